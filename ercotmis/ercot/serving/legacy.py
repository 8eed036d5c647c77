"""ERCOT's document listings and downloads, and its page of operations messages."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from xml.etree.ElementTree import Element, SubElement, tostring

from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from ercotmis.ercot.reports import MAPPING_TYPE_ID
from ercotmis.ercot.serving import documents
from ercotmis.ercot.serving.documents import Document
from ercotmis.ercot.serving.names import names_of
from ercotmis.notices.models import LEVELS, Notice
from ercotmis.postings.catalogue import Area
from ercotmis.postings.query import reports_open_to
from pricing.market_time import CENTRAL

MOST_LISTED = 5000  # of each format
KEPT = timedelta(days=2555)  # ERCOT's own figure: nothing here expires
_ROWS_SIZED = 300_000  # a document's exact size takes making it, so only the newest have one
_MESSAGES = 500
_SCHEMA = "http://www.ercot.com/schema/2012-10/nodal"


@require_safe
def json_listing(request: HttpRequest) -> HttpResponse:
    listed = [{"Document": each} for each in _listing(request)]
    return JsonResponse({"ListDocsByRptTypeRes": {"DocumentList": listed}})


@require_safe
def xml_listing(request: HttpRequest) -> HttpResponse:
    listed = [each | {"FileName": ""} for each in _listing(request)]
    return _xml("ListDocsByRptTypeRes", "DocumentList", "Document", listed)


@require_safe
def html_listing(request: HttpRequest) -> HttpResponse:
    return render(request, "ercot/listing.html", {"documents": list(_listing(request))})


@require_safe
def report_types(request: HttpRequest) -> HttpResponse:
    reports = {
        r.ercot_type_id: r for r in reversed(reports_open_to(request.user)) if r.ercot_type_id
    }
    listed = [
        {"ReportTypeID": str(id), "ReportName": r.title, "SecurityClassification": r.area.upper()}
        for id, r in sorted(reports.items())
    ]
    return _xml("ListReportTypeSchemaRes", "ReportTypeList", "Report", listed)


@require_safe
def download(request: HttpRequest) -> HttpResponse:
    if not (found := documents.find(request.GET.get("doclookupId", ""), request.user)):
        raise Http404
    return zip_response(found.zipped(request.user), found.constructed_name)


@require_safe
def operations_messages(request: HttpRequest) -> HttpResponse:
    notices = Notice.objects.filter(kind__in=LEVELS)[:_MESSAGES]
    return render(request, "ercot/messages.html", {"notices": notices})


def zip_response(data: bytes, name: str) -> HttpResponse:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return HttpResponse(data, content_type="application/zip", headers=headers)


def _listing(request: HttpRequest) -> Iterator[dict[str, str]]:
    type_id = request.GET.get("reportTypeId", "")
    if not (type_id.isascii() and type_id.isdigit() and len(type_id) < 9):
        raise BadRequest("reportTypeId must be a number.")
    rows = documents.listed(documents.reports_of(int(type_id)), request.user)[:MOST_LISTED]
    found = [documents.document(row, each) for row in rows for each in ("csv", "xml")]
    if int(type_id) == MAPPING_TYPE_ID:
        found = found[::2] or [documents.NO_MAPPING]
    rows_left = _ROWS_SIZED
    for each in found:
        rows_left -= each.rows + 2000
        is_sized = rows_left > 0 and each.report.area == Area.PUBLIC
        yield {
            "ExpiredDate": _written(
                (each.posted_at + KEPT).astimezone(CENTRAL).replace(hour=23, minute=59, second=59)
            ),
            "ILMStatus": "EXT",
            "SecurityStatus": each.report.area[0].upper(),
            "ContentSize": str(_size(each) if is_sized else each.stored_bytes),
            "Extension": "zip",
            "ReportTypeID": str(each.report.ercot_type_id),
            "Prefix": names_of(each.report).prefix,
            "FriendlyName": each.friendly_name,
            "ConstructedName": each.constructed_name,
            "DocID": str(each.id),
            "PublishDate": _written(each.posted_at),
            "ReportName": each.report.title,
            "DUNS": documents.DUNS,
            "DocCount": "0",
        }


@lru_cache(maxsize=8192)
def _size(document: Document) -> int:
    return len(document.zipped(AnonymousUser()))


def _written(moment: datetime) -> str:
    return moment.astimezone(CENTRAL).isoformat(timespec="seconds")


def _xml(root: str, group: str, item: str, rows: list[dict[str, str]]) -> HttpResponse:
    parent = SubElement(top := Element(root, xmlns=f"{_SCHEMA}/{root}"), group)
    for row in rows:
        element = SubElement(parent, item)
        for name, text in row.items():
            SubElement(element, name).text = text
    return HttpResponse(tostring(top, "utf-8", xml_declaration=True), content_type="text/xml")
