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

    Rows are eliminated in their own order, so those that join many providers must come last.
    """

    def __init__(self, matrix: "sparse.csc_array[np.float64]", weights: Floats) -> None:
        weighted = matrix.copy()
        weighted.data *= np.repeat(weights, np.diff(matrix.indptr))
        normal = weighted @ matrix.T
        self.added: Floats = _LEAST_ADDED + _SHARE_ADDED * normal.diagonal()
        self._factor = splu(
            sparse.csc_array(normal + sparse.diags_array(self.added, format="csc")),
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
    moves = _arbitrary_moves(matrix.shape[1])
    for _ in range(_PROJECTIONS):
        moves -= matrix.T @ equations.solve(matrix @ moves)
    return np.asarray(np.abs(moves).max(axis=1) > _NO_EFFECT)


def loose_rows(matrix: "sparse.csc_array[np.float64]") -> Bools:
    """The rows whose duals can move, together with others, and leave every margin as it is."""
    equations = NormalEquations(matrix, np.ones(matrix.shape[1]))
    moves = _arbitrary_moves(matrix.shape[0])
    for _ in range(_PROJECTIONS):
        moves -= equations.solve(matrix @ (matrix.T @ moves))
    return np.asarray(np.abs(moves).max(axis=1) > _NO_EFFECT)


def _arbitrary_moves(count: int) -> Floats:
    """Two moves with no pattern, so that taking out their forbidden part leaves all the rest."""
    return np.random.default_rng(0).standard_normal((count, 2))
