"""A column's dates, read together: one cell seldom shows whether its day or its month is first."""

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


class _Written(NamedTuple):
    usual: date | None  # month first with slashes, as ERCOT writes; day first with points
    swapped: date | None
    is_ercots: bool


class Days:
    def __init__(
        self, cells: Iterable[str], *, were_month_first: bool = False, near: date | None = None
    ) -> None:
        """`were_month_first` is for files that ERCOT wrote, whoever has saved them since.

        `near` is the day that the file was posted, if its report is about the days around that.
        """
        texts = {split_stamp(cell)[0] for cell in cells if cell}
        if len(texts) > _MOST_DATES:
            raise TooLarge(f"it has more than {_MOST_DATES:,} different dates")
        written = {text: _written(text) for text in texts}
        ercots = {text: each for text, each in written.items() if each.is_ercots}
        others = {text: each for text, each in written.items() if not each.is_ercots}
        self._read = _as_typed(ercots)
        typed = [day for day in self._read.values() if isinstance(day, date)]
        # Only a day-first spreadsheet writes points, and it takes 04/11/2025 for 4 November.
        is_suspect = were_month_first and any(map(_YEAR_LAST.fullmatch, others))
        settled = _as_near(others, near) if near else {}
        self._read |= settled or _as_rewritten(others, typed, is_suspect)
        self._unconfirmed = list(others.values()) if not (settled or typed) else []

    def doubt(self) -> str:
        """What to tell of a workbook's lone date: it is a real one, but may not be ERCOT's."""
        match self._unconfirmed:
            case [_Written(date() as usual, date() as swapped)] if usual != swapped:
                return (
                    f"Its only date is {usual:%B %d}, which is also what a day-first spreadsheet"
                    f" makes of {swapped:%B %d}. Check that the day is right."
                )
        return ""

    def __getitem__(self, text: str) -> date:
        if not isinstance(day := self._read.get(text) or _written(text).usual, date):
            raise InvalidInput(day or f"{text!r} is not a date such as 06/10/2025")
        return day


def split_stamp(cell: str) -> tuple[str, str]:
    """Its date, and its time of day if it has one."""
    found = _STAMP.fullmatch(" ".join(cell.split()))
    return (found[1], found[2] or "") if found else ("", "")


def _written(text: str) -> _Written:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
        return _Written(_date(year, month, day), _date(year, day, month), False)
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        year += 2000 * (len(found[4]) == 2)
        month, day = (second, first) if found[2] == "." else (first, second)
        return _Written(_date(year, month, day), _date(year, day, month), found[2] != ".")
    if _SERIAL.fullmatch(text):
        real = _EXCEL_ZERO + timedelta(days=float(text))
        return _Written(real, _date(real.year, real.day, real.month), False)
    for form in _WITH_MONTH_NAMES:
        with suppress(ValueError):
            real = datetime.strptime(text, form).date()  # noqa: DTZ007
            return _Written(_date(real.year, real.month, real.day), None, False)
    return _Written(None, None, False)


def _date(year: int, month: int, day: int) -> date | None:
    with suppress(ValueError):
        return date(year, month, day) if year in _YEARS else None
    return None


def _as_typed(written: Mapping[str, _Written]) -> dict[str, date | str | None]:
    """Month first, unless the column shows otherwise. A string is why a cell cannot be read."""
    day_first = min(
        (t for t, each in written.items() if each.swapped and not each.usual), default=""
    )
    month_first = min(
        (t for t, each in written.items() if each.usual and not each.swapped), default=""
    )
    if day_first and month_first:
        problem = f"has its day first, but {month_first!r} in the same column has its month first"
        return {
            t: each.usual or (each.swapped and f"{t!r} {problem}") for t, each in written.items()
        }
    if day_first:
        return {text: each.swapped for text, each in written.items()}
    if _runs_on(e.swapped for e in written.values()) and not _runs_on(
        e.usual for e in written.values()
    ):
        return _unknown(written, "the column's dates follow one another only with the day first")
    return {text: each.usual for text, each in written.items()}


def _as_near(written: Mapping[str, _Written], near: date) -> dict[str, date | str | None]:
    """The reading that puts every date beside `near`, if there is one."""
    usual = {text: each.usual for text, each in written.items()}
    for reading in (usual, {text: each.swapped for text, each in written.items()}):
        if all(day and abs(day - near) <= _NEAR for day in reading.values()):
            return dict(reading)
    return {}


def _as_rewritten(
    written: Mapping[str, _Written], typed: list[date], is_suspect: bool
) -> dict[str, date | str | None]:
    """A day-first spreadsheet swaps ERCOT's dates up to the 12th, and leaves the rest as text."""
    usual, swapped = [e.usual for e in written.values()], [e.swapped for e in written.values()]
    as_usual: dict[str, date | str | None] = dict(zip(written, usual, strict=True))
    if (
        None in swapped
        or set(usual) == set(swapped) == {*usual[:1]}
        or any(d.day <= 12 for d in typed)
    ):
        return as_usual
    if _runs_on([*typed, *usual]):
        return as_usual
    if typed and _runs_on([*typed, *swapped]):
        return dict(zip(written, swapped, strict=True))
    if typed or is_suspect or _runs_on(swapped):
        return _unknown(written, "a spreadsheet may have swapped the day and the month")
    return as_usual


def _runs_on(days: Iterable[date | None]) -> bool:
    """Whether they are two or more days in a row."""
    distinct = set(days)
    real = [day for day in distinct if day]
    return len(real) == len(distinct) > 1 and (max(real) - min(real)).days == len(real) - 1


def _unknown(written: Mapping[str, _Written], why: str) -> dict[str, date | str | None]:
    return {
        text: each.usual
        if each.usual == each.swapped
        else f"{text!r} could be {each.usual:%B %d} or {each.swapped:%B %d}: {why}."
        " Write its month in letters, as in 10-Jun-2025"
        for text, each in written.items()
    }
