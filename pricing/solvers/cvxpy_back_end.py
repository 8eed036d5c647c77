"""The fallbacks, stated in cvxpy: they take over when PIQP fails, and give a second opinion.

cvxpy takes a second to import and most runs never need it, so each function imports it.
"""

import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np

from pricing.errors import NoSolution
from pricing.solvers.formulation import Formulation
from pricing.solvers.program import Solution, SparseProgram

_DISPATCH_SETTINGS = {
    "ECOS": {"max_iters": 200, "abstol": 1e-9, "reltol": 1e-11, "feastol": 1e-10},
    "CLARABEL": {"tol_gap_rel": 1e-11, "tol_feas": 1e-10},
}
_PRICING_SETTINGS = {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-12, "tol_feas": 1e-10}


def solve(formulation: Formulation) -> Solution:
    """Estimate the optimum of a dispatch problem."""
    energy = EnergyStatement(formulation)
    minimize(energy.cost, energy.rows)
    return energy.solution()


class EnergyStatement:
    """The cost of energy and the rows that hold it, stated afresh as they would be on paper.

    It does not read `formulation.program`, so a mistake in that cannot reach both back ends.
    """

    def __init__(self, formulation: Formulation) -> None:
        import cvxpy as cp

        segments = formulation.segments
        cleared = cp.Variable(len(segments.unit), nonneg=True)
        shortage = cp.Variable(len(formulation.shortage_price), nonneg=True)
        surplus = cp.Variable(1, nonneg=True)
        overload = cp.Variable(len(formulation.overload_price), nonneg=True)

        # cvxpy refuses an empty variable, so each part is added only if there is any of it.
        cost = formulation.shortage_price @ shortage + formulation.surplus_price * cp.sum(surplus)
        supply = cp.sum(shortage) - cp.sum(surplus)
        bounds = []
        if shortage.size > 1:  # the last step has no end
            bounds.append(shortage[:-1] <= formulation.shortage_width_mw[:-1])
        if cleared.size:
            cost += segments.price @ cleared
            supply += cp.sum(cleared)
            bounds.append(cleared <= segments.width_mw)
        sloped = np.flatnonzero(segments.slope)
        if sloped.size:
            # A cone for each segment, on the share of it that clears, keeps ECOS well scaled.
            width_mw = segments.width_mw[sloped]
            cost += segments.slope[sloped] * width_mw**2 / 2 @ cp.square(cleared[sloped] / width_mw)
        limits = []
        if overload.size:
            cost += formulation.overload_price @ overload
            room_mw = formulation.room_at_ldl_mw
            flow = formulation.shift_factors @ cleared if cleared.size else np.zeros(len(room_mw))
            limits.append(flow - formulation.overload_of_limit @ overload <= room_mw)
        balance = supply == formulation.demand_above_ldl_mw

        self.cost = cost
        self.rows = [balance, *limits, *bounds]
        self.cleared_mw = cleared  # on each segment of the offer curves
        self._variables = (cleared, shortage, surplus, overload)
        self._balance = balance
        self._limits = limits

    def solution(self) -> Solution:
        """What the solver found, in the columns and rows of the formulation's program."""
        values = [part.value for part in self._variables if part.size]
        spare_mw = [np.maximum(-limit.expr.value, 0.0) for limit in self._limits]
        system_lambda = -float(self._balance.dual_value)
        shadow_prices = [limit.dual_value for limit in self._limits]
        duals = np.concatenate([[system_lambda], *shadow_prices])
        return Solution(np.concatenate(values + spare_mw), duals)


def minimize(cost: Any, rows: list[Any]) -> None:
    """Solve a dispatch that is stated in cvxpy, which leaves the answer in its variables."""
    import cvxpy as cp

    solver = _dispatch_solver()
    problem = cp.Problem(cp.Minimize(cost), rows)
    try:
        with warnings.catch_warnings(action="ignore"):  # "may be inaccurate": the check decides
            problem.solve(solver=solver, **_DISPATCH_SETTINGS[solver])
    except cp.SolverError as error:
        raise NoSolution(str(error)) from error
    if problem.status not in cp.settings.SOLUTION_PRESENT:
        raise NoSolution(f"it stopped as {problem.status}")


def run_clarabel(program: SparseProgram) -> Solution | None:
    """Wherever Clarabel stops on a day-ahead pricing run, or None if it has no point to give."""
    import cvxpy as cp

    x = cp.Variable(len(program.cost), bounds=[program.lower, program.upper])
    rows = program.matrix @ x == program.target
    cost = program.cost @ x + program.slope @ cp.square(x) / 2
    try:
        with warnings.catch_warnings(action="ignore"):  # "may be inaccurate": the check decides
            cp.Problem(cp.Minimize(cost), [rows]).solve(solver="CLARABEL", **_PRICING_SETTINGS)
    except cp.SolverError:
        return None
    if x.value is None:
        return None
    return Solution(x.value, -rows.dual_value)


def _dispatch_solver() -> str:
    """ECOS where it is installed. It has no wheel for ARM, or for Python 3.13 and later."""
    return "ECOS" if find_spec("ecos") else "CLARABEL"
