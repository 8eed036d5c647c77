"""Any points' prices in any markets over any days, in four ways."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

import polars as pl
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from ercotmis.core.bad_choices import BadChoice, bad_choices
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import one_of
from ercotmis.dashboard import charts, chosen_prices
from ercotmis.dashboard.chosen_prices import (
    DAY_AHEAD,
    MARKETS,
    MOST_POINTS,
    POINT,
    PRICE,
    REAL_TIME,
    PriceMarket,
    names_in,
)
from ercotmis.dashboard.focus import Focus, focus_of
from ercotmis.dashboard.moments import View, given, price_page
from ercotmis.dashboard.points import known_points, usual_point
from ercotmis.dashboard.standing import correcting_notices
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.formats import MOST_XLSX_ROWS
from ercotmis.mis.postings.means import rounded_mean
from pricing.rules.market_time import operating_day

VIEWS = {
    "series": "Over time",
    "markets": "Compare markets",
    "heat": "Hour by day",
    "duration": "Duration curve",
}
_EVERY_MARKET = ",".join(MARKETS)
_MARKET_CHOICES = {
    "real_time": "Real-time",
    "day_ahead": "Day-ahead",
    "real_time,day_ahead": "Real-time and day-ahead",
    _EVERY_MARKET: "Both, and projected",
}
_DOWNLOADS = {"csv": "CSV", "xlsx": "Excel", "parquet": "Parquet", "json": "JSON"}
# Without one of these, the figures would answer a question that was not asked.
_CHOICES_OF_FIGURES = {"from", "to", "market", "as_of"}


@dataclass(frozen=True)
class _Line:
    """One point's prices in one market."""

    name: str
    point: str
    market: PriceMarket
    rows: pl.DataFrame  # time and price


@price_page
def explorer(request: HttpRequest, view: View) -> HttpResponse:
    """Chart the chosen points, with their summary and the links that download them."""
    asked = _in_its_own_terms(given(request))
    typed = names_in(f"{asked.get('points', '')},{asked.get('add', '')}")
    asked.pop("add", None)
    if asked != given(request) and not bad_choices(request):
        query = urlencode(asked | {"points": ",".join(typed)}, safe=",")
        return redirect(f"{request.path}?{query}")

    tab = one_of(asked, "view", VIEWS) or "series"
    usual = list(MARKETS.values()) if tab == "markets" else [chosen_prices.usual_market(view)]
    markets = chosen_prices.markets_asked(asked) or usual
    start, end = chosen_prices.span_asked(view, markets, asked)
    days = {"from": operating_day(start), "to": operating_day(end - timedelta.resolution)}
    known = known_points(view, days["to"])
    names = list(dict.fromkeys(known_as(name, known) or name for name in typed))
    candidates = [name for name in names if name.isprintable()][:MOST_POINTS]
    if not typed:
        candidates = [usual_point(known)]
    tables = {
        market: chosen_prices.read_prices(view, market, candidates, start, end)
        for market in markets
    }
    # A point that has since been retired is no longer known, but its old prices are still there.
    priced = {point for table in tables.values() for point in table[POINT].unique()}
    points = [name for name in candidates if name in known or name in priced or not known]
    _refuse_the_rest(request, [name for name in names if name not in points], known)

    market = ",".join(each.code for each in markets)
    focus = focus_of(request, day=days["to"], point=",".join(points), market=market)
    # The download has the very span that is drawn, which may begin or end within a day.
    span = {name: asked.get(name, day) for name, day in days.items()}
    context: dict[str, Any] = {
        "as_of": view.as_of,
        "focus": focus,
        "known": known,
        "chosen": [(name, ",".join(other for other in points if other != name)) for name in points],
        "view": tab,
        "tabs": list(_tabs(focus, span)),
        "markets": _MARKET_CHOICES | {market: _MARKET_CHOICES.get(market, _in_words(markets))},
        "is_projected": chosen_prices.PROJECTED in markets,
        "days": days,
    }
    if points and _CHOICES_OF_FIGURES.isdisjoint(bad_choices(request)):
        lines = _lines(points, tables)
        context |= {
            "chart": _chart(tab, lines),
            "summary": list(map(_summary, lines)),
            "spreads": list(_spreads(lines)),
            "corrected_by": correcting_notices(*tables.values()),
            **_downloads(request, focus, span, sum(line.rows.height for line in lines)),
        }
    return render(request, "dashboard/explorer.html", context)


