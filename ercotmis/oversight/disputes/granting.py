"""Granting a dispute by correcting an input, which takes two people.

An analyst's grant only holds the corrected rows. Had it posted them, the day's next scheduled
statement would pay on one person's word. A second person's approval posts them, orders the
resettlement and tells the filer, all in one transaction.
"""

import uuid
from datetime import date, datetime
from typing import Any

from django.conf import settings
from django.db.models import QuerySet

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.mis.postings.encoding import encode
from ercotmis.oversight.disputes import effects, timeline
from ercotmis.oversight.disputes.attachments import attachments_of
from ercotmis.oversight.disputes.choices import Awaiting, DisputeOutcome, DisputeStatus, Remedy
from ercotmis.oversight.disputes.models import Dispute, DisputeGrant
from ercotmis.oversight.disputes.readings import checked_rows, corrected_rows
from ercotmis.oversight.disputes.reviewing import require_undecided, start_work
from ercotmis.oversight.disputes.standing import require_awaiting
from ercotmis.oversight.disputes.time_limits import TimeLimits
from ercotmis.people.participants.models import STAFF_ROLES, User
from ercotmis.settlement.inputs.storing import draft_readings
from ercotmis.settlement.statements.models import ResettlementTrigger
from ercotmis.settlement.statements.resettling import order_resettlement
from pricing import InvalidInput
from pricing.statements.lines import StatementKind

_MOST_DAYS_IN_A_REQUEST = 3
_LEFT_TO_A_WORKER = "The grant is being worked out"


def grant_with_readings(
    dispute: Dispute,
    actor: User,
    now: datetime,
    *,
    remedy: str,
    attachment: uuid.UUID | str = "",
    file: bytes = b"",
    **decision: Any,
) -> Dispute:
    """Propose to correct meter data or load, from one of the filer's files or from staff's own.

    Only rows of the disputed days are taken. `decision` is the `outcome` and its `reasons`.
    """
    require_undecided(dispute, now)
    if dispute.kind != StatementKind.REAL_TIME:
        raise Refused("A DAM statement is not worked out from meter data or load.")
    if bool(attachment) == bool(file):
        raise BadField("attachment", "Choose one of the filer's files, or else upload one.")
    source = "A file from staff"
    if attachment:
        attached = attachments_of(dispute).filter(pk=attachment).first()
        if not attached:
            raise BadField("attachment", f"{dispute} has no such file.")
        source = attached.name
        file = bytes(attached.content)
    try:
        rows = checked_rows(file, dispute, Remedy(remedy), now, is_filers=bool(attachment))
    except InvalidInput as error:
        raise BadField("attachment" if attachment else "file", str(error)) from None
    grant = DisputeGrant(remedy=remedy, source=source, readings=encode(rows), **decision)
    return _propose(grant, dispute, actor, now)


def grant_for_correction(
    dispute: Dispute, actor: User, now: datetime, *, correction: str, **decision: Any
) -> Dispute:
    """Propose a grant for any other input, which staff have already corrected where it is kept."""
    require_undecided(dispute, now)
    grant = DisputeGrant(remedy=Remedy.OTHER_INPUT, source=correction, **decision)
    return _propose(grant, dispute, actor, now)


def preview_again(dispute: Dispute, actor: User, now: datetime) -> Dispute:
    """Work out a waiting grant's effect afresh, after its days' inputs or statements changed."""
    grant = _waiting_grant(dispute, now)
    seen = grant.preview
    _work_out_if_quick(grant)
    with exclusive():
        _waiting_grant(dispute, now, seen)
        grant.save()
        what = "The grant was worked out again" if grant.is_worked_out else _LEFT_TO_A_WORKER
        timeline.record(dispute, actor, now, what, is_staff_only=True)
    return dispute


def work_out_waiting_grant(now: datetime) -> None:
    """Settle the days of the oldest grant that was left to a worker, and then ask for approval."""
    grant = _awaiting_a_worker().first()
    if not grant:
        return
    try:
        effects.work_out(grant)
    except InvalidInput as error:
        _finish(grant, now, str(error))
    except Exception:
        _finish(grant, now, "Working it out failed unexpectedly: see the worker's log.")
        raise
    else:
        _finish(grant, now)


@exclusive()
def send_back(
    dispute: Dispute, actor: User, now: datetime, *, preview: uuid.UUID, reasons: str
) -> Dispute:
    """Drop a grant that awaits approval. Its author may, too. The filer never hears of it."""
    _drop(_waiting_grant(dispute, now, preview), actor, now, "The grant was sent back", reasons)
    return dispute


def approve_grant(dispute: Dispute, actor: User, now: datetime, *, preview: uuid.UUID) -> Dispute:
    """Correct the input, order each changed day's resettlement, and tell the filer."""
    grant = approvable(dispute, actor, now, preview)
    drafted = [draft_readings(report, rows) for report, rows in corrected_rows(grant).items()]
    with exclusive():
        grant = approvable(dispute, actor, now, preview)  # again, now that nothing can change
        for readings in drafted:
            readings.store(actor, now)
        for effect in grant.effect:
            _put_on_a_statement(grant, effect, actor, now)
        announce_grant(grant, actor, now)
    return dispute


