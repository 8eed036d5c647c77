"""The units of the rulebook's numbers, and how a number is written and typed in its unit."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from rest_framework import serializers

_SIGNIFICANT_DIGITS = 10
# A comma must group thousands: "1,5" could be a decimal comma, and is never guessed at.
_NUMBER = re.compile(r"[-+]?(\d{1,3}(,\d{3})+|\d*)(\.\d*)?", re.ASCII)


@dataclass(frozen=True)
class RuleUnit:
    """What a number counts."""

    label: str  # in a field's label, or a table's heading
    pattern: str = ""  # with {} for the number, where the label does not simply follow it
    singular: str = ""
    scale: int = 1  # what is shown, for each one that is stored

    def figure(self, number: float) -> str:
        """Write a number without its unit."""
        shown = Decimal(f"{number * self.scale:.{_SIGNIFICANT_DIGITS}g}")
        return f"{shown:,f}".replace("-", "−")

    def in_words(self, number: float) -> str:
        """Write a number with its unit."""
        if self.pattern:
            return self.pattern.format(self.figure(number))
        label = self.singular if number == 1 and self.singular else self.label
        return f"{self.figure(number)} {label}".strip()

    def after(self, label: str) -> str:
        """Add the unit to a label or heading."""
        return f"{label}, {self.label}" if self.label else label


PRICE = RuleUnit("$/MWh")
SHADOW_PRICE = RuleUnit("$/MW")
SERVICE_PRICE = RuleUnit("$/MW")
FUEL_PRICE = RuleUnit("$/MMBtu")
DOLLARS = RuleUnit("$", "${}")
HEAT_RATE = RuleUnit("MMBtu/MWh")
MW = RuleUnit("MW")
KV = RuleUnit("kV")
PER_UNIT = RuleUnit("per unit")
PERCENT = RuleUnit("%", "{}%", scale=100)
FACTOR = RuleUnit("as a factor", "× {}")
INDEX = RuleUnit("index points")
DEVIATIONS = RuleUnit("standard deviations", singular="standard deviation")
SECONDS = RuleUnit("seconds", singular="second")
MINUTES = RuleUnit("minutes", singular="minute")
HOURS = RuleUnit("hours", singular="hour")
HOUR_OF_DAY = RuleUnit("hour of the day", "{}:00")
DAYS = RuleUnit("days", singular="day")
BUSINESS_DAYS = RuleUnit("Business Days", singular="Business Day")
POINTS = RuleUnit("points", singular="point")
BLOCKS = RuleUnit("blocks", singular="block")
PRICES = RuleUnit("prices", singular="price")
INTERVALS = RuleUnit("intervals", singular="interval")


@dataclass(frozen=True)
class NumberLimits:
    """What each number of one rule must be."""

    low: float
    high: float
    is_whole: bool


class NumberInUnit(serializers.Field[Any, Any, Any, Any]):
    """A number typed as the page shows it, which may have its unit and thousands separators."""

    def __init__(self, unit: RuleUnit, limits: NumberLimits, **options: Any) -> None:
        self.unit = unit
        self.limits = limits
        super().__init__(**options)

    def to_internal_value(self, data: Any) -> float:
        text = str(data).strip().removesuffix(self.unit.label).replace("−", "-")
        text = text.replace("$", "").strip()
        if not (_NUMBER.fullmatch(text) and re.search(r"\d", text)):
            raise serializers.ValidationError("Write a number, such as 2,500 or 0.75.")
        number = Decimal(text.replace(",", "")) / self.unit.scale
        if not self.limits.low <= number <= self.limits.high:
            low, high = map(self.unit.in_words, (self.limits.low, self.limits.high))
            raise serializers.ValidationError(f"It must be from {low} to {high}.")
        if not self.limits.is_whole:
            return float(number)
        if number != int(number):
            raise serializers.ValidationError("It must be a whole number.")
        return int(number)
