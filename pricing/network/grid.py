"""The network as dispatch sees it: constraints to find, and to write as linear limits."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.network.contingencies import Contingencies
from pricing.network.model import Network
from pricing.network.node_factors import NodeFactors
from pricing.network.topology import Topology
from pricing.rules.parameters import Rules

# A constraint exactly at its limit can set the price of the next MW, so it is reported too.
_AT_LIMIT_MW = 1e-6


@dataclass(frozen=True, order=True)
class Constraint:
    """One direction of a branch or generic constraint, intact or after losing another branch."""

    element: str
    contingency: str = ""
    reverse: bool = False

    @property
    def overload(self) -> tuple[str, bool, bool]:
        """An element's overload is penalized once, at its worst, however many outages cause it."""
        return self.element, self.reverse, bool(self.contingency)


@dataclass(frozen=True, eq=False)
class LinearLimit:
    """shift_factors · injections + loop_flow_mw ≤ limit_mw, at the load-weighted reference."""

    constraint: Constraint
    shift_factors: Floats
    loop_flow_mw: float
    limit_mw: float
    shadow_price_cap: float


def worst_first(
    constraints: Iterable[Constraint], over_mw: Mapping[Constraint, float]
) -> list[Constraint]:
    """Sort by overload. Names settle near ties, so that a solver's noise cannot."""
    return sorted(constraints, key=lambda constraint: (-round(over_mw[constraint], 4), constraint))


