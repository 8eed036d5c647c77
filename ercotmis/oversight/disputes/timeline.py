"""Moving a dispute on, and recording that: on its timeline, in the audit trail and by email."""

from collections.abc import Collection
from datetime import date, datetime

from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.oversight.disputes import mail
from ercotmis.oversight.disputes.choices import Awaiting, DisputeStatus
from ercotmis.oversight.disputes.models import Dispute, DisputeEvent
from ercotmis.oversight.disputes.standing import staff_task, what_is_next
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import Role, User

ANALYSTS = (Role.PRICE_ANALYST,)


def wait_for(dispute: Dispute, awaiting: Awaiting, reply_by: date | None = None) -> None:
    """Save a dispute, with what must happen next and the filer's last day for that."""
    dispute.awaiting = awaiting
    dispute.reply_by = reply_by
    dispute.save()


def end(dispute: Dispute, status: DisputeStatus, now: datetime) -> None:
    """Put a dispute in its last status, after which it is read-only."""
    dispute.status = status
    dispute.ended_at = now
    wait_for(dispute, Awaiting.NOTHING)


def close_once_paid(dispute: Dispute, now: datetime) -> None:
    """Close a dispute that nobody contests any longer, or wait for what was granted to be paid."""
    if dispute.granted_days.filter(carried_by=None).exists():
        wait_for(dispute, Awaiting.STATEMENT)
    else:
        end(dispute, DisputeStatus.CLOSED, now)


def record(
    dispute: Dispute,
    actor: User | None,
    now: datetime,
    what: str,
    note: str = "",
    *,
    tell_staff: Collection[Role] = (),
    is_staff_only: bool = False,
) -> DisputeEvent:
    """Record a step, in its transaction. The filer is told of all it may see."""
    event = dispute.events.create(
        at=now, actor=actor, what=what, note=note, is_staff_only=is_staff_only
    )
    if actor:
        record_step(actor, now, "worked on a dispute", dispute, what)
    if not is_staff_only:
        filers = [dispute.contact_email, mail.address_of(dispute.filed_by)]
        mail.write_to(filers, dispute, what, what_is_next(dispute, to_filer=True), now)
    if tell_staff:
        staff = mail.staff_addresses(tell_staff, but=actor)
        mail.write_to(staff, dispute, what, _next_for_staff(dispute, now), now)
    return event


def _next_for_staff(dispute: Dispute, now: datetime) -> str:
    task = staff_task(dispute, now)
    if not task:
        return what_is_next(dispute)
    return f"Next: {task.title}" + (f", by {days_in_words(task.due)}." if task.due else ".")
