"""A sloped offer curve in a linear model: a blend of points on the curve.

Each point has a weight, and the weights add up to the Resource's state: 1 On-Line, 0 Off-Line.
Output and cost are the weighted sums. That takes two rows, and is as tight as a relaxation can be.
Between two points the blend overstates the cost, so points are added where prices call for them.
"""

from math import ceil, inf, sqrt

from pricing.arrays import Floats
from pricing.dayahead.energy import Piece, Supply
from pricing.solvers.model import Model

_MOST_PARTS = 200  # of one piece of a curve
_SOLD_MW = 1e-6


class Blend:
    """One supply's columns. `state` is its On-Line column, or None if it needs no commitment."""

    def __init__(
        self, model: Model, supply: Supply, state: int | None, allowed_error_dollars: float
    ) -> None:
        self._model = model
        self._supply = supply
        self.output = model.column(lower=-inf)
        if state is None:
            self._weights_row = model.equation([], 1)
        else:
            self._weights_row = model.equation([(state, -1)], 0)
        self._output_row = model.equation([(self.output, -1)], 0)

        self.worst_error_dollars = 0.0
        self._add_point(supply.least_mw)
        for piece in supply.pieces:
            self._add_piece(piece, allowed_error_dollars)

    def refine(self, duals: Floats, worth_dollars: float) -> float:
        """Return what the best point on the true curve could save, and add it if that is much."""
        price = duals[self._output_row]
        mw = self._supply.best_mw(price)
        saving = price * mw + duals[self._weights_row] - self._supply.cost(mw)
        if saving > worth_dollars:
            self._add_point(mw)
        return max(float(saving), 0.0)

    def sold_cost(self, x: Floats) -> float:
        """The true cost of what it sells in a solution. A bid sells nothing."""
        mw = x[self.output]
        return self._supply.cost(mw) if mw > _SOLD_MW else 0.0

    def _add_piece(self, piece: Piece, allowed_error_dollars: float) -> None:
        """Space points evenly. A chord overstates the cost by at most slope × its width² / 8."""
        needed_parts = ceil(piece.width_mw * sqrt(piece.slope / 8 / allowed_error_dollars))
        parts = min(max(needed_parts, 1), _MOST_PARTS)
        error_dollars = piece.slope * (piece.width_mw / parts) ** 2 / 8
        self.worst_error_dollars = max(self.worst_error_dollars, error_dollars)
        for part in range(1, parts + 1):
            self._add_point(piece.first_mw + piece.width_mw * part / parts)

    def _add_point(self, mw: float) -> None:
        in_rows = [(self._weights_row, 1), (self._output_row, mw)]
        self._model.column(self._supply.cost(mw), in_rows=in_rows)
