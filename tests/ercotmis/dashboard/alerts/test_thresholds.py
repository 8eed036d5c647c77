"""A threshold at $100, and prices that are posted out of order."""

from datetime import timedelta

import pytest

from ercotmis.dashboard.alerts.matching import match_postings
from ercotmis.dashboard.alerts.models import Alert, Delivery
from ercotmis.markets.dayahead.reports.public import SASM_MCPCS
from ercotmis.markets.realtime.reports.public import POINT_LMPS
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.models import Origin
from ercotmis.mis.postings.publish import draft, publish, table
from tests import sites
from tests.sites import minutes

LIVE, CORRECTED, IMPORTED = Origin.COMPUTED, Origin.CORRECTION, Origin.IMPORTED
TOMORROW = [minutes(60 * hours) for hours in range(12, 16)]


@pytest.fixture
def watch(act, clock):
    def add(report=POINT_LMPS.id, location="A"):
        fields = {"report": report, "location": location, "above": 100}
        act("viewer", "alerts", None, "ALPHA", topic="threshold", address="a@b.example", **fields)

    return add


@pytest.fixture
def told(clock):
    def prices():
        match_postings(clock.now)
        return [each.body["price"] for each in Delivery.objects.order_by("pk")]

    return prices


def post(origin, minute, price, rank=0):
    rows = table(POINT_LMPS, minutes(minute), {"settlementPoint": ["A"], "LMP": [price]})
    [posting] = draft(POINT_LMPS, rows, origin)
    posting.rank = rank
    publish([posting], minutes(60))


@pytest.mark.parametrize("origin", [CORRECTED, IMPORTED, LIVE])
@pytest.mark.parametrize(
    ("before", "old_price", "after", "expected"),
    [
        ((150, 50), 160, 50, [150]),  # it does not fire again
        ((50, 50), 500, 200, [200]),  # nor swallow the next crossing
        ((150, 160), 50, 170, [150]),  # nor make the price seem to have come back
    ],
)
def test_an_old_price_changes_nothing(watch, told, origin, before, old_price, after, expected):
    watch()
    post(LIVE, 0, before[0])
    post(LIVE, 5, before[1])
    told()
    post(origin, 0, old_price)
    post(LIVE, 10, after)
    assert told() == expected


@pytest.mark.parametrize(
    ("latest", "corrected", "expected"),
    [(150, 160, [150]), (150, 50, [150, 200]), (50, 160, [160])],
)
def test_a_correction_of_the_latest_price_counts(watch, told, latest, corrected, expected):
    watch()
    post(LIVE, 0, latest)
    post(CORRECTED, 0, corrected)
    post(LIVE, 5, 200)
    assert told() == expected


def test_a_file_that_arrives_after_its_correction_is_not_followed(watch, told):
    watch()
    post(CORRECTED, 0, 50, rank=1)
    post(IMPORTED, 0, 150)
    post(IMPORTED, 5, 200)
    assert told() == [200]


def test_an_alert_that_has_followed_no_price_knows_which_are_old(watch, told):
    post(LIVE, 0, 50)
    post(LIVE, 5, 50)
    watch()
    assert Alert.objects.get().followed_to is None  # as for one stored by an earlier release
    post(CORRECTED, 0, 500)
    post(LIVE, 10, 200)
    assert told() == [200]


def test_a_published_correction_of_an_old_price(desk, watch, told):
    watch(location="HB_WEST")
    sites.run_at_prices(150, 30, 30)
    assert told() == [150]
    desk.open("12:00", "12:05")
    desk.step("investigate")
    header = "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP"
    desk.correct("upload", upload=f"{header}\n07/15/2025 12:00:00,N,HB_WEST,160")
    sites.run_at_prices(200, start=minutes(15))
    assert told() == [150, 200]


def test_a_correction_of_tomorrows_price_is_news_if_it_crosses(watch, told, clock):
    report = CATALOGUE["np4-190-cd"]
    watch(report.id)

    def post_day(origin, *prices):
        values = {"settlementPoint": ["A"] * 4, "settlementPointPrice": prices}
        publish(draft(report, table(report, TOMORROW, values), origin), clock.now)

    post_day(LIVE, 150, 50, 50, 50)
    post_day(CORRECTED, 160, 50, 300, 50)
    assert told() == [150, 300]
    clock.now += timedelta(days=2)
    post_day(CORRECTED, 50, 400, 50, 50)
    assert told() == [150, 300]


def test_a_second_sasm_is_followed_though_its_hours_come_earlier(watch, told, clock):
    watch(SASM_MCPCS.id, "RRS")
    for hour, price in ((TOMORROW[3], 50), (TOMORROW[0], 150)):
        values = {"ASType": ["RRS"], "SASMID": [f"At ${price}"], "MCPC": [price]}
        publish(draft(SASM_MCPCS, table(SASM_MCPCS, hour, values)), clock.now)
    assert told() == [150]
