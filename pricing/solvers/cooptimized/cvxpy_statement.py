"""The co-optimized dispatch as it would be written on paper: the fallback, and a second opinion.

It has every offer and every limit, and reads no matrix of the fast path's. cvxpy takes a second
to import and most runs never need it, so it is imported on use.
"""

from typing import Any

import numpy as np
from scipy import sparse

from pricing.arrays import Floats, Ints
from pricing.solvers.cooptimized.formulation import JointFormulation
from pricing.solvers.cooptimized.own_rows import OwnLimits
from pricing.solvers.cvxpy_back_end import EnergyStatement, minimize
from pricing.solvers.program import Solution
from pricing.solvers.service_tables import SERVICES


def solve(formulation: JointFormulation) -> Solution:
    """Estimate the optimum of a co-optimized dispatch."""
    import cvxpy as cp

    sellers = formulation.own.sellers
    tables = sellers.tables
    problem = sellers.problem
    energy = EnergyStatement(formulation.energy)
    above_ldl = _added_up(energy.cleared_mw, problem.segments.unit, len(problem.units) + 1)
    base_points = np.append(problem.ldl_mw, 0.0) + above_ldl

    # A sale is the MW of one block that go to one service.
    block, service = np.nonzero(np.isfinite(tables.block_price))
    provider = tables.block_provider[block]
    sold = _quantities(len(block))
    bought = _quantities(len(tables.step_mw))  # on each step of the demand curves
    awards = _added_up(sold, provider * len(SERVICES) + service, sellers.most_mw.size)

    supply = _added_up(sold, service, len(SERVICES))
    demand = supply == _added_up(bought, tables.step_service, len(SERVICES))
    within_blocks = _Ceiling(_added_up(sold, block, len(tables.block_mw)), tables.block_mw)
    within_most = _Ceiling(awards, sellers.most_mw.ravel())
    within_steps = _Ceiling(bought, tables.step_mw)

    is_own_sale = tables.link_provider[:, None] == provider
    link_weights = sparse.csr_array(is_own_sale).multiply(tables.link_weights[:, service])
    is_own_unit = sparse.eye_array(len(problem.units) + 1, format="csr")[sellers.link_unit]
    energy_weights = is_own_unit.multiply(tables.link_energy[:, None])
    used = _times(energy_weights, base_points) + _times(link_weights, sold)
    within_links = _Ceiling(used, sellers.link_limit)

    is_counted = tables.quota_members[:, provider] & (tables.quota_service[:, None] == service)
    within_quotas = _Ceiling(_times(is_counted.astype(float), sold), tables.quota_mw)

    offer_cost = _times(tables.block_price[None, block, service], sold)
    value = _times(tables.step_price[None], bought)
    ceilings = (within_blocks, within_most, within_links, within_quotas)
    rows = [row for ceiling in (*ceilings, within_steps) for row in ceiling.rows]
    minimize(energy.cost + cp.sum(offer_cost - value), [*energy.rows, demand, *rows])

    block_awards_mw = np.zeros(tables.block_price.shape)
    block_awards_mw[block, service] = _value(sold)
    mcpcs = np.zeros(len(SERVICES)) if demand.dual_value is None else -demand.dual_value
    prices = OwnLimits(*(ceiling.prices() for ceiling in ceilings))
    return formulation.solution(energy.solution(), block_awards_mw, _value(bought), mcpcs, prices)


# cvxpy refuses an empty variable or constraint, and a market may lack any part. These allow for it.


class _Ceiling:
    """The rows amounts ≤ limits, wherever a limit is finite."""

    def __init__(self, amounts: Any, limits: Floats) -> None:
        self._is_finite = np.isfinite(limits)
        finite = np.flatnonzero(self._is_finite)
        self.rows = [amounts[finite] <= limits[finite]] if finite.size else []

    def prices(self) -> Floats:
        prices = np.zeros(len(self._is_finite))
        if self.rows and self.rows[0].dual_value is not None:
            prices[self._is_finite] = self.rows[0].dual_value
        return prices


def _quantities(count: int) -> Any:
    import cvxpy as cp

    return cp.Variable(count, nonneg=True) if count else np.zeros(0)


def _value(quantities: Any) -> Floats:
    return np.asarray(quantities.value if quantities.size else quantities)


def _times(matrix: Any, quantities: Any) -> Any:
    import cvxpy as cp

    if 0 not in matrix.shape:
        return cp.Constant(sparse.csr_array(matrix)) @ quantities
    return cp.Constant(np.zeros(matrix.shape[0])) if matrix.shape[0] else np.zeros(0)


def _added_up(quantities: Any, owners: Ints, owner_count: int) -> Any:
    """The sum of each owner's quantities."""
    places = (owners, np.arange(len(owners)))
    matrix = sparse.csr_array((np.ones(len(owners)), places), (owner_count, len(owners)))
    return _times(matrix, quantities)
