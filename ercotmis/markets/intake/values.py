"""Submitted fields, whether from JSON, a form or a file. A refusal names its field."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any, TypeVar

from ercotmis.core.fields import MOST_MW
from ercotmis.core.files.cells import parse_number
from ercotmis.core.files.tables import FLAGS, blaming
from ercotmis.core.typed_times import typed_moment
from ercotmis.markets.inputs import precision
from pricing import InvalidInput
from pricing.offers.curves import Point

_Value = TypeVar("_Value")
_HOW_TO_WRITE_A_CURVE = "write a MW and a price for each point, each point on a line of its own"
_UNITS = re.compile(r"/MWh|MW|\bat\b", re.IGNORECASE)
_BETWEEN_CELLS = re.compile(r"\s++(?:[,;]\s*+)?|[,;]\s++|;")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},0\d\d")  # no price is written with a leading zero
_LEAST_RESIDUE = 1e-20  # arithmetic on MW and prices leaves nothing smaller, but zero


class Given:
    """The fields of one entry, which are taken one by one so that none is overlooked."""

    def __init__(self, fields: object) -> None:
        if not isinstance(fields, Mapping):
            raise InvalidInput("it must be an object of named fields")
        self._unread = {name: value for name, value in fields.items() if value not in (None, "")}

    def peek(self, *names: str) -> str:
        """The first of them that was given, if it is fit to quote."""
        with suppress(InvalidInput):
            return text(next((self._unread[name] for name in names if name in self._unread), ""))
        return ""

    def take(self, name: str, read: Callable[[Any], _Value]) -> _Value:
        with blaming(name):
            if name not in self._unread:
                raise InvalidInput("it is required")
            return read(self._unread.pop(name))

    def take_any(self, names: Iterable[str], read: Callable[[Any], _Value]) -> dict[str, _Value]:
        return {name: self.take(name, read) for name in names if name in self._unread}

    def default(self, name: str, value: object) -> None:
        """Make a field optional."""
        self._unread.setdefault(name, value)

    def require_all_taken(self, of: str) -> None:
        for name in self._unread:
            raise InvalidInput(f"{name}: {of} has no such field")


def text(value: object) -> str:
    """Read a name or an id."""
    if not (isinstance(value, str) and value.isprintable() and len(value) <= 100):
        raise InvalidInput("it must be a short line of text")
    return value.strip()


def any_number(value: object) -> float:
    """Read a finite number of any size, for a caller that judges the size itself."""
    if isinstance(value, str):
        value = parse_number(value, ".")
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InvalidInput("it must be a number")
    if not abs(value) <= sys.float_info.max:
        raise InvalidInput("it must be a finite number")
    return float(value)


def number(value: object) -> float:
    """Read a number of a size that MW or a price could have."""
    figure = any_number(value)
    if abs(figure) > MOST_MW:
        raise InvalidInput(f"it must be a finite number within ±{MOST_MW:,.0f}")
    if 0 < abs(figure) < _LEAST_RESIDUE:
        raise InvalidInput(f"{figure:.3g} is too small: MW and prices are taken to two decimals")
    return figure


def megawatts(value: object) -> float:
    """Read MW, rounded to a hundredth."""
    return precision.precise_mw(number(value))


def dollars(value: object) -> float:
    """Read dollars, rounded to the cent."""
    return precision.precise_price(number(value))


def ramp_rate(value: object) -> float:
    """Read MW a minute, rounded to four decimals."""
    return precision.precise_ramp(number(value))


def exact(value: object) -> float:
    """Read a figure that is later refused, not rounded, if it has more than two decimals."""
    return precision.without_float_error(number(value))


def flag(value: object) -> bool:
    """Read yes or no, in any of the usual spellings."""
    word = str(value).casefold()
    if word not in FLAGS:
        raise InvalidInput("it must be true or false")
    return FLAGS[word]


def moment(value: object) -> datetime:
    """Read a time, in ISO 8601 or as the tables show it, unless a file has already given one."""
    return value if isinstance(value, datetime) else typed_moment(text(value))


def points(value: Any) -> tuple[Point, ...]:
    """Read a curve: a list of [MW, price], its JSON, or a MW and a price on each line."""
    if isinstance(value, str) and value.lstrip().startswith("["):
        try:
            value = json.loads(value)
        except (ValueError, RecursionError):
            raise InvalidInput(_HOW_TO_WRITE_A_CURVE) from None
    elif isinstance(value, str):
        lines = enumerate(value.splitlines(), start=1)
        value = [_typed_point(position, line) for position, line in lines if line.strip()]
    if not isinstance(value, list) or not all(isinstance(p, list) and len(p) == 2 for p in value):
        raise InvalidInput(_HOW_TO_WRITE_A_CURVE)
    return precision.precise_curve([(number(mw), number(price)) for mw, price in value])


def _typed_point(position: int, line: str) -> list[float]:
    """Read "1,000<tab>$31.50", "1000, 31.5", "1000,31.5" or "1,000 MW at $31.50"."""
    with blaming(f"line {position}"):
        bare = _UNITS.sub(" ", line).strip()
        cells = _BETWEEN_CELLS.split(bare)
        if len(cells) == 1 and not _THOUSANDS.fullmatch(bare):
            cells = bare.split(",")
        if len(cells) != 2:
            raise InvalidInput("write a MW and then a price, with a space between them")
        return list(map(number, cells))
