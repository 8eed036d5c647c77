"""Emergency Base Points, 6.5.9.2(3)(b) and (e)."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from pricing.errors import InvalidInput
from pricing.offers.loads import LoadTelemetry


class Running(NamedTuple):
    """An On-Line Resource. A Controllable Load Resource's MW are negative."""

    name: str
    output_mw: float
    lsl_mw: float
    hsl_mw: float
    protected: bool  # a QF, hydro or nuclear Resource


def running_load(name: str, telemetry: LoadTelemetry) -> Running:
    """Consuming is producing a negative amount, so a load's limits are mirrored."""
    return Running(name, -telemetry.consumption_mw, -telemetry.mpc_mw, -telemetry.lpc_mw, False)


def with_controllable_loads(
    generators: Sequence[Running], loads: Sequence[Running], total_mw: float
) -> dict[str, float]:
    """Emergency Base Points that serve a total load, of which the loads' consumption is a part.

    A load's Base Point is its consumption, and so is not negative.
    """
    consumed_mw = -sum(each.output_mw for each in loads)
    most_mw = capacity_mw(generators, loads)
    if total_mw > most_mw:
        raise InvalidInput(f"The On-Line Resources can make only {most_mw:,.1f} MW")
    everyone = [*generators, *loads]
    net_mw = min(total_mw - consumed_mw, sum(each.hsl_mw for each in everyone))
    base_points_mw = emergency_base_points(everyone, net_mw)
    return base_points_mw | {each.name: abs(base_points_mw[each.name]) for each in loads}


def capacity_mw(generators: Sequence[Running], loads: Sequence[Running]) -> float:
    """The most load that can be met: the generators' HSL, and what the loads can give up."""
    curtailable_mw = sum(each.hsl_mw - each.output_mw for each in loads)
    return sum(each.hsl_mw for each in generators) + curtailable_mw


def emergency_base_points(resources: Sequence[Running], total_mw: float) -> dict[str, float]:
    """Move all Resources toward a total, each in proportion to its room.

    Downward, everyone first goes to LSL; then the others go to zero; only then the protected.
    """
    ladder = [
        [each.hsl_mw for each in resources],
        [min(max(each.output_mw, each.lsl_mw), each.hsl_mw) for each in resources],
        [each.lsl_mw for each in resources],
        [each.lsl_mw if each.protected else min(each.lsl_mw, 0.0) for each in resources],
        [min(each.lsl_mw, 0.0) for each in resources],
    ]
    if total_mw > sum(ladder[0]):
        raise InvalidInput(f"The On-Line Resources can make only {sum(ladder[0]):,.1f} MW")
    for upper, lower in pairwise(ladder):
        if total_mw >= sum(lower):
            share = (total_mw - sum(lower)) / (sum(upper) - sum(lower) or 1)
            steps = zip(resources, lower, upper, strict=True)
            return {each.name: low + share * (high - low) for each, low, high in steps}
    raise InvalidInput("The total is below what the On-Line Resources can reach")


def require_last_resort(
    target: Running, mw: float, others: Sequence[Running], instructed_mw: Mapping[str, float]
) -> None:
    """Refuse to take a protected Resource below LSL while any other could still come down.

    A load comes down by consuming more, and so does storage by charging.
    """
    if not target.protected or mw >= target.lsl_mw:
        return
    room = []
    for each in others:
        lowest_mw = each.lsl_mw if each.protected else min(each.lsl_mw, 0.0)
        if instructed_mw.get(each.name, each.output_mw) > lowest_mw:
            room.append(each.name)
    if room:
        raise InvalidInput(
            f"{target.name} is a QF, hydro or nuclear Resource, and may go below its LSL only once"
            f" all other options are used up (6.5.9.2(3)(e)). {room[0]} can still come down"
            + (f", and so can {len(room) - 1} more." if room[1:] else ".")
        )
