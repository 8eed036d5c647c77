"""One co-optimized dispatch for one set of transmission limits: estimate, polish, ties, check."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.errors import NoSolution
from pricing.network.grid import LinearLimit
from pricing.solvers.attempts import first_checked, read_dispatch
from pricing.solvers.cooptimized import ceilings, cvxpy_statement, optimality
from pricing.solvers.cooptimized.formulation import JointFormulation
from pricing.solvers.cooptimized.from_piqp import optimum_from_piqp
from pricing.solvers.cooptimized.nearby import optimum_near
from pricing.solvers.cooptimized.own_rows import OwnRows
from pricing.solvers.cooptimized.polish import polish
from pricing.solvers.cooptimized.sellers import Sellers
from pricing.solvers.cooptimized.ties import choose_prices, share_equal_offers
from pricing.solvers.problem import Dispatch, DispatchProblem
from pricing.solvers.program import Solution
from pricing.solvers.service_market import ServiceMarket
from pricing.solvers.service_tables import SERVICES


class _Optimum(NamedTuple):
    """An exact solution whose MW are final, and the back end that led to it."""

    formulation: JointFormulation
    solution: Solution
    back_end: str


class JointSolver:
    """Solves one problem again and again as the screen adds limits, each time from the last answer.

    `near` is the dispatch of a like problem in the same market, to begin from.
    """

    def __init__(
        self,
        problem: DispatchProblem,
        market: ServiceMarket,
        back_ends: Sequence[str],
        near: Dispatch | None,
    ) -> None:
        self._sellers = Sellers(problem, market)
        self._back_ends = back_ends
        self._near = near
        self._last: _Optimum | None = None
        if near and near.services:
            likely_mcpcs = near.services.mcpcs
        else:
            likely_mcpcs = ceilings.least_mcpcs(self._sellers)
        self._own = OwnRows(self._sellers, ceilings.well_above(likely_mcpcs))

    def solve(self, limits: tuple[LinearLimit, ...]) -> Dispatch:
        """A checked optimum within these limits. Its MW are final, but `priced` must follow."""
        self._last = None
        return self._checked(limits, self._back_ends, with_chosen_prices=False)

    def priced(self, dispatch: Dispatch) -> Dispatch:
        """The last dispatch again, with the prices that the rules on ties choose."""
        not_failed = self._back_ends[self._back_ends.index(dispatch.back_end) :]
        return self._checked(dispatch.limits, not_failed, with_chosen_prices=True)

    def _checked(
        self, limits: tuple[LinearLimit, ...], back_ends: Sequence[str], *, with_chosen_prices: bool
    ) -> Dispatch:
        self._near = first_checked(
            back_ends,
            solve=partial(self._dispatch, limits, with_chosen_prices=with_chosen_prices),
            faults=partial(optimality.faults, self._sellers),
        )
        return self._near

    def _dispatch(
        self, limits: tuple[LinearLimit, ...], back_end: str, *, with_chosen_prices: bool
    ) -> Dispatch:
        """Solve, and do so again with more offers if an MCPC reaches those that were left out."""
        while True:
            if self._last is None or self._last.back_end != back_end:
                self._last = self._optimum(limits, back_end)
            formulation, solution, _ = self._last
            if with_chosen_prices:
                solution = choose_prices(formulation, solution)
            awards = formulation.awards(solution)
            if not ceilings.are_reached(formulation.own, awards.mcpcs):
                break
            raised = np.maximum(formulation.own.ceilings, ceilings.well_above(awards.mcpcs))
            self._own = OwnRows(self._sellers, raised)
            self._last = None
        energy = formulation.energy_part(solution)
        dispatch = read_dispatch(self._sellers.problem, limits, energy, back_end)
        return replace(dispatch, services=awards)

    def _optimum(self, limits: tuple[LinearLimit, ...], back_end: str) -> _Optimum:
        if back_end == "piqp":
            formulation = JointFormulation(self._own, limits)
            solution = optimum_near(formulation, self._near)
            solution = solution or optimum_from_piqp(formulation.program)
        elif back_end == "cvxpy":
            every_offer = OwnRows(self._sellers, np.full(len(SERVICES), np.inf))
            formulation = JointFormulation(every_offer, limits)
            solution = polish(formulation.program, cvxpy_statement.solve(formulation))
        else:
            raise NoSolution("it takes only a dispatch of energy alone")
        if solution is None:
            raise NoSolution("its estimate could not be made exact")
        return _Optimum(formulation, share_equal_offers(formulation, solution), back_end)
