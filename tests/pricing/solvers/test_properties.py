"""What must hold in any market, on seeded random ones."""

from itertools import product

import numpy as np
import pytest

from pricing import Constraint
from pricing.solvers.binding import congestion_of
from pricing.solvers.dispatch import secure_dispatch
from pricing.solvers.problem import DispatchProblem
from tests.markets import RULES, random_problem

pytestmark = pytest.mark.parametrize("seed", range(60))


def total_cost(problem, dispatch):
    """Offers, shortage and overloads, added up from their definitions."""
    cost = 0.0
    for unit, base_point_mw in zip(problem.units, dispatch.base_points_mw, strict=True):
        mw, price = zip(*unit.curve.between(unit.ldl_mw, base_point_mw), strict=True)
        cost += np.trapezoid(price, mw)
    below_mw = 0.0
    for up_to_mw, price in RULES.under_generation_penalty:
        cost += price * np.clip(dispatch.shortage_mw - below_mw, 0, up_to_mw - below_mw)
        below_mw = up_to_mw
    cost += RULES.over_generation_penalty * min(dispatch.shortage_mw, 0)
    overloads = {
        c.overload: max(mw, 0)
        * problem.grid.linear_limit(c, problem.reference, RULES).shadow_price_cap
        for c, mw in problem.grid.screen(dispatch.flows_mw).items()
    }
    return cost + sum(overloads.values())


def test_power_balances_and_limits_hold_unless_a_penalty_is_paid(seed):
    problem = random_problem(seed)
    dispatch = secure_dispatch(problem)
    assert np.all(dispatch.base_points_mw >= problem.ldl_mw - 1e-6)
    assert np.all(dispatch.base_points_mw <= problem.hdl_mw + 1e-6)
    if -250 + 1e-6 < dispatch.system_lambda < 250 - 1e-6:
        assert dispatch.base_points_mw.sum() == pytest.approx(problem.load_mw.sum())
    binding = congestion_of(problem, dispatch).binding
    for constraint, over_mw in problem.grid.screen(dispatch.flows_mw).items():
        if over_mw > 1e-5:
            paid = [each for each in binding if each.constraint.overload == constraint.overload]
            total = sum(each.shadow_price for each in paid)
            assert total == pytest.approx(paid[0].shadow_price_cap)


def test_lambda_is_the_cost_of_a_little_more_load(seed):
    problem, more_mw = random_problem(seed), 1e-3
    load_mw = problem.load_mw + more_mw * problem.reference
    heavier = DispatchProblem(problem.grid, problem.units, load_mw, RULES)
    before, after = secure_dispatch(problem), secure_dispatch(heavier)
    cost = (total_cost(heavier, after) - total_cost(problem, before)) / more_mw
    # Along a steep curve the price itself moves within that little load.
    assert before.system_lambda - 0.05 <= cost <= after.system_lambda + 0.05
    assert after.system_lambda - before.system_lambda < 25


def test_neither_the_back_end_nor_the_starting_constraints_change_the_result(seed):
    problem = random_problem(seed)
    names = list(problem.grid.network.branch_index)
    every = [Constraint(*each) for each in product(names, ["", *names], [False, True])]
    fast = secure_dispatch(problem, back_ends=["piqp"])
    for other in (
        secure_dispatch(problem, back_ends=["cvxpy"]),
        secure_dispatch(problem, back_ends=["dense"]),
        secure_dispatch(problem, back_ends=["piqp"], start_from=every[seed % 3 :: 3]),
    ):
        assert other.base_points_mw == pytest.approx(fast.base_points_mw, abs=1e-5)
        lmps = congestion_of(problem, other).bus_lmps
        assert lmps == pytest.approx(congestion_of(problem, fast).bus_lmps, abs=1e-5)
