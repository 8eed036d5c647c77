"""How a fix to a market's inputs is written: [WHEN] [NAME] FIELD = VALUE, one on each line.

A field goes by its name in the market, such as HSL, or by its name in the API, such as `hsl_mw`.
"""

import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from math import isfinite
from typing import Any, NamedTuple

from ercotmis.core.files.tables import blaming, column_key
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.typed_times import is_time_of_day, typed_moment
from ercotmis.markets.inputs.wording import curve_in_words, figure, in_dollars
from pricing import InvalidInput, Network
from pricing.offers.curves import Point

AS_TYPED = ""  # the unit of a field that takes a word
CURVE = "curve"
DOLLARS = "$"

_TIME = re.compile(
    r"(\d{4}-\d\d-\d\dT\S+|.{0,24}?\d:\d\d(?::\d\d)?(?:[+-]\d\d:\d\d| ?[ap]m)?(?: c[ds]t)?)\s",
    re.IGNORECASE,
)
_DIGITS = r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?"
_WITH_UNIT = re.compile(rf"(-?{_DIGITS}) ?(?:MW|MWh|MW/min)?", re.IGNORECASE)
_POINT = re.compile(rf"(-?{_DIGITS}) ?MW at (-?\$?-?{_DIGITS})", re.IGNORECASE)
_LARGEST = 1e6
_HOURS = r"\d+\*?(?: ?(?:-|\N{EN DASH}|to) ?\d+\*?)?"
_HOURS_ENDING = re.compile(rf"HE ?({_HOURS}(?: ?, ?{_HOURS})*)\s", re.IGNORECASE)


class Fixable(NamedTuple):
    """What an input is called in the market, and the unit of its value."""

    label: str
    unit: str = "MW"


class Fix(NamedTuple):
    """One line of a proposal, taken apart."""

    line: str
    time: datetime | None  # None: every run or hour of the case
    name: str  # a Resource, bus or branch; empty for the system
    field: str
    value: str
    number: int  # of its line, as it was typed
    fixable: Fixable
    hours_ending: str = ""  # as typed, in the place of a time

    @property
    def label(self) -> str:
        return self.fixable.label

    @property
    def value_in_words(self) -> str:
        unit = self.fixable.unit
        if unit == AS_TYPED or self.value.isalpha():
            return self.value
        if unit == CURVE:
            return curve_in_words(points_in(self.value))
        if unit == DOLLARS:
            return in_dollars(dollars_in(self.value))
        return f"{figure(number_in(self.value))} {unit}"


