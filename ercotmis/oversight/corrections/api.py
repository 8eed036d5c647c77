"""Reading cases and flags over REST. The routes that change them are in `actions`."""

import polars as pl
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django_filters import FilterSet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.actions import id_number
from ercotmis.core.lists import ListView, OpenListView, one_of_filter
from ercotmis.core.rest import ERRORS, OpenView, moment_in, only_parameters
from ercotmis.mis.postings.columns import CENTRAL_TIME
from ercotmis.mis.postings.formats import as_text
from ercotmis.oversight.corrections.actions import find_case
from ercotmis.oversight.corrections.impact import price_changes
from ercotmis.oversight.corrections.models import Case, CaseState, Flag
from ercotmis.oversight.corrections.record import Record, at_location
from ercotmis.oversight.corrections.serializers import (
    CaseSerializer,
    FlagSerializer,
    StaffCaseSerializer,
)
from ercotmis.oversight.corrections.workings import unpack_workings
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES

_FILTERS = {
    "report": "The id of one price report. By default, every Public one.",
    "location": "One Settlement Point, bus, constraint or service.",
    "as_of": "As it stood at this time.",
}


class CaseFilters(FilterSet):
    """Finds cases by their state."""

    state = one_of_filter(CaseState.values)


class Corrections(OpenListView):
    """Lists the price corrections that have been announced to the market."""

    summary = "List announced cases, with their timelines"
    serializer_class = CaseSerializer
    operation_id = "corrections_list"
    filterset_class = CaseFilters

    def rows(self, request: Request) -> QuerySet[Case]:
        return Case.objects.public().with_timelines()


class OneCorrection(OpenView):
    """Reads one announced case."""

    @extend_schema(summary="Read an announced case", responses=CaseSerializer)
    def get(self, request: Request, id: str) -> Response:
        only_parameters(request.query_params, ())
        return Response(
            CaseSerializer(get_object_or_404(Case.objects.public(), pk=id_number(id))).data
        )


class CorrectedPrices(OpenView):
    """Downloads the Public prices that one case corrected."""

    @extend_schema(
        summary="The prices that a case corrected, before and after, as CSV",
        parameters=[OpenApiParameter(name, description=about) for name, about in _FILTERS.items()],
        responses={(200, "text/csv"): str, **ERRORS},
    )
    def get(self, request: Request, id: str) -> HttpResponse:
        asked = only_parameters(request.query_params, _FILTERS)
        case = get_object_or_404(Case.objects.public().with_timelines(), pk=id_number(id))
        record = Record(case, moment_in(asked, "as_of"))
        if not record.correction:
            raise NotFound("This case has corrected no price.")
        reports = record.reports
        if "report" in asked:
            reports = [record.report_named(asked["report"])]
        prices = record.corrected_prices(reports)
        if "location" in asked:
            prices = at_location(prices, asked["location"])
        return _csv_file(prices.drop("name"), f"case-{case.pk}-corrected-prices")


class Cases(ListView):
    """Lists every price correction case, announced or not."""

    summary = "List all cases, with their previews (staff)"
    serializer_class = StaffCaseSerializer
    operation_id = "cases_list"
    filterset_class = CaseFilters

    def rows(self, request: Request) -> QuerySet[Case]:
        record_certified_read(signed_in(request, MARKET_ROLES), "cases")
        return Case.objects.with_timelines()


class OneCase(APIView):
    """Reads any case, with its preview."""

    @extend_schema(summary="Read a case and its preview (staff)", responses=StaffCaseSerializer)
    def get(self, request: Request, id: str) -> Response:
        case = find_case(signed_in(request, MARKET_ROLES), id)
        only_parameters(request.query_params, ())
        return Response(StaffCaseSerializer(case).data)


class CaseChanges(APIView):
    """Downloads the prices that a preview would change."""

    @extend_schema(
        summary="Every price that a preview changes, as CSV (staff)",
        responses={(200, "text/csv"): str},
    )
    def get(self, request: Request, id: str) -> HttpResponse:
        proposal = find_case(signed_in(request, MARKET_ROLES), id).proposal
        only_parameters(request.query_params, ())
        if not (proposal and proposal.prepared_at):
            raise NotFound("This case has no preview yet.")
        return _csv_file(price_changes(unpack_workings(proposal)[0]), f"case-{id}-changes")


class Flags(ListView):
    """Lists the price monitor's flags that nobody has dealt with yet."""

    summary = "List the flags that are waiting (staff)"
    serializer_class = FlagSerializer

    def rows(self, request: Request) -> QuerySet[Flag]:
        record_certified_read(signed_in(request, MARKET_ROLES), "flags")
        return Flag.objects.waiting()


def _csv_file(prices: pl.DataFrame, name: str) -> HttpResponse:
    rows = prices.with_columns(
        CENTRAL_TIME.dt.to_string("%Y-%m-%dT%H:%M:%S%:z"), as_text(["location"])
    )
    disposition = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return HttpResponse(rows.write_csv(), "text/csv; charset=utf-8", headers=disposition)
