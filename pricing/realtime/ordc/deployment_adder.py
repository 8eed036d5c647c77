"""The Real-Time On-Line Reliability Deployment Price Adder (RTORDPA), 6.5.7.3.1.

A pricing run solves SCED again as if nothing had been deployed, and the adder makes up the
difference in System Lambda.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pricing.realtime.deployments import Category
from pricing.realtime.pricing_run import Deployed, down_to_zero, freed
from pricing.realtime.two_step import Offered, ScedMarket, TwoStepSolution, clear_in_two_steps
from pricing.rounding import DUAL_DECIMALS, rounded
from pricing.rules.parameters import Rules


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
    deployed = Deployed.of(market)
    if not deployed.needs_pricing_run:
        return DeploymentPricing(rtordpa=0.0, pricing_lambda=None, mw=deployed.mw)

    offers = [
        _relaxed(before, market.rules)
        if before.state.resource.name in deployed.committed
        else after
        for before, after in zip(market.offers, freed(market), strict=True)
    ]
    undeployed = deployed.undone(market, binding, offers)
    pricing_run = clear_in_two_steps(undeployed, binding.hour_so_far, binding.observed, back_ends)

    pricing_lambda = rounded(pricing_run.dispatch.system_lambda, DUAL_DECIMALS)
    rtordpa = deployment_adder(
        pricing_lambda=pricing_lambda,
        system_lambda=rounded(binding.dispatch.system_lambda, DUAL_DECIMALS),
        rtorpa=rtorpa,
        rules=market.rules,
    )
    return DeploymentPricing(rtordpa=rtordpa, pricing_lambda=pricing_lambda, mw=deployed.mw)


def _relaxed(offered: Offered, rules: Rules) -> Offered:
    """Let a RUC or RMR Resource go down to zero, step (a).

    Its curve is raised to the lowest price that it submitted, since a proxy point at the offer
    floor would hold it at LSL all the same.
    """
    state, _, curve = offered
    lowest_price = rules.ruc_offer_floor
    submitted = state.offer.curve or state.offer.decremental
    if submitted:
        _, lowest_price = submitted.points[0]
    return down_to_zero(offered)._replace(curve=curve.floored(lowest_price))
