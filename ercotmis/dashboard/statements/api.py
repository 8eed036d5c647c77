"""Statements over REST. Every amount is in dollars, with ERCOT's sign."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django_filters import FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.clock.reading import market_now
from ercotmis.core.lists import ListView, TextFilter, one_of_filter
from ercotmis.core.rest import ERRORS, listing, only_parameters, time_range
from ercotmis.dashboard.statements.day_pages import find_statement
from ercotmis.dashboard.statements.days import (
    gaps_in,
    lines_of_all,
    standing_statements,
    standings,
    without_superseded_estimates,
)
from ercotmis.dashboard.statements.downloads import (
    DOWNLOAD_NAMES,
    DOWNLOAD_PARAMETERS,
    DOWNLOAD_RESPONSES,
    SIGN_NOTE,
    SPAN_NAMES,
    SPAN_PARAMETERS,
    LineExport,
    lines_response,
)
from ercotmis.dashboard.statements.serializers import DayStandingSerializer, StatementSerializer
from ercotmis.dashboard.statements.viewpoint import (
    DaySpan,
    Viewpoint,
    day_asked,
    span_of_days,
    viewpoint_of,
)
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.settlement.statements.models import RunName, Statement, StatementRun
from pricing.rules.market_time import day_end, in_words
from pricing.statements.lines import StatementKind

_SUPERSEDED = Exists(
    StatementRun.objects.filter(
        day=OuterRef("run__day"), kind=OuterRef("run__kind"), id__gt=OuterRef("run_id")
    )
)


class StatementFilters(FilterSet):
    """The filters of the list of statements."""

    to = TextFilter(method="_up_to", help_text="The last Operating Day.")
    company = TextFilter(field_name="recipient", lookup_expr="code__iexact")
    kind = one_of_filter([kind.value for kind in StatementKind], field_name="run__kind")
    run = one_of_filter(RunName.values, field_name="run__run")
    latest = one_of_filter(
        ("true", "false"), method="_latest", help_text="Whether nothing has superseded it."
    )

    @classmethod
    def get_filters(cls) -> Any:
        first = TextFilter(method="_from", help_text="The first Operating Day.")
        return {"from": first, **super().get_filters()}  # a keyword cannot name an attribute

    def _from(self, rows: QuerySet[Statement], name: str, value: str) -> QuerySet[Statement]:
        return rows.filter(run__day__gte=day_asked({"from": value}, "from"))

    def _up_to(self, rows: QuerySet[Statement], name: str, value: str) -> QuerySet[Statement]:
        first = self.form.cleaned_data["from"]
        if first:
            time_range({"from": first, "to": value})  # which refuses them if they are back to front
        return rows.filter(run__day__lte=day_asked({"to": value}, "to"))

    def _latest(self, rows: QuerySet[Statement], name: str, value: str) -> QuerySet[Statement]:
        return rows.filter(~_SUPERSEDED if value == "true" else _SUPERSEDED)


class Statements(ListView):
    """Lists every issued statement and each estimate that still stands, latest day first."""

    summary = "List your statements"
    serializer_class = StatementSerializer
    operation_id = "statements_list"
    filterset_class = StatementFilters

    def rows(self, request: Request) -> QuerySet[Statement]:
        user = signed_in(request)
        record_certified_read(user, "statements", request.query_params.urlencode() or "all")
        visible = Statement.objects.visible_to(user)
        listed = without_superseded_estimates(visible, StatementRun.objects.all())
        return _described(listed).order_by("-run__day", "-run_id", "recipient_id")


class OneStatement(APIView):
    """Reads one statement's totals."""

    @extend_schema(summary="Read a statement", responses={200: StatementSerializer, **ERRORS})
    def get(self, request: Request, id: UUID) -> Response:
        user = signed_in(request)
        only_parameters(request.query_params, ())
        statement = get_object_or_404(_described(Statement.objects.visible_to(user)), id=id)
        record_certified_read(user, "statements", str(statement))
        return Response(StatementSerializer(statement, context={"request": request}).data)


class OneStatementsLines(APIView):
    """Reads one statement's lines as they were posted."""

    @extend_schema(
        summary="Read or download a statement's lines",
        description=SIGN_NOTE,
        operation_id="statement_lines",
        parameters=DOWNLOAD_PARAMETERS,
        responses=DOWNLOAD_RESPONSES,
    )
    def get(self, request: Request, id: UUID) -> HttpResponseBase:
        statement = find_statement(signed_in(request), id)
        parameters = only_parameters(request.query_params, DOWNLOAD_NAMES)
        run = statement.run
        title = f"{run.title}, version {run.version}" if run.is_issued else run.title
        viewpoint = Viewpoint(signed_in(request), statement.recipient_id)
        export = _export(title, viewpoint, DaySpan(run.day, run.day), [statement])
        return lines_response(request, parameters, export)


class StandingLines(APIView):
    """Reads the lines of each day's newest statements."""

    @extend_schema(
        summary="Read a day's lines, or download a day's or a month's",
        description=SIGN_NOTE,
        operation_id="statements_lines",
        parameters=[*SPAN_PARAMETERS, *DOWNLOAD_PARAMETERS],
        responses=DOWNLOAD_RESPONSES,
    )
    def get(self, request: Request) -> HttpResponseBase:
        parameters = only_parameters(request.query_params, [*SPAN_NAMES, *DOWNLOAD_NAMES])
        viewpoint = viewpoint_of(signed_in(request), parameters)
        span = span_of_days(parameters)
        export = _export("Statements", viewpoint, span, standing_statements(viewpoint, span))
        return lines_response(request, parameters, export)


class StatementDays(APIView):
    """Lists the days that have been settled, each with its status and total."""

    @extend_schema(
        summary="Read the calendar of statements",
        parameters=SPAN_PARAMETERS,
        responses={200: listing(DayStandingSerializer), **ERRORS},
    )
    def get(self, request: Request) -> Response:
        parameters = only_parameters(request.query_params, SPAN_NAMES)
        viewpoint = viewpoint_of(signed_in(request), parameters)
        days = standings(viewpoint, span_of_days(parameters), market_now())
        return Response({"results": DayStandingSerializer(days, many=True).data})  # type: ignore[arg-type]


def _described(statements: QuerySet[Statement]) -> QuerySet[Statement]:
    return statements.select_related("run__notice").annotate(is_latest=~_SUPERSEDED)


def _export(
    title: str, viewpoint: Viewpoint, span: DaySpan, statements: Sequence[Statement]
) -> LineExport:
    by_day = [list(own) for _, own in groupby(statements, lambda each: each.run.day)]
    # A CSV is read while it streams, so the read is logged now, before anything is sent.
    viewpoint.record_read("statement-lines", span)
    return LineExport(
        title=title,
        recipient=viewpoint.code,
        span=span,
        days=(lines_of_all(own, viewpoint) for own in by_day),
        notes=_caveats(viewpoint, statements),
    )


def _caveats(viewpoint: Viewpoint, statements: Sequence[Statement]) -> Iterator[str]:
    runs = list(dict.fromkeys(statement.run for statement in statements))
    if not all(run.is_issued for run in runs):
        yield "It includes estimates, which are not statements: see the column Run."
    for run in runs:
        if run.settled_until < day_end(run.day):
            yield f"The {run} runs only to {in_words(run.settled_until)}."
        for gap in gaps_in([run], viewpoint):
            yield f"The {run} leaves out hours ending {gap.hours_ending}, for want of a price."
