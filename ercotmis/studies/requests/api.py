"""Reading studies and their results over REST. The steps are in `actions`."""

from collections.abc import Mapping
from typing import Any

import polars as pl
from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django_filters import FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from ercotmis.core.lists import OpenListView, one_of_filter
from ercotmis.core.rest import ERRORS, BadParameter, OpenView, one_of, only_parameters
from ercotmis.studies.changes.reading import ChangeFile, change_file_bytes
from ercotmis.studies.requests.access import (
    changes_for,
    find_study,
    listed_studies,
    notes_on_changes,
)
from ercotmis.studies.requests.comparing import compare
from ercotmis.studies.requests.models import Study, StudyState
from ercotmis.studies.requests.results import (
    RESULT_TABLES,
    Tables,
    csv_file,
    json_text,
    result_for,
    xlsx_file,
)
from ercotmis.studies.requests.serializers import (
    COMPARISON_SHAPE,
    RESULT_SHAPE,
    StudyDetailSerializer,
    StudySerializer,
)

_MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_TABLE_PARAMETERS = [
    OpenApiParameter("format", str, enum=list(_MEDIA_TYPES), description="By default, json."),
    OpenApiParameter(
        "table", str, enum=RESULT_TABLES, description="By default all, or in CSV, `prices`."
    ),
    OpenApiParameter("location", str, description="Settlement Points, separated by commas."),
]
_PAIR = [
    OpenApiParameter(name, str, required=True, description="A study's id.")
    for name in ("first", "second")
]


def _answers(shape: Any) -> dict[Any, Any]:
    files = {(200, _MEDIA_TYPES[each]): OpenApiTypes.BINARY for each in ("csv", "xlsx")}
    unfinished = OpenApiResponse(ERRORS[400].response, "A study has not finished.")
    return {(200, _MEDIA_TYPES["json"]): shape, **files, **ERRORS, 409: unfinished}


class StudyFilters(FilterSet):
    """Finds studies by their state, or by whether they are published."""

    state = one_of_filter(StudyState.values)
    published = one_of_filter(("true", "false"), method="by_publication")

    def by_publication(self, studies: Any, name: str, value: str) -> Any:
        return studies.published() if value == "true" else studies.unpublished()


class Studies(OpenListView):
    """Lists your company's studies and the published ones, newest first. Staff get everyone's."""

    summary = "List studies"
    serializer_class = StudySerializer
    operation_id = "studies_list"
    filterset_class = StudyFilters

    def rows(self, request: Request) -> QuerySet[Study]:
        return listed_studies(request.user)


class OneStudy(OpenView):
    """Reads one study, with its progress and its changes."""

    @extend_schema(summary="Read a study", responses={200: StudyDetailSerializer, **ERRORS})
    def get(self, request: Request, id: str) -> Response:
        study = find_study(request.user, id)
        only_parameters(request.query_params, ())
        return Response(StudyDetailSerializer(study, context={"request": request}).data)


class StudyChangeFile(OpenView):
    """Gives a study's changes as a file that `study --change` reads."""

    @extend_schema(
        summary="Download a study's change file", responses={200: OpenApiTypes.OBJECT, **ERRORS}
    )
    def get(self, request: Request, id: str) -> HttpResponse:
        study = find_study(request.user, id)
        only_parameters(request.query_params, ())
        file = ChangeFile(
            title=study.title,
            about=" ".join(notes_on_changes(study, request.user)),
            mode=study.question.mode,
            dam=study.question.clears_dam,
            changes=changes_for(study, request.user),
        )
        return _download(change_file_bytes(file), f"{study.public_id}-changes", "json")


class StudyTables(OpenView):
    """Gives each studied figure beside the one that stands. A participant gets its own dollars."""

    @extend_schema(
        summary="Read or download a study's results",
        parameters=_TABLE_PARAMETERS,
        responses=_answers(RESULT_SHAPE),
    )
    def get(self, request: Request, id: str) -> HttpResponse:
        study = find_study(request.user, id)
        parameters = _parameters(request, _TABLE_PARAMETERS)
        result = result_for(study, request.user)
        remarks = [*notes_on_changes(study, request.user), *result.findings.remarks]
        notes = (*remarks, *result.findings.cannot_know)
        about = [f"{study}: {study.title}", *result.question_in_words, *notes]
        facts = result.facts | {"remarks": remarks}
        return _answer(parameters, facts, result.tables, study.public_id, about)


class ComparedStudies(OpenView):
    """Joins two studies' tables. `studied` becomes `first_studied` and `second_studied`."""

    @extend_schema(
        summary="Compare two studies",
        operation_id="studies_compare",
        parameters=[*_PAIR, *_TABLE_PARAMETERS],
        responses=_answers(COMPARISON_SHAPE),
    )
    def get(self, request: Request) -> HttpResponse:
        parameters = _parameters(request, [*_PAIR, *_TABLE_PARAMETERS])
        for name in ("first", "second"):
            if not parameters.get(name):
                raise BadParameter(name, "give a study's id")
        first = find_study(request.user, parameters["first"])
        second = find_study(request.user, parameters["second"])
        comparison = compare(first, second, request.user)
        facts = {"first": first.pk, "second": second.pk, "cautions": comparison.cautions}
        about = [
            f"First: {first.title}. {first.question.mode.label}.",
            f"Second: {second.title}. {second.question.mode.label}.",
            *comparison.cautions,
        ]
        return _answer(parameters, facts, comparison.tables, f"{first.pk}-{second.pk}", about)


def _parameters(request: Request, known: list[OpenApiParameter]) -> dict[str, str]:
    parameters = only_parameters(request.query_params, [each.name for each in known])
    one_of(parameters, "format", _MEDIA_TYPES)
    one_of(parameters, "table", RESULT_TABLES)
    return parameters


def _answer(
    parameters: Mapping[str, str],
    facts: Mapping[str, Any],
    tables: Tables,
    file_name: str,
    about: list[str],
) -> HttpResponse:
    """Give the tables, the rows and the format that the parameters choose."""
    if parameters.get("location"):
        tables = _at_locations(tables, parameters["location"])
    format_name = parameters.get("format", "json")
    chosen = parameters.get("table", "prices" if format_name == "csv" else None)
    if chosen:
        tables = {chosen: tables[chosen]}
        file_name += f"-{chosen}"
    if format_name == "csv":
        return _download(csv_file(*tables.values()), file_name, format_name)
    if format_name == "xlsx":
        return _download(xlsx_file(tables, about), file_name, format_name)
    text = json_text(facts, tables)
    if "format" in parameters:
        return _download(text.encode(), file_name, format_name)
    return HttpResponse(text, content_type=_MEDIA_TYPES["json"])


def _at_locations(tables: Tables, typed: str) -> Tables:
    by_point = {name: table for name, table in tables.items() if "point" in table.columns}
    point = pl.col("point").str.to_uppercase()
    known = {each for table in by_point.values() for each in table.select(point.unique())["point"]}
    wanted = [each.strip().upper() for each in typed.split(",") if each.strip()]
    for each in wanted:
        if each not in known:
            raise BadParameter("location", f"{each!r} has no price in these results")
    return tables | {name: table.filter(point.is_in(wanted)) for name, table in by_point.items()}


def _download(content: bytes, name: str, format_name: str) -> HttpResponse:
    disposition = content_disposition_header(True, f"{name}.{format_name}")
    return HttpResponse(
        content, _MEDIA_TYPES[format_name], headers={"Content-Disposition": disposition}
    )
