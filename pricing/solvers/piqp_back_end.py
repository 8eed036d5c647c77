"""The fast path: the standard form handed straight to PIQP."""

import numpy as np
import piqp
from scipy import sparse

from pricing.errors import NoSolution
from pricing.solvers.program import Formulation, Program, Solution

# Running out of iterations can still leave a point good enough to polish; the check decides.
_USABLE = (piqp.PIQP_SOLVED, piqp.PIQP_MAX_ITER_REACHED)


def solve(formulation: Formulation) -> Solution:
    return solve_program(formulation.program)


def solve_program(program: Program) -> Solution:
    solver = piqp.SparseSolver()
    solver.settings.eps_duality_gap_rel = 1e-12
    solver.settings.eps_duality_gap_abs = 1e-7
    solver.settings.max_iter = 100
    solver.setup(
        P=sparse.diags(program.slope, format="csc"),
        c=program.price,
        A=sparse.csc_matrix(program.matrix),
        b=program.target,
        x_l=np.zeros(len(program.width)),
        x_u=program.width,
    )
    status = solver.solve()
    if status not in _USABLE:
        raise NoSolution(f"it stopped with {status.name}")
    return Solution(np.array(solver.result.x), -np.array(solver.result.y))
