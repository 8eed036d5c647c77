"""Security-constrained dispatch: solve, screen the network, add what is overloaded, repeat."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InvalidInput, NoSolution
from pricing.network.grid import Constraint, LinearLimit
from pricing.solvers import cvxpy_back_end, dense_back_end, optimality, piqp_back_end
from pricing.solvers.polish import polish
from pricing.solvers.problem import Dispatch, DispatchProblem
from pricing.solvers.program import Formulation
from pricing.solvers.ties import break_ties

_BACK_ENDS = {"piqp": piqp_back_end, "cvxpy": cvxpy_back_end, "dense": dense_back_end}
FAST_PATH_FIRST = ("piqp", "cvxpy")

# Fixing the worst overloads clears most of the others, and keeps the program small.
_ADDED_PER_ROUND = 40
_MOST_ROUNDS = 200


def secure_dispatch(
    problem: DispatchProblem,
    *,
    start_from: Iterable[Constraint] = (),
    screen: Callable[[Floats], dict[Constraint, float]] | None = None,
    back_ends: Sequence[str] = FAST_PATH_FIRST,
) -> Dispatch:
    """The checked optimum under every constraint, or only those that `screen` reports.

    `start_from` names constraints likely to bind. It saves rounds and changes no result.
    """
    grid = problem.grid
    limits: dict[Constraint, LinearLimit] = {}
    added = [c for c in start_from if grid.enforces(c) and c.element not in problem.relaxed]
    for _ in range(_MOST_ROUNDS):
        limits |= {c: grid.linear_limit(c, problem.reference, problem.rules) for c in added}
        dispatch = _solve_checked(problem, tuple(limits[c] for c in sorted(limits)), back_ends)
        over_mw = (screen or problem.screen)(dispatch.flows_mw)
        missing = [c for c in over_mw if c not in limits]
        if not missing:
            return dispatch
        added = sorted(missing, key=lambda c: (-round(over_mw[c], 4), c))[:_ADDED_PER_ROUND]
    raise NoSolution(f"The screen still found new overloads after {_MOST_ROUNDS} rounds")


def _solve_checked(
    problem: DispatchProblem, limits: tuple[LinearLimit, ...], back_ends: Sequence[str]
) -> Dispatch:
    formulation = Formulation(problem, limits)
    if back_ends == FAST_PATH_FIRST and (
        formulation.program.matrix.size >= dense_back_end.WORTH_IT_FROM
    ):
        back_ends = ("dense", *back_ends)
    failures = []
    for name in back_ends:
        if name not in _BACK_ENDS:
            raise InvalidInput(f"{name!r} is no back end: choose from {', '.join(_BACK_ENDS)}")
        try:
            dispatch = _solve(problem, limits, formulation, name)
        except (NoSolution, RuntimeError, ValueError) as error:  # ValueError: NumPy's, on NaN
            failures.append(f"{name}: {error}")
            continue
        if not (faults := optimality.faults(problem, dispatch)):
            return dispatch
        failures.append(f"{name}: {faults[0]}")
    raise NoSolution(f"No solution passed the optimality check ({'; '.join(failures)})")


def _solve(
    problem: DispatchProblem, limits: tuple[LinearLimit, ...], formulation: Formulation, name: str
) -> Dispatch:
    program, units = formulation.program, problem.segments.unit
    solution = _BACK_ENDS[name].solve(formulation)
    if optimum := polish(program, solution):
        solution = break_ties(program, optimum, formulation.is_penalty)
    cleared_mw = np.bincount(units, solution.x[: len(units)], len(problem.units))
    base_points_mw = problem.ldl_mw + cleared_mw
    return Dispatch(
        base_points_mw=base_points_mw,
        system_lambda=float(solution.duals[0]),
        limits=limits,
        shadow_prices=solution.duals[1:],
        flows_mw=problem.grid.topology.flows_mw(problem.injection_mw(base_points_mw)),
        shortage_mw=float(problem.demand_mw - base_points_mw.sum()),
        back_end=name,
    )
