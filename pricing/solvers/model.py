"""The one way to write down an optimization problem, used by SCED, the DAM, the SASM and HRUC.

A column is a quantity to be chosen, and a row is a limit on a weighted sum of columns. Each is
known by its index, which counts from zero in the order of adding. Bounds are always given as
`lower`, then `upper`.
"""

from array import array
from collections.abc import Iterable
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pricing.arrays import Floats

Term: TypeAlias = tuple[int, float]  # the index of a column or a row, and a coefficient


class _Block(NamedTuple):
    """A rectangle of coefficients, kept whole since shift factors are seldom zero."""

    rows: slice
    columns: slice
    coefficients: Floats


class Model:
    """A problem under construction: minimize Σ cost·x + ½ slope·x², within the bounds.

    `column` and `row` add one at a time. `columns` and `rows` add many from arrays, which is much
    quicker. The two ways can be mixed, and a model can go on growing after it has been solved.
    """

    def __init__(self) -> None:
        # Python's own arrays grow like lists, and NumPy reads them with no conversion.
        self.cost = array("d")
        self.slope = array("d")
        self.lower = array("d")
        self.upper = array("d")
        self.row_lower = array("d")
        self.row_upper = array("d")
        self.binary: list[int] = []  # the columns that must be 0 or 1
        self._entries: list[tuple[int, int, float]] = []  # row, column and coefficient
        self._blocks: list[_Block] = []

    @property
    def column_count(self) -> int:
        return len(self.cost)

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    @property
    def term_count(self) -> int:
        """How many coefficients have been added one at a time: a measure of the model's size."""
        return len(self._entries)

    def column(
        self,
        cost: float = 0.0,
        *,
        lower: float = 0.0,
        upper: float = inf,
        slope: float = 0.0,
        in_rows: Iterable[Term] = (),
    ) -> int:
        """Add a column and return its index. `in_rows` gives it a part in rows that exist."""
        index = self.column_count
        self.cost.append(cost)
        self.slope.append(slope)
        self.lower.append(lower)
        self.upper.append(upper)
        self._entries += [(row, index, coefficient) for row, coefficient in in_rows]
        return index

    def fixed_column(self, value: float, cost: float = 0.0) -> int:
        """Add a column whose value is already decided."""
        return self.column(cost, lower=value, upper=value)

    def choice(self, cost: float = 0.0, *, lower: float = 0.0, upper: float = 1.0) -> int:
        """Add a column that must be 0 or 1."""
        index = self.column(cost, lower=lower, upper=upper)
        self.binary.append(index)
        return index

    def row(self, terms: Iterable[Term], *, lower: float = -inf, upper: float = inf) -> int:
        """Add the row lower ≤ Σ coefficient × column ≤ upper, and return its index."""
        index = self.row_count
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        self._entries += [(index, column, coefficient) for column, coefficient in terms]
        return index

    def equation(self, terms: Iterable[Term], equals: float) -> int:
        """Add a row whose sum must have exactly this value."""
        return self.row(terms, lower=equals, upper=equals)

    def columns(
        self,
        cost: Floats,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = inf,
        slope: ArrayLike = 0.0,
    ) -> slice:
        """Add a column for each cost, and return where they lie. A single number serves for all."""
        count = len(cost)
        added = slice(self.column_count, self.column_count + count)
        self.cost.frombytes(_packed(cost, count))
        self.slope.frombytes(_packed(slope, count))
        self.lower.frombytes(_packed(lower, count))
        self.upper.frombytes(_packed(upper, count))
        return added

    def rows(
        self, parts: Iterable[tuple[slice, ArrayLike]], *, lower: Floats, upper: Floats
    ) -> slice:
        """Add a row for each pair of bounds, and return where they lie.

        Each part is some columns with their coefficients: a matrix, or one number for all.
        """
        count = len(lower)
        added = slice(self.row_count, self.row_count + count)
        self.row_lower.frombytes(_packed(lower, count))
        self.row_upper.frombytes(_packed(upper, count))
        for columns, coefficients in parts:
            self._blocks.append(_Block(added, columns, np.asarray(coefficients, dtype=float)))
        return added

    def sparse_matrix(self, skipped_terms: int = 0) -> "sparse.csr_array[np.float64]":
        """The coefficients, by row and column. Two in the same place are added together.

        A solver that already holds the model as it once was can skip the `term_count` of that time.
        """
        rows, columns, coefficients = np.array(self._entries[skipped_terms:]).reshape(-1, 3).T
        places = (rows.astype(int), columns.astype(int))
        matrix = sparse.csr_array((coefficients, places), (self.row_count, self.column_count))
        if self._blocks:
            return sparse.csr_array(matrix + sparse.csr_array(self._blocks_in_place()))
        return matrix

    def dense_matrix(self) -> Floats:
        """The same coefficients as a plain array, for a model with few rows."""
        if self._entries:
            return self.sparse_matrix().toarray()
        return self._blocks_in_place()

    def _blocks_in_place(self) -> Floats:
        matrix = np.zeros((self.row_count, self.column_count))
        for block in self._blocks:
            matrix[block.rows, block.columns] = block.coefficients
        return matrix


def _packed(values: ArrayLike, count: int) -> bytes:
    """So many values, or one repeated so many times, as `array.frombytes` takes them."""
    numbers = np.empty(count)
    numbers[:] = values
    return numbers.tobytes()
