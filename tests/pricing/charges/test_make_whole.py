from decimal import Decimal

import pytest

from pricing.charges.exact_curve import ExactCurve
from pricing.charges.make_whole import (
    CommittedHour,
    incremental_cost,
    make_whole_amounts,
    min_energy_cost,
)
from tests.markets import curve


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
