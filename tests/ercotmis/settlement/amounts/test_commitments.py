"""Make-whole, and its conditions. B's unit is committed from noon to 14:00."""

import polars as pl
import pytest

from ercotmis.markets.dayahead.reports import certified as awards
from ercotmis.markets.dayahead.reports import public as day_ahead
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.settlement.amounts.day import settle
from ercotmis.settlement.amounts.sources import read_sources
from pricing.rules.market_time import HOUR, marks
from pricing.statements.lines import StatementKind
from tests import settling
from tests.markets import NOON
from tests.settled import cells, lines
from tests.settling import DAY, EAST, base_point, post
from tests.sites import minutes

ASSUMED = "the DAM's commitment"
ADJUSTMENT_OPENS = -18 * 60


def commit(**more):
    """It costs 2,300 to start, then 2,190 and 1,290. It sells 50 MW at 55, then 30 at 50."""
    settling.create_market()
    hours = [(NOON, 50, 55, 2300, 1350), (NOON + HOUR, 30, 50, 0, 450)]
    for hour, mw, price, startup, incremental in hours:
        post(day_ahead.PRICES, [hour], {"settlementPoint": EAST, "settlementPointPrice": price})
        energy = {"settlementPoint": EAST, "name": "B_UNIT", "MW": mw}
        sale = energy | {"qseName": "B", "kind": awards.THREE_PART}
        post(awards.ENERGY_AWARDS, [hour], sale, energy | {"qseName": "C", "kind": awards.BID})
        costs = {"startupCost": startup, "minEnergyCost": 840, "incrementalCost": incremental}
        post(awards.MAKE_WHOLE, [hour], settling.commitment(NOON, MW=mw, **costs, **more))


def record(first, last, status=None, output_mw=20):
    """Runs every half hour between two minutes from noon. With no status, B's unit is Off-Line."""
    times = {minutes(first), *marks(minutes(first), minutes(last), HOUR / 2), minutes(last)}
    post(public.DEMAND, times, {"load": 0})
    if status:
        post(certified.BASE_POINTS, times, base_point("B", output_mw, status=status))


def paid():
    return cells(lines(statement="dam", chargeType="DAMWAMT"), "amount", "estimatedFrom")


def test_with_no_real_time_record_the_commitment_is_taken_as_kept(db):
    commit(category="simple cycle")
    assert paid() == [(-956.25, ASSUMED), (-573.75, ASSUMED)]
    record(-65, -60)
    record(0, 30, "ON")
    assert paid() == [(-956.25, ASSUMED), (-573.75, ASSUMED)]
    record(60, 60, "ON")
    assert paid() == [(-956.25, ""), (-573.75, "")]


@pytest.mark.parametrize(("off_line_minutes", "amounts"), [(5, [-956.25, -573.75]), (4, [])])
def test_a_start_needs_five_minutes_off_line_in_the_adjustment_period(
    db, off_line_minutes, amounts
):
    commit(category="simple cycle")
    record(ADJUSTMENT_OPENS - 30, ADJUSTMENT_OPENS)
    record(ADJUSTMENT_OPENS + off_line_minutes, -90, "ON")
    record(-60, -30)  # the Adjustment Period has closed
    record(0, 120, "ON")
    assert paid() == [(amount, "") for amount in amounts]


@pytest.mark.parametrize(
    ("second_hour", "total"),
    [
        ([(60, 90), (119, 120, "ON")], -1530),
        ([(60, 119.5), (119.6, 120, "ON")], -240),  # less the second hour's 1,290
        ([(60, 120, "OFFQS", 0)], -240),
        ([(60, 120, "OFFQS", 20)], -1530),
    ],
)
def test_an_hours_costs_need_a_minute_on_line(db, second_hour, total):
    commit(category="simple cycle")
    record(-90, -30)
    record(0, 30, "ON")
    for runs in second_hour:
        record(*runs)
    assert [amount for amount, _ in paid()] == [total * 5 / 8, total * 3 / 8]


def test_a_unit_that_never_ran_is_not_paid_for_a_negative_price(db):
    commit(category="simple cycle")
    post(day_ahead.PRICES, [NOON], {"settlementPoint": EAST, "settlementPointPrice": -55})
    record(-90, 120)
    assert paid() == []


def test_a_dam_under_the_flat_caps_had_no_conditions(db):
    commit()
    record(-90, 120)
    assert paid() == [(-956.25, ""), (-573.75, "")]


def test_a_price_in_one_hour_moves_the_payment_in_another(db):
    commit()
    post(day_ahead.PRICES, [NOON], {"settlementPoint": EAST, "settlementPointPrice": 71})
    second = settle(read_sources(DAY, kinds=[StatementKind.DAM], hours=[NOON + HOUR])).lines
    assert cells(second.filter(chargeType="DAMWAMT"), "amount") == [(-273.75,)]  # 3/8 of 730


def test_a_missing_price_leaves_out_the_whole_commitment_period(db):
    commit()
    sources = read_sources(DAY, kinds=[StatementKind.DAM])
    sources.tables[day_ahead.PRICES] = sources.tables[day_ahead.PRICES].filter(
        pl.col("time") > NOON
    )
    assert [gap.hour for gap in settle(sources).gaps] == [NOON, NOON + HOUR]
