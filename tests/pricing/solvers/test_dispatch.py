from dataclasses import replace
from functools import partial

import pytest

from pricing import Constraint, GenericConstraint
from tests import markets
from tests.markets import line, network, unit


@pytest.fixture(params=["piqp", "cvxpy", "dense"])
def clear(request):
    return partial(markets.clear, back_ends=[request.param])


def exactly(expected):
    return pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("load_mw", "price"),
    [(0, 20), (99.999, 20), (100, 50), (120, 50), (200, 250)],
)
def test_the_price_is_that_of_the_next_mw(clear, load_mw, price):
    dispatch, _ = clear([unit(100, 20), unit(100, 50)], load_mw)
    assert dispatch.system_lambda == exactly(price)


def test_prices_between_curve_points_are_interpolated(clear):
    dispatch, _ = clear([unit(1000, (20, 60))], 500)
    assert dispatch.system_lambda == exactly(40)


def test_equal_flat_offers_share_in_proportion_to_their_size(clear):
    dispatch, _ = clear([unit(100, 30), unit(300, 30), unit(50, 10)], 250)
    assert dispatch.base_points_mw == exactly([50, 150, 50])


def test_an_offer_that_only_rounding_tilts_shares_as_a_flat_one(clear):
    dispatch, _ = clear([unit(100, 30), unit(300, (30, 30 + 1e-13)), unit(50, 10)], 250)
    assert dispatch.base_points_mw == exactly([50, 150, 50])


def test_sharing_gives_way_to_a_line_limit(clear):
    units = [unit(300, 30), unit(100, 30, bus=2), unit(100, 30, bus=2)]
    dispatch, prices = clear(units, [0, 200], network(line(1, 2, 80)))
    assert dispatch.base_points_mw == exactly([80, 60, 60])
    assert prices.bus_lmps == exactly([30, 30])


@pytest.mark.parametrize(
    ("short_mw", "price"), [(3, 250), (5, 300), (25, 500), (60, 4500), (101, 5001), (9999, 5001)]
)
def test_a_shortage_is_priced_by_the_penalty_curve(clear, short_mw, price):
    dispatch, _ = clear([unit(100, 20)], 100 + short_mw)
    assert (dispatch.system_lambda, dispatch.shortage_mw) == exactly((price, short_mw))


def test_over_generation_is_priced_by_its_penalty_once_offers_are_backed_down(clear):
    dispatch, _ = clear([unit(100, -250, low=80)], 50)
    assert (dispatch.system_lambda, dispatch.shortage_mw) == exactly((-250, -30))


def test_a_market_with_no_units_is_short_not_failed(clear):
    assert clear([], 15)[0].system_lambda == exactly(400)


def test_congestion_separates_prices_around_a_triangle(clear):
    # Line 1-3 carries 2/3 of bus 1's output and 1/3 of bus 2's: 2/3 × 90 + 1/3 × 60 = 80.
    # One more MW at bus 3 takes 2 from bus 2 and gives back 1 at bus 1: 2 × 30 − 10 = 50.
    triangle = network(line(1, 2), line(2, 3), line(1, 3, 80))
    dispatch, prices = clear([unit(500, 10), unit(500, 30, bus=2)], [0, 0, 150], triangle)
    assert dispatch.base_points_mw == exactly([90, 60])
    assert prices.bus_lmps == exactly([10, 30, 50])
    assert prices.shadow_prices == exactly([60])


def test_system_lambda_is_the_load_weighted_average_lmp(clear):
    _, prices = clear([unit(500, 10), unit(500, 50, bus=2)], [100, 300], network(line(1, 2, 80)))
    assert prices.system_lambda == exactly((100 * 10 + 300 * 50) / 400)


def test_a_line_exactly_at_its_limit_prices_the_next_mw(clear):
    _, prices = clear([unit(500, 10), unit(500, 50, bus=2)], [0, 80], network(line(1, 2, 80)))
    assert prices.bus_lmps == exactly([10, 50])


def test_twin_lines_carry_only_what_one_could_and_share_the_shadow_price(clear):
    twins = network(*(line(1, 2, 100, name=name, emergency_mw=110) for name in "AB"))
    units = [unit(500, 10), unit(500, 50, bus=2)]
    dispatch, prices = clear(units, [0, 300], twins, n_minus_1=True)
    assert dispatch.base_points_mw == exactly([110, 190])
    assert [each.constraint for each in prices.binding] == [
        Constraint("A", "B"),
        Constraint("B", "A"),
    ]
    assert prices.shadow_prices == exactly([20, 20])


def test_a_generic_constraint_limits_the_sum_of_its_branches(clear):
    export = GenericConstraint(name="WEST", branch_weights=(("1-2", 1), ("3-1", -1)), limit_mw=70)
    net = network(line(1, 2), line(2, 3), line(3, 1), generic_constraints=(export,))
    dispatch, prices = clear([unit(500, 10), unit(500, 30, bus=2)], [0, 0, 150], net)
    assert dispatch.base_points_mw == exactly([70, 80])
    assert prices.bus_lmps == exactly([10, 30, 30])


def test_an_overload_that_no_dispatch_can_relieve_is_priced_at_the_cap(clear):
    # Nearly all the load is at bus 1, so leaving load unserved hardly helps the line.
    _, prices = clear([unit(9000, 10)], [4900, 100], network(line(1, 2, 80)))
    (binding,) = prices.binding
    assert (binding.shadow_price, binding.violated_mw) == exactly((5251, 20))
    assert prices.bus_lmps == exactly([10, 5261])


def test_an_irresolvable_element_has_its_own_cap(clear):
    net = network(line(1, 2, 80, shadow_price_cap=2000))
    assert clear([unit(9000, 10)], [4900, 100], net)[1].bus_lmps == exactly([10, 2010])


def test_a_phase_shifter_moves_the_limit(clear):
    # 1 degree across 0.2 per unit drives 100 × π/180 / 0.2 = 8.7266 MW onto line A.
    net = network(line(1, 2, 50, name="A"), line(1, 2, name="B", phase_shift_degrees=1))
    dispatch, _ = clear([unit(500, 10), unit(500, 50, bus=2)], [0, 300], net)
    assert dispatch.base_points_mw[0] == pytest.approx(2 * (50 - 8.7266), abs=1e-3)


def test_a_shunt_is_served_like_load(clear):
    net = network()
    net = replace(net, buses=(replace(net.buses[0], shunt_mw=7),))
    assert clear([unit(100, 10)], 50, net)[0].base_points_mw == exactly([57])
