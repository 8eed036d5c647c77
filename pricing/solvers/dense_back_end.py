"""For many constraints on a large network: Mehrotra's method, on the normal equations.

Shift factors are dense, so one BLAS product a step is far quicker than a sparse factorization.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pricing.arrays import Floats, Ints
from pricing.errors import NoSolution
from pricing.solvers.program import Formulation, Program, Solution

WORTH_IT_FROM = 50_000  # entries in the matrix
_MOST_STEPS = 80
_GAP, _UNMET_MW = 1e-9, 1e-5  # near enough for `polish` to tell which bounds are active
_SHORT_OF_THE_BOUND = 0.995


def solve(formulation: Formulation) -> Solution:
    program = formulation.program
    bounded = np.flatnonzero(np.isfinite(program.width))
    x = np.where(np.isfinite(program.width), program.width / 2, 100.0)
    # Each column's distance from its lower bound, then from any upper one; and their prices.
    room = np.concatenate([x, x[bounded]])
    prices = 10 + np.concatenate([program.price, -program.price[bounded]]).clip(0)
    duals = np.zeros(len(program.target))
    for _ in range(_MOST_STEPS):
        point = Solution(room[: len(x)], duals)
        unmet = program.target - program.matrix @ point.x
        if room @ prices < _GAP * len(room) and np.abs(unmet).max() < _UNMET_MW:
            return point
        room, prices, duals = _step(program, bounded, room, prices, duals)
    raise NoSolution(f"it had not converged after {_MOST_STEPS} steps")


def _step(
    program: Program, bounded: Ints, room: Floats, prices: Floats, duals: Floats
) -> tuple[Floats, Floats, Floats]:
    matrix, size = program.matrix, len(program.width)

    def by_column(values: Floats, upper_sign: float) -> Floats:
        return values[:size] + upper_sign * np.bincount(bounded, values[size:], size)

    margins, unmet = (
        program.margins(Solution(room[:size], duals)),
        program.target - matrix @ room[:size],
    )
    give = 1 / (program.slope + by_column(prices / room, 1))
    scaled = matrix * np.sqrt(give)
    normal = scaled @ scaled.T
    factor = cho_factor(normal + np.diag(1e-14 * normal.diagonal()))

    def towards(products: Floats | float) -> tuple[Floats, Floats, Floats]:
        pull = by_column(products / room, -1) - margins
        dual_step = cho_solve(factor, unmet - matrix @ (give * pull))
        x_step = give * (pull + dual_step @ matrix)
        room_step = np.concatenate([x_step, -x_step[bounded]])
        return room_step, (products - prices * room_step) / room - prices, dual_step

    def longest(room_step: Floats, price_step: Floats) -> float:
        return float(1 / max(1.0, (-room_step / room).max(), (-price_step / prices).max()))

    room_step, price_step, _ = towards(0.0)
    length, gap = longest(room_step, price_step), room @ prices
    centring = ((room + length * room_step) @ (prices + length * price_step) / gap) ** 3
    room_step, price_step, dual_step = towards(centring * gap / len(room) - room_step * price_step)
    length = _SHORT_OF_THE_BOUND * longest(room_step, price_step)
    return room + length * room_step, prices + length * price_step, duals + length * dual_step
