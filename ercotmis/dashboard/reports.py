"""The page of each report."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime
from functools import wraps
from typing import Any

import polars as pl
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.bad_choices import bad_choices
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadParameter, only_parameters
from ercotmis.dashboard import charts
from ercotmis.dashboard.focus import focus_of, has_points
from ercotmis.dashboard.moments import View, given, price_page
from ercotmis.dashboard.points import known_points
from ercotmis.dashboard.report_chart import chart_for
from ercotmis.dashboard.standing import correcting_notices, standing
from ercotmis.mis.postings.absence import absence_note, columns_note, only_under
from ercotmis.mis.postings.catalogue import CATALOGUE, Report
from ercotmis.mis.postings.columns import TIME, ColumnKind
from ercotmis.mis.postings.filters import FILTER_NAMES, parse_filters
from ercotmis.mis.postings.formats import as_ercot_writes
from ercotmis.mis.postings.laying_out import in_layouts, layouts_among, with_times
from ercotmis.mis.postings.models import Reader, areas_open_to
from ercotmis.mis.postings.query import Filters, no_rows, read_by_day
from ercotmis.mis.postings.status import with_status
from pricing.rules.market_time import operating_day

_ROWS_PER_PAGE = 50
_MOST_ROWS = 2_000_000
_MOST_BYTES = 150_000_000  # which wide rows, such as offer curves, reach first
_MOST_SUGGESTIONS = 2500


def report_or_login(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Give a view its `report`, sending to sign in whoever may not enter the report's area."""

    @wraps(view)
    def guarded(request: HttpRequest, id: str) -> HttpResponse:
        report = CATALOGUE.get(id.lower())
        if not report:
            raise Http404
        if report.area not in areas_open_to(request.user):
            return redirect_to_login(request.get_full_path())
        return view(request, report=report)

    return guarded


@report_or_login
@price_page
def report_page(request: HttpRequest, view: View, report: Report) -> HttpResponse:
    """Show a report's chart, rows and downloads, by default for its latest day."""
    only_parameters(request.GET, [*FILTER_NAMES, "page", "point"])  # `point` is only handed on
    chosen = {name: text for name, text in given(request).items() if name in FILTER_NAMES}
    refused = bad_choices(request)
    last_day = None if {*chosen, *refused} & {"from", "to"} else view.last_day(report)
    if last_day:
        chosen |= {"from": last_day.isoformat(), "to": last_day.isoformat()}
    filters = parse_filters(report, chosen)
    context: dict[str, Any] = {
        "report": report,
        "area": report.area,
        "as_of": view.as_of,
        "chosen": chosen,
    }
    if refused.keys() & FILTER_NAMES:
        return render(request, "dashboard/report.html", context)

    rows, is_whole = _read(report, view.reader, filters)
    locations = _spelled_right(view, report, filters, rows) if is_whole else filters.locations
    if locations != filters.locations:
        filters = replace(filters, locations=locations)
        chosen["location"] = ",".join(locations)
        rows, is_whole = _read(report, view.reader, filters)

    focus = focus_of(request)
    if locations and has_points(report):
        focus = replace(focus, point=chosen["location"])
    span = {name: chosen.get(name) for name in ("from", "to", "location")}
    context["downloads"] = focus.downloads(report, **span)
    context["focus"] = replace(focus, day=focus.day or last_day)
    eras, further = layouts_among(report, view.reader, filters)
    context["absence"] = absence_note(report, view.reader, filters)
    context["absent_columns"] = columns_note(report, eras)
    context["only_under"] = only_under(report)
    context["report"] = shown = _with_curves_whole(with_times(in_layouts(report, eras, further)))
    if not is_whole:
        context["too_many"] = min(rows.height - 1, _MOST_ROWS)
    elif rows.height:
        context |= _contents(shown, rows, request.GET.get("page"), view.as_of)
    else:
        context["days_with_rows"] = _days_with_rows(view, report, filters)
    return render(request, "dashboard/report.html", context)


def _with_curves_whole(report: Report) -> Report:
    """A page has room for a curve in one cell, but not for a column for each of its points."""
    return replace(report, columns=tuple(replace(column, points=0) for column in report.columns))


def _days_with_rows(view: View, report: Report, filters: Filters) -> dict[str, date]:
    """Where to go from an empty span, by label. Imported days can be years apart."""
    latest = view.last_day(report)
    before = view.latest(report, filters.start) if filters.start else None
    days = {}
    if before and before.operating_day != latest:
        days["The last earlier day with rows"] = before.operating_day
    if latest:
        days["The latest day with rows"] = latest
    return days


def _spelled_right(
    view: View, report: Report, filters: Filters, rows: pl.DataFrame
) -> tuple[str, ...]:
    """The chosen locations, in the report's own letter case. A name that it lacks is refused.

    A real Settlement Point is no mistake, though it may have no rows here.
    """
    if not report.location:
        return ()
    names = set(rows[report.location.name].unique().drop_nulls())
    if names >= set(filters.locations):
        return filters.locations
    last = view.latest(report, filters.end)
    if not last or (filters.start and last.span_end <= filters.start):
        return filters.locations  # there are no rows under any name
    day = operating_day(rows[TIME][-1]) if rows.height else last.operating_day
    names.update(view.day(report, day)[report.location.name].unique().drop_nulls())
    if has_points(report):
        names.update(known_points(view, day))

    locations = []
    for typed in filters.locations:
        name = known_as(typed, names)
        if not name:
            problem = f"No row for these days is about {typed!r}."
            raise BadParameter("location", problem + did_you_mean(typed, names))
        locations.append(name)
    return tuple(dict.fromkeys(locations))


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
        "corrected_by": correcting_notices(rows),
        "page_has_notices": bool(correcting_notices(on_page)),
        "headings": list(zip(report.columns, classes, strict=True)),
        "table": [
            (list(zip(cells, classes, strict=True)), standing(report, row) or row)
            for cells, row in zip(written.iter_rows(), shown.iter_rows(named=True), strict=True)
        ],
        "locations": sorted(rows[location.name].unique())[:_MOST_SUGGESTIONS] if location else [],
    }
