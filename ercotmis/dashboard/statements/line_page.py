"""The page of one line of a statement."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.dashboard.focus import Focus
from ercotmis.dashboard.moments import given
from ercotmis.dashboard.statements.day_pages import find_statement, line_address, versions_of
from ercotmis.dashboard.statements.viewpoint import Viewpoint
from ercotmis.dashboard.statements.workings import LineKey, key_asked, workings_of
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import User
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
        "versions": _versions(user, statement, key),
    }
    return render(request, "statements/line.html", context)


def _versions(user: User, shown: Statement, key: LineKey) -> list[dict[str, Any]]:
    """The line in each version of its statement, oldest first. A version may lack it."""
    listed = versions_of(user, shown.recipient_id, shown.run.day).filter(run__kind=shown.run.kind)
    versions = []
    for statement in sorted({*listed, shown}, key=lambda each: each.run_id):
        line = key.among(lines_of(statement, user))
        address = line_address(statement, line) if line else statement.page
        versions.append({"statement": statement, "line": line, "address": address})
    return versions
