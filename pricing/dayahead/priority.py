"""Meeting several needs in a strict order of priority, as 4.5.2(1)(d) asks of the services."""

from collections.abc import Sequence

import numpy as np

from pricing.arrays import Floats
from pricing.solvers.highs import Solver
from pricing.solvers.model import Model

HELD_MW = 1e-6  # the play in an amount that is held
_MW = 1e-4


def add_total(model: Model, columns: Sequence[int]) -> int:
    """Add a column that is the sum of these."""
    total = model.column()
    parts = [(column, 1) for column in columns]
    model.equation([(total, -1), *parts], 0)
    return total


def least_in_turn(solver: Solver, totals: Sequence[int], start: Floats) -> Floats:
    """Make each total least, and hold it there before the next: no amount of one buys another."""
    x = start
    work = solver.work
    for total in totals:
        if x[total] > _MW:
            solver.work = work.share(len(totals))
            found = least_sum(solver, [total], x)
            if found[total] <= x[total]:
                x = found
        solver.set_bounds([total], [0.0], [max(x[total], 0.0) + HELD_MW])
    solver.work = work.share(1)
    return x


def least_sum(solver: Solver, columns: Sequence[int], start: Floats | None) -> Floats:
    """Make the sum of these columns least, whatever else that costs."""
    cost = np.zeros(solver.model.column_count)
    cost[list(columns)] = 1.0
    solver.set_costs(cost)
    return solver.require_optimum(start)
