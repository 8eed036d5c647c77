"""The strip that brings operators' instructions to whichever page a QSE's user has open."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from operator import itemgetter
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from ercotmis.core.clock.reading import market_now
from ercotmis.core.shown_times import date_with_zone
from ercotmis.dashboard.operating.inbox import deployment_instructions
from ercotmis.markets.realtime.instructions import instructions_for
from ercotmis.mis.notices.fuel import fuel_requests_for
from ercotmis.mis.notices.models import FuelRequestState
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import User

_TOLD_FOR = timedelta(minutes=10)  # of what needs no answer, such as a withdrawal
_MOST_SHOWN = 3


@dataclass(frozen=True)
class NewsItem:
    """One line of the strip."""

    anchor: str  # on the Instructions page
    label: str
    text: str
    tone: str = ""  # "urgent" for what moves a Resource, "asking" for a question
    is_waiting: bool = False


def news_for(user: User, now: datetime) -> dict[str, Any]:
    """Gather what waits for the user's QSE, and what has just changed, for the strip."""
    if not user.participant_id:
        return {}
    items = [*_instructions(user, now), *_deployments(user, now), *_fuel_requests(user, now)]
    items.sort(key=lambda item: (item.tone != "urgent", not item.is_waiting))
    return {
        "items": items[:_MOST_SHOWN],
        "more_count": len(items[_MOST_SHOWN:]),
        "waiting_count": sum(item.is_waiting for item in items),
    }


@page_for()
def news_only(request: HttpRequest, user: User) -> HttpResponse:
    """Give the strip's lines by themselves, for a page to refresh them."""
    return render(request, "realtime/news_items.html", news_for(user, market_now()))


def _instructions(user: User, now: datetime) -> Iterator[NewsItem]:
    recent = instructions_for(user).standing(now - _TOLD_FOR).order_by("-measure__ends_at")
    for instruction in recent:
        measure = instruction.measure
        end = _clock(measure.ends_at, now)
        if measure.ends_at <= now:
            text = f"{instruction.headline}. It stopped applying at {end}."
            yield NewsItem(instruction.anchor, measure.state(now).label, text)
        elif not instruction.acknowledged_at:
            text = f"{instruction.headline}, from {_clock(measure.starts_at, now)} to {end}."
            yield NewsItem(instruction.anchor, "To acknowledge", text, "urgent", is_waiting=True)


def _deployments(user: User, now: datetime) -> Iterator[NewsItem]:
    """Each deployment's latest instruction, if it has just been given."""
    newest_first = deployment_instructions(user, now - _TOLD_FOR)
    by_deployment = sorted(newest_first, key=itemgetter("deploymentID"), reverse=True)
    for _, group in groupby(by_deployment, itemgetter("deploymentID")):
        rows = list(group)
        latest = rows[0]
        names = sorted({row["resourceName"] for row in rows})
        resources = names[0] if len(names) == 1 else f"{len(names)} Resources"
        text = f"{latest['category']}: {resources}, from {_clock(latest['startTime'], now)}."
        if latest["deployed"]:
            yield NewsItem("deployments", "Deployed", text, "urgent")
        else:
            yield NewsItem("deployments", "Recalled", text)


def _fuel_requests(user: User, now: datetime) -> Iterator[NewsItem]:
    recent = fuel_requests_for(user).unexpired(now - _TOLD_FOR)
    for request in recent.filter(answered_at=None):
        state = request.state(now)
        if request.ends_at > now:
            label = "Overdue" if state is FuelRequestState.OVERDUE else "To answer"
            text = f"Fuel information is wanted by {_clock(request.due_at, now)}."
            yield NewsItem(request.anchor, label, text, "asking", is_waiting=True)
        elif request.ends_at > now - _TOLD_FOR:
            text = "The request for fuel information needs no answer."
            yield NewsItem(request.anchor, state.label, text)


def _clock(moment: datetime, now: datetime) -> str:
    """Write a time of day, with its date unless that is today."""
    local = timezone.localtime(moment)
    is_today = local.date() == timezone.localdate(now)
    return date_with_zone(local, "H:i T" if is_today else "j M, H:i T")
