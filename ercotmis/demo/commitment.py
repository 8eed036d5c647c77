"""Which units the demo's QSEs run: the cheapest, until load and a reserve are covered.

They size each day's fleet for its evening peak, with little to spare. That is what makes the
evening dear: its last megawatts come from the top of each unit's offer curve.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from typing import NamedTuple

from ercotmis.demo.batteries import battery_fleet
from ercotmis.demo.fleet import DemoUnit, fleet
from ercotmis.demo.maintenance import in_maintenance
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.texas import HOUSTON_IMPORT_LIMIT_MW, WEST_EXPORT_LIMIT_MW, texas_network
from ercotmis.demo.weather import available_mw, bus_load_mw, evening, midday, wobble
from pricing import ResourceKind
from pricing.rules.market_time import HOUR, day_start, floor_to, hours_of, operating_day

_AMPLE_RESERVE_MW = 12_500.0
_LEAST_RESERVE_MW = 9_500.0  # outside the evening
# Batteries take the place of some evening units. Those still run by day, which keeps it cheap.
_CHARGING_RESERVE_MW = 6_500.0
_CHARGING_RESERVE_BREADTH = 0.3  # a power under 1 spreads midday over the afternoon
_EVENING_RESERVE_MW = 5_300.0
_EVENING_RESERVE_SHARE = 0.045  # of net load, on top of that
_EVENING_RESERVE_SWING_MW = 300.0  # from one day to another
_SCARCE_RESERVE_MW = 3_000.0
_LEAST_SCARCE_RESERVE_MW = 1_200.0
_HOUSTON_RESERVE_SHARE = 0.19
_HOUSTON_EVENING_RESERVE_SHARE = 0.13
_HOURS_AHEAD_AND_BEHIND = 5  # as in the DAM, a unit is not stopped for a shorter dip
_MOST_CAPACITY_RATIO = 2.2  # to net load: with more On-Line, minimum outputs alone would exceed it
_HOUSTON = "LZ_HOUSTON"
_WEST = "LZ_WEST"
_ORDINARY = Conditions()


class _NetLoad(NamedTuple):
    """The load that wind, sun and the batteries' plans leave for other units."""

    system_mw: float
    houston_mw: float  # less all that Houston can import
    stranded_mw: float  # wind and sun that cannot leave West Texas, and so serve no load
    charging_mw: float  # the part of the system's that batteries take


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
    """The thermal units to run: those sold, and then the cheapest. Scarcity eats the reserve.

    Houston runs what it needs beyond its imports, and the rest of Texas covers the remainder.
    """
    batteries = conditions.has_batteries
    net_load = _net_load(moment, batteries)
    reserve_mw = _usual_capacity_mw(moment, batteries) - net_load.system_mw
    scarce_mw = _scarce_reserve_mw(net_load, conditions)
    reserve_mw = _blend(reserve_mw, scarce_mw, conditions.scarcity) - conditions.lost_mw

    sold = () if conditions.scarcity else sold
    absent = in_maintenance(operating_day(moment)).difference(sold).union(kept_off)
    available = [unit for unit in _merit_order() if unit.name not in absent]
    running = {unit.name: unit for unit in available if unit.name in sold}

    def cover(wanted_mw: float, counts: Callable[[DemoUnit], bool]) -> None:
        wanted_mw -= _capacity_mw(filter(counts, (*_firm(), *running.values())))
        for unit in filter(counts, available):
            if unit.name in running:
                continue
            if wanted_mw < unit.capacity_mw / 2:
                break
            running[unit.name] = unit
            wanted_mw -= unit.capacity_mw

    system_mw = net_load.system_mw + reserve_mw
    houston_share = _blend(_HOUSTON_RESERVE_SHARE, _HOUSTON_EVENING_RESERVE_SHARE, evening(moment))
    houston_mw = net_load.houston_mw + houston_share * reserve_mw
    cover(houston_mw, lambda unit: unit.load_zone == _HOUSTON)
    cover(system_mw - houston_mw, lambda unit: unit.load_zone != _HOUSTON)
    cover(system_mw, lambda unit: True)
    return tuple(unit for unit in available if unit.name in running)


def fuelled_hours(day: date, ordinary: Conditions = _ORDINARY) -> dict[str, int]:
    """For how many of the day's hours, from its start, each thermal unit has fuel arranged.

    The evening's fleet has it all day, and any other unit until it is last expected to run.
    QSEs offer only these in the DAM, so its evening is as tight as that of Real-Time.
    """
    hours = hours_of(day)
    fuelled: dict[str, int] = {}
    for count, hour in enumerate(hours, start=1):
        fuelled |= {unit.name: count for unit in committed(hour + HOUR / 2, ordinary)}
    return fuelled | {unit.name: len(hours) for unit in committed(_height(day), ordinary)}


def spare_units(day: date) -> list[DemoUnit]:
    """The dearest steam units, which run only when operators commit them."""
    steam = (unit for unit in reversed(_merit_order()) if unit.kind is ResourceKind.GAS_STEAM)
    return [unit for unit in steam if unit.name not in in_maintenance(day)]


