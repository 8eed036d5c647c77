"""A sparse model with every choice made, solved exactly and priced so that no tie is left open."""

import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from math import inf

import numpy as np
import piqp
from scipy import sparse
from scipy.optimize import linprog

from pricing.arrays import Bools, Floats
from pricing.errors import NoSolution
from pricing.solvers.polish import span_of
from pricing.solvers.sparse import Model
from pricing.solvers.ties import smallest_duals

_MW = 1e-5
_PRICE = 1e-3  # $/MWh
_TIE = 1e-5
_UNPRICED = 1e6  # what it costs to move a row that nothing else can
_FREE_MW = 1e4
_REFINING_STEPS_MW = (1.0, 100.0, 0.01)
_SHARP = 2e-5  # $/MWh: under half the last decimal of a posted System Lambda


@dataclass(frozen=True, eq=False)
class _Program:
    """Each row's value is a column too, so that matrix @ x = 0."""

    cost: Floats
    slope: Floats
    lower: Floats
    upper: Floats
    matrix: "sparse.csc_array[np.float64]"

    def margins(self, x: Floats, duals: Floats) -> Floats:
        return np.asarray(self.cost + self.slope * x - duals @ self.matrix)


class Optimum:
    def __init__(self, model: Model) -> None:
        rows, self._columns = len(model.row_lower), len(model.cost)
        self._program = _Program(
            cost=np.concatenate([model.cost, np.zeros(rows)]),
            slope=np.concatenate([model.slope, np.zeros(rows)]),
            lower=np.array(model.lower + model.row_lower, dtype=float),
            upper=np.array(model.upper + model.row_upper, dtype=float),
            matrix=sparse.csc_array(sparse.hstack([model.matrix(), -sparse.eye_array(rows)])),
        )
        for back_end in (_piqp, _clarabel):
            found = _solve(self._program, back_end)
            if found and _is_optimal(self._program, *(found := _sharpened(self._program, *found))):
                self._x, self._duals = found
                return
        raise NoSolution("No solution passed the optimality check")

    @property
    def x(self) -> Floats:
        return self._x[: self._columns]

    @property
    def objective(self) -> float:
        return float(self._program.cost @ self._x + self._program.slope @ self._x**2 / 2)

    def share_ties(self) -> None:
        """Equal flat offers clear in proportion to their size: Σ x² / size is least."""
        p, x = self._program, self._x
        tied = (p.slope == 0) & (np.abs(p.margins(x, self._duals)) < _TIE) & (p.lower < p.upper)
        offered = tied & (p.lower == 0) & (p.upper < inf) & (np.arange(len(x)) < self._columns)
        sharing = replace(
            p,
            cost=np.zeros(len(x)),
            slope=np.divide(1, p.upper, out=np.zeros(len(x)), where=offered),
            lower=np.where(tied, p.lower, x),
            upper=np.where(tied, p.upper, x),
        )
        if (shared := _solve(sharing, _piqp)) and _is_optimal(p, shared[0], self._duals):
            self._x = shared[0]

    def duals(self, leaning: Mapping[int, float]) -> Floats:
        """The prices of a small move of some rows' bounds, the larger moves counting first.

        A row that nothing can move that way has no price, and gets NaN.
        """
        p, x = self._program, self._x
        low, high = _at_bounds(p, x, self._duals)
        moved = np.zeros(p.matrix.shape[0])
        moved[list(leaning)] = list(leaning.values())
        forced = sparse.diags_array(np.sign(moved), format="csc")[:, list(leaning)]
        steps = np.column_stack([np.where(low, 0, -_FREE_MW), np.where(high, 0, _FREE_MW)])
        result = linprog(  # type: ignore[call-overload]
            np.concatenate([p.cost + p.slope * x, np.full(len(leaning), _UNPRICED)]),
            A_eq=sparse.hstack([p.matrix, forced]),
            b_eq=moved,
            bounds=np.vstack([steps, np.tile([0, inf], (len(leaning), 1))]),
        )
        if not (result.success and _is_optimal(p, x, duals := np.array(result.eqlin.marginals))):
            raise NoSolution("The prices did not pass the optimality check")
        return np.where(np.abs(duals) > _UNPRICED / 2, np.nan, duals)

    def shared_equally(
        self, duals: Floats, rows: Collection[int], sums: Mapping[int, int]
    ) -> Floats:
        """The same duals, but where some of these rows can stand in for each other, they share.

        `duals` gives all of such a price to one row, and rounding error decides which.
        `sums` has each column that only adds up others, with the row that makes it so.
        """
        p, x = self._program, self._x
        low, high = _at_bounds(p, x, duals)
        at_limit = [row for row in rows if (low | high)[self._columns + row]]
        if len(at_limit) < 2:
            return duals
        by_row, sum_rows = sparse.csr_array(p.matrix), list(sums.values())
        on_sums = by_row[at_limit][:, list(sums)]
        # A sum has no price of its own: it passes any change on to its parts.
        effects = (by_row[at_limit] - on_sums @ by_row[sum_rows]).toarray()
        margins = p.margins(x, duals)
        if np.isnan(margins[effects.any(axis=0)]).any():
            return duals

        # They may move until a free column's margin changes, or one at a bound would leave it.
        freedom = span_of(effects[:, ~(low | high)]).unreached
        side = low.astype(float) - high
        room = np.maximum(margins * side, 0.0)
        shared = duals.copy()
        shared[at_limit] = smallest_duals(duals[at_limit], freedom, (effects * side).T, room)
        shared[sum_rows] -= np.asarray((shared - duals)[at_limit] @ on_sums)
        return shared if _is_optimal(p, x, shared) else duals


