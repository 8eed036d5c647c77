"""Reading one cell's number or time, as spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, tzinfo
from math import isfinite

from pricing import InvalidInput

_DECORATION = re.compile(r"[\s$'’]")  # noqa: RUF001
_TWO_NUMBERS = re.compile(r"\d\s+(?=\d)(?!\d{3}(?!\d))")  # a space that is not between thousands
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand, or just over one?
_THOUSANDS_SEPARATOR = {".": ",", ",": "."}  # by decimal mark
# The pattern of a number, by decimal mark.
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:\{separator}\d{{3}})+|\d+)(?:\{mark}\d*)?|\{mark}\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, separator in _THOUSANDS_SEPARATOR.items()
}
_DATES = ("%m/%d/%Y", "%m/%d/%y", "%Y/%m/%d", "%d.%m.%Y", "%d-%b-%Y", "%d-%b-%y")
_TIMES = ("%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Find the decimal mark that most cells prove, or None if no cell proves one.

    A cell proves a mark if it is a number with that mark only: `1,5` does, and `1,500` does not.
    """
    votes = dict.fromkeys(_NUMBER, 0)
    for cell in map(_bare, cells):
        fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
        if len(fitting) == 1:
            votes[fitting[0]] += 1
    if not any(votes.values()):
        return None
    return max(votes, key=lambda mark: votes[mark])


def parse_number(cell: str, mark: str | None) -> float:
    """Read a number such as `$1,234.50`, `(12)` or, where the file's mark is a comma, `1.234,50`.

    `mark` is the file's decimal mark. If that is unknown, an ambiguous cell is refused.
    """
    bare = _bare(cell)
    if mark is None and _GROUPED.fullmatch(bare):
        raise InvalidInput(f"{cell!r} could hold a decimal mark or a thousands separator")
    candidates = [mark] if mark else list(_NUMBER)
    for candidate in candidates:
        if _NUMBER[candidate].fullmatch(bare):
            ungrouped = bare.replace(_THOUSANDS_SEPARATOR[candidate], "")
            number = float(ungrouped.replace(candidate, "."))
            if isfinite(number):
                return number
    raise InvalidInput(f"{cell!r} is not a number")


def parse_time(cell: str, zone: tzinfo, *, second_pass: bool = False) -> datetime:
    """Read a time in ISO 8601 or in ERCOT's month-first form, and return it in UTC.

    A time with no offset is in `zone`. `second_pass` chooses the later of the two times that
    share a name on the day when the clocks go back.
    """
    moment = _written_time(" ".join(cell.split()).removesuffix(" UTC"))
    if cell.endswith(" UTC"):
        zone = UTC
    try:
        aware = moment if moment.tzinfo else moment.replace(tzinfo=zone, fold=second_pass)
        return aware.astimezone(UTC)
    except OverflowError:
        raise InvalidInput(f"{cell!r} is out of range") from None


def _written_time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        for form in (f"{date} {time}" for date in _DATES for time in _TIMES):
            try:
                return datetime.strptime(text, form)  # noqa: DTZ007 (the caller adds the zone)
            except ValueError:
                continue
    raise InvalidInput(f"{text!r} is not a time such as 06/10/2025 21:00:12")


def _bare(cell: str) -> str:
    """Strip a number of its currency sign and spacing, and turn `(12)` into `-12`."""
    if _TWO_NUMBERS.search(cell):
        return cell
    text = _DECORATION.sub("", cell).replace("−", "-")
    if text == "-" and "$" in cell:  # zero, in Excel's Accounting format
        return "0"
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}"
    return text
