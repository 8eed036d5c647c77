"""Where a dispute stands: what happens next and by when, and which steps can be taken."""

from datetime import date, datetime
from typing import NamedTuple

from ercotmis.core.rest import Refused
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.oversight.disputes.choices import Awaiting, DisputeStatus
from ercotmis.oversight.disputes.models import Dispute
from pricing.rules.market_time import operating_day

_FILERS_LIMITS = {
    Awaiting.DATA: "{filer} must send the data by the end of {day}, or the dispute is denied.",
    Awaiting.COMPLETION: "{filer} may complete it until the end of {day}. It then becomes Open.",
    Awaiting.REPLY_TO_EXCEPTIONS: (
        "{filer} may reject the exceptions until the end of {day}. Silence accepts them."
    ),
    Awaiting.REPLY_TO_DENIAL: (
        "{filer} may ask for Alternative Dispute Resolution (ADR) until the end of {day}."
        " After that the dispute closes."
    ),
}


class StaffTask(NamedTuple):
    """What staff must do next on a dispute, and the day by which they should, if there is one."""

    title: str
    due: date | None


def awaiting_for_filer(dispute: Dispute) -> Awaiting:
    """Give what a dispute awaits, as its filer is told. A grant is no decision until approved."""
    awaiting = Awaiting(dispute.awaiting)
    return Awaiting.DECISION if awaiting is Awaiting.APPROVAL else awaiting


def what_is_next(dispute: Dispute, *, to_filer: bool = False) -> str:
    """Say what happens next. It gives away nothing that the filer or an email must not hold."""
    awaiting = awaiting_for_filer(dispute)
    if dispute.reply_by:
        filer = "You" if to_filer else "The filer"
        return _FILERS_LIMITS[awaiting].format(filer=filer, day=days_in_words(dispute.reply_by))
    if awaiting is Awaiting.STATEMENT:
        return "It closes once the statement that carries the grant is out."
    if awaiting is Awaiting.NOTHING:
        return f"It is {dispute.get_status_display()}, and nothing more can be done on it."
    if dispute.status == DisputeStatus.ADR:
        return "It is in Alternative Dispute Resolution. Staff will record the result."
    return "Staff will decide it, and may first ask for data."


def staff_task(dispute: Dispute, now: datetime) -> StaffTask | None:
    """Give what staff must do next, unless it is not their turn. No rule sets a day to decide."""
    today = operating_day(now)
    if dispute.awaiting == Awaiting.APPROVAL:
        return StaffTask("Approve the grant, or send it back", today)
    if dispute.awaiting != Awaiting.DECISION:
        return None
    if dispute.status == DisputeStatus.ADR:
        return StaffTask("Record the result of ADR", None)
    if may_ask_for_data(dispute, now):
        return StaffTask("Ask for any data, or decide", dispute.ask_by)
    return StaffTask("Decide", dispute.aim_for)


def may_ask_for_data(dispute: Dispute, now: datetime) -> bool:
    """Tell whether staff are still within their time to ask the filer for data."""
    is_in_time = dispute.ask_by is not None and operating_day(now) <= dispute.ask_by
    return is_in_time and dispute.status != DisputeStatus.ADR


def has_lapsed(dispute: Dispute, now: datetime) -> bool:
    """Tell whether the filer's time has run out, even if the job has yet to act on that."""
    return dispute.reply_by is not None and operating_day(now) > dispute.reply_by


def require_awaiting(dispute: Dispute, now: datetime, *expected: Awaiting) -> None:
    """Read a dispute afresh, and refuse a step that is out of turn or out of time.

    Call it first, inside the step's transaction. With nothing expected, any live dispute will do.
    """
    dispute.refresh_from_db()
    if dispute.reply_by and has_lapsed(dispute, now):
        raise Refused(f"The time to reply ran out at the end of {days_in_words(dispute.reply_by)}.")
    is_live = dispute.awaiting != Awaiting.NOTHING
    if not (dispute.awaiting in expected if expected else is_live):
        raise Refused(f"That cannot be done on {dispute} now. {what_is_next(dispute)}")