def _at_bounds(p: _Program, x: Floats, duals: Floats) -> tuple[Bools, Bools]:
    """Of a column's distance from a bound and its margin, one is zero at the optimum."""
    margins = p.margins(x, duals)
    return x - p.lower <= np.maximum(margins, _MW), p.upper - x <= np.maximum(-margins, _MW)


def _is_optimal(p: _Program, x: Floats, duals: Floats) -> bool:
    margins, near = p.margins(x, duals), 100 * _MW
    should_fall = (margins > _PRICE) & (x > p.lower + near)
    should_rise = (margins < -_PRICE) & (x < p.upper - near)
    return bool(
        np.abs(np.asarray(p.matrix @ x)).max(initial=0) < near
        and not (should_fall | should_rise).any()
    )


_Found = tuple[Floats, Floats] | None
_BackEnd = Callable[[_Program, Floats], _Found]


def _roughness(p: _Program, x: Floats, duals: Floats) -> float:
    """How far a column stops short of the bound that its margin calls for, as an error of price."""
    margins = p.margins(x, duals)
    short_mw = np.where(margins > 0, x - p.lower, p.upper - x)
    errors = np.minimum(np.abs(margins), short_mw * np.maximum(p.slope, 1.0))
    imbalance_mw = np.abs(np.asarray(p.matrix @ x))
    return float(max(errors.max(initial=0), imbalance_mw.max(initial=0)))


def _sharpened(p: _Program, x: Floats, duals: Floats) -> tuple[Floats, Floats]:
    """The solution itself if it is too sharp to move a posted price, or else a sharper one."""
    for step_mw in _REFINING_STEPS_MW:
        if (roughness := _roughness(p, x, duals)) <= _SHARP:
            break
        refined = _refined(p, x, duals, step_mw)
        if _roughness(p, *refined) < roughness:
            x, duals = refined
    return x, duals


def _refined(p: _Program, x: Floats, duals: Floats, step_mw: float) -> tuple[Floats, Floats]:
    """Solve again for a small step from a solution that is nearly right.

    A back end stops at a share of the whole cost, which beside thousands of MW at the offer cap
    is too coarse for prices a cent apart. The cost of a step is near zero, so it stops much later.
    """
    steps = replace(
        p,
        cost=p.margins(x, duals),
        lower=np.maximum(p.lower - x, -step_mw),
        upper=np.minimum(p.upper - x, step_mw),
    )
    if not (step := _solve(steps, _piqp, target=-np.asarray(p.matrix @ x))):
        return x, duals
    return np.clip(x + step[0], p.lower, p.upper), duals + step[1]


def _solve(p: _Program, back_end: _BackEnd, target: Floats | float = 0.0) -> _Found:
    """The back ends get only the columns that can move, and the rows that those are in."""
    free, x = p.lower < p.upper, np.where(p.lower < p.upper, 0.0, p.lower)
    duals, matrix = np.zeros(p.matrix.shape[0]), p.matrix[:, free]
    rows = np.unique(matrix.indices)
    if free.any():
        moving = _Program(p.cost[free], p.slope[free], p.lower[free], p.upper[free], matrix[rows])
        if not (found := back_end(moving, (target - p.matrix @ x)[rows])):
            return None
        x[free], duals[rows] = found
    return (np.clip(x, p.lower, p.upper), duals) if np.isfinite(x.sum() + duals.sum()) else None


def _piqp(p: _Program, target: Floats) -> _Found:
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-13
    solver.settings.max_iter = 80
    solver.setup(
        P=sparse.diags(p.slope, format="csc"),
        c=p.cost,
        A=sparse.csc_matrix(p.matrix),
        b=target,
        x_l=p.lower,
        x_u=p.upper,
    )
    solver.solve()
    return np.array(solver.result.x), -np.array(solver.result.y)


def _clarabel(p: _Program, target: Floats) -> _Found:
    import cvxpy as cp  # a second to import, and most runs never need it

    x = cp.Variable(len(p.cost), bounds=[p.lower, p.upper])
    rows = p.matrix @ x == target
    problem = cp.Problem(cp.Minimize(p.cost @ x + p.slope @ cp.square(x) / 2), [rows])
    try:
        with warnings.catch_warnings(action="ignore"):  # "may be inaccurate": the check decides
            problem.solve(solver="CLARABEL", tol_gap_abs=1e-9, tol_gap_rel=1e-12, tol_feas=1e-10)
    except cp.SolverError:
        return None
    return None if x.value is None else (x.value, -rows.dual_value)
