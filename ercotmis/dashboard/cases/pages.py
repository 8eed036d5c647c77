"""The pages of corrections: the public record, the staff desk, a case, and the Board's."""

from typing import Any

import polars as pl
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from ercotmis.core.actions import page_with
from ercotmis.dashboard import charts
from ercotmis.dashboard.point_types import hubs_among
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.changes import BEFORE, posted_tables
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections import actions
from ercotmis.oversight.corrections.cases import paths_left, unissued_notice
from ercotmis.oversight.corrections.deadlines import next_deadline
from ercotmis.oversight.corrections.flags import waiting_flags
from ercotmis.oversight.corrections.impact import PARAGRAPHS, price_changes
from ercotmis.oversight.corrections.models import Authority, Case, CaseState, Proposal
from ercotmis.oversight.corrections.proposals import is_stale
from ercotmis.oversight.corrections.workings import unpack_workings
from ercotmis.oversight.governance.models import Methodology, Stage
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import MARKET_ROLES, User
from ercotmis.rules.holidays.calendar import Deadlines
from pricing.rules.market_time import HOUR

_PER_PAGE = 25
_CHANGES_SHOWN = 12
_SERIES_CHARTED = 3


def record_page(request: HttpRequest) -> HttpResponse:
    """Show anyone the announced cases, with their timelines."""
    pages = Paginator(Case.objects.public().with_timelines(), _PER_PAGE)
    return render(
        request, "corrections/record.html", {"page": pages.get_page(request.GET.get("page"))}
    )


@page_for(MARKET_ROLES)
def desk(request: HttpRequest, user: User) -> HttpResponse:
    """Show staff the open cases with their deadlines, and the flags that are waiting."""
    record_certified_read(user, "flags")
    now = timezone.now()
    flags = waiting_flags()
    calendar = Deadlines()
    context = {
        "open": [
            (case, next_deadline(case, now, calendar))
            for case in Case.objects.filter(state=CaseState.OPEN)
        ],
        "now": now,
        "ended": Case.objects.exclude(state=CaseState.OPEN)[:_PER_PAGE],
        "page": Paginator(flags, _PER_PAGE).get_page(request.GET.get("page")),
    }
    offered = [actions.OPEN, actions.INVESTIGATE_FLAG, actions.DISMISS_FLAG]
    return page_with(request, "corrections/desk.html", offered, context)


@page_for(MARKET_ROLES)
def board(request: HttpRequest, user: User) -> HttpResponse:
    """Show the cases and methodologies that wait for the Board, and its past decisions."""
    record_certified_read(user, "cases before the Board")
    referred = Case.objects.filter(path=Authority.BOARD)
    context = {
        "waiting": [(case, case.proposal) for case in referred.filter(state=CaseState.OPEN)],
        "methodologies": Methodology.objects.filter(stage=Stage.REVIEWED),
        "decided": referred.exclude(state=CaseState.OPEN)[:_PER_PAGE],
    }
    return render(request, "corrections/board.html", context)


@page_for(MARKET_ROLES)
def case_page(request: HttpRequest, user: User, id: str) -> HttpResponse:
    """Show one case with its preview, and the steps that can be taken next."""
    case = actions.find_case(user, id)
    now = timezone.now()
    proposal = case.proposal
    is_final = now >= case.final_at
    context: dict[str, Any] = {
        "case": case,
        "now": now,
        "events": case.events.select_related("actor", "notice"),
        "deadline": next_deadline(case, now),
        "is_final": is_final,
        "paths_left": paths_left(case, now) if is_final and case.path == Authority.ORDINARY else "",
        "proposal": proposal,
    }
    values = {"ground": case.ground, "cause": case.cause}
    if proposal:
        values |= {
            "method": proposal.method,
            "fixes": "\n".join(proposal.fixes),
            "preview": proposal.token,
        }
    if proposal and proposal.prepared_at:
        values["short_description"] = proposal.short_description
        values["long_description"] = proposal.long_description
        changes = unpack_workings(proposal)[0]
        context |= {
            "stale": is_stale(proposal),
            "draft": unissued_notice(proposal, now),
            "paragraphs": [PARAGRAPHS[letter] for letter in proposal.impact["paragraphs"]],
            "largest": price_changes(changes).head(_CHANGES_SHOWN).to_dicts(),
            **_before_and_after(proposal, changes),
        }
    return page_with(request, "corrections/case.html", actions.STEPS, context, values)


def _before_and_after(proposal: Proposal, changes: Tables) -> dict[str, Any]:
    """The first price report that changes, an hour either side, at hubs or where it moves most."""
    listed = [each["report"] for each in proposal.impact["reports"]]
    if not listed:
        return {}
    report = CATALOGUE[listed[0]]
    rows = changes[report]
    price = report.prices[0]
    size = (pl.col(price) - pl.col(price + BEFORE)).abs().max()
    times = rows[TIME].sort()
    around = posted_tables([report], times[0] - HOUR, times[-1] + HOUR)[report]

    def with_prices_from(column: str) -> pl.DataFrame:
        prices = rows.select(*report.row_key, pl.col(column).alias(price))
        return around.update(prices, on=list(report.row_key))

    versions = {"before": with_prices_from(price + BEFORE), "after": with_prices_from(price)}
    chosen: list[dict[str, Any]] = [{}]
    if report.key:
        series = rows.group_by(report.key).agg(size.alias("size"))
        hubs = hubs_among(series[report.key[0]], times[0])
        series = series.sort(~pl.col(report.key[0]).is_in(hubs), -pl.col("size"), *report.key)
        chosen = series.drop("size").head(_SERIES_CHARTED).to_dicts()
    lines = {}
    for key in chosen:
        name = next(iter(key.values()), price)
        for label, table in versions.items():
            own = table.filter(**key) if key else table
            lines[f"{name} {label}"] = own.select(TIME, price)
    chart = charts.over_time(lines, report.column(price).unit, report.period)
    return {"chart": chart | {"paired": True}, "charted": report}
