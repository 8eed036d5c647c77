"""The two steps of 6.5.7.3(10), which the binding run and the pricing run both take."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats
from pricing.network.grid import Constraint, Grid
from pricing.offers.curves import OfferCurve
from pricing.offers.limits import DispatchLimits
from pricing.offers.mitigation import step_two_curve
from pricing.offers.resources import ResourceState
from pricing.realtime.competitiveness import CompetitivenessTest, Designation
from pricing.realtime.inputs import HourSoFar, ScedInputs
from pricing.rules.parameters import Rules
from pricing.solvers.binding import Congestion, congestion_of
from pricing.solvers.dispatch import secure_dispatch
from pricing.solvers.problem import Dispatch, DispatchProblem, SpreadUnit, Unit


class Offered(NamedTuple):
    state: ResourceState
    limits: DispatchLimits
    curve: OfferCurve


@dataclass(frozen=True, kw_only=True, eq=False)
class ScedMarket:
    """Everything that is to be cleared."""

    grid: Grid
    inputs: ScedInputs
    rules: Rules
    offers: Sequence[Offered]
    bids: Sequence[SpreadUnit]  # never mitigated
    taken_out_mw: Floats  # by bus: the consumption of those that bid, 6.5.7.3(3)
    added_mw: float  # to generation-to-be-dispatched

    def problem(self, curves: Sequence[OfferCurve], *, with_bids: bool = True) -> DispatchProblem:
        units = [
            Unit(state.resource.name, state.resource.bus, curve, limits.ldl_mw, limits.hdl_mw)
            for (state, limits, _), curve in zip(self.offers, curves, strict=True)
        ]
        return DispatchProblem(
            self.grid,
            units,
            np.array(self.inputs.load_mw, dtype=float),
            self.rules,
            self.inputs.relaxed_constraints,
            spread=self.bids if with_bids else (),
            taken_out_mw=self.taken_out_mw if with_bids else None,
            added_mw=self.added_mw,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class TwoStepSolution:
    problem: DispatchProblem  # of step 2
    dispatch: Dispatch
    congestion: Congestion
    reference_lmps: list[float]
    designations: tuple[Designation, ...]
    hour_so_far: HourSoFar
    observed: tuple[Constraint, ...]


def clear_in_two_steps(
    market: ScedMarket, hour: HourSoFar, start_from: Iterable[Constraint], back_ends: Sequence[str]
) -> TwoStepSolution:
    states, offered = [o.state for o in market.offers], [o.curve for o in market.offers]
    problem = market.problem(offered)
    # Only Generation Resources can hold market power: to the test, a bid is load like any other.
    generation = market.problem(offered, with_bids=False) if market.bids else problem
    test = CompetitivenessTest(generation, states, market.inputs.overrides, hour.non_competitive)

    # Step 1 starts from no constraints, so that which ones get tested never depends on history.
    reference = secure_dispatch(problem, screen=test.screen, back_ends=back_ends)
    reference_lmps = congestion_of(problem, reference).bus_lmps[problem.bus].tolist()
    tested = {c: test.designation(c) for c in problem.screen(reference.flows_mw)}

    # Step 2 can bind constraints that step 1 never met. If they mitigate more, it runs again.
    observed = {*start_from, *(limit.constraint for limit in reference.limits)}
    while True:
        mitigated = hour.mitigated.union(*(d.mitigated for d in tested.values()))
        problem = market.problem(
            [
                step_two_curve(curve, s, lmp, market.rules, mitigated=s.resource.name in mitigated)
                for curve, s, lmp in zip(offered, states, reference_lmps, strict=True)
            ]
        )
        dispatch = secure_dispatch(problem, start_from=observed, back_ends=back_ends)
        congestion = congestion_of(problem, dispatch)
        observed = set(problem.screen(dispatch.flows_mw))
        tested |= {b.constraint: test.designation(b.constraint) for b in congestion.binding}
        if mitigated.issuperset(name for d in tested.values() for name in d.mitigated):
            break

    failed = {constraint for constraint, result in tested.items() if not result.competitive}
    return TwoStepSolution(
        problem=problem,
        dispatch=dispatch,
        congestion=congestion,
        reference_lmps=reference_lmps,
        designations=tuple(tested[constraint] for constraint in sorted(tested)),
        hour_so_far=HourSoFar(non_competitive=hour.non_competitive | failed, mitigated=mitigated),
        observed=tuple(sorted(observed)),
    )
