"""The demo's batteries, made up from a fixed seed, and the day that their owners plan."""

import random
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, lru_cache

from ercotmis.demo.fleet import DemoUnit, fleet
from ercotmis.demo.weather import evening, midday
from pricing import OfferCurve, Resource, ResourceKind
from pricing.rules.market_time import HOUR, hours_of, operating_day

_SEED = 2025
# Each is built beside a plant, and shares its bus and its owner. MW in each Load Zone:
_FLEET_MW = {"LZ_WEST": 2000, "LZ_NORTH": 3000, "LZ_SOUTH": 2500, "LZ_HOUSTON": 2500}
_SIZES_MW = (50.0, 100.0, 100.0, 150.0, 200.0, 200.0, 250.0, 300.0)
_DURATIONS_HOURS = (1, 1, 2, 2, 2, 2, 4)
_EFFICIENCIES = (0.83, 0.9)
_LEAST_HOST_MW = 100.0
_MITIGATED_OFFER_CAP = 2000.0  # stored energy has no fuel cost to hold an offer to

# Shares of a battery's energy.
_LEAST_CHARGE = 0.05
_NIGHT_CHARGE = 0.3  # kept back, so that it can sell reserves until the sun is up
_AFTERNOON_CHARGE = 0.95

_LEAST_WEIGHT = 0.1  # an hour that matters less than this to the cycle is left idle


@dataclass(frozen=True, kw_only=True)
class DemoBattery:
    """An Energy Storage Resource, which charges and discharges at up to the same MW."""

    name: str
    qse: str
    resource_node: str
    power_mw: float
    energy_mwh: float
    efficiency: float  # of a round trip
    # Only those of the demo's own fleet need these.
    bus: int = 0
    load_zone: str = ""
    quirk: float = 0.5  # 0 to 1: picks its habits

    @property
    def resource(self) -> Resource:
        cap = OfferCurve(((0.0, _MITIGATED_OFFER_CAP), (self.power_mw, _MITIGATED_OFFER_CAP)))
        return Resource(
            name=self.name,
            bus=self.bus,
            kind=ResourceKind.STORAGE,
            dme=self.qse,
            mitigated_offer_cap=cap,
            round_trip_efficiency=self.efficiency,
        )

    @property
    def least_mwh(self) -> float:
        """Its MinSOC. Its MaxSOC is all of its energy."""
        return round(_LEAST_CHARGE * self.energy_mwh, 2)

    def planned_mw(self, hour: datetime) -> float:
        """What it must sell in an hour to make its daily cycle. Negative MW charge."""
        return self._mw_for(_cycle(operating_day(hour))[hour])

    def planned_soc_mwh(self, moment: datetime) -> float:
        """Its state of charge, on a day that goes to plan."""
        cycle = _cycle(operating_day(moment))
        shares = (
            share * min((moment - hour) / HOUR, 1.0)
            for hour, share in cycle.items()
            if hour < moment
        )
        return (_NIGHT_CHARGE - sum(shares)) * self.energy_mwh

    def _mw_for(self, share_sold: float) -> float:
        mwh = share_sold * self.energy_mwh
        mw = mwh if mwh > 0 else mwh / self.efficiency
        return min(max(mw, -self.power_mw), self.power_mw)


@cache
def battery_fleet() -> tuple[DemoBattery, ...]:
    """About 10 GW. Every site gets the same fleet."""
    draw = random.Random(_SEED).random
    batteries = []
    for zone, wanted_mw in _FLEET_MW.items():
        left_mw = float(wanted_mw)
        # Solar farms take theirs first.
        hosts = sorted(_hosts(zone), key=lambda host: (host.kind != ResourceKind.SOLAR, draw()))
        for host in hosts:
            sizes_mw = [mw for mw in _SIZES_MW if mw <= min(host.capacity_mw, left_mw)]
            if not sizes_mw:
                break
            power_mw = sizes_mw[int(draw() * len(sizes_mw))]
            hours = _DURATIONS_HOURS[int(draw() * len(_DURATIONS_HOURS))]
            least, most = _EFFICIENCIES
            efficiency = round(least + draw() * (most - least), 2)
            batteries.append(
                DemoBattery(
                    name=f"{_station_of(host)}_ESR1",
                    bus=host.resource.bus,
                    qse=host.qse,
                    resource_node=host.resource_node,
                    load_zone=zone,
                    power_mw=power_mw,
                    energy_mwh=hours * power_mw,
                    efficiency=efficiency,
                    quirk=draw(),
                )
            )
            left_mw -= power_mw
    return tuple(batteries)


def _hosts(zone: str) -> list[DemoUnit]:
    """One sizeable unit at each of a zone's stations."""
    by_station = {
        _station_of(unit): unit
        for unit in fleet()
        if unit.load_zone == zone and unit.capacity_mw >= _LEAST_HOST_MW
    }
    return list(by_station.values())


def _station_of(unit: DemoUnit) -> str:
    return unit.name.rpartition("_")[0]


@lru_cache(maxsize=16)
def _cycle(day: date) -> dict[datetime, float]:
    """The share of its energy that a battery sells in each hour. It is negative at midday."""
    hours = hours_of(day)
    sold = _shared_out({hour: evening(hour + HOUR / 2) ** 2 for hour in hours})
    bought = _shared_out({hour: midday(hour + HOUR / 2) for hour in hours if hour not in sold})
    depth = _AFTERNOON_CHARGE - _NIGHT_CHARGE
    return {hour: depth * (sold.get(hour, 0.0) - bought.get(hour, 0.0)) for hour in hours}


def _shared_out(weights: dict[datetime, float]) -> dict[datetime, float]:
    kept = {hour: weight for hour, weight in weights.items() if weight >= _LEAST_WEIGHT}
    return {hour: weight / sum(kept.values()) for hour, weight in kept.items()}
