"""The Constraint Competitiveness Test, 3.19.4."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from pricing.arrays import Bools, Floats, Ints
from pricing.network.grid import Constraint
from pricing.network.node_factors import NodeFactors
from pricing.offers.resources import ResourceKind, ResourceState
from pricing.solvers.problem import DispatchProblem

_UNKNOWN = -1
_RESOLVED_MW = 1e-6
_NOISE = 1e-9  # a shift factor of exactly zero, or exactly at a threshold, must test as such


@dataclass(frozen=True, kw_only=True)
class Override:
    """A staff designation for an element: under one contingency, or under any if None."""

    element: str
    competitive: bool
    contingency: str | None = None


@dataclass(frozen=True, kw_only=True)
class Designation:
    constraint: Constraint
    competitive: bool
    reason: str
    eci: float
    pivotal_dmes: tuple[str, ...]
    mitigated: tuple[str, ...]  # names of Resources


class CompetitivenessTest:
    """The test for one run. A result depends on capacity and load, never on the dispatch."""

    def __init__(
        self,
        problem: DispatchProblem,
        states: Sequence[ResourceState],
        overrides: Sequence[Override] = (),
        failed_this_hour: frozenset[Constraint] = frozenset(),
    ) -> None:
        self._problem, self._failed_this_hour = problem, failed_this_hour
        self._overrides = {(o.element, o.contingency): o.competitive for o in overrides}
        self._results: dict[Constraint, Designation] = {}
        live = problem.grid.topology.energized[problem.bus]
        self._capacity_mw = np.array([max(s.telemetry.hsl_mw, 0.0) for s in states]) * live
        self._stays_in_mw = np.array([_stays_in_mw(state) for state in states]) * live
        self._dmes, self._dme = np.unique([s.resource.dme for s in states], return_inverse=True)
        self._owns = self._dme == np.arange(len(self._dmes))[:, None]
        self._capacity_by_dme_mw = (self._owns * self._capacity_mw).T
        self._plausible: dict[tuple[str, bool], Ints] = {}

    def designation(self, constraint: Constraint) -> Designation:
        if constraint not in self._results:
            self._results[constraint] = self._test(constraint)
        return self._results[constraint]

    def screen(self, flows_mw: Floats) -> dict[Constraint, float]:
        """As `Grid.screen`, but of competitive constraints only."""
        found = self._problem.screen(flows_mw)
        kept = {c: over_mw for c, over_mw in found.items() if self.designation(c).competitive}
        # Behind an element's worst contingency there may be a lesser one that is competitive.
        masked = {c.overload for c in found if c.contingency} - {c.overload for c in kept}
        for element, reverse, _ in masked:
            lesser = self._possibly_competitive(element, reverse, flows_mw)
            kept.update(islice(((c, mw) for c, mw in lesser if self.designation(c).competitive), 1))
        return kept

    def _possibly_competitive(
        self, element: str, reverse: bool, flows_mw: Floats
    ) -> Iterator[tuple[Constraint, float]]:
        """An element's overloads, worst first, less the thousands that plainly fail the test."""
        grid, rules = self._problem.grid, self._problem.rules
        index = grid.network.branch_index
        lost, over_mw, moved = grid.outages_overloading(index[element], reverse, flows_mw)
        verdicts = self._plausible.setdefault((element, reverse), np.full(len(index), _UNKNOWN))
        new = verdicts[lost] == _UNKNOWN
        if new.any():
            sign, able = 1.0 if reverse else -1.0, self._capacity_mw > 0
            own = sign * self._factors(np.array([index[element]]), able)[0]
            # An outage moves no shift factor by more than this, which settles most at a glance.
            reach = np.abs(moved) * self._largest_factor[lost]
            verdicts[lost[new]] = False
            new &= own.max(initial=0.0) + reach >= rules.cct_shift_factor - 2 * _NOISE
            near = able.copy()
            near[able] = kept = own > -reach[new].max(initial=0.0)
            relief = self._factors(lost[new], near) * (sign * moved[new, None]) + own[kept]
            largest, shares = self._concentration(relief, near)
            verdicts[lost[new]] = (largest >= rules.cct_shift_factor - 2 * _NOISE) & (
                _eci(shares) < rules.cct_eci_limit + 1
            )
        for (name, contingency), competitive in self._overrides.items():
            if name == element and competitive and contingency in index:
                verdicts[index[contingency or ""]] = True
        hopeful = np.flatnonzero(verdicts[lost])
        for n in hopeful[np.argsort(-over_mw[hopeful].round(6), kind="stable")]:
            yield Constraint(element, grid.network.branches[lost[n]].name, reverse), over_mw[n]

    def _factors(self, branches: Ints, units: Bools) -> Floats:
        """Shift factors with a row for each branch and a column for each Resource."""
        at_buses = self._node_factors.at(branches, self._problem.bus[units])
        return at_buses - self._reference_flows[branches, None]

    @cached_property
    def _node_factors(self) -> NodeFactors:
        return self._problem.grid.node_factors(self._problem.bus)

    @cached_property
    def _reference_flows(self) -> Floats:
        topology = self._problem.grid.topology
        return topology.flows_mw(self._problem.reference) - topology.loop_flow_mw

    @cached_property
    def _largest_factor(self) -> Floats:
        factors, reference = self._node_factors, self._reference_flows
        return np.maximum(factors.highest - reference, reference - factors.lowest)

    def _concentration(self, relief: Floats, units: Bools | slice) -> tuple[Floats, Floats]:
        """For each row of relief: the largest, and the DMEs' shares of effective capacity."""
        rules = self._problem.rules
        largest = relief.max(axis=-1, initial=0.0)
        counted_above = np.minimum(
            rules.cct_share_of_largest_shift_factor * largest, rules.cct_shift_factor
        )
        counted = relief * (relief > counted_above[..., None] + _NOISE)
        effective_mw = (counted * counted) @ self._capacity_by_dme_mw[units]
        total_mw = effective_mw.sum(axis=-1, keepdims=True)
        return largest, effective_mw / np.where(total_mw > 0, total_mw, 1.0)

    def _test(self, constraint: Constraint) -> Designation:
        problem, rules = self._problem, self._problem.rules
        limit = problem.grid.linear_limit(constraint, problem.reference, rules)
        factors = limit.shift_factors[problem.bus]
        relief = np.where((factors < -_NOISE) & (self._capacity_mw > 0), -factors, 0.0)
        largest, shares = self._concentration(relief, slice(None))
        eci = float(_eci(shares))
        room_mw = limit.limit_mw - limit.loop_flow_mw + limit.shift_factors @ problem.load_mw
        pivotal = self._pivotal(factors, relief > 0, float(room_mw))

        failures = {
            "no Resource can relieve it": largest < rules.cct_shift_factor - _NOISE,
            "its import side is concentrated": eci >= rules.cct_eci_limit,
            "a DME is pivotal": pivotal.any(),
            "it failed earlier in the hour": constraint in self._failed_this_hour,
        }
        reason = next((reason for reason, failed in failures.items() if failed), "")
        competitive = not reason
        for key in ((constraint.element, None), (constraint.element, constraint.contingency)):
            if key in self._overrides:
                competitive, reason = self._overrides[key], "staff override"

        has_power = (pivotal | (shares > rules.cct_dme_share + _NOISE))[self._dme]
        mitigated = has_power & (relief > rules.cct_shift_factor + _NOISE) & (not competitive)
        return Designation(
            constraint=constraint,
            competitive=competitive,
            reason=reason or "it passed the test",
            eci=eci,
            pivotal_dmes=tuple(self._dmes[pivotal].tolist()),
            mitigated=tuple(problem.units[n].name for n in np.flatnonzero(mitigated)),
        )

    def _pivotal(self, factors: Floats, import_side: Bools, room_mw: float) -> Bools:
        """For each DME: with its import side withheld, does even the best dispatch overload?"""
        withheld = self._owns & import_side
        order = np.argsort(factors)
        capacity_mw = np.where(withheld, self._stays_in_mw, self._capacity_mw)[:, order]
        served_mw = np.minimum(capacity_mw.cumsum(axis=1), self._problem.demand_mw)
        least_flow_mw = np.diff(served_mw, axis=1, prepend=0.0) @ factors[order]
        can_withhold = (withheld & (self._stays_in_mw < self._capacity_mw)).any(axis=1)
        return np.asarray(can_withhold & (least_flow_mw > room_mw + _RESOLVED_MW))


def _eci(shares: Floats) -> Floats:
    return np.asarray(((100 * shares) ** 2).sum(axis=-1))


def _stays_in_mw(state: ResourceState) -> float:
    """Capacity that its owner cannot withhold."""
    if state.resource.kind is ResourceKind.NUCLEAR:
        return max(state.telemetry.hsl_mw, 0.0)
    return max(state.telemetry.lsl_mw, 0.0) if state.resource.kind is ResourceKind.COAL else 0.0
