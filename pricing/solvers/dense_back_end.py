"""An interior-point solver for a heavily congested SCED: Mehrotra's predictor-corrector method.

A dispatch has thousands of columns but at most a few hundred rows, and shift factors fill those
rows. Each step here solves the normal equations, which have one unknown for each row and come from
a single dense matrix product. PIQP's sparse back end does the same work one entry at a time, and
its dense back end factors a matrix with an unknown for each column. `make bench BENCH=back_ends`
measures all three, and docs/development.md has the figures.

The method keeps every column strictly inside its bounds, and puts a price on each bound. At the
optimum, each bound's room times its price is zero. Each step is a Newton step towards a smaller
value of those products. The result is only an estimate: `polish` and `optimality` follow.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pricing.arrays import Floats, Ints
from pricing.errors import NoSolution
from pricing.solvers.formulation import Formulation
from pricing.solvers.program import DenseProgram, Solution

WORTH_IT_FROM = 50_000  # entries in the matrix
_MOST_STEPS = 80
# These two are near enough for `polish` to tell which bounds are active.
_MEAN_GAP = 1e-9
_UNMET_MW = 1e-5
_UNBOUNDED_START_MW = 100.0
_LEAST_START_PRICE = 10  # $/MWh
_SHORT_OF_THE_BOUND = 0.995
_REGULARIZATION = 1e-14  # lets rows that repeat each other be factored


class _Point(NamedTuple):
    """Where the method stands, or a step from there.

    `room` and `prices` list every column's lower bound, and then each finite upper bound. Lower
    bounds are zero, so the first part of `room` is the solution itself.
    """

    room: Floats  # the distance from each bound
    prices: Floats  # of each bound
    duals: Floats  # of each row

    @property
    def gap(self) -> np.float64:
        """Σ room × price, which is zero at the optimum."""
        return np.float64(self.room @ self.prices)

    def moved(self, step: "_Point", length: float) -> "_Point":
        return _Point(
            room=self.room + length * step.room,
            prices=self.prices + length * step.prices,
            duals=self.duals + length * step.duals,
        )


def solve(formulation: Formulation) -> Solution:
    """Estimate the optimum of a dispatch problem."""
    return estimate_optimum(formulation.program)


def estimate_optimum(program: DenseProgram) -> Solution:
    """A point near enough to the optimum for a polish to finish. Lower bounds must be zero."""
    bounded = np.flatnonzero(np.isfinite(program.upper))
    point = _starting_point(program, bounded)
    for _ in range(_MOST_STEPS):
        solution = Solution(point.room[: len(program.cost)], point.duals)
        is_balanced = np.abs(program.unmet(solution.x)).max() < _UNMET_MW
        if is_balanced and point.gap < _MEAN_GAP * len(point.room):
            return solution
        point = _next_point(program, bounded, point)
    raise NoSolution(f"it had not converged after {_MOST_STEPS} steps")


def _starting_point(program: DenseProgram, bounded: Ints) -> _Point:
    """Each column halfway between its bounds, with prices that would about hold it there."""
    x = np.where(np.isfinite(program.upper), program.upper / 2, _UNBOUNDED_START_MW)
    cost_towards_bound = np.concatenate([program.cost, -program.cost[bounded]])
    return _Point(
        room=np.concatenate([x, x[bounded]]),
        prices=_LEAST_START_PRICE + cost_towards_bound.clip(0),
        duals=np.zeros(len(program.target)),
    )


def _next_point(program: DenseProgram, bounded: Ints, point: _Point) -> _Point:
    """Try a step straight at the optimum, then take one that is corrected by how that went."""
    newton = _NewtonSystem(program, bounded, point)
    predictor = newton.step_towards(0.0)
    predicted = point.moved(predictor, _longest_step(point, predictor))

    # The less of the gap that the trial closed, the further from the bounds the real step aims.
    centring = (predicted.gap / point.gap) ** 3
    products = centring * point.gap / len(point.room) - predictor.room * predictor.prices
    corrector = newton.step_towards(products)
    return point.moved(corrector, _SHORT_OF_THE_BOUND * _longest_step(point, corrector))


def _longest_step(point: _Point, step: _Point) -> float:
    """The largest share of the step, up to all of it, that leaves no room or price negative."""
    room_used = (-step.room / point.room).max()
    price_used = (-step.prices / point.prices).max()
    return float(1 / max(1.0, room_used, price_used))


class _NewtonSystem:
    """The optimality conditions made linear at one point, and factored once for both steps."""

    def __init__(self, program: DenseProgram, bounded: Ints, point: _Point) -> None:
        self._matrix = program.matrix
        self._column_count = len(program.cost)
        self._bounded = bounded
        self._point = point
        x = point.room[: self._column_count]
        self._margins = program.margins(Solution(x, point.duals))
        self._unmet = program.unmet(x)

        # The MW by which each column moves for each $/MWh that pulls on it.
        self._give = 1 / (program.slope + self._by_column(point.prices / point.room, upper_sign=1))
        scaled = program.matrix * np.sqrt(self._give)
        normal = scaled @ scaled.T
        self._factor = cho_factor(normal + np.diag(_REGULARIZATION * normal.diagonal()))

    def step_towards(self, products: Floats | float) -> _Point:
        """The Newton step that meets every row and brings each room × price to these values."""
        room, prices, _ = self._point
        pull = self._by_column(products / room, upper_sign=-1) - self._margins
        dual_step = cho_solve(self._factor, self._unmet - self._matrix @ (self._give * pull))
        x_step = self._give * (pull + dual_step @ self._matrix)
        room_step = np.concatenate([x_step, -x_step[self._bounded]])
        price_step = (products - prices * room_step) / room - prices
        return _Point(room_step, price_step, dual_step)

    def _by_column(self, by_bound: Floats, upper_sign: float) -> Floats:
        """Add each upper bound's value, with this sign, to that of its column's lower bound."""
        count = self._column_count
        return by_bound[:count] + upper_sign * np.bincount(self._bounded, by_bound[count:], count)
