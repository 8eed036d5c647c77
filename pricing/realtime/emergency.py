"""Emergency Base Points, which an operator issues while SCED is failing, 6.5.9.2(3)(b) and (e)."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from pricing.errors import InvalidInput
from pricing.offers.loads import LoadTelemetry
from pricing.offers.resources import Status, Telemetry
from pricing.rules.market_time import HOUR, SCED_INTERVAL


class Running(NamedTuple):
    """An On-Line Resource. A Controllable Load Resource's MW are negative."""

    name: str
    output_mw: float
    lsl_mw: float
    hsl_mw: float
    protected: bool  # a QF, hydro or nuclear Resource

    @property
    def lowest_mw(self) -> float:
        """The least that it can make: zero, or less if it can consume."""
        return min(self.lsl_mw, 0.0)

    @property
    def lowest_before_last_resort_mw(self) -> float:
        """The least that it may be sent to while a protected Resource must stay at its LSL."""
        return self.lsl_mw if self.protected else self.lowest_mw


def running_generator(name: str, telemetry: Telemetry, *, protected: bool) -> Running:
    """State a generator, or storage within what its state of charge can give or take in a run.

    Charging is counted in full, with no losses, so that any battery has the room. A synchronous
    condenser makes no energy, and stays where it is.
    """
    output_mw = telemetry.output_mw
    if telemetry.status is Status.ONSC:
        return Running(name, output_mw, output_mw, output_mw, protected=True)
    lsl_mw = telemetry.lsl_mw
    hsl_mw = telemetry.hsl_mw
    if telemetry.soc_mwh is not None:
        runs_in_an_hour = HOUR / SCED_INTERVAL
        stored_mwh = max(telemetry.soc_mwh - (telemetry.min_soc_mwh or 0.0), 0.0)
        hsl_mw = max(min(hsl_mw, stored_mwh * runs_in_an_hour), lsl_mw)
        if telemetry.max_soc_mwh is not None:
            room_mwh = max(telemetry.max_soc_mwh - telemetry.soc_mwh, 0.0)
            lsl_mw = min(max(lsl_mw, -room_mwh * runs_in_an_hour), hsl_mw)
    return Running(name, output_mw, lsl_mw, hsl_mw, protected)


def running_load(name: str, telemetry: LoadTelemetry) -> Running:
    """State a load as a Resource that produces a negative amount, which mirrors its limits."""
    return Running(
        name,
        output_mw=-telemetry.consumption_mw,
        lsl_mw=-telemetry.mpc_mw,
        hsl_mw=-telemetry.lpc_mw,
        protected=False,
    )


def with_controllable_loads(
    generators: Sequence[Running], loads: Sequence[Running], total_mw: float
) -> dict[str, float]:
    """Find the Emergency Base Points that serve a total load, the loads' consumption included.

    A load's Base Point is its consumption, and so is not negative.
    """
    most_mw = capacity_mw(generators, loads)
    if total_mw > most_mw:
        raise InvalidInput(f"The On-Line Resources can make only {most_mw:,.1f} MW")
    resources = [*generators, *loads]
    consumed_mw = -sum(load.output_mw for load in loads)
    net_mw = min(total_mw - consumed_mw, sum(resource.hsl_mw for resource in resources))
    base_points_mw = emergency_base_points(resources, net_mw)
    return base_points_mw | {load.name: abs(base_points_mw[load.name]) for load in loads}


def capacity_mw(generators: Sequence[Running], loads: Sequence[Running]) -> float:
    """The most load that can be met: the generators' HSL, and what the loads can give up."""
    curtailable_mw = sum(load.hsl_mw - load.output_mw for load in loads)
    return sum(generator.hsl_mw for generator in generators) + curtailable_mw


def emergency_base_points(resources: Sequence[Running], total_mw: float) -> dict[str, float]:
    """Move all Resources toward a total, each in proportion to its room.

    Downward, everyone first goes to LSL; then the others go to zero; only then the protected.
    """
    at_hsl = [unit.hsl_mw for unit in resources]
    as_now = [min(max(unit.output_mw, unit.lsl_mw), unit.hsl_mw) for unit in resources]
    at_lsl = [unit.lsl_mw for unit in resources]
    only_protected_left = [unit.lowest_before_last_resort_mw for unit in resources]
    all_down = [unit.lowest_mw for unit in resources]
    if total_mw > sum(at_hsl):
        raise InvalidInput(f"The On-Line Resources can make only {sum(at_hsl):,.1f} MW")

    for upper, lower in pairwise([at_hsl, as_now, at_lsl, only_protected_left, all_down]):
        if total_mw >= sum(lower):
            room_mw = sum(upper) - sum(lower)
            share = (total_mw - sum(lower)) / room_mw if room_mw else 0.0
            return {
                unit.name: low_mw + share * (high_mw - low_mw)
                for unit, low_mw, high_mw in zip(resources, lower, upper, strict=True)
            }
    raise InvalidInput("The total is below what the On-Line Resources can reach")


def require_last_resort(
    target: Running, mw: float, others: Sequence[Running], instructed_mw: Mapping[str, float]
) -> None:
    """Refuse to take a protected Resource below LSL while any other could still come down.

    A load comes down by consuming more, and so does storage by charging.
    """
    if not target.protected or mw >= target.lsl_mw:
        return
    can_come_down = [
        other.name
        for other in others
        if instructed_mw.get(other.name, other.output_mw) > other.lowest_before_last_resort_mw
    ]
    if not can_come_down:
        return
    first, *rest = can_come_down
    ending = f", and so can {len(rest)} more." if rest else "."
    raise InvalidInput(
        f"{target.name} is a QF, hydro or nuclear Resource, and may go below its LSL only once"
        f" all other options are used up (6.5.9.2(3)(e)). {first} can still come down{ending}"
    )
