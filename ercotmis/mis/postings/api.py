"""The report routes and the change feed."""

from dataclasses import replace
from uuid import UUID

from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.exceptions import NotAuthenticated, NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from ercotmis.core.rest import ERRORS, BadParameter, OpenView, one_of, only_parameters, whole_number
from ercotmis.mis.postings import formats, schema
from ercotmis.mis.postings.absence import notes_on
from ercotmis.mis.postings.catalogue import CATALOGUE, Area, Report
from ercotmis.mis.postings.filters import FILTER_NAMES, also_in_capitals, parse_filters
from ercotmis.mis.postings.laying_out import as_laid_out
from ercotmis.mis.postings.models import Posting, areas_open_to
from ercotmis.mis.postings.paging import read_page
from ercotmis.mis.postings.query import Filters, as_shown, read_by_day, reports_open_to
from ercotmis.mis.postings.serializers import PostingSerializer, ReportSerializer

_PAGING = ("page_size", "cursor")


class Reports(OpenView):
    """Lists the catalogue of reports."""

    @extend_schema(
        summary="List the reports that you may see",
        operation_id="reports_list",
        parameters=[OpenApiParameter("area", enum=Area.values)],
        responses=inline_serializer("Reports", {"results": ReportSerializer(many=True)}),
    )
    def get(self, request: Request) -> Response:
        area = one_of(only_parameters(request.query_params, ["area"]), "area", Area.values)
        reports = [
            report for report in reports_open_to(request.user) if area in (None, report.area)
        ]
        listing = ReportSerializer(reports, many=True, context={"request": request})  # type: ignore[arg-type]
        return Response({"results": listing.data})


class OneReport(OpenView):
    """Describes one report and its columns."""

    @extend_schema(summary="Describe a report", responses={200: ReportSerializer, **ERRORS})
    def get(self, request: Request, id: str) -> Response:
        report = _report(request, id)
        only_parameters(request.query_params, ())
        return Response(ReportSerializer(report, context={"request": request}).data)


class ReportRows(OpenView):
    """Reads a report's rows as they stand, or as they stood at `as_of`."""

    @extend_schema(
        summary="Read any report's rows",
        parameters=[*schema.FILTER_PARAMETERS, *schema.OUTPUT_PARAMETERS],
        responses={**schema.ROW_RESPONSES, **ERRORS},
    )
    def get(self, request: Request, id: str) -> HttpResponseBase:
        report = _report(request, id)
        parameters = only_parameters(request.query_params, [*FILTER_NAMES, "format", *_PAGING])
        return _rows(request, report, parse_filters(report, parameters), parameters)


class ReportHistory(OpenView):
    """Reads each value that some rows have had."""

    @extend_schema(
        summary="Read every version of some rows, oldest first",
        parameters=[*schema.FILTER_PARAMETERS, schema.PAGE_SIZE, schema.CURSOR],
        responses={200: schema.PAGE_OF_ROWS, **ERRORS},
    )
    def get(self, request: Request, id: str) -> HttpResponseBase:
        report = _report(request, id)
        parameters = only_parameters(request.query_params, [*FILTER_NAMES, *_PAGING])
        filters = replace(parse_filters(report, parameters), every_version=True)
        return _rows(request, report, filters, parameters)


