"""The check that every co-optimized solution must pass before it becomes a price.

It uses none of the solver's matrices: only the offers, limits and demand curves, the awards, and
the prices. Each limit's price is charged to whatever uses the limit. The solution is the optimum if
every limit holds, only a full one has a price, and nobody gains by a change at what is left.
"""

from collections.abc import Callable, Iterator

import numpy as np

from pricing.arrays import Floats
from pricing.solvers import optimality
from pricing.solvers.cooptimized.sellers import Sellers
from pricing.solvers.optimality import CHECKED_MW, CHECKED_PRICE
from pricing.solvers.problem import Dispatch
from pricing.solvers.service_market import ServiceAwards
from pricing.solvers.service_tables import SERVICES, ServiceTables, sums_by


def faults(sellers: Sellers, dispatch: Dispatch) -> list[str]:
    """Describe each way in which the dispatch is not optimal. The list is empty if it is."""
    sold = dispatch.services
    if sold is None:
        return ["the solution has no awards"]
    if not all(np.isfinite(numbers).all() for numbers in vars(sold).values()):
        return ["the solution holds a value that is not a number"]
    return [
        *optimality.faults(sellers.problem, dispatch, sellers.energy_forgone(sold.link_prices)),
        *_demand_faults(sellers.tables, sold),
        *_limit_faults(sellers, dispatch.base_points_mw, sold),
        *_offer_faults(sellers.tables, sold),
    ]


def _demand_faults(tables: ServiceTables, sold: ServiceAwards) -> Iterator[str]:
    """Each service's awards are what its demand curve buys at the MCPC."""
    gain = tables.step_price - sold.mcpcs[tables.step_service]
    least_mw = sums_by(tables.step_service, tables.step_mw * (gain > CHECKED_PRICE), len(SERVICES))
    most_mw = sums_by(tables.step_service, tables.step_mw * (gain > -CHECKED_PRICE), len(SERVICES))
    for service, mcpc, awarded, least, most in zip(
        SERVICES, sold.mcpcs, sold.awards_mw.sum(axis=0), least_mw, most_mw, strict=True
    ):
        if mcpc < -CHECKED_PRICE:
            yield f"{service.label} has a negative MCPC"
        if not least - CHECKED_MW <= awarded <= most + CHECKED_MW:
            yield (
                f"{awarded:.3f} MW of {service.label} are awarded, but its curve buys"
                f" {least:.3f} to {most:.3f} MW at an MCPC of {mcpc:.4f}"
            )


def _limit_faults(sellers: Sellers, base_points_mw: Floats, sold: ServiceAwards) -> Iterator[str]:
    """Every provider keeps within its own limits, and its quotas."""
    tables = sellers.tables
    awards_mw = sold.awards_mw
    is_unexplained = np.abs(tables.by_provider(sold.block_awards_mw) - awards_mw) > CHECKED_MW
    for provider in np.flatnonzero(is_unexplained.any(axis=1)):
        yield f"{tables.names[provider]}'s awards are not the sum of its blocks"

    def most_mw_name(cell: int) -> str:
        provider, service = divmod(cell, len(SERVICES))
        return f"{tables.names[provider]}'s limit on {SERVICES[service].label}"

    def link_name(link: int) -> str:
        return f"a limit that {tables.names[tables.link_provider[link]]}'s energy and awards share"

    def quota_name(quota: int) -> str:
        return f"a quota on {SERVICES[tables.quota_service[quota]].label}"

    in_links = sellers.energy_in_links(base_points_mw) + sellers.awards_in_links(awards_mw)
    in_quotas = (tables.quota_members * awards_mw.T[tables.quota_service]).sum(axis=1)
    yield from _room_faults(sellers.most_mw - awards_mw, sold.most_mw_prices, most_mw_name)
    yield from _room_faults(sellers.link_limit - in_links, sold.link_prices, link_name)
    yield from _room_faults(tables.quota_mw - in_quotas, sold.quota_prices, quota_name)


def _room_faults(room: Floats, prices: Floats, name: Callable[[int], str]) -> Iterator[str]:
    for is_faulty, fault in (
        (room < -CHECKED_MW, "is broken"),
        (prices < -CHECKED_PRICE, "has a negative price"),
        ((prices > CHECKED_PRICE) & (room > CHECKED_MW), "has a price but is not reached"),
    ):
        for limit in np.flatnonzero(is_faulty):
            yield f"{name(int(limit))} {fault}"


def _offer_faults(tables: ServiceTables, sold: ServiceAwards) -> Iterator[str]:
    """Each block goes only to the services that pay it best, and goes whole if they pay a gain."""
    link_costs = tables.link_weights * sold.link_prices[:, None]
    quota_costs = np.eye(len(SERVICES))[tables.quota_service] * sold.quota_prices[:, None]
    net_prices = (
        sold.mcpcs
        - sold.most_mw_prices
        - sums_by(tables.link_provider, link_costs, len(tables.names))
        - tables.quota_members.T @ quota_costs
    )
    gains = net_prices[tables.block_provider] - tables.block_price
    best_gain = gains.max(axis=1, initial=0.0)
    is_second_best = gains < best_gain[:, None] - CHECKED_PRICE
    unsold_mw = tables.block_mw - sold.block_awards_mw.sum(axis=1)
    for is_faulty, fault in (
        ((sold.block_awards_mw < -CHECKED_MW).any(axis=1), "has a negative award"),
        (unsold_mw < -CHECKED_MW, "is awarded more than it offers"),
        (
            (is_second_best & (sold.block_awards_mw > CHECKED_MW)).any(axis=1),
            "would rather sell less",
        ),
        ((best_gain > CHECKED_PRICE) & (unsold_mw > CHECKED_MW), "would rather sell more"),
    ):
        for block in np.flatnonzero(is_faulty):
            yield f"{tables.names[tables.block_provider[block]]} {fault}"
