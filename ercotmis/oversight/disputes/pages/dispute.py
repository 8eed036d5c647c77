"""One dispute: where it stands, its grants, the reader's steps, and its timeline."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from ercotmis.core.actions import Action, page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.mis.postings.columns import TIME
from ercotmis.oversight.disputes import actions, shown
from ercotmis.oversight.disputes.attachments import attachments_of
from ercotmis.oversight.disputes.choices import DisputeStatus
from ercotmis.oversight.disputes.claims import lines_in_question
from ercotmis.oversight.disputes.models import Dispute, DisputeEvent
from ercotmis.oversight.disputes.pages.forms import case_choices, with_choices
from ercotmis.oversight.disputes.price_cases import open_cases_on
from ercotmis.oversight.disputes.price_grants import prices_behind
from ercotmis.oversight.disputes.readings import changed_readings
from ercotmis.oversight.disputes.standing import staff_task, what_is_next
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import User
from pricing.rules.market_time import HOUR, in_words
from pricing.statements.charge_types import charge_type

_BUTTONS = (actions.START, actions.APPROVE, actions.PREVIEW_AGAIN)  # the others are folded forms
_TABLES = (".csv", ".txt", ".xlsx")


@page_for()
def dispute_page(request: HttpRequest, user: User, id: str) -> HttpResponse:
    """Show a dispute to its filer's company, or to staff."""
    now = market_now()
    dispute = shown.find_dispute(user, id)
    pending = dispute.pending_grant if user.sees_whole_market else None
    context = {
        "dispute": dispute,
        "charge": charge_type(dispute.charge),
        "statements": dispute.statements.select_related("run").order_by("run__day"),
        "next": what_is_next(dispute, to_filer=not user.sees_whole_market),
        "task": staff_task(dispute, now) if user.sees_whole_market else None,
        "company": dispute.company_id if user.sees_whole_market else "",
        "line_page": _line_page(dispute),
        "attachments": attachments_of(dispute),
        "readings": changed_readings(pending) if pending else None,
        "grants": shown.grants(dispute, user, now),
        "events": shown.events(dispute, user),
        "to_reply_to": _what_to_reply_to(dispute),
        "buttons": [step.name for step in _BUTTONS],
        "offered": [step.name for step in actions.steps_open(dispute, user, now)],
    }
    # Even a step that is no longer offered is taken in, so that it says why and keeps its text.
    steps = [_fitted(step, dispute) for step in actions.STEPS if user.role in step.roles]
    values = {"preview": pending.preview} if pending else {}
    return page_with(request, "disputes/dispute.html", steps, context, values)


def _line_page(dispute: Dispute) -> str:
    """Where a dispute is of just one line, the page that shows that line's formula."""
    if dispute.span_end - dispute.span_start > HOUR:
        return ""
    statement = dispute.statements.earliest("run__day")
    lines = lines_in_question(
        statement, dispute.charge, dispute.location, dispute.span_start, dispute.span_end
    )
    if lines.height != 1:
        return ""
    time, location = lines[TIME, "location"].row(0)
    line = {"statement": statement.id, "charge": dispute.charge, "location": location}
    return reverse("statement-line", query=line | {"time": time.isoformat()})


def _what_to_reply_to(dispute: Dispute) -> DisputeEvent | None:
    """Staff's request or reasons, while it is the filer's turn to reply to them."""
    from_staff = dispute.events.filter(is_staff_only=False, actor__participant=None)
    return from_staff.exclude(note="").last() if dispute.reply_by else None


def _fitted(step: Action, dispute: Dispute) -> Action:
    if step is actions.GRANT_READINGS:
        files = attachments_of(dispute).select_related("event")
        tables = [file for file in files if file.name.lower().endswith(_TABLES)]
        sent = [(file.id, f"{file}, sent {in_words(file.event.at)}") for file in tables]
        return with_choices(step, "attachment", sent)
    if step is actions.GRANT_CASE:
        cases = open_cases_on(prices_behind(dispute), (dispute.span_start, dispute.span_end))
        return with_choices(step, "case", case_choices(cases))
    if step is actions.DENY and dispute.status == DisputeStatus.ADR:
        return replace(step, title="Record that the denial stands")
    return step
