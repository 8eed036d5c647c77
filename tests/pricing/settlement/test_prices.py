from datetime import timedelta
from decimal import Decimal

import pytest

from pricing import InvalidInput, PostedRun, SettlementInterval
from tests.markets import NOON, RULES


def run(seconds, lmp, *, load=0, base_points=(), **adders):
    return PostedRun(
        timestamp=NOON + timedelta(seconds=seconds),
        lmps={"P": Decimal(lmp)},
        zone_load_mw={"P": Decimal(load)},
        base_points_mw={f"U{n}": Decimal(mw) for n, mw in enumerate(base_points)},
        **{name: Decimal(value) for name, value in adders.items()},
    )


def interval(*runs):
    return SettlementInterval(NOON, runs, RULES)


def test_runs_are_weighted_by_their_seconds_in_the_interval():
    runs = run(-125, 20), run(33, 30), run(322, 40), run(624, 100), run(920, 9999), run(-400, 9999)
    assert interval(*runs).price("P") == Decimal("54.46")


def test_on_line_and_deployment_adders_enter_the_price_and_the_off_line_one_does_not():
    both = interval(run(0, 30, rtorpa="9", rtoffpa="6", rtordpa="1"), run(300, 30))
    assert both.price("P") == Decimal("33.33")
    reserve = both.reserve_prices()
    assert (reserve.rtrsvpor, reserve.rtrsvpoff, reserve.rtrdp) == (3, 2, Decimal("0.3333"))


@pytest.mark.parametrize(
    ("lmp", "rtorpa", "price"),
    [
        ("10.00", "0.0050", "10.01"),
        ("-10.01", "0.0050", "-10.01"),
        ("-260", "5", "-251"),
        ("-260", "20", "-240"),  # the floor comes after the adders
        ("9001", "1528.75", "10529.75"),  # and there is no cap
    ],
)
def test_rounding_and_floor(lmp, rtorpa, price):
    assert interval(run(0, lmp, rtorpa=rtorpa)).price("P") == Decimal(price)


def test_the_price_is_rounded_once():
    # 10.00333 + 0.00333: rounding each part first would give 10.00.
    assert interval(run(0, "10.01", rtorpa="0.01"), run(300, "10")).price("P") == Decimal("10.01")


def test_an_energy_weighted_zone_leans_toward_the_runs_with_more_load():
    both = interval(run(0, 20, load=100), run(450, 40, load=300))
    assert (both.price("P"), both.energy_weighted_price("P")) == (30, 35)


def test_the_metered_price_is_weighted_by_positive_base_points():
    both = interval(run(0, 20, base_points=[10, -50], rtorpa=2), run(450, 40, base_points=[10, 20]))
    assert both.metered_price("P", ["U0", "U1"]) == 35 + 1
    assert both.metered_price("P", ["IDLE"]) == 30 + 1


def test_no_price_is_invented_for_the_time_before_the_first_run():
    with pytest.raises(InvalidInput, match="No SCED run was in effect"):
        interval(run(1, 20))
