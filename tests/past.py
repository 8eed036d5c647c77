"""A two-bus site with a past, in which each day, point, market and version has its own price.

A figure on a page therefore says which of them the page is showing.
"""

from datetime import timedelta

from ercotmis.markets.dayahead.reports.public import PRICES as DAY_AHEAD
from ercotmis.markets.realtime.reports.public import POINT_LMPS, SETTLEMENT_POINT_PRICES
from ercotmis.mis.notices.issuing import issue
from ercotmis.mis.notices.models import NoticeKind
from ercotmis.mis.postings.models import Origin
from ercotmis.mis.postings.publish import draft, publish, table
from pricing.rules.market_time import SCED_INTERVAL
from tests import sites
from tests.markets import NOON

DAY = "2025-07-15"
OTHER_NOON = NOON + timedelta(days=10)
AS_OF = "2025-07-26T09:00:00-05:00"  # after the other day's prices, and before the correction
CORRECTED_AT = NOON + timedelta(days=12)

WEST, EAST, WEST_AHEAD, EAST_AHEAD = PRICES = 21.37, 53.59, 24.71, 47.93
OTHER_DAYS = 27.41, 58.83, 29.17, 61.79
CORRECTED, CORRECTED_AHEAD = CORRECTIONS = 19.46, 23.09


def create(clock):
    """Return the id of the correction's notice."""
    post_both_days()
    return correct_the_first(clock)


def post_both_days():
    for noon, prices in ((NOON, PRICES), (OTHER_NOON, OTHER_DAYS)):
        west, east, west_ahead, east_ahead = prices
        ahead = {"HB_WEST": west_ahead, "WEST_RN": west_ahead, "HB_EAST": east_ahead}
        post_day_ahead(noon, ahead, noon - timedelta(days=1))
        sites.offer("WEST", west, now=noon)
        sites.offer("EAST", east, now=noon)
        snapshots = [sites.snapshot((200 + n / 100, 200)) for n in range(4)]
        sites.run(*snapshots, start=noon, lanes=["realtime"])


def correct_the_first(clock):
    clock.now = CORRECTED_AT
    notice = announce(NoticeKind.MARKET_NOTICE, "Western prices are corrected", CORRECTED_AT).id
    correct_real_time(NOON, CORRECTED, CORRECTED_AT, notice)
    post_day_ahead(NOON, {"WEST_RN": CORRECTED_AHEAD}, CORRECTED_AT, Origin.CORRECTION, notice)
    runs = [NOON + number * SCED_INTERVAL for number in range(4)]
    lmps = table(POINT_LMPS, runs, {"settlementPoint": ["WEST_RN"] * 4, "LMP": [CORRECTED] * 4})
    publish(draft(POINT_LMPS, lmps, Origin.CORRECTION, notice), CORRECTED_AT)
    clock.now += timedelta(hours=1)
    return notice


def announce(kind, words, now):
    wording = {"short_description": words, "long_description": words, "days_affected": DAY}
    return issue(kind, None, now, category="Test", **wording)


def post_day_ahead(hour, prices, posted_at, *origin_and_notice):
    values = {"settlementPoint": list(prices), "settlementPointPrice": list(prices.values())}
    publish(draft(DAY_AHEAD, table(DAY_AHEAD, hour, values), *origin_and_notice), posted_at)


def correct_real_time(interval, price, posted_at, notice):
    values = {
        "settlementPoint": ["HB_WEST", "WEST_RN"],
        "settlementPointType": ["HU", "RN"],
        "settlementPointPrice": [price] * 2,
    }
    rows = table(SETTLEMENT_POINT_PRICES, interval, values)
    publish(draft(SETTLEMENT_POINT_PRICES, rows, Origin.CORRECTION, notice), posted_at)
