"""The buses that a load file's columns or rows stand for."""

from collections.abc import Sequence
from typing import NamedTuple

from ercotmis.core.files.tables import column_key
from pricing import InvalidInput, Network

TOTAL_COLUMNS = ("Load", "MW", "Demand", "Total", "System", "System Load", "Total Load")
_TOTALS = {column_key(name + unit) for name in TOTAL_COLUMNS for unit in ("", "MW")}
_PREFIXES_OF_AN_AREA = ("area", "zone", "lz", "loadzone")


class LoadPlace(NamedTuple):
    """The whole system, an area or a bus."""

    name: str
    buses: tuple[int, ...]  # their positions in the network

    def shares(self, case_load_mw: Sequence[float]) -> dict[int, float]:
        """Share its load among its buses as the case does."""
        if len(self.buses) == 1:
            return {self.buses[0]: 1.0}
        total_mw = sum(case_load_mw[bus] for bus in self.buses)
        if total_mw <= 0:
            raise InvalidInput(
                f"the case has no load in {self.name} to show how it is shared. Give it by bus"
            )
        return {bus: case_load_mw[bus] / total_mw for bus in self.buses}


class LoadPlaces:
    """A network's places, by every name that a file may give them."""

    def __init__(self, network: Network) -> None:
        self.system = LoadPlace("the system", tuple(range(len(network.buses))))
        self._by_key = dict.fromkeys(_TOTALS, self.system)
        buses = [LoadPlace(f"Bus {bus.number}", (n,)) for n, bus in enumerate(network.buses)]
        for bus, place in zip(network.buses, buses, strict=True):
            if not column_key(bus.name).isdigit():
                self._by_key.setdefault(column_key(bus.name), place)
        self._by_key |= {column_key(place.name): place for place in buses}
        areas = []
        for zone, is_in in network.load_zone_buses.items():
            number = zone.removeprefix("LZ_")
            area = LoadPlace(f"Area {number}", tuple(is_in.nonzero()[0].tolist()))
            self._by_key |= {prefix + number: area for prefix in _PREFIXES_OF_AN_AREA}
            areas.append(area.name)
        self._examples = f"Load for the whole system, {areas[0]} or {buses[0].name}"

    def named(self, name: str, kind: str = "") -> LoadPlace:
        """Find a place by a column's name, or by a cell of a column of areas or of buses."""
        key = column_key(name.removesuffix(".0"))
        for spelling in (column_key(kind) + key, key, key.removesuffix("mw")):
            if spelling in self._by_key:
                return self._by_key[spelling]
        if kind:
            raise InvalidInput(f"the case has no {kind.lower()} {name!r}")
        if key.isdigit():
            raise InvalidInput(
                f"the column {name!r} could be a bus or an area. Name it Bus {key} or Area {key}"
            )
        raise InvalidInput(
            f"the column {name!r} is no part of the case. Remove it, or give it a name such as"
            f" {self._examples}"
        )
