"""The reliability deployment price adders, for energy and for each service, 6.5.7.3.1.

A pricing run takes both steps again as if nothing had been deployed, and each adder makes up the
difference in its price.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

from pricing.offers.curves import OfferCurve
from pricing.offers.resources import ResourceKind
from pricing.realtime.cooptimized.result import DeploymentAdders
from pricing.realtime.cooptimized.sellers import Seller, services_of
from pricing.realtime.deployments import Category
from pricing.realtime.price_cap import PriceCap
from pricing.realtime.pricing_run import Deployed, down_to_zero, freed
from pricing.realtime.two_step import Offered, ScedMarket, TwoStepSolution, clear_in_two_steps
from pricing.rounding import DUAL_DECIMALS, LMP_DECIMALS, rounded
from pricing.rules.parameters import Rules
from pricing.rules.services import Service

_ON_A_LIMIT_MW = 1e-4


def deployment_adder(
    price: float, pricing_price: float | None, rules: Rules, *, shedding_load: bool = False
) -> float:
    """Work out an adder as it is posted, from a posted System Lambda or MCPC.

        adder = max(0, the pricing run's price − price), or VOLL − price while firm load is shed

    Both prices are capped first, so that a price and its adder never pass VOLL together.
    `pricing_price` is None if there was no pricing run.
    """
    price = min(price, rules.voll)
    up_to_voll = rules.voll - rounded(price, LMP_DECIMALS)  # as an LMP is rounded
    if shedding_load:
        return rounded(up_to_voll, LMP_DECIMALS)
    if pricing_price is None:
        return 0.0
    return rounded(max(0.0, min(pricing_price - price, up_to_voll)), LMP_DECIMALS)


def price_deployments(
    market: ScedMarket,
    sellers: Sequence[Seller],
    binding: TwoStepSolution,
    back_ends: Sequence[str],
) -> DeploymentAdders:
    """Make the pricing run, if anything is deployed, and work out the six adders from it."""
    rules = market.rules
    deployed = Deployed.of(market)
    if not deployed.needs_pricing_run:
        return DeploymentAdders(
            rtrdpa=0.0,
            by_service=dict.fromkeys(Service, 0.0),
            pricing_lambda=None,
            pricing_mcpcs=None,
            mw=deployed.mw,
        )

    offers = _pricing_run_offers(market, binding, deployed.committed)
    for_energy = deployed.undone(market, binding, offers)
    undeployed = replace(
        for_energy,
        services=services_of(for_energy, sellers, withdrawn=deployed.committed),
        never_mitigated=frozenset(deployed.committed),
    )
    pricing_run = clear_in_two_steps(undeployed, binding.hour_so_far, binding.observed, back_ends)

    system_lambda, mcpcs = _posted_prices(binding, rules)
    pricing_lambda, pricing_mcpcs = _posted_prices(pricing_run, rules)
    shedding_load = deployed.mw[Category.LOAD_SHED] > 0

    def adder(price: float, pricing_price: float) -> float:
        return deployment_adder(price, pricing_price, rules, shedding_load=shedding_load)

    return DeploymentAdders(
        rtrdpa=adder(system_lambda, pricing_lambda),
        by_service={service: adder(mcpcs[service], pricing_mcpcs[service]) for service in Service},
        pricing_lambda=pricing_lambda,
        pricing_mcpcs=pricing_mcpcs,
        mw=deployed.mw,
    )


def _posted_prices(solved: TwoStepSolution, rules: Rules) -> tuple[float, dict[Service, float]]:
    """System Lambda and the MCPCs, capped and rounded."""
    capped = PriceCap.of(rules).capped
    system_lambda = rounded(capped(solved.dispatch.system_lambda), DUAL_DECIMALS)
    mcpcs = {each: rounded(capped(solved.services.mcpc(each)), LMP_DECIMALS) for each in Service}
    return system_lambda, mcpcs


def _pricing_run_offers(
    market: ScedMarket, binding: TwoStepSolution, committed: Collection[str]
) -> list[Offered]:
    """Use RUC and RMR units only to avoid a shortage, and give the others a longer ramp."""
    last_resort = OfferCurve(((0.0, market.rules.shortage_penalty),), is_proxy=True)
    base_points_mw = binding.dispatch.base_points_mw.tolist()  # the offers' come first
    offers = []
    for before, after, mw in zip(market.offers, freed(market), base_points_mw, strict=False):
        resource = before.state.resource
        if resource.name in committed:
            offers.append(down_to_zero(before)._replace(curve=last_resort))
        elif resource.kind is ResourceKind.STORAGE:
            offers.append(_keeping_limits_reached(before, after, mw))
        else:
            offers.append(after)
    return offers


def _keeping_limits_reached(before: Offered, after: Offered, base_point_mw: float) -> Offered:
    """An ESR keeps a limit that its Base Point sits on."""
    limits = after.limits
    if base_point_mw >= before.limits.hdl_mw - _ON_A_LIMIT_MW:
        limits = replace(limits, hdl_mw=before.limits.hdl_mw)
    if base_point_mw <= before.limits.ldl_mw + _ON_A_LIMIT_MW:
        limits = replace(limits, ldl_mw=before.limits.ldl_mw)
    return after._replace(limits=limits)