def _scarce_reserve_mw(net_load: _NetLoad, conditions: Conditions) -> float:
    """Whatever else SCED counts as a reserve, scarcity must take that much more.

    Batteries can stop charging, and the ORDC also counts stranded wind.
    """
    stranded_mw = 0.0 if conditions.is_co_optimized else net_load.stranded_mw
    return max(_SCARCE_RESERVE_MW - stranded_mw, _LEAST_SCARCE_RESERVE_MW) - net_load.charging_mw


def _blend(first: float, second: float, share_of_second: float) -> float:
    return first + share_of_second * (second - first)


def _capacity_mw(units: Iterable[DemoUnit]) -> float:
    return sum(unit.capacity_mw for unit in units)


@cache
def _merit_order() -> list[DemoUnit]:
    thermal = (unit for unit in fleet() if not is_always_available(unit))
    return sorted(thermal, key=lambda unit: unit.delivered_cost)


@cache
def _firm() -> list[DemoUnit]:
    return [unit for unit in fleet() if is_always_available(unit) and not unit.kind.is_intermittent]


def _usual_capacity_mw(moment: datetime, batteries: bool) -> float:
    """An ample reserve, as far as the evening's fleet gives one. A cold morning may need more."""
    hour = floor_to(moment, HOUR)
    share = (moment - hour) / HOUR
    nearby_peak_mw = _blend(
        _nearby_peak_mw(hour, batteries), _nearby_peak_mw(hour + HOUR, batteries), share
    )
    bearable_mw = _MOST_CAPACITY_RATIO * _net_load(moment, batteries).system_mw
    planned_mw = min(nearby_peak_mw + _AMPLE_RESERVE_MW, _fleet_mw(moment, batteries), bearable_mw)
    return max(planned_mw, _least_capacity_mw(moment, batteries))


def _least_capacity_mw(moment: datetime, batteries: bool) -> float:
    net_load_mw = _net_load(moment, batteries).system_mw
    swing = wobble("reserve", moment.timestamp() / 3600, (53, 127))
    evening_mw = _EVENING_RESERVE_MW + _EVENING_RESERVE_SHARE * net_load_mw
    evening_mw += _EVENING_RESERVE_SWING_MW * swing
    other_hours_mw = _LEAST_RESERVE_MW
    if batteries:
        other_hours_mw += _CHARGING_RESERVE_MW * midday(moment) ** _CHARGING_RESERVE_BREADTH
    return net_load_mw + _blend(other_hours_mw, evening_mw, evening(moment))


def _fleet_mw(moment: datetime, batteries: bool) -> float:
    """Yesterday evening's capacity gives way to this evening's, between midnight and noon."""
    day = operating_day(moment)
    share = min((moment - day_start(day)) / (12 * HOUR), 1.0)
    yesterday = day - timedelta(days=1)
    yesterdays_mw = _evening_capacity_mw(yesterday, batteries)
    return _blend(yesterdays_mw, _evening_capacity_mw(day, batteries), share)


@lru_cache(maxsize=16)
def _evening_capacity_mw(day: date, batteries: bool) -> float:
    return _least_capacity_mw(_height(day), batteries)


def _height(day: date) -> datetime:
    """The middle of the hour in which the day's evening is at its height."""
    return max((hour + HOUR / 2 for hour in hours_of(day)), key=evening)


def _nearby_peak_mw(hour: datetime, batteries: bool) -> float:
    nearby = range(-_HOURS_AHEAD_AND_BEHIND, _HOURS_AHEAD_AND_BEHIND + 1)
    return max(_net_load(hour + n * HOUR, batteries).system_mw for n in nearby)


@lru_cache(maxsize=256)
def _net_load(moment: datetime, batteries: bool) -> _NetLoad:
    load_mw = bus_load_mw(moment)
    zones = texas_network().load_zone_buses
    net_mw = {zone: float(load_mw[buses].sum()) for zone, buses in zones.items()}
    for farm in (unit for unit in fleet() if unit.kind.is_intermittent):
        net_mw[farm.load_zone] -= available_mw(farm, moment)
    stored_mw = _battery_output_mw(moment) if batteries else {}
    for zone, mw in stored_mw.items():
        net_mw[zone] -= mw
    stranded_mw = max(-net_mw[_WEST] - WEST_EXPORT_LIMIT_MW, 0.0)
    return _NetLoad(
        system_mw=sum(net_mw.values()) + stranded_mw,
        houston_mw=net_mw[_HOUSTON] - HOUSTON_IMPORT_LIMIT_MW,
        stranded_mw=stranded_mw,
        charging_mw=max(-sum(stored_mw.values()), 0.0),
    )


def _battery_output_mw(moment: datetime) -> dict[str, float]:
    """By Load Zone, as planned. It runs straight from the middle of one hour to the next."""
    hour = floor_to(moment - HOUR / 2, HOUR)
    share = (moment - HOUR / 2 - hour) / HOUR
    output_mw: defaultdict[str, float] = defaultdict(float)
    for battery in battery_fleet():
        planned_mw = _blend(battery.planned_mw(hour), battery.planned_mw(hour + HOUR), share)
        output_mw[battery.load_zone] += planned_mw
    return output_mw
