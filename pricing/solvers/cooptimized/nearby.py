"""A shortcut to the optimum, from the dispatch of a like problem.

A round of the screen adds a few transmission limits, and SCED's second step changes a few curves.
Either moves much energy and few awards. So energy is dispatched alone around the old awards, which
is quick, and the polish does the rest.
"""

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.errors import NoSolution
from pricing.solvers import dense_back_end
from pricing.solvers.cooptimized.formulation import JointFormulation
from pricing.solvers.cooptimized.own_rows import OwnLimits
from pricing.solvers.cooptimized.polish import is_exact, polish
from pricing.solvers.problem import Dispatch
from pricing.solvers.program import Program, Solution
from pricing.solvers.service_market import ServiceAwards
from pricing.solvers.service_tables import ServiceTables, sums_by

_MOST_STEPS = 50  # of the polish: about what a fresh estimate from PIQP would cost
_NO_ROOM_MW = 1e-6


def optimum_near(formulation: JointFormulation, near: Dispatch | None) -> Solution | None:
    """The exact optimum, or None if the dispatch is too far from it to be of use."""
    sellers = formulation.own.sellers
    if near is None or near.services is None or not _fits(near.services, sellers.tables):
        return None
    if len(near.base_points_mw) != len(sellers.problem.units):
        return None
    as_before = _laid_out(formulation, near, near.services)
    if is_exact(formulation.program, as_before):
        return as_before
    try:
        estimate = _with_energy_dispatched(formulation, as_before)
    except (NoSolution, ValueError):  # ValueError: SciPy's, on a matrix that it cannot factor
        return None
    return polish(formulation.program, estimate, _MOST_STEPS)


def _fits(sold: ServiceAwards, tables: ServiceTables) -> bool:
    return (
        len(sold.awards_mw) == len(tables.names)
        and len(sold.block_awards_mw) == len(tables.block_mw)
        and len(sold.link_prices) == len(tables.link_limit)
        and len(sold.quota_prices) == len(tables.quota_mw)
    )


def _laid_out(formulation: JointFormulation, near: Dispatch, sold: ServiceAwards) -> Solution:
    """The old MW and prices, in this program's columns and rows."""
    problem = formulation.own.sellers.problem
    tables = formulation.own.sellers.tables
    segments = problem.segments
    above_ldl_mw = near.base_points_mw - problem.ldl_mw
    x = np.zeros(formulation.sales.start)
    x[: len(segments.unit)] = _filled_in_turn(segments.width_mw, segments.unit, above_ldl_mw)
    spare_mw = -formulation.energy.program.unmet(x)[1:]
    x[len(x) - len(spare_mw) :] = np.maximum(spare_mw, 0.0)

    observed = zip(near.limits, near.shadow_prices, strict=True)
    price_of = {limit.constraint: shadow_price for limit, shadow_price in observed}
    shadow_prices = [price_of.get(limit.constraint, 0.0) for limit in formulation.limits]
    energy = Solution(x, np.array([near.system_lambda, *shadow_prices]))

    bought_mw = _filled_in_turn(tables.step_mw, tables.step_service, sold.awards_mw.sum(axis=0))
    own = OwnLimits(sold.block_prices, sold.most_mw_prices, sold.link_prices, sold.quota_prices)
    return formulation.solution(energy, sold.block_awards_mw, bought_mw, sold.mcpcs, own)


def _with_energy_dispatched(formulation: JointFormulation, old: Solution) -> Solution:
    """Dispatch energy afresh, but move no unit further into a limit that its awards fill."""
    energy = formulation.energy.program
    old_mw = np.clip(formulation.energy_part(old).x, energy.lower, energy.upper)
    terms = formulation.own.segment_terms
    is_full = old.x[formulation.unbought.stop + terms.row] < _NO_ROOM_MW
    cannot_rise = terms.column[is_full & (terms.value > 0)]
    cannot_fall = terms.column[is_full & (terms.value < 0)]
    lowest_mw, highest_mw = energy.lower.copy(), energy.upper.copy()
    lowest_mw[cannot_fall] = old_mw[cannot_fall]
    highest_mw[cannot_rise] = old_mw[cannot_rise]

    can_move = highest_mw > lowest_mw + _NO_ROOM_MW
    above_lowest = dense_back_end.estimate_optimum(
        Program(
            cost=(energy.cost + energy.slope * lowest_mw)[can_move],
            slope=energy.slope[can_move],
            lower=energy.lower[can_move],
            upper=(highest_mw - lowest_mw)[can_move],
            matrix=energy.matrix[:, can_move],
            target=energy.unmet(lowest_mw),
        )
    )
    energy_mw = lowest_mw.copy()
    energy_mw[can_move] += above_lowest.x
    return Solution(
        x=np.append(energy_mw, old.x[len(energy_mw) :]),
        duals=np.append(old.duals[: formulation.balance_row], above_lowest.duals),
    )


def _filled_in_turn(width_mw: Floats, owners: Ints, totals_mw: Floats) -> Floats:
    """Pour each owner's total into its own steps, which stand together, from the first on."""
    owned_mw = sums_by(owners, width_mw, len(totals_mw))
    start_mw = width_mw.cumsum() - width_mw - (owned_mw.cumsum() - owned_mw)[owners]
    return np.asarray(np.clip(totals_mw[owners] - start_mw, 0.0, width_mw))
