"""The Constraint Competitiveness Test, 3.19.4.

It decides which constraints step 1 of SCED observes, and whose offers step 2 caps. A constraint's
import side is the Resources that relieve it by producing more.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Bools, Floats
from pricing.network.grid import Constraint
from pricing.offers.resources import ResourceState
from pricing.realtime.concentration import NOISE, Concentration, Ownership
from pricing.realtime.shortlist import Shortlist
from pricing.solvers.problem import DispatchProblem

_RESOLVED_MW = 1e-6  # an overload no larger than this is rounding error
_TIED_OVERLOAD_DECIMALS = 6  # overloads that agree this far go in the order of their branches
_EVERY_RESOURCE = slice(None)


@dataclass(frozen=True, kw_only=True)
class Override:
    """A staff designation for an element: under one contingency, or under any if None."""

    element: str
    competitive: bool
    contingency: str | None = None


@dataclass(frozen=True, kw_only=True)
class Designation:
    """The test's verdict on one constraint, with the reason for it."""

    constraint: Constraint
    competitive: bool
    reason: str
    eci: float  # Element Competitiveness Index
    pivotal_dmes: tuple[str, ...]
    mitigated: tuple[str, ...]  # names of Resources


class CompetitivenessTest:
    """The test for one run. A verdict depends on capacity and load, never on the dispatch."""

    def __init__(
        self,
        problem: DispatchProblem,
        states: Sequence[ResourceState],
        overrides: Sequence[Override] = (),
        failed_this_hour: frozenset[Constraint] = frozenset(),
    ) -> None:
        self._problem = problem
        self._failed_this_hour = failed_this_hour
        self._overrides = {
            (override.element, override.contingency): override.competitive for override in overrides
        }
        is_energized = problem.grid.topology.energized[problem.bus]
        self._ownership = Ownership(states, is_energized, problem.rules)
        self._shortlist = Shortlist(problem, self._ownership)
        self._designations: dict[Constraint, Designation] = {}

    def designation(self, constraint: Constraint) -> Designation:
        """The verdict on a constraint. Each is tested only once."""
        if constraint not in self._designations:
            self._designations[constraint] = self._test(constraint)
        return self._designations[constraint]

    def screen(self, flows_mw: Floats) -> dict[Constraint, float]:
        """The Competitive Constraints at or over their limits, each with its overload in MW."""
        overloads = self._problem.screen(flows_mw)
        competitive = {
            constraint: over_mw
            for constraint, over_mw in overloads.items()
            if self.designation(constraint).competitive
        }
        # The grid names only an element's worst contingency. A lesser one may be competitive.
        under_contingency = {worst.overload for worst in overloads if worst.contingency}
        already_observed = {constraint.overload for constraint in competitive}
        for element, reverse, _ in under_contingency - already_observed:
            for constraint, over_mw in self.possibly_competitive(element, reverse, flows_mw):
                if self.designation(constraint).competitive:
                    competitive[constraint] = over_mw
                    break
        return competitive

    def possibly_competitive(
        self, element: str, reverse: bool, flows_mw: Floats
    ) -> Iterator[tuple[Constraint, float]]:
        """The contingencies under which an element might be a Competitive Constraint.

        Each comes with its overload in MW, largest first.
        """
        network = self._problem.grid.network
        branch = network.branch_index[element]
        outages, over_mw, outage_factors = self._problem.grid.outages_overloading(
            branch, reverse, flows_mw
        )
        is_candidate = self._shortlist.keeps(branch, reverse, outages, outage_factors)
        for (overridden, contingency), competitive in self._overrides.items():
            if overridden != element or not competitive:
                continue
            if contingency is None:
                is_candidate[:] = True
            elif contingency in network.branch_index:
                is_candidate |= outages == network.branch_index[contingency]

        candidates = np.flatnonzero(is_candidate)
        ranked_mw = over_mw[candidates].round(_TIED_OVERLOAD_DECIMALS)
        for position in candidates[np.argsort(-ranked_mw, kind="stable")]:
            lost_branch = network.branches[outages[position]]
            yield Constraint(element, lost_branch.name, reverse), over_mw[position]

    def _test(self, constraint: Constraint) -> Designation:
        """Measure a constraint's import side, judge it, and name the Resources to mitigate."""
        problem = self._problem
        limit = problem.grid.linear_limit(constraint, problem.reference, problem.rules)
        shift_factors = limit.shift_factors[problem.bus]
        is_import_side = (shift_factors < -NOISE) & (self._ownership.capacity_mw > 0)
        relief = np.where(is_import_side, -shift_factors, 0.0)
        import_side = self._ownership.concentration(relief, _EVERY_RESOURCE)
        room_mw = limit.limit_mw - limit.loop_flow_mw + limit.shift_factors @ problem.load_mw
        is_pivotal = self._pivotal(shift_factors, is_import_side, float(room_mw))

        competitive, reason = self._verdict(constraint, import_side, is_pivotal)
        return Designation(
            constraint=constraint,
            competitive=competitive,
            reason=reason,
            eci=float(import_side.eci),
            pivotal_dmes=tuple(self._ownership.dmes[is_pivotal].tolist()),
            mitigated=() if competitive else self._with_power(relief, import_side, is_pivotal),
        )

    def _verdict(
        self, constraint: Constraint, import_side: Concentration, is_pivotal: Bools
    ) -> tuple[bool, str]:
        """Whether a constraint is competitive, and why. The first condition that holds decides."""
        rules = self._problem.rules
        for contingency in (constraint.contingency, None):
            if (constraint.element, contingency) in self._overrides:
                return self._overrides[constraint.element, contingency], "staff override"
        if import_side.largest_relief < rules.cct_shift_factor - NOISE:
            return False, "no Resource can relieve it"
        if import_side.eci >= rules.cct_eci_limit:
            return False, "its import side is concentrated"
        if is_pivotal.any():
            return False, "a DME is pivotal"
        if constraint in self._failed_this_hour:
            return False, "it failed earlier in the hour"
        return True, "it passed the test"

    def _pivotal(self, shift_factors: Floats, is_import_side: Bools, room_mw: float) -> Bools:
        """Whether each DME is pivotal: without its import side, even the best dispatch overloads.

        The best dispatch meets the demand from the lowest shift factor upward. `room_mw` is the
        most flow that generation may put on the constraint.
        """
        ownership = self._ownership
        is_withheld = ownership.owns & is_import_side
        available_mw = np.where(is_withheld, ownership.stays_in_mw, ownership.capacity_mw)

        best_first = np.argsort(shift_factors)
        served_mw = np.minimum(available_mw[:, best_first].cumsum(axis=1), self._problem.demand_mw)
        output_mw = np.diff(served_mw, axis=1, prepend=0.0)
        least_flow_mw = output_mw @ shift_factors[best_first]

        can_withhold = (is_withheld & (ownership.stays_in_mw < ownership.capacity_mw)).any(axis=1)
        return np.asarray(can_withhold & (least_flow_mw > room_mw + _RESOLVED_MW))

    def _with_power(
        self, relief: Floats, import_side: Concentration, is_pivotal: Bools
    ) -> tuple[str, ...]:
        """The Resources that give real relief, and whose DME is pivotal or has a large share."""
        rules = self._problem.rules
        dme_has_power = is_pivotal | (import_side.dme_shares > rules.cct_dme_share + NOISE)
        gives_relief = relief > rules.cct_shift_factor + NOISE
        is_mitigated = dme_has_power[self._ownership.dme_of_resource] & gives_relief
        return tuple(self._problem.units[unit].name for unit in np.flatnonzero(is_mitigated))
