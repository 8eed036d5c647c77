"""The linear algebra of a sparse program whose rows, or columns, may repeat each other."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pricing.arrays import Bools, Floats

# Added to the diagonal, so that rows which repeat each other can be factored.
_SHARE_ADDED = 1e-13
_LEAST_ADDED = 1e-9
_PROJECTIONS = 3  # each removes nearly all of what that addition left behind
_NO_EFFECT = 1e-7


class NormalEquations:
    """The system (matrix @ diag(weights) @ matrix.T + diag(added)) @ answer = goal, factored.

    A column with no weight is left out.
    Rows are eliminated in their own order, so those that join many providers must come last.
    """

    def __init__(self, matrix: "sparse.csc_array[np.float64]", weights: Floats) -> None:
        # This is the inner loop, so it works on the matrix's own arrays. The factor that it
        # squares has the weighted columns, and then one more for each row's addition.
        row_count = matrix.shape[0]
        has_weight = weights > 0
        lengths = np.diff(matrix.indptr)
        kept = np.repeat(has_weight, lengths)
        rows = matrix.indices[kept]
        values = matrix.data[kept] * np.repeat(np.sqrt(weights[has_weight]), lengths[has_weight])
        self.added: Floats = _LEAST_ADDED + _SHARE_ADDED * np.bincount(rows, values**2, row_count)
        starts = np.concatenate([[0], lengths[has_weight], np.ones(row_count, int)]).cumsum()
        values = np.append(values, np.sqrt(self.added))
        rows = np.append(rows, np.arange(row_count))
        half = sparse.csc_array(
            (values, rows.astype(np.int32), starts.astype(np.int32)),  # as SuperLU takes them
            shape=(row_count, len(starts) - 1),
        )
        self._factor = splu(
            half @ half.T,
            permc_spec="NATURAL",
            diag_pivot_thresh=0.0,
            relax=1,
            panel_size=1,
        )

    def solve(self, goal: Floats) -> Floats:
        return np.asarray(self._factor.solve(goal))


def loose_columns(matrix: "sparse.csc_array[np.float64]") -> Bools:
    """The columns that can move, together with others, and leave every row's sum as it is."""
    equations = NormalEquations(matrix, np.ones(matrix.shape[1]))
    by_column = matrix.T
    moves = _arbitrary_moves(matrix.shape[1])
    for _ in range(_PROJECTIONS):
        sums = np.asarray(matrix @ moves)
        moves -= np.asarray(by_column @ equations.solve(sums))
    return np.asarray(np.abs(moves).max(axis=1) > _NO_EFFECT)


def loose_rows(matrix: "sparse.csc_array[np.float64]") -> Bools:
    """The rows whose duals can move, together with others, and leave every margin as it is."""
    equations = NormalEquations(matrix, np.ones(matrix.shape[1]))
    by_column = matrix.T
    moves = _arbitrary_moves(matrix.shape[0])
    for _ in range(_PROJECTIONS):
        margins = np.asarray(by_column @ moves)
        moves -= equations.solve(np.asarray(matrix @ margins))
    return np.asarray(np.abs(moves).max(axis=1) > _NO_EFFECT)


def _arbitrary_moves(count: int) -> Floats:
    """Two moves with no pattern, so that taking out their forbidden part leaves all the rest."""
    return np.random.default_rng(0).standard_normal((count, 2))
