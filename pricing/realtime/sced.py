"""What a solved SCED run gives under any market design: Base Points and the price of energy."""

from collections.abc import Mapping
from dataclasses import dataclass

from pricing.network.grid import Constraint, Grid
from pricing.offers.curves import OfferCurve
from pricing.offers.limits import DispatchLimits
from pricing.offers.loads import EnergyBid, LoadState, sced_bid
from pricing.offers.resources import ResourceState
from pricing.realtime.competitiveness import Designation
from pricing.realtime.inputs import Awards, HourSoFar
from pricing.realtime.market import consumption_limits
from pricing.realtime.price_cap import PriceCap
from pricing.realtime.regulation import Regulation, regulation
from pricing.realtime.two_step import ScedMarket, TwoStepSolution
from pricing.solvers.binding import Congestion


@dataclass(frozen=True, kw_only=True)
class ResourceResult:
    """What a run did with one Generation Resource, and the curves that it used."""

    state: ResourceState
    limits: DispatchLimits
    base_point_mw: float
    reference_lmp: float
    step_one_curve: OfferCurve
    step_two_curve: OfferCurve
    mitigated: bool


@dataclass(frozen=True, kw_only=True)
class LoadResult:
    """What a run did with one Controllable Load Resource. Its MW are consumption."""

    state: LoadState
    limits: DispatchLimits
    base_point_mw: float
    bid: EnergyBid


@dataclass(frozen=True, kw_only=True, eq=False)
class SolvedRun:
    """The dispatch and energy prices of one run. A design's own result adds fields to these."""

    grid: Grid
    congestion: Congestion
    resources: tuple[ResourceResult, ...]  # the dispatched ones
    loads: tuple[LoadResult, ...]
    designations: tuple[Designation, ...]  # of the constraints that mattered in either step
    hour_so_far: HourSoFar
    demand_mw: float  # generation-to-be-dispatched
    shortage_mw: float  # negative for over-generation
    regulation: Regulation
    observed: tuple[Constraint, ...]  # a good `start_from` for the next run
    back_end: str
    price_cap: PriceCap | None = None  # only a co-optimized run has one

    @property
    def system_lambda(self) -> float:
        """System Lambda after any cap. `congestion` has it before."""
        return self.capped(self.congestion.system_lambda)

    @property
    def standing_awards(self) -> Awards:
        """The awards that the next run starts from. A design that makes none has none."""
        return ()

    def capped(self, price: float) -> float:
        """System Lambda or an MCPC after any cap."""
        return self.price_cap.capped(price) if self.price_cap else price

    @property
    def base_points_mw(self) -> dict[str, float]:
        """The Base Points of Generation Resources and Controllable Load Resources, by name."""
        generators = {unit.state.resource.name: unit.base_point_mw for unit in self.resources}
        loads = {load.state.resource.name: load.base_point_mw for load in self.loads}
        return generators | loads


def solved_run(market: ScedMarket, cleared: TwoStepSolution) -> SolvedRun:
    """Read a cleared market back as a result for each Resource."""
    dispatch = cleared.dispatch
    unit_names = [unit.name for unit in cleared.problem.units]
    output_mw = dict(zip(unit_names, dispatch.base_points_mw.tolist(), strict=True))
    return SolvedRun(
        grid=market.grid,
        congestion=cleared.congestion,
        resources=_resource_results(market, cleared, output_mw),
        loads=_load_results(market, output_mw),
        designations=cleared.designations,
        hour_so_far=cleared.hour_so_far,
        demand_mw=cleared.problem.demand_mw,
        shortage_mw=dispatch.shortage_mw,
        regulation=regulation(market.inputs, market.rules),
        observed=cleared.observed,
        back_end=dispatch.back_end,
        price_cap=PriceCap.of(market.rules) if market.rules.is_co_optimized else None,
    )


def _resource_results(
    market: ScedMarket, cleared: TwoStepSolution, output_mw: Mapping[str, float]
) -> tuple[ResourceResult, ...]:
    # The problem lists its units in the order of the offers, with the bids after them.
    return tuple(
        ResourceResult(
            state=state,
            limits=limits,
            base_point_mw=output_mw[state.resource.name],
            reference_lmp=cleared.reference_lmps[position],
            step_one_curve=curve,
            step_two_curve=cleared.problem.units[position].curve,
            mitigated=state.resource.name in cleared.hour_so_far.mitigated,
        )
        for position, (state, limits, curve) in enumerate(market.offers)
    )


def _load_results(market: ScedMarket, output_mw: Mapping[str, float]) -> tuple[LoadResult, ...]:
    return tuple(
        LoadResult(
            state=state,
            limits=consumption_limits(state, market.inputs, market.rules),
            base_point_mw=abs(output_mw[state.resource.name]),  # it cleared as negative output
            bid=sced_bid(state, market.rules),
        )
        for state in market.inputs.load_resources
        if state.is_dispatched
    )