class FixGrammar:
    """Reads the fixes to one kind of market, given the inputs that it has."""

    def __init__(self, fixables: Mapping[str, Fixable], *, is_hourly: bool = False) -> None:
        self._fixables = fixables
        self._is_hourly = is_hourly
        self.labels = {field: each.label for field, each in fixables.items()}
        spellings = {each: field for field, label in self.labels.items() for each in (field, label)}
        self._fields_by_key = {column_key(each): field for each, field in spellings.items()}
        self._most_words = max(len(re.split("[ _-]", each)) for each in spellings)

    def parse(self, lines: Sequence[str]) -> list[Fix]:
        """Read a proposal's lines, or refuse the first that is no fix."""
        fixes = []
        for number, line in enumerate(map(str.strip, lines), start=1):
            if line:
                with blaming(f"Line {number}"):
                    fixes.append(self._parsed(line, number))
        return fixes

    def applied(self, lines: Sequence[str]) -> list[Fix]:
        """Read a preview's fixes. Older releases stored any line unread, if no run had solved."""
        try:
            return self.parse(lines)
        except InvalidInput:
            return []

    def labels_of(self, fields: Iterable[str]) -> str:
        """List some fields by their names in the market."""
        return ", ".join(self.labels[field] for field in fields)

    def _parsed(self, line: str, number: int) -> Fix:
        subject, _, value = map(str.strip, line.partition("="))
        if not (subject and value):
            raise InvalidInput(f"“{line}” is not a fix, such as UNIT_1 HSL = 650")
        time = None
        hours_ending = ""
        hours = _HOURS_ENDING.match(subject) if self._is_hourly else None
        stamp = _TIME.match(subject)
        if hours:
            hours_ending = hours[1]
            subject = subject[hours.end() :].strip()
        elif stamp:
            time = self._moment(stamp[1])
            subject = subject[stamp.end() :].strip()
        name, field = self._name_and_field(subject)
        return Fix(line, time, name, field, value, number, self._fixables[field], hours_ending)

    def _moment(self, typed: str) -> datetime:
        if is_time_of_day(typed) and self._is_hourly:
            raise InvalidInput(f"put the date before {typed}, or name hours ending as in HE 7-10")
        if is_time_of_day(typed):
            raise InvalidInput(f"put the run's date before {typed}, as in 2025-07-15 17:05")
        return typed_moment(typed)

    def _name_and_field(self, subject: str) -> tuple[str, str]:
        """A field may be several words. The longest that fits is meant, and the rest is a name."""
        is_api_name = "_" in subject.split()[-1]
        for count in range(1 if is_api_name else self._most_words, 0, -1):
            words = subject.rsplit(maxsplit=count)
            field = self._fields_by_key.get(column_key("".join(words[-count:])))
            if field:
                return "".join(words[:-count]), field
        typed = subject.split()[-1]
        hint = did_you_mean(typed, self.labels.values())
        hint = hint or f" These can: {self.labels_of(self.labels)}."
        raise InvalidInput(f"“{typed}” is not something that can be fixed.{hint}")


def known(typed: str, names: Collection[str], what: str) -> str:
    """Give the name that was typed, or refuse it. `what` says what it should have been."""
    name = known_as(typed, names)
    if not name:
        raise InvalidInput(f"{typed} is not {what}.{did_you_mean(typed, names)}")
    return name


def bus_position(typed: str, network: Network) -> int:
    """Find a bus by its name or its number."""
    places: dict[str, int] = {}
    for place, bus in enumerate(network.buses):
        places.setdefault(bus.name, place)
        places.setdefault(str(bus.number), place)
    return places[known(typed, places, "a bus")]


def switched(open_branches: frozenset[str], network: Network, fix: Fix) -> frozenset[str]:
    """Give the open branches, once a fix has opened or closed one."""
    name = known(fix.name, network.branch_index, "a branch of the network")
    position = known(fix.value, ("open", "closed"), "open or closed")
    return open_branches | {name} if position == "open" else open_branches - {name}


def dollars_in(value: str) -> float:
    """Read a price or a cost, with or without its dollar sign."""
    return number_in(value.replace("$", "", 1))


def number_in(value: Any) -> float:
    """Read a number, which may have its thousands marked and be followed by MW."""
    with_unit = _WITH_UNIT.fullmatch(value) if isinstance(value, str) else None
    try:
        number = float(with_unit[1].replace(",", "") if with_unit else value)
    except (ValueError, OverflowError):
        raise InvalidInput(f"“{value}” is not a number") from None
    if not (isfinite(number) and abs(number) < _LARGEST):
        raise InvalidInput(f"“{value}” is out of range")
    return number


def points_in(value: str) -> tuple[Point, ...]:
    """Read a curve, written as the pages show it or as the API's list of [MW, price]."""
    in_words = _POINT.findall(value)
    is_all_in_words = in_words and not _POINT.sub("", value).strip(",; ")
    try:
        if is_all_in_words:
            pairs = [(mw, price.replace("$", "")) for mw, price in in_words]
        else:
            pairs = json.loads(value)
        return tuple((number_in(mw), number_in(price)) for mw, price in pairs)
    except (ValueError, TypeError, RecursionError):
        raise InvalidInput("a curve is written as in 0 MW at $20, 500 MW at $31.50") from None
