"""A QSE's inbox, and the lists of measures and instructions."""

from datetime import timedelta

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.actions import page_with
from ercotmis.notices.actions import ANSWER
from ercotmis.notices.operating import fuel_requests_for
from ercotmis.participants.access import page_for, signed_in
from ercotmis.participants.audit import record_certified_read
from ercotmis.participants.models import MARKET_ROLES, User
from ercotmis.postings.query import Filters, read
from ercotmis.realtime import actions
from ercotmis.realtime.measures import instructions_for
from ercotmis.realtime.models import Measure
from ercotmis.realtime.reports.certified import DEPLOYMENT_INSTRUCTIONS
from ercotmis.rest import listing, paged

_SHOWN = 50
_RECENT = timedelta(days=3)


@page_for()
def inbox(request: HttpRequest, user: User) -> HttpResponse:
    context = {
        "now": timezone.now(),
        "instructions": instructions_for(user)[:_SHOWN],
        "deployments": read(DEPLOYMENT_INSTRUCTIONS, user, Filters(start=timezone.now() - _RECENT))
        .reverse()
        .head(_SHOWN)
        .to_dicts(),
        "fuel_requests": fuel_requests_for(user)[:_SHOWN],
    }
    return page_with(request, "realtime/inbox.html", [actions.ACKNOWLEDGE, ANSWER], context)


class Measures(APIView):
    @extend_schema(summary="List measures (staff)", responses=listing(actions.MeasureSerializer))
    def get(self, request: Request) -> Response:
        record_certified_read(signed_in(request, MARKET_ROLES), "measures")
        measures = Measure.objects.select_related("watch", "issued_by")
        return paged(request, measures, actions.MeasureSerializer)


class Instructions(APIView):
    @extend_schema(
        summary="List your instructions", responses=listing(actions.InstructionSerializer)
    )
    def get(self, request: Request) -> Response:
        return paged(request, instructions_for(signed_in(request)), actions.InstructionSerializer)
