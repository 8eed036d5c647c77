"""One SCED run, 6.5.7.3: Base Points, prices, reserves and the three price adders."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pricing.network.grid import Constraint, Grid, grid_for
from pricing.network.model import Network
from pricing.offers.curves import OfferCurve
from pricing.offers.limits import DispatchLimits
from pricing.offers.loads import EnergyBid, LoadState, sced_bid
from pricing.offers.resources import ResourceState
from pricing.realtime.competitiveness import Designation
from pricing.realtime.deployment_adder import DeploymentPricing, price_deployments
from pricing.realtime.inputs import HourSoFar, ScedInputs
from pricing.realtime.market import consumption_limits, market_of
from pricing.realtime.ordc import ReserveAdders, reserve_adders
from pricing.realtime.positions import Positions
from pricing.realtime.regulation import Regulation, regulation
from pricing.realtime.reserves import Reserves
from pricing.realtime.two_step import clear_in_two_steps
from pricing.rounding import ADDER_DECIMALS, DUAL_DECIMALS, MW_DECIMALS, rounded
from pricing.rules.market_time import hour_ending
from pricing.rules.parameters import Rules
from pricing.solvers.binding import Congestion
from pricing.solvers.dispatch import FAST_PATH_FIRST


@dataclass(frozen=True, kw_only=True)
class ResourceResult:
    state: ResourceState
    limits: DispatchLimits
    base_point_mw: float
    reference_lmp: float
    step_one_curve: OfferCurve
    step_two_curve: OfferCurve
    mitigated: bool


@dataclass(frozen=True, kw_only=True)
class LoadResult:
    """A Controllable Load Resource that was dispatched. Its MW are consumption."""

    state: LoadState
    limits: DispatchLimits
    base_point_mw: float
    bid: EnergyBid


@dataclass(frozen=True, kw_only=True, eq=False)
class ScedResult:
    grid: Grid
    congestion: Congestion
    resources: tuple[ResourceResult, ...]  # the dispatched ones
    designations: tuple[Designation, ...]  # of the constraints that mattered in either step
    hour_so_far: HourSoFar
    demand_mw: float  # generation-to-be-dispatched
    shortage_mw: float  # negative for over-generation
    reserves: Reserves
    adders: ReserveAdders
    observed: tuple[Constraint, ...]  # a good `start_from` for the next run
    back_end: str
    loads: tuple[LoadResult, ...]
    positions: Positions
    regulation: Regulation
    deployment: DeploymentPricing

    @property
    def base_points_mw(self) -> dict[str, float]:
        """Of Generation Resources and Controllable Load Resources, by name."""
        generators = {each.state.resource.name: each.base_point_mw for each in self.resources}
        return generators | {each.state.resource.name: each.base_point_mw for each in self.loads}


def run_sced(
    network: Network,
    inputs: ScedInputs,
    rules: Rules,
    *,
    start_from: Iterable[Constraint] = (),
    back_ends: Sequence[str] = FAST_PATH_FIRST,
) -> ScedResult:
    """Price one run. `start_from` only saves time: the result follows from the inputs alone."""
    market = market_of(grid_for(network, inputs.open_branches), inputs, rules)
    cleared = clear_in_two_steps(market, inputs.hour_so_far, start_from, back_ends)
    dispatch, units = cleared.dispatch, cleared.problem.units
    sent_mw = {u.name: mw for u, mw in zip(units, dispatch.base_points_mw.tolist(), strict=True)}

    resources = tuple(
        ResourceResult(
            state=state,
            limits=limits,
            base_point_mw=sent_mw[state.resource.name],
            reference_lmp=cleared.reference_lmps[n],
            step_one_curve=curve,
            step_two_curve=units[n].curve,
            mitigated=state.resource.name in cleared.hour_so_far.mitigated,
        )
        for n, (state, limits, curve) in enumerate(market.offers)
    )
    loads = tuple(
        LoadResult(
            state=state,
            limits=consumption_limits(state, inputs, rules),
            base_point_mw=abs(sent_mw[state.resource.name]),
            bid=sced_bid(state, rules),
        )
        for state in inputs.load_resources
        if state.is_dispatched
    )
    positions = Positions.after(market, sent_mw)
    reserves = positions.reserves(inputs.load_reserves, dispatch.shortage_mw)
    # From the values as posted, so that a participant gets the same adders to the last digit.
    adders = reserve_adders(
        system_lambda=rounded(dispatch.system_lambda, DUAL_DECIMALS),
        rtolcap_mw=rounded(reserves.rtolcap, MW_DECIMALS),
        rtoffcap_mw=rounded(reserves.rtoffcap, MW_DECIMALS),
        hour_ending=hour_ending(inputs.timestamp),
        rules=rules,
    )
    rtorpa = rounded(adders.rtorpa, ADDER_DECIMALS)
    return ScedResult(
        grid=market.grid,
        congestion=cleared.congestion,
        resources=resources,
        designations=cleared.designations,
        hour_so_far=cleared.hour_so_far,
        demand_mw=cleared.problem.demand_mw,
        shortage_mw=dispatch.shortage_mw,
        reserves=reserves,
        adders=adders,
        observed=cleared.observed,
        back_end=dispatch.back_end,
        loads=loads,
        positions=positions,
        regulation=regulation(inputs, rules),
        deployment=price_deployments(market, cleared, rtorpa, back_ends),
    )
