"""A QSE's inbox, and the lists of measures and instructions."""

from datetime import timedelta

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from rest_framework.request import Request

from ercotmis.core.actions import page_with
from ercotmis.core.lists import ListView
from ercotmis.markets.realtime import actions
from ercotmis.markets.realtime.instructions import instructions_for
from ercotmis.markets.realtime.models import Instruction, Measure
from ercotmis.markets.realtime.reports.certified import DEPLOYMENT_INSTRUCTIONS
from ercotmis.mis.notices.actions import ANSWER
from ercotmis.mis.notices.operating import fuel_requests_for
from ercotmis.mis.postings.query import Filters, read
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES, User

_SHOWN = 50
_RECENT = timedelta(days=3)


@page_for()
def inbox(request: HttpRequest, user: User) -> HttpResponse:
    """Show a QSE its instructions, deployments and fuel requests, newest first."""
    now = timezone.now()
    deployments = read(DEPLOYMENT_INSTRUCTIONS, user, Filters(start=now - _RECENT))
    context = {
        "now": now,
        "instructions": instructions_for(user)[:_SHOWN],
        "deployments": deployments.reverse().head(_SHOWN).to_dicts(),
        "fuel_requests": fuel_requests_for(user)[:_SHOWN],
    }
    return page_with(request, "realtime/inbox.html", [actions.ACKNOWLEDGE, ANSWER], context)


class Measures(ListView):
    """Lists the measures that operators have taken when SCED failed."""

    summary = "List measures (staff)"
    serializer_class = actions.MeasureSerializer

    def rows(self, request: Request) -> QuerySet[Measure]:
        record_certified_read(signed_in(request, MARKET_ROLES), "measures")
        return Measure.objects.select_related("watch", "issued_by")


class Instructions(ListView):
    """Lists the instructions sent to your QSE, or for staff to every QSE."""

    summary = "List your instructions"
    serializer_class = actions.InstructionSerializer

    def rows(self, request: Request) -> QuerySet[Instruction]:
        return instructions_for(signed_in(request))
