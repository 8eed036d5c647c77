"""The lists of cases: the price desk, with the monitor's flags, and the Board's page."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.actions import page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.oversight.corrections import actions
from ercotmis.oversight.corrections.flags import covering
from ercotmis.oversight.corrections.models import Authority, Case, CaseState, Flag
from ercotmis.oversight.corrections.progress import progress_of_each
from ercotmis.oversight.disputes.queue import queue_counts
from ercotmis.oversight.governance.models import Methodology, Stage
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES, User
from ercotmis.rules.holidays.calendar import Deadlines
from pricing.rules.market_time import operating_day

_PER_PAGE = 25


@page_for(MARKET_ROLES)
def desk(request: HttpRequest, user: User) -> HttpResponse:
    """Show staff the open cases, most urgent first, and the flags that are waiting."""
    record_certified_read(user, "flags")
    now = market_now()
    open_cases = list(Case.objects.still_open().select_related("first_notice"))
    progress = progress_of_each(open_cases, now)
    progress.sort(key=lambda each: (not each.deadline, each.deadline[1] if each.deadline else now))
    page = Paginator(Flag.objects.waiting(), _PER_PAGE).get_page(request.GET.get("page"))
    calendar = Deadlines()
    context = {
        "open": progress,
        "now": now,
        "waiting": queue_counts(),
        "ended": Case.objects.exclude(state=CaseState.OPEN)[:_PER_PAGE],
        "page": page,
        "flags": [_flag_row(flag, open_cases, calendar, now) for flag in page],
    }
    offered = [actions.OPEN, actions.INVESTIGATE_FLAG, actions.DISMISS_FLAG]
    return page_with(request, "corrections/desk.html", offered, context)


@page_for(MARKET_ROLES)
def board(request: HttpRequest, user: User) -> HttpResponse:
    """Show the cases and methodologies that wait for the Board, and its past decisions."""
    record_certified_read(user, "cases before the Board")
    referred = Case.objects.filter(path=Authority.BOARD).select_related("first_notice")
    context = {
        "waiting": progress_of_each(referred.still_open(), market_now()),
        "methodologies": Methodology.objects.filter(stage=Stage.REVIEWED),
        "decided": referred.exclude(state=CaseState.OPEN)[:_PER_PAGE],
    }
    return render(request, "corrections/board.html", context)


def _flag_row(
    flag: Flag, open_cases: Sequence[Case], calendar: Deadlines, now: datetime
) -> dict[str, Any]:
    day = operating_day(flag.timestamp)
    final_at = calendar.final_at(flag.kind, day)
    too_late = calendar.board_notice_ends(flag.kind, day)
    return {
        "flag": flag,
        "case": covering(flag, open_cases),
        "final_at": final_at,
        "is_final": now >= final_at,
        "board_notice_ends": too_late,
        "is_board_precluded": bool(too_late and now >= too_late),
    }
