"""Reading cases and flags over REST. The routes that change them are in `actions`."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.actions import id_number
from ercotmis.core.rest import PAGE_PARAMETERS, OpenView, listing, one_of, only_parameters, paged
from ercotmis.mis.postings.columns import CENTRAL_TIME
from ercotmis.mis.postings.formats import as_text
from ercotmis.oversight.corrections.actions import find_case
from ercotmis.oversight.corrections.flags import waiting_flags
from ercotmis.oversight.corrections.impact import price_changes
from ercotmis.oversight.corrections.models import Case, CaseState
from ercotmis.oversight.corrections.serializers import (
    CaseSerializer,
    FlagSerializer,
    StaffCaseSerializer,
)
from ercotmis.oversight.corrections.workings import unpack_workings
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES

_STATE = OpenApiParameter("state", enum=CaseState.values)


def _in_state(request: Request) -> dict[str, str]:
    state = one_of(request.query_params.dict(), "state", CaseState.values)
    return {"state": state} if state else {}


class Corrections(OpenView):
    @extend_schema(
        summary="List announced cases, with their timelines",
        operation_id="corrections_list",
        parameters=[_STATE, *PAGE_PARAMETERS],
        responses=listing(CaseSerializer),
    )
    def get(self, request: Request) -> Response:
        found = Case.objects.public().with_timelines().filter(**_in_state(request))
        return paged(request, found, CaseSerializer, ["state"])


class OneCorrection(OpenView):
    @extend_schema(summary="Read an announced case", responses=CaseSerializer)
    def get(self, request: Request, id: str) -> Response:
        only_parameters(request.query_params, ())
        return Response(
            CaseSerializer(get_object_or_404(Case.objects.public(), pk=id_number(id))).data
        )


class Cases(APIView):
    @extend_schema(
        summary="List all cases, with their previews (staff)",
        operation_id="cases_list",
        parameters=[_STATE, *PAGE_PARAMETERS],
        responses=listing(StaffCaseSerializer),
    )
    def get(self, request: Request) -> Response:
        record_certified_read(signed_in(request, MARKET_ROLES), "cases")
        found = Case.objects.with_timelines().filter(**_in_state(request))
        return paged(request, found, StaffCaseSerializer, ["state"])


class OneCase(APIView):
    @extend_schema(summary="Read a case and its preview (staff)", responses=StaffCaseSerializer)
    def get(self, request: Request, id: str) -> Response:
        case = find_case(signed_in(request, MARKET_ROLES), id)
        only_parameters(request.query_params, ())
        return Response(StaffCaseSerializer(case).data)


class CaseChanges(APIView):
    @extend_schema(
        summary="Every price that a preview changes, as CSV (staff)",
        responses={(200, "text/csv"): str},
    )
    def get(self, request: Request, id: str) -> HttpResponse:
        proposal = find_case(signed_in(request, MARKET_ROLES), id).proposal
        only_parameters(request.query_params, ())
        if not (proposal and proposal.prepared_at):
            raise NotFound("This case has no preview yet.")
        rows = price_changes(unpack_workings(proposal)[0])
        rows = rows.with_columns(
            CENTRAL_TIME.dt.to_string("%Y-%m-%dT%H:%M:%S%:z"), as_text(["location"])
        )
        disposition = {"Content-Disposition": f'attachment; filename="case-{id}-changes.csv"'}
        return HttpResponse(rows.write_csv(), "text/csv; charset=utf-8", headers=disposition)


class Flags(APIView):
    @extend_schema(
        summary="List the flags that are waiting (staff)", responses=listing(FlagSerializer)
    )
    def get(self, request: Request) -> Response:
        record_certified_read(signed_in(request, MARKET_ROLES), "flags")
        return paged(request, waiting_flags(), FlagSerializer)
