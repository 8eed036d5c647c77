"""The two steps of a SCED run, 6.5.7.3(10), which the binding run and the pricing run both take.

Step 1 observes only Competitive Constraints, and gives each Resource a Reference LMP. Step 2
observes every constraint, with the offers that hold market power capped.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InvalidInput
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
from pricing.solvers.service_market import ServiceAwards, ServiceMarket


class Offered(NamedTuple):
    """A Generation Resource as step 1 sees it. The curve has any proxy points."""

    state: ResourceState
    limits: DispatchLimits
    curve: OfferCurve


@dataclass(frozen=True, kw_only=True, eq=False)
class ScedMarket:
    """The offers, bids and demand that one run clears."""

    grid: Grid
    inputs: ScedInputs
    rules: Rules
    offers: Sequence[Offered]
    bids: Sequence[SpreadUnit]  # never mitigated
    taken_out_mw: Floats  # by bus: the consumption of those that bid, 6.5.7.3(3)
    added_mw: float  # to generation-to-be-dispatched
    services: ServiceMarket | None = None  # under co-optimization. Both steps buy them
    never_mitigated: frozenset[str] = frozenset()  # Resources whose curves step 2 leaves alone

    def problem(self, curves: Sequence[OfferCurve], *, with_bids: bool = True) -> DispatchProblem:
        """State the market for a solver, given one curve for each offer."""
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
            services=self.services if with_bids else None,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class TwoStepSolution:
    """The dispatch of step 2, with what step 1 and the competitiveness test found."""

    problem: DispatchProblem  # of step 2
    dispatch: Dispatch
    congestion: Congestion
    reference_lmps: list[float]  # in the order of the problem's units
    designations: tuple[Designation, ...]
    hour_so_far: HourSoFar
    observed: tuple[Constraint, ...]

    @property
    def services(self) -> ServiceAwards:
        """The awards and MCPCs of a co-optimized market."""
        if self.dispatch.services is None:
            raise InvalidInput("This market bought no Ancillary Services")
        return self.dispatch.services


def clear_in_two_steps(
    market: ScedMarket, hour: HourSoFar, start_from: Iterable[Constraint], back_ends: Sequence[str]
) -> TwoStepSolution:
    """Find the Reference LMPs, mitigate the offers, and dispatch within every constraint."""
    step_one = market.problem([offer.curve for offer in market.offers])
    test = _competitiveness_test(market, step_one, hour)

    # Step 1 starts from no constraints, so that which ones get tested never depends on history.
    reference = secure_dispatch(step_one, screen=test.screen, back_ends=back_ends)
    reference_lmps = congestion_of(step_one, reference).bus_lmps[step_one.bus].tolist()
    tested = {
        constraint: test.designation(constraint)
        for constraint in step_one.screen(reference.flows_mw)
    }

    # Step 2 can bind constraints that step 1 never met. If they mitigate more, it runs again.
    observed = {*start_from, *(limit.constraint for limit in reference.limits)}
    while True:
        mitigated = hour.mitigated | _mitigated_by(tested.values())
        step_two = market.problem(
            _step_two_curves(market, reference_lmps, mitigated - market.never_mitigated)
        )
        dispatch = secure_dispatch(
            step_two, start_from=observed, back_ends=back_ends, near=reference
        )
        congestion = congestion_of(step_two, dispatch)
        observed = set(step_two.screen(dispatch.flows_mw))
        for binding in congestion.binding:
            tested[binding.constraint] = test.designation(binding.constraint)
        if mitigated.issuperset(_mitigated_by(tested.values())):
            break

    failed = {constraint for constraint, result in tested.items() if not result.competitive}
    return TwoStepSolution(
        problem=step_two,
        dispatch=dispatch,
        congestion=congestion,
        reference_lmps=reference_lmps,
        designations=tuple(tested[constraint] for constraint in sorted(tested)),
        hour_so_far=HourSoFar(non_competitive=hour.non_competitive | failed, mitigated=mitigated),
        observed=tuple(sorted(observed)),
    )


def _competitiveness_test(
    market: ScedMarket, step_one: DispatchProblem, hour: HourSoFar
) -> CompetitivenessTest:
    # Only Generation Resources can hold market power: to the test, a bid is load like any other.
    generation = step_one
    if market.bids:
        generation = market.problem([offer.curve for offer in market.offers], with_bids=False)
    states = [offer.state for offer in market.offers]
    return CompetitivenessTest(generation, states, market.inputs.overrides, hour.non_competitive)


def _mitigated_by(designations: Iterable[Designation]) -> set[str]:
    return {name for designation in designations for name in designation.mitigated}


def _step_two_curves(
    market: ScedMarket, reference_lmps: Sequence[float], mitigated: Collection[str]
) -> list[OfferCurve]:
    return [
        step_two_curve(curve, state, lmp, market.rules, mitigated=state.resource.name in mitigated)
        for (state, _, curve), lmp in zip(market.offers, reference_lmps, strict=True)
    ]
