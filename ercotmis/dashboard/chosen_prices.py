"""Chosen points' prices in chosen markets: the one table that the explorer draws and downloads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import polars as pl

from ercotmis.core.rest import BadParameter, moment_in
from ercotmis.dashboard.moments import View
from ercotmis.dashboard.point_types import without_energy_weighted
from ercotmis.markets.dayahead.reports.public import PRICES as DAY_AHEAD_PRICES
from ercotmis.markets.outlook.reports.projected import LMPS as PROJECTED_LMPS
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import utc
from pricing.rules.market_time import HOUR, SCED_INTERVAL, day_end, day_start, operating_day

POINT = "settlementPoint"
PRICE = "settlementPointPrice"
MOST_POINTS = 8
MOST_DAYS = 732
_USUAL_DAYS = 7
_PROJECTED_SPAN = 48 * HOUR  # each run projects every point a dozen times, so they are dear to read
_FURTHEST_PROJECTION = 2 * HOUR


@dataclass(frozen=True)
class PriceMarket:
    """A market whose prices can be chosen."""

    code: str  # in addresses and downloads
    label: str
    report: Report
    dash: str  # a point has one colour, so its markets are told apart by their lines


REAL_TIME = PriceMarket("real_time", "Real-Time", SETTLEMENT_POINT_PRICES, "solid")
DAY_AHEAD = PriceMarket("day_ahead", "Day-Ahead", DAY_AHEAD_PRICES, "dash")
PROJECTED = PriceMarket("projected", "Projected LMP", PROJECTED_LMPS, "dot")
MARKETS = {market.code: market for market in (REAL_TIME, DAY_AHEAD, PROJECTED)}


def names_in(text: str) -> list[str]:
    """Split a list of names at its commas, and drop those that are empty or repeated."""
    return list(dict.fromkeys(filter(None, map(str.strip, text.split(",")))))


def markets_asked(parameters: Mapping[str, str]) -> list[PriceMarket]:
    """Read `market`, which may name several. It is empty if none was chosen."""
    codes = names_in(parameters.get("market", "").lower())
    for code in codes:
        if code not in MARKETS:
            raise BadParameter("market", f"{code!r} is not one of {', '.join(MARKETS)}")
    return [market for code, market in MARKETS.items() if code in codes]


def usual_market(view: View) -> PriceMarket:
    """Real time, unless the site has only day-ahead prices."""
    has_only_day_ahead = not view.latest(REAL_TIME.report) and view.latest(DAY_AHEAD.report)
    return DAY_AHEAD if has_only_day_ahead else REAL_TIME


def span_asked(
    view: View, markets: Sequence[PriceMarket], parameters: Mapping[str, str]
) -> tuple[datetime, datetime]:
    """Read `from` and `to`. By default the span is the last week that has prices."""
    start = moment_in(parameters, "from", day_start)
    end = moment_in(parameters, "to", day_end)
    end = end or day_end(view.usual_day(*(market.report for market in markets)))
    last_day = operating_day(end - timedelta.resolution)
    start = start or day_start(last_day - timedelta(days=_USUAL_DAYS - 1))
    if start >= end:
        raise BadParameter("from", f"choose a day no later than {last_day.day} {last_day:%b %Y}")
    days = (last_day - operating_day(start)).days + 1
    if days > MOST_DAYS:
        raise BadParameter("from", f"that makes {days:,} days, and the most is {MOST_DAYS}")
    return start, end


def read_prices(
    view: View, market: PriceMarket, points: Sequence[str], start: datetime, end: datetime
) -> pl.DataFrame:
    """One row for each point and time that has a price, in order of time."""
    if not points:  # which `read` would take to mean every point
        end = start
    if market is PROJECTED:
        rows = _as_last_projected(view, points, start, end)
    else:
        rows = without_energy_weighted(view.read(market.report, start, end, *points))
    return rows.drop_nulls(PRICE)


def _as_last_projected(
    view: View, points: Sequence[str], start: datetime, end: datetime
) -> pl.DataFrame:
    """Each five minutes of the span's last two days, as the last run before them foresaw them."""
    start = max(start, end - _PROJECTED_SPAN)
    made_from = start - _FURTHEST_PROJECTION if points else end
    rows = view.read(PROJECTED_LMPS, made_from, end, *points)
    last = rows.sort(TIME).unique(["intervalEnding", POINT], keep="last")
    last = last.with_columns((pl.col("intervalEnding") - SCED_INTERVAL).alias(TIME))
    in_span = last.filter(pl.col(TIME).is_between(utc(start), utc(end), closed="left"))
    return in_span.rename({"LMP": PRICE}).sort(TIME, POINT)