class Grid:
    """A network in one switching state. Building it is the slow part: see `grid_for`."""

    def __init__(
        self,
        network: Network,
        open_branches: frozenset[str] = frozenset(),
        *,
        n_minus_1: bool = True,
        ignored_contingencies: frozenset[str] = frozenset(),
    ) -> None:
        self.network = network
        self.topology = Topology(network, open_branches)
        self._contingencies = (
            Contingencies(self.topology, ignored_contingencies) if n_minus_1 else None
        )
        self._normal_mw = np.array([branch.normal_mw for branch in network.branches], dtype=float)
        self._generic = {generic.name: generic for generic in network.generic_constraints}
        self._node_factors: NodeFactors | None = None

    def node_factors(self, buses: Ints) -> NodeFactors:
        """Give shift factors for at least these buses, reusing the last ones if they serve."""
        known = self._node_factors
        if known and np.isin(buses, known.buses).all():
            return known
        wanted = np.union1d(buses, known.buses) if known else buses
        self._node_factors = NodeFactors(self.topology, wanted)
        return self._node_factors

    @property
    def splitting_contingencies(self) -> tuple[str, ...]:
        """Branches left out of the screen because losing one would split the network."""
        return self._contingencies.splitting if self._contingencies else ()

    def enforces(self, constraint: Constraint) -> bool:
        """Whether a constraint, perhaps from another switching state, exists in this one."""
        branch = self.network.branch_index.get(constraint.element)
        if branch is None:
            is_intact_and_forward = constraint == Constraint(constraint.element)
            return is_intact_and_forward and constraint.element in self._generic
        if not constraint.contingency:
            return bool(self.topology.in_service[branch] and self._normal_mw[branch] < np.inf)
        lost = self.network.branch_index.get(constraint.contingency)
        if lost is None or not self._contingencies:
            return False
        rated = self._contingencies.limit_mw[branch] < np.inf
        return bool(rated and self._contingencies.outage_factors(branch)[lost])

    def screen(self, flows_mw: Floats) -> dict[Constraint, float]:
        """MW over the limit for each element at or over one, under its worst contingency."""
        found = dict(self._screen_intact(flows_mw))
        if self._contingencies:
            found.update(self._screen_outages(flows_mw, self._contingencies))
        return found

    def outages_overloading(
        self, branch: int, reverse: bool, flows_mw: Floats
    ) -> tuple[Ints, Floats, Floats]:
        """Every outage that brings a branch to its limit: which, by how much, and its factor."""
        if not self._contingencies:
            return np.empty(0, np.int64), np.empty(0), np.empty(0)
        factors = self._contingencies.outage_factors(branch)
        after_mw = flows_mw[branch] + factors * flows_mw
        over_mw = (-after_mw if reverse else after_mw) - self._contingencies.limit_mw[branch]
        lost = np.flatnonzero(over_mw >= -_AT_LIMIT_MW)
        lost = lost[factors[lost] != 0]  # one with no effect adds nothing to the intact limit
        return lost, over_mw[lost], factors[lost]

    def worst_cases(self, firm_mw: Floats, optional_mw: Floats) -> Iterator[Constraint]:
        """Name the constraints that could be overloaded if any of some options were exercised.

        Each row of `optional_mw` is one option's flows, which count only where they add loading.
        """
        yield from map(Constraint, self._generic)
        for reverse in (False, True):
            loading_mw = _worst_loading_mw(firm_mw, optional_mw, reverse)
            for branch in np.flatnonzero(loading_mw > self._normal_mw):
                yield Constraint(self.network.branches[branch].name, reverse=reverse)
        if self._contingencies:
            yield from self._worst_outages(firm_mw, optional_mw, self._contingencies)

    def _worst_outages(
        self, firm_mw: Floats, optional_mw: Floats, contingencies: Contingencies
    ) -> Iterator[Constraint]:
        branches = self.network.branches
        most_mw = np.abs(firm_mw) + np.abs(optional_mw).sum(axis=0)
        for branch in contingencies.suspects(most_mw, 0.0, either_way=True).tolist():
            factors = contingencies.outage_factors(branch)
            limit_mw = contingencies.limit_mw[branch]
            most_after_mw = most_mw[branch] + np.abs(factors) * most_mw
            lost = np.flatnonzero((most_after_mw > limit_mw) & (factors != 0))
            firm_after_mw = firm_mw[branch] + factors[lost] * firm_mw[lost]
            optional_after_mw = optional_mw[:, [branch]] + factors[lost] * optional_mw[:, lost]
            for reverse in (False, True):
                loading_mw = _worst_loading_mw(firm_after_mw, optional_after_mw, reverse)
                if loading_mw.max(initial=0.0) > limit_mw:
                    worst = lost[loading_mw.round(6).argmax()]
                    yield Constraint(branches[branch].name, branches[worst].name, reverse)

    def flow_mw(self, constraint: Constraint, flows_mw: Floats) -> float:
        """Give a constraint's flow, from the flows of the intact network's branches."""
        return float(sum(weight * flows_mw[branch] for branch, weight in self._terms(constraint)))

    def linear_limit(self, constraint: Constraint, reference: Floats, rules: Rules) -> LinearLimit:
        """Write a constraint in terms of bus injections, which `reference` takes back as load."""
        topology = self.topology
        shift_factors = np.zeros(len(reference))
        for branch, weight in self._terms(constraint):
            shift_factors += weight * topology.shift_factors(branch)
        shift_factors = (shift_factors - shift_factors @ reference) * topology.energized
        loop_flow_mw = self.flow_mw(constraint, topology.loop_flow_mw)
        return LinearLimit(
            constraint, shift_factors, loop_flow_mw, *self._bounds(constraint, rules)
        )

    def _terms(self, constraint: Constraint) -> list[tuple[int, float]]:
        """The constraint's flow as a weighted sum of intact branch flows."""
        index = self.network.branch_index
        generic = self._generic.get(constraint.element)
        if generic:
            return [(index[name], weight) for name, weight in generic.branch_weights]
        branch = index[constraint.element]
        sign = -1.0 if constraint.reverse else 1.0
        if not (constraint.contingency and self._contingencies):
            return [(branch, sign)]
        lost = index[constraint.contingency]
        return [(branch, sign), (lost, sign * self._contingencies.outage_factors(branch)[lost])]

    def _bounds(self, constraint: Constraint, rules: Rules) -> tuple[float, float]:
        """The limit in MW and the Shadow Price cap."""
        generic = self._generic.get(constraint.element)
        if generic:
            return generic.limit_mw, generic.shadow_price_cap or rules.base_case_shadow_price_cap
        network = self.network
        branch = network.branches[network.branch_index[constraint.element]]
        if not constraint.contingency:
            return branch.normal_mw, branch.shadow_price_cap or rules.base_case_shadow_price_cap
        kv = max(network.buses[network.bus_index[n]].kv for n in (branch.from_bus, branch.to_bus))
        return branch.emergency_mw, branch.shadow_price_cap or _contingency_cap(kv, rules)

    def _screen_intact(self, flows_mw: Floats) -> Iterator[tuple[Constraint, float]]:
        over_mw = np.abs(flows_mw) - self._normal_mw
        for branch in np.flatnonzero(over_mw >= -_AT_LIMIT_MW):
            name = self.network.branches[branch].name
            yield Constraint(name, reverse=bool(flows_mw[branch] < 0)), float(over_mw[branch])
        for name, generic in self._generic.items():
            excess_mw = self.flow_mw(Constraint(name), flows_mw) - generic.limit_mw
            if excess_mw >= -_AT_LIMIT_MW:
                yield Constraint(name), excess_mw

    def _screen_outages(
        self, flows_mw: Floats, contingencies: Contingencies
    ) -> Iterator[tuple[Constraint, float]]:
        branches = self.network.branches
        for branch in contingencies.suspects(flows_mw, _AT_LIMIT_MW).tolist():
            for reverse in (False, True):
                lost, over_mw, _ = self.outages_overloading(branch, reverse, flows_mw)
                for n in np.flatnonzero(over_mw >= over_mw.max(initial=0.0) - _AT_LIMIT_MW):
                    constraint = Constraint(branches[branch].name, branches[lost[n]].name, reverse)
                    yield constraint, float(over_mw[n])


def _worst_loading_mw(firm_mw: Floats, optional_mw: Floats, reverse: bool) -> Floats:
    """The flow in one direction, with every option that adds to it and none that relieves it."""
    direction = -1 if reverse else 1
    adding_mw = np.maximum(direction * optional_mw, 0).sum(axis=0)
    return np.asarray(direction * firm_mw + adding_mw)


def _contingency_cap(kv: float, rules: Rules) -> float:
    """The Shadow Price cap of a contingency constraint, which rises with its element's voltage."""
    low_kv, high_kv = rules.contingency_cap_band_kv
    under_band, within_band, over_band = rules.contingency_shadow_price_caps
    if kv < low_kv:
        return under_band
    return within_band if kv <= high_kv else over_band


@lru_cache(maxsize=4)
def grid_for(network: Network, open_branches: frozenset[str]) -> Grid:
    """The N-1 grid for a switching state, kept from run to run."""
    return Grid(network, open_branches)
