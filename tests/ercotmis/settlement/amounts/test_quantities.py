"""Metered energy and load: the readings, and what stands in for them."""

from datetime import timedelta
from decimal import Decimal

import pytest

from ercotmis.markets.dayahead.reports import certified as awards
from ercotmis.markets.inputs.registering import change_registration, register_resources
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.settlement.amounts.day import settle
from ercotmis.settlement.amounts.sources import read_sources
from ercotmis.settlement.inputs.registration import register_zone_shares
from ercotmis.settlement.inputs.reports import METER_DATA, QSE_LOAD
from pricing import Status
from pricing.rules.market_time import HOUR, day_end
from pricing.statements.lines import DEFAULT_QSE
from tests import settling, sites
from tests.markets import NOON, telemetry
from tests.quick_runs import run
from tests.settled import cells, lines
from tests.settling import DAY, WEST, ZONE, base_point, intervals, post
from tests.sites import minutes


def west_makes(output_mw, load_mw=100, **more):
    """On the two-bus market, with all the load at WEST_UNIT's bus and EAST_UNIT Off-Line."""
    units = {
        "WEST_UNIT": telemetry(hsl_mw=1000, output_mw=output_mw, **more),
        "EAST_UNIT": telemetry(status=Status.OFF),
    }
    return sites.snapshot((load_mw, 0), resources=units)


def first_interval_at(point):
    energy = lines(statement="real-time", chargeType="RTEIAMT", location=point, time=NOON)
    return cells(energy, "quantity", "amount", "estimatedFrom")


def test_a_late_meter_replaces_the_estimate_from_telemetry(market):
    sites.offer("WEST", 40)
    run(west_makes(100), *[west_makes(130)] * 12)
    assert first_interval_at("WEST_RN") == [(31.25, -1250, "telemetry")]
    reading = {"qseName": "ALPHA", "meterName": "WEST_METER"}
    post(METER_DATA, [NOON], reading | {"MWh": 31})
    assert first_interval_at("WEST_RN") == [(31, -1240, "")]
    post(METER_DATA, [NOON], reading | {"MWh": 0})
    assert first_interval_at("WEST_RN") == [(0, 0, "")]


def test_metered_energy_and_a_position_take_different_prices(market):
    for number, (price, load_mw) in enumerate([(20, 100), (30, 100), (100, 200)]):
        sites.offer("WEST", price, now=minutes(5 * number))
        run(west_makes(100, load_mw), start=minutes(5 * number))
    run(*[west_makes(200, 200)] * 10, start=minutes(15))
    post(METER_DATA, [NOON], {"qseName": "ALPHA", "meterName": "WEST_METER", "MWh": 33})
    sale = {"settlementPoint": "WEST_RN", "kind": awards.THREE_PART, "name": "WEST_UNIT"}
    post(awards.ENERGY_AWARDS, [NOON], sale | {"qseName": "ALPHA", "MW": 120})
    # 33 MWh are paid 62.50, and the 30 that were sold are bought back at 50.
    assert first_interval_at("WEST_RN") == [(3, -562.5, "")]


@pytest.fixture
def priced(db):
    """Prices of $10 for the hour from noon, and no runs."""
    settling.create_market()
    settling.post_prices(intervals(NOON), west=10, east=10)


def a_unit_makes(output_by_minute, base_point_mw=60, start=NOON):
    """Post a solved run at each minute. None is Off-Line."""
    for minute, mw in output_by_minute.items():
        time = start + timedelta(minutes=minute)
        post(public.DEMAND, [time], {"load": 0})
        if mw is not None:
            row = base_point("A", base_point_mw, telemeteredNetOutput=mw)
            post(certified.BASE_POINTS, [time], row)


@pytest.mark.parametrize(
    ("output_by_minute", "mwh", "source"),
    [
        pytest.param({0: 0, 15: 120}, 15, "telemetry", id="across failed runs"),
        pytest.param({-5: 0, 20: 100}, 12.5, "telemetry", id="from and to other intervals"),
        # 2 minutes at a mean of 90 MW, 3 at 120, and 10 at 90: 1,440 MW-minutes.
        pytest.param({0: 60, 2: 120, 5: 120, 15: 60}, 24, "telemetry", id="a run off the mark"),
        pytest.param({0: 60, 5: 60, 10: None, 15: None}, 7.5, "telemetry", id="going Off-Line"),
        pytest.param({0: None, 5: None, 10: 60, 15: 60}, 7.5, "telemetry", id="coming On-Line"),
        pytest.param({0: 40, 60: 40}, 10, "telemetry", id="an hour between samples"),
        pytest.param({0: 40, 65: 40}, 15, "Base Points", id="more than an hour"),
        pytest.param({-300: 40}, 15, "Base Points", id="a long failure"),
        pytest.param({0: 40, 5: 40, 10: None}, 10, "Base Points", id="no closing sample"),
    ],
)
def test_energy_with_no_reading(priced, output_by_minute, mwh, source):
    a_unit_makes(output_by_minute)
    assert first_interval_at(WEST) == [(mwh, -10 * mwh, source)]
    assert cells(lines().filter(location=WEST, time=NOON), "quantity") == [(mwh,)]  # in its day


def test_emergency_base_points_stand_in_during_a_long_failure(priced):
    a_unit_makes({-300: 40})
    for number, (since, until, mw) in enumerate([(-60, 10, 120), (5, 8, 0)]):
        row = {"qseName": "A", "resourceName": "A_UNIT", "instructionID": number, "basePoint": mw}
        post(certified.INSTRUCTIONS, [minutes(since)], row | {"endTime": minutes(until)})
    # 7 minutes at 120 MW, 3 at nothing, and then 5 at the last run's 60.
    assert first_interval_at(WEST) == [(19, -190, "Base Points")]


