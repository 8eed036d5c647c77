"""How the DAM spreads each Load Zone's MW over its buses, 4.5.1(5)."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ercotmis.markets.dayahead.models import Day
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.markets.outlook.models import HourlyLoad
from pricing import Network, Rules
from pricing.arrays import Floats
from pricing.rules.market_time import HOUR, day_end, day_start, hour_ending

_BY_THE_CASE = "by the loads in the network's case file"
_BY_TELEMETRY = "by the latest telemetry"
_EQUALLY = "equally"
_ZONES_NAMED = 5


@dataclass(frozen=True)
class LoadSpread:
    """Each hour's load by bus, and what stood in for a zone's missing history."""

    hourly_mw: list[tuple[float, ...]]
    remark: str  # Public. Empty if every zone had its history


def load_spread(
    day: Day, network: Network, rules: Rules, snapshot: Snapshot | None, as_of: datetime
) -> LoadSpread:
    """Spread each zone as its past load was. With none, take its case's loads, or else telemetry.

    A zone that has no load in any of them is left at zero, which the engine shares equally.
    """
    stand_ins_mw = {
        _BY_THE_CASE: np.array([bus.case_load_mw for bus in network.buses]),
        _BY_TELEMETRY: _by_bus(network, snapshot.load_mw if snapshot else {}),
    }
    # Buses in no zone still count towards the reference at which System Lambda is priced.
    zone_of_bus = np.array([bus.load_zone for bus in network.buses])
    groups = {zone: zone_of_bus == zone for zone in sorted(set(zone_of_bus.tolist()))}

    hourly_mw = _past_load_mw(day, network, rules, as_of)
    zones_by_method: defaultdict[str, list[str]] = defaultdict(list)
    for zone, members in groups.items():
        lacking = [load_mw for load_mw in hourly_mw if not _has_load(load_mw[members])]
        if not lacking:
            continue
        usable = (method for method, mw in stand_ins_mw.items() if _has_load(mw[members]))
        method = next(usable, _EQUALLY)
        if zone and members.sum() > 1:  # a lone bus has all of its zone by any method
            zones_by_method[method].append(zone)
        if method != _EQUALLY:
            for load_mw in lacking:
                load_mw[members] = stand_ins_mw[method][members]
    return LoadSpread(
        hourly_mw=[tuple(load_mw.round(3).tolist()) for load_mw in hourly_mw],
        remark=" ".join(_in_words(zones, method) for method, zones in zones_by_method.items()),
    )


def _past_load_mw(day: Day, network: Network, rules: Rules, as_of: datetime) -> list[Floats]:
    """The mean of each hour in the last days, or on the proxy day.

    An hour that was never seen takes the mean of the others.
    """
    span = day_start(day.date - timedelta(days=rules.dam_distribution_days)), as_of - HOUR
    if day.proxy_day:
        span = day_start(day.proxy_day), day_end(day.proxy_day) - HOUR
    seen = defaultdict(list)
    for each in HourlyLoad.objects.filter(hour__range=span).order_by("hour"):
        seen[hour_ending(each.hour)].append(_by_bus(network, each.bus_mw))
    others = [mw for alike in seen.values() for mw in alike] or [_by_bus(network, {})]
    return [np.mean(seen.get(hour_ending(hour), others), axis=0) for hour in day.hours]


def _by_bus(network: Network, load_mw: Mapping[int, float]) -> Floats:
    return np.array([load_mw.get(bus.number, 0.0) for bus in network.buses], dtype=float)


def _has_load(load_mw: Floats) -> bool:
    return bool((load_mw > 0).any())


def _in_words(zones: list[str], method: str) -> str:
    named = ", ".join(zones[:_ZONES_NAMED])
    if len(zones) > _ZONES_NAMED:
        named += f" and {len(zones) - _ZONES_NAMED:,} more"
    return f"With no load history, the load of {named} was spread over its buses {method}."
