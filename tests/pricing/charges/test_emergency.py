from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from pricing.charges.emergency import Stretch, emergency_amount, load_emergency_amount

BEFORE_MW = Decimal(40)  # 10 MWh in an interval


def stretch(minutes, base_point_mw, metered_mw, offer_price):
    duration = timedelta(minutes=minutes)
    return Stretch(duration, Decimal(base_point_mw), Decimal(metered_mw), Fraction(offer_price))


@pytest.mark.parametrize(
    ("metered_mw", "price", "amount"),
    [(160, 30, -36 * 25), (120, 30, -36 * 20), (160, 70, 0), (20, 30, 0)],
)
def test_a_generator_is_paid_its_loss_on_the_extra_energy_that_it_made(metered_mw, price, amount):
    # It was told to make 10 MWh offered at $56 and 25 MWh at $70, which is 35 MWh at $66.
    stretches = [stretch(5, 120, metered_mw, 56), stretch(10, 150, metered_mw, 70)]
    paid = emergency_amount(stretches, price=Decimal(price), base_point_before_mw=BEFORE_MW)
    assert (paid.instructed_mwh, paid.mean_offer_price, paid.amount) == (35, 66, amount)


@pytest.mark.parametrize(
    ("base_point_mw", "metered_mw", "price", "amount"),
    [
        (0, 0, 20, -60 * 10),
        (0, 24, 20, -60 * 4),
        (0, 0, 90, 0),
        (100, 100, 90, -10 * 15),
        (100, 100, 20, 0),
        (40, 40, 20, 0),
    ],
)
def test_a_load_that_bid_80_is_paid_its_loss_either_way(base_point_mw, metered_mw, price, amount):
    stretches = [stretch(15, base_point_mw, metered_mw, 80)]
    paid = load_emergency_amount(stretches, price=Decimal(price), base_point_before_mw=BEFORE_MW)
    assert paid.amount == amount
