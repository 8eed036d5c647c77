"""What every dispatch shares: back ends tried in turn, and a solution read out as Base Points."""

from collections.abc import Callable, Sequence

import numpy as np

from pricing.errors import InvalidInput, NoSolution
from pricing.network.grid import LinearLimit
from pricing.solvers.problem import Dispatch, DispatchProblem
from pricing.solvers.program import Solution

_BACK_END_NAMES = ("piqp", "cvxpy", "dense")


def first_checked(
    back_ends: Sequence[str],
    *,
    solve: Callable[[str], Dispatch],
    faults: Callable[[Dispatch], list[str]],
) -> Dispatch:
    """Try each back end in turn, until one gives a dispatch that passes the optimality check."""
    failures = []
    for name in back_ends:
        if name not in _BACK_END_NAMES:
            raise InvalidInput(f"{name!r} is no back end: choose from {', '.join(_BACK_END_NAMES)}")
        try:
            dispatch = solve(name)
        except (NoSolution, RuntimeError, ValueError) as error:  # ValueError: NumPy's, on NaN
            failures.append(f"{name}: {error}")
            continue
        found = faults(dispatch)
        if not found:
            return dispatch
        failures.append(f"{name}: {found[0]}")
    raise NoSolution(f"No solution passed the optimality check ({'; '.join(failures)})")


def read_dispatch(
    problem: DispatchProblem, limits: tuple[LinearLimit, ...], solution: Solution, back_end: str
) -> Dispatch:
    """Turn the columns and duals of a `Formulation` into Base Points, flows and prices."""
    unit_of_segment = problem.segments.unit
    segment_mw = solution.x[: len(unit_of_segment)]
    base_points_mw = problem.ldl_mw + np.bincount(unit_of_segment, segment_mw, len(problem.units))
    return Dispatch(
        base_points_mw=base_points_mw,
        system_lambda=float(solution.duals[0]),
        limits=limits,
        shadow_prices=solution.duals[1:],
        flows_mw=problem.grid.topology.flows_mw(problem.injection_mw(base_points_mw)),
        shortage_mw=float(problem.demand_mw - base_points_mw.sum()),
        back_end=back_end,
    )
