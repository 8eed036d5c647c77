"""The page of each report."""

from collections.abc import Callable
from datetime import datetime
from functools import wraps
from typing import Any
from urllib.parse import urlencode

import polars as pl
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from ercotmis.core.rest import BadParameter, only_parameters
from ercotmis.dashboard import charts
from ercotmis.dashboard.report_chart import chart_for
from ercotmis.mis.postings.catalogue import CATALOGUE, Report
from ercotmis.mis.postings.columns import TIME, ColumnKind
from ercotmis.mis.postings.filters import FILTER_NAMES, parse_filters
from ercotmis.mis.postings.formats import as_ercot_writes
from ercotmis.mis.postings.models import PriceStatus, Reader, areas_open_to
from ercotmis.mis.postings.query import Filters, as_shown, latest_posting, no_rows, read_by_day
from ercotmis.mis.postings.status import STATUS, with_status
from pricing.rules.market_time import CENTRAL

_ROWS_PER_PAGE = 50
_MOST_ROWS = 2_000_000
_MOST_BYTES = 150_000_000  # which wide rows, such as offer curves, reach first
_MOST_SUGGESTIONS = 2500
_DOWNLOADS = {"csv": "CSV", "xlsx": "Excel", "parquet": "Parquet", "json": "JSON"}


def report_or_login(
    view: Callable[[HttpRequest, Report], HttpResponse],
) -> Callable[..., HttpResponse]:
    """Decorate `view(request, report)`, sending to sign in whoever may not enter its area."""

    @wraps(view)
    def guarded(request: HttpRequest, id: str) -> HttpResponse:
        report = CATALOGUE.get(id.lower())
        if not report:
            raise Http404
        if report.area not in areas_open_to(request.user):
            return redirect_to_login(request.get_full_path())
        return view(request, report)

    return guarded


@report_or_login
def report_page(request: HttpRequest, report: Report) -> HttpResponse:
    """Show a report's chart, rows and downloads, by default for its latest day."""
    typed = {name: request.GET.get(name, "").strip() for name in FILTER_NAMES}
    chosen = {name: text for name, text in typed.items() if text}
    context: dict[str, Any] = {"report": report, "area": report.area, "chosen": chosen}
    try:
        only_parameters(request.GET, [*FILTER_NAMES, "page"])
        as_of = parse_filters(report, chosen).as_of
        context["as_of"] = as_of
        has_span = chosen.keys() & {"from", "to"}
        last = None if has_span else latest_posting(report, request.user, as_of)
        if last:
            chosen["from"] = last.operating_day.isoformat()
            chosen["to"] = chosen["from"]
        rows, is_whole = _read(report, request.user, parse_filters(report, chosen))
    except BadParameter as error:
        return render(request, "dashboard/report.html", context | {"error": error}, status=400)

    route = reverse("api-report-rows", args=[report.id])
    context["downloads"] = {
        label: f"{route}?{urlencode(chosen | {'format': name})}"
        for name, label in _DOWNLOADS.items()
    }
    if not is_whole:
        context["too_many"] = min(rows.height - 1, _MOST_ROWS)
    elif rows.height:
        report = as_shown(report, request.user, parse_filters(report, chosen))
        context["report"] = report
        context |= _contents(report, rows, request.GET.get("page"), as_of)
    return render(request, "dashboard/report.html", context)


def _read(report: Report, reader: Reader, filters: Filters) -> tuple[pl.DataFrame, bool]:
    """As many rows as a page should hold in memory, and whether those are all that match."""
    rows = no_rows(report)
    for day in read_by_day(report, reader, filters):
        is_first_day = rows.is_empty()  # which is in memory already, however wide its rows
        rows = pl.concat([rows, day])
        if rows.height > _MOST_ROWS or (not is_first_day and rows.estimated_size() > _MOST_BYTES):
            return rows, False
    return rows, True


def _contents(
    report: Report, rows: pl.DataFrame, page_number: str | None, as_of: datetime | None
) -> dict[str, Any]:
    page = Paginator(range(rows.height), _ROWS_PER_PAGE).get_page(page_number)
    times = rows.select(TIME).with_row_index("position")
    newest_first = times.sort(TIME, descending=True, maintain_order=True)["position"]
    on_page = rows[newest_first[page.start_index() - 1 : page.end_index()]]
    shown = with_status(report, on_page, as_of)
    written = as_ercot_writes(report, shown).cast(pl.String).fill_null("")
    styles = {ColumnKind.DECIMAL: "number", ColumnKind.INTEGER: "number", ColumnKind.CURVE: "curve"}
    classes = [styles.get(column.kind, "") for column in report.columns]
    chart, caption = chart_for(report, rows)
    location = report.location
    return {
        "chart": charts.shading_held(chart, rows, report.period),
        "caption": caption,
        "page": page,
        "headings": list(zip(report.columns, classes, strict=True)),
        "table": [
            (list(zip(cells, classes, strict=True)), standing(report, row))
            for cells, row in zip(written.iter_rows(), shown.iter_rows(named=True), strict=True)
        ],
        "locations": sorted(rows[location.name].unique())[:_MOST_SUGGESTIONS] if location else [],
    }


def standing(report: Report, row: dict[str, Any]) -> dict[str, Any] | None:
    """A price's status, as `status.html` shows it."""
    if not report.price_kind:
        return None
    query = {"time": row[TIME].astimezone(CENTRAL).isoformat()}
    query |= {"location": row[report.key[0]]} if report.key else {}
    history = f"{reverse('price-history', args=[report.id])}?{urlencode(query)}"
    links = {"history": history}
    kind = row.get("settlementPointType")
    if kind:
        asked = {"point": query["location"], "time": query["time"]}
        if kind == "LZEW":
            asked["type"] = kind
        links["why"] = f"{reverse('why')}?{urlencode(asked)}"
    return row | {STATUS: PriceStatus(row[STATUS]), **links}
