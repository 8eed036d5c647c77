"""A finished model in the standard form that the convex solvers take."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from scipy import sparse

from pricing.arrays import Bools, Floats
from pricing.solvers.model import Model

Matrix = TypeVar("Matrix", Floats, "sparse.csc_array[np.float64]")


class Solution(NamedTuple):
    """A value for each column of a program, and a price for each row."""

    x: Floats
    duals: Floats  # the rise in the least cost for each unit added to the row's target


@dataclass(frozen=True, eq=False)
class Program(Generic[Matrix]):
    """Minimize Σ cost·x + ½ slope·x², with matrix @ x = target and lower ≤ x ≤ upper."""

    cost: Floats
    slope: Floats
    lower: Floats
    upper: Floats
    matrix: Matrix
    target: Floats

    def margins(self, point: Solution) -> Floats:
        """Each column's marginal cost, less what the duals pay for it.

        At the optimum, a column with a positive margin is at its lower bound, one with a negative
        margin is at its upper bound, and one between its bounds has no margin.
        """
        return np.asarray(self.cost + self.slope * point.x - point.duals @ self.matrix)

    def unmet(self, x: Floats) -> Floats:
        """How far each row falls short of its target."""
        return np.asarray(self.target - self.matrix @ x)


DenseProgram: TypeAlias = Program[Floats]
SparseProgram: TypeAlias = "Program[sparse.csc_array[np.float64]]"


class AtBounds(NamedTuple):
    """Which columns of a solution sit at their lower bound, and which at their upper."""

    lower: Bools
    upper: Bools

    @property
    def free(self) -> Bools:
        """The columns that are at neither."""
        return ~(self.lower | self.upper)

    @property
    def way_out(self) -> Floats:
        """The direction in which each column can leave its bound: 1 up, −1 down, or 0 if none."""
        return np.where(self.lower, 1.0, 0.0) - np.where(self.upper, 1.0, 0.0)


def dense_program(model: Model) -> DenseProgram:
    """The standard form of a model that has a few rows, all of them equations, as SCED's has."""
    if model.row_lower.tobytes() != model.row_upper.tobytes():
        raise ValueError("Every row of a dense program must be an equation")
    return Program(
        cost=np.array(model.cost),
        slope=np.array(model.slope),
        lower=np.array(model.lower),
        upper=np.array(model.upper),
        matrix=model.dense_matrix(),
        target=np.array(model.row_lower),
    )


def sparse_program(model: Model) -> SparseProgram:
    """The standard form of any model.

    Each row's sum becomes one more column, after the model's own, and carries the row's bounds.
    So every row says that its terms less that column are zero.
    """
    zero_for_each_row = np.zeros(model.row_count)
    matrix = sparse.hstack([model.sparse_matrix(), -sparse.eye_array(model.row_count)])
    return Program(
        cost=np.concatenate([model.cost, zero_for_each_row]),
        slope=np.concatenate([model.slope, zero_for_each_row]),
        lower=np.concatenate([model.lower, model.row_lower]),
        upper=np.concatenate([model.upper, model.row_upper]),
        matrix=sparse.csc_array(matrix),
        target=zero_for_each_row,
    )
