"""The operator's page: the latest runs, emergency measures, and telemetry that needs a look."""

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from ercotmis.core.actions import page_with
from ercotmis.markets.intake.discrepancies import latest_discrepancies
from ercotmis.markets.realtime import actions
from ercotmis.markets.realtime.models import Measure, ScedRun
from ercotmis.markets.realtime.watch import failure_watches
from ercotmis.mis.notices.actions import ISSUE
from ercotmis.oversight.disclosures.views import COMMENT
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES, User

_MEASURES_SHOWN = 50
_RUNS_SHOWN = 12


@page_for(MARKET_ROLES)
def control_room(request: HttpRequest, user: User) -> HttpResponse:
    """Show the latest runs and measures, with the forms for a SCED failure."""
    record_certified_read(user, "control room")
    now = timezone.now()
    measures = Measure.objects.select_related("issued_by").annotate(
        sent=Count("instructions"), acknowledged=Count("instructions__acknowledged_at")
    )
    context = {
        "now": now,
        "watch": failure_watches(now).first(),
        "runs": ScedRun.objects.current().filter(timestamp__lte=now).reverse()[:_RUNS_SHOWN],
        "measures": measures.order_by("-pk")[:_MEASURES_SHOWN],
        "discrepancies": latest_discrepancies(user, now),
    }
    offered = [ISSUE, *actions.MEASURES, actions.WITHDRAW, actions.RUN_NOW, COMMENT]
    return page_with(request, "realtime/control_room.html", offered, context)
