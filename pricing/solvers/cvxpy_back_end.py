"""The dispatch problem as it reads, solved by ECOS: the fallback and the second opinion."""

import warnings
from importlib.util import find_spec

import numpy as np

from pricing.errors import NoSolution
from pricing.solvers.program import Formulation, Solution

_SETTINGS = {
    "ECOS": {"max_iters": 200, "abstol": 1e-9, "reltol": 1e-11, "feastol": 1e-10},
    "CLARABEL": {"tol_gap_rel": 1e-11, "tol_feas": 1e-10},
}


def solve(formulation: Formulation) -> Solution:
    import cvxpy as cp  # a second to import, and most runs never need it

    f, segments = formulation, formulation.segments
    cleared = cp.Variable(len(segments.unit), nonneg=True)
    shortage = cp.Variable(len(f.shortage_price), nonneg=True)
    surplus = cp.Variable(1, nonneg=True)
    overload = cp.Variable(len(f.overload_price), nonneg=True)

    cost = f.shortage_price @ shortage + f.surplus_price * cp.sum(surplus)
    supply = cp.sum(shortage) - cp.sum(surplus)
    flow = np.zeros(len(f.room_at_ldl_mw))
    bounds = [shortage[:-1] <= f.shortage_width_mw[:-1]] if shortage.size > 1 else []
    if cleared.size:
        cost += segments.price @ cleared
        supply += cp.sum(cleared)
        bounds.append(cleared <= segments.width_mw)
    if (sloped := np.flatnonzero(segments.slope)).size:
        # A cone for each segment, on the share of it that clears, keeps ECOS well scaled.
        width_mw = segments.width_mw[sloped]
        cost += segments.slope[sloped] * width_mw**2 / 2 @ cp.square(cleared[sloped] / width_mw)
    limits = []
    if overload.size:
        cost += f.overload_price @ overload
        flow = f.shift_factors @ cleared if cleared.size else flow
        limits.append(flow - f.overload_of_limit @ overload <= f.room_at_ldl_mw)
    balance = supply == f.demand_above_ldl_mw

    solver = "ECOS" if find_spec("ecos") else "CLARABEL"  # ECOS has no wheel after Python 3.12
    problem = cp.Problem(cp.Minimize(cost), [balance, *limits, *bounds])
    try:
        with warnings.catch_warnings(action="ignore"):  # "may be inaccurate": the check decides
            problem.solve(solver=solver, **_SETTINGS[solver])
    except cp.SolverError as error:
        raise NoSolution(str(error)) from error
    if shortage.value is None:
        raise NoSolution(f"it stopped as {problem.status}")

    values = [part.value for part in (cleared, shortage, surplus, overload) if part.size]
    spare = [np.maximum(-limit.expr.value, 0.0) for limit in limits]
    duals = [[-float(balance.dual_value)], *(limit.dual_value for limit in limits)]
    return Solution(np.concatenate(values + spare), np.concatenate(duals))
