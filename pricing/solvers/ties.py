"""One answer where several are optimal, so that no price depends on the solver."""

import numpy as np
from scipy.optimize import linprog, nnls

from pricing.arrays import Bools, Floats
from pricing.errors import NoSolution
from pricing.solvers.piqp_back_end import solve_program
from pricing.solvers.polish import polish, span_of
from pricing.solvers.program import Program, Solution

_TIE = 1e-7  # MW and $/MWh
_NO_EFFECT = 1e-9
# In the sharing problem an offer's last MW costs 1, so this puts penalties after all offers.
_LAST_RESORT = 1e3


def break_ties(program: Program, optimum: Solution, is_penalty: Bools) -> Solution:
    x = _share_equal_offers(program, optimum, is_penalty)
    return Solution(x, _price_next_mw(program, Solution(x, optimum.duals)))


def _share_equal_offers(program: Program, optimum: Solution, is_penalty: Bools) -> Floats:
    """Equal flat offers clear in proportion to their size, as far as the limits allow.

    Minimizing Σ x² / width over the tied columns does exactly that.
    """
    tied = (program.slope == 0) & (np.abs(program.margins(optimum)) < _TIE)
    matrix, width = program.matrix[:, tied], program.width[tied]
    span = span_of(matrix)
    if len(span.sizes) == tied.sum():
        return optimum.x
    rows = span.basis.T @ matrix  # without the rows that repeat others
    sharing = Program(
        price=_LAST_RESORT * is_penalty[tied],
        slope=1 / width,
        width=width,
        matrix=rows,
        target=rows @ optimum.x[tied],
    )
    shared = polish(sharing, Solution(optimum.x[tied], np.zeros(len(rows))))
    if shared is None:
        estimate = solve_program(sharing)
        shared = polish(sharing, estimate) or estimate
    x = optimum.x.copy()
    x[tied] = shared.x
    return x


def _price_next_mw(program: Program, optimum: Solution) -> Floats:
    """Of all optimal duals, the highest System Lambda, and then the smallest Shadow Prices."""
    low, high = optimum.x <= _TIE, optimum.x >= program.width - _TIE
    freedom = span_of(program.matrix[:, ~(low | high)]).unreached
    if not freedom.size:
        return optimum.duals
    # The duals may move until some column at a bound would rather leave it.
    side = low.astype(float) - high
    pull, duals = (program.matrix * side).T, optimum.duals
    room = np.maximum(program.margins(optimum) * side, 0.0)

    if np.abs(freedom[0]).max() > _NO_EFFECT:
        highest = linprog(-freedom[0], *_effective(pull @ freedom, room), bounds=(None, None))
        if highest.x is None or not highest.success:
            raise NoSolution(f"the price of the next MW was not found: {highest.message}")
        step = freedom @ highest.x
        duals, room = duals + step, np.maximum(room - pull @ step, 0.0)
        freedom = freedom @ span_of(freedom[:1].T).unreached
    return smallest_duals(duals, freedom, pull, room)


def smallest_duals(duals: Floats, freedom: Floats, pull: Floats, room: Floats) -> Floats:
    """The duals nearest zero, moving along `freedom`'s columns with pull @ move ≤ room."""
    if not freedom.size:
        return duals
    nearest_zero = _nearest(-duals @ freedom, *_effective(pull @ freedom, room))
    return np.asarray(duals + freedom @ nearest_zero)


def _effective(rows: Floats, room: Floats) -> tuple[Floats, Floats]:
    size = np.linalg.norm(rows, axis=1)
    kept = size > _NO_EFFECT
    return rows[kept] / size[kept, None], room[kept] / size[kept]


def _nearest(goal: Floats, rows: Floats, room: Floats) -> Floats:
    """The point nearest the goal with rows @ point ≤ room, by least-distance programming."""
    excess = rows @ goal - room - _NO_EFFECT
    if excess.max(initial=0.0) <= 0:
        return goal
    scale = np.linalg.norm(goal)
    system = np.vstack([-rows.T, excess / scale])
    last = np.eye(len(system))[-1]
    residual = system @ nnls(system, last)[0] - last
    return np.asarray(goal - scale * residual[:-1] / residual[-1])
