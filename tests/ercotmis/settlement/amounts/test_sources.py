"""Reading a day's sources: as they were, in part, and with changes that are not yet posted."""

from datetime import timedelta
from decimal import Decimal

import polars as pl
import pytest

from ercotmis.core.packing import pack, unpack
from ercotmis.core.rest import Refused
from ercotmis.markets.dayahead.reports import certified as awards
from ercotmis.markets.inputs.registering import change_registration, register_resources
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.mis.postings.changes import changes, posted_rows
from ercotmis.mis.postings.models import Origin
from ercotmis.mis.postings.publish import last_sequence
from ercotmis.settlement.amounts.day import settle
from ercotmis.settlement.amounts.facts import DayFacts, read_facts
from ercotmis.settlement.amounts.reach import hours_affected
from ercotmis.settlement.amounts.sources import read_sources
from ercotmis.settlement.inputs.registration import register_zone_shares
from pricing.rules.market_time import HOUR, day_end, day_start, hours_of
from pricing.statements.lines import StatementKind
from tests import settling, sites
from tests.markets import NOON
from tests.settled import in_order, lines, totals
from tests.settling import DAY, ZONE, base_point, intervals, post

DAM, REAL_TIME = StatementKind


@pytest.fixture(autouse=True)
def _site(db):
    settling.create_market()


def test_a_sequence_number_and_packed_facts_give_the_same_lines_whatever_has_happened_since():
    settling.post_dam()
    settling.post_real_time()
    settling.post_meter_data(A=-3)
    then = read_sources(DAY)
    packed_facts = pack(then.facts)
    assert pack(read_facts(DAY)) == packed_facts

    settling.post_meter_data(A=1, B=2)
    settling.post_prices(intervals(NOON), west=900, origin=Origin.CORRECTION)
    settling.post_hour(NOON + HOUR)
    shares = {"C": Decimal(1)}
    register_zone_shares(None, NOON, load_zone=ZONE, shares=shares, first_day=DAY, reason="Late")
    change_registration("A_UNIT", day_start(DAY), sites.LONG_AGO, kind="storage")
    register_resources([settling.unit("A", name="A_UNIT_2")], sites.LONG_AGO)

    facts = unpack(packed_facts, DayFacts)
    again = settle(read_sources(DAY, last_sequence=then.last_sequence, facts=facts))
    assert in_order(again.lines) == in_order(settle(then).lines)
    assert len(again.gaps) == 23
    with_new_facts = settle(read_sources(DAY, last_sequence=then.last_sequence))
    assert totals(with_new_facts.lines) != totals(again.lines)


def test_one_hour_is_read_without_the_rest_of_the_day():
    hours = [NOON + n * HOUR for n in range(5)]
    for hour in hours:
        settling.post_real_time(hour)
    post(certified.BASE_POINTS, [sites.minutes(115)], base_point("A", 92))  # the last run before
    one = read_sources(DAY, kinds=[REAL_TIME], hours=[hours[2]])
    assert set(one.tables[public.SETTLEMENT_POINT_PRICES]["time"]) == set(intervals(hours[2]))
    runs = one.tables[certified.BASE_POINTS]["time"]
    assert (runs.min(), runs.max()) == (sites.minutes(115), sites.minutes(235))
    for more in ({"hours": [hours[3]]}, {"kinds": [DAM]}):
        with pytest.raises(ValueError, match="not read for"):
            settle(one, **more)
    with pytest.raises(ValueError, match="by its start"):
        read_sources(DAY, hours=[sites.minutes(15)])


def test_a_corrections_rows_settle_as_they_will_once_posted():
    settling.post_hour()
    before = read_sources(DAY)
    reports = (public.SETTLEMENT_POINT_PRICES, certified.METERED_PRICES, awards.ENERGY_AWARDS)
    old = {report: posted_rows(report, NOON, NOON + HOUR) for report in reports}

    settling.post_prices(intervals(NOON)[:2], west=30)
    bid = {"settlementPoint": ZONE, "kind": awards.BID, "name": "LOAD"}
    post(awards.ENERGY_AWARDS, [NOON], bid | {"qseName": "B", "MW": 0})
    post(awards.ENERGY_AWARDS, [NOON], bid | {"qseName": "A", "MW": 50})
    changed = {
        report: changes(report, rows, posted_rows(report, NOON, NOON + HOUR))
        for report, rows in old.items()
    }
    changed[public.POINT_LMPS] = posted_rows(public.POINT_LMPS, NOON)  # which is no source
    previewed = settle(before.with_changes(changed)).lines

    assert in_order(previewed) == in_order(lines())
    assert totals(previewed.filter(chargeType="DAEPAMT")) == {"A": 2500, "C": 7500}
    assert totals(settle(before, [REAL_TIME]).lines) == settling.REAL_TIME_TOTALS


def test_a_change_keeps_the_columns_that_it_does_not_give():
    settling.post_dam()
    post(awards.MAKE_WHOLE, [NOON], settling.commitment(NOON, category="other"))
    dearer = posted_rows(awards.MAKE_WHOLE, NOON).with_columns(startupCost=pl.lit(100))
    assert "category" not in dearer.columns
    changed = read_sources(DAY).with_changes({awards.MAKE_WHOLE: dearer})
    assert changed.tables[awards.MAKE_WHOLE]["startupCost", "category"].rows() == [(100, "other")]


def test_a_day_of_imported_prices_is_refused():
    price = {"settlementPoint": ZONE, "settlementPointType": "LZ", "settlementPointPrice": 20}
    post(public.SETTLEMENT_POINT_PRICES, [NOON], price, origin=Origin.IMPORTED)
    with pytest.raises(Refused, match="shadow settlement"):
        read_sources(DAY)


def test_which_hours_a_new_posting_can_change():
    hours = hours_of(DAY)

    def affected_by(posting, *arguments):
        before = last_sequence()
        posting(*arguments)
        affected = hours_affected(DAY, before, last_sequence())
        return affected[DAM], affected[REAL_TIME]

    def a_run(time):
        post(certified.BASE_POINTS, [time], base_point("A", 10))

    assert affected_by(settling.post_meter_data, NOON) == ([], [NOON])
    assert affected_by(settling.post_dam, NOON) == (hours, [NOON])
    assert affected_by(a_run, NOON) == (hours, hours[11:])
    assert affected_by(a_run, day_end(DAY)) == (hours, hours[-1:])
    assert affected_by(a_run, day_end(DAY) + HOUR) == ([], [])
    assert affected_by(settling.post_dam, NOON + timedelta(days=1)) == ([], [])
    assert affected_by(lambda: sites.post_lmps(NOON, W_RN=5)) == ([], [])
