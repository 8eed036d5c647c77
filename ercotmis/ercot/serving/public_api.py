"""The routes of ERCOT's Public API."""

import json
import shutil
import zipfile
from collections.abc import Mapping
from datetime import timedelta
from importlib.metadata import version as package_version
from itertools import chain
from typing import Any

from django.http import (
    Http404,
    HttpRequest,
    HttpResponse,
    HttpResponseBase,
    JsonResponse,
)
from django.urls import reverse

from ercotmis.core.rest import BadParameter, only_parameters
from ercotmis.ercot.serving import data, listings
from ercotmis.ercot.serving.access import public_api
from ercotmis.ercot.serving.answers import json_answer, new_file, zip_answer
from ercotmis.ercot.serving.documents import Document
from ercotmis.ercot.serving.filters import instant_in
from ercotmis.ercot.serving.legacy import KEPT
from ercotmis.ercot.serving.names import names_of
from ercotmis.ercot.serving.zips import Zipper
from ercotmis.mis.postings.absence import absence_note, absence_today
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.query import Filters, latest_posting, reports_open_to
from pricing.rules.market_time import CENTRAL

_MOST_DOCUMENTS = 1000
MOST_BULK_ROWS = 20_000_000  # 1,000 runs of ERCOT's LMPs by Electrical Bus
_POSTED = ("postDatetimeFrom", "postDatetimeTo")


@public_api()
def products(request: HttpRequest) -> HttpResponse:
    """Every product that the reader may see. A product is a report, or a family of them."""
    listed = [_described(request, reports) for reports in _products(request).values()]
    return JsonResponse({"_embedded": {"products": listed}, "_links": _links(request, self=())})


@public_api()
def version(request: HttpRequest) -> HttpResponse:
    """The version of the site."""
    number = package_version("ercotmis")
    info = {"title": "ercotmis", "description": "ERCOT's Public API, from this site's postings"}
    return JsonResponse({"info": info | {"version": number, "build": number}, "openapi": "3.0.1"})


@public_api()
def product(request: HttpRequest, id: str) -> HttpResponse:
    """One product, with links to its data routes and its archive."""
    return JsonResponse(_described(request, _product(request, id)))


@public_api()
def artifact(request: HttpRequest, id: str, artifact: str) -> HttpResponseBase:
    """A data route: one page of a report's current rows."""
    reports = _product(request, id)
    report = next((r for r in reports if names_of(r).artifact == artifact.lower()), None)
    if not report:
        raise Http404
    parameters = only_parameters(request.GET, request.GET.keys())
    about = {
        "reportName": artifact.lower(),
        "reportDisplayName": report.title,
        "reportId": str(report.ercot_type_id or 0),
        "reportEMIL": reports[0].id.upper(),
        "downloadLimit": data.MOST_ROWS,
    }
    links = _links(request, self=(id, artifact), parent=(id,))
    with data.page_of(report, request.user, parameters) as (page, batches):
        body = {"_meta": page["_meta"], "report": about, **page, "_links": links}
        return json_answer(body, batches)


@public_api()
def archive(request: HttpRequest, id: str) -> HttpResponseBase:
    """A page of a product's documents, or with `download` the zip of one."""
    reports = _product(request, id)
    parameters = only_parameters(request.GET, [*_POSTED, *data.PAGING, "download"])
    if "download" in parameters:
        found = _document(listings.Finder(request.user), reports, parameters["download"])
        file = new_file()
        Zipper(request.user).write(found, file)
        return zip_answer(file, f"{found.id}.{found.constructed_name}")

    asked = {name: parameters[name] for name in _POSTED if name in parameters}
    page, size = data.paging(parameters, most=10_000)
    posted = _posted_range(asked)
    documents, total = listings.archive_page(reports, request.user, posted, (page - 1) * size, size)
    own = _links(request, self=("archive", id), parent=())
    listed = [
        {
            "docId": each.id,
            "friendlyName": each.friendly_name,
            "postDatetime": f"{each.posted_at.astimezone(CENTRAL):%Y-%m-%dT%H:%M:%S.%f}"[:-3],
            "_links": {"endpoint": {"href": f"{own['self']['href']}?download={each.id}"}},
        }
        for each in documents
    ]
    span = Filters(start=posted.first, end=posted.last)
    absence = "" if total else absence_note(reports[0], request.user, span)
    body = {
        "_meta": data.meta(total, page, size, asked, "postDatetime: DESC", absence),
        "product": _identity(reports[0]),
        "archives": listed,
        "_links": own,
    }
    return JsonResponse(body)


