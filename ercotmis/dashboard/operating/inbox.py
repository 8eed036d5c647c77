"""The Instructions page: what operators have told a QSE to do, and asked it."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse

from ercotmis.core.actions import page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.dashboard.operating.refreshing import is_refresh, refreshes_itself
from ercotmis.markets.inputs.models import CATEGORY_LABELS
from ercotmis.markets.realtime.actions import ACKNOWLEDGE
from ercotmis.markets.realtime.instructions import instructions_for
from ercotmis.markets.realtime.models import Instruction
from ercotmis.markets.realtime.reports.certified import DEPLOYMENT_INSTRUCTIONS
from ercotmis.mis.notices.actions import ANSWER
from ercotmis.mis.notices.fuel import fuel_requests_for
from ercotmis.mis.postings.query import Filters, read
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import User
from pricing.rules.market_time import HOUR, floor_to

_PAST_SHOWN = 50
_RECENT = timedelta(days=3)


@page_for()
@refreshes_itself
def inbox(request: HttpRequest, user: User) -> HttpResponse:
    """Show what waits for an answer, then what stands, and then what is past."""
    now = market_now()
    cards = [*_instruction_cards(user, now), *_fuel_cards(user, now)]
    cards.sort(key=lambda card: card["sent_at"], reverse=True)
    cards.sort(key=lambda card: (not card["is_waiting"], not card["stands"]))
    context = {
        "now": now,
        "cards": cards,
        "waiting_count": sum(card["is_waiting"] for card in cards),
        "deployments": deployment_instructions(user, floor_to(now, HOUR) - _RECENT),
    }
    template = "realtime/inbox_state.html" if is_refresh(request) else "realtime/inbox.html"
    return page_with(request, template, [ACKNOWLEDGE, ANSWER], context)


def deployment_instructions(user: User, since: datetime) -> list[dict[str, Any]]:
    """Give the latest deployments and recalls of the Resources that a user may see."""
    rows = read(DEPLOYMENT_INSTRUCTIONS, user, Filters(start=since)).reverse().head(_PAST_SHOWN)
    return [row | {"category": CATEGORY_LABELS.get(row["category"])} for row in rows.to_dicts()]


def _instruction_cards(user: User, now: datetime) -> list[dict[str, Any]]:
    own = instructions_for(user)
    standing = list(own.standing(now))
    past = own.filter(measure__ends_at__lte=now)[:_PAST_SHOWN]
    return [
        {
            "template": "realtime/instruction.html",
            "instruction": each,
            "state": each.measure.state(now),
            "sent_at": each.measure.issued_at,
            "stands": each in standing,
            "is_waiting": each in standing and not each.acknowledged_at,
            "replaced": _replaced_in(each, standing, now),
        }
        for each in (*standing, *past)
    ]


def _replaced_in(earlier: Instruction, standing: Sequence[Instruction], now: datetime) -> set[str]:
    """Name the Resources of an instruction for which a later Base Point is now in force."""
    in_force = [each for each in standing if each.measure.starts_at <= now]
    if earlier not in in_force:
        return set()
    later = {name for each in in_force if each.pk > earlier.pk for name in each.base_points_mw}
    return later.intersection(earlier.base_points_mw)


def _fuel_cards(user: User, now: datetime) -> list[dict[str, Any]]:
    own = fuel_requests_for(user)
    waiting = list(own.waiting(now))
    past = own.exclude(pk__in=[each.pk for each in waiting])[:_PAST_SHOWN]
    return [
        {
            "template": "realtime/fuel_request.html",
            "fuel_request": each,
            "state": each.state(now),
            "sent_at": each.requested_at,
            "stands": each in waiting,
            "is_waiting": each in waiting,
        }
        for each in (*waiting, *past)
    ]