def approvable(dispute: Dispute, actor: User, now: datetime, preview: uuid.UUID) -> DisputeGrant:
    """Give the grant that this person may approve now, or else refuse and say why."""
    grant = _waiting_grant(dispute, now, preview)
    if not may_approve(grant, actor):
        raise Refused("You made this grant, so a second person must approve it.")
    if not grant.is_worked_out:
        raise Refused("The grant is still being worked out. Read it once its figures are there.")
    if effects.is_out_of_date(grant):
        raise Refused("These days' inputs or statements have changed. Work the grant out again.")
    return grant


def may_approve(grant: DisputeGrant, user: User) -> bool:
    """Tell whether someone counts as the second person."""
    return user.pk != grant.author_id or not settings.SECOND_APPROVER


def announce_grant(grant: DisputeGrant, actor: User, now: datetime) -> None:
    """Make a grant the dispute's outcome, and start the filer's time to reject any exceptions."""
    dispute = grant.dispute
    grant.granted_at = now
    grant.save()
    dispute.outcome = grant.outcome
    is_award = dispute.status == DisputeStatus.ADR
    if not is_award:
        dispute.status = DisputeStatus.OPEN
    if grant.outcome == DisputeOutcome.WITH_EXCEPTIONS and not is_award:
        last_day = TimeLimits(dispute.first_day).last_day_to_reject_exceptions(now)
        timeline.wait_for(dispute, Awaiting.REPLY_TO_EXCEPTIONS, last_day)
    else:
        timeline.close_once_paid(dispute, now)
    what = f"{'ADR ended: ' if is_award else ''}{grant.get_outcome_display()}"
    timeline.record(dispute, actor, now, what, grant.reasons, tell_staff=timeline.ANALYSTS)


def _propose(grant: DisputeGrant, dispute: Dispute, actor: User, now: datetime) -> Dispute:
    grant.dispute = dispute
    grant.author = actor
    grant.proposed_at = now
    _work_out_if_quick(grant)
    with exclusive():
        require_undecided(dispute, now)
        if dispute.status == DisputeStatus.NOT_STARTED:
            start_work(dispute, actor, now)
        grant.save()
        timeline.wait_for(dispute, Awaiting.APPROVAL)
        if grant.is_worked_out:
            _ask_for_approval(grant, actor, now)
        else:
            timeline.record(dispute, actor, now, _LEFT_TO_A_WORKER, is_staff_only=True)
    return dispute


def _ask_for_approval(grant: DisputeGrant, actor: User | None, now: datetime) -> None:
    what = "A grant awaits approval"
    timeline.record(
        grant.dispute, actor, now, what, grant.reasons, tell_staff=STAFF_ROLES, is_staff_only=True
    )


def _drop(grant: DisputeGrant, actor: User | None, now: datetime, what: str, why: str) -> None:
    dispute = grant.dispute
    grant.delete()
    timeline.wait_for(dispute, Awaiting.DECISION)
    timeline.record(
        dispute, actor, now, what, why, tell_staff=timeline.ANALYSTS, is_staff_only=True
    )


def _work_out_if_quick(grant: DisputeGrant) -> None:
    """A day takes a second or more to settle, so a grant of many is left to a worker."""
    grant.preview = uuid.uuid4()
    grant.effect = []
    if len(effects.days_changed(grant)) <= _MOST_DAYS_IN_A_REQUEST:
        effects.work_out(grant)


def _finish(grant: DisputeGrant, now: datetime, problem: str = "") -> None:
    """Keep a worker's result, unless the grant was sent back or withdrawn meanwhile."""
    with exclusive():
        if not _awaiting_a_worker().filter(pk=grant.pk, preview=grant.preview).exists():
            return
        grant.dispute.refresh_from_db()
        if problem:
            _drop(grant, None, now, "The grant was dropped", problem)
        else:
            grant.save()
            _ask_for_approval(grant, None, now)


def _awaiting_a_worker() -> QuerySet[DisputeGrant]:
    pending = DisputeGrant.objects.filter(granted_at=None, dispute__awaiting=Awaiting.APPROVAL)
    return pending.filter(effect=[])


def _put_on_a_statement(
    grant: DisputeGrant, effect: effects.DayEffect, approver: User, now: datetime
) -> None:
    dispute = grant.dispute
    day = date.fromisoformat(effect["day"])
    if effects.changes_any_amount(effect):
        is_award = dispute.status == DisputeStatus.ADR
        resettlement = order_resettlement(
            day,
            StatementKind(dispute.kind),
            trigger=ResettlementTrigger.ADR if is_award else ResettlementTrigger.DISPUTE,
            reason=f"{dispute}. {grant.get_remedy_display()}: {grant.source}",
            reference=dispute.id,
            requested_by=grant.author,
            approved_by=approver,
            now=now,
        )
        grant.days.create(day=day, resettlement=resettlement)
    elif effects.is_already_carried(dispute, effect):
        grant.days.create(day=day, carried_by=effects.latest_run(dispute, day))


def _waiting_grant(
    dispute: Dispute, now: datetime, preview: uuid.UUID | None = None
) -> DisputeGrant:
    require_awaiting(dispute, now, Awaiting.APPROVAL)
    grant = dispute.grants.get(granted_at=None)
    if preview and grant.preview != preview:
        raise Refused("The grant has changed since you saw it. Read it again.")
    return grant
