"""The fast path: a program handed straight to PIQP's sparse interior-point solver."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import piqp
from scipy import sparse

from pricing.errors import NoSolution
from pricing.solvers.formulation import Formulation
from pricing.solvers.program import DenseProgram, Matrix, Program, Solution

DISPATCH_SETTINGS = {"eps_duality_gap_rel": 1e-12, "eps_duality_gap_abs": 1e-7, "max_iter": 100}
# Running out of iterations can still leave a point good enough to polish; the check decides.
_USABLE = (piqp.PIQP_SOLVED, piqp.PIQP_MAX_ITER_REACHED)


def solve(formulation: Formulation) -> Solution:
    """Estimate the optimum of a dispatch problem."""
    return estimate_optimum(formulation.program)


def estimate_optimum(program: DenseProgram) -> Solution:
    """A point near enough to the optimum for `polish` to finish."""
    solution, status = run_piqp(program, DISPATCH_SETTINGS)
    if status not in _USABLE:
        raise NoSolution(f"it stopped with {status.name}")
    return solution


def run_piqp(program: Program[Matrix], settings: Mapping[str, float]) -> tuple[Solution, Any]:
    """Wherever PIQP stops, with its status. The caller must judge the point."""
    solver = piqp.SparseSolver()
    for name, value in settings.items():
        setattr(solver.settings, name, value)
    solver.setup(
        P=sparse.diags(program.slope, format="csc"),
        c=program.cost,
        A=sparse.csc_matrix(program.matrix),
        b=program.target,
        x_l=program.lower,
        x_u=program.upper,
    )
    status = solver.solve()
    duals = -np.array(solver.result.y)  # PIQP's have the opposite sign to a price
    return Solution(np.array(solver.result.x), duals), status
