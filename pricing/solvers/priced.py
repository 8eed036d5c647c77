"""Awards and prices for the DAM and the SASM, from a model with every choice already made.

The model is solved exactly and checked. Then its ties are broken, so that no award or price
depends on the solver.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from math import inf

import numpy as np
import scipy  # which loads `optimize` on first use: most processes never need it
from scipy import sparse

from pricing.arrays import Floats
from pricing.errors import NoSolution
from pricing.solvers.cvxpy_back_end import run_clarabel
from pricing.solvers.model import Model
from pricing.solvers.piqp_back_end import run_piqp
from pricing.solvers.polish import span_of
from pricing.solvers.program import AtBounds, Program, Solution, SparseProgram, sparse_program
from pricing.solvers.ties import smallest_duals

_AT_BOUND_MW = 1e-5
_CHECKED_MW = 100 * _AT_BOUND_MW
_CHECKED_PRICE = 1e-3  # $/MWh
_TIED_PRICE = 1e-5  # $/MWh
_SHARP_PRICE = 2e-5  # $/MWh: under half the last decimal of a posted System Lambda
_UNPRICED = 1e6  # what it costs to move a row that nothing else can
_PREFERRED = 100.0  # outweighs the sharing of ties, in which no MW costs more than 1
_FREE_MW = 1e4  # how far a column between its bounds may go to follow a small move
_REFINING_STEPS_MW = (1.0, 100.0, 0.01)
_PIQP_SETTINGS = {
    "eps_abs": 1e-9,
    "eps_duality_gap_abs": 1e-9,
    "eps_rel": 1e-13,
    "eps_duality_gap_rel": 1e-13,
    "max_iter": 80,
}

_BackEnd = Callable[[SparseProgram], Solution | None]


class Optimum:
    """The checked optimum of a model: from PIQP, or from Clarabel if PIQP's fails the check."""

    def __init__(self, model: Model) -> None:
        self._column_count = model.column_count
        self._program = sparse_program(model)
        self._solution = _checked_solution(self._program)

    @property
    def x(self) -> Floats:
        """The value of each of the model's columns."""
        return self._solution.x[: self._column_count]

    @property
    def objective(self) -> float:
        """The least cost, in dollars."""
        x = self._solution.x
        return float(self._program.cost @ x + self._program.slope @ x**2 / 2)

    def share_ties(self, wanted: Sequence[int] = ()) -> None:
        """Clear equal flat offers in proportion to their size, by making Σ x² / size least.

        Before that, the `wanted` columns take all that they can have at no loss.
        """
        program = self._program
        x, duals = self._solution
        is_marginal = np.abs(program.margins(self._solution)) < _TIED_PRICE
        tied = (program.slope == 0) & is_marginal & (program.lower < program.upper)
        is_in_model = np.arange(len(x)) < self._column_count
        is_tied_offer = tied & (program.lower == 0) & (program.upper < inf) & is_in_model
        preference = np.zeros(len(x))
        preference[list(wanted)] = -_PREFERRED
        sharing = replace(
            program,
            cost=preference,
            slope=np.divide(1, program.upper, out=np.zeros(len(x)), where=is_tied_offer),
            lower=np.where(tied, program.lower, x),
            upper=np.where(tied, program.upper, x),
        )
        shared = _solve(sharing, _piqp)
        if shared and _is_optimal(program, Solution(shared.x, duals)):
            self._solution = Solution(shared.x, duals)

    def duals(self, leaning: Mapping[int, float]) -> Floats:
        """Price every row by the cheapest way to follow a small move of some rows' bounds.

        On a step of a curve, many prices are optimal. `leaning` chooses among them: it gives some
        rows a move up or down, and the larger moves count first. A row that nothing can move that
        way has no price, and gets NaN.
        """
        program = self._program
        x = self._solution.x
        held = _at_bounds(program, self._solution)
        moves = np.zeros(len(program.target))
        moves[list(leaning)] = list(leaning.values())

        # A column at a bound can only leave it. Each moved row also gets a very dear way to move.
        step_bounds = np.column_stack(
            [np.where(held.lower, 0, -_FREE_MW), np.where(held.upper, 0, _FREE_MW)]
        )
        last_resorts = sparse.diags_array(np.sign(moves), format="csc")[:, list(leaning)]
        last_resort_bounds = np.tile([0, inf], (len(leaning), 1))
        marginal_cost = program.cost + program.slope * x
        result = scipy.optimize.linprog(  # type: ignore[call-overload]
            np.concatenate([marginal_cost, np.full(len(leaning), _UNPRICED)]),
            A_eq=sparse.hstack([program.matrix, last_resorts]),
            b_eq=moves,
            bounds=np.vstack([step_bounds, last_resort_bounds]),
        )
        if result.success:
            duals = np.array(result.eqlin.marginals)
            if _is_optimal(program, Solution(x, duals)):
                return np.where(np.abs(duals) > _UNPRICED / 2, np.nan, duals)
        raise NoSolution("The prices did not pass the optimality check")

    def shared_equally(
        self, duals: Floats, rows: Collection[int], sums: Mapping[int, int]
    ) -> Floats:
        """Share a price equally among those of these rows that can stand in for each other.

        `duals` gives all of such a price to one row, and rounding error decides which.
        `sums` has each column that only adds up others, with the row that makes it so.
        """
        program = self._program
        priced = Solution(self._solution.x, duals)
        held = _at_bounds(program, priced)
        is_free = held.free
        at_limit = [row for row in rows if not is_free[self._column_count + row]]
        if len(at_limit) < 2:
            return duals

        # A sum has no price of its own: it passes any change on to its parts.
        by_row = sparse.csr_array(program.matrix)
        sum_rows = list(sums.values())
        on_sums = by_row[at_limit][:, list(sums)]
        effects = (by_row[at_limit] - on_sums @ by_row[sum_rows]).toarray()
        margins = program.margins(priced)
        if np.isnan(margins[effects.any(axis=0)]).any():
            return duals

        # They may move until a free column's margin changes, or one at a bound would leave it.
        freedom = span_of(effects[:, is_free]).unreached
        pull = (effects * held.way_out).T
        room = np.maximum(margins * held.way_out, 0.0)
        shared = duals.copy()
        shared[at_limit] = smallest_duals(duals[at_limit], freedom, pull, room)
        shared[sum_rows] -= np.asarray((shared - duals)[at_limit] @ on_sums)
        return shared if _is_optimal(program, Solution(priced.x, shared)) else duals


