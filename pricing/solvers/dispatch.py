"""Security-constrained dispatch: solve, screen the network, add what is overloaded, repeat."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InvalidInput, NoSolution
from pricing.network.grid import Constraint, LinearLimit, worst_first
from pricing.solvers import cvxpy_back_end, dense_back_end, optimality, piqp_back_end
from pricing.solvers.formulation import Formulation
from pricing.solvers.polish import polish
from pricing.solvers.problem import Dispatch, DispatchProblem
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
    """Find the least-cost dispatch under every constraint, or only those that `screen` reports.

    `screen` takes the branches' flows, and gives the MW by which each constraint is over its limit.
    `start_from` names constraints likely to bind. It saves rounds and changes no result.
    """
    grid = problem.grid
    screen = screen or problem.screen
    limits: dict[Constraint, LinearLimit] = {}
    to_add = [
        constraint
        for constraint in start_from
        if grid.enforces(constraint) and constraint.element not in problem.relaxed
    ]
    for _ in range(_MOST_ROUNDS):
        for constraint in to_add:
            limits[constraint] = grid.linear_limit(constraint, problem.reference, problem.rules)
        ordered_limits = tuple(limits[constraint] for constraint in sorted(limits))
        dispatch = _solve_checked(problem, ordered_limits, back_ends)

        over_mw = screen(dispatch.flows_mw)
        missing = [constraint for constraint in over_mw if constraint not in limits]
        if not missing:
            return dispatch
        to_add = worst_first(missing, over_mw)[:_ADDED_PER_ROUND]
    raise NoSolution(f"The screen still found new overloads after {_MOST_ROUNDS} rounds")


def _solve_checked(
    problem: DispatchProblem, limits: tuple[LinearLimit, ...], back_ends: Sequence[str]
) -> Dispatch:
    """Try each back end in turn, until one gives a dispatch that passes the optimality check."""
    formulation = Formulation(problem, limits)
    is_large = formulation.program.matrix.size >= dense_back_end.WORTH_IT_FROM
    if is_large and back_ends == FAST_PATH_FIRST:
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
        faults = optimality.faults(problem, dispatch)
        if not faults:
            return dispatch
        failures.append(f"{name}: {faults[0]}")
    raise NoSolution(f"No solution passed the optimality check ({'; '.join(failures)})")


def _solve(
    problem: DispatchProblem,
    limits: tuple[LinearLimit, ...],
    formulation: Formulation,
    back_end: str,
) -> Dispatch:
    """One back end's estimate, made exact where it can be, and read out as Base Points."""
    solution = _BACK_ENDS[back_end].solve(formulation)
    optimum = polish(formulation.program, solution)
    if optimum:
        solution = break_ties(formulation.program, optimum, formulation.is_penalty)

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
