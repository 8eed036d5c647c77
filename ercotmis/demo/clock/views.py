"""The clock's page, and the route that tells programs the market's time."""

from datetime import datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from ercotmis.core.actions import page_with
from ercotmis.core.clock.status import clock_status
from ercotmis.core.jobs.heartbeat import is_alive
from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.stepping import clock_in_step, turns_awaited
from ercotmis.core.rest import ERRORS, OpenView
from ercotmis.dashboard.operating.refreshing import is_refresh, refreshes_itself
from ercotmis.demo.clock import early_dam
from ercotmis.demo.clock.actions import CONTROLS, ClockSerializer
from ercotmis.demo.clock.controls import Stride
from ercotmis.markets.dayahead.models import DamRun, Day
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import MARKET_ROLES, User
from pricing import InvalidInput


class ClockReading(OpenView):
    """Reads the market's clock."""

    @extend_schema(
        summary="Read a demo's clock",
        description="A market of its own has no such clock, and answers 404.",
        responses={200: ClockSerializer, 404: ERRORS[404]},
    )
    def get(self, request: Request) -> Response:
        return Response(ClockSerializer(clock_status()).data)


@page_for(MARKET_ROLES)
@refreshes_itself
def clock_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show staff the market's clock and how far a step has got, with an operator's controls."""
    status = clock_status()
    stepping = clock_in_step()
    context = {
        "clock": status,
        "awaited": turns_awaited(stepping).first() if stepping else None,
        "has_worker": is_alive(Lane.REALTIME, status.wall_time),
        "run": ScedRun.objects.current().filter(timestamp__lte=status.market_time).last(),
        "strides": Stride.choices,
        **_next_dam(status.market_time),
    }
    if is_refresh(request):
        return render(request, "clock/state.html", context)
    return page_with(request, "clock/page.html", CONTROLS, context)


def _next_dam(now: datetime) -> dict[str, Any]:
    day = early_dam.next_day(now)
    try:
        early_dam.require_waiting(day, now)
        why_not_now = ""
    except InvalidInput as refusal:
        why_not_now = str(refusal)
    known = Day.objects.filter(date=day).first()
    return {
        "day": day,
        "next_step": known.next_step if known else None,
        "is_cleared": DamRun.objects.filter(day=day).exists(),
        "why_not_now": why_not_now,
    }