def _checked_solution(program: SparseProgram) -> Solution:
    for back_end in (_piqp, run_clarabel):
        estimate = _solve(program, back_end)
        if estimate:
            solution = _sharpened(program, estimate)
            if _is_optimal(program, solution):
                return solution
    raise NoSolution("No solution passed the optimality check")


def _at_bounds(program: SparseProgram, point: Solution) -> AtBounds:
    """Tell which columns are at a bound: those whose distance from it is less than their margin."""
    margins = program.margins(point)
    return AtBounds(
        lower=point.x - program.lower <= np.maximum(margins, _AT_BOUND_MW),
        upper=program.upper - point.x <= np.maximum(-margins, _AT_BOUND_MW),
    )


def _is_optimal(program: SparseProgram, point: Solution) -> bool:
    """Whether every row is met, and no column would gain by moving at these prices."""
    margins = program.margins(point)
    should_fall = (margins > _CHECKED_PRICE) & (point.x > program.lower + _CHECKED_MW)
    should_rise = (margins < -_CHECKED_PRICE) & (point.x < program.upper - _CHECKED_MW)
    rows_are_met = np.abs(program.unmet(point.x)).max(initial=0) < _CHECKED_MW
    return bool(rows_are_met and not (should_fall | should_rise).any())


def _roughness(program: SparseProgram, point: Solution) -> float:
    """How far a column stops short of the bound that its margin calls for, as an error of price."""
    margins = program.margins(point)
    short_mw = np.where(margins > 0, point.x - program.lower, program.upper - point.x)
    errors = np.minimum(np.abs(margins), short_mw * np.maximum(program.slope, 1.0))
    imbalance_mw = np.abs(program.unmet(point.x))
    return float(max(errors.max(initial=0), imbalance_mw.max(initial=0)))


def _sharpened(program: SparseProgram, point: Solution) -> Solution:
    """Refine a solution until what is left of its error is too small to move a posted price."""
    for step_mw in _REFINING_STEPS_MW:
        roughness = _roughness(program, point)
        if roughness <= _SHARP_PRICE:
            break
        refined = _refined(program, point, step_mw)
        if _roughness(program, refined) < roughness:
            point = refined
    return point


def _refined(program: SparseProgram, point: Solution, step_mw: float) -> Solution:
    """Solve again for a small step from a solution that is nearly right.

    A back end stops at a share of the whole cost, which beside thousands of MW at the offer cap
    is too coarse for prices a cent apart. The cost of a step is near zero, so it stops much later.
    """
    steps = replace(
        program,
        cost=program.margins(point),
        lower=np.maximum(program.lower - point.x, -step_mw),
        upper=np.minimum(program.upper - point.x, step_mw),
        target=program.unmet(point.x),
    )
    step = _solve(steps, _piqp)
    if not step:
        return point
    x = np.clip(point.x + step.x, program.lower, program.upper)
    return Solution(x, point.duals + step.duals)


def _solve(program: SparseProgram, back_end: _BackEnd) -> Solution | None:
    """Run a back end on only the columns that can move, and the rows that those are in."""
    can_move = program.lower < program.upper
    x = np.where(can_move, 0.0, program.lower)
    duals = np.zeros(len(program.target))
    if can_move.any():
        moving_columns = program.matrix[:, can_move]
        rows = np.unique(moving_columns.indices)
        moving = Program(
            cost=program.cost[can_move],
            slope=program.slope[can_move],
            lower=program.lower[can_move],
            upper=program.upper[can_move],
            matrix=moving_columns[rows],
            target=program.unmet(x)[rows],
        )
        solution = back_end(moving)
        if not solution:
            return None
        x[can_move] = solution.x
        duals[rows] = solution.duals
    if not np.isfinite(x.sum() + duals.sum()):
        return None
    return Solution(np.clip(x, program.lower, program.upper), duals)


def _piqp(program: SparseProgram) -> Solution:
    solution, _ = run_piqp(program, _PIQP_SETTINGS)  # whatever its status, the check decides
    return solution
