"""A chart for any report, chosen from its declaration."""

import json
from typing import Any

import polars as pl

from ercotmis.dashboard import charts
from ercotmis.dashboard.point_types import hubs_among
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME, ColumnKind

_MOST_LINES = 8
_MOST_NAMED = 4  # in a caption
_LABEL = "_label"
_CURVE_POINT = "demandCurvePoint"


def chart_for(report: Report, rows: pl.DataFrame) -> tuple[dict[str, Any], str]:
    """The chart, and a caption saying what it shows."""
    if any(column.kind is ColumnKind.CURVE for column in report.columns):
        return _latest_curves(report, rows)
    if _CURVE_POINT in report.key:
        return _latest_demand_curves(rows)
    if not report.charted:
        counts = rows.group_by(TIME).len().sort(TIME)
        chart = charts.over_time({"Listed": counts}, "rows", report.period, 0)
        return chart, "Rows in each posting"
    first = report.column(report.charted[0])
    if not report.key:
        # A column that none of these days has is left out, and does not lie along zero.
        columns = [c for c in report.charted_columns if rows[c.name].is_not_null().any()]
        lines = {column.csv_name: rows.select(TIME, column.name) for column in columns}
        named = ", ".join(column.about for column in columns)
        caption = named if len(columns) <= _MOST_NAMED else report.about.removesuffix(".")
    else:
        keys = _most_telling(report, rows)
        shown = rows.join(keys.head(_MOST_LINES), on=report.key).sort(_LABEL, TIME)
        by_label = shown.group_by(_LABEL, maintain_order=True)
        lines = {str(label): part.select(TIME, first.name) for (label,), part in by_label}
        caption = first.about
        if keys.height > _MOST_LINES:
            caption += f": {_MOST_LINES} of {keys.height:,} series. Name a location to choose"
    return charts.over_time(lines, first.unit, report.period, min(first.decimals, 4)), caption


def _most_telling(report: Report, rows: pl.DataFrame) -> pl.DataFrame:
    """Each series and its label: hubs first, then those that moved most."""
    value = pl.col(report.charted[0])
    location = pl.col(report.key[0]).cast(pl.String)
    keys = rows.group_by(report.key).agg(moved=value.max() - value.min())
    keys = keys.with_columns(pl.concat_str(report.key, separator=" · ").alias(_LABEL))
    names = keys.select(location).to_series().drop_nulls()
    hubs = hubs_among(names, rows[TIME][-1]) if rows.height else set()
    return keys.sort(~location.is_in(hubs), -pl.col("moved"), _LABEL).drop("moved")


def _latest_curves(report: Report, rows: pl.DataFrame) -> tuple[dict[str, Any], str]:
    columns = [column for column in report.columns if column.kind is ColumnKind.CURVE]
    last = rows.filter(pl.col(TIME) == pl.col(TIME).max()).head(_MOST_LINES // len(columns))
    points = {
        f"{row[report.key[0]]} {column.csv_name}{' (proxy)' if row.get('proxy') else ''}": (
            json.loads(row[column.name])
        )
        for row in last.iter_rows(named=True)
        for column in columns
        if row[column.name]
    }
    return charts.curves(points), "Curves in the last run shown. Name a location to choose"


def _latest_demand_curves(rows: pl.DataFrame) -> tuple[dict[str, Any], str]:
    last = rows.filter(pl.col(TIME) == pl.col(TIME).max())
    if "RUCTimestamp" in last.columns:
        last = last.filter(pl.col("RUCTimestamp") == pl.col("RUCTimestamp").max())
    points: dict[str, list[list[float]]] = {}
    for service, mw, price in last["ASType", "quantity", "price"].drop_nulls().iter_rows():
        curve = points.setdefault(service, [])
        start_mw = curve[-1][0] if curve else 0.0  # a point's price holds since the one before
        curve += [start_mw, float(price)], [float(mw), float(price)]
    return charts.curves(points) | {"unit": "$/MW"}, "Demand curves of the last hour shown"
