"""From an interior-point solver's near-optimum to the exact one.

Once it is known which columns sit at a bound, the optimality conditions are linear equations.
Solving them removes the solver's noise, which could otherwise tip a price to the next cent.
"""

from typing import NamedTuple

import numpy as np

from pricing.arrays import Bools, Floats
from pricing.solvers.program import Program, Solution

_EXACT = 1e-8  # MW and $/MWh
_RANK_TOLERANCE = 1e-10
_MOST_PIVOTS = 200


class Span(NamedTuple):
    """A matrix as basis @ diag(sizes) @ mix, and the directions its columns cannot reach."""

    basis: Floats
    sizes: Floats
    mix: Floats
    unreached: Floats


def span_of(matrix: Floats) -> Span:
    left, sizes, right = np.linalg.svd(matrix, full_matrices=matrix.shape[0] > matrix.shape[1])
    rank = int((sizes > _RANK_TOLERANCE * sizes.max(initial=1.0)).sum())
    return Span(left[:, :rank], sizes[:rank], right[:rank], left[:, rank:])


def polish(program: Program, estimate: Solution) -> Solution | None:
    """The exact optimum near the estimate, or None if a few pivots do not reach it."""
    width, margins = program.width, program.margins(estimate)
    # Of a column's distance from a bound and its margin, one is zero at the optimum.
    low, high = estimate.x < margins, width - estimate.x < -margins
    point = estimate
    for _ in range(_MOST_PIVOTS):
        free = ~(low | high)
        x = np.where(low, 0.0, np.where(high, width, point.x))
        x, duals = point = _solve_free_columns(program, Solution(x, point.duals), free)
        margins = program.margins(point)
        outside = np.maximum(-x, x - width)
        mispriced = np.where(low, -margins, np.where(high, margins, 0.0))
        unmet = program.target - program.matrix @ x

        if outside.max() > _EXACT:
            worst = outside.argmax()
            (low if x[worst] < 0 else high)[worst] = True
        elif np.abs(margins[free]).max(initial=0.0) > _EXACT:
            # Flat columns that cannot all be marginal: trade them until one runs out.
            step = np.where(free & (np.abs(margins) > _EXACT / 100), -margins, 0.0)
            first, length = _first_to_run_out(np.where(step < 0, x, width - x), np.abs(step))
            (low if step[first] < 0 else high)[first] = True
            point = Solution(x + length * step, duals)
        elif np.abs(unmet).max() > _EXACT:
            # No marginal column can close the gap: move the prices until one can.
            pull = unmet @ program.matrix * (low.astype(float) - high)
            pull[pull < _RANK_TOLERANCE * np.abs(unmet).max()] = 0.0
            first, length = _first_to_run_out(-mispriced, pull)
            low[first] = high[first] = False
            point = Solution(x, duals + length * unmet)
        elif mispriced.max() > _EXACT:
            low[mispriced.argmax()] = high[mispriced.argmax()] = False
        else:
            return Solution(np.clip(x, 0.0, width), duals)
    return None


def _first_to_run_out(room: Floats, rate: Floats) -> tuple[int, float]:
    times = np.divide(np.maximum(room, 0.0), rate, out=np.full(len(room), np.inf), where=rate > 0)
    first = int(times.argmin())
    return first, float(times[first]) if times[first] < np.inf else 0.0


def _solve_free_columns(program: Program, point: Solution, free: Bools) -> Solution:
    """The smallest step that meets every row and leaves each free column with no margin."""
    flat, sloped = free & (program.slope == 0), free & (program.slope > 0)
    margins, unmet = program.margins(point), program.target - program.matrix @ point.x
    columns, give = program.matrix[:, sloped], 1 / program.slope[sloped]

    # Flat columns pin the duals in some directions. Sloped ones settle the rest.
    pinned = span_of(program.matrix[:, flat])
    dual_step = pinned.basis @ (pinned.mix @ margins[flat] / pinned.sizes)
    left_over = unmet - columns @ (give * (dual_step @ columns - margins[sloped]))
    settled = span_of(pinned.unreached.T @ columns * np.sqrt(give))
    directions = pinned.unreached @ settled.basis
    dual_step += directions @ (left_over @ directions / settled.sizes**2)

    step = np.zeros(len(free))
    step[sloped] = give * (dual_step @ columns - margins[sloped])
    step[flat] = ((unmet - columns @ step[sloped]) @ pinned.basis / pinned.sizes) @ pinned.mix
    return Solution(point.x + step, point.duals + dual_step)
