"""The operator's page: the system's state, beside the steps that an operator may need."""

from django.http import HttpRequest, HttpResponse

from ercotmis.core.actions import page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.dashboard.operating.refreshing import is_refresh, refreshes_itself
from ercotmis.dashboard.operating.system_state import system_state
from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.intake.discrepancies import latest_discrepancies
from ercotmis.markets.realtime import actions
from ercotmis.markets.realtime.watch import failure_watches
from ercotmis.mis.notices.actions import ISSUE
from ercotmis.oversight.disclosures.views import COMMENT
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES, User


@page_for(MARKET_ROLES)
@refreshes_itself
def control_room(request: HttpRequest, user: User) -> HttpResponse:
    """Show the system's state, with the forms for notices and for a SCED failure."""
    record_certified_read(user, "control room")
    now = market_now()
    context = {
        **system_state(user, now),
        "now": now,
        "failure_watch": failure_watches(now).first(),
        "discrepancies": latest_discrepancies(user, now),
    }
    if is_refresh(request):
        return page_with(request, "realtime/system_state.html", [actions.WITHDRAW], context)
    context["resources"] = sorted(owners())
    context["constraints"] = sorted({row["constraintName"] for row in context.get("binding", ())})
    offered = [ISSUE, *actions.MEASURES, actions.WITHDRAW, actions.RUN_NOW, COMMENT]
    return page_with(request, "realtime/control_room.html", offered, context)
