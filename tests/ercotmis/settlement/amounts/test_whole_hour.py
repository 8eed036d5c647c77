"""One whole hour, settled from its postings."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import polars as pl
import pytest

from ercotmis.markets.dayahead.reports import certified as awards
from ercotmis.markets.dayahead.reports import public as day_ahead
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.settlement.amounts.day import hourly_load, settle
from ercotmis.settlement.amounts.sources import read_sources
from ercotmis.settlement.inputs.registration import register_zone_shares
from ercotmis.settlement.inputs.reports import ENERGY_TRADES
from pricing.rules.market_time import HOUR
from pricing.statements.charge_types import filled_in
from pricing.statements.errors import OutOfBalance
from pricing.statements.lines import BALANCING_ACCOUNT, DEFAULT_QSE, StatementKind
from tests import settling
from tests.markets import NOON
from tests.settled import cells, lines, totals
from tests.settling import DAY, EAST, HUB, WEST, ZONE, intervals, post
from tests.whole_hour import evaluated

DAM, REAL_TIME = StatementKind


@pytest.fixture(autouse=True)
def _site(db):
    settling.create_market()


def by_charge(rows):
    charges = rows.partition_by("chargeType", as_dict=True)
    return {charge: totals(own) for (charge,), own in charges.items() if totals(own)}


def test_every_cell_of_the_worked_hour():
    settling.post_hour()
    assert by_charge(lines(statement="dam")) == {
        "DAESAMT": {"A": -1600, "B": -6000},
        "DAEPAMT": {"B": 2500, "C": 7500},
        "DARTOBLAMT": {"A": 600},
        "DAOBLAMT": {"C": -1800},
        "PCRRAMT": {"B": -160},
        "DARRAMT": {"B": 40, "C": 120},
        "DAMWAMT": {"B": -440},
        "LADAMWAMT": {"A": 40, "B": 100, "C": 300},
        "CRRBACR": {BALANCING_ACCOUNT: -1200},
    }
    assert by_charge(lines(statement="real-time")) == {
        "RTEIAMT": {"A": 576, "B": -1116, "C": 1020},
        "RTOBLAMT": {"A": -800},
        "LARTRNAMT": {"B": 80, "C": 240},
        "RTASIAMT": {"A": -56, "B": -40},
        "LAASIRNAMT": {"B": 24, "C": 72},
    }
    assert set(lines()["estimatedFrom"]) == {""}


def test_a_line_has_its_interval_unless_it_is_hourly():
    settling.post_hour()
    at_west = lines(qseName="A", location=WEST)
    assert cells(at_west, "chargeType", "deliveryInterval", "time", "resourceName", "amount") == [
        ("DAESAMT", None, NOON, "A_UNIT", -1600),
        *(("RTEIAMT", n, start, "A_UNIT", -66) for n, start in enumerate(intervals(NOON), 1)),
    ]


def test_a_site_with_no_settlement_inputs_still_balances():
    settling.post_dam()
    settling.post_real_time()
    # 60 MWh of load at 62, and no trade. B and C are paid for what they bought and never used.
    energy = lines(chargeType="RTEIAMT")
    assert totals(energy) == {"A": -264, "B": -4836, "C": -9300, DEFAULT_QSE: 14880}
    assert set(cells(energy, "qseName", "location", "estimatedFrom")) == {
        ("A", WEST, "telemetry"),
        ("B", EAST, "telemetry"),
        ("A", WEST, "Base Points"),  # no run has yet closed the last interval
        ("B", EAST, "Base Points"),
        ("B", ZONE, ""),
        ("C", ZONE, ""),
        (DEFAULT_QSE, ZONE, "zone shares"),
    }
    assert lines()["amount"].sum() == 0


def test_a_day_with_only_a_dam_has_a_gap_for_each_real_time_hour():
    settling.post_dam()
    settled = settle(read_sources(DAY))
    assert totals(settled.lines) == settling.DAM_TOTALS | {BALANCING_ACCOUNT: -1200}
    assert [gap.kind for gap in settled.gaps] == [REAL_TIME] * 24


def test_a_day_with_no_dam_settles_all_energy_in_real_time():
    settling.post_real_time()
    settling.post_meter_data()
    settling.post_load()
    settled = settle(read_sources(DAY, hours=[NOON]))
    assert (settled.gaps, set(settled.lines["statement"])) == ((), {"real-time"})
    assert totals(lines(chargeType="RTEIAMT")) == {"A": -2024, "B": -5456, "C": 11160}
    assert totals(lines(chargeType="LARTRNAMT")) == {"B": -920, "C": -2760}  # 92 MW × 40


def test_a_trade_counts_only_as_both_sides_last_agreed_it():
    settling.post_real_time()
    trade = {"settlementPoint": HUB, "buyer": "C", "seller": "A", "buyerMW": 30}

    def report(**mw):
        post(ENERGY_TRADES, [NOON], *(trade | mw | {"qseName": side} for side in "AC"))
        return totals(lines(location=HUB))

    assert report() == {}
    assert report(sellerMW=20, confirmedMW=20) == {"A": 210, "C": -210}
    assert report(buyerMW=0, sellerMW=0, confirmedMW=0) == {}


def test_obligations_that_were_never_posted_follow_the_zone_shares():
    shares = {"B": Decimal("0.1"), "C": Decimal("0.6")}
    register_zone_shares(None, NOON, load_zone=ZONE, shares=shares, first_day=DAY, reason="New")
    post(day_ahead.PLAN, [NOON], {"ancillaryType": "REGUP", "quantity": 50})
    post(day_ahead.MCPCS, [NOON], {"ancillaryType": "REGUP", "MCPC": 4})
    award = {"qseName": "A", "resourceName": "A_UNIT", "ancillaryType": "REGUP", "MW": 50}
    post(awards.SERVICE_AWARDS, [NOON], award)
    settling.post_dam()
    assert totals(lines(chargeType="DARUAMT")) == {"B": 20, "C": 120, DEFAULT_QSE: 60}
    assert totals(lines(chargeType="DARRAMT")) == {"B": 40, "C": 120}  # as posted


def test_an_emergency_amount_is_paid_as_posted_and_charged_to_load():
    settling.post_hour()
    figures = {"BP": 80, "AEBP": 23, "RTMG": 23, "EBPWAPR": 30, "RTSPP": 22, "EMREAMT": -24}
    post(certified.EMERGENCY_AMOUNTS, [NOON], figures | {"qseName": "A", "resourceName": "A_UNIT"})
    paid = lines(chargeType="EMREAMT")
    assert cells(paid, "qseName", "settlementPoint", "amount") == [("A", WEST, -24)]
    assert totals(lines(chargeType="LAEMREAMT")) == {"B": 6, "C": 18}


def test_an_emergency_amount_follows_the_meter_once_it_is_read():
    settling.post_real_time()
    figures = {"qseName": "A", "resourceName": "A_UNIT", "BP": 80, "AEBP": 23, "RTSPP": 22}
    # An offer of $30.004 was posted as $30.00. The second was short of BP, the third taken back.
    posted = [(23, "-24.01"), (19, "0"), (23, "0")]
    for start, (made_mwh, amount) in zip(intervals(NOON), posted, strict=False):
        row = figures | {"EBPWAPR": 30, "RTMG": made_mwh, "EMREAMT": float(amount)}
        post(certified.EMERGENCY_AMOUNTS, [start], row)
    paid = lines(chargeType="EMREAMT", time=NOON)
    assert cells(paid, "amount", "estimatedFrom") == [(-24.01, "telemetry")]
    assert evaluated(filled_in("EMREAMT", paid["determinants"].item())) == Decimal("-24.01")

    settling.post_meter_data(A=22)
    paid = lines(chargeType="EMREAMT")
    assert cells(paid, "deliveryInterval", "amount", "estimatedFrom") == [
        (1, -16, ""),
        (2, -16, ""),
    ]


# The report and rows that lack a price, the statements that then have a gap, and why.
MISSING_PRICES = [
    (public.SETTLEMENT_POINT_PRICES, {"settlementPoint": HUB}, [REAL_TIME], f"{HUB} at 12:00"),
    (public.SETTLEMENT_POINT_PRICES, {"settlementPointType": "LZEW"}, [REAL_TIME], ZONE),
    (public.SETTLEMENT_POINT_PRICES, {"time": intervals(NOON)[2]}, [REAL_TIME], "at 12:30"),
    (certified.METERED_PRICES, {"meterName": "A_METER"}, [REAL_TIME], "A_METER"),
    (public.RESERVE_PRICES, {"time": NOON}, [REAL_TIME], "reserve price"),
    (day_ahead.PRICES, {"settlementPoint": EAST}, [DAM], EAST),
    (day_ahead.MCPCS, {"ancillaryType": "RRS"}, [DAM, REAL_TIME], "MCPC"),
]


def test_a_missing_price_leaves_its_hour_out_for_everyone():
    settling.post_hour()
    settling.post_hour(NOON + HOUR)
    sources = read_sources(DAY, hours=[NOON, NOON + HOUR])
    is_at_noon = pl.col("time") < NOON + HOUR
    for report, without, kinds, reason in MISSING_PRICES:
        fewer = {report: sources.tables[report].remove(is_at_noon, **without)}
        settled = settle(replace(sources, tables=sources.tables | fewer))
        assert [(gap.kind, gap.hour) for gap in settled.gaps] == [(kind, NOON) for kind in kinds]
        assert reason in settled.gaps[0].reason
        assert set(settled.lines.filter(is_at_noon)["statement"]).isdisjoint(kinds)
        next_hour = settled.lines.filter(~is_at_noon, statement="real-time")
        assert totals(next_hour) == settling.REAL_TIME_TOTALS


def test_only_a_preview_settles_an_hour_that_is_still_running():
    settling.post_hour()
    sources = read_sources(DAY, kinds=[REAL_TIME], hours=[NOON])
    prices = sources.tables[public.SETTLEMENT_POINT_PRICES]
    half_past = NOON + timedelta(minutes=30)
    sources.tables[public.SETTLEMENT_POINT_PRICES] = prices.filter(pl.col("time") < half_past)
    assert settle(sources).lines.is_empty()
    assert totals(settle(sources, part_hour=True).lines) == {"A": -140, "B": -526, "C": 666}


def test_a_study_settles_the_middle_of_an_hour_as_any_other_half_of_it():
    settling.post_hour()
    sources = read_sources(DAY, kinds=[REAL_TIME], hours=[NOON])
    middle = settle(sources, only_intervals=settling.intervals(NOON)[1:3])
    assert totals(middle.lines) == {"A": -140, "B": -526, "C": 666}


def test_an_hour_that_does_not_sum_to_zero_is_never_given(monkeypatch):
    settling.post_hour()
    monkeypatch.setattr("pricing.statements.sheet.Sheet.allocate", lambda *_, **__: None)
    with pytest.raises(OutOfBalance):
        settle(read_sources(DAY))


def test_hourly_load_is_what_sets_the_load_ratio_shares():
    settling.post_hour()
    assert hourly_load(read_sources(DAY, hours=[NOON - HOUR, NOON])) == {NOON: {"B": 60, "C": 180}}
