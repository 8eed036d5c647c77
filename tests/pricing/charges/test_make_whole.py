from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from pricing import ResourceKind
from pricing.charges.exact_curve import ExactCurve
from pricing.charges.generic_caps import CostBasis, cost_caps, usual_category
from pricing.charges.make_whole import (
    CommittedHour,
    guaranteed_startup_cost,
    incremental_cost,
    make_whole_amounts,
    min_energy_cost,
)
from pricing.rules.cap_categories import CapCategory
from tests.markets import RULES, curve


def amounts(*hours):
    period = [CommittedHour(*map(Decimal, hour)) for hour in hours]
    return [str(amount) for amount in make_whole_amounts(period)]


def test_the_shortfall_of_the_whole_period_is_spread_by_mw():
    # Costs of $300 less revenue of $200, over 10 MW and 20 MW.
    assert amounts((250, 100, 10), (50, 100, 20)) == ["-33.33", "-66.67"]


def test_a_period_that_covers_its_costs_gets_nothing():
    assert amounts((250, 300, 10), (50, 100, 20)) == ["0.00", "0.00"]


def test_with_no_energy_sold_the_shortfall_is_spread_evenly():
    assert amounts((100, 0, 0), (0, 0, 0)) == ["-50.00", "-50.00"]


@pytest.mark.parametrize(("offered", "expected"), [(30, 1200), (80, 2000)])
def test_minimum_energy_is_covered_up_to_its_cap(offered, expected):
    cost = min_energy_cost(
        offered_price=Decimal(offered), price_cap=Decimal(50), lsl_mw=Decimal(40)
    )
    assert cost == expected


def test_the_incremental_cost_is_the_area_under_the_curve_above_lsl():
    # 30 MW rising from $24 to $30, and then 10 MW at $40.
    offer = ExactCurve(curve((0, 20), (50, 30), (50, 40), (100, 40)))
    assert incremental_cost(offer, lsl_mw=Decimal(20), awarded_mw=Decimal(60)) == 30 * 27 + 400


@pytest.mark.parametrize(
    ("cap", "expected"),
    [
        (10, 1000),  # all of it above the cap
        (20, 2000),
        (30, 25 * 25 + 75 * 30),  # the slope meets the cap at 25 MW
        (50, 50 * 30 + 50 * 50),  # the cap cuts the step
        (70, 50 * 30 + 50 * 60),
    ],
)
def test_the_curve_counts_up_to_its_cap(cap, expected):
    offer = ExactCurve(curve((0, 20), (50, 40), (50, 60), (100, 60)))
    span = {"lsl_mw": Decimal(0), "awarded_mw": Decimal(100)}
    assert incremental_cost(offer, **span, price_cap=Decimal(cap)) == expected


def test_a_crossing_that_no_decimal_can_write_is_exact():
    # A third of 1 MW rises from $0 to $1, and the other two thirds are held at $1.
    offer = ExactCurve(curve((0, 0), (1, 3)))
    assert offer.cost(Decimal(0), Decimal(1), Decimal(1)) == Fraction(5, 6)


def caps_of(category, gas_price=3, hsl_mw=60, rules=RULES, **facts):
    basis = CostBasis(category=CapCategory(category), hsl_mw=hsl_mw, **facts)
    return cost_caps(basis, gas_price=Decimal(gas_price), rules=replace(rules, offer_cap=5000))


def test_each_category_has_its_generic_caps():
    assert {each.value: caps_of(each, gas_price=2, turbines=2) for each in CapCategory} == {
        "nuclear": (7200, None, 15),
        "coal": (7200, 18, 18),
        "hydro": (7200, 10, 10),
        "large_combined_cycle": (13_620, 16, 18),
        "small_combined_cycle": (13_620, 18, 20),
        "supercritical_steam": (4800, 28, 21),
        "reheat_steam": (3000, 29, 23),
        "non_reheat_steam": (2310, 32, 29),
        "large_simple_cycle": (5000, 30, 28),
        "small_simple_cycle": (2300, 28, 30),
        "reciprocating_engine": (3480, 32, 32),
        "wind_or_solar": (0, 0, 0),
        "other": (0, 0, 5000),
    }


def test_the_caps_are_those_of_the_days_rules():
    rules = replace(
        RULES,
        generic_startup_caps=(("coal", 100),),
        generic_min_energy_heat_rates=(("coal", 2),),
        generic_curve_caps=(),
    )
    assert caps_of("coal", rules=rules) == (100, 18 + 2 * 3, 5000)


def test_verifiable_costs_replace_the_first_two_caps_whether_higher_or_lower():
    assert caps_of("coal", verifiable_startup_cost=9000) == (9000, 18, 18)
    assert caps_of("coal", verifiable_min_energy_price=0) == (7200, 0, 18)


@pytest.mark.parametrize(
    ("kind", "hsl_mw", "expected"),
    [
        ("gas_turbine", 90, "small_simple_cycle"),
        ("gas_turbine", 90.1, "large_simple_cycle"),
        ("gas_steam", 500, "reheat_steam"),
        ("combined_cycle", 50, "large_combined_cycle"),
        ("solar", 50, "wind_or_solar"),
        ("other", 50, "other"),
    ],
)
def test_a_kind_has_a_usual_category(kind, hsl_mw, expected):
    assert usual_category(ResourceKind(kind), hsl_mw) == expected


def test_example_5_a_simple_cycle_is_held_to_all_three_caps():
    caps = caps_of(usual_category(ResourceKind.GAS_TURBINE, 60))
    lsl_mw = Decimal(20)
    offer = ExactCurve(curve((20, 50), (60, 50)))
    start = guaranteed_startup_cost(offered=Decimal(3000), cap=caps.startup)
    at_lsl = min_energy_cost(offered_price=Decimal(45), price_cap=caps.min_energy, lsl_mw=lsl_mw)
    first, second = (
        incremental_cost(offer, lsl_mw=lsl_mw, awarded_mw=Decimal(mw), price_cap=caps.offer_curve)
        for mw in (50, 30)
    )
    assert start + 2 * at_lsl + first + second == 5780
    period = (start + at_lsl + first, 50 * 55, 50), (at_lsl + second, 30 * 50, 30)
    assert amounts(*period) == ["-956.25", "-573.75"]
