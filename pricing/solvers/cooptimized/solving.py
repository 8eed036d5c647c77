"""One co-optimized dispatch for one set of transmission limits: estimate, polish, ties, check."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pricing.errors import NoSolution
from pricing.network.grid import LinearLimit
from pricing.solvers.attempts import first_checked, read_dispatch
from pricing.solvers.cooptimized import cvxpy_statement, optimality
from pricing.solvers.cooptimized.formulation import JointFormulation
from pricing.solvers.cooptimized.own_rows import OwnRows
from pricing.solvers.cooptimized.polish import polish
from pricing.solvers.cooptimized.sellers import Sellers
from pricing.solvers.cooptimized.ties import choose_prices, share_equal_offers
from pricing.solvers.piqp_back_end import DISPATCH_SETTINGS, run_piqp
from pricing.solvers.problem import Dispatch, DispatchProblem
from pricing.solvers.service_market import ServiceMarket
from pricing.solvers.service_tables import SERVICES


class JointSolver:
    """Solves one problem again and again, as the screen adds limits."""

    def __init__(
        self, problem: DispatchProblem, market: ServiceMarket, back_ends: Sequence[str]
    ) -> None:
        self._sellers = Sellers(problem, market)
        self._back_ends = back_ends
        self._own = OwnRows(self._sellers, np.full(len(SERVICES), np.inf))

    def solve(self, limits: tuple[LinearLimit, ...]) -> Dispatch:
        """The checked optimum within these limits."""
        return first_checked(
            self._back_ends,
            solve=partial(self._solve, limits),
            faults=partial(optimality.faults, self._sellers),
        )

    def _solve(self, limits: tuple[LinearLimit, ...], back_end: str) -> Dispatch:
        formulation = JointFormulation(self._own, limits)
        if back_end == "dense":
            raise NoSolution("it takes only a dispatch of energy alone")
        if back_end == "cvxpy":
            solution = cvxpy_statement.solve(formulation)
        else:
            solution, _ = run_piqp(formulation.program, DISPATCH_SETTINGS)
        optimum = polish(formulation.program, solution)
        if optimum is None:
            raise NoSolution("its estimate could not be made exact")
        solution = choose_prices(formulation, share_equal_offers(formulation, optimum))
        energy = formulation.energy_part(solution)
        dispatch = read_dispatch(self._sellers.problem, limits, energy, back_end)
        return replace(dispatch, services=formulation.awards(solution))
