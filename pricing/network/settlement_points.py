"""Settlement Points, each a weighted average of Electrical Buses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pricing.arrays import Bools, Floats
from pricing.network.model import Network

BUS_AVERAGE_HUB = "HB_BUSAVG"
HUB_AVERAGE_HUB = "HB_HUBAVG"


class PointType(StrEnum):
    """ERCOT's SettlementPointType codes."""

    RESOURCE_NODE = "RN"
    LOAD_ZONE = "LZ"
    LOAD_ZONE_ENERGY_WEIGHTED = "LZEW"
    HUB = "HU"
    BUS_AVERAGE = "SH"
    HUB_AVERAGE = "AH"


@dataclass(frozen=True, eq=False)
class PointFactors:
    """Shift factors with a column for each Settlement Point, and the load that weighted them."""

    names: tuple[str, ...]
    shift_factors: Floats
    zone_load_mw: dict[str, float]


def point_types(network: Network) -> dict[str, PointType]:
    """List every Settlement Point of a network, with its type."""
    types = {node.name: PointType.RESOURCE_NODE for node in network.resource_nodes}
    types |= dict.fromkeys(network.load_zones, PointType.LOAD_ZONE)
    types |= {hub.name: PointType.HUB for hub in network.hubs}
    if any(hub.in_averages for hub in network.hubs):
        types |= {BUS_AVERAGE_HUB: PointType.BUS_AVERAGE, HUB_AVERAGE_HUB: PointType.HUB_AVERAGE}
    return types


def load_shares(load_mw: Floats, members: Bools) -> Floats:
    """Each member bus's share of their load: equal if there is none, zero with no members."""
    weights = np.where(members, np.maximum(load_mw, 0.0), 0.0)
    if not weights.any():
        weights = members.astype(float)
    return np.asarray(weights / (weights.sum() or 1.0))


def zone_weights_mw(network: Network, energized: Bools, load_mw: Floats, members: Bools) -> Floats:
    """The load that weights a zone's buses. While it serves none, its case's loads stand in."""
    if (load_mw[members & energized] > 0).any():
        return load_mw
    return np.where(energized, [bus.case_load_mw for bus in network.buses], 0.0)


def point_shift_factors(
    network: Network, energized: Bools, load_mw: Floats, bus_factors: Floats
) -> PointFactors:
    """Average the buses' shift factors (a column each) as each Settlement Point's price does."""
    columns = {n.name: bus_factors[:, network.bus_index[n.bus]] for n in network.resource_nodes}
    served_mw = np.where(energized, np.maximum(load_mw, 0.0), 0.0)
    zone_load_mw = {}
    for zone, members in network.load_zone_buses.items():
        zone_load_mw[zone] = float(served_mw[members].sum())
        weights_mw = zone_weights_mw(network, energized, served_mw, members)
        columns[zone] = bus_factors @ load_shares(weights_mw, members)
    for hub, weights in _hub_weights(network, energized):
        columns[hub] = bus_factors @ weights
    matrix = np.array(list(columns.values())).reshape(len(columns), len(bus_factors)).T
    return PointFactors(tuple(columns), matrix, zone_load_mw)


def point_weights(
    network: Network, energized: Bools, load_mw: Floats
) -> tuple[list[str], "sparse.csr_array[np.float64]"]:
    """How a MW at each Settlement Point (a row) is shared among the energized buses."""
    nodes = [network.bus_index[node.bus] for node in network.resource_nodes]
    at_nodes = sparse.diags_array(energized.astype(float), format="csr")[nodes]
    zones_and_hubs = {
        zone: load_shares(load_mw, buses & energized)
        for zone, buses in network.load_zone_buses.items()
    }
    zones_and_hubs |= _hub_weights(network, energized)
    spread = np.array(list(zones_and_hubs.values())).reshape(len(zones_and_hubs), len(energized))
    names = [*(node.name for node in network.resource_nodes), *zones_and_hubs]
    return names, sparse.csr_array(sparse.vstack([at_nodes, sparse.csr_array(spread)]))


def similar_points(
    network: Network, open_branches: frozenset[str], reactance_pu: float
) -> list[list[str]]:
    """Groups of Resource Nodes at one bus, or at buses joined by next to no reactance."""
    index = network.bus_index
    size = len(network.buses)
    ties = [
        branch
        for branch in network.branches
        if abs(branch.reactance_pu) < reactance_pu and branch.name not in open_branches
    ]
    from_buses = [index[tie.from_bus] for tie in ties]
    to_buses = [index[tie.to_bus] for tie in ties]
    links = sparse.coo_array((np.ones(len(ties)), (from_buses, to_buses)), (size, size))
    _, group_of = connected_components(links, directed=False)
    groups: dict[int, list[str]] = {}
    for node in network.resource_nodes:
        groups.setdefault(group_of[index[node.bus]], []).append(node.name)
    return [names for names in groups.values() if len(names) > 1]


def _hub_weights(network: Network, energized: Bools) -> tuple[tuple[str, Floats], ...]:
    return _kept_hub_weights(network, energized.tobytes())


@lru_cache(maxsize=4)
def _kept_hub_weights(network: Network, energized: bytes) -> tuple[tuple[str, Floats], ...]:
    """They change only when a bus dies, so they are kept from run to run."""
    return tuple(_weights_by_hub(network, np.frombuffer(energized, dtype=bool)))


def _weights_by_hub(network: Network, energized: Bools) -> Iterator[tuple[str, Floats]]:
    """Each bus's weight in each Hub's price, 3.5.2: the mean of its Hub Buses' own means.

    Only energized buses count. A Hub with none takes the bus average.
    """

    def mean_of(hub_buses: Sequence[tuple[int, ...]]) -> Floats:
        live = []
        for numbers in hub_buses:
            positions = [network.bus_index[number] for number in numbers]
            live_positions = [position for position in positions if energized[position]]
            if live_positions:
                live.append(live_positions)
        weights = np.zeros(len(energized))
        for group in live:
            weights[group] += 1 / (len(group) * len(live))
        return weights

    averaged = [hub for hub in network.hubs if hub.in_averages]
    bus_average = mean_of([group for hub in averaged for group in hub.hub_buses])
    by_hub = {}
    for hub in network.hubs:
        weights = mean_of(hub.hub_buses)
        by_hub[hub.name] = weights if weights.any() else bus_average
    yield from by_hub.items()
    if averaged:
        yield BUS_AVERAGE_HUB, bus_average
        yield HUB_AVERAGE_HUB, np.mean([by_hub[hub.name] for hub in averaged], axis=0)
