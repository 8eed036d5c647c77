"""Which units the demo's QSEs run: the cheapest, until load and a reserve are covered."""

from collections.abc import Collection
from datetime import datetime
from functools import cache, lru_cache

from ercotmis.demo.fleet import DemoUnit, fleet
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.weather import available_mw, evening, zone_load_mw
from pricing import ResourceKind
from pricing.rules.market_time import HOUR, floor_to

_RESERVE_MW = 12_500.0
_EVENING_RESERVE_MW = 7_200.0
_SCARCE_RESERVE_MW = 3_300.0
_HOURS_AHEAD_AND_BEHIND = 2  # units are not cycled for a dip shorter than this


def is_always_available(unit: DemoUnit) -> bool:
    """Whether the unit needs no commitment: it always runs, or starts within minutes."""
    fixed = unit.kind in (ResourceKind.NUCLEAR, ResourceKind.HYDRO)
    return fixed or unit.kind.is_intermittent or unit.quick_start


def committed(
    moment: datetime,
    conditions: Conditions,
    sold: Collection[str] = (),
    kept_off: Collection[str] = (),
) -> tuple[DemoUnit, ...]:
    """The thermal units to run: those sold, then the cheapest. Scarcity eats the reserve."""
    hour = floor_to(moment, HOUR)
    share = (moment - hour) / HOUR
    planned_mw = (1 - share) * _nearby_peak_mw(hour) + share * _nearby_peak_mw(hour + HOUR)
    tight_mw = _net_load_mw(moment) + _EVENING_RESERVE_MW
    wanted_mw = planned_mw + _RESERVE_MW
    wanted_mw += evening(moment) * (tight_mw - wanted_mw)
    wanted_mw += conditions.scarcity * (_net_load_mw(moment) + _SCARCE_RESERVE_MW - wanted_mw)

    wanted_mw -= conditions.lost_mw + sum(unit.capacity_mw for unit in _firm())
    units = []
    sold = () if conditions.scarcity else sold
    available = (unit for unit in _merit_order() if unit.name not in kept_off)
    for unit in sorted(available, key=lambda unit: unit.name not in sold):
        if wanted_mw < unit.capacity_mw / 2 and unit.name not in sold:
            break
        units.append(unit)
        wanted_mw -= unit.capacity_mw
    return tuple(units)


def spare_units() -> list[DemoUnit]:
    """The dearest steam units, which run only when operators commit them."""
    return [unit for unit in reversed(_merit_order()) if unit.kind is ResourceKind.GAS_STEAM]


@cache
def _merit_order() -> list[DemoUnit]:
    return sorted((u for u in fleet() if not is_always_available(u)), key=lambda unit: unit.cost)


@cache
def _firm() -> list[DemoUnit]:
    return [unit for unit in fleet() if is_always_available(unit) and not unit.kind.is_intermittent]


@lru_cache(maxsize=256)
def _net_load_mw(moment: datetime) -> float:
    weather_mw = sum(available_mw(unit, moment) for unit in fleet() if unit.kind.is_intermittent)
    return float(zone_load_mw(moment).sum()) - weather_mw


def _nearby_peak_mw(hour: datetime) -> float:
    nearby = range(-_HOURS_AHEAD_AND_BEHIND, _HOURS_AHEAD_AND_BEHIND + 1)
    return max(_net_load_mw(hour + n * HOUR) for n in nearby)