def test_a_new_unit_makes_nothing_before_its_first_run(priced):
    register_resources([settling.unit("A", name="NEW", meter="NEW_METER")], minutes(15))
    a_unit_makes({0: 40, 15: 40})
    post(certified.BASE_POINTS, [minutes(15)], base_point("A", 90, resourceName="NEW"))
    price = {"qseName": "A", "meterName": "NEW_METER", "RTRMPR": 10}
    post(certified.METERED_PRICES, intervals(NOON)[1:], price)
    assert first_interval_at(WEST) == [(10, -100, "telemetry")]


def test_telemetry_is_joined_across_midnight(priced):
    midnight = day_end(DAY)
    settling.post_prices(intervals(midnight - HOUR) + intervals(midnight), west=10)
    a_unit_makes({-15: 0, 15: 120}, start=midnight)
    before = lines(location=WEST, time=midnight - timedelta(minutes=15))
    after = lines(DAY + timedelta(days=1), location=WEST, time=midnight)
    assert cells(before, "quantity") + cells(after, "quantity") == [(7.5,), (22.5,)]


def test_units_behind_one_meter_are_added_up(priced):
    register_resources([settling.unit("A", name="A_UNIT_2")], sites.LONG_AGO)
    second = base_point("A", 20.01, resourceName="A_UNIT_2")
    post(certified.BASE_POINTS, [NOON, minutes(15)], base_point("A", 40.01), second)
    line = lines(location=WEST, time=NOON)
    assert cells(line, "quantity", "resourceName") == [(15.005, "A_UNIT + A_UNIT_2")]


def test_a_unit_that_sold_and_never_ran_is_marked_as_estimated(priced):
    settling.post_dam()
    a_unit_makes({0: None, 15: None})
    assert first_interval_at(WEST) == [(-20, 200, "telemetry")]


def test_a_site_that_consumes_is_load_in_its_zone_until_it_is_storage(priced):
    settling.post_prices(intervals(NOON), west=10, east=50)
    settling.post_meter_data(A=-2)
    change_registration("A_UNIT", minutes(30), NOON, kind="storage")
    energy = lines(qseName="A", chargeType="RTEIAMT")
    paying = [cell for cell in cells(energy, "location", "amount") if cell[1]]
    assert paying == [(ZONE, 100), (ZONE, 100), (WEST, 20), (WEST, 20)]


def test_a_reading_of_a_meter_that_had_no_price_or_base_point_takes_its_nodes(priced):
    register_resources([settling.unit("A", name="NEW", meter="NEW_METER")], minutes(120))
    post(METER_DATA, [NOON], {"qseName": "A", "meterName": "NEW_METER", "MWh": 2})
    assert first_interval_at(WEST) == [(2, -20, "")]


def test_a_reading_of_a_meter_that_is_not_registered_is_a_gap(priced):
    post(METER_DATA, [NOON], {"qseName": "A", "meterName": "STRAY", "MWh": 2})
    (gap,) = settle(read_sources(DAY, hours=[NOON])).gaps
    assert "no meter price for STRAY" in gap.reason


def served(sent_mwh, shares):
    """Each QSE's load and its source, where the zone's telemetry comes to 60 MWh."""
    fractions = {qse: Decimal(share) for qse, share in shares.items()}
    register_zone_shares(None, NOON, load_zone=ZONE, shares=fractions, first_day=DAY, reason="New")
    post(public.ZONE_LOADS, [minutes(-2)], {"loadZone": ZONE, "load": 120})
    post(public.ZONE_LOADS, [minutes(3), minutes(15)], {"loadZone": ZONE, "load": 270})
    rows = ({"qseName": qse, "loadZone": ZONE, "MWh": mwh} for qse, mwh in sent_mwh.items())
    post(QSE_LOAD, [NOON], *rows)
    at_zone = lines(statement="real-time", chargeType="RTEIAMT", location=ZONE, time=NOON)
    return {
        qse: (round(amount / 10, 3), bool(source))
        for qse, amount, source in cells(at_zone, "qseName", "amount", "estimatedFrom")
    }


@pytest.mark.parametrize(
    ("sent_mwh", "shares", "expected"),
    [
        ({}, {}, {DEFAULT_QSE: (60, True)}),
        (
            {},
            {"B": "0.25", "C": "0.5"},
            {"B": (15, True), "C": (30, True), DEFAULT_QSE: (15, True)},
        ),
        # B's reading leaves C's share alone. Only the default QSE takes less.
        (
            {"B": 24},
            {"B": "0.25", "C": "0.5"},
            {"B": (24, False), "C": (30, True), DEFAULT_QSE: (6, True)},
        ),
        ({"B": 0}, {"B": "0.5", "C": "0.5"}, {"C": (30, True)}),
        ({"B": 70}, {"B": "0.25", "C": "0.5"}, {"B": (70, False), "C": (30, True)}),
        ({"B": 24, "C": 36}, {}, {"B": (24, False), "C": (36, False)}),
        ({"B": 20, "C": 30}, {"B": "0.5", "C": "0.5"}, {"B": (20, False), "C": (30, False)}),
        ({"A": 10}, {"C": "1"}, {"A": (10, False), "C": (60, True)}),
    ],
)
def test_load_that_was_not_sent_is_a_share_of_the_zone(priced, sent_mwh, shares, expected):
    assert served(sent_mwh, shares) == expected
