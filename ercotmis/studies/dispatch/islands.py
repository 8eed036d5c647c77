"""A case's islands. No power passes between them, so each is dispatched and priced by itself."""

from dataclasses import replace

from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pricing.cases.dispatch_case import DispatchCase


def supplied_islands(case: DispatchCase) -> list[DispatchCase]:
    """The islands that can generate, each as a case of its own, the one with most buses first.

    If none can, it is the largest alone, so that its shortage is still reported.
    """
    islands = sorted(_bus_groups(case), key=len, reverse=True)
    generating = {unit.bus for unit in case.units if unit.hdl_mw > 0}
    supplied = [buses for buses in islands if buses & generating]
    return [_part(case, buses) for buses in supplied or islands[:1]]


def _bus_groups(case: DispatchCase) -> list[set[int]]:
    network = case.network
    closed = [each for each in network.branches if each.name not in case.open_branches]
    from_buses = [network.bus_index[each.from_bus] for each in closed]
    to_buses = [network.bus_index[each.to_bus] for each in closed]
    size = len(network.buses)
    links = sparse.coo_array(([1.0] * len(closed), (from_buses, to_buses)), (size, size))
    count, labels = connected_components(links, directed=False)
    groups: list[set[int]] = [set() for _ in range(count)]
    for bus, label in zip(network.buses, labels, strict=True):
        groups[label].add(bus.number)
    return groups


def _part(case: DispatchCase, buses: set[int]) -> DispatchCase:
    network = case.network
    branches = tuple(each for each in network.branches if {each.from_bus, each.to_bus} <= buses)
    names = {each.name for each in branches}
    limits = tuple(
        limit
        for limit in network.generic_constraints
        if all(name in names for name, _ in limit.branch_weights)
    )
    loads = zip(network.buses, case.load_mw, strict=True)
    return replace(
        case,
        network=replace(
            network,
            buses=tuple(bus for bus in network.buses if bus.number in buses),
            branches=branches,
            generic_constraints=limits,
        ),
        units=tuple(unit for unit in case.units if unit.bus in buses),
        load_mw=tuple(mw for bus, mw in loads if bus.number in buses),
        open_branches=case.open_branches & names,
    )
