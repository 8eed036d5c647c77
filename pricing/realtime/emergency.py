"""Emergency Base Points, 6.5.9.2(3)(b) and (e)."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from pricing.errors import InvalidInput


class Running(NamedTuple):
    """An On-Line Resource."""

    name: str
    output_mw: float
    lsl_mw: float
    hsl_mw: float
    protected: bool  # a QF, hydro or nuclear Resource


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
    """Refuse to take a protected Resource below LSL while any other could still come down."""
    if not target.protected or mw >= target.lsl_mw:
        return
    room = [
        each.name
        for each in others
        if instructed_mw.get(each.name, each.output_mw) > (each.lsl_mw if each.protected else 0)
    ]
    if room:
        raise InvalidInput(
            f"{target.name} is a QF, hydro or nuclear Resource, and may go below its LSL only once"
            f" all other options are used up (6.5.9.2(3)(e)). {room[0]} can still come down"
            + (f", and so can {len(room) - 1} more." if room[1:] else ".")
        )
