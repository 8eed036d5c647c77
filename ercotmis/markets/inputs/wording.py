"""The figures of an offer, a bid, a plan or a telemetry reading, in the market's words.

The API and the stored data name a figure as `hsl_mw`. People read "HSL 500 MW".
"""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from pricing.offers.curves import Point
from pricing.rules.market_time import CENTRAL, HOUR, hour_ending, operating_day
from pricing.rules.services import Service


class Wording(NamedTuple):
    """What a field is called, and how its figure is written."""

    label: str
    unit: str = ""
    is_optional: bool = False  # so that zero says no more than leaving it out


class Fact(NamedTuple):
    """One field for people: "HSL" and "500 MW". A flag that is set has only its label."""

    label: str
    text: str


_CURVE = "curve"
_WORDINGS = {
    "resource": Wording("Resource"),
    "settlement_point": Wording("Settlement Point"),
    "source": Wording("Source"),
    "sink": Wording("Sink"),
    "service": Wording("Service"),
    "kind": Wording("Kind"),
    "id": Wording("ID"),
    "starts_at": Wording("Start"),
    "ends_at": Wording("End"),
    "cancel": Wording("Cancellation"),
    "status": Wording("Status"),
    "curve": Wording("Curve", _CURVE),
    "incremental": Wording("Incremental curve", _CURVE),
    "decremental": Wording("Decremental curve", _CURVE),
    "mw": Wording("Quantity", "MW"),
    "price": Wording("Price", "$/MWh"),
    "hsl_mw": Wording("HSL", "MW"),
    "lsl_mw": Wording("LSL", "MW"),
    "mpc_mw": Wording("MPC", "MW"),
    "lpc_mw": Wording("LPC", "MW"),
    **{service.mw_field: Wording(service.label, "MW", True) for service in Service},
    **{service.price_field: Wording(f"{service.label} price", "$/MW") for service in Service},
    "off_line": Wording("Off-Line"),
    "block": Wording("Block"),
    "startup_cost": Wording("Startup Offer", "$"),
    "min_energy_price": Wording("Minimum-Energy Offer", "$/MWh"),
    "min_run_hours": Wording("Minimum run", "h"),
    "min_down_hours": Wording("Minimum down", "h"),
    "start_hours": Wording("Time to start", "h"),
    "ramp_mw_per_minute": Wording("Ramp rate", "MW/min"),
    "ramp_up_mw_per_minute": Wording("Ramp up", "MW/min"),
    "ramp_down_mw_per_minute": Wording("Ramp down", "MW/min"),
    "reg_up_ramp_mw_per_minute": Wording("Reg-Up ramp", "MW/min"),
    "reg_down_ramp_mw_per_minute": Wording("Reg-Down ramp", "MW/min"),
    "ecrs_ramp_mw_per_minute": Wording("ECRS ramp", "MW/min"),
    "non_spin_ramp_mw_per_minute": Wording("Non-Spin ramp", "MW/min"),
    "rrs_capability_mw": Wording("RRS capability", "MW"),
    "soc_mwh": Wording("SOC", "MWh"),
    "min_soc_mwh": Wording("MinSOC", "MWh"),
    "max_soc_mwh": Wording("MaxSOC", "MWh"),
    "output_mw": Wording("Output", "MW"),
    "consumption_mw": Wording("Consumption", "MW"),
    "scheduled_mw": Wording("Scheduled consumption", "MW", True),
    "non_frequency_responsive_mw": Wording("Non-frequency-responsive capacity", "MW", True),
}
FIELD_NAMES = frozenset(_WORDINGS)


def label_of(field: str) -> str:
    """Give a field's name for people, such as "HSL" for `hsl_mw`."""
    return _wording_of(field).label


def facts_of(fields: Mapping[str, Any], *, with_zeros: bool = True) -> list[Fact]:
    """Put each field in words, leaving out those that are empty or switched off.

    Without `with_zeros`, zero MW of an optional field are left out too, as a COP has for each
    Ancillary Service that it does not carry.
    """
    return list(_facts(fields, with_zeros))


def fields_in_words(fields: Mapping[str, Any]) -> str:
    """Write some fields on one line, as in "Status ON; HSL 500 MW"."""
    return "; ".join(f"{fact.label} {fact.text}".strip() for fact in facts_of(fields))


def curve_in_words(points: Iterable[Point]) -> str:
    """Write a curve, as in "0 MW at $20.00, 500 MW at $31.50"."""
    return ", ".join(f"{figure(mw)} MW at {in_dollars(price)}" for mw, price in points)


def hour_name(hour: datetime) -> str:
    """Give an hour's hour ending. The one that repeats when the clocks go back is "2*"."""
    return f"{hour_ending(hour)}{'*' if hour.astimezone(CENTRAL).fold else ''}"


def hour_ranges(hours: Iterable[datetime]) -> str:
    """Name some hours of one day by their hours ending, as in "1-12, 20"."""
    ends = ((hour_name(start), hour_name(end - HOUR)) for start, end in spans_of(hours))
    return ", ".join(first if first == last else f"{first}-{last}" for first, last in ends)


def hours_in_words(hours: Iterable[datetime]) -> str:
    """Name any hours, as in "hours ending 1-12, 20 of 16 July"."""
    days = []
    for day, group in groupby(sorted(hours), operating_day):
        own = list(group)
        noun = "hour" if len(own) == 1 else "hours"
        days.append(f"{noun} ending {hour_ranges(own)} of {day.day} {day:%B}")
    return " and ".join(days)


def spans_of(hours: Iterable[datetime]) -> list[tuple[datetime, datetime]]:
    """Join hours into as few spans as will hold them. A span's end is not included."""
    spans: list[tuple[datetime, datetime]] = []
    for hour in sorted(hours):
        start = spans.pop()[0] if spans and spans[-1][1] == hour else hour
        spans.append((start, hour + HOUR))
    return spans


def in_dollars(amount: float) -> str:
    """Write dollars and cents, with any minus sign in front."""
    sign = "-" if amount < 0 else ""
    return f"{sign}${abs(amount):,.2f}"


def figure(value: float) -> str:
    """Write a number for reading: with its thousands marked, and no trailing zeros."""
    return f"{_shortest(value):,f}"


def as_typed(value: float) -> str:
    """Write a number for a form or a file, so that it reads back exactly."""
    return f"{_shortest(value):f}"


def _shortest(value: float) -> Decimal:
    return Decimal(repr(value + 0.0)).normalize()  # adding zero turns -0.0 into 0.0


def _wording_of(field: str) -> Wording:
    return _WORDINGS.get(field) or Wording(field.replace("_", " ").capitalize())


def _facts(fields: Mapping[str, Any], with_zeros: bool) -> Iterator[Fact]:
    for field, value in fields.items():
        wording = _wording_of(field)
        is_unsaid = value is None or value is False or value == ""
        is_needless_zero = value == 0 and wording.is_optional and not with_zeros
        if not (is_unsaid or is_needless_zero):
            yield Fact(wording.label, _text(value, wording.unit))


def _text(value: Any, unit: str) -> str:
    if value is True:
        return ""
    if isinstance(value, str):
        return value
    if unit == _CURVE:
        return curve_in_words(value)
    if unit.startswith("$"):
        return in_dollars(value) + unit.removeprefix("$")
    return f"{figure(value)} {unit}".strip()
