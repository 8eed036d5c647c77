"""The pages of one day and of one statement: their totals, and the lines behind each."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.dashboard.focus import Focus
from ercotmis.dashboard.moments import given
from ercotmis.dashboard.statements.calendar_page import totals_by_kind, whole_market
from ercotmis.dashboard.statements.day_lines import (
    DayLines,
    LineRow,
    download_links,
    key_parameters,
)
from ercotmis.dashboard.statements.days import (
    gaps_in,
    lines_of_all,
    standing_statements,
    standings,
    total_of_statements,
    usual_day,
    without_superseded_estimates,
)
from ercotmis.dashboard.statements.line_list import line_list
from ercotmis.dashboard.statements.month_grid import day_picker
from ercotmis.dashboard.statements.totals import breakdowns, charge_subtotals
from ercotmis.dashboard.statements.viewpoint import DaySpan, Viewpoint, day_asked, viewpoint_of
from ercotmis.mis.postings.columns import OWNER
from ercotmis.oversight.disputes.windows import dispute_window
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import User
from ercotmis.settlement.statements.models import Statement, StatementQuerySet, StatementRun


@page_for()
@showing_bad_choices
def day_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show a day's newest statements together, for one recipient or for the whole market."""
    asked = given(request)
    viewpoint = viewpoint_of(user, asked)
    day = _day_of(asked)
    span = DaySpan(day, day)
    standing = next(iter(standings(viewpoint, span, market_now())), None)
    statements = standing.statements if standing else []
    context = {
        **day_picker(day),
        "viewpoint": viewpoint,
        "who": viewpoint.who,
        "standing": standing,
        "statements": statements,
        "gaps": standing.gaps if standing else [],
        "downloads": download_links(_day_download(viewpoint, day)) if statements else {},
    }
    if not viewpoint.code:
        context |= whole_market(viewpoint, statements, span) | {
            "total": total_of_statements(statements),
            "by_kind": totals_by_kind(statements),
            "by_charge": charge_subtotals(
                standing.by_charge if standing else {},
                partial(viewpoint.address, "statement-lines", day=day),
            ),
        }
        return render(request, "statements/market_day.html", context)
    context |= breakdowns(_lines_of_day(viewpoint, day, statements))
    context["changed_runs"] = [each.run for each in statements if each.change is not None]
    context["versions"] = versions_of(user, viewpoint.code, day)
    return render(request, "statements/day.html", context)


@page_for()
def statement_page(request: HttpRequest, user: User, id: UUID) -> HttpResponse:
    """Show one statement as it was posted, whatever has come since."""
    statement = find_statement(user, id)
    viewpoint = Viewpoint(user, statement.recipient_id)
    run = statement.run
    versions = versions_of(user, statement.recipient_id, run.day).filter(run__kind=run.kind)
    lines = _lines_of_statement(user, statement)
    context = {
        **breakdowns(lines),
        "viewpoint": viewpoint,
        "who": viewpoint.who,
        "day": run.day,
        "statement": statement,
        "changed_runs": [run],
        "later": versions.filter(run__gt=run).last(),
        "versions": versions,
        "window": dispute_window(statement, market_now()),
        "gaps": gaps_in([run], viewpoint),
        "downloads": download_links(lines.download_address),
    }
    return render(request, "statements/statement.html", context)


@page_for()
@showing_bad_choices
def lines_page(request: HttpRequest, user: User) -> HttpResponse:
    """List the lines of the `statement`, or else of the day's newest statements."""
    asked = given(request)
    if "statement" in asked:
        return line_list(
            request, _lines_of_statement(user, find_statement(user, asked["statement"]))
        )
    viewpoint = viewpoint_of(user, asked)
    day = _day_of(asked)
    statements = standing_statements(viewpoint, DaySpan(day, day))
    return line_list(request, _lines_of_day(viewpoint, day, statements))


def find_statement(user: User, id: UUID | str) -> Statement:
    """Find a statement that the user may see. Another company's is as absent as a made-up one."""
    try:
        key = UUID(str(id))
    except ValueError:
        raise Http404 from None
    return get_object_or_404(Statement.objects.visible_to(user).select_related("run"), id=key)


def versions_of(user: User, recipient: str, day: date) -> StatementQuerySet:
    """Give a recipient's versions of a day's statements, DAM first and then oldest first."""
    of_day = Statement.objects.visible_to(user).filter(recipient=recipient, run__day=day)
    listed = without_superseded_estimates(of_day, StatementRun.objects.filter(day=day))
    return listed.select_related("run__notice").order_by("run__kind", "run_id")


def _day_of(asked: Mapping[str, str]) -> date:
    return day_asked(asked, "day") or usual_day(market_now())


def _day_download(viewpoint: Viewpoint, day: date) -> partial[str]:
    return partial(viewpoint.address, "api-statements-lines", **DaySpan(day, day).parameters)


def _lines_of_day(viewpoint: Viewpoint, day: date, statements: Sequence[Statement]) -> DayLines:
    holders = {(each.recipient_id, each.run.kind): each for each in statements}
    is_estimate = not all(each.run.is_issued for each in statements)
    return DayLines(
        title="The day's statements",
        day=day,
        viewpoint=viewpoint,
        rows=lines_of_all(statements, viewpoint),
        is_estimate=is_estimate,
        page=viewpoint.address("statement-day", day=day),
        list_address=partial(viewpoint.address, "statement-lines", day=day),
        download_address=_day_download(viewpoint, day),
        line_address=lambda line: line_address(holders[line[OWNER.name], line["statement"]], line),
    )


def _lines_of_statement(user: User, statement: Statement) -> DayLines:
    viewpoint = Viewpoint(user, statement.recipient_id)
    return DayLines(
        title=statement.run.title,
        day=statement.run.day,
        viewpoint=viewpoint,
        rows=lines_of_all([statement], viewpoint),
        is_estimate=not statement.run.is_issued,
        page=statement.page,
        list_address=partial(Focus().address, "statement-lines", statement=statement.id),
        download_address=partial(Focus().address, "api-statement-lines", statement.id),
        line_address=partial(line_address, statement),
    )


def line_address(statement: Statement, line: LineRow) -> str:
    """Give the address of the page of one of a statement's lines."""
    return Focus().address("statement-line", statement=statement.id, **key_parameters(line))
