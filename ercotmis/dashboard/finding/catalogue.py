"""The catalogue of each area's reports."""

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.mis.postings.catalogue import CATALOGUE, Area
from ercotmis.mis.postings.models import areas_open_to
from ercotmis.mis.postings.query import latest_posting


def catalogue(request: HttpRequest, area: str) -> HttpResponse:
    """List or search one area's reports, each with its latest posting."""
    if area not in areas_open_to(request.user):
        return redirect_to_login(request.get_full_path())
    words = request.GET.get("q", "").lower().split()
    entries = [
        (report, latest_posting(report, request.user))
        for report in CATALOGUE.values()
        if report.area == area
        and all(word in f"{report.id} {report.title} {report.about}".lower() for word in words)
    ]
    return render(
        request,
        "dashboard/catalogue.html",
        {"area": Area(area), "areas": list(Area), "entries": entries},
    )
