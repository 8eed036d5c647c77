"""The ACTIVSg2000 grid as a network model, under ERCOT's zone and hub names."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import polars as pl

from pricing import Branch, Bus, GenericConstraint, Hub, Network, ResourceNode

WEST_EXPORT_LIMIT_MW = 4200.0
HOUSTON_IMPORT_LIMIT_MW = 1800.0
_PANHANDLE_EXPORT_LIMIT_MW = 600.0
_EMERGENCY_RATING = 1.1  # of the normal one; the case has none
_HUB_KV = 230.0
_ZONES = {
    "COAST": "HOUSTON",
    "EAST": "NORTH",
    "NORTH": "NORTH",
    "NORTH_C": "NORTH",
    "SOUTH_C": "SOUTH",
    "SOUTHERN": "SOUTH",
    "FAR_WEST": "WEST",
    "WEST": "WEST",
}
# The four zones of city utilities and co-operatives: latitude, longitude, radius in degrees.
_CARVED_OUT = {
    "LZ_AEN": (30.30, -97.74, 0.18),
    "LZ_CPS": (29.45, -98.50, 0.30),
    "LZ_LCRA": (30.15, -97.95, 0.65),
    "LZ_RAYBN": (33.25, -96.20, 0.40),
}


@cache
def data(name: str) -> pl.DataFrame:
    """One of the tables in the demo's `data` folder."""
    return pl.read_csv((files("ercotmis.demo") / "data" / f"{name}.csv").read_bytes())


@cache
def texas_network() -> Network:
    """The demo's grid: the published case, with its reinforcements."""
    return network_with(dict(data("reinforcements").iter_rows()))


def network_with(ratings_mw: Mapping[str, float]) -> Network:
    """The grid, with some branches rated otherwise than in the published case."""
    buses = {bus.number: bus for bus in _buses()}
    branches = tuple(_branches(buses, ratings_mw))
    generating = sorted(set(data("units")["bus"]))
    return Network(
        buses=tuple(buses.values()),
        branches=branches,
        generic_constraints=_stability_limits(buses, branches),
        hubs=tuple(_hubs(buses)),
        resource_nodes=tuple(ResourceNode(name=f"{buses[n].name}_RN", bus=n) for n in generating),
    )


def _buses() -> Iterator[Bus]:
    for row in data("buses").iter_rows(named=True):
        yield Bus(
            number=row["bus"],
            name=f"{row['station']}_{row['bus']}",
            station=row["station"],
            kv=row["kv"],
            load_zone=_load_zone(row),
            weather_zone=row["weather_zone"],
            latitude=row["latitude"],
            longitude=row["longitude"],
        )


def _in_panhandle(latitude: float | None, longitude: float | None) -> bool:
    return (latitude or 0) > 33.6 and (longitude or 0) < -100


def _load_zone(row: dict[str, Any]) -> str:
    for zone, (latitude, longitude, radius) in _CARVED_OUT.items():
        if abs(complex(row["latitude"] - latitude, row["longitude"] - longitude)) < radius:
            return zone
    if _in_panhandle(row["latitude"], row["longitude"]):
        return "LZ_WEST"
    return f"LZ_{_ZONES[row['weather_zone']]}"


def _branches(buses: dict[int, Bus], ratings_mw: Mapping[str, float]) -> Iterator[Branch]:
    circuits: Counter[str] = Counter()
    for from_bus, to_bus, reactance_pu, rating_mw in data("branches").iter_rows():
        source = buses[from_bus]
        sink = buses[to_bus]
        route = f"{source.station}-{sink.station if sink.station != source.station else 'XFMR'}"
        circuits[route] += 1
        name = f"{route}-{circuits[route]}"
        normal_mw = ratings_mw.get(name, rating_mw)
        yield Branch(
            name=name,
            from_bus=from_bus,
            to_bus=to_bus,
            reactance_pu=reactance_pu,
            normal_mw=normal_mw,
            emergency_mw=round(normal_mw * _EMERGENCY_RATING, 1),
        )


def _hubs(buses: dict[int, Bus]) -> Iterator[Hub]:
    """Each station's high-voltage buses are one Hub Bus."""
    stations: defaultdict[str, defaultdict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for bus in buses.values():
        if bus.kv >= _HUB_KV:
            hub = "PAN" if _in_panhandle(bus.latitude, bus.longitude) else _ZONES[bus.weather_zone]
            stations[hub][bus.station].append(bus.number)
    for hub, groups in sorted(stations.items()):
        hub_buses = tuple(map(tuple, groups.values()))
        yield Hub(name=f"HB_{hub}", hub_buses=hub_buses, in_averages=hub != "PAN")


def _stability_limits(
    buses: dict[int, Bus], branches: tuple[Branch, ...]
) -> tuple[GenericConstraint, ...]:
    """On the flows out of West Texas, out of the Panhandle and into Houston, by ERCOT's names."""

    def export_limit(name: str, region: set[int], limit_mw: float) -> GenericConstraint:
        crossing = (b for b in branches if (b.from_bus in region) != (b.to_bus in region))
        weights = tuple((b.name, 1.0 if b.from_bus in region else -1.0) for b in crossing)
        return GenericConstraint(name=name, branch_weights=weights, limit_mw=limit_mw)

    west = {n for n, bus in buses.items() if bus.load_zone == "LZ_WEST"}
    panhandle = {n for n, bus in buses.items() if _in_panhandle(bus.latitude, bus.longitude)}
    outside_houston = {n for n, bus in buses.items() if bus.load_zone != "LZ_HOUSTON"}
    return (
        export_limit("WESTEX", west, WEST_EXPORT_LIMIT_MW),
        export_limit("PNHNDL", panhandle, _PANHANDLE_EXPORT_LIMIT_MW),
        export_limit("N_TO_H", outside_houston, HOUSTON_IMPORT_LIMIT_MW),
    )
