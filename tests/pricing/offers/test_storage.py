"""Storage's curve and state of charge."""

import pytest

from pricing import EnergyOffer, InvalidInput
from pricing.offers.mitigation import step_two_curve
from pricing.offers.proxy import sced_curve
from pricing.offers.storage import after_running, next_soc_mwh
from tests.markets import CO_OPTIMIZED_RULES as RULES
from tests.markets import battery, block, curve, state, telemetry


def offering(*points):
    return EnergyOffer(curve=curve(*points))


@pytest.mark.parametrize(
    ("offer", "points"),
    [
        (EnergyOffer(), [(-100, -250), (0, -250), (0, 2000), (100, 2000)]),
        (
            EnergyOffer(output_schedule_mw=-40),
            [(-100, -250), (-40, -250), (-40, 2000), (100, 2000)],
        ),
        (EnergyOffer(output_schedule_mw=150), [(-100, -250), (100, -250), (100, 2000)]),
        (
            offering((-50, 5), (50, 30)),
            [(-100, -250), (-50, -250), (-50, 5), (50, 30), (50, 2000), (100, 2000)],
        ),
        (offering((20, 30), (100, 40)), [(-100, -250), (0, -250), (0, 30), (20, 30), (100, 40)]),
        (offering((-100, 5), (-20, 9)), [(-100, 5), (-20, 9), (0, 9), (0, 2000), (100, 2000)]),
    ],
)
def test_an_esrs_proxy_never_makes_it_charge_or_discharge_unasked(offer, points):
    used = sced_curve(battery(offer=offer), RULES)
    assert (list(used.points), used.is_proxy) == (points, True)


def test_a_curve_that_covers_the_range_is_used_as_it_is():
    esr = battery()
    assert sced_curve(esr, RULES) is esr.offer.curve


@pytest.mark.parametrize(
    ("buys_at", "points"),
    [
        (30, [(-100, 30), (0, 30), (0, 70), (100, 70)]),
        (200, [(-100, 70), (0, 70), (100, 70)]),  # a curve cannot fall, so the bid gives way
    ],
)
def test_mitigation_caps_what_is_sold_whatever_is_bid(buys_at, points):
    esr = battery(buys_at=buys_at, sells_at=900)
    assert list(step_two_curve(esr.offer.curve, esr, 20, RULES, mitigated=True).points) == points


def test_a_battery_that_can_only_charge_is_not_mitigated():
    full_bid = offering((-100, 200), (0, 200))
    esr = state(kind="storage", lsl_mw=-100.0, hsl_mw=0.0, offer=full_bid)
    assert step_two_curve(full_bid.curve, esr, 20, RULES, mitigated=True) == full_bid.curve


def test_only_charging_loses_energy():
    assert next_soc_mwh(50, -60, 0.5, 0.9) == pytest.approx(77)
    assert next_soc_mwh(50, 60, 0.5, 0.9) == pytest.approx(20)


@pytest.mark.parametrize(
    ("soc_mwh", "output_mw", "after_mwh"),
    [(50, -20, 67), (50, -100, 100), (50, 100, 10), (5, 100, 5), (5, -20, 22)],
)
def test_running_stops_at_the_bounds_of_the_state_of_charge(soc_mwh, output_mw, after_mwh):
    esr = battery(soc_mwh=soc_mwh, min_soc_mwh=10, max_soc_mwh=100)
    after = after_running(esr, output_mw, 1.0, RULES).telemetry
    assert (after.output_mw, after.soc_mwh) == pytest.approx((output_mw, after_mwh))


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        ({"soc_mwh": -1}, "soc_mwh must be zero or more, not -1"),
        ({"ecrs_ramp_mw_per_minute": float("nan")}, "ecrs_ramp_mw_per_minute must be zero or"),
        ({"min_soc_mwh": 9, "max_soc_mwh": 8}, "MinSOC 9 MWh is above MaxSOC 8 MWh"),
    ],
)
def test_telemetry_that_cannot_be_is_refused(readings, message):
    with pytest.raises(InvalidInput, match=message):
        telemetry(**readings)


def test_an_efficiency_in_percent_and_an_offer_that_is_no_number_are_refused():
    with pytest.raises(InvalidInput, match=r"ESR: round_trip_efficiency must be .* not 85"):
        battery(efficiency=85)
    with pytest.raises(InvalidInput, match="must be finite"):
        block(10, RRS=float("nan"))
