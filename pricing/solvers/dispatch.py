"""Security-constrained dispatch: solve, screen the network, add what is overloaded, repeat."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from pricing.arrays import Floats
from pricing.errors import NoSolution
from pricing.network.grid import Constraint, LinearLimit, worst_first
from pricing.solvers import cvxpy_back_end, dense_back_end, optimality, piqp_back_end
from pricing.solvers.attempts import first_checked, read_dispatch
from pricing.solvers.cooptimized.solving import JointSolver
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
    near: Dispatch | None = None,
) -> Dispatch:
    """Find the least-cost dispatch under every constraint, or only those that `screen` reports.

    `screen` takes the branches' flows, and gives the MW by which each constraint is over its limit.
    `start_from` names constraints likely to bind. It saves rounds and changes no result.
    The same goes for `near`, the dispatch of a like problem, which a co-optimized one begins from.
    """
    screen = screen or problem.screen
    if problem.services is None:
        solve = partial(_solve_checked, problem, back_ends=back_ends)
        return _with_every_overload(problem, solve, start_from, screen)
    solver = JointSolver(problem, problem.services, back_ends, near)
    return solver.priced(_with_every_overload(problem, solver.solve, start_from, screen))


def _with_every_overload(
    problem: DispatchProblem,
    solve: Callable[[tuple[LinearLimit, ...]], Dispatch],
    start_from: Iterable[Constraint],
    screen: Callable[[Floats], dict[Constraint, float]],
) -> Dispatch:
    """Solve again with the limits that the screen adds, until it finds no more."""
    grid = problem.grid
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
        dispatch = solve(ordered_limits)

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
    return first_checked(
        back_ends,
        solve=partial(_solve, problem, limits, formulation),
        faults=partial(optimality.faults, problem),
    )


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

    return read_dispatch(problem, limits, solution, back_end)
