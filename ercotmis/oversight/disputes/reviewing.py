"""A price analyst's steps on a dispute, other than granting it."""

from datetime import date, datetime

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.oversight.disputes import claims, timeline
from ercotmis.oversight.disputes.choices import Awaiting, DisputeOutcome, DisputeStatus
from ercotmis.oversight.disputes.models import Dispute
from ercotmis.oversight.disputes.standing import may_ask_for_data, require_awaiting
from ercotmis.oversight.disputes.time_limits import TimeLimits
from ercotmis.people.participants.models import User


@exclusive()
def start_work(dispute: Dispute, actor: User, now: datetime) -> Dispute:
    """Make a dispute Open. Asking for data or deciding does so too."""
    require_undecided(dispute, now)
    if dispute.status != DisputeStatus.NOT_STARTED:
        raise Refused(f"Work on {dispute} has already begun.")
    dispute.status = DisputeStatus.OPEN
    dispute.save()
    timeline.record(dispute, actor, now, "Staff began work")
    return dispute


@exclusive()
def request_data(dispute: Dispute, actor: User, now: datetime, *, request: str) -> Dispute:
    """Ask the filer for data. If none comes in time, the dispute is denied, 9.14.4(2)."""
    require_undecided(dispute, now)
    if not may_ask_for_data(dispute, now):
        raise Refused(f"The time to ask for data has passed. Decide {dispute} on what it holds.")
    dispute.status = DisputeStatus.OPEN
    last_day = TimeLimits(dispute.first_day).last_day_to_answer(now)
    timeline.wait_for(dispute, Awaiting.DATA, last_day)
    timeline.record(dispute, actor, now, "Staff asked for data", request)
    return dispute


@exclusive()
def reject_as_incomplete(dispute: Dispute, actor: User, now: datetime, *, reasons: str) -> Dispute:
    """Reject a dispute that does not say enough. It can be completed while it could be filed."""
    last_day = last_day_to_complete(dispute, now)
    dispute.status = DisputeStatus.REJECTED
    if last_day:
        timeline.wait_for(dispute, Awaiting.COMPLETION, last_day)
    else:
        timeline.end(dispute, DisputeStatus.REJECTED, now)
    timeline.record(dispute, actor, now, "Rejected as incomplete", reasons)
    return dispute


def last_day_to_complete(dispute: Dispute, now: datetime) -> date | None:
    """Give the filer's last day to complete a dispute that is rejected now, unless it is past."""
    require_undecided(dispute, now)
    if dispute.outcome:
        raise Refused(f"{dispute} has been decided once, so it cannot be rejected as incomplete.")
    days = claims.disputed_days(
        dispute.company_id, dispute.kind, dispute.days, dispute.dispute_type, now
    )
    last_days = [day.last_day for day in days if day.last_day]
    return min(last_days) if len(last_days) == len(days) else None


@exclusive()
def deny(dispute: Dispute, actor: User, now: datetime, *, reasons: str) -> Dispute:
    """Deny a dispute. For one in ADR, record that the denial stands, which ends it."""
    require_undecided(dispute, now)
    if dispute.status == DisputeStatus.ADR:
        timeline.close_once_paid(dispute, now)
        timeline.record(dispute, actor, now, "ADR ended, and the denial stands", reasons)
    else:
        record_denial(dispute, actor, now, reasons)
    return dispute


def record_denial(dispute: Dispute, actor: User | None, now: datetime, reasons: str) -> None:
    """Start the filer's time to ask for ADR. A part that was granted before stays granted."""
    is_partly_granted = dispute.granted_days.exists()
    dispute.status = DisputeStatus.OPEN
    dispute.outcome = DisputeOutcome.WITH_EXCEPTIONS if is_partly_granted else DisputeOutcome.DENIED
    last_day = TimeLimits(dispute.first_day).last_day_to_ask_for_adr(now)
    timeline.wait_for(dispute, Awaiting.REPLY_TO_DENIAL, last_day)
    what = "The rest was denied" if is_partly_granted else "Denied"
    timeline.record(
        dispute, actor, now, what, reasons, tell_staff=() if actor else timeline.ANALYSTS
    )


def require_undecided(dispute: Dispute, now: datetime) -> None:
    """Refuse a step of staff's unless the dispute awaits their decision."""
    require_awaiting(dispute, now, Awaiting.DECISION, Awaiting.APPROVAL)
    if dispute.awaiting == Awaiting.APPROVAL:
        raise Refused(f"A grant of {dispute} awaits approval. Approve it or send it back first.")
