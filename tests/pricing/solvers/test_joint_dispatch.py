"""Co-optimized dispatches that can be solved by hand: above all, those with several optima."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import InvalidInput
from pricing.network.grid import Grid
from pricing.solvers.cooptimized import solving
from pricing.solvers.dispatch import secure_dispatch
from pricing.solvers.problem import DispatchProblem
from pricing.solvers.service_market import Link, Provider, Quota, ServiceMarket
from tests.markets import line, network, unit
from tests.service_markets import (
    ECRS,
    JOINT_RULES,
    RRS,
    UNLIMITED,
    block,
    demand,
    joint_problem,
    seller,
)

A, B = unit(100, 20), unit(100, 50)
SCARCITY = demand(RRS, (10, 7051), (15, 300), (5, 100))


def reserve(name, mw, **prices):
    """A provider that makes no energy."""
    return Provider(name, [block(mw, **prices)], UNLIMITED)


def clear(*args, **kwargs):
    return secure_dispatch(joint_problem(*args, **kwargs), back_ends=["piqp"])


def rrs_mw(dispatch):
    return [
        dispatch.services.awards_of(each)[RRS] for each in range(len(dispatch.services.awards_mw))
    ]


@pytest.mark.parametrize(
    ("load_mw", "awarded_mw", "mcpc", "system_lambda"),
    [
        (80, 20, 300, 318),
        (95, 5, 7051, 7069),
        (105, 0, 7051, 11052.01),
        # Each of these ends exactly on a step, where a range of prices would clear.
        (70, 30, 2, 20),
        (75, 25, 100, 118),
        (90, 10, 300, 318),
        (100, 0, 7051, 11052.01),
    ],
)
def test_the_mcpc_is_the_lowest_and_then_lambda_the_highest(
    load_mw, awarded_mw, mcpc, system_lambda
):
    dispatch = clear([A], load_mw, [SCARCITY], [seller(A, RRS=2)])
    assert rrs_mw(dispatch) == pytest.approx([awarded_mw])
    assert dispatch.services.mcpc(RRS) == pytest.approx(mcpc)
    assert dispatch.system_lambda == pytest.approx(system_lambda)


def test_equal_offers_share_by_size_and_no_more_is_awarded_than_the_curve_buys():
    free = [reserve("SMALL", 20, RRS=0), reserve("LARGE", 60, RRS=0)]
    dispatch = clear([A], 50, [demand(RRS, (40, 1000))], free)
    assert rrs_mw(dispatch) == pytest.approx([10, 30])
    assert dispatch.services.mcpcs == pytest.approx([0] * 5)


def test_an_offer_at_the_price_of_a_step_is_bought():
    dispatch = clear([A], 50, [demand(RRS, (10, 1000), (20, 15))], [reserve("R", 25, RRS=15)])
    assert (rrs_mw(dispatch), dispatch.services.mcpc(RRS)) == (
        pytest.approx([25]),
        pytest.approx(15),
    )


def test_a_service_that_nobody_offers_is_priced_at_the_top_of_its_curve():
    for back_end in ("piqp", "cvxpy"):
        dispatch = secure_dispatch(joint_problem([A], 50, [SCARCITY], []), back_ends=[back_end])
        assert dispatch.services.mcpcs == pytest.approx([0, 0, 7051, 0, 0])


def test_a_quota_holds_cheap_providers_and_leaves_the_price_to_the_next():
    providers = [reserve("X", 30, RRS=1), reserve("Y", 10, RRS=1), reserve("Z", 50, RRS=8)]
    quotas = [Quota(RRS, frozenset("XY"), 20)]
    dispatch = clear([A], 50, [demand(RRS, (30, 1000))], providers, quotas=quotas)
    assert rrs_mw(dispatch) == pytest.approx([15, 5, 10])
    assert dispatch.services.mcpc(RRS) == pytest.approx(8)


def test_a_dear_offer_clears_when_the_cheap_one_is_wanted_for_another_service():
    providers = [reserve("LINKED", 30, RRS=1, ECRS=1), reserve("PROXY", 30, RRS=900)]
    dispatch = clear([A], 50, [demand(RRS, (20, 5000)), demand(ECRS, (20, 5000))], providers)
    assert rrs_mw(dispatch) == pytest.approx([10, 10])
    assert dispatch.services.mcpcs == pytest.approx([0, 0, 900, 900, 0])


def test_twin_lines_share_a_shadow_price_and_a_stranded_unit_gives_up_no_energy():
    east = replace(B, bus=2)
    twins = network(line(1, 2, 30, name="ONE"), line(1, 2, 30, name="TWO"))
    dispatch = clear([A, east], [0, 100], [SCARCITY], [seller(A, RRS=2)], net=twins)
    assert dispatch.base_points_mw == pytest.approx([60, 40])
    assert dispatch.shadow_prices == pytest.approx([30, 30])
    assert dispatch.services.mcpc(RRS) == pytest.approx(2)


def test_a_curve_of_thousands_of_steps_is_priced_on_the_right_one():
    slices = demand(RRS, *((1, 7700 - number) for number in range(7700)))
    dispatch = clear([A], 50, [slices], [reserve("R", 4000.5, RRS=0)])
    assert dispatch.services.mcpc(RRS) == pytest.approx(3700)


def test_a_link_holds_the_energy_of_a_provider_that_offers_nothing():
    nearly_empty = Provider(A.name, [], {}, [Link(1 / 12, {}, 5)])
    assert clear([A, B], 100, [], [nearly_empty]).base_points_mw == pytest.approx([60, 40])


def test_a_unit_on_a_dead_bus_sells_nothing():
    cut_off = replace(unit(100, 5, low=20), bus=3)
    grid = Grid(network(line(1, 2), line(2, 3)), frozenset({"2-3"}), n_minus_1=False)
    market = ServiceMarket([SCARCITY], [seller(A, RRS=2), seller(cut_off, RRS=0)])
    problem = DispatchProblem(
        grid, [A, cut_off], np.array([50.0, 0, 0]), JOINT_RULES, services=market
    )
    assert rrs_mw(secure_dispatch(problem, back_ends=["piqp"])) == pytest.approx([30, 0])


def test_the_same_problem_again_needs_no_estimate(monkeypatch):
    problem = joint_problem([A, B], 120, [SCARCITY], [seller(A, RRS=2)])
    first = secure_dispatch(problem)
    monkeypatch.delattr(solving, "optimum_from_piqp")
    assert secure_dispatch(problem, near=first).services.mcpc(RRS) == pytest.approx(32)


@pytest.mark.parametrize(
    ("curves", "providers", "message"),
    [
        ([SCARCITY] * 2, [], "more than one demand curve"),
        ([], [reserve("R", 5, RRS=1)] * 2, "R is listed twice"),
        ([], [reserve("R", 5, RRS=-1)], "R needs prices of zero or more"),
        ([], [Provider("R", [], {RRS: -1})], "R needs award limits"),
        ([], [Provider("R", [], {}, [Link(1, {RRS: -1}, 5)])], "R needs weights"),
        ([], [Provider("R", [], {}, [Link(1, {}, np.nan)])], "R needs finite limits"),
        ([], [Provider("R", [], {}, [Link(1, {}, -5)])], "R: no Base Point"),
        ([], [seller(A, Link(1, {}, 30), Link(-1, {}, -40), RRS=1)], "no Base Point"),
    ],
)
def test_a_market_that_makes_no_sense_is_refused(curves, providers, message):
    with pytest.raises(InvalidInput, match=message):
        clear([A], 50, curves, providers)


@pytest.mark.parametrize("flat_price", [-249.99, -249.995])
def test_many_nearly_flat_curves_meet_a_flat_one_at_its_price(flat_price):
    winds = [replace(unit(300, (-250, -249.99)), name=f"WIND{number}") for number in range(100)]
    wind_mw = 300 * (flat_price + 250) / 0.01
    units = [A, unit(500, flat_price), *winds]
    dispatch = clear(units, 100 * wind_mw + 200, [SCARCITY], [seller(A, RRS=2)])
    assert dispatch.base_points_mw == pytest.approx([0, 200, *[wind_mw] * 100], abs=1e-3)
