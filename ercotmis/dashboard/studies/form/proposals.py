"""From the form that changes a rule to a study of that change, and back with nothing lost."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from ercotmis.core.actions.resuming import fill_in_at
from ercotmis.core.actions.sent import SentForm
from ercotmis.core.clock.reading import market_now
from ercotmis.core.roles import user_with_role
from ercotmis.dashboard.studies.form.draft import StudyDraft
from ercotmis.dashboard.studies.form.rows import RuleValueRow, row_of
from ercotmis.dashboard.studies.spans import WEEK_DAYS, last_seven_days
from ercotmis.oversight.governance.actions import CHANGE_RULE
from ercotmis.oversight.governance.rule_changes import earliest_day
from ercotmis.oversight.governance.rule_forms import change_action
from ercotmis.oversight.governance.wording.rules import DESCRIPTIONS
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.studies.changes.kinds import Change, SetRule
from ercotmis.studies.requests.models import LONGEST_TITLE, Study
from pricing import InvalidInput


def with_proposal(
    draft: StudyDraft, rule_name: str, typed: Mapping[str, str], open_days: Sequence[date]
) -> StudyDraft:
    """Fill in a draft from a rule's own form, on the last seven days."""
    rule = DESCRIPTIONS.get(rule_name)
    if not rule:
        raise Http404
    # The rule's form was laid out for this value, and so the row has the very same fields.
    began_as = getattr(rules_on(earliest_day(rule.name, market_now())), rule.name)
    row = RuleValueRow.showing(rule, began_as).with_texts(typed)
    texts = {
        "title": f"Proposed change: {rule.title}"[:LONGEST_TITLE],
        "proposal.rule": rule.name,
        "proposal.since": typed.get("since", ""),
        "proposal.reason": typed.get("reason", ""),
    }
    if open_days:
        week = last_seven_days(open_days)
        draft = draft.spanning(week.start, week.end)
    return draft.saying(texts).with_rows([row])


def notes_on_proposal(open_days: Sequence[date]) -> Iterator[str]:
    """Say that nothing is scheduled, and why the span may be shorter than was promised."""
    yield "Nothing is scheduled. What you typed is kept, and the study leads back to it."
    if open_days:
        days = len(last_seven_days(open_days).days)
        if days < WEEK_DAYS:
            yield f"Of the last seven days, only {days} can be studied, so the span is shorter."


def proposal_texts(study: Study, user: object) -> dict[str, str]:
    """Give what the study's owner typed in the rule's form. Nobody else is shown it."""
    if user != study.owner:
        return {}
    return {f"proposal.{name}": text for name, text in study.draft.items()}


def schedulable(study: Study, changes: Sequence[Change], user: object) -> StudyDraft | None:
    """Give a draft of the rules that a study changes, if the user could change them for real."""
    if not (isinstance(user, User) and user.role in CHANGE_RULE.roles):
        return None
    rows = tuple(row_of(change) for change in changes if isinstance(change, SetRule))
    return StudyDraft(proposal_texts(study, user), rows) if rows else None


def back_to_rule(request: HttpRequest, draft: StudyDraft, rule_name: str) -> HttpResponse:
    """Open a rule's own form with the value that a draft gives it, and its first day and reason."""
    user_with_role(request, CHANGE_RULE.roles)
    rule = DESCRIPTIONS.get(rule_name)
    if not rule:
        raise Http404
    fields = change_action(rule, market_now()).fields().fields
    typed = {name: str(field.initial or "") for name, field in fields.items()}
    for row in draft.rows:
        if isinstance(row, RuleValueRow) and row.rule == rule:
            typed = {name: text for name, text in row.texts.items() if text}
    if typed.keys() - fields.keys():
        raise InvalidInput(
            f"This value of “{rule.title}” has more rows than the rule's own form has room for."
            " Schedule it over REST."
        )
    if draft.texts.get("proposal.rule") == rule.name:
        typed |= {name: draft.texts[f"proposal.{name}"] for name in ("since", "reason")}

    page = reverse("rule", args=[rule.slug])
    form = SentForm(
        action_name=CHANGE_RULE.name,
        subject_id="",
        key="",
        confirmed="",
        goes_back=True,
        typed={name: [text] for name, text in typed.items()},
        files={},
    )
    fill_in_at(request, page, form)
    return redirect(page)
