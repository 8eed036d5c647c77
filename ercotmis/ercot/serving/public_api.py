"""The routes of ERCOT's Public API."""

import json
import tempfile
import zipfile
from datetime import UTC
from importlib.metadata import version as package_version
from typing import Any

from django.http import (
    FileResponse,
    Http404,
    HttpRequest,
    HttpResponse,
    HttpResponseBase,
    JsonResponse,
)
from django.urls import reverse

from ercotmis.ercot.serving import data, documents
from ercotmis.ercot.serving.access import public_api
from ercotmis.ercot.serving.legacy import KEPT, zip_response
from ercotmis.ercot.serving.names import names_of
from ercotmis.postings.catalogue import Report
from ercotmis.postings.query import latest_posting, reports_open_to
from ercotmis.rest import BadParameter, only_parameters
from pricing.market_time import CENTRAL

_MOST_DOCUMENTS = 1000
_POSTED = ("postDatetimeFrom", "postDatetimeTo")


@public_api()
def products(request: HttpRequest) -> HttpResponse:
    listed = [_described(request, reports) for reports in _products(request).values()]
    return JsonResponse({"_embedded": {"products": listed}, "_links": _links(request, self=())})


@public_api()
def version(request: HttpRequest) -> HttpResponse:
    number = package_version("ercotmis")
    info = {"title": "ercotmis", "description": "ERCOT's Public API, from this site's postings"}
    return JsonResponse({"info": info | {"version": number, "build": number}, "openapi": "3.0.1"})


@public_api()
def product(request: HttpRequest, id: str) -> HttpResponse:
    return JsonResponse(_described(request, _product(request, id)))


@public_api()
def artifact(request: HttpRequest, id: str, artifact: str) -> HttpResponse:
    reports = _product(request, id)
    if not (report := next((r for r in reports if names_of(r).artifact == artifact.lower()), None)):
        raise Http404
    page = data.page_of(report, request.user, only_parameters(request.GET, request.GET.keys()))
    about = {
        "reportName": artifact.lower(),
        "reportDisplayName": report.title,
        "reportId": str(report.ercot_type_id or 0),
        "reportEMIL": reports[0].id.upper(),
        "downloadLimit": data.MOST_ROWS,
    }
    links = _links(request, self=(id, artifact), parent=(id,))
    return JsonResponse({"_meta": page["_meta"], "report": about, **page, "_links": links})


@public_api()
def archive(request: HttpRequest, id: str) -> HttpResponse:
    reports = _product(request, id)
    parameters = only_parameters(request.GET, [*_POSTED, *data.PAGING, "download"])
    if "download" in parameters:
        found = _document(request, reports, parameters["download"])
        return zip_response(found.zipped(request.user), f"{found.id}.{found.constructed_name}")

    rows, asked = documents.listed(reports, request.user), {}
    for name, lookup, fold in zip(_POSTED, ("gte", "lte"), (0, 1), strict=True):
        if name in parameters:
            asked[name] = parameters[name]
            wall = data.wall_clock(name, parameters[name]).replace(tzinfo=CENTRAL, fold=fold)
            rows = rows.filter(**{f"posted_at__{lookup}": wall.astimezone(UTC)})
    page, size = data.paging(parameters, most=10_000)
    own = _links(request, self=("archive", id), parent=())
    listed = [
        {
            "docId": each.id,
            "friendlyName": each.friendly_name,
            "postDatetime": f"{each.posted_at.astimezone(CENTRAL):%Y-%m-%dT%H:%M:%S.%f}"[:-3],
            "_links": {"endpoint": {"href": f"{own['self']['href']}?download={each.id}"}},
        }
        for each in map(documents.document, rows[(page - 1) * size : page * size])
    ]
    body = {
        "_meta": data.meta(rows.count(), page, size, asked, "postDatetime: DESC"),
        "product": _identity(reports[0]),
        "archives": listed,
        "_links": own,
    }
    return JsonResponse(body)


@public_api("POST")
def bulk_download(request: HttpRequest, id: str) -> HttpResponseBase:
    reports = _product(request, id)
    try:
        ids = json.loads(request.body)["docIds"]
    except (ValueError, KeyError, TypeError, RecursionError):
        ids = None
    if not (isinstance(ids, list) and 0 < len(ids) <= _MOST_DOCUMENTS):
        raise BadParameter("docIds", f"send a JSON array of 1 to {_MOST_DOCUMENTS:,} ids")
    wanted = [_document(request, reports, each) for each in dict.fromkeys(map(str, ids))]
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(file, "w") as outer:
        for each in wanted:
            outer.writestr(f"{each.id}.{each.constructed_name}", each.zipped(request.user))
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{reports[0].id}.zip")


@public_api()
def nowhere(request: HttpRequest) -> HttpResponse:
    raise Http404


def _products(request: HttpRequest) -> dict[str, list[Report]]:
    """Reports with one type id are the artifacts of one product."""
    grouped: dict[object, list[Report]] = {}
    for report in sorted(reports_open_to(request.user), key=lambda each: each.id):
        grouped.setdefault(report.ercot_type_id or report.id, []).append(report)
    return {reports[0].id: reports for reports in grouped.values()}


def _product(request: HttpRequest, id: str) -> list[Report]:
    if not (reports := _products(request).get(id.lower())):
        raise Http404
    return reports


def _document(request: HttpRequest, reports: list[Report], id: str) -> documents.Document:
    if not ((found := documents.find(id, request.user)) and found.report in reports):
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
    return _identity(first) | {
        "description": first.about,
        "status": "Active",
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
