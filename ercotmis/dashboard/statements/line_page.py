"""The page of one line of a statement."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.dashboard.focus import Focus
from ercotmis.dashboard.moments import given
from ercotmis.dashboard.statements.day_lines import LineRow, key_parameters
from ercotmis.dashboard.statements.day_pages import find_statement, line_address, versions_of
from ercotmis.dashboard.statements.viewpoint import Viewpoint
from ercotmis.dashboard.statements.workings import LineKey, key_asked, workings_of
from ercotmis.oversight.disputes.windows import dispute_window
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import Role, User
from ercotmis.settlement.statements.models import Statement
from ercotmis.settlement.statements.reading import lines_of


@page_for()
@showing_bad_choices
def line_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show how a line was worked out, and what it was in each of the day's statements."""
    asked = given(request)
    statement = find_statement(user, asked.get("statement", ""))
    key = key_asked(asked)
    line = key.among(lines_of(statement, user))
    if not line:
        raise Http404
    viewpoint = Viewpoint(user, statement.recipient_id)
    context = {
        **workings_of(line),
        "viewpoint": viewpoint,
        "who": viewpoint.who,
        "statement": statement,
        "siblings": Focus().address("statement-lines", statement=statement.id, charge=key.charge),
        **_way_to_dispute(user, statement, line),
        "versions": _versions(user, statement, key),
    }
    return render(request, "statements/line.html", context)


def _way_to_dispute(user: User, statement: Statement, line: LineRow) -> dict[str, Any]:
    """Say until when the line can be disputed, or why it cannot. Only a trader gets the link."""
    window = dispute_window(statement, market_now())
    why_not = window.why_not
    if window.is_open and window.only_changes and not line["change"]:
        why_not = "Only what changed since the statement before can be disputed, and this did not."
    last_day = window.released_data_until if why_not else window.last_day
    address = Focus().address("dispute-new", statement=statement.id, **key_parameters(line))
    return {
        "why_no_dispute": why_not,
        "last_day_to_dispute": last_day,
        "dispute_address": address if last_day and user.role == Role.TRADER else "",
    }


def _versions(user: User, shown: Statement, key: LineKey) -> list[dict[str, Any]]:
    """The line in each version of its statement, oldest first. A version may lack it."""
    listed = versions_of(user, shown.recipient_id, shown.run.day).filter(run__kind=shown.run.kind)
    versions = []
    for statement in sorted({*listed, shown}, key=lambda each: each.run_id):
        line = key.among(lines_of(statement, user))
        address = line_address(statement, line) if line else statement.page
        versions.append({"statement": statement, "line": line, "address": address})
    return versions
