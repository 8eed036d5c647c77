"""The shapes of value that fit in a line, each of which can be written out and typed in."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rest_framework import serializers

from ercotmis.core.fields import YesOrNo
from ercotmis.markets.realtime.designs import DESIGNS
from ercotmis.oversight.governance.wording import units
from ercotmis.oversight.governance.wording.units import NumberInUnit, NumberLimits, RuleUnit

FormFields = dict[str, serializers.Field[Any, Any, Any, Any]]
VALUE = "value"  # the name of the field, where a value needs only one
_NEW_VALUE = "New value"


@dataclass(frozen=True)
class ValueTable:
    """A value that is shown as a table."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


class ValueShape(ABC):
    """How one kind of value is shown to readers, and typed by staff."""

    hint = ""  # on how to fill in its form
    is_typed_in_pairs = False

    @abstractmethod
    def lines(self, value: Any) -> list[str]:
        """Write the value in words, with a line for each of its rows."""

    def table(self, value: Any) -> ValueTable | None:
        """Lay the value out as a table, if it reads better as one."""
        return None

    @abstractmethod
    def fields(self, value: Any, limits: NumberLimits) -> FormFields:
        """Give the fields of a form, filled in with this value."""

    def value_from(self, typed: Mapping[str, Any]) -> Any:
        """Put the checked fields together again."""
        return typed.get(VALUE)

    def in_words(self, value: Any) -> str:
        """Write the value in one line."""
        return "; ".join(self.lines(value))


def number_field(
    label: str, unit: RuleUnit, number: float | None, limits: NumberLimits, **options: Any
) -> NumberInUnit:
    """Make a field for one number, whose label gives the unit."""
    initial = "" if number is None else unit.figure(number)
    return NumberInUnit(unit, limits, label=unit.after(label), initial=initial, **options)


@dataclass(frozen=True)
class Amount(ValueShape):
    """One number. With `if_unset`, it may be left out, and those words then stand for it."""

    unit: RuleUnit
    if_unset: str = ""

    def lines(self, value: float | None) -> list[str]:
        return [self.if_unset if value is None else self.unit.in_words(value)]

    def fields(self, value: float | None, limits: NumberLimits) -> FormFields:
        optional = {"required": False, "help_text": f"Empty for “{self.if_unset}”"}
        options = optional if self.if_unset else {}
        return {VALUE: number_field(_NEW_VALUE, self.unit, value, limits, **options)}


class Switch(ValueShape):
    """Yes or no."""

    def lines(self, value: bool) -> list[str]:
        return ["Yes" if value else "No"]

    def fields(self, value: bool, limits: NumberLimits) -> FormFields:
        return {VALUE: YesOrNo(label=_NEW_VALUE, initial="yes" if value else "no")}  # type: ignore[arg-type]


class DesignName(ValueShape):
    """One of the market designs that this site can run."""

    def lines(self, value: str) -> list[str]:
        return ["ORDC" if value == "ordc" else value.capitalize()]

    def fields(self, value: str, limits: NumberLimits) -> FormFields:
        choices = [(name, self.in_words(name)) for name in DESIGNS]
        return {VALUE: serializers.ChoiceField(choices, label=_NEW_VALUE, initial=value)}


@dataclass(frozen=True)
class OneOf(ValueShape):
    """One of a few names, each with the words that stand for it."""

    choices: Mapping[str, str]

    def lines(self, value: str) -> list[str]:
        return [self.choices[value]]

    def fields(self, value: str, limits: NumberLimits) -> FormFields:
        choices = list(self.choices.items())
        return {VALUE: serializers.ChoiceField(choices, label=_NEW_VALUE, initial=value)}


class ClockTime(ValueShape):
    """An hour and a minute."""

    def lines(self, value: tuple[int, int]) -> list[str]:
        hour, minute = value
        return [f"{hour:02}:{minute:02}"]

    def fields(self, value: tuple[int, int], limits: NumberLimits) -> FormFields:
        field = serializers.TimeField(
            label="New time, Central",
            input_formats=["%H:%M"],
            initial=self.in_words(value),  # type: ignore[arg-type]
            style={"input_type": "time"},
            error_messages={"invalid": "Write a time such as 13:30."},
        )
        return {VALUE: field}

    def value_from(self, typed: Mapping[str, Any]) -> tuple[int, int]:
        return typed[VALUE].hour, typed[VALUE].minute


class Parts(ValueShape):
    """A fixed number of numbers, each given as its label and unit."""

    def __init__(self, *parts: tuple[str, RuleUnit]) -> None:
        self.parts = {f"part{place}": part for place, part in enumerate(parts, start=1)}

    def lines(self, value: Sequence[float]) -> list[str]:
        return [
            f"{label}: {unit.in_words(number)}"
            for (label, unit), number in zip(self.parts.values(), value, strict=True)
        ]

    def fields(self, value: Sequence[float], limits: NumberLimits) -> FormFields:
        return {
            name: number_field(label, unit, number, limits)
            for (name, (label, unit)), number in zip(self.parts.items(), value, strict=True)
        }

    def value_from(self, typed: Mapping[str, Any]) -> tuple[float, ...]:
        return tuple(typed[name] for name in self.parts)


class FinalTime(Parts):
    """A count of Business Days after the Operating Day, and an hour of the last."""

    def __init__(self) -> None:
        super().__init__(
            ("After the Operating Day", units.BUSINESS_DAYS), ("At", units.HOUR_OF_DAY)
        )

    def lines(self, value: Sequence[float]) -> list[str]:
        days, hour = value
        return [f"{hour:02}:00, {units.BUSINESS_DAYS.in_words(days)} after the Operating Day"]
