"""Every version of one price."""

from datetime import timedelta

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.rest import BadParameter, moment_in
from ercotmis.dashboard.reports import report_or_login
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.filters import parse_filters
from ercotmis.mis.postings.models import PriceStatus
from ercotmis.mis.postings.query import Filters, read
from ercotmis.mis.postings.status import STATUS, with_status

_MOST_VERSIONS = 500


@report_or_login
def price_history(request: HttpRequest, report: Report) -> HttpResponse:
    """List each value that one time's prices have had, and when it was posted."""
    try:
        time = moment_in(request.GET.dict(), "time")
        locations = parse_filters(report, request.GET.dict()).locations
    except BadParameter:
        raise Http404 from None
    if not (time and report.price_kind):
        raise Http404
    filters = Filters(
        start=time, end=time + timedelta.resolution, locations=locations, every_version=True
    )
    rows = with_status(report, read(report, request.user, filters).head(_MOST_VERSIONS))
    prices: dict[str, list[dict[str, object]]] = {}
    for row in rows.iter_rows(named=True):
        version = row | {
            "values": [row[name] for name in report.prices],
            STATUS: PriceStatus(row[STATUS]),
        }
        prices.setdefault(" · ".join(str(row[name]) for name in report.key), []).append(version)
    context = {
        "report": report,
        "area": report.area,
        "time": time,
        "columns": list(map(report.column, report.prices)),
        "prices": prices,
    }
    return render(request, "dashboard/history.html", context)
