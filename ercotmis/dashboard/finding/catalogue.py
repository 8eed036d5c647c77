"""The catalogue of each area's reports."""

from itertools import groupby

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.dashboard.finding.reports import find_reports
from ercotmis.dashboard.finding.search import typed_words
from ercotmis.dashboard.finding.topics import place_of, topic_of
from ercotmis.dashboard.moments import View, price_page
from ercotmis.mis.postings.catalogue import Area
from ercotmis.mis.postings.models import areas_open_to
from ercotmis.mis.postings.query import reports_open_to


@price_page
def catalogue(request: HttpRequest, view: View, area: str) -> HttpResponse:
    """List one area's reports by topic, each with its latest posting. `q` narrows them."""
    if area not in areas_open_to(view.reader):
        return redirect_to_login(request.get_full_path())
    words = typed_words(request)
    reports = find_reports(words, view.reader).things if words else reports_open_to(view.reader)
    in_order = sorted((report for report in reports if report.area == area), key=place_of)
    topics = {
        topic.title: [(report, view.latest(report)) for report in its_reports]
        for topic, its_reports in groupby(in_order, topic_of)
    }
    context = {
        "area": Area(area),
        "areas": list(Area),
        "topics": topics,
        "q": words.typed,
        "as_of": view.as_of,
    }
    return render(request, "dashboard/catalogue.html", context)
