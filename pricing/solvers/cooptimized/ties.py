"""One answer where several are optimal, so that no award or price depends on the solver."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pricing.arrays import Bools, Floats, Ints
from pricing.errors import NoSolution
from pricing.solvers.cooptimized.formulation import JointFormulation
from pricing.solvers.cooptimized.from_piqp import optimum_from_piqp
from pricing.solvers.cooptimized.normal_equations import loose_columns, loose_rows
from pricing.solvers.cooptimized.polish import polish
from pricing.solvers.program import AtBounds, Program, Solution, SparseProgram
from pricing.solvers.ties import LAST_RESORT, TIE

_MOVE_PRICE = 1e3  # in choosing Shadow Prices: keeps the moves that stand for them near 1 MW


def share_equal_offers(formulation: JointFormulation, optimum: Solution) -> Solution:
    """Clear equal flat offers, of energy or a service, in proportion to their size.

    Minimizing Σ x² / size does that, as far as the limits allow. A step of a demand curve counts as
    a penalty, so an offer at the step's own price is bought.
    """
    program = formulation.program
    tied = np.flatnonzero((program.slope == 0) & (np.abs(program.margins(optimum)) < TIE))
    tied = tied[loose_columns(program.matrix[:, tied])]
    if not tied.size:
        return optimum

    columns = program.matrix[:, tied]
    columns = columns[np.unique(columns.indices)]
    sharing = Program(
        cost=np.where(formulation.is_penalty[tied], LAST_RESORT, 0.0),
        slope=1 / program.upper[tied],
        lower=program.lower[tied],
        upper=program.upper[tied],
        matrix=columns,
        target=np.asarray(columns @ optimum.x[tied]),
    )
    x = optimum.x.copy()
    x[tied] = _exact_optimum(sharing, optimum.x[tied]).x
    return Solution(x, optimum.duals)


def choose_prices(formulation: JointFormulation, optimum: Solution) -> Solution:
    """Of all optimal duals, take the lowest MCPCs, in the services' order of priority.

    Then take the highest System Lambda and the smallest Shadow Prices, as for energy alone.
    """
    choice = _PriceChoice(formulation.program, optimum)
    is_bought = formulation.own.sellers.tables.demand_mw > 0
    for row in formulation.service_rows[is_bought]:
        choice.push(row, -1.0)
    choice.push(formulation.balance_row, 1.0)
    choice.shrink(formulation.limit_rows)
    return Solution(optimum.x, choice.duals)


class _PriceChoice:
    """The optimal duals, narrowed one rule at a time.

    Each rule asks for the cheapest small move from the optimum that changes some rows' sums. The
    duals of that problem are optimal for the dispatch too, and are the ones that the rule wants.
    """

    def __init__(self, program: SparseProgram, optimum: Solution) -> None:
        self.duals = optimum.duals.copy()
        self._program = program
        self._x = optimum.x
        self._held = AtBounds(
            lower=optimum.x <= program.lower + TIE, upper=optimum.x >= program.upper - TIE
        )
        self._marginal = program.matrix[:, self._held.free]
        self._open_rows: Ints = np.flatnonzero(loose_rows(self._marginal))

    def push(self, row: int, direction: float) -> None:
        """Move a row's dual as far up (1) or down (−1) as it can go, and leave it there."""
        is_row = self._open_rows == row
        if not is_row.any():
            return
        self._follow(replace(self._moves(), target=direction * is_row))
        others = self._open_rows[~is_row]
        self._open_rows = others[loose_rows(self._marginal[others])] if others.size else others

    def shrink(self, rows: Ints) -> None:
        """Make the sum of the squares of these rows' duals least."""
        is_shrunk: Bools = np.isin(self._open_rows, rows)
        count = np.count_nonzero(is_shrunk)
        if not count:
            return
        # Each row gets a column of its own, which costs more the further its dual is from zero.
        moves = self._moves()
        own_columns = sparse.eye_array(len(is_shrunk), format="csc")[:, is_shrunk]
        self._follow(
            Program(
                cost=np.append(moves.cost, -self.duals[self._open_rows[is_shrunk]]),
                slope=np.append(moves.slope, np.full(count, _MOVE_PRICE)),
                lower=np.append(moves.lower, np.full(count, -np.inf)),
                upper=np.append(moves.upper, np.full(count, np.inf)),
                matrix=sparse.csc_array(sparse.hstack([moves.matrix, own_columns], format="csc")),
                target=moves.target,
            )
        )

    def _moves(self) -> SparseProgram:
        """The moves that keep the open rows' sums. A column at a bound can only leave it."""
        held = self._held
        matrix = self._program.matrix[self._open_rows]
        involved = (np.diff(matrix.indptr) > 0) & ~(held.lower & held.upper)
        margins = self._program.margins(Solution(self._x, self.duals))
        cost: Floats = np.maximum(margins * held.way_out, 0.0) * held.way_out
        return Program(
            cost=cost[involved],
            slope=np.zeros(np.count_nonzero(involved)),
            lower=np.where(held.lower, 0.0, -np.inf)[involved],
            upper=np.where(held.upper, 0.0, np.inf)[involved],
            matrix=matrix[:, involved],
            target=np.zeros(len(self._open_rows)),
        )

    def _follow(self, moves: SparseProgram) -> None:
        self.duals[self._open_rows] += _exact_optimum(moves, np.zeros(len(moves.cost))).duals


def _exact_optimum(program: SparseProgram, start: Floats) -> Solution:
    no_prices = np.zeros(len(program.target))
    optimum = optimum_from_piqp(program) or polish(program, Solution(start, no_prices))
    if optimum is None:
        raise NoSolution("a tie between equal optima could not be broken")
    return optimum
