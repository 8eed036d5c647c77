"""Any points' prices over any days, in four ways."""

import shlex
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

import polars as pl
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from ercotmis.core.rest import BadParameter, one_of, time_range
from ercotmis.dashboard import charts
from ercotmis.dashboard.moments import View, given, price_page
from ercotmis.dashboard.points import known_points, usual_point
from ercotmis.markets.dayahead.reports.public import PRICES as DAY_AHEAD
from ercotmis.markets.outlook.reports.projected import LMPS as PROJECTED
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES as REAL_TIME
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from pricing.rules.market_time import HOUR, SCED_INTERVAL, day_end, day_start, operating_day

VIEWS = {
    "series": "Over time",
    "markets": "Real-time, day-ahead and projected",
    "heat": "Hour by day",
    "duration": "Duration curve",
}
MARKETS = {"real_time": REAL_TIME, "day_ahead": DAY_AHEAD}
_MOST_POINTS = 8
_MOST_DAYS = 732
_PROJECTED_SPAN = 48 * HOUR
_PRICE = "settlementPointPrice"
_POINT = "settlementPoint"
_DOWNLOADS = {"csv": "CSV", "xlsx": "Excel", "parquet": "Parquet", "json": "JSON"}


@price_page
def explorer(request: HttpRequest, view: View) -> HttpResponse:
    """Chart the chosen points, with their summary and the links that download them."""
    asked = given(request)
    known = known_points(view)
    names = f"{asked.get('points', '')},{asked.get('add', '')}".split(",")
    points = list(dict.fromkeys(filter(None, map(str.strip, names)))) or [usual_point(known)]
    if len(points) > _MOST_POINTS or not "".join(points).isprintable():
        raise BadParameter("points", f"choose up to {_MOST_POINTS} names")
    if asked.pop("add", None):
        return redirect(
            f"{request.path}?{urlencode(asked | {'points': ','.join(points)}, safe=',')}"
        )

    kind = one_of(asked, "view", VIEWS) or "series"
    usual = "real_time" if view.latest(REAL_TIME) or not view.latest(DAY_AHEAD) else "day_ahead"
    market = one_of(asked, "market", MARKETS) or usual
    report = REAL_TIME if kind == "markets" else MARKETS[market]
    start, end = _span(view, MARKETS[market], asked)
    prices = _prices(view, report, points, start, end)
    days = {"from": str(operating_day(start)), "to": str(operating_day(end - SCED_INTERVAL))}
    query = {"location": ",".join(points), **{n: asked.get(n, day) for n, day in days.items()}}
    query |= {"as_of": asked["as_of"]} if view.as_of else {}
    address = request.build_absolute_uri(
        f"{reverse('api-report-rows', args=[report.id])}?{urlencode(query, safe=',')}"
    )
    context = {
        "as_of": view.as_of,
        "known": known,
        "chosen": [(name, ",".join(other for other in points if other != name)) for name in points],
        "points": ",".join(points),
        "views": VIEWS,
        "view": kind,
        "market": market,
        "days": days,
        "chart": _chart(kind, view, report, prices, start, end),
        "summary": list(_summary(prices)),
        "downloads": {label: f"{address}&format={name}" for name, label in _DOWNLOADS.items()},
        "curl": f"curl {shlex.quote(f'{address}&format=csv')}",
        "python": f"import pandas as pd\n\nprices = pd.read_csv({f'{address}&format=csv'!r})",
    }
    return render(request, "dashboard/explorer.html", context)


def _span(view: View, report: Report, asked: Mapping[str, str]) -> tuple[datetime, datetime]:
    start, end = time_range(asked)
    last = view.latest(report)
    end = end or day_end(last.operating_day if last else operating_day(view.now))
    start = start or day_start(operating_day(end - (7 * 24 - 2) * HOUR))
    if not start < end <= start + _MOST_DAYS * 24 * HOUR:
        raise BadParameter("from", f"choose from 1 to {_MOST_DAYS} days")
    return start, end


def _prices(
    view: View, report: Report, points: list[str], start: datetime, end: datetime
) -> dict[str, pl.DataFrame]:
    rows = view.read(report, start, end, *points)
    if report is REAL_TIME:
        rows = rows.filter(~pl.col("settlementPointType").str.ends_with("EW"))
    rows = rows.select(TIME, _POINT, pl.col(_PRICE).cast(pl.String).cast(pl.Float64)).drop_nulls()
    return {point: rows.filter(pl.col(_POINT) == point).drop(_POINT) for point in points}


def _chart(
    kind: str,
    view: View,
    report: Report,
    prices: dict[str, pl.DataFrame],
    start: datetime,
    end: datetime,
) -> dict[str, Any]:
    first = next(iter(prices))
    if kind == "heat":
        return charts.hour_by_day(prices[first])
    if kind == "duration":
        return charts.duration({name: rows[_PRICE] for name, rows in prices.items()})
    if kind == "series":
        return charts.over_time(prices, "$/MWh", report.period)
    # Each five minutes as it was last projected, before its own run.
    ahead = view.read(PROJECTED, max(start, end - _PROJECTED_SPAN), end, first)
    ahead = ahead.group_by((pl.col("intervalEnding") - SCED_INTERVAL).alias("for")).agg(
        pl.col("LMP").sort_by(TIME).last()
    )
    lines = {
        "Real-Time": prices[first],
        "Day-Ahead": _prices(view, DAY_AHEAD, [first], start, end)[first],
        "Projected LMP": ahead.rename({"for": TIME}).sort(TIME),
    }
    return charts.over_time(
        lines,
        "$/MWh",
        {"Real-Time": report.period, "Day-Ahead": HOUR, "Projected LMP": SCED_INTERVAL},
    )


def _summary(prices: Mapping[str, pl.DataFrame]) -> Iterator[dict[str, Any]]:
    price = pl.col(_PRICE)
    for name, rows in prices.items():
        figures = rows.select(
            count=pl.len(),
            mean=price.mean(),
            low=price.min(),
            high=price.max(),
            high_at=pl.col(TIME).sort_by(price).last(),
        )
        yield figures.row(0, named=True) | {"name": name}
