"""Granting a dispute by correcting an input, which takes two people.

An analyst's grant only holds the corrected rows. Had it posted them, the day's next scheduled
statement would pay on one person's word. A second person's approval posts them, orders the
resettlement and tells the filer, all in one transaction.
"""

import uuid
from datetime import date, datetime
from typing import Any

from django.conf import settings

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.mis.postings.encoding import encode
from ercotmis.mis.postings.publish import last_sequence
from ercotmis.oversight.disputes import effects, timeline
from ercotmis.oversight.disputes.attachments import attachments_of
from ercotmis.oversight.disputes.choices import Awaiting, DisputeOutcome, DisputeStatus, Remedy
from ercotmis.oversight.disputes.models import Dispute, DisputeGrant
from ercotmis.oversight.disputes.readings import checked_rows, corrected_rows
from ercotmis.oversight.disputes.reviewing import require_undecided, start_work
from ercotmis.oversight.disputes.standing import require_awaiting
from ercotmis.oversight.disputes.time_limits import TimeLimits
from ercotmis.people.participants.models import STAFF_ROLES, User
from ercotmis.settlement.inputs.storing import days_of, draft_readings
from ercotmis.settlement.statements.models import ResettlementTrigger, Statement
from ercotmis.settlement.statements.reading import runs_of
from ercotmis.settlement.statements.resettling import order_resettlement
from pricing import InvalidInput
from pricing.statements.lines import StatementKind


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
    _work_out(grant)
    with exclusive():
        _waiting_grant(dispute, now, seen)
        grant.save()
        timeline.record(dispute, actor, now, "The grant was worked out again", is_staff_only=True)
    return dispute


@exclusive()
def send_back(
    dispute: Dispute, actor: User, now: datetime, *, preview: uuid.UUID, reasons: str
) -> Dispute:
    """Drop a grant that awaits approval. Its author may, too. The filer never hears of it."""
    _waiting_grant(dispute, now, preview).delete()
    timeline.wait_for(dispute, Awaiting.DECISION)
    what = "The grant was sent back"
    timeline.record(
        dispute, actor, now, what, reasons, tell_staff=timeline.ANALYSTS, is_staff_only=True
    )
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
    _work_out(grant)
    with exclusive():
        require_undecided(dispute, now)
        if dispute.status == DisputeStatus.NOT_STARTED:
            start_work(dispute, actor, now)
        grant.save()
        timeline.wait_for(dispute, Awaiting.APPROVAL)
        what = "A grant awaits approval"
        timeline.record(
            dispute, actor, now, what, grant.reasons, tell_staff=STAFF_ROLES, is_staff_only=True
        )
    return dispute


def _work_out(grant: DisputeGrant) -> None:
    """This settles each day, so it is done before taking the site's lock."""
    dispute = grant.dispute
    changes = corrected_rows(grant)
    grant.preview = uuid.uuid4()
    grant.last_sequence_read = last_sequence()
    days = [day for rows in changes.values() for day in days_of(rows)] or dispute.days
    grant.effect = [
        effects.effect_on_day(dispute, day, changes, grant.last_sequence_read) for day in days
    ]
    moves_money = any(map(effects.changes_any_amount, grant.effect))
    if not (moves_money or any(_is_already_carried(dispute, each) for each in grant.effect)):
        raise Refused(
            f"Settling {dispute.days_affected} again would change no amount. A grant needs an"
            " input that differs from what the statement used."
        )


def _is_already_carried(dispute: Dispute, effect: effects.DayEffect) -> bool:
    """Whether a statement since the disputed one has changed the filer's disputed charge type."""
    disputed = dispute.statements.select_related("run").get(run__day=effect["day"])
    later = Statement.objects.filter(
        recipient=dispute.company_id,
        run__in=runs_of(disputed.run.day, dispute.kind).filter(version__gt=disputed.run.version),
    )
    return any(dispute.charge in statement.change_cents_by_charge for statement in later)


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
    elif _is_already_carried(dispute, effect):
        grant.days.create(day=day, carried_by=effects.latest_run(dispute, day))


def _waiting_grant(
    dispute: Dispute, now: datetime, preview: uuid.UUID | None = None
) -> DisputeGrant:
    require_awaiting(dispute, now, Awaiting.APPROVAL)
    grant = dispute.grants.get(granted_at=None)
    if preview and grant.preview != preview:
        raise Refused("The grant has changed since you saw it. Read it again.")
    return grant
