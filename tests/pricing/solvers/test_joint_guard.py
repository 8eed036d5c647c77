"""The optimality check of a co-optimized dispatch, and the fallback that it triggers."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import NoSolution
from pricing.solvers.cooptimized import solving
from pricing.solvers.cooptimized.optimality import faults
from pricing.solvers.cooptimized.sellers import Sellers
from pricing.solvers.dispatch import secure_dispatch
from pricing.solvers.service_market import Quota
from tests.markets import unit
from tests.service_markets import RRS, demand, joint_problem, seller

# A gives up $30 of profit on each of its 30 MW of RRS, which is the price of its HSL.
A, B = unit(100, 20), unit(100, 50)
SELLER = seller(A, RRS=2)._replace(most_mw={RRS: 35})
QUOTA = Quota(RRS, frozenset({A.name}), 32)
ASKED = joint_problem([A, B], 120, [demand(RRS, (30, 1000))], [SELLER], quotas=[QUOTA])


def in_rrs(value):
    return np.array([0, 0, value, 0, 0], dtype=float)


def holding(mw):
    return {"awards_mw": [in_rrs(mw)], "block_awards_mw": [in_rrs(mw)]}


OPTIMUM = holding(30) | {"mcpcs": in_rrs(32), "link_prices": [30, 0], "quota_prices": [0]}


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({}, None),
        ({"mcpcs": in_rrs(32.01)}, "would rather sell more"),
        ({"mcpcs": in_rrs(31.99)}, "would rather sell less"),
        ({"mcpcs": in_rrs(np.nan)}, "not a number"),
        ({"mcpcs": in_rrs(-1)}, "negative MCPC"),
        ({"mcpcs": in_rrs(2), "link_prices": [0, 0]}, "at its LMP"),
        ({"mcpcs": in_rrs(33), "link_prices": [31, 1]}, "share has a price but is not reached"),
        ({"mcpcs": in_rrs(33), "quota_prices": [1]}, "quota on RRS has a price but"),
        ({"mcpcs": in_rrs(33), "most_mw_prices": [in_rrs(1)]}, "limit on RRS has a price but"),
        ({"mcpcs": in_rrs(31), "quota_prices": [-1]}, "negative price"),
        (holding(29), "its curve buys 30.000"),
        (holding(31), "share is broken"),
        (holding(33), "quota on RRS is broken"),
        (holding(36), "limit on RRS is broken"),
        (holding(101), "more than it offers"),
        (holding(-1), "negative award"),
        ({"block_awards_mw": [in_rrs(20)]}, "not the sum of its blocks"),
    ],
)
def test_the_check_accepts_the_optimum_and_nothing_else(changes, fault):
    claimed = {name: np.array(value, dtype=float) for name, value in (OPTIMUM | changes).items()}
    dispatch = secure_dispatch(ASKED)
    dispatch = replace(dispatch, services=replace(dispatch.services, **claimed))
    found = faults(Sellers(ASKED, ASKED.services), dispatch)
    assert any(fault in each for each in found) if fault else not found


def give_up(*_):
    raise NoSolution("it gave up")


def test_cvxpy_takes_over_when_piqp_gives_up(monkeypatch):
    monkeypatch.setattr(solving, "optimum_from_piqp", give_up)
    result = secure_dispatch(ASKED)
    assert (result.back_end, result.services.mcpc(RRS)) == ("cvxpy", pytest.approx(32))


def test_a_wrong_mcpc_is_never_returned(monkeypatch):
    def a_cent_out(formulation, optimum):
        duals = optimum.duals.copy()
        duals[formulation.service_rows] += 0.01
        return optimum._replace(duals=duals)

    monkeypatch.setattr(solving, "choose_prices", a_cent_out)
    with pytest.raises(NoSolution, match=r"optimality check \(piqp: .*RRS.*; cvxpy: .*RRS"):
        secure_dispatch(ASKED)