def _in_its_own_terms(asked: Mapping[str, str]) -> dict[str, str]:
    """Take the other pages' `day` and `point` as the explorer's span and points."""
    own = dict(asked)
    if day := own.pop("day", None):
        own = {"from": day, "to": day} | own
    if point := own.pop("point", None):
        own = {"points": point} | own
    return own


def _refuse_the_rest(request: HttpRequest, names: Sequence[str], known: Sequence[str]) -> None:
    """Say beside the field for points why some are left out. The others are still drawn."""
    if not names:
        return
    unknown = [name for name in names if name not in known]
    problem = f"{MOST_POINTS} points is the most. Remove one first."
    if unknown:
        problem = f"No Settlement Point with prices here is called {unknown[0]!r}."
        problem += did_you_mean(unknown[0], known)
    bad_choices(request)["add"] = BadChoice(",".join(names), problem)


def _in_words(markets: Sequence[PriceMarket]) -> str:
    return " and ".join(market.label for market in markets)


def _tabs(focus: Focus, span: Mapping[str, object]) -> Iterator[tuple[str, str, str]]:
    """Each tab's name, label and address. The comparison opens on more than one market."""
    has_one_market = focus.market in MARKETS
    for name, label in VIEWS.items():
        market = _EVERY_MARKET if name == "markets" and has_one_market else focus.market
        yield name, label, focus.address("explorer", market=market, view=name, **span)


def _lines(points: Sequence[str], tables: Mapping[PriceMarket, pl.DataFrame]) -> list[_Line]:
    """Every point in every market."""
    # By way of its digits, so that 54.46 is the float that prints as 54.46.
    price = pl.col(PRICE).cast(pl.String).cast(pl.Float64)
    return [
        _Line(
            name=point if len(tables) == 1 else f"{point} · {market.label}",
            point=point,
            market=market,
            rows=table.filter(pl.col(POINT) == point).select(TIME, price),
        )
        for point in points
        for market, table in tables.items()
    ]


def _chart(tab: str, lines: Sequence[_Line]) -> dict[str, Any]:
    prices = {line.name: line.rows for line in lines}
    if tab == "heat":
        return charts.hour_by_day(prices)
    if tab == "duration":
        chart = charts.duration({name: rows[PRICE] for name, rows in prices.items()})
    else:
        periods = {line.name: line.market.report.period for line in lines}
        chart = charts.over_time(prices, "$/MWh", periods)
    if len({line.market for line in lines}) == 1:
        return chart
    looks = {line.name: {"subject": line.point, "dash": line.market.dash} for line in lines}
    return charts.drawn_as(chart, looks)


def _summary(line: _Line) -> dict[str, Any]:
    price = pl.col(PRICE)
    figures = line.rows.select(
        count=pl.len(),
        mean=rounded_mean(price),
        low=price.min(),
        high=price.max(),
        high_at=pl.col(TIME).sort_by(price).last(),
    )
    return figures.row(0, named=True) | {"point": line.point, "market": line.market}


def _spreads(lines: Sequence[_Line]) -> Iterator[dict[str, Any]]:
    """Each point's mean of real-time less day-ahead, over the intervals that have both."""
    day_ahead = {line.point: line.rows for line in lines if line.market is DAY_AHEAD}
    for line in lines:
        if line.market is REAL_TIME and line.point in day_ahead:
            by_hour = line.rows.with_columns(pl.col(TIME).dt.truncate("1h"))
            both = by_hour.join(day_ahead[line.point], on=TIME, suffix="Ahead")
            if both.height:
                spread = pl.col(PRICE) - pl.col(f"{PRICE}Ahead")
                mean = both.select(rounded_mean(spread)).item()
                yield {"point": line.point, "mean": mean, "count": both.height}


def _downloads(
    request: HttpRequest, focus: Focus, span: Mapping[str, object], row_count: int
) -> dict[str, Any]:
    """A format that would be refused is not offered, since its error would replace the page."""
    fits_excel = row_count <= MOST_XLSX_ROWS
    addresses = {
        label: request.build_absolute_uri(focus.address("api-prices", **span, format=name))
        for name, label in _DOWNLOADS.items()
        if fits_excel or name != "xlsx"
    }
    return {
        "exceeded_excel_rows": None if fits_excel else MOST_XLSX_ROWS,
        "downloads": addresses,
        "curl": f"curl {shlex.quote(addresses['CSV'])}",
        "python": f"import pandas as pd\n\nprices = pd.read_csv({addresses['CSV']!r})",
    }
