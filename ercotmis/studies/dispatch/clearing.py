"""One island's dispatch, with the market's penalties or without, and which of them set a price."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf, isclose

import numpy as np

from ercotmis.studies.dispatch.co_optimized.case import CoOptimizedCase
from pricing import ERCOT_RULEBOOK, NoSolution
from pricing.cases.dispatch_case import DispatchCase
from pricing.network.grid import Grid
from pricing.rules.parameters import Rules
from pricing.solvers.binding import Congestion, congestion_of
from pricing.solvers.dispatch import secure_dispatch
from pricing.solvers.problem import Dispatch, DispatchProblem
from pricing.solvers.service_market import ServiceMarket

_NEGLIGIBLE_MW = 1e-3
_SAME_PRICE = 1e-3  # $/MWh
# Multiples of the dearest offer. The smaller is kinder to the solvers, and nearly always enough.
_PROHIBITIVE = (100, 10_000)
_LEAST_DEAREST_OFFER = 1000.0  # $/MWh


@dataclass(frozen=True, kw_only=True)
class ClearedIsland:
    """An island's Base Points and prices, with the problem that gave them."""

    island: DispatchCase
    problem: DispatchProblem
    dispatch: Dispatch
    congestion: Congestion
    penalties: tuple[str, ...] = ()  # a sentence for each one that set a price


def clear_with_penalties(island: DispatchCase, grid: Grid) -> ClearedIsland:
    """As SCED does: it goes short, or overloads a branch, where that costs less than the offers."""
    cleared = _clear(island, grid, ERCOT_RULEBOOK.on(island.operating_day))
    return replace(cleared, penalties=(*_balance_penalty(cleared), *_shadow_price_caps(cleared)))


def clear_with_services(case: CoOptimizedCase) -> ClearedIsland:
    """Buy energy and Ancillary Services together, as a co-optimized SCED does."""
    cleared = _clear(case, Grid(case.network), case.rules, services=case.services)
    if abs(cleared.dispatch.shortage_mw) <= _NEGLIGIBLE_MW:
        return cleared
    return replace(cleared, penalties=tuple(_balance_penalty(cleared)))


def clear_without_penalties(island: DispatchCase, grid: Grid) -> ClearedIsland:
    """All demand is served and every limit holds, whatever it costs.

    Penalties too dear ever to be paid are the same as none, and the result shows that none was.
    """
    prices = (abs(price) for unit in island.units for _, price in unit.curve.points)
    dearest_offer = max(_LEAST_DEAREST_OFFER, max(prices, default=0.0))
    for multiple in _PROHIBITIVE:
        penalty = multiple * dearest_offer
        cleared = _clear(island, grid, _rules_with(penalty, island))
        if not any(_breaches(cleared)) and not _is_priced_at(penalty, cleared):
            return cleared
    breaches = list(_breaches(cleared))
    if breaches:
        raise NoSolution(f"No dispatch meets the demand within every limit: {breaches[0]}")

    # The demand can just be met, so there is no next MW to price. The last MW has a price.
    rules = _rules_with(_PROHIBITIVE[0] * dearest_offer, island)
    just_under = _clear(island, grid, rules, added_mw=-_NEGLIGIBLE_MW / 10)
    if _is_priced_at(_PROHIBITIVE[0] * dearest_offer, just_under):
        raise NoSolution("No Resource is free to move, so no offer sets a price")
    return replace(cleared, congestion=just_under.congestion)


def _clear(
    island: DispatchCase,
    grid: Grid,
    rules: Rules,
    added_mw: float = 0.0,
    services: ServiceMarket | None = None,
) -> ClearedIsland:
    load_mw = np.array(island.load_mw)
    problem = DispatchProblem(
        grid, island.units, load_mw, rules, added_mw=added_mw, services=services
    )
    dispatch = secure_dispatch(problem)
    congestion = congestion_of(problem, dispatch)
    return ClearedIsland(island=island, problem=problem, dispatch=dispatch, congestion=congestion)


def _rules_with(penalty: float, island: DispatchCase) -> Rules:
    return replace(
        ERCOT_RULEBOOK.on(island.operating_day),
        under_generation_penalty=((inf, penalty),),
        over_generation_penalty=-penalty,
        base_case_shadow_price_cap=penalty,
        contingency_shadow_price_caps=(penalty, penalty, penalty),
    )


def _is_priced_at(penalty: float, cleared: ClearedIsland) -> bool:
    prices = [abs(cleared.congestion.system_lambda), *_element_prices(cleared).values()]
    return max(prices) >= penalty - _SAME_PRICE


def _breaches(cleared: ClearedIsland) -> Iterator[str]:
    shortage_mw = cleared.dispatch.shortage_mw
    if abs(shortage_mw) > _NEGLIGIBLE_MW:
        yield _imbalance(shortage_mw)
    for each in cleared.congestion.binding:
        if each.violated_mw > _NEGLIGIBLE_MW:
            yield f"{each.constraint.element} is {each.violated_mw:,.2f} MW over its limit"


def _imbalance(shortage_mw: float) -> str:
    side = "short of" if shortage_mw > 0 else "over"
    return f"generation is {abs(shortage_mw):,.2f} MW {side} demand"


def _balance_penalty(cleared: ClearedIsland) -> Iterator[str]:
    lead = "The power balance penalty set System Lambda"
    if abs(cleared.dispatch.shortage_mw) > _NEGLIGIBLE_MW:
        yield f"{lead}: {_imbalance(cleared.dispatch.shortage_mw)}."
    elif _next_mw_would_go_short(cleared):
        yield f"{lead}: demand is met, but the next MW would not be."


def _next_mw_would_go_short(cleared: ClearedIsland) -> bool:
    """An offer can have the penalty's very price, so ask whether lambda moves with the penalty."""
    rules = cleared.problem.rules
    system_lambda = cleared.congestion.system_lambda
    _, first_penalty = rules.under_generation_penalty[0]
    if not isclose(system_lambda, first_penalty, abs_tol=_SAME_PRICE):
        return False
    dearer = replace(rules, under_generation_penalty=((inf, first_penalty + 1),))
    again = _clear(cleared.island, cleared.problem.grid, dearer)
    return again.congestion.system_lambda > system_lambda + _SAME_PRICE


def _shadow_price_caps(cleared: ClearedIsland) -> Iterator[str]:
    prices = _element_prices(cleared)
    by_overload = {each.constraint.overload: each for each in cleared.congestion.binding}
    for overload, each in by_overload.items():
        if prices[overload] >= each.shadow_price_cap - _SAME_PRICE:
            yield (
                f"The penalty for overloading {each.constraint.element} set its Shadow Price, at"
                f" the cap of ${each.shadow_price_cap:,.0f}: it is"
                f" {max(each.violated_mw, 0.0):,.2f} MW over its limit."
            )


def _element_prices(cleared: ClearedIsland) -> dict[tuple[str, bool, bool], float]:
    """One cap covers the sum of an element's Shadow Prices under all its contingencies."""
    totals: dict[tuple[str, bool, bool], float] = {}
    for each in cleared.congestion.binding:
        overload = each.constraint.overload
        totals[overload] = totals.get(overload, 0.0) + each.shadow_price
    return totals
