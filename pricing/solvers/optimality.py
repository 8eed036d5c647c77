"""The check that every solution must pass before it becomes a price.

It uses neither the solver's matrices nor its variables: only the offer curves, a power flow of
the Base Points, and the prices. For a convex problem these conditions prove the optimum.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats
from pricing.network.grid import LinearLimit
from pricing.solvers.problem import Dispatch, DispatchProblem

CHECKED_MW = 1e-3
CHECKED_PRICE = 1e-4  # $/MWh


class _PricedLimit(NamedTuple):
    limit: LinearLimit
    shadow_price: float
    over_mw: float  # negative where the flow is under the limit


def faults(
    problem: DispatchProblem, dispatch: Dispatch, forgone: Floats | float = 0.0
) -> list[str]:
    """Describe each way in which the energy is not optimal. The list is empty if it is.

    `forgone` is what each unit gives up in services for a MW of energy, in $/MWh.
    """
    total = dispatch.base_points_mw.sum() + dispatch.shadow_prices.sum() + dispatch.system_lambda
    if not np.isfinite(total):
        return ["the solution holds a value that is not a number"]
    return [
        *_base_point_faults(problem, dispatch, forgone),
        *_balance_faults(problem, dispatch),
        *_constraint_faults(problem, dispatch),
    ]


def _base_point_faults(
    problem: DispatchProblem, dispatch: Dispatch, forgone: Floats | float
) -> Iterator[str]:
    """Each unit produces what it would choose to at its own LMP."""
    lmps = dispatch.unit_lmps(problem)
    base_points_mw = dispatch.base_points_mw
    least_mw = _offered_mw(problem, lmps - forgone - CHECKED_PRICE)
    most_mw = _offered_mw(problem, lmps - forgone + CHECKED_PRICE)
    is_off_its_curve = (base_points_mw < least_mw - CHECKED_MW) | (
        base_points_mw > most_mw + CHECKED_MW
    )
    for unit in np.flatnonzero(is_off_its_curve):
        yield (
            f"{problem.units[unit].name} is at {base_points_mw[unit]:.3f} MW but offers"
            f" {least_mw[unit]:.3f} to {most_mw[unit]:.3f} MW at its LMP of {lmps[unit]:.4f}"
        )


def _offered_mw(problem: DispatchProblem, lmps: Floats) -> Floats:
    """What each unit offers at its LMP, within its dispatch limits."""
    mw, price = problem.curve_table
    gain = lmps[:, None] - price[:, :-1]  # on the first MW of each piece of its curve
    rise = np.diff(price)
    share_if_flat = np.where(gain > 0, 1.0, 0.0)
    share = np.divide(gain, rise, out=share_if_flat, where=rise > 0).clip(0, 1)
    offered_mw = mw[:, 0] + (share * np.diff(mw)).sum(axis=1)
    return np.asarray(offered_mw.clip(problem.ldl_mw, problem.hdl_mw))


def _balance_faults(problem: DispatchProblem, dispatch: Dispatch) -> Iterator[str]:
    """Generation meets demand, or System Lambda is the penalty for the difference."""
    shortage_mw = problem.demand_mw - dispatch.base_points_mw.sum()
    lowest = _balance_penalty(shortage_mw - CHECKED_MW, problem)
    highest = _balance_penalty(shortage_mw + CHECKED_MW, problem)
    if not lowest - CHECKED_PRICE <= dispatch.system_lambda <= highest + CHECKED_PRICE:
        yield (
            f"generation is {shortage_mw:.3f} MW short of demand, which does not fit a System"
            f" Lambda of {dispatch.system_lambda:.4f}"
        )


def _balance_penalty(shortage_mw: float, problem: DispatchProblem) -> float:
    """The price that the power balance penalty curve gives to a shortage, or to a surplus."""
    if shortage_mw < 0:
        return problem.rules.over_generation_penalty
    return next(price for up_to_mw, price in problem.shortage_steps if shortage_mw < up_to_mw)


def _constraint_faults(problem: DispatchProblem, dispatch: Dispatch) -> Iterator[str]:
    """The Shadow Prices of each element fit its flows."""
    grid = problem.grid
    flows_mw = grid.topology.flows_mw(problem.injection_mw(dispatch.base_points_mw))
    by_overload = defaultdict(list)
    for limit, shadow_price in zip(dispatch.limits, dispatch.shadow_prices, strict=True):
        over_mw = grid.flow_mw(limit.constraint, flows_mw) - limit.limit_mw
        by_overload[limit.constraint.overload].append(_PricedLimit(limit, shadow_price, over_mw))
    for priced_limits in by_overload.values():
        yield from _element_faults(priced_limits)


def _element_faults(priced_limits: Sequence[_PricedLimit]) -> Iterator[str]:
    """Only a constraint at its limit has a Shadow Price, and an overload's add up to the cap.

    The limits are those of one element that share an overload, each under its own contingency.
    """
    name = priced_limits[0].limit.constraint.element
    cap = priced_limits[0].limit.shadow_price_cap
    overload_mw = max(0.0, *(priced.over_mw for priced in priced_limits))
    total = sum(priced.shadow_price for priced in priced_limits)
    if total > cap + CHECKED_PRICE:
        yield f"{name} has a Shadow Price of {total:.4f}, above its cap"
    if overload_mw > CHECKED_MW and total < cap - CHECKED_PRICE:
        yield f"{name} is {overload_mw:.3f} MW over its limit at less than its cap"
    for priced in priced_limits:
        if priced.shadow_price < -CHECKED_PRICE:
            yield f"{name} has a negative Shadow Price"
        if priced.shadow_price > CHECKED_PRICE and priced.over_mw < overload_mw - CHECKED_MW:
            yield f"{name} has a Shadow Price but is not at its limit"
