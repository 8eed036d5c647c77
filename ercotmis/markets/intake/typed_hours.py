"""Reading hours as a trader writes them: by their hours ending, as in "7-10, 18"."""

import re
from datetime import date, datetime

from ercotmis.markets.inputs.wording import hour_name
from pricing import InvalidInput
from pricing.rules.market_time import hour_ending, hours_of

_HOUR = r"(?:HE ?)?0?([1-9]|1\d|2[0-4])"
_RANGE = re.compile(rf"{_HOUR}(\*?)(?: ?(?:-|\N{{EN DASH}}|to) ?{_HOUR}(\*?))?", re.IGNORECASE)


def hours_named(typed: str, day: date) -> list[datetime]:
    """Give the hours of a day that some ranges name. "2*" is the repeat of hour ending 2."""
    ranges = [_ends_of(part) for part in typed.split(",")]
    return [
        hour
        for hour in hours_of(day)
        if any(first <= _rank(hour) <= last for first, last in ranges)
    ]


def _rank(hour: datetime) -> tuple[int, bool]:
    return hour_ending(hour), hour_name(hour).endswith("*")


def _ends_of(part: str) -> tuple[tuple[int, bool], tuple[int, bool]]:
    found = _RANGE.fullmatch(" ".join(part.split()))
    if not found:
        raise InvalidInput("write hours ending from 1 to 24, such as 7-10, 18")
    first = int(found[1]), bool(found[2])
    last = (int(found[3]), bool(found[4])) if found[3] else first
    if last < first:
        raise InvalidInput(f"{found[0]} runs backwards")
    return first, last
