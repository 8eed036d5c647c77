"""Links from a case to its own prices: those in question, and each that it changes."""

from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.dashboard.focus import Focus, has_points
from ercotmis.markets.dayahead.reports.public import PRICES as DAM_PRICES
from ercotmis.markets.realtime.cooptimized.posted import ADDER_BY_INTERVAL, ADDER_BY_RUN
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.markets.realtime.reports.public import BUS_LMPS, POINT_LMPS
from ercotmis.mis.postings.catalogue import CATALOGUE, Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.corrections.price_columns import has_awards, reports_of
from ercotmis.oversight.corrections.uploads import span_of_file
from pricing.network.settlement_points import PointType
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import operating_day

_WEIGHTED = PointType.LOAD_ZONE_ENERGY_WEIGHTED.value
_SERVICE_OF_ADDER = {
    name: service.value
    for adders in (ADDER_BY_RUN, ADDER_BY_INTERVAL)
    for service, name in adders.items()
}


def prices_in_question(case: Case, as_of: datetime | None = None) -> str:
    """The address of the prices that settle in a case's market, for its span alone.

    Until a real-time interval has ended it has no such price, and its runs' LMPs stand in.
    """
    report = reports_of(case)[0]
    if case.kind is PriceKind.REAL_TIME and case.opened_at < case.span_start + report.period:
        report = POINT_LMPS
    return Focus(as_of=as_of).address("report", report.id, **_span(case, report))


def mcpcs_in_question(case: Case, as_of: datetime | None = None) -> str:
    """The address of the real-time MCPCs of a case's span, or "" if it has none."""
    if not has_awards(case):
        return ""
    is_settled = case.opened_at >= case.span_start + INTERVAL_MCPCS.period
    report = INTERVAL_MCPCS if is_settled else SCED_MCPCS
    return Focus(as_of=as_of).address("report", report.id, **_span(case, report))


def files_to_edit(case: Case) -> list[dict[str, Any]]:
    """Each report that can be uploaded to a case, with downloads of just the case's rows."""
    return [
        {
            "report": report,
            "csv": Focus().address("api-report-rows", report.id, **span, format="csv"),
            "xlsx": Focus().address("api-report-rows", report.id, **span, format="xlsx"),
        }
        for report in reports_of(case)
        for span in [_span(case, report)]
    ]


def linked_rows(prices: pl.DataFrame, as_of: datetime | None = None) -> list[dict[str, Any]]:
    """Rows of `exact_changes`, each with the addresses of its history and its explanation."""
    focus = Focus(as_of=as_of)
    rows = []
    for row in prices.iter_rows(named=True):
        report = CATALOGUE[row["report"]]
        history = focus.address("price-history", report.id, time=row[TIME], location=row["name"])
        figures = {name: f"{Decimal(row[name]):,}" for name in ("before", "after")}
        figures["change"] = f"{Decimal(row['change']):+,}"
        kind = row["location"].removeprefix(row["name"]).strip()
        if report in (SCED_MCPCS, INTERVAL_MCPCS) or row["price"].startswith("Uncapped"):
            kind = row["price"]
        described = {"report": report, "kind": kind}
        links = {"history": history, "why": _explanation(focus, report, row)}
        rows.append(row | figures | described | links)
    return rows


def _span(case: Case, report: Report) -> dict[str, Any]:
    start, end = span_of_file(case, report)
    return {"from": start, "to": end}


def _explanation(focus: Focus, report: Report, row: dict[str, Any]) -> str | None:
    """A price of no Settlement Point is explained by the page of its interval or day."""
    point = row["name"] if has_points(report) else None
    if report is DAM_PRICES:
        return focus.address("why", price_kind=PriceKind.DAM.value, point=point, time=row[TIME])
    if report.price_kind is not PriceKind.REAL_TIME:
        return focus.address("day-ahead", day=operating_day(row[TIME]), point=point)
    if report is BUS_LMPS:
        return None
    is_mcpc = report in (SCED_MCPCS, INTERVAL_MCPCS)
    service = row["name"] if is_mcpc else _SERVICE_OF_ADDER.get(row["price"])
    if service:
        when = "run" if report.period == SCED_MCPCS.period else "time"
        return focus.address("why", service=service, **{when: row[TIME]})
    if report is POINT_LMPS:
        return focus.address("why", point=point, run=row[TIME])
    kind = _WEIGHTED if row["location"].endswith(f" {_WEIGHTED}") else None
    return focus.address("why", point=point, time=row[TIME], type=kind)
