"""The steps by which staff ask for a resettlement, and a second person approves or declines it."""

from datetime import date, datetime
from uuid import UUID

from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse
from rest_framework import serializers

from ercotmis.core.actions import Action
from ercotmis.core.fields import LONG_TEXT, DayField, Fields
from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.core.who_pays import who_pays_more
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import STAFF_ROLES, User
from ercotmis.settlement.statements import resettling
from ercotmis.settlement.statements.models import KIND_CHOICES, Resettlement, ResettlementTrigger
from ercotmis.settlement.statements.previews import ResettlementPreview, preview_resettlement
from ercotmis.settlement.statements.serializers import (
    ResettlementBatch,
    ResettlementBatchSerializer,
    ResettlementSerializer,
)
from pricing.statements.lines import StatementKind

# A correction and a dispute order their own resettlements.
_REQUESTED_TRIGGERS = (
    ResettlementTrigger.ERROR,
    ResettlementTrigger.NEUTRALITY,
    ResettlementTrigger.ADR,
    ResettlementTrigger.BOARD_ORDER,
)


def preview_for(
    reader: User, kind: StatementKind, first_day: date, last_day: date, now: datetime
) -> ResettlementPreview:
    """Preview a resettlement for one of the market's own people, and log that they saw amounts."""
    days = str(first_day) if first_day == last_day else f"{first_day} to {last_day}"
    record_certified_read(reader, "resettlement preview", f"{kind.label} statements for {days}")
    return preview_resettlement(kind, first_day, last_day, now)


class _RequestFields(Fields):
    kind = serializers.ChoiceField(KIND_CHOICES, label="Statement")
    day = DayField(label="Operating Day")
    last_day = DayField(required=False, allow_null=True, help_text="If there are several")
    trigger = serializers.ChoiceField(
        [(each.value, each.label) for each in _REQUESTED_TRIGGERS],
        help_text="The Market Notice gives this as the reason",
    )
    reason = serializers.CharField(
        max_length=2000, style=LONG_TEXT, help_text="For staff, the Board and the monitor only"
    )


def _request(
    actor: User,
    now: datetime,
    *,
    kind: str,
    day: date,
    trigger: str,
    reason: str,
    last_day: date | None = None,
) -> ResettlementBatch:
    statement = StatementKind(kind)
    cause = ResettlementTrigger(trigger)
    if cause is ResettlementTrigger.NEUTRALITY and statement is not StatementKind.DAM:
        raise BadField("trigger", "Only a DAM statement is resettled for that alone.")
    days = _days_to_resettle(preview_for(actor, statement, day, last_day or day, now), cause)
    with exclusive():
        under_way = Resettlement.objects.open().filter(kind=statement, trigger=cause)
        new_days = sorted(set(days) - set(under_way.values_list("day", flat=True)))
        if not new_days:
            raise Refused("That resettlement has already been requested.")
        ordered = [
            resettling.order_resettlement(
                each, statement, trigger=cause, reason=reason, requested_by=actor, now=now
            )
            for each in new_days
        ]
    return ResettlementBatch(list(filter(None, ordered)), reverse("resettlements"))


def _days_to_resettle(preview: ResettlementPreview, trigger: ResettlementTrigger) -> list[date]:
    if not preview.days:
        raise Refused(
            "No amount would change. A resettlement only works the day out again, so correct its"
            " inputs first."
        )
    if trigger is not ResettlementTrigger.ERROR:
        return [each.run.day for each in preview.days]
    if not any(each.is_within_a_year for each in preview.days):
        raise Refused("An error is resettled only within a year of its Operating Day.")
    if not preview.days_over_thresholds:
        raise Refused(
            "No company's amount moves by more than the thresholds, so this error is not resettled."
            " Any scheduled statement that is still to come will have the change."
        )
    return [each.run.day for each in preview.days_over_thresholds]


def _named(batch: ResettlementBatch) -> str:
    first, *others = batch.results
    if not others:
        return f"the {first}"
    return f"{len(batch.results)} resettlements, from {first.day} to {others[-1].day}"


REQUEST = Action(
    name="request-resettlement",
    title="Request a resettlement",
    about="Correct the inputs first. Each day that would change gets one, once it is approved.",
    roles=STAFF_ROLES,
    fields=_RequestFields,
    perform=_request,
    shown_as=ResettlementBatchSerializer,
    done=lambda batch: f"Requested {_named(batch)}. Nothing is issued until it is approved.",
)


def _by_id(user: User, id: str) -> Resettlement:
    try:
        return get_object_or_404(Resettlement, pk=UUID(id))
    except ValueError:
        raise Http404 from None


class _ApprovalFields(Fields):
    with_other_days = serializers.BooleanField(
        label="With the other days of its request", required=False, style={"input_type": "checkbox"}
    )


def _approved_together(resettlement: Resettlement, with_other_days: bool) -> list[Resettlement]:
    if not with_other_days:
        return [resettlement]
    others = resettlement.others_of_request().awaiting_approval()
    return sorted([resettlement, *others], key=lambda each: each.day)


@exclusive()
def _approve(
    resettlement: Resettlement, actor: User, now: datetime, *, with_other_days: bool = False
) -> ResettlementBatch:
    together = _approved_together(resettlement, with_other_days)
    approved = [resettling.approve_resettlement(each, actor, now) for each in together]
    return ResettlementBatch(approved, reverse("resettlements"))


def _what_approval_does(
    resettlement: Resettlement, actor: User, now: datetime, *, with_other_days: bool = False
) -> str:
    resettling.require_approvable(resettlement, actor)
    paragraphs = []
    for each in _approved_together(resettlement, with_other_days):
        preview = preview_for(actor, StatementKind(each.kind), each.day, each.day, now)
        changes = [
            who_pays_more(moved.change, moved.recipient)
            for day in preview.days
            for moved in day.movements
            if moved.change
        ]
        paragraphs.append(
            f"{each.day} goes on {resettling.expected_issue(each, now)}, with a Market Notice."
            " As its inputs stand:\n" + "\n".join(changes or ["No total changes."])
        )
    return "\n\n".join([*paragraphs, "An approval cannot be taken back."])


APPROVE = Action(
    name="approve-resettlement",
    title="Approve",
    about="It must be someone other than the person who asked.",
    roles=STAFF_ROLES,
    fields=_ApprovalFields,
    subject=_by_id,
    perform=_approve,
    confirm=_what_approval_does,
    shown_as=ResettlementBatchSerializer,
    done=lambda batch: f"Approved {_named(batch)}.",
)


class _DeclineFields(Fields):
    because = serializers.CharField(max_length=2000, label="Why")


DECLINE = Action(
    name="decline-resettlement",
    title="Decline",
    about="Inputs that were corrected stay so, and enter any statement that is still to come.",
    roles=STAFF_ROLES,
    fields=_DeclineFields,
    subject=_by_id,
    perform=resettling.decline_resettlement,
    shown_as=ResettlementSerializer,
    done=lambda resettlement: f"Declined the {resettlement}.",
)
