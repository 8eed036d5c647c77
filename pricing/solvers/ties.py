"""One answer where several are optimal, so that no price depends on the solver."""

import numpy as np
import scipy  # which loads `optimize` on first use: most processes never need it

from pricing.arrays import Bools, Floats
from pricing.errors import NoSolution
from pricing.solvers.piqp_back_end import estimate_optimum
from pricing.solvers.polish import polish, span_of
from pricing.solvers.program import AtBounds, DenseProgram, Program, Solution

TIE = 1e-7  # MW and $/MWh
_NO_EFFECT = 1e-9
# In the sharing problem an offer's last MW costs 1, so this puts penalties after all offers.
LAST_RESORT = 1e3


def break_ties(program: DenseProgram, optimum: Solution, is_penalty: Bools) -> Solution:
    """Choose among a dispatch's equal optima: first the MW, and then the prices."""
    x = _share_equal_offers(program, optimum, is_penalty)
    return Solution(x, _price_next_mw(program, Solution(x, optimum.duals)))


def _share_equal_offers(program: DenseProgram, optimum: Solution, is_penalty: Bools) -> Floats:
    """Clear equal flat offers in proportion to their size, as far as the limits allow.

    Minimizing Σ x² / size over the tied columns does exactly that. Each column starts at zero, so
    its size is its upper bound.
    """
    tied = (program.slope == 0) & (np.abs(program.margins(optimum)) < TIE)
    tied_columns = program.matrix[:, tied]
    span = span_of(tied_columns)
    if len(span.sizes) == np.count_nonzero(tied):  # the rows leave them no choice
        return optimum.x

    independent_rows = span.basis.T @ tied_columns
    sharing = Program(
        cost=np.where(is_penalty[tied], LAST_RESORT, 0.0),
        slope=1 / program.upper[tied],
        lower=program.lower[tied],
        upper=program.upper[tied],
        matrix=independent_rows,
        target=independent_rows @ optimum.x[tied],
    )
    shared = polish(sharing, Solution(optimum.x[tied], np.zeros(len(independent_rows))))
    if shared is None:
        estimate = estimate_optimum(sharing)
        shared = polish(sharing, estimate) or estimate
    x = optimum.x.copy()
    x[tied] = shared.x
    return x


def _price_next_mw(program: DenseProgram, optimum: Solution) -> Floats:
    """Of all optimal duals, take the highest System Lambda, and then the smallest Shadow Prices."""
    held = AtBounds(
        lower=optimum.x <= program.lower + TIE,
        upper=optimum.x >= program.upper - TIE,
    )
    # The directions in which the duals can move with no change to a marginal column's margin.
    freedom = span_of(program.matrix[:, held.free]).unreached
    if not freedom.size:
        return optimum.duals

    # They may move until some column at a bound would rather leave it.
    pull = (program.matrix * held.way_out).T
    room = np.maximum(program.margins(optimum) * held.way_out, 0.0)
    duals = optimum.duals

    lambda_can_move = np.abs(freedom[0]).max() > _NO_EFFECT
    if lambda_can_move:
        step = _step_to_highest_lambda(freedom, pull, room)
        duals = duals + step
        room = np.maximum(room - pull @ step, 0.0)
        freedom = freedom @ span_of(freedom[:1].T).unreached  # those that leave it there
    return smallest_duals(duals, freedom, pull, room)


def _step_to_highest_lambda(freedom: Floats, pull: Floats, room: Floats) -> Floats:
    rows, row_room = _effective(pull @ freedom, room)
    highest = scipy.optimize.linprog(-freedom[0], rows, row_room, bounds=(None, None))
    if highest.x is None or not highest.success:
        raise NoSolution(f"the price of the next MW was not found: {highest.message}")
    return np.asarray(freedom @ highest.x)


def smallest_duals(duals: Floats, freedom: Floats, pull: Floats, room: Floats) -> Floats:
    """Move the duals as near to zero as they can go, along `freedom`'s columns.

    The move must keep pull @ move ≤ room. Nearest is by the sum of squares, so constraints that
    can stand in for each other end with equal prices.
    """
    if not freedom.size:
        return duals
    rows, row_room = _effective(pull @ freedom, room)
    move = _nearest(-duals @ freedom, rows, row_room)
    return np.asarray(duals + freedom @ move)


def _effective(rows: Floats, room: Floats) -> tuple[Floats, Floats]:
    """The limits rows @ move ≤ room scaled to unit length, without those that limit nothing."""
    lengths = np.linalg.norm(rows, axis=1)
    kept = lengths > _NO_EFFECT
    return rows[kept] / lengths[kept, None], room[kept] / lengths[kept]


def _nearest(goal: Floats, rows: Floats, room: Floats) -> Floats:
    """The point nearest the goal with rows @ point ≤ room.

    This is least-distance programming, which one non-negative least squares problem solves.
    """
    excess = rows @ goal - room - _NO_EFFECT
    if excess.max(initial=0.0) <= 0:
        return goal
    scale = np.linalg.norm(goal)
    system = np.vstack([-rows.T, excess / scale])
    last_axis = np.eye(len(system))[-1]
    weights, _ = scipy.optimize.nnls(system, last_axis)
    residual = system @ weights - last_axis
    return np.asarray(goal - scale * residual[:-1] / residual[-1])
