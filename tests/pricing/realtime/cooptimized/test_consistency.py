"""Whether prices called for a Base Point and its awards. Each case is a worked example's answer."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from pricing import ERCOT_RULEBOOK
from pricing.charges.emergency import Stretch, emergency_amount
from pricing.offers.storage import Charge
from pricing.realtime.cooptimized.consistency import (
    Energy,
    HeldAward,
    RunPosition,
    award_follows_price,
)
from pricing.rules.services import Service
from tests.markets import curve

RULES = ERCOT_RULEBOOK.on(date(2026, 1, 15))


def holding(service, mw, *, price=20, reach=(0, 100), limits=(0, 100), charge=None):
    flat = curve((limits[0], price), (limits[1], price))
    position = RunPosition(curve=flat, ldl_mw=reach[0], hdl_mw=reach[1])
    return position.holding({service: mw}, limits, charge, RULES)


@pytest.mark.parametrize(
    ("position", "range_mw"),
    [
        (holding(Service.RRS, 30), (0, 70)),
        (holding(Service.REGUP, 7, reach=(40, 60)), (40, 55)),  # 5/7 of it shares the ramp
        (holding(Service.REGDN, 7, reach=(40, 60)), (45, 60)),
        # 14 of its 20 MWh are for ECRS, and 6 last five minutes at 72 MW.
        (holding(Service.ECRS, 14, charge=Charge(20, 500, 0.9)), (0, 72)),
        # 10 MWh fill it, and 8 are for Reg-Down.
        (
            holding(
                Service.REGDN, 16, reach=(-99, 99), limits=(-99, 99), charge=Charge(50, 9, 0.9)
            ),
            (-24, 99),
        ),
    ],
)
def test_awards_narrow_the_range_in_which_a_base_point_follows_its_price(position, range_mw):
    assert position.energy_range_mw() == pytest.approx(range_mw)
    assert position.follows(range_mw[1], 50)
    assert not position.follows(range_mw[1] - 2, 50)
    assert not position.has_room_for_awards(range_mw[1] + 2)


@pytest.mark.parametrize(
    ("service", "mw", "lmp", "fitting", "too_low"),
    [
        (Service.RRS, 70, 50, 32, 28),  # its offer of 2, and 30 of energy given up
        (Service.RRS, 40, 20, 2, 1.9),  # it has MW to spare
        (Service.REGDN, 30, 5, 17, 15),  # it stays 30 MW over its LSL, at a loss of 15
    ],
)
def test_an_mcpc_must_pay_for_the_offer_and_the_energy_given_up(service, mw, lmp, fitting, too_low):
    energy = Energy(holding(service, 30), mw, lmp)
    award = HeldAward(30, 2, 30)
    assert award_follows_price(service, award, fitting, energy)
    assert not award_follows_price(service, award, too_low, energy)


def test_a_battery_that_turns_round_has_a_mean_offer_price_between_its_two():
    half = timedelta(minutes=7.5)
    charging = Stretch(half, Decimal(-19), Decimal(-19), Fraction(5))
    selling = Stretch(half, Decimal(20), Decimal(20), Fraction(44))
    owed = emergency_amount([charging, selling], price=Decimal(10), base_point_before_mw=Decimal(0))
    assert owed.mean_offer_price == 25  # (19 × 5 + 20 × 44) / 39
