"""The page of one notice, where an operator also logs calls, asks about fuel and cancels it."""

from typing import Any

from django.http import HttpRequest, HttpResponse

from ercotmis.core.actions import page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.markets.realtime.actions import CANCEL_NOTICE
from ercotmis.mis.notices.actions import LOG_CALL, REQUEST_FUEL, WITHDRAW_FUEL_REQUEST, find_notice
from ercotmis.mis.notices.fuel import fuel_requests_for, qses_with_resources
from ercotmis.mis.notices.models import Notice
from ercotmis.oversight.corrections.models import Case
from ercotmis.people.participants.models import User
from ercotmis.studies.requests.access import studies_visible_to


def notice(request: HttpRequest, id: str) -> HttpResponse:
    """Show a notice beside the others on its topic. Staff also see its calls and fuel requests."""
    shown = find_notice(request.user, id)
    topic = Notice.objects.filter(id__startswith=shown.id.rpartition("-")[0] + "-")
    context: dict[str, Any] = {"notice": shown, "related": topic.exclude(pk=shown.pk)}
    context["case"] = Case.objects.told_of_in(shown).first()
    context["studies"] = studies_visible_to(None).filter(notice__in=topic)
    if isinstance(request.user, User) and request.user.sees_whole_market:
        context["calls"] = shown.hotline_calls.select_related("by")
        context["qses"] = qses_with_resources()
        if shown.fuel_requests.exists():
            now = market_now()
            requests = fuel_requests_for(request.user).filter(notice=shown)
            context["fuel_requests"] = [(each, each.state(now)) for each in requests]
    offered = [CANCEL_NOTICE, LOG_CALL, REQUEST_FUEL, WITHDRAW_FUEL_REQUEST]
    return page_with(request, "notices/notice.html", offered, context)
