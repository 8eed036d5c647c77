"""The Real-Time On-Line Reliability Deployment Price Adder, 6.5.7.3.1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pricing.offers.curves import OfferCurve
from pricing.offers.limits import DispatchLimits
from pricing.offers.resources import ResourceState, Status
from pricing.realtime.deployments import Category, committed
from pricing.realtime.market import bid_unit, generator_limits, is_energized
from pricing.realtime.two_step import Offered, ScedMarket, TwoStepSolution, clear_in_two_steps
from pricing.rounding import DUAL_DECIMALS, rounded
from pricing.rules.parameters import Rules
from pricing.solvers.problem import SpreadUnit

_KEEP_THEIR_LIMITS = (Status.ONTEST, Status.STARTUP, Status.SHUTDOWN)


@dataclass(frozen=True, kw_only=True)
class DeploymentPricing:
    rtordpa: float
    pricing_lambda: float | None  # None if nothing was deployed, and so there was no pricing run
    mw: Mapping[Category, float]  # relaxed, for RUC and RMR; otherwise added to the demand


def deployment_adder(
    *, pricing_lambda: float, system_lambda: float, rtorpa: float, rules: Rules
) -> float:
    """Steps (l) to (n): what the deployments took off lambda, as far as VOLL leaves room."""
    return max(0.0, min(pricing_lambda - system_lambda, rules.voll - system_lambda - rtorpa))


def price_deployments(
    market: ScedMarket, binding: TwoStepSolution, rtorpa: float, back_ends: Sequence[str]
) -> DeploymentPricing:
    inputs, rules = market.inputs, market.rules
    loads = {state.resource.name: state.telemetry for state in inputs.load_resources}
    mw = dict.fromkeys(Category, 0.0)
    for each in inputs.deployments:
        mw[each.category] += each.added_mw(inputs.timestamp, loads, rules)
    added_mw = sum(mw.values())
    relaxed = _committed_for_reliability(market)
    for state, limits, _ in market.offers:
        if category := relaxed.get(state.resource.name):
            mw[category] += max(limits.ldl_mw, 0.0)
    if not (added_mw or relaxed):
        return DeploymentPricing(rtordpa=0.0, pricing_lambda=None, mw=mw)

    an_hour = replace(rules, dispatch_minutes=rules.pricing_run_minutes)
    offers = [
        _relaxed(each, rules)
        if each.state.resource.name in relaxed
        else _freed(each, market, an_hour)
        for each in market.offers
    ]
    bids = [
        bid_unit(state, market.grid, inputs, an_hour)
        for state in inputs.load_resources
        if state.is_dispatched
    ]
    if deployed_mw := mw[Category.LOAD_RESOURCES]:
        first, last = rules.load_resource_bid_prices
        curtailed = OfferCurve(((0.0, first), (deployed_mw, last)))
        bids.append(
            SpreadUnit("Load Resources", binding.problem.reference, curtailed, 0.0, deployed_mw)
        )
    undeployed = replace(market, offers=offers, bids=bids, added_mw=market.added_mw + added_mw)
    pricing_run = clear_in_two_steps(undeployed, binding.hour_so_far, binding.observed, back_ends)

    pricing_lambda, system_lambda = (
        rounded(each.dispatch.system_lambda, DUAL_DECIMALS) for each in (pricing_run, binding)
    )
    adder = deployment_adder(
        pricing_lambda=pricing_lambda, system_lambda=system_lambda, rtorpa=rtorpa, rules=rules
    )
    return DeploymentPricing(rtordpa=adder, pricing_lambda=pricing_lambda, mw=mw)


def _committed_for_reliability(market: ScedMarket) -> dict[str, Category]:
    """(1)(a) and (b). RUC goes by telemetry alone, whatever was instructed."""
    secured = committed(market.inputs.deployments, Category.RMR, market.inputs.timestamp)

    def category(state: ResourceState) -> Category | None:
        if state.telemetry.status is Status.ONRUC:
            return Category.RUC
        is_rmr = state.resource.is_rmr or state.resource.name in secured
        return Category.RMR if is_rmr and state.telemetry.status is not Status.OFFQS else None

    return {
        state.resource.name: found
        for state, _, _ in market.offers
        if (found := category(state)) and is_energized(state, market.grid)
    }


def _relaxed(offered: Offered, rules: Rules) -> Offered:
    """Step (a). A proxy point at the offer floor would hold it at LSL all the same."""
    state, limits, curve = offered
    submitted = state.offer.curve or state.offer.decremental
    lowest_price = submitted.points[0][1] if submitted else rules.ruc_offer_floor
    telemetry = replace(state.telemetry, lsl_mw=min(state.telemetry.lsl_mw, 0.0))
    return Offered(
        replace(state, telemetry=telemetry),
        DispatchLimits(
            limits.hasl_mw, min(limits.lasl_mw, 0.0), limits.hdl_mw, min(limits.ldl_mw, 0.0)
        ),
        curve.floored(lowest_price),
    )


def _freed(offered: Offered, market: ScedMarket, an_hour: Rules) -> Offered:
    """Step (b)."""
    state, telemetry = offered.state, offered.state.telemetry
    under_lsl = telemetry.is_under(an_hour.pricing_run_least_share_of_lsl)
    if under_lsl or telemetry.status in _KEEP_THEIR_LIMITS:
        return offered
    if telemetry.status is Status.ONHOLD:
        state = replace(state, telemetry=replace(telemetry, status=Status.ON))
    return offered._replace(limits=generator_limits(state, market.grid, market.inputs, an_hour))
