"""A shortcut to the few contingencies that are worth a full competitiveness test.

One element can be overloaded under thousands of contingencies, and nearly all of them plainly
fail the test. Nothing here is a market rule. The shortlist may keep a contingency that then
fails, but it must never drop one that would pass.
"""

from functools import cached_property

import numpy as np

from pricing.arrays import Bools, Floats, Ints
from pricing.network.node_factors import NodeFactors
from pricing.realtime.concentration import NOISE, Ownership
from pricing.solvers.problem import DispatchProblem

_NOT_JUDGED = -1
_KEPT = 1
# The shortcut sums in another order than the test does, so it leans toward keeping.
_RELIEF_MARGIN = 2 * NOISE
_ECI_MARGIN = 1


class Shortlist:
    """Judges many contingencies of one element at once, for one run.

    `outages` are the branches lost, by their index. An outage factor is the share of a lost
    branch's flow that moves on to the element, so that after the outage:

        shift factor = the element's own + outage factor × the lost branch's
    """

    def __init__(self, problem: DispatchProblem, ownership: Ownership) -> None:
        self._problem = problem
        self._ownership = ownership
        self._least_relief = problem.rules.cct_shift_factor - _RELIEF_MARGIN
        self._verdicts: dict[tuple[int, bool], Ints] = {}

    def keeps(self, element: int, reverse: bool, outages: Ints, outage_factors: Floats) -> Bools:
        """Whether each outage might leave the element competitive. Each is judged only once."""
        if (element, reverse) not in self._verdicts:
            branch_count = len(self._problem.grid.network.branches)
            self._verdicts[element, reverse] = np.full(branch_count, _NOT_JUDGED)
        verdicts = self._verdicts[element, reverse]
        is_new = verdicts[outages] == _NOT_JUDGED
        if is_new.any():
            verdicts[outages[is_new]] = self._might_pass(
                element, reverse, outages[is_new], outage_factors[is_new]
            )
        return np.asarray(verdicts[outages] == _KEPT)

    def _might_pass(
        self, element: int, reverse: bool, outages: Ints, outage_factors: Floats
    ) -> Bools:
        """Drop the outages after which no Resource gives enough relief, or too few DMEs do."""
        relief_direction = 1.0 if reverse else -1.0
        has_capacity = self._ownership.capacity_mw > 0
        intact_relief = relief_direction * self._shift_factors(np.array([element]), has_capacity)[0]

        # A bound settles most outages at a glance, and rules out most Resources too.
        most_change = self._most_change_in_relief(outages, outage_factors)
        in_reach = intact_relief.max(initial=0.0) + most_change >= self._least_relief
        could_relieve = intact_relief > -most_change[in_reach].max(initial=0.0)
        resources = has_capacity.copy()
        resources[has_capacity] = could_relieve

        relief_per_factor = relief_direction * outage_factors[in_reach, None]
        change = self._shift_factors(outages[in_reach], resources) * relief_per_factor
        import_side = self._ownership.concentration(
            change + intact_relief[could_relieve], resources
        )
        can_be_relieved = import_side.largest_relief >= self._least_relief
        is_spread_out = import_side.eci < self._problem.rules.cct_eci_limit + _ECI_MARGIN

        might_pass = np.zeros(len(outages), dtype=bool)
        might_pass[in_reach] = can_be_relieved & is_spread_out
        return might_pass

    def _most_change_in_relief(self, outages: Ints, outage_factors: Floats) -> Floats:
        """No outage moves any Resource's shift factor on the element by more than this."""
        return np.asarray(np.abs(outage_factors) * self._largest_shift_factor[outages])

    def _shift_factors(self, branches: Ints, resources: Bools) -> Floats:
        """A row for each branch, and a column for each of the chosen Resources."""
        at_buses = self._node_factors.at(branches, self._problem.bus[resources])
        return at_buses - self._reference_flows[branches, None]

    @cached_property
    def _node_factors(self) -> NodeFactors:
        return self._problem.grid.node_factors(self._problem.bus)

    @cached_property
    def _reference_flows(self) -> Floats:
        """Each branch's flow for one MW spread over the load, which balances a shift factor."""
        topology = self._problem.grid.topology
        return topology.flows_mw(self._problem.reference) - topology.loop_flow_mw

    @cached_property
    def _largest_shift_factor(self) -> Floats:
        """The largest in size that any Resource has, on each branch."""
        above_reference = self._node_factors.highest - self._reference_flows
        below_reference = self._reference_flows - self._node_factors.lowest
        return np.maximum(above_reference, below_reference)
