"""The fields that only a study's form needs, and how a value is written into each."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from rest_framework import serializers

from ercotmis.core.fields import LONG_TEXT, MomentField
from ercotmis.core.typed_times import as_iso, is_time_of_day
from ercotmis.markets.intake.values import points
from pricing import InvalidInput
from pricing.rules.market_time import CENTRAL, day_start, operating_day, parse_day, parse_moment

_CURVE_HINT = "MW and $/MWh, one point on each line. Two columns can be pasted from a spreadsheet"


class SpanEndField(MomentField):
    """One end of a span. A day stands for its start, or for whichever moment `of_day` gives.

    A time of day by itself is on the study's first day.
    """

    def __init__(self, of_day: Callable[[date], datetime] = day_start, **options: Any) -> None:
        self.of_day = of_day
        super().__init__(**options)

    def to_internal_value(self, value: Any) -> datetime:
        text = str(value)
        if day := _only_a_day(text):
            return self.of_day(day)
        if is_time_of_day(text):
            first_day = day_in(self.parent.initial_data.get("from", ""))
            if not first_day:
                raise serializers.ValidationError("Give its day too, as in 2025-07-15 17:00.")
            text = f"{first_day} {text}"
        return super().to_internal_value(text)


class CurveField(serializers.Field[Any, Any, Any, Any]):
    """An offer curve, typed as on the forms for offers."""

    def __init__(self, **options: Any) -> None:
        super().__init__(style=LONG_TEXT, help_text=_CURVE_HINT, **options)

    def to_internal_value(self, data: Any) -> list[list[float]]:
        try:
            return [list(point) for point in points(data)]
        except InvalidInput as error:
            raise serializers.ValidationError(str(error)) from None


def day_in(typed: str) -> date | None:
    """Give the Operating Day of a typed day or time, if it can be read."""
    try:
        return _only_a_day(typed) or operating_day(parse_moment(as_iso(typed)))
    except InvalidInput:
        return None


def _only_a_day(typed: str) -> date | None:
    try:
        return parse_day(as_iso(typed.strip()))
    except InvalidInput:
        return None


def as_text(value: object) -> str:
    """Write a value as it would be typed, so that reading it back gives the very same value."""
    match value:
        case None | False:
            return ""
        case True:
            return "true"
        case datetime():
            return _time_as_text(value)
        case float():
            return repr(value).removesuffix(".0")
        case tuple():
            return "\n".join(" ".join(map(as_text, point)) for point in value)
    return str(value)


def _time_as_text(moment: datetime) -> str:
    """Only the repeated hour needs its offset."""
    local = moment.astimezone(CENTRAL)
    happens_twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    written = local if happens_twice else local.replace(tzinfo=None)
    return written.isoformat(" ", "auto" if local.second or local.microsecond else "minutes")
