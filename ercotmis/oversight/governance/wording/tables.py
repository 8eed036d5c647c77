"""The shapes of value that are tables: steps, a number for each fuel, and a pair for each hour."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby
from math import inf
from string import ascii_lowercase
from typing import Any

from ercotmis.core.rest import BadField
from ercotmis.oversight.governance.wording import units
from ercotmis.oversight.governance.wording.shapes import (
    FormFields,
    ValueShape,
    ValueTable,
    number_field,
)
from ercotmis.oversight.governance.wording.units import NumberLimits, RuleUnit
from pricing import ResourceKind

_Pairs = Sequence[tuple[float, float]]
_SPARE_ROWS = 2
_HOURS_ENDING = range(1, 25)
_NONE = ["None"]


@dataclass(frozen=True)
class PairRows(ValueShape):
    """Any number of rows of two numbers, kept in the order of the first."""

    first: tuple[str, RuleUnit]
    second: tuple[str, RuleUnit]
    sentence: str  # one row in words, with {0} and {1} for its numbers

    hint = "Empty a row to remove it, or fill in an empty one. The rows are put in order."
    is_typed_in_pairs = True

    def lines(self, value: _Pairs) -> list[str]:
        first_unit, second_unit = self.first[1], self.second[1]
        return [
            self.sentence.format(first_unit.in_words(first), second_unit.in_words(second))
            for first, second in value
        ] or _NONE

    def table(self, value: _Pairs) -> ValueTable | None:
        headings = [unit.after(label) for label, unit in (self.first, self.second)]
        rows = [
            (self.first[1].figure(first), self.second[1].figure(second)) for first, second in value
        ]
        return ValueTable(headings, rows) if rows else None

    def fields(self, value: _Pairs, limits: NumberLimits) -> FormFields:
        fields: FormFields = {}
        rows = [*value, *[(None, None)] * _SPARE_ROWS]
        for row, numbers in enumerate(rows, start=1):
            cells = zip(_names_in(row), (self.first, self.second), numbers, strict=True)
            for name, (label, unit), number in cells:
                in_row = f"Row {row}: {label}"
                fields[name] = number_field(in_row, unit, number, limits, required=False)
        return fields

    def value_from(self, typed: Mapping[str, Any]) -> _Pairs:
        return tuple(sorted(pair for _, pair in _typed_pairs(typed)))


class PenaltySteps(PairRows):
    """Rows of MW and price, whose last step has no end."""

    def lines(self, value: _Pairs) -> list[str]:
        *steps, (_, last_price) = value
        price = units.PRICE.in_words(last_price)
        return [*super().lines(steps), f"{price} beyond that"] if steps else [price]

    def table(self, value: _Pairs) -> ValueTable | None:
        *steps, (_, last_price) = value
        table = super().table(steps)
        last_row = ("Beyond", units.PRICE.figure(last_price))
        return table and ValueTable(table.headings, [*table.rows, last_row])

    def fields(self, value: _Pairs, limits: NumberLimits) -> FormFields:
        *steps, (_, last_price) = value
        fields = super().fields(steps, limits)  # first, since a form lists fields as they were made
        fields["beyond"] = number_field("Beyond the last step", units.PRICE, last_price, limits)
        return fields

    def value_from(self, typed: Mapping[str, Any]) -> _Pairs:
        return (*super().value_from(typed), (inf, typed["beyond"]))


@dataclass(frozen=True)
class ByResourceKind(ValueShape):
    """A number for each kind of Resource, or for only some of them."""

    unit: RuleUnit
    needs_every_kind: bool
    kinds: type[StrEnum] = ResourceKind  # or the finer categories of the generic caps

    def lines(self, value: Sequence[tuple[str, float]]) -> list[str]:
        return [
            f"{_label(kind)}: {self.unit.in_words(number)}"
            for kind, number in self._in_order(value)
        ] or _NONE

    def table(self, value: Sequence[tuple[str, float]]) -> ValueTable | None:
        rows = [(_label(kind), self.unit.figure(number)) for kind, number in self._in_order(value)]
        return ValueTable(["Kind of Resource", self.unit.label], rows) if rows else None

    def fields(self, value: Sequence[tuple[str, float]], limits: NumberLimits) -> FormFields:
        numbers = dict(value)
        return {
            kind.value: number_field(
                _label(kind), self.unit, numbers.get(kind), limits, required=self.needs_every_kind
            )
            for kind in self.kinds
        }

    def value_from(self, typed: Mapping[str, Any]) -> Sequence[tuple[str, float]]:
        return tuple((kind.value, typed[kind]) for kind in self.kinds if kind in typed)

    def _in_order(self, value: Sequence[tuple[str, float]]) -> list[tuple[str, float]]:
        numbers = dict(value)
        return [(kind, numbers[kind]) for kind in self.kinds if kind in numbers]


class ErrorsByHour(ValueShape):
    """A mean and a standard deviation for each hour ending. Hours that are alike go together."""

    hint = "An hour that is left empty has the values of the hour before it."
    is_typed_in_pairs = True

    def lines(self, value: _Pairs) -> list[str]:
        return [
            f"Hours ending {hours}: μ {units.MW.in_words(mean)}, σ {units.MW.in_words(sigma)}"
            for hours, mean, sigma in _like_hours(value)
        ]

    def table(self, value: _Pairs) -> ValueTable:
        rows = [
            (hours, units.MW.figure(mean), units.MW.figure(sigma))
            for hours, mean, sigma in _like_hours(value)
        ]
        return ValueTable(["Hours ending", "μ, MW", "σ, MW"], rows)

    def fields(self, value: _Pairs, limits: NumberLimits) -> FormFields:
        fields: FormFields = {}
        for hour, before, pair in zip(_HOURS_ENDING, [None, *value], value, strict=False):
            numbers = (None, None) if pair == before else pair
            for name, symbol, number in zip(_names_in(hour), "μσ", numbers, strict=True):
                label = f"Hour ending {hour}: {symbol}"
                fields[name] = number_field(label, units.MW, number, limits, required=hour == 1)
        return fields

    def value_from(self, typed: Mapping[str, Any]) -> _Pairs:
        given = dict(_typed_pairs(typed))
        by_hour = [given[1]]
        for hour in _HOURS_ENDING[1:]:
            by_hour.append(given.get(hour, by_hour[-1]))
        return tuple(by_hour)


def _names_in(row: int) -> tuple[str, str]:
    return f"first{row}", f"second{row}"


def _typed_pairs(typed: Mapping[str, Any]) -> Iterator[tuple[int, tuple[float, float]]]:
    """Each row that was filled in, with its number. Half a row is refused."""
    rows = {int(name.lstrip(ascii_lowercase)) for name in typed if name[-1].isdigit()}
    for row in sorted(rows):
        first, second = _names_in(row)
        for name in (first, second):
            if name not in typed:
                raise BadField(name, "Fill in both halves of this row, or neither.")
        yield row, (typed[first], typed[second])


def _like_hours(value: _Pairs) -> Iterator[tuple[str, float, float]]:
    """Each run of hours that have the same values."""
    for (mean, sigma), run in groupby(_HOURS_ENDING, lambda hour: value[hour - 1]):
        first, *others = run
        yield f"{first} to {others[-1]}" if others else str(first), mean, sigma


def _label(kind: str) -> str:
    return kind.replace("_", " ").capitalize()
