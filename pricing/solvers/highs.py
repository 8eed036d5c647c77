"""HiGHS, which makes the whole-number choices of the DAM, the SASM and HRUC."""

from collections.abc import Iterable, Sequence
from math import inf
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from pricing.arrays import Floats
from pricing.errors import NoSolution
from pricing.solvers.model import Model
from pricing.solvers.work import (
    PastDeadline,
    WorkBudget,
    checkpoint_seconds,
    iteration_seconds,
    search_start_seconds,
)

_FEASIBLE = 2  # HiGHS's status of a primal solution
_WHOLE = 1e-10  # the most that a choice may differ from 0 or 1
_NO_GAP = 1e-6
_ANY_ITERATIONS = 2**31 - 1
_Status = highspy.HighsModelStatus
_SOLVED = (_Status.kOptimal, _Status.kModelEmpty)
_OUT_OF_WORK = (_Status.kIterationLimit, _Status.kInterrupt)
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)


def is_chosen(value: float) -> bool:
    """Whether a column that must be 0 or 1 came out as 1, allowing for the solver's noise."""
    return bool(value > 0.5)


class Solver:
    """HiGHS, working on a model that may grow between solves. It ignores the model's slopes.

    Its solves draw on one `WorkBudget`, and each leaves its result in the attributes.
    """

    def __init__(self, model: Model, work_seconds: float = inf) -> None:
        self.model = model
        self.work = WorkBudget(work_seconds)
        self.x: Floats = np.empty(0)
        self.duals: Floats = np.empty(0)  # of the last relaxation
        self.objective = inf
        self.bound = -inf  # no solution costs less
        self._terms_passed = 0
        self._relaxed_iterations = 0
        self._highs = highspy.Highs()
        self._set_option("output_flag", False)
        self._set_option("random_seed", 0)
        self._set_option("time_limit", self.work.deadline_seconds)

    def relax(self, share_of_work: float = 1.0) -> bool:
        """Solve with no column held to whole numbers. False if that did not reach an optimum."""
        self._pass_what_is_new()
        self._set_binaries(highspy.HighsVarType.kContinuous)
        allowed_seconds = self.work.left_seconds * share_of_work
        iterations = allowed_seconds / iteration_seconds(self.model.term_count)
        if iterations < 1:
            return False
        self._set_option("simplex_iteration_limit", int(min(iterations, _ANY_ITERATIONS)))
        status = self._run()
        self.work.spent_seconds += self._iterated_seconds()
        self._relaxed_iterations += self._iterations()
        if status in _INFEASIBLE:
            raise NoSolution("HiGHS found that the constraints cannot all be met")
        if status != _Status.kOptimal:
            return False
        self._read_solution()
        self.bound = self.objective
        self.duals = np.array(self._highs.getSolution().row_dual)
        return True

    @property
    def can_afford_search(self) -> bool:
        """Whether a search would keep within the work left, to judge by the relaxations so far."""
        needed_seconds = search_start_seconds(self._relaxed_iterations, self.model.term_count)
        return needed_seconds < self.work.left_seconds

    def search(self, gap: float = _NO_GAP, start: Floats | None = None, share: float = 0.0) -> bool:
        """Branch until no solution can be better by more than the gap, or by a share of the cost.

        It also stops when its work runs out. False if it found no solution.
        """
        if not self.work.left_seconds:
            return False
        return self._branch(gap, start, share, until_found=False)

    def require_optimum(self, start: Floats | None = None, share: float = 0.0) -> Floats:
        """Return the optimum, to within a share of the cost, or the best that the work allows.

        If work runs out before any is found, that is the start. With no start to fall back on, the
        search goes on until it has some solution.
        """
        if start is not None:
            has_solution = self.search(start=start, share=share)
            return self.x if has_solution else start
        if not self._branch(_NO_GAP, None, share, until_found=True):
            raise NoSolution("HiGHS found no solution")
        return self.x

    def set_bounds(
        self, columns: Sequence[int], lower: Iterable[float], upper: Iterable[float]
    ) -> None:
        """Change some columns' bounds for this solver alone. The model keeps its own."""
        self._pass_what_is_new()
        indices = np.array(columns, dtype=np.int32)
        code = self._highs.changeColsBounds(
            len(indices), indices, np.fromiter(lower, float), np.fromiter(upper, float)
        )
        _require(code, "change bounds")

    def set_costs(self, cost: Floats) -> None:
        """Change every column's cost for this solver alone. The model keeps its own."""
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
            code = self._highs.setSolution(len(binary), binary, start[binary].round())
            _require(code, "take a starting solution")

        self._run_to_work_limit(until_found=until_found)
        info = self._highs.getInfo()
        if self.model.column_count and info.primal_solution_status != _FEASIBLE:
            return False
        self._read_solution()
        self.bound = info.mip_dual_bound if self.model.binary else self.objective
        is_whole = self._make_choices_whole()
        return is_whole or until_found

    def _make_choices_whole(self) -> bool:
        """Round each choice to exactly 0 or 1, and solve for the rest. False if that fails.

        HiGHS's tolerance lets a Resource be a millionth On-Line, and sell MW that it does not have.
        """
        binary = self.model.binary
        whole = self.x[binary].round()
        if np.abs(self.x[binary] - whole).max(initial=0) <= _WHOLE:
            return True
        before = self._highs.getLp()
        lower_before = np.array(before.col_lower_)[binary]
        upper_before = np.array(before.col_upper_)[binary]

        self.set_bounds(binary, whole, whole)
        self._set_binaries(highspy.HighsVarType.kContinuous)
        is_solved = bool(self._run() == _Status.kOptimal)
        if is_solved:
            self._read_solution()
        self.work.spent_seconds += self._iterated_seconds()
        self.set_bounds(binary, lower_before, upper_before)
        return is_solved

    def _run_to_work_limit(self, *, until_found: bool) -> None:
        """Search until the work is spent.

        HiGHS has no limit on a search's work, but it asks at fixed points whether to stop.
        """
        seconds_per_checkpoint = checkpoint_seconds(self.model.term_count)
        searched_seconds = 0.0

        def at_checkpoint(event: Any) -> None:
            nonlocal searched_seconds
            searched_seconds += seconds_per_checkpoint
            may_stop = not until_found or event.data_out.mip_primal_bound < inf
            event.interrupt(may_stop and searched_seconds >= self.work.left_seconds)

        self._highs.cbMipInterrupt.subscribe(at_checkpoint)
        try:
            self._run()
        finally:
            self._highs.cbMipInterrupt.unsubscribe(at_checkpoint)
        self.work.spent_seconds += max(searched_seconds, self._iterated_seconds())

    def _run(self) -> Any:
        """Solve and return the model's status. Raise if that or the return code shows a fault."""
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
        """The work of the last solve's simplex iterations."""
        return self._iterations() * iteration_seconds(self.model.term_count)

    def _iterations(self) -> int:
        return max(int(self._highs.getInfo().simplex_iteration_count), 1)

    def _read_solution(self) -> None:
        self.x = np.array(self._highs.getSolution().col_value)
        self.objective = self._highs.getInfo().objective_function_value

    def _set_option(self, name: str, value: object) -> None:
        _require(self._highs.setOptionValue(name, value), f"set {name}")

    def _set_binaries(self, kind: object) -> None:
        binary = np.array(self.model.binary, dtype=np.int32)
        code = self._highs.changeColsIntegrality(len(binary), binary, np.full(len(binary), kind))
        _require(code, "mark the whole-number columns")

    def _pass_what_is_new(self) -> None:
        """Give HiGHS the columns and rows added since it last saw the model."""
        model = self.model
        first_row = self._highs.getNumRow()
        first_column = self._highs.getNumCol()
        matrix = model.sparse_matrix(self._terms_passed)
        self._terms_passed = model.term_count
        if not (np.isfinite(matrix.data).all() and np.isfinite(model.cost[first_column:]).all()):
            raise NoSolution("The model has a cost or a coefficient that is not a finite number")
        if model.column_count > first_column:
            self._add_columns(first_column, sparse.csc_array(matrix[:first_row, first_column:]))
        if model.row_count > first_row:
            self._add_rows(first_row, matrix[first_row:])

    def _add_columns(self, first: int, in_old_rows: "sparse.csc_array[np.float64]") -> None:
        code = self._highs.addCols(
            self.model.column_count - first,
            np.array(self.model.cost[first:]),
            np.array(self.model.lower[first:]),
            np.array(self.model.upper[first:]),
            in_old_rows.nnz,
            in_old_rows.indptr[:-1],
            in_old_rows.indices,
            in_old_rows.data,
        )
        _require(code, "add columns")

    def _add_rows(self, first: int, new_rows: "sparse.csr_array[np.float64]") -> None:
        code = self._highs.addRows(
            self.model.row_count - first,
            np.array(self.model.row_lower[first:]),
            np.array(self.model.row_upper[first:]),
            new_rows.nnz,
            new_rows.indptr[:-1],
            new_rows.indices,
            new_rows.data,
        )
        _require(code, "add rows")


def _require(code: object, what: str) -> None:
    """Raise if a call failed. HiGHS itself raises nothing, and goes on with the model as it was.

    A warning is no failure: it tells of a limit reached, or of coefficients too small to keep.
    """
    if code not in (highspy.HighsStatus.kOk, highspy.HighsStatus.kWarning):
        raise NoSolution(f"HiGHS could not {what}")
