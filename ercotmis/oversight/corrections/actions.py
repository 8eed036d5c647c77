"""The steps that staff and the Board take on a case."""

from collections.abc import Callable, Collection

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from ercotmis.core.actions import Action, id_number
from ercotmis.core.fields import LONG_TEXT, WHEN, Fields, MomentField
from ercotmis.oversight.corrections import cases, decisions, flags, proposals
from ercotmis.oversight.corrections.models import (
    Authority,
    Case,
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
        required=False,
        initial=Authority.ORDINARY,
        help_text="Board review posts its notice at once",
    )
    reference = _optional_text(200, help_text="Of an order or award")
    staff_notes = _optional_text(10_000, style=LONG_TEXT, help_text="Never shown to participants")


class ProposeFields(Fields):
    """How to correct the prices."""

    method = serializers.ChoiceField(Method.choices)
    ground = serializers.ChoiceField(Ground.choices, required=False, allow_blank=True)
    cause = serializers.ChoiceField(CorrectionCause.choices, required=False, allow_blank=True)
    file = serializers.FileField(
        required=False, help_text="To upload: a report's CSV or xlsx, edited"
    )
    fixes = _optional_text(
        100_000,
        style=LONG_TEXT,
        help_text="To run again: one on each line, as in UNIT_1 hsl_mw = 650",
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
        10_000, label="The need for correction", style=LONG_TEXT, help_text="Public"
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


def _step(
    name: str,
    title: str,
    perform: Callable[..., Case],
    done: str,
    fields: type[Fields] = Fields,
    roles: Collection[Role] = _ANALYST,
) -> Action:
    return Action(
        name=name,
        title=title,
        roles=roles,
        subject=find_case,
        fields=fields,
        perform=perform,
        shown_as=StaffCaseSerializer,
        done=done,
    )


OPEN = Action(
    name="open-case",
    title="Open a case",
    roles=_ANALYST,
    fields=OpenFields,
    perform=cases.open_case,
    shown_as=StaffCaseSerializer,
    done="Opened.",
)
DECIDE = _step(
    "decide", "Record the decision", decisions.decide, "Recorded.", DecisionFields, [Role.BOARD]
)
STEPS = [
    _step(
        "investigate",
        "Announce the investigation",
        cases.investigate,
        "The market has been told.",
        roles=STAFF_ROLES,
    ),
    _step(
        "propose",
        "Preview a correction",
        proposals.propose,
        "Nothing has been posted yet.",
        ProposeFields,
    ),
    _step("edit-notice", "Save the notice", proposals.edit_notice, "Saved.", NoticeFields),
    _step(
        "approve",
        "Approve and publish",
        decisions.approve,
        "The correction is posted.",
        PreviewFields,
        STAFF_ROLES,
    ),
    _step(
        "refer",
        "Give notice of Board review",
        cases.refer_to_board,
        "The market has been told.",
        ReferFields,
    ),
    _step("record-order", "Record an order or award", cases.record_order, "Recorded.", OrderFields),
    _step("close", "Close without a correction", cases.close, "Closed.", CloseFields),
    DECIDE,
]
INVESTIGATE_FLAG = Action(
    name="investigate-flag",
    title="Investigate",
    roles=STAFF_ROLES,
    subject=_find_flag,
    perform=flags.investigate_flag,
    shown_as=StaffCaseSerializer,
    done="The market has been told that these prices are under investigation.",
)
DISMISS_FLAG = Action(
    name="dismiss-flag",
    title="Dismiss",
    roles=STAFF_ROLES,
    subject=_find_flag,
    perform=flags.dismiss_flag,
    shown_as=FlagSerializer,
    done="Dismissed.",
)
