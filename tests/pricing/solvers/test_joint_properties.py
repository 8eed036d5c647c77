"""What must hold in any co-optimized market, on seeded random ones.

`JOINT_MARKETS=3000 pytest` on this file tries that many.
"""

import os
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.optimize import linprog

from pricing import Constraint
from pricing.rules.services import Service
from pricing.solvers.binding import congestion_of
from pricing.solvers.dispatch import secure_dispatch
from tests.service_markets import random_joint_problem

SEEDS = range(int(os.environ.get("JOINT_MARKETS", "24")))


@lru_cache(maxsize=24)
def solved(seed):
    problem = random_joint_problem(seed)
    return problem, secure_dispatch(problem, back_ends=["piqp"])


def assert_same(problem, one, other):
    assert other.base_points_mw == pytest.approx(one.base_points_mw, abs=1e-5)
    assert other.services.block_awards_mw == pytest.approx(one.services.block_awards_mw, abs=1e-5)
    assert other.services.mcpcs == pytest.approx(one.services.mcpcs, abs=1e-5)
    assert other.system_lambda == pytest.approx(one.system_lambda, abs=1e-5)
    lmps = congestion_of(problem, other).bus_lmps
    assert lmps == pytest.approx(congestion_of(problem, one).bus_lmps, abs=1e-5)


def energy_pieces(unit, base_point_mw):
    """Each straight piece of a curve: its MW, the MW that cleared, and its price there."""
    for (low_mw, low), (high_mw, high) in pairwise(unit.curve.between(unit.ldl_mw, unit.hdl_mw)):
        if high_mw > low_mw:
            cleared_mw = np.clip(base_point_mw, low_mw, high_mw) - low_mw
            yield high_mw - low_mw, cleared_mw, low + (high - low) * cleared_mw / (high_mw - low_mw)


def gain_from_another_award(provider, unit, base_point_mw, lmp, mcpcs, held_mw):
    """What a Resource could add to its profit, by a linear program of its own.

    Its cost is convex, so the tangents at its Base Point show a gain if there is any.
    """
    pieces = list(energy_pieces(unit, base_point_mw)) if unit else []
    sales = [
        (number, service, price)
        for number, offer in enumerate(provider.offers)
        for service, price in offer.prices
    ]
    profit = [lmp - price for *_, price in pieces] + [mcpcs[s] - price for _, s, price in sales]
    awarded = [mw for _, mw, _ in pieces] + [
        held_mw[n][list(Service).index(s)] for n, s, _ in sales
    ]

    rows, limits = [], []

    def limit(energy, weights, most):
        rows.append([energy] * len(pieces) + weights)
        limits.append(most - energy * (unit.ldl_mw if unit else 0))

    for number, offer in enumerate(provider.offers):
        limit(0, [float(n == number) for n, _, _ in sales], offer.mw)
    for service in Service:
        limit(0, [float(s == service) for _, s, _ in sales], provider.most_mw.get(service, 0))
    for link in provider.links:
        limit(link.energy, [link.weights.get(s, 0) for _, s, _ in sales], link.limit)
    assert np.all(np.array(rows) @ awarded <= np.array(limits) + 1e-6)
    bounds = [(0, mw) for mw, _, _ in pieces] + [(0, None)] * len(sales)
    return -linprog(np.negative(profit), rows, limits, bounds=bounds).fun - np.dot(profit, awarded)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_resource_would_rather_have_another_award(seed):
    problem, dispatch = solved(seed)
    market, sold = problem.services, dispatch.services
    lmps = problem.at_units(congestion_of(problem, dispatch).bus_lmps)
    energy = {
        unit.name: (unit, mw, lmp)
        for unit, mw, lmp in zip(problem.units, dispatch.base_points_mw, lmps, strict=True)
    }
    blocks_mw = iter(sold.block_awards_mw)
    for provider in market.providers:
        mcpcs = {service: sold.mcpc(service) for service in Service}
        for quota, price in zip(market.quotas, sold.quota_prices, strict=True):
            mcpcs[quota.service] -= price * (provider.name in quota.names)
        held_mw = [next(blocks_mw) for _ in provider.offers]
        unit, mw, lmp = energy.get(provider.name, (None, 0, 0))
        gain = gain_from_another_award(provider, unit, mw, lmp, mcpcs, held_mw)
        assert gain < 0.001, provider.name


@pytest.mark.parametrize("seed", SEEDS)
def test_the_fast_path_and_the_cvxpy_statement_agree(seed):
    problem, fast = solved(seed)
    assert_same(problem, fast, secure_dispatch(problem, back_ends=["cvxpy"]))


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_where_the_solver_starts_changes_nothing(seed):
    problem, cold = solved(seed)
    names = list(problem.grid.network.branch_index)
    every = [Constraint(*each) for each in product(names, ["", *names], [False, True])]
    misleading = replace(cold, base_points_mw=problem.hdl_mw, system_lambda=-100.0)
    for near in (cold, misleading, solved(seed + 1)[1]):
        warm = secure_dispatch(
            problem, start_from=every[seed % 2 :: 2], near=near, back_ends=["piqp"]
        )
        assert_same(problem, cold, warm)


def test_the_fast_path_solves_a_market_on_which_piqp_first_loses_its_way():
    problem, fast = solved(661)
    assert_same(problem, fast, secure_dispatch(problem, back_ends=["cvxpy"]))
