"""Which of a day's Resources the DAM can use, and which it must refuse."""

from collections.abc import Sequence
from dataclasses import replace

from pricing.dayahead.commitment import displaced
from pricing.dayahead.hour_grid import HourGrid
from pricing.dayahead.offers import DayResource, ResourceHour
from pricing.errors import InvalidInput

_LARGEST_LSL_MW = 100_000  # more than a whole region that a test system models as one unit
_LARGEST_REAL_UNIT_MW = 2000
_MOST_OVERLOADED_BY_ONE = 25  # elements


def reachable(
    resources: Sequence[DayResource], grids: Sequence[HourGrid]
) -> tuple[DayResource, ...]:
    """The Resources, without the hours in which each is de-energized or displaced in its train."""
    for resource in resources:
        _require_possible(resource, grids)
    barred = displaced(resources)

    kept = []
    for resource in resources:
        hours: list[ResourceHour | None] = []
        for hour, (limits, grid) in enumerate(zip(resource.hours, grids, strict=True)):
            can_run = grid.is_live(resource.point) and (resource.name, hour) not in barred
            hours.append(limits if can_run else None)
        kept.append(replace(resource, hours=tuple(hours)))
    return tuple(kept)


def _require_possible(resource: DayResource, grids: Sequence[HourGrid]) -> None:
    """Refuse an absurd LSL. The DAM can be forced to take one, and it would set every price."""
    for limits, grid in zip(resource.hours, grids, strict=True):
        if not (limits and limits.offer and abs(limits.lsl_mw) > _LARGEST_REAL_UNIT_MW):
            continue
        lsl = f"an LSL of {limits.lsl_mw:,.0f} MW"
        if abs(limits.lsl_mw) > _LARGEST_LSL_MW:
            raise InvalidInput(f"{resource.name}: no Resource has {lsl}")
        if _overloaded_by(grid, resource.point, limits.lsl_mw) > _MOST_OVERLOADED_BY_ONE:
            raise InvalidInput(f"{resource.name}: the network cannot carry {lsl}")


def _overloaded_by(grid: HourGrid, point: str, mw: float) -> int:
    """How many elements these MW would overload by themselves, on their way to the load."""
    if not grid.is_live(point):
        return 0
    overloads = grid.grid.screen(grid.flows_from(point, mw))
    return len({constraint.element for constraint in overloads})
