"""From an interior-point solver's near-optimum to the exact one.

Once it is known which columns sit at a bound, the optimality conditions are linear equations.
Solving them removes the solver's noise, which could otherwise tip a price to the next cent.
"""

from typing import NamedTuple

import numpy as np

from pricing.arrays import Bools, Floats
from pricing.solvers.program import AtBounds, DenseProgram, Solution

_EXACT = 1e-8  # MW and $/MWh
_NO_MARGIN = _EXACT / 100
_RANK_TOLERANCE = 1e-10
_MOST_PIVOTS = 200


class Span(NamedTuple):
    """A matrix as basis @ diag(sizes) @ mix, and the directions that its columns cannot reach."""

    basis: Floats
    sizes: Floats
    mix: Floats
    unreached: Floats


def span_of(matrix: Floats) -> Span:
    """Find which directions a matrix's columns reach, by its singular value decomposition."""
    row_count, column_count = matrix.shape
    left, sizes, right = np.linalg.svd(matrix, full_matrices=row_count > column_count)
    rank = np.count_nonzero(sizes > _RANK_TOLERANCE * sizes.max(initial=1.0))
    return Span(left[:, :rank], sizes[:rank], right[:rank], left[:, rank:])


def polish(program: DenseProgram, estimate: Solution) -> Solution | None:
    """Find the exact optimum near the estimate, or None if a few pivots do not reach it.

    It guesses which columns are held at a bound, and solves for the others. If that breaks a
    condition of the optimum, a pivot holds or frees one column, and it solves again.
    """
    # Of a column's distance from a bound and its margin, one is zero at the optimum.
    margins = program.margins(estimate)
    held = AtBounds(
        lower=estimate.x - program.lower < margins,
        upper=program.upper - estimate.x < -margins,
    )
    point = estimate
    for _ in range(_MOST_PIVOTS):
        x = np.where(held.lower, program.lower, np.where(held.upper, program.upper, point.x))
        point = _solve_free_columns(program, Solution(x, point.duals), held.free)
        margins = program.margins(point)
        outside = np.maximum(program.lower - point.x, point.x - program.upper)
        mispriced = np.where(held.lower, -margins, np.where(held.upper, margins, 0.0))
        unmet = program.unmet(point.x)

        if outside.max() > _EXACT:
            worst = int(outside.argmax())
            _hold(held, worst, at_lower=point.x[worst] < program.lower[worst])
        elif np.abs(margins[held.free]).max(initial=0.0) > _EXACT:
            point = _trade_flat_columns(program, point, margins, held)
        elif np.abs(unmet).max() > _EXACT:
            point = _move_prices(program, point, unmet, mispriced, held)
        elif mispriced.max() > _EXACT:
            _free(held, int(mispriced.argmax()))
        else:
            return Solution(np.clip(point.x, program.lower, program.upper), point.duals)
    return None


def _hold(held: AtBounds, column: int, *, at_lower: bool) -> None:
    if at_lower:
        held.lower[column] = True
    else:
        held.upper[column] = True


def _free(held: AtBounds, column: int) -> None:
    held.lower[column] = False
    held.upper[column] = False


def _trade_flat_columns(
    program: DenseProgram, point: Solution, margins: Floats, held: AtBounds
) -> Solution:
    """Where flat columns cannot all be marginal, trade dear for cheap until one runs out."""
    step = np.where(held.free & (np.abs(margins) > _NO_MARGIN), -margins, 0.0)
    room = np.where(step < 0, point.x - program.lower, program.upper - point.x)
    column, length = _first_to_run_out(room, np.abs(step))
    _hold(held, column, at_lower=step[column] < 0)
    return Solution(point.x + length * step, point.duals)


def _move_prices(
    program: DenseProgram, point: Solution, unmet: Floats, mispriced: Floats, held: AtBounds
) -> Solution:
    """Where no marginal column can meet the rows, move the prices until a held one would."""
    pull = unmet @ program.matrix * held.way_out
    pull[pull < _RANK_TOLERANCE * np.abs(unmet).max()] = 0.0
    column, length = _first_to_run_out(-mispriced, pull)
    _free(held, column)
    return Solution(point.x, point.duals + length * unmet)


def _first_to_run_out(room: Floats, rate: Floats) -> tuple[int, float]:
    """The column that first uses up its room, and the length of step at which it does."""
    never = np.full(len(room), np.inf)
    lengths = np.divide(np.maximum(room, 0.0), rate, out=never, where=rate > 0)
    column = int(lengths.argmin())
    length = float(lengths[column]) if lengths[column] < np.inf else 0.0
    return column, length


def _solve_free_columns(program: DenseProgram, point: Solution, free: Bools) -> Solution:
    """Take the smallest step that meets every row and leaves each free column with no margin."""
    flat = free & (program.slope == 0)
    sloped = free & (program.slope > 0)
    margins = program.margins(point)
    unmet = program.unmet(point.x)
    sloped_columns = program.matrix[:, sloped]
    give = 1 / program.slope[sloped]  # MW for each $/MWh

    def sloped_step(dual_step: Floats) -> Floats:
        return give * (dual_step @ sloped_columns - margins[sloped])

    # Flat columns pin the duals in some directions.
    pinned = span_of(program.matrix[:, flat])
    dual_step = pinned.basis @ (pinned.mix @ margins[flat] / pinned.sizes)

    # Sloped ones settle the rest.
    left_over = unmet - sloped_columns @ sloped_step(dual_step)
    settled = span_of(pinned.unreached.T @ sloped_columns * np.sqrt(give))
    directions = pinned.unreached @ settled.basis
    dual_step += directions @ (left_over @ directions / settled.sizes**2)

    # The flat columns then make up whatever the rows still lack.
    step = np.zeros(len(free))
    step[sloped] = sloped_step(dual_step)
    still_unmet = unmet - sloped_columns @ step[sloped]
    step[flat] = (still_unmet @ pinned.basis / pinned.sizes) @ pinned.mix
    return Solution(point.x + step, point.duals + dual_step)
