"""A sparse program, built a column and a row at a time, and HiGHS to solve it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import inf

import highspy
import numpy as np
from scipy import sparse

from pricing.arrays import Floats
from pricing.errors import NoSolution

Terms = Iterable[tuple[int, float]]  # (index, coefficient)
_FEASIBLE = 2  # HiGHS's status of a primal solution


@dataclass(eq=False)
class Model:
    """Minimize Σ cost·x + ½ slope·x², with each column and each row between its bounds."""

    cost: list[float] = field(default_factory=list)
    slope: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    binary: list[int] = field(default_factory=list)
    row_lower: list[float] = field(default_factory=list)
    row_upper: list[float] = field(default_factory=list)
    _entries: list[tuple[int, int, float]] = field(default_factory=list)

    def column(
        self,
        cost: float = 0.0,
        upper: float = inf,
        lower: float = 0.0,
        *,
        slope: float = 0.0,
        in_rows: Terms = (),
    ) -> int:
        index = len(self.cost)
        self.cost.append(cost)
        self.slope.append(slope)
        self.lower.append(lower)
        self.upper.append(upper)
        self._entries += [(row, index, value) for row, value in in_rows]
        return index

    def choice(self, cost: float = 0.0, upper: float = 1.0, lower: float = 0.0) -> int:
        """A column that is 0 or 1."""
        self.binary.append(self.column(cost, upper, lower))
        return self.binary[-1]

    def row(self, terms: Terms, lower: float = -inf, upper: float = inf) -> int:
        index = len(self.row_lower)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        self._entries += [(index, column, value) for column, value in terms]
        return index

    def matrix(self, first_entry: int = 0) -> "sparse.csr_array[np.float64]":
        rows, columns, values = np.array(self._entries[first_entry:]).reshape(-1, 3).T
        shape = len(self.row_lower), len(self.cost)
        return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape)

    @property
    def entry_count(self) -> int:
        return len(self._entries)


class Solver:
    """HiGHS on a model that may grow between solves. Slopes are not its concern."""

    def __init__(self, model: Model, seconds: float = inf) -> None:
        self.model, self._seconds, self._entries_passed = model, seconds, 0
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("random_seed", 0)
        self.x: Floats = np.empty(0)
        self.duals: Floats = np.empty(0)
        self.objective, self.bound = inf, -inf

    @property
    def seconds_left(self) -> float:
        return float(self._seconds - self._highs.getRunTime())

    def relax(self, share_of_time: float = 1.0) -> bool:
        """Solve with no column held to whole numbers. False if the time ran out."""
        self._pass_what_is_new()
        self._set_binaries(highspy.HighsVarType.kContinuous)
        # HiGHS times a linear solve from its very first run, and a search from its own start.
        spent = self._seconds - self.seconds_left if self._seconds < inf else 0.0
        self._run(spent + max(self.seconds_left, 0.0) * share_of_time)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        self._read()
        self.bound, self.duals = self.objective, np.array(self._highs.getSolution().row_dual)
        return True

    def search(self, gap: float = 1e-6, start: Floats | None = None, share: float = 0.0) -> bool:
        """Branch, until no solution can be better by more than the gap. False if none was found."""
        self._pass_what_is_new()
        self._set_binaries(highspy.HighsVarType.kInteger)
        self._highs.clearSolver()
        self._highs.setOptionValue("mip_rel_gap", share)
        self._highs.setOptionValue("mip_abs_gap", gap)
        if start is not None:
            binary = np.array(self.model.binary, dtype=np.int32)
            self._highs.setSolution(len(binary), binary, start[binary].round())
        self._run(max(self.seconds_left, 0.0))
        if self.model.cost and self._highs.getInfo().primal_solution_status != _FEASIBLE:
            return False
        self._read()
        self.bound = self._highs.getInfo().mip_dual_bound if self.model.binary else self.objective
        return True

    def require_optimum(self, start: Floats | None = None, share: float = 0.0) -> Floats:
        """To within a share of the cost. If time runs out: the best so far, or else the start."""
        if self.search(start=start, share=share):
            return self.x
        if start is None:
            raise NoSolution("HiGHS found no solution")
        return start

    def set_bounds(
        self, columns: Sequence[int], lower: Iterable[float], upper: Iterable[float]
    ) -> None:
        self._pass_what_is_new()
        bounds = (np.fromiter(each, float) for each in (lower, upper))
        self._highs.changeColsBounds(len(columns), np.array(columns, dtype=np.int32), *bounds)

    def set_costs(self, cost: Floats) -> None:
        self._pass_what_is_new()
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def _run(self, seconds: float) -> None:
        self._highs.setOptionValue("time_limit", seconds)
        self._highs.run()

    def _read(self) -> None:
        self.x = np.array(self._highs.getSolution().col_value)
        self.objective = self._highs.getInfo().objective_function_value

    def _set_binaries(self, kind: object) -> None:
        binary = np.array(self.model.binary, dtype=np.int32)
        self._highs.changeColsIntegrality(len(binary), binary, np.full(len(binary), kind))

    def _pass_what_is_new(self) -> None:
        m, highs = self.model, self._highs
        rows, columns = highs.getNumRow(), highs.getNumCol()
        new = m.matrix(self._entries_passed)
        self._entries_passed = m.entry_count
        if count := len(m.cost) - columns:
            old_rows = sparse.csc_array(new[:rows, columns:])
            bounds = m.lower[columns:], m.upper[columns:]
            entries = old_rows.indptr[:-1], old_rows.indices, old_rows.data
            highs.addCols(count, m.cost[columns:], *bounds, old_rows.nnz, *entries)
        if count := len(m.row_lower) - rows:
            new_rows = new[rows:]
            entries = new_rows.indptr[:-1], new_rows.indices, new_rows.data
            highs.addRows(count, m.row_lower[rows:], m.row_upper[rows:], new_rows.nnz, *entries)
