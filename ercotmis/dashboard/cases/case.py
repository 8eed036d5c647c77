"""The page on which staff and the Board work on one case."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from http import HTTPStatus
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from ercotmis.core.actions import Action, id_number, page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.dashboard.cases.preview import preview_of
from ercotmis.dashboard.cases.prices import files_to_edit, mcpcs_in_question, prices_in_question
from ercotmis.oversight.corrections import actions, decisions, proposals
from ercotmis.oversight.corrections.cases import paths_left
from ercotmis.oversight.corrections.correctors import corrector_of, why_stale
from ercotmis.oversight.corrections.dollars import updating
from ercotmis.oversight.corrections.models import Case, CaseState, Flag, Method, Proposal
from ercotmis.oversight.corrections.progress import Progress
from ercotmis.oversight.corrections.questions import grounds_for
from ercotmis.oversight.corrections.realtime.fix_lines import with_labels
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import MARKET_ROLES, User
from ercotmis.rules.holidays.calendar import Deadlines
from pricing.rules.finality import PriceKind

_NO_PREVIEW = "none"  # the token of a page that shows none, so that one made later is noticed
_DECISIONS = ("approve", "decide")


@page_for(MARKET_ROLES)
def case_page(request: HttpRequest, user: User, id: str) -> HttpResponse:
    """Show a case's steps and its preview, with only the forms that it can use."""
    case = actions.find_case(user, id)
    now = market_now()
    proposal = _proposal_to_show(request, case, now)
    stale = why_stale(proposal) if proposal else ""
    progress = Progress(case, proposal, bool(stale), now, Deadlines())
    ruled_out = corrector_of(case).ruled_out(case) if case.state == CaseState.OPEN else {}
    methods = [method for method in Method if method not in ruled_out]
    values = _values(case, proposal, methods)
    waiting_flags = Flag.objects.waiting().within(case)
    context: dict[str, Any] = {
        "case": case,
        "now": now,
        "progress": progress,
        "proposal": proposal,
        "token": values["preview"],
        "stale": stale,
        "events": list(case.events.select_related("actor", "notice")),
        "flags": (case.flags.all() | waiting_flags).order_by("timestamp", "id"),
        "in_question": prices_in_question(case),
        "mcpcs_in_question": mcpcs_in_question(case),
        "paths_left": paths_left(case, now) if progress.needs_authority else "",
        "methods": methods,
        "ruled_out": _worth_saying(case, ruled_out),
        "files": files_to_edit(case),
        "beyond_board": decisions.BEYOND_BOARD if decisions.is_beyond_board(case) else "",
    }
    if proposal and proposal.prepared_at:
        context |= preview_of(proposal, now)
        context["is_barred"] = user.pk in decisions.barred_from_approving(proposal)
    narrowed = {actions.PROPOSE: _proposing(case, methods), actions.DECIDE: _deciding(progress)}
    offered = [narrowed.get(step, step) for step in actions.STEPS]
    return page_with(request, "corrections/case.html", offered, context, values)


@page_for(MARKET_ROLES)
def waiting_for_worker(request: HttpRequest, user: User, id: str) -> HttpResponse:
    """Answer a case page that is waiting for its preview, and have it reload when that is made."""
    proposal = get_object_or_404(Case, pk=id_number(id)).proposal
    is_waiting = proposal and not (proposal.prepared_at or proposal.problem)
    headers = {} if is_waiting else {"HX-Refresh": "true"}
    return HttpResponse(status=HTTPStatus.NO_CONTENT, headers=headers)


def _proposal_to_show(request: HttpRequest, case: Case, now: datetime) -> Proposal | None:
    """A decision is refused if the dollars have moved, and its page must then show the new ones."""
    proposal = case.proposal
    if proposal and request.POST.get("action") in _DECISIONS:
        updating.bring_up_to_date(proposal, now)
        return case.proposal
    return proposal


def _worth_saying(case: Case, ruled_out: Mapping[Method, str]) -> set[str]:
    """Nobody expects to set a DAM or a SASM as failed, so that needs no reason."""
    is_real_time = case.kind is PriceKind.REAL_TIME
    return {why for method, why in ruled_out.items() if is_real_time or method != Method.SET_FAILED}


def _values(case: Case, proposal: Proposal | None, methods: list[Method]) -> dict[str, str]:
    values = {"ground": case.ground, "cause": case.cause, "preview": _NO_PREVIEW}
    if proposal:
        values |= {"method": proposal.method, "fixes": with_labels("\n".join(proposal.fixes))}
    if len(methods) == 1:
        values["method"] = methods[0]
    if proposal and proposal.prepared_at:
        values["preview"] = proposal.token
        values["short_description"] = proposal.short_description
        values["long_description"] = proposal.long_description
    return values


def _proposing(case: Case, methods: list[Method]) -> Action:
    grounds = {*grounds_for(case.kind), case.ground}
    action = _offering(actions.PROPOSE, method=methods, ground=grounds)
    return replace(action, perform=_propose_as_shown)


def _propose_as_shown(case: Case, actor: User, now: datetime, **fields: Any) -> Case:
    """The page hides the fields of the methods that were not chosen, so they are not meant."""
    if fields["method"] != Method.RERUN:
        fields.pop("fixes", None)
    if fields["method"] != Method.UPLOAD:
        fields.pop("file", None)
    return proposals.propose(case, actor, now, **fields)


def _deciding(progress: Progress) -> Action:
    can_correct = progress.is_ready and not decisions.is_beyond_board(progress.case)
    return actions.DECIDE if can_correct else _offering(actions.DECIDE, decision=["leave"])


class _FewerChoices(serializers.ChoiceField):
    """Lists some of a field's choices. It takes any, so that the step itself can say why not."""

    def __init__(self, whole: serializers.ChoiceField, kept: Collection[str]) -> None:
        listed = [(value, label) for value, label in whole.choices.items() if value in kept]
        super().__init__(listed, required=whole.required)
        self._whole = whole

    def to_internal_value(self, data: Any) -> Any:
        return self._whole.to_internal_value(data)


def _offering(action: Action, **choices: Collection[str]) -> Action:
    """An action whose form lists only these choices, by field."""

    class Offered(action.fields):  # type: ignore[name-defined,misc]
        def get_fields(self) -> Mapping[str, Any]:
            whole: dict[str, Any] = super().get_fields()
            return whole | {
                name: _FewerChoices(whole[name], each) for name, each in choices.items()
            }

    return replace(action, fields=Offered)
