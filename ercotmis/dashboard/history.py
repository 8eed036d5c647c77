"""Every version of one price."""

from dataclasses import replace
from datetime import timedelta

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.bad_choices import bad_choices
from ercotmis.core.rest import moment_in
from ercotmis.dashboard.moments import View, given, price_page
from ercotmis.dashboard.reports import report_or_login
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.filters import parse_filters
from ercotmis.mis.postings.laying_out import era_on
from ercotmis.mis.postings.models import PriceStatus
from ercotmis.mis.postings.query import read
from ercotmis.mis.postings.status import STATUS
from pricing.rules.market_time import operating_day

_MOST_VERSIONS = 500


@report_or_login
@price_page
def price_history(request: HttpRequest, view: View, report: Report) -> HttpResponse:
    """List each value that one time's prices have had, and when it was posted."""
    refused = bad_choices(request)
    time = moment_in(given(request), "time")
    if not (report.price_kind and (time or refused)):
        raise Http404
    if not time or "location" in refused:
        return render(request, "400.html")
    filters = replace(
        parse_filters(report, given(request)),
        start=time,
        end=time + timedelta.resolution,
        every_version=True,
    )
    rows = view.with_status(report, read(report, view.reader, filters).head(_MOST_VERSIONS))
    era = era_on(report, operating_day(time))
    names = era.prices or report.prices
    prices: dict[str, list[dict[str, object]]] = {}
    for row in rows.iter_rows(named=True):
        version = row | {
            "values": [row[name] for name in names],
            STATUS: PriceStatus(row[STATUS]),
        }
        prices.setdefault(" · ".join(str(row[name]) for name in report.key), []).append(version)
    context = {
        "report": report,
        "title": era.title or report.title,
        "area": report.area,
        "as_of": view.as_of,
        "time": time,
        "columns": list(map(report.column, names)),
        "prices": prices,
    }
    return render(request, "dashboard/history.html", context)
