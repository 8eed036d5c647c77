"""The steps that staff and the Board take on a case."""

from collections.abc import Callable
from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from ercotmis.core.actions import Action, Shortfall, id_number
from ercotmis.core.clock.reading import market_now
from ercotmis.core.fields import LONG_TEXT, WHEN, Fields, MomentField
from ercotmis.oversight.corrections import cases, decisions, drafts, flags, proposals, questions
from ercotmis.oversight.corrections.models import (
    Authority,
    Case,
    CaseState,
    CorrectionCause,
    Finding,
    Flag,
    Ground,
    Method,
)
from ercotmis.oversight.corrections.serializers import FlagSerializer, StaffCaseSerializer
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import STAFF_ROLES, Role, User
from pricing.rules.finality import PriceKind

_ANALYST = [Role.PRICE_ANALYST]
_NEED_IS_PUBLIC = "Public: it goes into the notice of Board review"
_HIDDEN = {"input_type": "hidden"}


def find_case(user: User, id: str) -> Case:
    """Find a case for staff, and record the read: it holds participants' dollars and offers."""
    case = get_object_or_404(Case, pk=id_number(id))
    record_certified_read(user, case)
    return case


def _find_flag(user: User, id: str) -> Flag:
    flag = get_object_or_404(Flag, pk=id_number(id))
    record_certified_read(user, flag)
    return flag


def _optional_text(most: int, **options: object) -> serializers.CharField:
    return serializers.CharField(max_length=most, required=False, allow_blank=True, **options)  # type: ignore[arg-type]


class OpenFields(Fields):
    """Which prices are in question, and why."""

    price_kind = serializers.ChoiceField(
        [(kind.value, kind.label) for kind in PriceKind],
        label="Prices",
        required=False,
        initial="real_time",
    )
    span_start = MomentField(label="From", help_text=WHEN)
    span_end = MomentField(label="To", help_text="Not included")
    ground = serializers.ChoiceField(Ground.choices)
    cause = serializers.ChoiceField(CorrectionCause.choices)
    path = serializers.ChoiceField(
        Authority.choices,
        label="Authority",
        required=False,
        initial=Authority.ORDINARY,
        help_text="Board review posts its notice at once",
    )
    reference = _optional_text(200, help_text="Of an order or award")
    need = _optional_text(
        10_000, label="The need for correction", style=LONG_TEXT, help_text=_NEED_IS_PUBLIC
    )
    staff_notes = _optional_text(10_000, style=LONG_TEXT, help_text="Never shown to participants")


class ProposeFields(Fields):
    """How to correct the prices."""

    method = serializers.ChoiceField(Method.choices)
    ground = serializers.ChoiceField(Ground.choices, required=False, allow_blank=True)
    cause = serializers.ChoiceField(CorrectionCause.choices, required=False, allow_blank=True)
    file = serializers.FileField(
        required=False,
        help_text="A price report's CSV or Excel file, with the wrong prices changed",
    )
    fixes = _optional_text(
        100_000,
        style=LONG_TEXT,
        help_text="One a line, as in UNIT_1 HSL = 650. With none, the inputs stay as stored",
    )


class PreviewFields(Fields):
    """The preview that a step is taken on."""

    preview = serializers.CharField(
        style=_HIDDEN, help_text="The token of the preview that you saw"
    )


class NoticeFields(PreviewFields):
    """New wording for the drafted notice."""

    short_description = serializers.CharField(max_length=200)
    long_description = serializers.CharField(max_length=20_000, style=LONG_TEXT)


class CloseFields(Fields):
    """Why the prices stand."""

    reason = serializers.CharField(max_length=2000, help_text="Public, if the case was announced")


class ReferFields(Fields):
    """Why the Board is asked to review final prices."""

    need = _optional_text(
        10_000, label="The need for correction", style=LONG_TEXT, help_text=_NEED_IS_PUBLIC
    )


class OrderFields(Fields):
    """The order or award that requires a change."""

    path = serializers.ChoiceField(
        [(p.value, p.label) for p in (Authority.PUCT_ORDER, Authority.ADR_AWARD)], label="Kind"
    )
    reference = serializers.CharField(max_length=200, help_text="Public: its docket or case number")


class DecisionFields(Fields):
    """The Board's finding and decision."""

    preview = _optional_text(40, style=_HIDDEN, help_text="The token of the preview that you saw")
    finding = serializers.ChoiceField(Finding.choices)
    decision = serializers.ChoiceField(
        [("correct", "Correct the prices"), ("leave", "Leave them as posted")]
    )
    note = _optional_text(10_000, help_text="For the record; not public")


