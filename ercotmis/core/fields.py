"""What a form or a request may send."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from math import isfinite
from typing import Any

from rest_framework import serializers

from ercotmis.core.clock.reading import market_now
from ercotmis.core.typed_times import as_iso, is_time_of_day, typed_moment
from pricing import InvalidInput
from pricing.rules.market_time import operating_day, parse_day

LONG_TEXT = {"base_template": "textarea.html"}
WHEN = "YYYY-MM-DD HH:MM, Central"
TODAY_OR_WHEN = "HH:MM today, or YYYY-MM-DD HH:MM, Central"
MOST_MW = 1e6
_MOST_UPLOAD_BYTES = 20_000_000
_DOLLAR_SIGN = re.compile(r"^(-?)\$")
_WITH_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")


class Fields(serializers.Serializer[Any]):
    """An action's input. Unknown fields are refused, as unknown filters are."""

    def to_internal_value(self, data: Any) -> Any:
        unknown = set(data) - set(self.fields) if isinstance(data, Mapping) else set()
        if unknown:
            raise serializers.ValidationError({min(unknown): ["There is no such field."]})
        return super().to_internal_value(data)


class YesOrNo(serializers.BooleanField):
    """A choice that must be made, where a checkbox left alone would mean no."""

    default_empty_html = serializers.empty
    choices = {"yes": "Yes", "no": "No"}


class Megawatts(serializers.FloatField):
    """A finite number, which by default cannot be negative. 1,500 is read as tables show it."""

    def __init__(self, **options: Any) -> None:
        options = {"min_value": 0, "max_value": MOST_MW, **options}
        super().__init__(**options)

    def to_internal_value(self, data: Any) -> float:
        mw = super().to_internal_value(_without_thousands(data))
        if isinstance(data, bool) or not isfinite(mw):
            self.fail("invalid")
        return mw


class Price(Megawatts):
    """A price, which can be negative. -$1,500.00 is read as the pages show it."""

    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=-MOST_MW, **options)

    def to_internal_value(self, data: Any) -> float:
        if isinstance(data, str):
            data = _DOLLAR_SIGN.sub(r"\1", data.strip())
        return super().to_internal_value(data)


class WholeMegawatts(serializers.IntegerField):
    """A whole number. 1,500 is read as tables show it."""

    def to_internal_value(self, data: Any) -> int:
        return super().to_internal_value(_without_thousands(data))


def _without_thousands(data: Any) -> Any:
    is_grouped = isinstance(data, str) and _WITH_THOUSANDS.fullmatch(data.strip())
    return data.replace(",", "") if is_grouped else data


class Upload(serializers.FileField):
    """Gives the file's bytes."""

    def to_internal_value(self, data: Any) -> Any:
        file = super().to_internal_value(data)
        if file.size > _MOST_UPLOAD_BYTES:
            raise serializers.ValidationError(f"It is over {_MOST_UPLOAD_BYTES // 10**6} MB.")
        return file.read()


class DayField(serializers.DateField):
    """A date, in ISO 8601 or as the tables show it."""

    def __init__(self, **options: Any) -> None:
        super().__init__(style={"input_type": "date"}, **options)

    def to_internal_value(self, value: Any) -> date:
        try:
            return parse_day(as_iso(str(value)))
        except InvalidInput as error:
            raise serializers.ValidationError(str(error)) from None


class MomentField(serializers.DateTimeField):
    """A time, in ISO 8601 or as the tables show it. It is Central unless it has an offset."""

    def to_internal_value(self, value: Any) -> datetime:
        try:
            return typed_moment(str(value))
        except InvalidInput as error:
            raise serializers.ValidationError(str(error)) from None


class TodaysMomentField(MomentField):
    """A time for a step in real time, where a time of day by itself means today."""

    def to_internal_value(self, value: Any) -> datetime:
        if is_time_of_day(str(value)):
            value = f"{operating_day(market_now())} {value}"
        return super().to_internal_value(value)
