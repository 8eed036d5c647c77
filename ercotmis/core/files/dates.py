"""Reading a column's dates together: one cell seldom shows whether its day or month is first."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

from ercotmis.core.files.limits import TooLarge
from pricing import InvalidInput

_STAMP = re.compile(r"(.+?)(?:(?:\s+|T)(\d{1,2}:\d\d.*))?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)", re.ASCII)
_SERIAL = re.compile(r"[3-6]\d{4}(\.0+)?", re.ASCII)  # days since Excel's day zero
_WITH_MONTH_NAMES = ("%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%b %d, %Y", "%B %d, %Y")
_EXCEL_ZERO = date(1899, 12, 30)
_YEARS = range(1900, 9000)
_MOST_DATES = 40_000  # over a century of them
_NEAR = timedelta(days=2)  # a date and its swap are at least 27 days apart
_LAST_SWAPPABLE_DAY = 12  # a later day cannot be taken for a month

# By a cell's text: its date, or why it cannot be trusted, or None if it is not a date at all.
_Dates = dict[str, date | str | None]


class _Written(NamedTuple):
    """The two dates that a text could mean. None stands for one that does not exist."""

    usual: date | None  # month first with slashes, as ERCOT writes; day first with points
    swapped: date | None  # with the day and the month exchanged
    is_ercots: bool  # it is in ERCOT's own form, so no spreadsheet has rewritten it


class Days:
    """The dates of one column. `days[text]` is the date that a cell of that column means."""

    def __init__(
        self, cells: Iterable[str], *, were_month_first: bool = False, near: date | None = None
    ) -> None:
        """Settle the order of day and month from all the column's cells.

        `were_month_first` is for files that ERCOT wrote, whoever has saved them since.
        `near` is the day that the file was posted, if its report is about the days around that.
        """
        texts = {split_stamp(cell)[0] for cell in cells if cell}
        if len(texts) > _MOST_DATES:
            raise TooLarge(f"it has more than {_MOST_DATES:,} different dates")
        written = {text: _written(text) for text in texts}
        ercots = {text: dates for text, dates in written.items() if dates.is_ercots}
        others = {text: dates for text, dates in written.items() if not dates.is_ercots}

        self._dates = _as_typed(ercots)
        typed = [day for day in self._dates.values() if isinstance(day, date)]
        # Only a day-first spreadsheet writes points, and it takes 04/11/2025 for 4 November.
        is_suspect = were_month_first and any(map(_YEAR_LAST.fullmatch, others))
        settled = _as_near(others, near) if near else {}
        self._dates |= settled or _as_rewritten(others, typed, is_suspect)
        self._unconfirmed = [] if settled or typed else list(others.values())

    def doubt(self) -> str:
        """A warning about a workbook's lone date, which is a real one but may not be ERCOT's.

        It is empty if there is nothing to doubt.
        """
        if len(self._unconfirmed) != 1:
            return ""
        usual, swapped, _ = self._unconfirmed[0]
        if usual is None or swapped is None or usual == swapped:
            return ""
        return (
            f"Its only date is {usual:%B %d}, which is also what a day-first spreadsheet"
            f" makes of {swapped:%B %d}. Check that the day is right."
        )

    def __getitem__(self, text: str) -> date:
        day_or_problem = self._dates.get(text) or _written(text).usual
        if isinstance(day_or_problem, date):
            return day_or_problem
        raise InvalidInput(day_or_problem or f"{text!r} is not a date such as 06/10/2025")


def split_stamp(cell: str) -> tuple[str, str]:
    """Split a cell into the text of its date and that of its time of day, which may be empty."""
    match = _STAMP.fullmatch(" ".join(cell.split()))
    if not match:
        return "", ""
    return match[1], match[2] or ""


def _written(text: str) -> _Written:
    """Work out the dates that a text could mean, whichever of the known forms it is in."""
    year_first = _YEAR_FIRST.fullmatch(text)
    if year_first:
        year, month, day = (int(part) for part in year_first.groups() if part)
        return _both_ways(year, month, day, is_ercots=False)
    year_last = _YEAR_LAST.fullmatch(text)
    if year_last:
        first, separator, second, year_digits = year_last.groups()
        year = int(year_digits)
        if len(year_digits) == 2:
            year += 2000
        if separator == ".":
            return _both_ways(year, month=int(second), day=int(first), is_ercots=False)
        return _both_ways(year, month=int(first), day=int(second), is_ercots=True)
    if _SERIAL.fullmatch(text):
        real = _EXCEL_ZERO + timedelta(days=float(text))
        return _both_ways(real.year, real.month, real.day, is_ercots=False)
    for form in _WITH_MONTH_NAMES:
        with suppress(ValueError):
            real = datetime.strptime(text, form).date()  # noqa: DTZ007
            return _Written(_date(real.year, real.month, real.day), None, is_ercots=False)
    return _Written(None, None, is_ercots=False)


def _both_ways(year: int, month: int, day: int, *, is_ercots: bool) -> _Written:
    return _Written(_date(year, month, day), _date(year, day, month), is_ercots)


def _date(year: int, month: int, day: int) -> date | None:
    with suppress(ValueError):
        return date(year, month, day) if year in _YEARS else None
    return None


def _as_typed(written: Mapping[str, _Written]) -> _Dates:
    """Read the dates that are in ERCOT's form: month first, unless the column shows otherwise."""
    only_day_first = [text for text, dates in written.items() if dates.swapped and not dates.usual]
    only_month_first = [
        text for text, dates in written.items() if dates.usual and not dates.swapped
    ]
    if only_day_first and only_month_first:
        example = min(only_month_first)
        problem = f"has its day first, but {example!r} in the same column has its month first"
        return _usual(written) | {text: f"{text!r} {problem}" for text in only_day_first}
    if only_day_first:
        return _swapped(written)
    usual = [dates.usual for dates in written.values()]
    swapped = [dates.swapped for dates in written.values()]
    if _runs_on(swapped) and not _runs_on(usual):
        return _unknown(written, "the column's dates follow one another only with the day first")
    return _usual(written)


