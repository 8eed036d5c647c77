"""From a near-optimum of a sparse program to the exact one, by the proximal method of multipliers.

Once it is known which columns sit at a bound, the optimum solves linear equations. Ties make those
singular, so each round asks for the optimum with a slight cost on moving from the present point.
That has one answer, which Newton's method finds. The cost vanishes as the moves do, and from a good
estimate two or three rounds leave only rounding error.
"""

from bisect import bisect_left

import numpy as np

from pricing.arrays import Floats
from pricing.solvers.cooptimized.normal_equations import NormalEquations
from pricing.solvers.program import Solution, SparseProgram

_EXACT = 1e-9  # MW and $/MWh
# The most MW by which a round moves a column, for each $/MWh of its margin. A small give finds the
# bounds in few steps, and a large one settles nearly flat curves in few rounds.
_FIRST_GIVE = 1e4
_LARGEST_GIVE = 1e8
_GIVE_GROWTH = 100
_MOST_STEPS = 200


def polish(
    program: SparseProgram, estimate: Solution, most_steps: int = _MOST_STEPS
) -> Solution | None:
    """Find the exact optimum near the estimate, or None if so many steps do not reach it."""
    point = Solution(np.clip(estimate.x, program.lower, program.upper), estimate.duals)
    give = _FIRST_GIVE
    search = _Round(program, point, give)
    exact = None
    for _ in range(most_steps):
        if not search.step():
            continue
        point = search.point()
        if is_exact(program, point):
            # Along a nearly flat curve a tiny margin is still many MW, so those get one more round.
            if exact or give == _FIRST_GIVE:
                return point
            exact = point
        elif search.step_count == 1:  # the bounds were right, and only the give held it back
            give = min(give * _GIVE_GROWTH, _LARGEST_GIVE)
        else:
            give = _FIRST_GIVE
        search = _Round(program, point, give)
    return exact


def is_exact(program: SparseProgram, point: Solution) -> bool:
    """Whether a point meets every row and bound, and no column would gain by moving."""
    gainful_move = np.clip(
        -program.margins(point), program.lower - point.x, program.upper - point.x
    )
    return bool(max(np.abs(gainful_move).max(), np.abs(program.unmet(point.x)).max()) < _EXACT)


class _Round:
    """The search for the best small move from one point. The duals' move decides the columns'."""

    def __init__(self, program: SparseProgram, start: Solution, most_give: float) -> None:
        self.step_count = 0
        self._program = program
        self._by_column = program.matrix.T
        self._give: Floats = 1 / (program.slope + 1 / most_give)
        self._start = start
        self._margins = program.margins(start)
        self._unmet = program.unmet(start.x)
        self._least_move = program.lower - start.x
        self._most_move = program.upper - start.x
        self._dual_move = np.zeros(len(start.duals))
        self._wish = -self._give * self._margins  # how each column would move if it had no bounds

    def point(self) -> Solution:
        program = self._program
        x = np.clip(self._start.x + self._wish, program.lower, program.upper)
        return Solution(x, self._start.duals + self._dual_move)

    def step(self) -> bool:
        """Take one Newton step. True if that ends the round: no column met or left a bound."""
        self.step_count += 1
        free = (self._wish >= self._least_move) & (self._wish <= self._most_move)
        equations = NormalEquations(self._program.matrix, self._give * free)
        move = self._within_bounds(self._wish)
        unmet = self._unmet - self._program.matrix @ move - equations.added * self._dual_move
        dual_step = equations.solve(unmet)
        pull = np.asarray(self._by_column @ dual_step)
        wish_step = self._give * pull

        expected = np.where(free, self._wish + wish_step, move)
        surprise = np.abs(self._within_bounds(self._wish + wish_step) - expected).max()
        is_settled = bool(surprise < _EXACT / 10)
        length = 1.0
        if not is_settled:
            gain = float(dual_step @ unmet)
            length = self._best_length(pull, gain, float(equations.added @ dual_step**2))
        self._dual_move += length * dual_step
        self._wish += length * wish_step
        return is_settled

    def _within_bounds(self, wish: Floats) -> Floats:
        return np.clip(wish, self._least_move, self._most_move)

    def _best_length(self, pull: Floats, gain: float, least_fall: float) -> float:
        """How far along a step its gain lasts. Each column uses it up while between its bounds."""
        moving = np.flatnonzero(pull)
        speed = self._give[moving] * pull[moving]
        to_least = (self._least_move - self._wish)[moving] / speed
        to_most = (self._most_move - self._wish)[moving] / speed
        enters = np.maximum(np.minimum(to_least, to_most), 0.0)
        leaves = np.maximum(np.maximum(to_least, to_most), 0.0)
        matters = (enters < 1) & (leaves > 0)
        enters, leaves = enters[matters], leaves[matters]
        falls = (speed * pull[moving])[matters]

        def gain_at(length: float) -> float:
            return float(
                gain - least_fall * length - falls @ (np.clip(length, enters, leaves) - enters)
            )

        # The gain falls in straight pieces. Find the piece in which it reaches zero.
        corners = np.unique(np.concatenate([[0.0, 1.0], enters, leaves[leaves < 1]]))
        after = bisect_left(corners, True, lo=1, key=lambda corner: gain_at(corner) <= 0)
        if after == len(corners):
            return 1.0
        start, end = corners[after - 1 : after + 1]
        left, overdrawn = max(gain_at(start), 0.0), -gain_at(end)
        return float(start + (end - start) * left / (left + overdrawn)) if left else float(start)
