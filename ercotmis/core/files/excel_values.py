"""Turning the numbers that a workbook stores into the text that a CSV would have."""

import re
from datetime import datetime, timedelta

_BUILT_IN_TIME_FORMATS = {str(number) for number in (*range(14, 23), 45, 46, 47)}
# Quoted or escaped text, and a color or a locale in brackets. [h] is a count of hours, and stays.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\[\]]*\]', re.IGNORECASE)
_TIME_CODE = re.compile(r"[dmyhs]", re.IGNORECASE)
_DAY_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001 (a workbook's times have no zone)
_DAYS_TO_1904 = 1462
_FALSE_LEAP_DAY = 60  # Excel counts a 29 February 1900
_MILLISECONDS_A_DAY = 86_400_000


def is_time_format(format_id: str, code: str | None) -> bool:
    """Whether a number format shows a date or a time, which nothing else in a workbook tells.

    `code` is the format's pattern, or None for a format that is built into Excel.
    """
    if code is None:
        return format_id in _BUILT_IN_TIME_FORMATS
    for_positives = _LITERAL.sub("", code).partition(";")[0]
    return bool(_TIME_CODE.search(for_positives))


def number_text(stored: str) -> str:
    """Write a stored number to at most nine decimals.

    That drops the noise of binary fractions: 0.30000000000000004 is 0.3.
    """
    try:
        return f"{float(stored):.9f}".rstrip("0").removesuffix(".")
    except ValueError:
        return stored


def time_text(stored: str, *, counts_from_1904: bool) -> str:
    """Write a stored count of days as a date and a time.

    A time with no date falls on 1899-12-31, and 24:00 on the day after.
    """
    try:
        days = float(stored)
        if counts_from_1904 and days >= 2:  # any less is an hour ending, and has no date
            days += _DAYS_TO_1904
        if days < _FALSE_LEAP_DAY:
            days += 1
        moment = _DAY_ZERO + timedelta(milliseconds=round(days * _MILLISECONDS_A_DAY))
    except (ValueError, OverflowError):
        return stored
    return moment.isoformat(" ", "milliseconds").removesuffix(".000")
