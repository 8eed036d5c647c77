"""Where the market's own people preview, request and follow resettlements."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import NamedTuple

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django_filters import DateFilter, FilterSet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.actions import page_with
from ercotmis.core.bad_choices import bad_choices, showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.lists import ListView, one_of_filter
from ercotmis.core.rest import ERRORS, BadParameter, one_of, only_parameters
from ercotmis.core.typed_times import as_iso
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES, User
from ercotmis.settlement.statements.actions import APPROVE, DECLINE, REQUEST, preview_for
from ercotmis.settlement.statements.dates import ScheduledStatement
from ercotmis.settlement.statements.models import (
    KIND_CHOICES,
    Resettlement,
    ResettlementState,
    Withholding,
)
from ercotmis.settlement.statements.previews import ResettlementPreview
from ercotmis.settlement.statements.resettling import expected_issue, needs_someone_else
from ercotmis.settlement.statements.serializers import (
    ResettlementPreviewSerializer,
    ResettlementSerializer,
)
from pricing import InvalidInput
from pricing.rules.market_time import parse_day
from pricing.statements.lines import StatementKind

_PER_PAGE = 25
_KINDS = [kind.value for kind in StatementKind]


class _Row(NamedTuple):
    resettlement: Resettlement
    statement: ScheduledStatement
    is_own: bool  # so the reader may not approve it
    has_other_days: bool  # of the same request, that also wait


class _ResettlementFilters(FilterSet):
    day = DateFilter()
    kind = one_of_filter(_KINDS)


class Resettlements(ListView):
    """Lists every resettlement, from its request on."""

    summary = "List the resettlements, newest first (staff)"
    serializer_class = ResettlementSerializer
    filterset_class = _ResettlementFilters

    def rows(self, request: Request) -> QuerySet[Resettlement]:
        return _all_resettlements(signed_in(request, MARKET_ROLES))


class ResettlementPreviews(APIView):
    """Settles some days from their present inputs, and compares that with what was issued."""

    @extend_schema(
        summary="Preview a resettlement (staff)",
        parameters=[
            OpenApiParameter("kind", str, required=True, enum=_KINDS),
            OpenApiParameter("day", date, required=True),
            OpenApiParameter("last_day", date),
        ],
        responses={200: ResettlementPreviewSerializer, **ERRORS},
    )
    def get(self, request: Request) -> Response:
        user = signed_in(request, MARKET_ROLES)
        parameters = only_parameters(request.query_params, ["kind", "day", "last_day"])
        for name in ("kind", "day"):
            if not parameters.get(name):
                raise BadParameter(name, "it is required")
        return Response(ResettlementPreviewSerializer(_preview(user, parameters)).data)


@page_for(MARKET_ROLES)
@showing_bad_choices
def resettlements_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show withheld statements and every resettlement, and a preview if a day is chosen."""
    now = market_now()
    chosen = {name: request.GET.get(name, "") for name in ("kind", "day", "last_day")}
    chosen["kind"] = chosen["kind"] or StatementKind.REAL_TIME.value
    wants_preview = chosen["day"] and request.method != "POST" and not bad_choices(request)
    page = Paginator(_all_resettlements(user), _PER_PAGE).get_page(request.GET.get("page"))
    context = {
        "withheld": Withholding.objects.all(),
        "chosen": chosen,
        "kinds": KIND_CHOICES,
        "preview": _preview(user, chosen) if wants_preview else None,
        "page": page,
        "rows": [_row(each, user, now) for each in page],
    }
    actions = [REQUEST, APPROVE, DECLINE]
    return page_with(request, "resettlements/resettlements.html", actions, context, chosen)


def _row(resettlement: Resettlement, reader: User, now: datetime) -> _Row:
    is_waiting = resettlement.state is ResettlementState.REQUESTED
    return _Row(
        resettlement,
        expected_issue(resettlement, now),
        is_own=needs_someone_else(resettlement, reader),
        has_other_days=is_waiting and resettlement.others_of_request().awaiting_approval().exists(),
    )


def _all_resettlements(reader: User) -> QuerySet[Resettlement]:
    record_certified_read(reader, "resettlements")  # a reason can give a company's figures
    people = ("requested_by", "approved_by", "declined_by")
    return Resettlement.objects.select_related(*people, "carried_by__notice")


def _preview(user: User, parameters: Mapping[str, str]) -> ResettlementPreview:
    kind = StatementKind(str(one_of(parameters, "kind", _KINDS)))
    day = _day_in(parameters, "day")
    last_day = _day_in(parameters, "last_day") if parameters.get("last_day") else day
    return preview_for(user, kind, day, last_day, market_now())


def _day_in(parameters: Mapping[str, str], name: str) -> date:
    try:
        return parse_day(as_iso(parameters[name]))
    except InvalidInput as error:
        raise BadParameter(name, str(error)) from None