class Feed(OpenView):
    """Lists the postings made since a cursor."""

    @extend_schema(
        summary="Follow new postings, in the order that they were stored",
        parameters=[
            OpenApiParameter("after", description="The `cursor` of your last answer."),
            OpenApiParameter("report", description="Report ids, separated by commas."),
            schema.PAGE_SIZE,
        ],
        responses={
            200: inline_serializer(
                "Feed",
                {
                    "cursor": serializers.CharField(allow_null=True),
                    "next": serializers.URLField(allow_null=True),
                    "results": PostingSerializer(many=True),
                },
            ),
            **ERRORS,
        },
    )
    def get(self, request: Request) -> Response:
        parameters = only_parameters(request.query_params, ["after", "report", "page_size"])
        size = _page_size(parameters)
        cursor = parameters.get("after") or None
        postings = Posting.objects.visible_to(request.user).defer("payload").order_by("sequence")
        if cursor:
            try:
                postings = postings.filter(sequence__gt=postings.get(id=UUID(cursor)).sequence)
            except (ValueError, Posting.DoesNotExist):
                raise BadParameter("after", "it is not a cursor that this route gave you") from None
        if "report" in parameters:
            ids = {name.strip().lower() for name in parameters["report"].split(",")}
            unknown = ids - {report.id for report in reports_open_to(request.user)}
            if unknown:
                raise BadParameter("report", f"{min(unknown)!r} is not a report that you may see")
            postings = postings.filter(report__in=ids)

        found = list(postings[: size + 1])
        page = found[:size]
        cursor = str(page[-1].id) if page else cursor
        listing = PostingSerializer(page, many=True, context={"request": request})
        more = _link(request, "after", cursor if len(found) > size else None)
        return Response({"cursor": cursor, "next": more, "results": listing.data})


class PostingRows(OpenView):
    """Reads the rows of one posting."""

    @extend_schema(
        summary="Read one posting, as it was posted",
        parameters=schema.OUTPUT_PARAMETERS,
        responses={**schema.ROW_RESPONSES, **ERRORS},
    )
    def get(self, request: Request, id: UUID) -> HttpResponseBase:
        posting = get_object_or_404(Posting.objects.visible_to(request.user).only("report"), id=id)
        parameters = only_parameters(request.query_params, ["format", *_PAGING])
        return _rows(request, CATALOGUE[posting.report], Filters(posting=id), parameters)


def _report(request: Request, id: str) -> Report:
    report = CATALOGUE.get(id.lower())
    if not report:
        raise NotFound("There is no such report. /api/v1/reports/ lists them.")
    if report.area not in areas_open_to(request.user):
        raise NotAuthenticated
    return report


def _rows(
    request: Request, report: Report, filters: Filters, parameters: dict[str, str]
) -> HttpResponseBase:
    chosen = parameters.get("format", "json").lower()
    if chosen not in schema.MEDIA_TYPES:
        raise BadParameter("format", f"{chosen!r} is not one of {', '.join(schema.MEDIA_TYPES)}")
    filters = also_in_capitals(filters)
    if chosen == "json":
        shown = as_shown(report, request.user, filters)
        size = _page_size(parameters)
        page = read_page(report, request.user, filters, size, parameters.get("cursor"))
        more = _link(request, "cursor", page.next_cursor)
        body = {"next": more, "results": formats.records(shown, page.rows, filters.as_of)}
        note = notes_on(report, request.user, filters)
        return Response(body | {"note": note} if note else body)
    for name in parameters.keys() & _PAGING:
        raise BadParameter(name, f"only JSON is paged: {chosen} holds every matching row")

    days = read_by_day(report, request.user, filters)
    shown = (as_shown if chosen == "parquet" else as_laid_out)(report, request.user, filters)
    response: StreamingHttpResponse
    if chosen == "csv":
        response = StreamingHttpResponse(formats.csv_chunks(shown, days))
        response["Content-Type"] = f"{schema.MEDIA_TYPES[chosen]}; charset=utf-8"
    else:
        write = formats.parquet_file if chosen == "parquet" else formats.xlsx_file
        response = FileResponse(write(shown, days))
        response["Content-Type"] = schema.MEDIA_TYPES[chosen]
    response["Content-Disposition"] = f'attachment; filename="{report.id}.{chosen}"'
    note = notes_on(report, request.user, filters)
    if note:
        response[schema.NOTE_HEADER] = note
    return response


def _page_size(parameters: dict[str, str]) -> int:
    return whole_number(
        parameters, "page_size", default=schema.DEFAULT_PAGE_SIZE, most=schema.MOST_PAGE_SIZE
    )


def _link(request: Request, name: str, cursor: str | None) -> str | None:
    return cursor and replace_query_param(request.build_absolute_uri(), name, cursor)
