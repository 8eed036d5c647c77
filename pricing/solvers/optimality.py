"""The check that every solution must pass before it becomes a price.

It uses neither the solver's matrices nor its variables: only the offer curves, a power flow of
the Base Points, and the prices. For a convex problem these conditions prove the optimum.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pricing.arrays import Floats
from pricing.solvers.problem import Dispatch, DispatchProblem

_MW = 1e-3
_PRICE = 1e-4  # $/MWh


def faults(problem: DispatchProblem, dispatch: Dispatch) -> list[str]:
    """Each way in which the dispatch is not optimal. Empty if it is."""
    total = dispatch.base_points_mw.sum() + dispatch.shadow_prices.sum() + dispatch.system_lambda
    if not np.isfinite(total):
        return ["the solution holds a value that is not a number"]
    return [
        *_base_point_faults(problem, dispatch),
        *_balance_faults(problem, dispatch),
        *_constraint_faults(problem, dispatch),
    ]


def _base_point_faults(problem: DispatchProblem, dispatch: Dispatch) -> Iterator[str]:
    """Each unit produces what it would choose to at its own LMP."""
    lmps, base_points_mw = dispatch.unit_lmps(problem), dispatch.base_points_mw
    least_mw, most_mw = _offered_mw(problem, lmps - _PRICE), _offered_mw(problem, lmps + _PRICE)
    for n in np.flatnonzero((base_points_mw < least_mw - _MW) | (base_points_mw > most_mw + _MW)):
        yield (
            f"{problem.units[n].name} is at {base_points_mw[n]:.3f} MW but offers"
            f" {least_mw[n]:.3f} to {most_mw[n]:.3f} MW at its LMP of {lmps[n]:.4f}"
        )


def _offered_mw(problem: DispatchProblem, lmps: Floats) -> Floats:
    mw, price = problem.curve_table
    gain, rise = lmps[:, None] - price[:, :-1], np.diff(price)
    share = np.divide(gain, rise, out=(gain > 0).astype(float), where=rise > 0).clip(0, 1)
    offered_mw = mw[:, 0] + (share * np.diff(mw)).sum(axis=1)
    return np.asarray(offered_mw.clip(problem.ldl_mw, problem.hdl_mw))


def _balance_faults(problem: DispatchProblem, dispatch: Dispatch) -> Iterator[str]:
    """Generation meets demand, or System Lambda is the penalty for the difference."""
    rules = problem.rules

    def penalty(shortage_mw: float) -> float:
        if shortage_mw < 0:
            return rules.over_generation_penalty
        return next(price for up_to, price in rules.under_generation_penalty if shortage_mw < up_to)

    shortage_mw = problem.demand_mw - dispatch.base_points_mw.sum()
    lowest, highest = penalty(shortage_mw - _MW), penalty(shortage_mw + _MW)
    if not lowest - _PRICE <= dispatch.system_lambda <= highest + _PRICE:
        yield (
            f"generation is {shortage_mw:.3f} MW short of demand, which does not fit a System"
            f" Lambda of {dispatch.system_lambda:.4f}"
        )


def _constraint_faults(problem: DispatchProblem, dispatch: Dispatch) -> Iterator[str]:
    """Only a constraint at its limit has a Shadow Price; an overload's add up to the cap."""
    grid = problem.grid
    flows_mw = grid.topology.flows_mw(problem.injection_mw(dispatch.base_points_mw))
    by_overload = defaultdict(list)
    for limit, shadow_price in zip(dispatch.limits, dispatch.shadow_prices, strict=True):
        over_mw = grid.flow_mw(limit.constraint, flows_mw) - limit.limit_mw
        by_overload[limit.constraint.overload].append((limit, shadow_price, over_mw))

    for members in by_overload.values():
        name, cap = members[0][0].constraint.element, members[0][0].shadow_price_cap
        overload_mw = max(0.0, *(over_mw for _, _, over_mw in members))
        total = sum(shadow_price for _, shadow_price, _ in members)
        if total > cap + _PRICE:
            yield f"{name} has a Shadow Price of {total:.4f}, above its cap"
        if overload_mw > _MW and total < cap - _PRICE:
            yield f"{name} is {overload_mw:.3f} MW over its limit at less than its cap"
        for _, shadow_price, over_mw in members:
            if shadow_price < -_PRICE:
                yield f"{name} has a negative Shadow Price"
            if shadow_price > _PRICE and over_mw < overload_mw - _MW:
                yield f"{name} has a Shadow Price but is not at its limit"
