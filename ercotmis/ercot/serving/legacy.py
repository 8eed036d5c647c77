"""ERCOT's document listings and downloads, and its page of operations messages."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import islice
from xml.etree.ElementTree import Element, SubElement, tostring

from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

from ercotmis.ercot.fetching import USER_AGENT
from ercotmis.ercot.serving import documents, listings
from ercotmis.ercot.serving.answers import ITEMS, json_answer, new_file, zip_answer
from ercotmis.ercot.serving.documents import Document
from ercotmis.ercot.serving.names import names_of
from ercotmis.ercot.serving.zips import Zipper
from ercotmis.markets.bus_mapping.reports import MAPPING_TYPE_ID
from ercotmis.mis.notices.models import LEVELS, Notice
from ercotmis.mis.postings.absence import absence_today
from ercotmis.mis.postings.catalogue import Area
from ercotmis.mis.postings.query import reports_open_to
from ercotmis.mis.postings.schema import NOTE_HEADER
from pricing.rules.market_time import CENTRAL

KEPT = timedelta(days=2555)  # ERCOT's own figure: nothing here expires
_ROWS_SIZED = 300_000  # a document's exact size takes making it, so only the newest have one
_MESSAGES = 500
_SCHEMA = "http://www.ercot.com/schema/2012-10/nodal"


@require_safe
@vary_on_headers("User-Agent")
def json_listing(request: HttpRequest) -> HttpResponseBase:
    """`IceDocListJsonWS`: a report's documents, newest first. gridstatus reads this one."""
    # Another site's mirror waits two seconds for each document, and can cut a day for itself.
    is_mirror = request.headers.get("User-Agent") == USER_AGENT
    listed = _listing(request, most_cut=0 if is_mirror else listings.MOST_CUT)
    batches = iter(lambda: [{"Document": each} for each in islice(listed, 1000)], [])
    return _noted(request, json_answer({"ListDocsByRptTypeRes": {"DocumentList": ITEMS}}, batches))


@require_safe
def xml_listing(request: HttpRequest) -> HttpResponseBase:
    """`IceMktDocListWS`: a report's documents, as XML."""
    listed = [each | {"FileName": ""} for each in _listing(request)]
    return _noted(request, _xml("ListDocsByRptTypeRes", "DocumentList", "Document", listed))


@require_safe
def html_listing(request: HttpRequest) -> HttpResponse:
    """`GetReports.do`: a report's documents, as a page of links."""
    return render(
        request,
        "ercot/listing.html",
        {"documents": list(_listing(request)), "note": _absence(request)},
    )


@require_safe
def report_types(request: HttpRequest) -> HttpResponse:
    """`IceMktRepListWS`: the report types that the reader may see."""
    reports = {
        r.ercot_type_id: r for r in reversed(reports_open_to(request.user)) if r.ercot_type_id
    }
    listed = [
        {"ReportTypeID": str(id), "ReportName": r.title, "SecurityClassification": r.area.upper()}
        for id, r in sorted(reports.items())
    ]
    return _xml("ListReportTypeSchemaRes", "ReportTypeList", "Report", listed)


@require_safe
def download(request: HttpRequest) -> HttpResponseBase:
    """`mirDownload`: one document's zip, by its id."""
    found = listings.Finder(request.user).find(request.GET.get("doclookupId", ""))
    if not found:
        raise Http404
    file = new_file()
    Zipper(request.user).write(found, file)
    return zip_answer(file, found.constructed_name)


@require_safe
def operations_messages(request: HttpRequest) -> HttpResponse:
    """The newest operating notices, such as Watches, in ERCOT's table."""
    notices = Notice.objects.filter(kind__in=LEVELS)[:_MESSAGES]
    return render(request, "ercot/messages.html", {"notices": notices})


def _type_id(request: HttpRequest) -> int:
    type_id = request.GET.get("reportTypeId", "")
    if not (type_id.isascii() and type_id.isdigit() and len(type_id) < 9):
        raise BadRequest("reportTypeId must be a number.")
    return int(type_id)


def _absence(request: HttpRequest) -> str:
    """Say so if the report that is listed does not exist today. Its older documents remain."""
    return absence_today(documents.reports_of(_type_id(request)), request.user)


def _noted(request: HttpRequest, answer: HttpResponseBase) -> HttpResponseBase:
    """ERCOT's listing has no place for a note, so it goes in a header."""
    note = _absence(request)
    if note:
        answer[NOTE_HEADER] = note
    return answer


def _listed_documents(request: HttpRequest, most_cut: int) -> Iterator[Document]:
    """Each CSV before its XML twin, since gridstatus takes the first on a tie."""
    type_id = _type_id(request)
    found = listings.newest(documents.reports_of(type_id), request.user, most_cut=most_cut)
    if type_id == MAPPING_TYPE_ID:
        yield from found or [documents.NO_MAPPING]
        return
    for place, each in enumerate(found):
        yield each
        if each.has_twins and place < listings.MOST_LISTED:
            yield replace(each, format="xml")


def _listing(
    request: HttpRequest, most_cut: int = listings.MOST_LISTED
) -> Iterator[dict[str, str]]:
    rows_left = _ROWS_SIZED
    for each in _listed_documents(request, most_cut):
        rows_left -= each.source_rows + 2000
        is_sized = rows_left > 0 and each.report.area == Area.PUBLIC
        last_day = (each.posted_at + KEPT).astimezone(CENTRAL)
        yield {
            "ExpiredDate": _written(last_day.replace(hour=23, minute=59, second=59)),
            "ILMStatus": "EXT",
            "SecurityStatus": each.report.area[0].upper(),
            "ContentSize": str(_size(each) if is_sized else each.stored_bytes),
            "Extension": "zip",
            "ReportTypeID": str(each.report.ercot_type_id),
            "Prefix": names_of(each.report).prefix,
            "FriendlyName": each.friendly_name,
            "ConstructedName": each.constructed_name,
            "DocID": str(each.id),
            "PublishDate": _written(each.published_at),
            "ReportName": each.title,
            "DUNS": documents.DUNS,
            "DocCount": "0",
        }


@lru_cache(maxsize=8192)
def _size(document: Document) -> int:
    with new_file() as file:
        Zipper(AnonymousUser()).write(document, file)
        return file.tell()


def _written(moment: datetime) -> str:
    return moment.astimezone(CENTRAL).isoformat(timespec="seconds")


def _xml(root: str, group: str, item: str, rows: list[dict[str, str]]) -> HttpResponse:
    top = Element(root, xmlns=f"{_SCHEMA}/{root}")
    parent = SubElement(top, group)
    for row in rows:
        element = SubElement(parent, item)
        for name, text in row.items():
            SubElement(element, name).text = text
    return HttpResponse(tostring(top, "utf-8", xml_declaration=True), content_type="text/xml")
