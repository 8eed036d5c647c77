"""The page of a month: each day's status and total, and the month to date."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any

from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from ercotmis.core.bad_choices import bad_choices, showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.dashboard.moments import given
from ercotmis.dashboard.statements.day_lines import download_links
from ercotmis.dashboard.statements.days import (
    newest_run_ids,
    standings,
    total_of_statements,
    usual_day,
)
from ercotmis.dashboard.statements.month_grid import month_grid
from ercotmis.dashboard.statements.selection import charge_asked
from ercotmis.dashboard.statements.shadow.pages import shadow_month
from ercotmis.dashboard.statements.totals import month_breakdowns
from ercotmis.dashboard.statements.viewpoint import (
    DaySpan,
    Viewpoint,
    day_asked,
    month_around,
    month_asked,
    viewpoint_of,
)
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import User
from ercotmis.settlement.statements.models import Statement, StatementRun, dollars_of
from pricing.rules.market_time import operating_day
from pricing.statements.lines import (
    BALANCING_ACCOUNT,
    MARKET_ACCOUNTS,
    UNALLOCATED_ACCOUNT,
    StatementKind,
)


@page_for()
@showing_bad_choices
def calendar_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show a month of statements. Given a day, go to that day."""
    if not market_exists():  # such a site issues none, and has shadow settlement in their place
        return shadow_month(request)
    asked = given(request)
    viewpoint = viewpoint_of(user, asked)
    day = day_asked(asked, "day")
    if day and not bad_choices(request):
        return redirect(viewpoint.address("statement-day", day=day))
    now = market_now()
    month = month_asked(asked) or month_around(usual_day(now))
    today = operating_day(now)
    every_day = standings(viewpoint, month, now)
    # Tomorrow's DAM is on the calendar, but is no part of the month to date.
    to_date = DaySpan(month.first, today) if month.first <= today < month.last else month
    days = [each for each in every_day if each.day <= to_date.last]
    statements = [statement for each in days for statement in each.statements]
    estimates = [each for each in statements if not each.run.is_issued]
    download = partial(viewpoint.address, "api-statements-lines", **to_date.parameters)
    context = {
        **month_grid(month, {each.day: each for each in every_day}, today),
        "viewpoint": viewpoint,
        "who": viewpoint.who,
        "has_days": bool(every_day),
        "days": days,
        "total": total_of_statements(statements),
        "by_kind": totals_by_kind(statements),
        "estimates": estimates,
        "estimated_total": total_of_statements(estimates),
        **month_breakdowns(
            {each.day: each.by_charge for each in days},
            charge_asked(asked),
            partial(viewpoint.address, "statements", month=f"{month.first:%Y-%m}"),
            partial(viewpoint.address, "statement-lines"),
        ),
        "downloads": download_links(download) if days else {},
    }
    if not viewpoint.code:
        context |= whole_market(viewpoint, statements, to_date)
    return render(request, "statements/calendar.html", context)


def totals_by_kind(statements: Sequence[Statement]) -> dict[str, Decimal]:
    """Add up the DAM statements and the real-time ones, by their labels."""
    return {
        kind.label: total_of_statements(each for each in statements if each.run.kind == kind)
        for kind in StatementKind
    }


def whole_market(
    viewpoint: Viewpoint, statements: Sequence[Statement], span: DaySpan
) -> dict[str, Any]:
    """Give each recipient's totals, the market's own accounts last, and the account's balance."""
    in_order = sorted(
        statements, key=lambda each: (each.recipient_id in MARKET_ACCOUNTS, each.recipient_id)
    )
    recipients = []
    for code, group in groupby(in_order, attrgetter("recipient_id")):
        own = list(group)
        recipients.append(
            {"code": code, "by_kind": totals_by_kind(own), "total": total_of_statements(own)}
        )
    so_far = Statement.objects.visible_to(viewpoint.user).filter(
        recipient=BALANCING_ACCOUNT,
        run__in=newest_run_ids(StatementRun.objects.filter(day__lte=span.last)),
    )
    credited = (each for each in statements if each.recipient_id == BALANCING_ACCOUNT)
    return {
        "recipients": recipients,
        "unallocated": any(
            each.line_count for each in statements if each.recipient_id == UNALLOCATED_ACCOUNT
        ),
        "credited": total_of_statements(credited),
        "balance": dollars_of(so_far.aggregate(cents=Sum("total_cents", default=0))["cents"]),
    }
