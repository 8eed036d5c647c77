"""The Network Operations Model, as plain values."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from math import inf, isfinite

import numpy as np

from pricing.arrays import Bools
from pricing.errors import InvalidInput


@dataclass(frozen=True, kw_only=True)
class Bus:
    """An Electrical Bus."""

    number: int
    name: str
    station: str = ""
    kv: float = 0.0
    shunt_mw: float = 0.0  # drawn at nominal voltage
    load_zone: str = ""
    weather_zone: str = ""
    price_proxy: int | None = None  # 6.6.1(a): the bus that prices this one when it is dead
    latitude: float | None = None
    longitude: float | None = None
    case_load_mw: float = 0.0  # in the case that it came from, for want of any load history


@dataclass(frozen=True, kw_only=True)
class Branch:
    """A line or transformer. Flow is positive from `from_bus` to `to_bus`."""

    name: str
    from_bus: int
    to_bus: int
    reactance_pu: float
    tap_ratio: float = 1.0
    phase_shift_degrees: float = 0.0
    normal_mw: float = inf
    emergency_mw: float = inf  # the limit after a contingency
    shadow_price_cap: float | None = None  # for an irresolvable element; else the rulebook's

    def __post_init__(self) -> None:
        if self.from_bus == self.to_bus:
            raise InvalidInput(f"Branch {self.name} starts and ends at bus {self.to_bus}")
        if self.reactance_pu == 0 or not isfinite(self.reactance_pu):
            raise InvalidInput(f"Branch {self.name} has a reactance of {self.reactance_pu:g}")
        if not 0 < self.tap_ratio < inf:
            raise InvalidInput(f"Branch {self.name} has a tap ratio of {self.tap_ratio:g}")
        if not isfinite(self.phase_shift_degrees):
            raise InvalidInput(f"Branch {self.name} has no finite phase shift")
        if not (self.normal_mw > 0 and self.emergency_mw > 0):
            raise InvalidInput(f"Branch {self.name} has a rating that is not above zero")


@dataclass(frozen=True, kw_only=True)
class GenericConstraint:
    """An interface: Σ weight × branch flow ≤ limit, on the intact network."""

    name: str
    branch_weights: tuple[tuple[str, float], ...]
    limit_mw: float
    shadow_price_cap: float | None = None


@dataclass(frozen=True, kw_only=True)
class Hub:
    """A Trading Hub. Each Hub Bus is a group of Electrical Buses."""

    name: str
    hub_buses: tuple[tuple[int, ...], ...]
    in_averages: bool = True  # part of HB_BUSAVG and HB_HUBAVG


@dataclass(frozen=True, kw_only=True)
class ResourceNode:
    """The Settlement Point at which the Resources of one bus are priced."""

    name: str
    bus: int


# Compared by identity, so that a model is a cheap key for its factored topologies.
@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    """The buses, the branches between them, and the Settlement Points made from them."""

    buses: tuple[Bus, ...]
    branches: tuple[Branch, ...] = ()
    generic_constraints: tuple[GenericConstraint, ...] = ()
    hubs: tuple[Hub, ...] = ()
    resource_nodes: tuple[ResourceNode, ...] = ()
    base_mva: float = 100.0

    def __post_init__(self) -> None:
        if not self.buses:
            raise InvalidInput("A network needs at least one bus")
        require_unique("Bus number", (bus.number for bus in self.buses))
        require_unique("Bus name", (bus.name for bus in self.buses))
        require_unique("Constraint name", self.elements_named())
        points = [point.name for point in self.hubs] + [node.name for node in self.resource_nodes]
        require_unique("Settlement Point", [*points, *self.load_zones])
        for owner, number in self._bus_references():
            if number not in self.bus_index:
                raise InvalidInput(f"{owner} names bus {number}, which is not in the network")
        for generic in self.generic_constraints:
            for name, _ in generic.branch_weights:
                if name not in self.branch_index:
                    raise InvalidInput(f"{generic.name} names the unknown branch {name}")

    @cached_property
    def bus_index(self) -> dict[int, int]:
        """Bus number → position in every per-bus array."""
        return {bus.number: index for index, bus in enumerate(self.buses)}

    @cached_property
    def branch_index(self) -> dict[str, int]:
        """Branch name → position in every per-branch array."""
        return {branch.name: index for index, branch in enumerate(self.branches)}

    @cached_property
    def load_zones(self) -> tuple[str, ...]:
        return tuple(sorted({bus.load_zone for bus in self.buses} - {""}))

    @cached_property
    def load_zone_buses(self) -> dict[str, Bools]:
        """For each Load Zone, which of the buses are in it."""
        zone_of_bus = np.array([bus.load_zone for bus in self.buses])
        return {zone: zone_of_bus == zone for zone in self.load_zones}

    def elements_named(self) -> list[str]:
        """The names a constraint can have: every branch and generic constraint."""
        return [each.name for each in self.branches] + [g.name for g in self.generic_constraints]

    def _bus_references(self) -> Iterable[tuple[str, int]]:
        for branch in self.branches:
            yield f"Branch {branch.name}", branch.from_bus
            yield f"Branch {branch.name}", branch.to_bus
        for hub in self.hubs:
            yield from ((hub.name, bus) for group in hub.hub_buses for bus in group)
        yield from ((node.name, node.bus) for node in self.resource_nodes)
        yield from ((b.name, b.price_proxy) for b in self.buses if b.price_proxy is not None)


def require_unique(what: str, names: Iterable[Hashable]) -> None:
    """Refuse a repeated name. `what` says in the message what kind of name it is."""
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise InvalidInput(f"{what} {name} is used {count} times")
