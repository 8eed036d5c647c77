"""A page that offers actions: showing their forms, asking first, and taking each step once."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from rest_framework import serializers

from ercotmis.core.actions.action import Action, Shortfall
from ercotmis.core.actions.forms import Form, Returned, new_key, problems_in, summary_of
from ercotmis.core.actions.resuming import resumed_form
from ercotmis.core.actions.sent import SentForm, hold_files
from ercotmis.core.repeats.once import Once, OutcomeUnknown, digest_of
from ercotmis.core.roles import role_of
from pricing import InvalidInput


@dataclass(frozen=True)
class _Page:
    request: HttpRequest
    template: str
    context: Mapping[str, Any]
    forms: Mapping[str, Form]  # by the action's name

    def show(self, status: int = 200) -> HttpResponse:
        # A template cannot look up a name with a hyphen in it.
        forms = {name.replace("-", "_"): form for name, form in self.forms.items()}
        return render(self.request, self.template, {**self.context, "forms": forms}, status=status)

    def with_returned(self, action_name: str, returned: Returned, key: str) -> "_Page":
        form = replace(self.forms[action_name], returned=returned, key=key or new_key())
        return replace(self, forms={**self.forms, action_name: form})


def page_with(
    request: HttpRequest,
    template: str,
    actions: Collection[Action],
    context: dict[str, Any],
    values: Mapping[str, Any] | None = None,
) -> HttpResponse:
    """Render a page with a form for each action that the user may take, or take the one posted."""
    role = role_of(request)
    forms = {each.name: Form(each, values or {}) for each in actions if role in each.roles}
    page = _Page(request, template, context, forms)
    if request.method != "POST":
        return _with_resumed_form(page).show()

    sent = SentForm.of(request)
    if sent.action_name not in forms:
        raise PermissionDenied
    action = forms[sent.action_name].action
    returned = Returned(sent.subject_id, sent.last_typed)
    if sent.goes_back:
        return page.with_returned(action.name, returned, sent.key).show()
    try:
        return ask_or_take(request, action, sent)
    except (serializers.ValidationError, InvalidInput) as error:
        problems = problems_in(error, action, returned.typed)
        messages.error(request, f"{action.title}: {summary_of(problems, action)}")
        # The key stays, so that a reload of the refusal cannot repeat the mended step.
        key = "" if isinstance(error, OutcomeUnknown) else sent.key
        return page.with_returned(action.name, replace(returned, problems=problems), key).show(400)


def _with_resumed_form(page: _Page) -> _Page:
    """Put back what the user had typed when their session ended."""
    sent = resumed_form(page.request) if page.forms else None
    if not sent or sent.action_name not in page.forms:
        return page
    title = page.forms[sent.action_name].action.title
    messages.warning(page.request, f"“{title}” has not been done yet. Check it, and send it again.")
    return page.with_returned(
        sent.action_name, Returned(sent.subject_id, sent.last_typed), sent.key
    )


def ask_or_take(request: HttpRequest, action: Action, sent: SentForm) -> HttpResponse:
    """Take a sent form's step once, after any question, and lead on. A refusal is raised."""
    step = partial(_take, request, action, sent)
    if not sent.key:
        # Every form of the site has a key. A program that posts without one has nobody to ask.
        return _go_on(request, *step())

    once = _once(request, sent)
    question = None if once.is_claimed() else action.question(request, sent.data, sent.subject_id)
    if question and sent.confirmed != _mark_of(question):
        return _ask(request, action, sent, question)
    outcome, _ = once.take(step)
    return _go_on(request, *outcome)


def _go_on(request: HttpRequest, level: int, message: str, next_page: str) -> HttpResponse:
    messages.add_message(request, level, message)
    return redirect(next_page)


def _once(request: HttpRequest, sent: SentForm) -> Once:
    """A form that is sent again with other contents, after the Back button, is a new step."""
    digest = digest_of(sent.action_name, sent.subject_id, sent.data)
    return Once(request.user.pk, f"{sent.key} {digest}", digest)  # type: ignore[arg-type]


def _take(request: HttpRequest, action: Action, sent: SentForm) -> tuple[int, str, str]:
    """Take the step. Return the level and text of its message, and the page to go on to."""
    result = action.take(request, sent.data, sent.subject_id)
    message = action.done if isinstance(action.done, str) else action.done(result)
    level = messages.WARNING if isinstance(message, Shortfall) else messages.SUCCESS
    return level, message, getattr(result, "page", request.get_full_path())


def _ask(request: HttpRequest, action: Action, sent: SentForm, question: str) -> HttpResponse:
    """Show what will follow, on a page that can send the same form again."""
    controls = {
        "action": [action.name],
        "subject": [sent.subject_id],
        "once": [sent.key],
        "confirmed": [_mark_of(question)],
        "held": hold_files(sent, request.user.pk),
    }
    context = {"action": action, "question": question, "hidden": (sent.typed | controls).items()}
    return render(request, "confirm.html", context)


def _mark_of(question: str) -> str:
    """A yes counts only for the question that was asked. If more would follow now, ask again."""
    return hashlib.sha256(question.encode()).hexdigest()
