"""Each run's MCPCs with their adders, and the latest of each service, from Public postings."""

from datetime import datetime
from typing import Any

import polars as pl

from ercotmis.dashboard import charts
from ercotmis.dashboard.moments import View
from ercotmis.dashboard.standing import standing
from ercotmis.markets.realtime.cooptimized.posted import ADDER_BY_RUN
from ercotmis.markets.realtime.reports.co_optimized import (
    INTERVAL_MCPCS,
    SCED_MCPCS,
    SERVICE_TOTALS,
)
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import utc
from pricing.rules.market_time import SCED_INTERVAL, SETTLEMENT_INTERVAL
from pricing.rules.services import Service

SERVICE = "ASType"
_SHORT_FROM_MW = 0.05  # less is the rounding of posted awards
_INSTANT = SCED_INTERVAL.resolution


def with_adders(mcpcs: pl.DataFrame, adders: pl.DataFrame) -> pl.DataFrame:
    """Give each row of NP6-332 its `adder` from NP6-323. It is empty if that was not imported."""
    names = {name: service.value for service, name in ADDER_BY_RUN.items()}
    by_service = adders.select(TIME, *names).rename(names)
    long = by_service.unpivot(index=TIME, variable_name=SERVICE, value_name="adder")
    return mcpcs.drop_nulls("MCPC").join(long, [TIME, SERVICE], "left", maintain_order="left")


def by_service(rows: pl.DataFrame, column: str = SERVICE) -> dict[Service, dict[str, Any]]:
    """Give each service's last row, in the services' own order."""
    last = {row[column]: row for row in rows.iter_rows(named=True)}
    return {service: last[service] for service in Service if service in last}


def at_time(rows: pl.DataFrame, time: datetime | None) -> pl.DataFrame:
    """Keep the rows of one run or interval, if one is given."""
    return rows.filter(pl.col(TIME) == utc(time)) if time else rows.clear()


def quotes(view: View, run: pl.DataFrame, interval: pl.DataFrame) -> list[dict[str, Any]]:
    """Describe each service's MCPC in one run, with its adder, and in one interval."""
    of_run = by_service(view.with_status(SCED_MCPCS, run))
    of_interval = by_service(view.with_status(INTERVAL_MCPCS, interval.drop_nulls("MCPC")))
    found = []
    for service in Service:
        quote: dict[str, Any] = {}
        if service in of_run:
            row = of_run[service]
            quote["run"] = standing(SCED_MCPCS, row)
            quote["is_capped"] = (row["uncappedMCPC"] or 0) > row["MCPC"]
        if service in of_interval:
            quote["interval"] = standing(INTERVAL_MCPCS, of_interval[service])
            quote["interval_end"] = of_interval[service][TIME] + SETTLEMENT_INTERVAL
        if quote:
            found.append(quote | {"service": service})
    return found


def shortfalls_mw(totals: pl.DataFrame) -> dict[Service, float]:
    """Give the MW by which one run's awards fell short of the Plan, for each service that did."""
    gaps = {each: float(row["plan"] - row["awarded"]) for each, row in by_service(totals).items()}
    return {service: mw for service, mw in gaps.items() if mw >= _SHORT_FROM_MW}


def cover_of_plan(view: View, run: datetime) -> dict[str, Any] | None:
    """Say whether a run bought the whole Plan. A failed or imported one has no totals."""
    totals = view.read(SERVICE_TOTALS, run, run + _INSTANT)
    if totals.is_empty():
        return None
    short_mw = shortfalls_mw(totals)
    return {
        "awarded_mw": totals["awarded"].sum(),
        "plan_mw": totals["plan"].sum(),
        "short_mw": sum(short_mw.values()),
        "short_of": [service.label for service in short_mw],
    }


def lines_by_service(rows: pl.DataFrame, value: str) -> dict[str, pl.DataFrame]:
    """Give a line over time for each service, under its label."""
    return {each.label: rows.filter(ASType=each.value).select(TIME, value) for each in Service}


def mcpc_chart(runs: pl.DataFrame, intervals: pl.DataFrame) -> dict[str, Any]:
    """Chart each run's MCPCs or, where imported files have only those, each interval's."""
    rows, period = (runs, SCED_INTERVAL) if runs.height else (intervals, SETTLEMENT_INTERVAL)
    chart = charts.over_time(lines_by_service(rows, "MCPC"), "$/MW", period)
    return charts.shading_held(chart, rows, period)
