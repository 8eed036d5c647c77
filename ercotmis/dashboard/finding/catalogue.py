"""The catalogue of each area's reports."""

from itertools import groupby
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.dashboard.finding.reports import find_reports
from ercotmis.dashboard.finding.search import typed_words
from ercotmis.dashboard.finding.topics import place_of, topic_of
from ercotmis.dashboard.focus import focus_of
from ercotmis.dashboard.moments import View, price_page
from ercotmis.mis.postings.absence import only_under
from ercotmis.mis.postings.catalogue import Area, Report
from ercotmis.mis.postings.designs import design_on
from ercotmis.mis.postings.models import areas_open_to
from ercotmis.mis.postings.query import reports_open_to
from pricing.rules.market_time import operating_day


@price_page
def catalogue(request: HttpRequest, view: View, area: str) -> HttpResponse:
    """List one area's reports by topic, each with its latest posting. `q` narrows them."""
    if area not in areas_open_to(view.reader):
        return redirect_to_login(request.get_full_path())
    words = typed_words(request)
    reports = find_reports(words, view.reader).things if words else reports_open_to(view.reader)
    in_order = sorted((report for report in reports if report.area == area), key=place_of)
    day = focus_of(request).day or operating_day(view.now)
    design = design_on(day)
    topics = {
        topic.title: [_entry(report, view, design) for report in its_reports]
        for topic, its_reports in groupby(in_order, topic_of)
    }
    context = {
        "area": Area(area),
        "areas": list(Area),
        "topics": topics,
        "day": day,
        "q": words.typed,
        "as_of": view.as_of,
    }
    return render(request, "dashboard/catalogue.html", context)


def _entry(report: Report, view: View, design: str) -> dict[str, Any]:
    """One report's line: its title under the day's design, and whether that design has it."""
    own_titles = (era.title for era in report.eras if era.design == design and era.title)
    return {
        "report": report,
        "title": next(own_titles, report.title),
        "latest": view.latest(report),
        "only_under": only_under(report),
        "exists": design in report.designs,
    }
