"""The REST lists of measures and instructions."""

from django.db.models import QuerySet
from rest_framework.request import Request

from ercotmis.core.lists import ListView
from ercotmis.markets.realtime import actions
from ercotmis.markets.realtime.instructions import instructions_for
from ercotmis.markets.realtime.models import Instruction, Measure
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES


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
