"""One co-optimized SCED run, 6.5.7.3: Base Points, awards, their prices, and six price adders."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InvalidInput
from pricing.network.grid import Constraint, grid_for
from pricing.network.model import Network
from pricing.realtime.cooptimized.adders import price_deployments
from pricing.realtime.cooptimized.capability import capability_of
from pricing.realtime.cooptimized.margins import margins_of
from pricing.realtime.cooptimized.result import CoOptimizedResult, ServiceResult
from pricing.realtime.cooptimized.sellers import Seller, sellers_of, services_of
from pricing.realtime.inputs import ScedInputs
from pricing.realtime.market import market_of
from pricing.realtime.sced import solved_run
from pricing.realtime.two_step import clear_in_two_steps
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.solvers.dispatch import FAST_PATH_FIRST
from pricing.solvers.service_market import SERVICES, ServiceAwards, ServiceMarket

_LEAST_AWARD_MW = 1e-6  # anything less is the solver's rounding


def run_co_optimized_sced(
    network: Network,
    inputs: ScedInputs,
    rules: Rules,
    *,
    start_from: Iterable[Constraint] = (),
    back_ends: Sequence[str] = FAST_PATH_FIRST,
) -> CoOptimizedResult:
    """Solve and price one run: buy energy and services together, and set the adders.

    A service with no demand curve in `inputs` is not bought. `start_from` only saves time: the
    result follows from the inputs alone.
    """
    if not rules.is_co_optimized:
        raise InvalidInput(
            f"run_co_optimized_sced solves the {CO_OPTIMIZED} design, but the rules name"
            f" {rules.market_design}"
        )
    for_energy = market_of(grid_for(network, inputs.open_branches), inputs, rules)
    sellers = sellers_of(for_energy)
    services = services_of(for_energy, sellers)
    market = replace(for_energy, services=services)
    cleared = clear_in_two_steps(market, inputs.hour_so_far, start_from, back_ends)

    providers = tuple(_service_results(sellers, services, cleared.services))
    margins = margins_of(services, cleared, providers)
    return CoOptimizedResult(
        **vars(solved_run(market, cleared)),
        providers=tuple(provider for provider in providers if provider.blocks),
        demand_curves=inputs.demand_curves,
        awarded_mw={service: margin.awarded_mw for service, margin in margins.items()},
        uncapped_mcpcs={service: cleared.services.mcpc(service) for service in Service},
        adders=price_deployments(market, sellers, cleared, back_ends),
        capability=capability_of(sellers, rules),
        margins=margins,
    )


def _service_results(
    sellers: Sequence[Seller], market: ServiceMarket, solved: ServiceAwards
) -> Iterator[ServiceResult]:
    by_provider = _above_zero(solved.awards_mw)
    by_block = iter(_above_zero(solved.block_awards_mw))
    for seller, provider, awards_mw in zip(sellers, market.providers, by_provider, strict=True):
        yield ServiceResult(
            name=seller.name,
            offers=seller.blocks.own,
            proxy=seller.blocks.proxy,
            most_mw=provider.most_mw,
            awards_mw=awards_mw,
            block_awards_mw=tuple(islice(by_block, len(provider.offers))),
        )


def _above_zero(table_mw: Floats) -> list[dict[Service, float]]:
    """Each row of a table with a column for each service, without its zeros."""
    by_row: list[dict[Service, float]] = [{} for _ in range(len(table_mw))]
    rows, columns = np.nonzero(table_mw > _LEAST_AWARD_MW)
    amounts_mw = table_mw[rows, columns].tolist()
    for row, column, mw in zip(rows.tolist(), columns.tolist(), amounts_mw, strict=True):
        by_row[row][SERVICES[column]] = mw
    return by_row
