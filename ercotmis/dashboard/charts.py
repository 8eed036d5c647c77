"""Chart data. `static/ercotmis/charts.js` draws it with Plotly."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from html import escape
from math import ceil
from typing import Any

import numpy as np
import polars as pl

from ercotmis.mis.postings.columns import CENTRAL_TIME, DST_FLAG, HELD, TIME
from ercotmis.mis.postings.means import rounded_mean
from pricing.rules.market_time import CENTRAL

_MOST_DRAWN = 3000  # points of one line
_DURATION_POINTS = 400
_MILLISECOND = timedelta(milliseconds=1)


@dataclass(frozen=True)
class Series:
    """One line of a chart."""

    name: str
    x: list[float]
    y: list[float | None]
    style: str = ""  # "line", "steps" or "point"; the chart's own if empty


def over_time(
    rows_by_name: Mapping[str, pl.DataFrame],
    unit: str,
    period: timedelta | Mapping[str, timedelta],
    decimals: int = 2,
) -> dict[str, Any]:
    """A stepped line for each frame of (time, value).

    The axis keeps one UTC offset throughout, so that the repeated hour is not drawn over itself.
    """
    filled = {name: rows for name, rows in rows_by_name.items() if rows.height}
    if not filled:
        return {"series": []}
    last: datetime = max(rows[TIME][-1] for rows in filled.values()).astimezone(CENTRAL)
    offset = last.utcoffset() or timedelta()
    periods = period if isinstance(period, Mapping) else dict.fromkeys(filled, period)
    series = (_steps(name, *_thinned(rows, periods[name]), offset) for name, rows in filled.items())
    return _chart(series, f"Central time ({last:%Z})", unit, decimals) | {
        "overTime": True,
        "offset": offset // _MILLISECOND,
    }


def stacked(
    rows_by_name: Mapping[str, pl.DataFrame], unit: str, period: timedelta
) -> dict[str, Any]:
    """Layers that add up to a total, the first at the bottom. All must have the same times."""
    return over_time(rows_by_name, unit, period, decimals=0) | {"kind": "stacked"}


def drawn_as(chart: dict[str, Any], looks: Mapping[str, Mapping[str, str]]) -> dict[str, Any]:
    """Say how some series look, by name: their `dash`, or the `subject` whose colour they take."""
    by_name = {escape(name, quote=False): look for name, look in looks.items()}
    return chart | {
        "series": [{**each, **by_name.get(each["name"], {})} for each in chart["series"]]
    }


def shading_held(chart: dict[str, Any], rows: pl.DataFrame, period: timedelta) -> dict[str, Any]:
    """Shade the times whose prices were held."""
    spans: list[list[int]] = []
    for start in rows.filter(HELD)[TIME].unique().sort().dt.epoch("ms") + chart.get("offset", 0):
        if spans and start <= spans[-1][1]:
            spans[-1][1] = start + period // _MILLISECOND
        else:
            spans.append([start, start + period // _MILLISECOND])
    return chart | {"held": spans}


def curves(points_by_name: Mapping[str, list[list[float]]]) -> dict[str, Any]:
    """Draw offer curves, each given as [MW, price] points."""
    series = (
        Series(name, [mw for mw, _ in points], [price for _, price in points])
        for name, points in points_by_name.items()
    )
    return _chart(series, "MW", "$/MWh", 2)


def offers_and_cleared(
    offered: Mapping[str, list[tuple[float, float]]], cleared: Mapping[str, tuple[float, float]]
) -> dict[str, Any]:
    """Draw each service's offers as steps of (cumulative MW, price), with the point that
    cleared.
    """
    series = []
    for name, points in offered.items():
        mw, prices = zip((0.0, points[0][1]), *points, strict=True)
        point = [cleared[name]] if name in cleared else []
        series += [
            Series(name, list(mw), list(prices), "steps"),
            Series(f"{name} cleared", [x for x, _ in point], [y for _, y in point], "point"),
        ]
    return _chart(series, "MW", "$/MW", 2) | {"paired": True}


def against(series: Iterable[Series], x_title: str, unit: str) -> dict[str, Any]:
    """Draw some series on an axis that is not time."""
    return _chart(series, x_title, unit, 2)


def waterfall(parts: Mapping[str, Decimal], total: str) -> dict[str, Any]:
    """Draw the parts of a price, and the total that they add up to."""
    bars = {
        "names": [*parts, total],
        "amounts": [*map(float, parts.values()), float(sum(parts.values()))],
    }
    return {"kind": "waterfall", "series": [bars], "xTitle": "", "unit": "$/MWh"}


def hour_by_day(rows_by_name: Mapping[str, pl.DataFrame]) -> dict[str, Any]:
    """A heat map of each frame's hourly means. All have the same days, hours and colours."""
    means = {name: _hourly_means(rows) for name, rows in rows_by_name.items() if rows.height}
    if not means:
        return {"series": []}
    cells = pl.concat(means.values())
    days = cells.select(pl.date_range(pl.min("day"), pl.max("day"))).to_series().to_list()
    hours = sorted(set(cells["hour"]))
    grids = []
    for name, own in means.items():
        prices = {(day, hour): price for day, hour, price in own.iter_rows()}
        grids.append(
            {
                "name": escape(name, quote=False),
                "x": list(map(str, days)),
                "y": hours,
                "z": [[prices.get((day, hour)) for day in days] for hour in hours],
            }
        )
    # A few spikes must not take up the whole range of colours.
    low = cells["price"].quantile(0.02)
    high = cells["price"].quantile(0.98)
    titles = {"xTitle": "Operating Day", "unit": "Hour ending, Central time"}
    return {"kind": "heat", "series": grids, "range": [low, high], **titles}


