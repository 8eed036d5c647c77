"""How a fix to a run's inputs is written: [TIME] [NAME] FIELD = VALUE, one on each line.

A field goes by its name in the market, such as HSL, or by its name in the API, such as `hsl_mw`.
"""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from datetime import datetime
from math import isfinite
from typing import Any, NamedTuple

from ercotmis.core.files.tables import blaming, column_key
from ercotmis.core.names import did_you_mean
from ercotmis.core.typed_times import is_time_of_day, typed_moment
from ercotmis.markets.inputs.models import CATEGORY_LABELS
from ercotmis.markets.inputs.wording import curve_in_words, figure, label_of
from pricing import InvalidInput, LoadReserves, LoadTelemetry, Telemetry
from pricing.offers.curves import Point

TELEMETRY = [field.name for field in fields(Telemetry)]
OFFER = ["curve", "output_schedule_mw"]
LOAD_RESERVES = [field.name for field in fields(LoadReserves)]
LOAD_TELEMETRY = [field.name for field in fields(LoadTelemetry)]

_LABELS = {name: label_of(name) for name in (*TELEMETRY, *LOAD_TELEMETRY, "curve")} | {
    "output_schedule_mw": "Output Schedule",
    "load_mw": "Load",
    "branch": "Branch",
    "deployment": "Deployment",
    "prc_mw": "PRC",
    "clr_base_point_mw": "CLR Base Point",
    "clr_lpc_mw": "CLR LPC",
    "clr_reg_up_mw": "CLR Reg-Up",
    "clr_non_spin_mw": "CLR Non-Spin",
    **{category.value: label for category, label in CATEGORY_LABELS.items()},
}
_FIELDS_BY_KEY = {
    column_key(spelling): name for name, label in _LABELS.items() for spelling in (name, label)
}
_MOST_WORDS_IN_A_FIELD = max(len(re.split("[ _-]", each)) for each in (*_LABELS, *_LABELS.values()))
_TAKE_A_WORD = ("status", "branch", "deployment")
_TIME = re.compile(
    r"(\d{4}-\d\d-\d\dT\S+|.{0,24}?\d:\d\d(?::\d\d)?(?:[+-]\d\d:\d\d| ?[ap]m)?(?: c[ds]t)?)\s",
    re.IGNORECASE,
)
_DIGITS = r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?"
_WITH_UNIT = re.compile(rf"(-?{_DIGITS}) ?(?:MW|MW/min)?", re.IGNORECASE)
_POINT = re.compile(rf"(-?{_DIGITS}) ?MW at (-?\$?-?{_DIGITS})", re.IGNORECASE)
_LARGEST = 1e6


class Fix(NamedTuple):
    """One line of a proposal, taken apart."""

    line: str
    time: datetime | None  # None: every run of the case
    name: str  # a Resource, bus or branch; empty for the system
    field: str
    value: str
    number: int  # of its line, as it was typed

    @property
    def label(self) -> str:
        return _LABELS[self.field]

    @property
    def value_in_words(self) -> str:
        if self.field in _TAKE_A_WORD:
            return self.value
        if self.field == "curve":
            return curve_in_words(points_in(self.value))
        unit = "MW/min" if self.field.endswith("per_minute") else "MW"
        return f"{figure(number_in(self.value))} {unit}"


def parse_fixes(lines: Sequence[str]) -> list[Fix]:
    """Read a proposal's lines, or refuse the first that is no fix."""
    fixes = []
    for number, line in enumerate(map(str.strip, lines), start=1):
        if line:
            with blaming(f"Line {number}"):
                fixes.append(_parsed(line, number))
    return fixes


def applied_fixes(lines: Sequence[str]) -> list[Fix]:
    """Read a preview's fixes. Older releases stored any line unread, if no run had solved."""
    try:
        return parse_fixes(lines)
    except InvalidInput:
        return []


def labels_of(names: Iterable[str]) -> str:
    """List some fields by their names in the market."""
    return ", ".join(_LABELS[name] for name in names)


def with_labels(text: str) -> str:
    """Call each field by its name in the market, in some fixes or in the engine's refusal."""
    return re.sub(r"\b[a-z]+(?:_[a-z]+)+\b", lambda word: _LABELS.get(word[0], word[0]), text)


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


def _parsed(line: str, number: int) -> Fix:
    subject, _, value = map(str.strip, line.partition("="))
    if not (subject and value):
        raise InvalidInput(f"“{line}” is not a fix, such as UNIT_1 HSL = 650")
    time = None
    stamp = _TIME.match(subject)
    if stamp:
        if is_time_of_day(stamp[1]):
            raise InvalidInput(f"put the run's date before {stamp[1]}, as in 2025-07-15 17:05")
        time = typed_moment(stamp[1])
        subject = subject[stamp.end() :].strip()
    name, field = _name_and_field(subject)
    return Fix(line, time, name, field, value, number)


def _name_and_field(subject: str) -> tuple[str, str]:
    """A field may be several words. The longest that fits is meant, and the rest is the name."""
    is_api_name = "_" in subject.split()[-1]
    for count in range(1 if is_api_name else _MOST_WORDS_IN_A_FIELD, 0, -1):
        words = subject.rsplit(maxsplit=count)
        field = _FIELDS_BY_KEY.get(column_key("".join(words[-count:])))
        if field:
            return "".join(words[:-count]), field
    typed = subject.split()[-1]
    hint = did_you_mean(typed, _LABELS.values()) or f" These can: {labels_of(_LABELS)}."
    raise InvalidInput(f"“{typed}” is not something that can be fixed.{hint}")
