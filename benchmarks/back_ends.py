"""The dense interior-point method beside PIQP's two back ends, on heavily congested dispatches.

The method is the project's own code, so it must be clearly the fastest to be worth keeping.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import geometric_mean
from unittest.mock import patch

import numpy as np
import piqp

from benchmarks.grids import published
from benchmarks.scratch import seconds
from pricing import ERCOT_RULEBOOK, run_sced
from pricing.solvers import dense_back_end, piqp_back_end
from pricing.solvers.formulation import Formulation
from pricing.solvers.program import Solution

# Each ACTIVSg case, and the share of its ratings that is kept, to congest it.
_CASES = (("2000", 0.8), ("2000", 0.65), ("10k", 0.8))
_TARGET_RATIO = 2
_SOLVES = 3
_SAME_COST = 1e-6  # relative


def _largest_problem(size: str, rating_share: float) -> Formulation:
    """The largest program that one SCED run gives to the dense method."""
    network, (inputs,) = published(size, count=1)
    branches = tuple(
        replace(
            branch,
            normal_mw=rating_share * branch.normal_mw,
            emergency_mw=rating_share * branch.emergency_mw,
        )
        for branch in network.branches
    )
    rules = ERCOT_RULEBOOK.on(inputs.timestamp.date())
    with patch.object(dense_back_end, "solve", wraps=dense_back_end.solve) as watched:
        run_sced(replace(network, branches=branches), inputs, rules)
    problems: list[Formulation] = [call.args[0] for call in watched.call_args_list]
    return max(problems, key=lambda problem: problem.program.matrix.size)


def _piqp_dense(problem: Formulation) -> Solution:
    program = problem.program
    solver = piqp.DenseSolver()
    for name, value in piqp_back_end.DISPATCH_SETTINGS.items():
        setattr(solver.settings, name, value)
    solver.setup(
        P=np.asfortranarray(np.diag(program.slope)),
        c=program.cost,
        A=np.asfortranarray(program.matrix),
        b=program.target,
        x_l=program.lower,
        x_u=program.upper,
    )
    solver.solve()
    return Solution(np.array(solver.result.x), -np.array(solver.result.y))


def _cost(problem: Formulation, solution: Solution) -> float:
    program = problem.program
    return float((program.cost + program.slope * solution.x / 2) @ solution.x)


def _seconds_to_solve(solve: Callable[[Formulation], Solution], problem: Formulation) -> float:
    """The median, once the solver has been seen to reach the same cost as PIQP's sparse one."""
    least_cost = _cost(problem, piqp_back_end.solve(problem))
    if not np.isclose(_cost(problem, solve(problem)), least_cost, rtol=_SAME_COST):
        raise SystemExit("The solvers disagree, so their times would mean nothing")
    return seconds(partial(solve, problem), _SOLVES)


def main() -> int:
    """Fails unless, over all the cases, the dense method is twice as fast as each of PIQP's."""
    print(f"\nOne solve of a congested SCED. The target is {_TARGET_RATIO} times PIQP's speed.")
    ratios: dict[str, list[float]] = {"sparse": [], "dense": []}
    for size, rating_share in _CASES:
        problem = _largest_problem(size, rating_share)
        rows, columns = problem.program.matrix.shape
        ours = _seconds_to_solve(dense_back_end.solve, problem)
        print(f"  ACTIVSg{size} at {rating_share:.0%}, {rows} × {columns:,}: {ours:.3f} s")
        for name, solve in (("sparse", piqp_back_end.solve), ("dense", _piqp_dense)):
            theirs = _seconds_to_solve(solve, problem)
            ratios[name].append(theirs / ours)
            print(f"    PIQP {name:<7}{theirs:7.3f} s, {theirs / ours:.1f} times as long")
    means = {name: geometric_mean(each) for name, each in ratios.items()}
    for name, mean in means.items():
        print(f"  PIQP {name} takes {mean:.1f} times as long, by the geometric mean")
    return min(means.values()) < _TARGET_RATIO