def _step(name: str, title: str, perform: Callable[..., Case], **more: Any) -> Action:
    """A step on one case. Unless `more` gives other roles, it is a price analyst's."""
    more.setdefault("roles", _ANALYST)
    return Action(
        name=name,
        title=title,
        perform=perform,
        subject=find_case,
        shown_as=StaffCaseSerializer,
        **more,
    )


def _and_of_the_notice(done: str) -> Callable[[Case], str]:
    """Add to a step's message what became of a notice that somebody had edited."""

    def message(case: Case) -> str:
        proposal = case.proposal
        if not (proposal and proposal.edited_by_id):
            return done
        if drafts.is_outdated(proposal):
            return Shortfall(f"{done} The edited notice is kept, but may no longer be right.")
        return f"{done} The edited notice is kept."

    return message


def _opened(case: Case) -> str:
    told = "The market has been told." if case.first_notice_id else "The market has not been told."
    return f"{case} is open. {told}"


def _flag_taken_up(case: Case) -> str:
    if cases.lacks_authority(case, market_now()):
        return Shortfall(f"The flag is in {case}. Its prices are final, so no notice has gone out.")
    return f"The flag is in {case}. The market has been told that its prices are in question."


def _decided(case: Case) -> str:
    if case.state == CaseState.CORRECTED:
        return "The decision is recorded, and the correction is posted."
    return "The decision is recorded. The prices stand, and the market has been told."


_previewed = _and_of_the_notice("The proposal is saved. Nothing has been posted yet.")

OPEN = Action(
    name="open-case",
    title="Open a case",
    roles=_ANALYST,
    fields=OpenFields,
    perform=cases.open_case,
    shown_as=StaffCaseSerializer,
    confirm=questions.before_opening,
    done=_opened,
)
PROPOSE = _step(
    "propose", "Preview a correction", proposals.propose, fields=ProposeFields, done=_previewed
)
DECIDE = _step(
    "decide",
    "Record the decision",
    decisions.decide,
    roles=[Role.BOARD],
    fields=DecisionFields,
    confirm=questions.before_deciding,
    done=_decided,
)
STEPS = [
    _step(
        "investigate",
        "Announce the investigation",
        cases.investigate,
        roles=STAFF_ROLES,
        about="A Market Notice says at once that these prices are under investigation.",
        done="The market has been told.",
    ),
    PROPOSE,
    _step("preview-again", "Preview it again", proposals.preview_again, done=_previewed),
    _step(
        "edit-notice",
        "Save the notice",
        proposals.edit_notice,
        fields=NoticeFields,
        confirm=questions.before_saving_notice,
        done="The wording is saved. Nothing has been posted yet.",
    ),
    _step(
        "discard-edits",
        "Use the site's draft",
        proposals.discard_edits,
        fields=PreviewFields,
        confirm=questions.before_discarding,
        done="The notice has the site's own wording again.",
    ),
    _step(
        "approve",
        "Approve and publish",
        decisions.approve,
        roles=STAFF_ROLES,
        fields=PreviewFields,
        confirm=questions.before_approving,
        done="The correction is posted.",
    ),
    _step(
        "refer",
        "Give notice of Board review",
        cases.refer_to_board,
        fields=ReferFields,
        confirm=questions.before_referring,
        done=_and_of_the_notice("The market has been told."),
    ),
    _step(
        "record-order",
        "Record an order or award",
        cases.record_order,
        fields=OrderFields,
        confirm=questions.before_recording,
        done=_and_of_the_notice("It is recorded. No price has changed yet."),
    ),
    _step(
        "close",
        "Close without a correction",
        cases.close,
        fields=CloseFields,
        confirm=questions.before_closing,
        done="The case is closed, with its prices unchanged.",
    ),
    DECIDE,
]
INVESTIGATE_FLAG = Action(
    name="investigate-flag",
    title="Investigate",
    roles=STAFF_ROLES,
    subject=_find_flag,
    perform=flags.investigate_flag,
    shown_as=StaffCaseSerializer,
    done=_flag_taken_up,
)
DISMISS_FLAG = Action(
    name="dismiss-flag",
    title="Dismiss",
    roles=STAFF_ROLES,
    subject=_find_flag,
    perform=flags.dismiss_flag,
    shown_as=FlagSerializer,
    confirm=questions.before_dismissing,
    done="The flag is dismissed.",
)
