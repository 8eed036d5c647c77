"""A co-optimized dispatch, written as a sparse quadratic program."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from pricing.arrays import Bools, Floats, Ints
from pricing.network.grid import LinearLimit
from pricing.solvers.cooptimized.own_rows import NO_MW, OwnLimits, OwnRows
from pricing.solvers.formulation import Formulation
from pricing.solvers.program import Program, Solution, SparseProgram
from pricing.solvers.service_market import ServiceAwards
from pricing.solvers.service_tables import SERVICES


class JointFormulation:
    """The program of energy alone, with the services around it.

    The columns are energy's, the sales of `OwnRows`, the MW left unbought on each step of a demand
    curve, and the room left in each own row. The own rows come first, which keeps a factorization
    sparse. Then each service has a row, whose dual is its MCPC, and energy's rows come last.
    """

    def __init__(self, own: OwnRows, limits: Sequence[LinearLimit]) -> None:
        self.own = own
        self.limits = tuple(limits)
        self.energy = Formulation(own.sellers.problem, limits)
        tables = own.sellers.tables
        energy = self.energy.program

        own_count = len(own.room)
        self.service_rows: Ints = own_count + np.arange(len(SERVICES))
        self.balance_row = own_count + len(SERVICES)
        self.limit_rows: Ints = self.balance_row + 1 + np.arange(len(limits))
        self.sales = slice(len(energy.cost), len(energy.cost) + len(own.price))
        self.unbought = slice(self.sales.stop, self.sales.stop + len(tables.step_mw))

        cost = np.concatenate([energy.cost, own.price, tables.step_price, np.zeros(own_count)])
        self.program: SparseProgram = Program(
            cost=cost,
            slope=np.pad(energy.slope, (0, len(cost) - len(energy.slope))),
            lower=np.zeros(len(cost)),
            upper=np.concatenate(
                [energy.upper, own.size_mw, tables.step_mw, np.full(own_count, np.inf)]
            ),
            matrix=self._matrix(),
            target=np.concatenate([own.room, tables.demand_mw, energy.target]),
        )
        self.is_penalty: Bools = np.pad(self.energy.is_penalty, (0, len(cost) - len(energy.cost)))
        self.is_penalty[self.unbought] = True

    def _matrix(self) -> "sparse.csc_array[np.float64]":
        own = self.own
        energy = self.energy.program.matrix
        energy_rows, energy_columns = np.nonzero(energy)
        own_rows = np.arange(len(own.room))
        served = self.service_rows[np.concatenate([own.service, own.sellers.tables.step_service])]
        parts = [
            own.segment_terms,
            (own.sale_terms.row, self.sales.start + own.sale_terms.column, own.sale_terms.value),
            (own_rows, self.unbought.stop + own_rows, np.ones(len(own_rows))),
            (served, np.arange(self.sales.start, self.unbought.stop), np.ones(len(served))),
            (self.balance_row + energy_rows, energy_columns, energy[energy_rows, energy_columns]),
        ]
        rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        shape = (self.balance_row + len(energy), self.unbought.stop + len(own_rows))
        return sparse.csc_array((values, (rows, columns)), shape)

    def solution(
        self,
        energy: Solution,
        block_awards_mw: Floats,
        bought_mw: Floats,
        mcpcs: Floats,
        own: OwnLimits,
    ) -> Solution:
        """Lay out an answer that was found some other way. `own` has the price of each limit."""
        rows = self.own
        own_count = len(rows.room)
        unbought_mw = rows.sellers.tables.step_mw - bought_mw
        sales_mw = block_awards_mw[rows.block, rows.service]
        x = np.concatenate([energy.x, sales_mw, unbought_mw, np.zeros(own_count)])
        x[self.unbought.stop :] = self.program.unmet(x)[:own_count]
        return Solution(x, np.concatenate([-own.in_one_list()[rows.can_bind], mcpcs, energy.duals]))

    def energy_part(self, solution: Solution) -> Solution:
        """The columns and rows that the program of energy alone has."""
        return Solution(solution.x[: self.sales.start], solution.duals[self.balance_row :])

    def awards(self, solution: Solution) -> ServiceAwards:
        """Read the services out of a solution."""
        own = self.own
        tables = own.sellers.tables
        block_awards_mw = np.zeros(tables.block_price.shape)
        block_awards_mw[own.block, own.service] = solution.x[self.sales]
        mcpcs: Floats = np.where(tables.demand_mw > 0, solution.duals[self.service_rows], 0.0)
        prices = own.prices(-solution.duals[: len(own.room)])
        # A provider that may hold none of a service has no sale of it, and would gain at most this.
        most_mw_prices = prices.most_mw + np.where(own.sellers.most_mw > NO_MW, 0.0, mcpcs)
        return ServiceAwards(
            awards_mw=tables.by_provider(block_awards_mw),
            mcpcs=mcpcs,
            block_prices=prices.blocks,
            quota_prices=prices.quotas,
            link_prices=prices.links,
            block_awards_mw=block_awards_mw,
            most_mw_prices=most_mw_prices + own.held_by_most_mw(self._sale_gains(solution)),
        )

    def _sale_gains(self, solution: Solution) -> Floats:
        return np.maximum(-self.program.margins(solution)[self.sales], 0.0)
