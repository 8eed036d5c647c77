"""The form that files a dispute, filled in from a statement's line."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from ercotmis.core.actions import page_with
from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.rest import moment_in, one_of
from ercotmis.oversight.disputes import actions, claims
from ercotmis.oversight.disputes.fields import PAY, RECEIVE
from ercotmis.oversight.disputes.mail import address_of
from ercotmis.oversight.disputes.models import Dispute
from ercotmis.oversight.disputes.pages.forms import as_typed, filled_parameters, with_choices
from ercotmis.oversight.disputes.windows import dispute_window
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import Role, User
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.settlement.statements.models import Statement
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, day_end, day_start, floor_to
from pricing.statements.charge_types import charge_types_under


@page_for([Role.TRADER])
@showing_bad_choices
def filing_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show the form for the day's latest statement, even if the link named an earlier one."""
    asked = filled_parameters(request)
    if "statement" not in asked:
        return render(request, "disputes/where_to_start.html")
    named = _statement_named(asked["statement"], user)
    run = named.run
    statement = claims.latest_issued(named.recipient_id, run.kind, run.day) or named
    window = dispute_window(statement, market_now())
    of_the_day = charge_types_under(rules_on(run.day))
    charges = {name: each for name, each in of_the_day.items() if each.statement == run.kind}
    charge = one_of(asked, "charge", charges)
    location = asked.get("location", "")
    start, end = _period(statement, charge, location, moment_in(asked, "time"))
    values = _contact_of(user) | {
        "statement": statement.id,
        "charge": charge,
        "location": location,
        "span_start": as_typed(start),
        "span_end": as_typed(end),
    }
    context: dict[str, Any] = {
        "statement": statement,
        "replaced": named if named != statement else None,
        "window": window,
        "charge": charges.get(charge or ""),
        "location": location,
        "start": start,
        "end": end,
        "live": _live_disputes(statement),
    }
    if charge:
        lines = claims.lines_in_question(statement, charge, location, start, end)
        context["stated"] = stated = claims.total_of(lines)
        context["is_unchanged"] = window.only_changes and not any(lines["change"])
        values["direction"] = RECEIVE if stated <= 0 else PAY
    choices = [(name, f"{name}: {each.title}") for name, each in charges.items()]
    form = with_choices(actions.FILE, "charge", choices)
    return page_with(request, "disputes/filing.html", [form], context, values)


def _statement_named(id: str, user: User) -> Statement:
    try:
        return get_object_or_404(Statement.objects.visible_to(user), pk=UUID(id))
    except ValueError:
        raise Http404 from None


def _period(
    statement: Statement, charge: str | None, location: str, time: datetime | None
) -> tuple[datetime, datetime]:
    """The line's interval or hour, or the whole day if no line was named."""
    if not (charge and time):
        return day_start(statement.run.day), day_end(statement.run.day)
    hour = floor_to(time, HOUR)
    lines = claims.lines_in_question(statement, charge, location, hour, hour + HOUR)
    is_hourly = lines["deliveryInterval"].has_nulls()
    step = HOUR if is_hourly else SETTLEMENT_INTERVAL
    start = floor_to(time, step)
    return start, start + step


def _contact_of(user: User) -> dict[str, Any]:
    """The contact of the user's last dispute, or else the user."""
    contact = ("contact_name", "contact_email", "contact_phone")
    last = Dispute.objects.filter(filed_by=user).values(*contact).first()
    return dict(last or {"contact_name": user.username, "contact_email": address_of(user)})


def _live_disputes(statement: Statement) -> QuerySet[Dispute]:
    day = statement.run.day
    return Dispute.objects.filter(
        company=statement.recipient_id,
        kind=statement.run.kind,
        span_start__lt=day_end(day),
        span_end__gt=day_start(day),
        ended_at=None,
    )
