"""The Real-Time On-Line Reliability Deployment Price Adder (RTORDPA), 6.5.7.3.1.

A deployment adds supply or removes demand outside the market, and so lowers the price. A pricing
run solves SCED again as if nothing had been deployed, and the adder makes up the difference.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from pricing.offers.curves import OfferCurve
from pricing.offers.resources import Status
from pricing.realtime.deployments import Category, committed
from pricing.realtime.market import bid_unit, generator_limits, is_energized
from pricing.realtime.two_step import Offered, ScedMarket, TwoStepSolution, clear_in_two_steps
from pricing.rounding import DUAL_DECIMALS, rounded
from pricing.rules.parameters import Rules
from pricing.solvers.problem import SpreadUnit

_KEEP_THEIR_LIMITS = (Status.ONTEST, Status.STARTUP, Status.SHUTDOWN)


@dataclass(frozen=True, kw_only=True)
class DeploymentPricing:
    """The deployment adder of one run, and what went into its pricing run."""

    rtordpa: float
    pricing_lambda: float | None  # None if nothing was deployed, and so there was no pricing run
    mw: Mapping[Category, float]  # relaxed, for RUC and RMR; otherwise added to the demand


def deployment_adder(
    *, pricing_lambda: float, system_lambda: float, rtorpa: float, rules: Rules
) -> float:
    """Give back what the deployments took off System Lambda, as far as VOLL leaves room.

        RTORDPA = max(0, min(pricing run's lambda − lambda, VOLL − lambda − RTORPA))

    These are steps (l) to (n) of 6.5.7.3.1(2).
    """
    return max(0.0, min(pricing_lambda - system_lambda, rules.voll - system_lambda - rtorpa))


def price_deployments(
    market: ScedMarket, binding: TwoStepSolution, rtorpa: float, back_ends: Sequence[str]
) -> DeploymentPricing:
    """Make the pricing run, if anything is deployed, and work out the adder from it."""
    deployed_mw = _added_to_demand_mw(market)
    added_mw = sum(deployed_mw.values())
    relaxed = _committed_for_reliability(market)
    for state, limits, _ in market.offers:
        if state.resource.name in relaxed:
            deployed_mw[relaxed[state.resource.name]] += max(limits.ldl_mw, 0.0)
    if not (added_mw or relaxed):
        return DeploymentPricing(rtordpa=0.0, pricing_lambda=None, mw=deployed_mw)

    long_ramp_rules = replace(market.rules, dispatch_minutes=market.rules.pricing_run_minutes)
    undeployed = replace(
        market,
        offers=_pricing_run_offers(market, relaxed, long_ramp_rules),
        bids=_pricing_run_bids(
            market, binding, deployed_mw[Category.LOAD_RESOURCES], long_ramp_rules
        ),
        added_mw=market.added_mw + added_mw,
    )
    pricing_run = clear_in_two_steps(undeployed, binding.hour_so_far, binding.observed, back_ends)

    pricing_lambda = rounded(pricing_run.dispatch.system_lambda, DUAL_DECIMALS)
    rtordpa = deployment_adder(
        pricing_lambda=pricing_lambda,
        system_lambda=rounded(binding.dispatch.system_lambda, DUAL_DECIMALS),
        rtorpa=rtorpa,
        rules=market.rules,
    )
    return DeploymentPricing(rtordpa=rtordpa, pricing_lambda=pricing_lambda, mw=deployed_mw)


def _added_to_demand_mw(market: ScedMarket) -> dict[Category, float]:
    """The demand that each kind of deployment has removed, steps (d) to (h)."""
    inputs = market.inputs
    loads = {state.resource.name: state.telemetry for state in inputs.load_resources}
    added_mw = dict.fromkeys(Category, 0.0)
    for deployment in inputs.deployments:
        added_mw[deployment.category] += deployment.added_mw(inputs.timestamp, loads, market.rules)
    return added_mw


def _committed_for_reliability(market: ScedMarket) -> dict[str, Category]:
    """The Resources that are On-Line under RUC or RMR, 6.5.7.3.1(1)(a) and (b).

    RUC goes by telemetry alone, whatever was instructed.
    """
    secured = committed(market.inputs.deployments, Category.RMR, market.inputs.timestamp)
    categories = {}
    for state, _, _ in market.offers:
        status = state.telemetry.status
        is_rmr = state.resource.is_rmr or state.resource.name in secured
        if status is Status.ONRUC:
            category = Category.RUC
        elif is_rmr and status is not Status.OFFQS:
            category = Category.RMR
        else:
            continue
        if is_energized(state, market.grid):
            categories[state.resource.name] = category
    return categories


def _pricing_run_offers(
    market: ScedMarket, relaxed: Collection[str], long_ramp_rules: Rules
) -> list[Offered]:
    return [
        _relaxed(offer, market.rules)
        if offer.state.resource.name in relaxed
        else _freed(offer, market, long_ramp_rules)
        for offer in market.offers
    ]


def _pricing_run_bids(
    market: ScedMarket, binding: TwoStepSolution, curtailed_mw: float, long_ramp_rules: Rules
) -> list[SpreadUnit]:
    """Give controllable loads the longer ramp, step (c), and bid for deployed ones, step (d)."""
    bids = [
        bid_unit(state, market.grid, market.inputs, long_ramp_rules)
        for state in market.inputs.load_resources
        if state.is_dispatched
    ]
    if curtailed_mw:
        first_price, last_price = market.rules.load_resource_bid_prices
        curve = OfferCurve(((0.0, first_price), (curtailed_mw, last_price)))
        shares = binding.problem.reference
        bids.append(SpreadUnit("Load Resources", shares, curve, 0.0, curtailed_mw))
    return bids


def _relaxed(offered: Offered, rules: Rules) -> Offered:
    """Let a RUC or RMR Resource go down to zero, step (a).

    Its curve is raised to the lowest price that it submitted, since a proxy point at the offer
    floor would hold it at LSL all the same.
    """
    state, limits, curve = offered
    lowest_price = rules.ruc_offer_floor
    submitted = state.offer.curve or state.offer.decremental
    if submitted:
        _, lowest_price = submitted.points[0]
    telemetry = replace(state.telemetry, lsl_mw=min(state.telemetry.lsl_mw, 0.0))
    return Offered(
        replace(state, telemetry=telemetry),
        replace(limits, lasl_mw=min(limits.lasl_mw, 0.0), ldl_mw=min(limits.ldl_mw, 0.0)),
        curve.floored(lowest_price),
    )


def _freed(offered: Offered, market: ScedMarket, long_ramp_rules: Rules) -> Offered:
    """Give a Resource the pricing run's longer ramp, unless it cannot follow SCED, step (b)."""
    state = offered.state
    telemetry = state.telemetry
    is_under_lsl = telemetry.is_under(long_ramp_rules.pricing_run_least_share_of_lsl)
    if is_under_lsl or telemetry.status in _KEEP_THEIR_LIMITS:
        return offered
    if telemetry.status is Status.ONHOLD:
        state = replace(state, telemetry=replace(telemetry, status=Status.ON))
    limits = generator_limits(state, market.grid, market.inputs, long_ramp_rules)
    return offered._replace(limits=limits)