def _as_near(written: Mapping[str, _Written], near: date) -> _Dates:
    """Choose the reading that puts every date beside `near`. It is empty if neither does."""
    for reading in (_usual(written), _swapped(written)):
        if all(isinstance(day, date) and abs(day - near) <= _NEAR for day in reading.values()):
            return reading
    return {}


def _as_rewritten(written: Mapping[str, _Written], typed: list[date], is_suspect: bool) -> _Dates:
    """Read the dates that a spreadsheet has rewritten, undoing a swap where the column proves one.

    A day-first spreadsheet swaps ERCOT's dates up to the 12th, and leaves the rest as text.
    `typed` are the dates that are still in ERCOT's form.
    """
    usual = [dates.usual for dates in written.values()]
    swapped = [dates.swapped for dates in written.values()]
    has_impossible_swap = None in swapped
    is_one_day_either_way = len({*usual, *swapped}) <= 1
    has_early_day_as_text = any(day.day <= _LAST_SWAPPABLE_DAY for day in typed)
    if has_impossible_swap or is_one_day_either_way or has_early_day_as_text:
        return _usual(written)
    if _runs_on([*typed, *usual]):
        return _usual(written)
    if typed and _runs_on([*typed, *swapped]):
        return _swapped(written)
    if typed or is_suspect or _runs_on(swapped):
        return _unknown(written, "a spreadsheet may have swapped the day and the month")
    return _usual(written)


def _usual(written: Mapping[str, _Written]) -> _Dates:
    return {text: dates.usual for text, dates in written.items()}


def _swapped(written: Mapping[str, _Written]) -> _Dates:
    return {text: dates.swapped for text, dates in written.items()}


def _runs_on(days: Iterable[date | None]) -> bool:
    """Whether they are two or more days in a row, and all of them real."""
    distinct = set(days)
    real = [day for day in distinct if day]
    if None in distinct or len(real) < 2:
        return False
    return (max(real) - min(real)).days == len(real) - 1


def _unknown(written: Mapping[str, _Written], why: str) -> _Dates:
    """Put a refusal in the place of every date that could be either of two."""
    reading = _usual(written)
    for text, dates in written.items():
        if dates.usual != dates.swapped:
            reading[text] = (
                f"{text!r} could be {dates.usual:%B %d} or {dates.swapped:%B %d}: {why}."
                " Write its month in letters, as in 10-Jun-2025"
            )
    return reading
