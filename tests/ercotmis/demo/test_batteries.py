"""The demo's batteries keep within their energy, whatever SCED asks and in whatever order."""

import random
from dataclasses import replace
from datetime import date
from itertools import pairwise

import pytest

from ercotmis.demo.batteries import DemoBattery, battery_fleet
from ercotmis.demo.battery_offers import battery_curve
from ercotmis.demo.battery_telemetry import battery_telemetry
from ercotmis.demo.charge_records import known_charges, record_charges
from ercotmis.demo.charging import Charges, KnownCharges, batteries_at
from ercotmis.demo.models import ChargeRecord
from ercotmis.demo.scenarios import CO_OPTIMIZING, Conditions
from pricing import run_sced
from pricing.rules.market_time import (
    CENTRAL,
    HOUR,
    SCED_INTERVAL,
    hours_of,
    marks,
    parse_moment,
)
from tests import markets

# Each night finds it 30% full, with 60 MWh. Its MinSOC is 10 MWh.
BATTERY = DemoBattery(
    name="ESR", qse="Q", resource_node="RN", power_mw=100.0, energy_mwh=200.0, efficiency=0.85
)
LATE = parse_moment("2026-07-14T23:30")


def run_under(conditions, price):
    """Two hours across midnight, at one price. It bids $40 to charge, and sells at $60."""
    known, base_points_mw, outputs_mw = KnownCharges(), {}, []
    for moment in marks(LATE, LATE + 2 * HOUR, SCED_INTERVAL):
        (state,) = batteries_at(moment, [BATTERY], base_points_mw, known)
        assert state.output_mw == pytest.approx(base_points_mw.get("ESR", 0), abs=0.1)
        outputs_mw.append(state.output_mw)
        known = KnownCharges(earlier=Charges(moment, {"ESR": state.soc_mwh}))
        reading = battery_telemetry(moment, [state], conditions)["ESR"]
        esr = markets.battery(buys_at=40, sells_at=60, efficiency=0.85)
        states = [replace(esr, telemetry=reading), markets.state("GAS", price, hsl_mw=500.0)]
        if conditions.is_co_optimized:
            result = markets.co_optimize(states, 200)
        else:
            result = run_sced(markets.network(), markets.inputs(states, [200]), markets.RULES)
        base_points_mw = result.base_points_mw
    return sum(outputs_mw) / 12, state.soc_mwh


@pytest.mark.parametrize("conditions", [Conditions(), CO_OPTIMIZING], ids=["ordc", "co-optimized"])
def test_a_200_mwh_battery_buys_only_what_fills_it_and_sells_only_what_it_holds(conditions):
    assert run_under(conditions, price=20) == pytest.approx((-140 / 0.85, 200), abs=0.02)
    assert run_under(conditions, price=70) == pytest.approx((50, 10), abs=0.02)


def feed(moment, base_point_mw):
    """As the feed does it, with nothing kept in memory from the run before."""
    states = batteries_at(moment, [BATTERY], {"ESR": base_point_mw}, known_charges(moment))
    record_charges(moment, states)
    return states[0].output_mw


def recorded_mwh():
    return {record.moment: record.soc_mwh["ESR"] for record in ChargeRecord.objects.all()}


@pytest.mark.django_db
def test_a_base_point_that_stands_through_failed_runs_is_followed_only_until_it_is_full():
    outputs_mw = [feed(moment, -100) for moment in marks(LATE, LATE + 3 * HOUR, SCED_INTERVAL)]
    # Each full step stores 7.083 MWh. Nineteen leave room for 5.417 MWh more.
    assert outputs_mw == pytest.approx([-100] * 19 + [-76.47] + [0] * 17, abs=0.02)


@pytest.mark.django_db
@pytest.mark.parametrize("seed", range(6))
def test_spans_run_in_any_order_join_up_with_no_energy_from_nowhere(seed):
    draw = random.Random(seed)
    first = LATE + draw.randrange(24) * HOUR
    moments = marks(first, first + 5 * HOUR, SCED_INTERVAL)
    cuts = [0, *sorted(draw.sample(range(1, len(moments)), 5)), len(moments)]
    spans = [moments[start:end] for start, end in pairwise(cuts)]
    draw.shuffle(spans)
    outputs_mw = {}
    for span in spans:
        base_point_mw = draw.choice([-100, -40, 0, 60, 100])
        outputs_mw |= {moment: feed(moment, base_point_mw) for moment in span}

    soc_mwh = recorded_mwh()
    assert any(outputs_mw.values())
    for moment, mw in outputs_mw.items():
        gained_mwh = (0.85 * max(-mw, 0) - max(mw, 0)) / 12
        assert soc_mwh[moment] - soc_mwh[moment - SCED_INTERVAL] == pytest.approx(
            gained_mwh, abs=0.002
        )
        assert abs(mw) <= 100
        assert 10 <= soc_mwh[moment] <= 200


@pytest.mark.django_db
def test_it_rests_through_a_short_gap_at_night_and_is_back_on_its_plan_after_a_long_one():
    feed(LATE, 60)
    feed(LATE + 2 * SCED_INTERVAL, 0)
    feed(LATE + 17 * HOUR, 0)
    soc_mwh = recorded_mwh()
    assert soc_mwh[LATE + 2 * SCED_INTERVAL] == pytest.approx(55, abs=0.1)
    assert soc_mwh[LATE + 17 * HOUR] == pytest.approx(0.95 * 200, abs=5)


def test_the_fleet_is_10_gw_of_believable_batteries_in_many_hands():
    batteries = battery_fleet()
    assert sum(each.power_mw for each in batteries) == 10_000
    assert {each.energy_mwh / each.power_mw for each in batteries} == {1, 2, 4}
    assert all(50 <= each.power_mw <= 300 for each in batteries)
    assert len({each.name for each in batteries}) == len(batteries)
    assert {"QARMAD", "QBLUEB"} < {each.qse for each in batteries}


@pytest.mark.parametrize("day", ["2026-03-08", "2026-07-15", "2026-11-01", "2026-12-21"])
def test_at_one_price_all_day_its_offers_buy_at_midday_and_sell_in_the_evening(day):
    bought, sold = [], []
    for hour in hours_of(date.fromisoformat(day)):
        curve = battery_curve(BATTERY, hour, offer_cap=2000)
        if curve.price_below(0) > 30:
            bought.append(hour.astimezone(CENTRAL).hour)
        if curve.price_above(0) < 30:
            sold.append(hour.astimezone(CENTRAL).hour)
    assert {11, 12, 13, 14} <= set(bought) <= set(range(8, 18))
    assert {18, 19, 20} <= set(sold) <= set(range(16, 23))
