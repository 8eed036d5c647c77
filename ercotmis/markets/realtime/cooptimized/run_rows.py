"""A solved run's MCPCs, adders and awards, under the names of their reports' columns."""

from collections.abc import Iterator, Mapping

from ercotmis.markets.realtime import system_totals
from ercotmis.markets.realtime.cooptimized.posted import ADDER_BY_RUN, ENERGY_ADDER
from ercotmis.markets.realtime.design import Row
from ercotmis.markets.realtime.reports.co_optimized import award_column, price_column
from pricing import ScedInputs
from pricing.realtime.cooptimized.result import CoOptimizedResult, Margin
from pricing.rounding import MW_DECIMALS, rounded
from pricing.rules.services import Service

SET_BY_CURVE = "CURVE"
SET_BY_OFFER = "OFFER"
SET_BY_NEITHER = "NONE"  # nothing was wanted, and so nothing was bought


def adders(result: CoOptimizedResult) -> Row:
    """Give the run's row of NP6-323."""
    return {
        "systemLambda": result.system_lambda,
        ENERGY_ADDER: result.adders.rtrdpa,
        **{name: result.adders.by_service[service] for service, name in ADDER_BY_RUN.items()},
        **system_totals.deployed(result.adders.mw),
        "RTOLLSL": result.on_line_lsl_mw,
        "RTOLHSL": result.on_line_hsl_mw,
        "RTDLL": 0.0,  # this market deploys no Large Loads
    }


def mcpcs(result: CoOptimizedResult) -> list[Row]:
    """Give the run's rows of NP6-332."""
    return [
        {"ASType": service.value, "MCPC": mcpc, "uncappedMCPC": result.uncapped_mcpcs[service]}
        for service, mcpc in result.mcpcs.items()
    ]


def capability(result: CoOptimizedResult) -> Row:
    """Give the run's row of NP6-328."""
    totals = result.capability
    return {
        **{f"cap{service.value}": mw for service, mw in totals.by_service.items()},
        "capREGUPRRS": totals.reg_up_rrs_mw,
        "capREGUPRRSECRS": totals.reg_up_rrs_ecrs_mw,
        "capREGUPRRSECRSNSPIN": totals.reg_up_rrs_ecrs_non_spin_mw,
    }


def totals(result: CoOptimizedResult) -> list[Row]:
    """Give each service's place on its demand curve. These rows name no Resource and no offer."""
    plan_mw = {curve.service: curve.plan_mw for curve in result.demand_curves}
    pricing_mcpcs = result.adders.pricing_mcpcs or {}
    return [
        {
            "ASType": service.value,
            "plan": plan_mw.get(service, 0.0),
            "awarded": result.awarded_mw[service],
            "curvePrice": margin.curve_price,
            "setBy": _set_by(margin),
            "pricingRunMCPC": pricing_mcpcs.get(service),
        }
        for service, margin in result.margins.items()
    ]


def _set_by(margin: Margin) -> str:
    if margin.set_by_curve:
        return SET_BY_CURVE
    return SET_BY_OFFER if margin.resource else SET_BY_NEITHER


def awards(result: CoOptimizedResult, qse_of: Mapping[str, str]) -> Iterator[Row]:
    """Give a row for each Resource with an award that is large enough to post."""
    for name, awards_mw in result.awards_mw.items():
        if rounded(max(awards_mw.values()), MW_DECIMALS):
            by_code = {service.value: awards_mw.get(service, 0.0) for service in Service}
            yield {"qseName": qse_of[name], "resourceName": name, **by_code}


def offers(result: CoOptimizedResult, qse_of: Mapping[str, str]) -> Iterator[Row]:
    """Give a row for each block that SCED could use: a Resource's own, and then its proxy."""
    marginal_for: dict[tuple[str | None, int | None], list[str]] = {}
    for service, margin in result.margins.items():
        if not margin.set_by_curve:
            marginal_for.setdefault((margin.resource, margin.block), []).append(service.value)
    price_columns = {service: price_column(service) for service in Service}
    award_columns = {service: award_column(service) for service in Service}

    for provider in result.providers:
        blocks = zip(provider.blocks, provider.block_awards_mw, strict=True)
        for place, (block, awards_mw) in enumerate(blocks):
            prices = dict(block.prices)
            yield {
                "qseName": qse_of[provider.name],
                "resourceName": provider.name,
                "block": place + 1,
                "proxy": place >= len(provider.offers),
                "MW": block.mw,
                **{name: prices.get(service) for service, name in price_columns.items()},
                **{name: awards_mw.get(service, 0.0) for service, name in award_columns.items()},
                "marginalFor": " ".join(marginal_for.get((provider.name, place), ())),
            }


def marginal_offers(result: CoOptimizedResult, qse_of: Mapping[str, str]) -> Iterator[Row]:
    """Give a row for each service whose MCPC an offer set."""
    for service, margin in result.margins.items():
        if margin.resource is not None and margin.block is not None:
            yield {
                "qseName": qse_of[margin.resource],
                "ASType": service.value,
                "resourceName": margin.resource,
                "block": margin.block + 1,
                "proxy": margin.is_proxy,
                "offerPrice": margin.offer_price,
                "energyGivenUp": margin.energy_given_up,
                "servicesGivenUp": margin.services_given_up,
                "LMP": margin.lmp,
                "energyOfferPrice": margin.energy_offer_price,
                "energyPerMW": margin.energy_mw_per_mw,
            }


def states_of_charge(inputs: ScedInputs, qse_of: Mapping[str, str]) -> Iterator[Row]:
    """Give a row for each battery that telemetered its state of charge."""
    for state in inputs.resources:
        telemetry = state.telemetry
        if telemetry.soc_mwh is not None:
            yield {
                "qseName": qse_of[state.resource.name],
                "resourceName": state.resource.name,
                "SOC": telemetry.soc_mwh,
                "minSOC": telemetry.min_soc_mwh,
                "maxSOC": telemetry.max_soc_mwh,
            }
