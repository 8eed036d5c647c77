"""The page that asks for a study."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from rest_framework import serializers

from ercotmis.core.actions.forms import Form, Returned, new_key, problems_in
from ercotmis.core.actions.pages import ask_or_take
from ercotmis.core.actions.resuming import resumed_form
from ercotmis.core.actions.sent import SentForm
from ercotmis.core.repeats.once import OutcomeUnknown
from ercotmis.dashboard.studies.form import editing, proposals
from ercotmis.dashboard.studies.form.draft import PROPOSAL_FIELDS, StudyDraft
from ercotmis.dashboard.studies.form.inputs import as_text
from ercotmis.dashboard.studies.form.kinds import KINDS_BY_GROUP
from ercotmis.dashboard.studies.form.rows import RuleValueRow
from ercotmis.dashboard.studies.form.suggestions import suggestions_for
from ercotmis.dashboard.studies.listing import terms_of_study
from ercotmis.dashboard.studies.spans import shortcuts_among
from ercotmis.oversight.governance.actions import CHANGE_RULE
from ercotmis.oversight.governance.wording.rules import RULE_TOPICS
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.studies.question import StudyMode
from ercotmis.studies.ready import ready_studies
from ercotmis.studies.requests.access import STUDY_ROLES, find_study, notes_on_changes
from ercotmis.studies.requests.asking import days_open_to
from pricing import InvalidInput
from pricing.rules.market_time import day_end

_Inputs = dict[str, dict[str, Any]]  # as `action_input.html` takes each, by name


@page_for(STUDY_ROLES)
def new_study(request: HttpRequest, user: User) -> HttpResponse:
    """Show the form, edit it, or start the study that it holds."""
    page = _FormPage(request, user, days_open_to(user))
    is_posted = request.method == "POST"
    sent = SentForm.of(request) if is_posted else resumed_form(request)
    if sent is None:
        return page.opened()
    if sent.action_name == CHANGE_RULE.name:
        return page.opened_from_a_rule(sent)

    try:
        draft = StudyDraft.sent_as(sent.last_typed)
    except InvalidInput as problem:  # no form of this site sends that
        raise BadRequest(str(problem)) from None
    if not is_posted:
        return page.show(draft, sent.key, ["Nothing has been started yet. Check it, and send it."])
    try:
        return page.answer(draft, sent)
    except (serializers.ValidationError, InvalidInput) as error:
        # The key stays, so that a reload of the refusal cannot start the mended study again.
        key = "" if isinstance(error, OutcomeUnknown) else sent.key
        return page.show(draft, key, refusal=error)


@dataclass(frozen=True)
class _FormPage:
    request: HttpRequest
    user: User
    open_days: Sequence[date]

    def opened(self) -> HttpResponse:
        """Show the form empty, or filled in from the study that the address names."""
        asked = self.request.GET
        draft = editing.empty_draft(self.open_days, self.user)
        if "ready" in asked:
            ready = ready_studies().get(asked["ready"])
            if not ready:
                raise Http404("There is no such ready study.")
            draft = editing.with_ready_study(draft, ready, self.open_days, self.user)
            return self.show(draft, notes=[ready.about])
        if "copy" in asked:
            study = find_study(self.user, asked["copy"])
            try:
                draft = editing.copy_of(draft, study, self.user)
            except InvalidInput as error:
                return self.show(draft, refusal=error)
            return self.show(draft, notes=notes_on_changes(study, self.user))
        return self.show(draft)

    def opened_from_a_rule(self, sent: SentForm) -> HttpResponse:
        rule_name = self.request.GET.get("rule", "")
        empty = editing.empty_draft(self.open_days, self.user)
        draft = proposals.with_proposal(empty, rule_name, sent.last_typed, self.open_days)
        return self.show(draft, notes=proposals.notes_on_proposal(self.open_days))

    def answer(self, draft: StudyDraft, sent: SentForm) -> HttpResponse:
        """Do what the pressed button says. Starting never passes over a file that was chosen."""
        pressed = sent.last_typed
        if "schedule" in pressed:
            return proposals.back_to_rule(self.request, draft, pressed["schedule"])
        if editing.EDITING_BUTTONS & pressed.keys() or sent.files:
            edited = editing.edited(draft, sent, self.user)
            return self.show(edited, sent.key, first_new=len(draft.rows))
        return ask_or_take(self.request, draft.action, sent)

    def show(
        self,
        draft: StudyDraft,
        key: str = "",
        notes: Iterable[str] = (),
        *,
        refusal: Exception | None = None,
        first_new: int | None = None,
    ) -> HttpResponse:
        action, typed = draft.action, draft.typed
        returned = Returned("", typed, problems_in(refusal, action, typed)) if refusal else None
        form = Form(action, typed, returned, key or new_key())
        inputs = {each["name"]: each for each in form.inputs()}
        day = editing.day_in_view(draft)
        wanted_lists = {each["field"].style.get("list") for each in inputs.values()} - {None}
        context = {
            **terms_of_study(self.open_days),
            "form": form,
            "notes": list(notes),
            "inputs": inputs,
            "carried": [inputs[name] for name in PROPOSAL_FIELDS if typed.get(name)],
            "proposed_rule": typed.get("proposal.rule"),
            "shortcuts": [
                {"label": span.label, "value": f"{as_text(span.start)}/{as_text(span.end)}"}
                for span in shortcuts_among(self.open_days, self.user)
            ],
            "day": day,
            "changes": _shown_changes(draft, inputs, day, first_new),
            "kinds_by_group": KINDS_BY_GROUP,
            "rule_topics": RULE_TOPICS,
            "modes": list(StudyMode),
            "suggestions": suggestions_for(self.user, day_end(day), wanted_lists),
        }
        return render(self.request, "studies/new.html", context, status=400 if refusal else 200)


def _shown_changes(
    draft: StudyDraft, inputs: _Inputs, day: date, first_new: int | None
) -> list[dict[str, Any]]:
    """Gather each change's inputs, its own problem and, for a rule, the value that it had."""
    rules = rules_on(day)
    changes = []
    for index, row in enumerate(draft.rows):
        change = {
            "row": row,
            "inputs": [inputs[f"changes.{index}.{name}"] for name in row.fields],
            "problem": inputs[f"changes.{index}"]["problem"],
            "is_new": index == first_new,
        }
        if isinstance(row, RuleValueRow):
            change["real_value"] = row.rule.shown(getattr(rules, row.rule.name))
        changes.append(change)
    return changes
