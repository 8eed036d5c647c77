"""A sparse program, built a column and a row at a time, and HiGHS to solve it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from pricing.arrays import Floats
from pricing.errors import NoSolution
from pricing.solvers.work import PastDeadline, WorkBudget, checkpoint_seconds, iteration_seconds

Terms = Iterable[tuple[int, float]]  # (index, coefficient)
_FEASIBLE = 2  # HiGHS's status of a primal solution
_WHOLE = 1e-10
_ANY_ITERATIONS = 2**31 - 1
_Status = highspy.HighsModelStatus
_SOLVED = (_Status.kOptimal, _Status.kModelEmpty)
_OUT_OF_WORK = (_Status.kIterationLimit, _Status.kInterrupt)
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)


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
    """HiGHS on a model that may grow between solves. Slopes are not its concern.

    Its solves draw on one allowance of work, in the nominal seconds of `Work`.
    """

    def __init__(self, model: Model, work_seconds: float = inf) -> None:
        self.model, self.work = model, WorkBudget(work_seconds)
        self._entries_passed = 0
        self._highs = highspy.Highs()
        self._set_option("output_flag", False)
        self._set_option("random_seed", 0)
        self._set_option("time_limit", self.work.deadline_seconds)
        self.x: Floats = np.empty(0)
        self.duals: Floats = np.empty(0)
        self.objective, self.bound = inf, -inf

    def relax(self, share_of_work: float = 1.0) -> bool:
        """Solve with no column held to whole numbers. False if that did not reach an optimum."""
        self._pass_what_is_new()
        self._set_binaries(highspy.HighsVarType.kContinuous)
        each_seconds = iteration_seconds(self.model.entry_count)
        iterations = min(self.work.left_seconds * share_of_work / each_seconds, _ANY_ITERATIONS)
        if iterations < 1:
            return False
        self._set_option("simplex_iteration_limit", int(iterations))
        status = self._run()
        self.work.spent_seconds += self._iterated_seconds()
        if status in _INFEASIBLE:
            raise NoSolution("HiGHS found that the constraints cannot all be met")
        if status != _Status.kOptimal:
            return False
        self._read()
        self.bound, self.duals = self.objective, np.array(self._highs.getSolution().row_dual)
        return True

    def search(self, gap: float = 1e-6, start: Floats | None = None, share: float = 0.0) -> bool:
        """Branch, until no solution can be better by more than the gap. False if none was found."""
        if not self.work.left_seconds:
            return False
        return self._branch(gap, start, share, until_found=False)

    def require_optimum(self, start: Floats | None = None, share: float = 0.0) -> Floats:
        """To within a share of the cost. If work runs out: the best so far, or else the start.

        With no start to fall back on, the search goes on until it has some solution.
        """
        if start is not None:
            return self.x if self.search(start=start, share=share) else start
        if not self._branch(1e-6, None, share, until_found=True):
            raise NoSolution("HiGHS found no solution")
        return self.x

    def set_bounds(
        self, columns: Sequence[int], lower: Iterable[float], upper: Iterable[float]
    ) -> None:
        self._pass_what_is_new()
        bounds = (np.fromiter(each, float) for each in (lower, upper))
        indices = np.array(columns, dtype=np.int32)
        _require(self._highs.changeColsBounds(len(indices), indices, *bounds), "change bounds")

    def set_costs(self, cost: Floats) -> None:
        self._pass_what_is_new()
        indices = np.arange(len(cost), dtype=np.int32)
        _require(self._highs.changeColsCost(len(cost), indices, cost), "change costs")

    def _branch(self, gap: float, start: Floats | None, share: float, *, until_found: bool) -> bool:
        self._pass_what_is_new()
        self._set_binaries(highspy.HighsVarType.kInteger)
        _require(self._highs.clearSolver(), "clear its last solution")
        self._set_option("simplex_iteration_limit", _ANY_ITERATIONS)
        self._set_option("mip_rel_gap", share)
        self._set_option("mip_abs_gap", gap)
        if start is not None and self.model.binary:
            binary = np.array(self.model.binary, dtype=np.int32)
            status = self._highs.setSolution(len(binary), binary, start[binary].round())
            _require(status, "take a starting solution")
        self._run_to_work_limit(until_found=until_found)
        if self.model.cost and self._highs.getInfo().primal_solution_status != _FEASIBLE:
            return False
        self._read()
        self.bound = self._highs.getInfo().mip_dual_bound if self.model.binary else self.objective
        return self._make_choices_whole() or until_found

    def _make_choices_whole(self) -> bool:
        """False if the solution cannot do without HiGHS's tolerance on whole numbers.

        That lets a Resource be a millionth On-Line, and sell MW that it does not have.
        """
        binary = self.model.binary
        whole = self.x[binary].round()
        if np.abs(self.x[binary] - whole).max(initial=0) <= _WHOLE:
            return True
        held = self._highs.getLp()
        lower, upper = np.array(held.col_lower_)[binary], np.array(held.col_upper_)[binary]
        self.set_bounds(binary, whole, whole)
        self._set_binaries(highspy.HighsVarType.kContinuous)
        if is_solved := self._run() == _Status.kOptimal:
            self._read()
        self.work.spent_seconds += self._iterated_seconds()
        self.set_bounds(binary, lower, upper)
        return bool(is_solved)

    def _run_to_work_limit(self, *, until_found: bool) -> None:
        """HiGHS has no limit on a search's work, but asks at fixed points whether to stop."""
        each_seconds, searched_seconds = checkpoint_seconds(self.model.entry_count), 0.0

        def at_checkpoint(event: Any) -> None:
            nonlocal searched_seconds
            searched_seconds += each_seconds
            may_stop = not until_found or event.data_out.mip_primal_bound < inf
            event.interrupt(may_stop and searched_seconds >= self.work.left_seconds)

        self._highs.cbMipInterrupt.subscribe(at_checkpoint)
        try:
            self._run()
        finally:
            self._highs.cbMipInterrupt.unsubscribe(at_checkpoint)
        self.work.spent_seconds += max(searched_seconds, self._iterated_seconds())

    def _run(self) -> Any:
        """Returns the model's status, unless that or the return code tells of a fault."""
        code = self._highs.run()
        status = self._highs.getModelStatus()
        if status == _Status.kTimeLimit:
            raise PastDeadline(f"HiGHS ran for over {self.work.deadline_seconds:,.0f} seconds")
        in_words = self._highs.modelStatusToString(status)
        _require(code, f"solve the model ({in_words})")
        # Unknown is a solve that ended outside HiGHS's tolerances: its callers have other ways.
        if status not in (*_SOLVED, *_OUT_OF_WORK, *_INFEASIBLE, _Status.kUnknown):
            raise NoSolution(f"HiGHS could not solve the model ({in_words})")
        return status

    def _iterated_seconds(self) -> float:
        iterations = max(int(self._highs.getInfo().simplex_iteration_count), 1)
        return iterations * iteration_seconds(self.model.entry_count)

    def _read(self) -> None:
        self.x = np.array(self._highs.getSolution().col_value)
        self.objective = self._highs.getInfo().objective_function_value

    def _set_option(self, name: str, value: object) -> None:
        _require(self._highs.setOptionValue(name, value), f"set {name}")

    def _set_binaries(self, kind: object) -> None:
        binary = np.array(self.model.binary, dtype=np.int32)
        status = self._highs.changeColsIntegrality(len(binary), binary, np.full(len(binary), kind))
        _require(status, "mark the whole-number columns")

    def _pass_what_is_new(self) -> None:
        m, highs = self.model, self._highs
        rows, columns = highs.getNumRow(), highs.getNumCol()
        new = m.matrix(self._entries_passed)
        self._entries_passed = m.entry_count
        if not (np.isfinite(new.data).all() and np.isfinite(m.cost[columns:]).all()):
            raise NoSolution("The model has a cost or a coefficient that is not a finite number")
        if count := len(m.cost) - columns:
            old_rows = sparse.csc_array(new[:rows, columns:])
            bounds = m.lower[columns:], m.upper[columns:]
            entries = old_rows.indptr[:-1], old_rows.indices, old_rows.data
            status = highs.addCols(count, m.cost[columns:], *bounds, old_rows.nnz, *entries)
            _require(status, "add columns")
        if count := len(m.row_lower) - rows:
            new_rows = new[rows:]
            bounds = m.row_lower[rows:], m.row_upper[rows:]
            entries = new_rows.indptr[:-1], new_rows.indices, new_rows.data
            _require(highs.addRows(count, *bounds, new_rows.nnz, *entries), "add rows")


def _require(code: object, what: str) -> None:
    """HiGHS raises nothing: after an error it goes on with the model as it was.

    A warning is of a limit reached, or of coefficients too small to keep.
    """
    if code not in (highspy.HighsStatus.kOk, highspy.HighsStatus.kWarning):
        raise NoSolution(f"HiGHS could not {what}")
