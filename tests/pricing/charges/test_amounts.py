"""Each charge type against a hand calculation. A payment to the participant is negative."""

from decimal import Decimal

import pytest

from pricing.charges import day_ahead
from pricing.charges.correction_effect import (
    metered_energy_estimate,
)
from pricing.charges.crrs import crr_amount, crr_price
from pricing.charges.imbalance import deployment_imbalance_amount, reserve_imbalance_amount

TEN = Decimal(10)
THIRTY = Decimal(30)


def test_sellers_are_paid_and_buyers_are_charged():
    assert day_ahead.energy_sale_amount(price=THIRTY, sold_mw=TEN) == -300
    assert day_ahead.service_award_amount(mcpc=THIRTY, awarded_mw=TEN) == -300
    assert crr_amount(price=THIRTY, held_mw=TEN) == -300
    assert deployment_imbalance_amount(online_mwh=TEN, deployment_price=THIRTY) == -300
    assert metered_energy_estimate([THIRTY], [TEN * 3600]) == -300
    assert day_ahead.energy_purchase_amount(price=THIRTY, bought_mw=TEN) == 300
    assert day_ahead.ptp_obligation_amount(spread=THIRTY, cleared_mw=TEN) == 300


def test_a_seller_pays_at_a_negative_price():
    assert day_ahead.energy_sale_amount(price=Decimal("-12.50"), sold_mw=TEN) == 125


def test_half_a_cent_goes_away_from_zero_where_a_float_falls_just_short():
    # 20.15 × 0.5 is 10.075, and in floats 10.0749999...
    price, mw = Decimal("20.15"), Decimal("0.5")
    assert str(day_ahead.energy_purchase_amount(price=price, bought_mw=mw)) == "10.08"
    assert str(day_ahead.energy_sale_amount(price=price, sold_mw=mw)) == "-10.08"


def test_an_imbalance_is_rounded_once_after_both_sides_are_added():
    # Each side is $0.004, which alone would round to nothing.
    mwh, price = Decimal("0.4"), Decimal("0.01")
    amount = reserve_imbalance_amount(
        online_mwh=mwh, offline_mwh=mwh, online_price=price, offline_price=price
    )
    assert amount == Decimal("-0.01")


@pytest.mark.parametrize(("is_option", "expected"), [(False, "-0.25"), (True, "1.75")])
def test_an_option_leaves_out_each_interval_that_runs_against_it(is_option, expected):
    spreads = [Decimal(each) for each in (4, -8, 3, 0)]
    assert crr_price(spreads, is_option=is_option) == Decimal(expected)