def _hourly_means(rows: pl.DataFrame) -> pl.DataFrame:
    """The repeated hour has a label of its own."""
    hour = (CENTRAL_TIME.dt.hour() + 1).cast(pl.String).str.zfill(2)
    label = pl.when(DST_FLAG.derived).then(hour + " again").otherwise(hour)  # type: ignore[arg-type]
    by_hour = rows.group_by(day=CENTRAL_TIME.dt.date(), hour=label)
    return by_hour.agg(price=rounded_mean(pl.nth(1)))


def duration(prices_by_name: Mapping[str, pl.Series]) -> dict[str, Any]:
    """The share of the time that each price is reached. It is finest where the spikes are."""
    series = []
    for name, prices in prices_by_name.items():
        count = len(prices)
        if count:
            even = np.linspace(1, count, _DURATION_POINTS)
            fine = np.geomspace(1, count, _DURATION_POINTS)
            ranks = np.unique(np.concatenate([even, fine]).round().astype(int))
            ordered = prices.sort(descending=True).gather(ranks - 1).to_list()
            series.append(Series(name, (100 * ranks / count).round(3).tolist(), ordered, "line"))
    return _chart(series, "Share of the time at or above, %", "$/MWh", 2)


def _thinned(rows: pl.DataFrame, period: timedelta) -> tuple[pl.DataFrame, timedelta]:
    """Keeps the highest and lowest of each stretch, so that no spike is lost."""
    if rows.height <= _MOST_DRAWN:
        return rows, period
    stretch = period * ceil(2 * rows.height / _MOST_DRAWN)
    value = pl.nth(1)
    within = pl.col(TIME).dt.epoch("ms") // (stretch // _MILLISECOND)
    position = pl.int_range(pl.len())
    is_extreme = (position == value.arg_max()) | (position == value.arg_min())
    return rows.filter(is_extreme.over(within)), 2 * stretch


def _chart(series: Iterable[Series], x_title: str, unit: str, decimals: int) -> dict[str, Any]:
    # Plotly reads some HTML in names.
    drawn = [asdict(each) | {"name": escape(each.name, quote=False)} for each in series]
    return {"series": drawn, "xTitle": x_title, "unit": unit, "decimals": decimals}


def _steps(name: str, rows: pl.DataFrame, period: timedelta, offset: timedelta) -> Series:
    """Each value lasts for its period. Where none follows, the line stops: gaps stay visible."""
    starts = (rows[TIME] + offset).dt.epoch("ms").to_list()
    length = period // _MILLISECOND
    series = Series(name, [], [])
    values = rows.drop(TIME).to_series().cast(pl.Float64)
    for start, following, value in zip(starts, [*starts[1:], None], values, strict=True):
        series.x.append(start)
        series.y.append(value)
        if following is None or following > start + length:
            series.x.extend([start + length - 1000] * 2)
            series.y.extend([value, None])
    return series