@public_api("POST")
def bulk_download(request: HttpRequest, id: str) -> HttpResponseBase:
    """Many documents at once, as a zip of their zips."""
    reports = _product(request, id)
    try:
        ids = json.loads(request.body)["docIds"]
    except (ValueError, KeyError, TypeError, RecursionError):
        ids = None
    if not (isinstance(ids, list) and 0 < len(ids) <= _MOST_DOCUMENTS):
        raise BadParameter("docIds", f"send a JSON array of 1 to {_MOST_DOCUMENTS:,} ids")
    finder = listings.Finder(request.user)
    wanted = [_document(finder, reports, each) for each in dict.fromkeys(map(str, ids))]
    by_source: dict[object, list[Document]] = {}
    for each in wanted:
        by_source.setdefault(each.source if each.is_cut else each.id, []).append(each)
    if sum(sharing[0].source_rows for sharing in by_source.values()) > MOST_BULK_ROWS:
        raise BadParameter("docIds", f"they hold over {MOST_BULK_ROWS:,} rows: ask for fewer")
    zipper = Zipper(request.user)
    file = new_file()
    with zipfile.ZipFile(file, "w") as outer:
        for each in chain.from_iterable(by_source.values()):
            with (
                new_file() as inner,
                outer.open(f"{each.id}.{each.constructed_name}", "w") as member,
            ):
                zipper.write(each, inner)
                inner.seek(0)
                shutil.copyfileobj(inner, member)
    return zip_answer(file, f"{reports[0].id}.zip")


@public_api()
def nowhere(request: HttpRequest) -> HttpResponse:
    """Any other address under the API, so that it answers in JSON and not with a page."""
    raise Http404


def _products(request: HttpRequest) -> dict[str, list[Report]]:
    """Reports with one type id are the artifacts of one product."""
    grouped: dict[object, list[Report]] = {}
    for report in sorted(reports_open_to(request.user), key=lambda each: each.id):
        grouped.setdefault(report.ercot_type_id or report.id, []).append(report)
    return {reports[0].id: reports for reports in grouped.values()}


def _product(request: HttpRequest, id: str) -> list[Report]:
    reports = _products(request).get(id.lower())
    if not reports:
        raise Http404
    return reports


def _posted_range(asked: Mapping[str, str]) -> listings.Posted:
    """ERCOT posts some seconds after the minute, and its clients' ranges rely on that.

    Imported and simulated documents are stamped on the minute itself. So that one is not in two
    adjoining ranges, a range that ends on a whole minute stops just before it.
    """
    first, last = (instant_in(name, asked[name]) if name in asked else None for name in _POSTED)
    if last is None:
        return listings.Posted(first)
    if "." in asked["postDatetimeTo"]:  # a listed time, which was cut to the millisecond
        last = last.replace(microsecond=last.microsecond // 1000 * 1000 + 999)
    elif first and first < last and last.second == 0:
        last -= timedelta.resolution
    if first and first > last:
        raise BadParameter("postDatetimeFrom", "it is after postDatetimeTo")
    return listings.Posted(first, last)


def _document(finder: listings.Finder, reports: list[Report], id: str) -> Document:
    found = finder.find(id)
    if not (found and found.report in reports):
        raise Http404
    return found


def _identity(report: Report) -> dict[str, Any]:
    return {
        "emilId": report.id.upper(),
        "name": report.title,
        "reportTypeId": report.ercot_type_id or 0,
    }


def _described(request: HttpRequest, reports: list[Report]) -> dict[str, Any]:
    first = reports[0]
    latest = latest_posting(first, request.user)
    absence = absence_today(reports, request.user)
    return _identity(first) | {
        "description": f"{first.about} {absence}".strip(),
        "status": "Inactive" if absence else "Active",
        "audience": first.area.label,
        "generationFrequency": first.cadence,
        "securityClassification": first.area.label,
        "fileType": "zip,csv,xml",
        "misDisplayDuration": KEPT.days,
        "archiveDuration": KEPT.days,
        "contentType": "DATA",
        "downloadLimit": _MOST_DOCUMENTS,
        "lastPostDatetime": latest and f"{latest.posted_at.astimezone(CENTRAL):%Y-%m-%dT%H:%M:%S}",
        "bundle": 0,
        "protocolRules": {first.protocol_section: request.build_absolute_uri(reverse("rules"))},
        "artifacts": [
            {
                "reportTypeId": each.ercot_type_id or 0,
                "displayName": each.title,
                "_links": _links(request, endpoint=(first.id, names_of(each).artifact)),
            }
            for each in reports
        ],
        "_links": _links(request, self=(first.id,), parent=(), archive=("archive", first.id)),
    }


def _links(request: HttpRequest, **paths: tuple[str, ...]) -> dict[str, dict[str, str]]:
    base = request.build_absolute_uri(reverse("ercot-products"))
    return {name: {"href": "/".join((base, *parts)).lower()} for name, parts in paths.items()}
