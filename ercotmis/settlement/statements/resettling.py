"""Ordering, approving and declining resettlements. The statements job issues them."""

from datetime import date, datetime

from django.conf import settings

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.settlement.statements.dates import ScheduledStatement, carrier_of_change
from ercotmis.settlement.statements.models import (
    Resettlement,
    ResettlementState,
    ResettlementTrigger,
    RunName,
)
from ercotmis.settlement.statements.reading import runs_of
from pricing.statements.lines import StatementKind


@exclusive()
def order_resettlement(
    day: date,
    kind: StatementKind,
    *,
    trigger: ResettlementTrigger,
    reason: str,
    reference: str = "",
    requested_by: User,
    now: datetime,
    approved_by: User | None = None,
) -> Resettlement | None:
    """Ask for a day to be settled again, from whatever its inputs are by the time of issue.

    It waits for a second person, unless `approved_by` has already agreed to what caused it. None
    means that no statement is out yet, so the first one will have the change.
    """
    if not runs_of(day, kind).issued().exists():
        return None
    resettlement = Resettlement.objects.create(
        day=day,
        kind=kind,
        trigger=trigger,
        reason=reason,
        reference=reference,
        requested_by=requested_by,
        requested_at=now,
    )
    record_step(requested_by, now, "requested a resettlement", resettlement, reason)
    return approve_resettlement(resettlement, approved_by, now) if approved_by else resettlement


@exclusive()
def approve_resettlement(resettlement: Resettlement, approver: User, now: datetime) -> Resettlement:
    """Agree to a resettlement, as someone other than the person who asked for it."""
    resettlement.refresh_from_db()
    require_approvable(resettlement, approver)
    resettlement.approved_by = approver
    resettlement.approved_at = now
    resettlement.save()
    record_step(approver, now, "approved a resettlement", resettlement)
    return resettlement


def require_approvable(resettlement: Resettlement, approver: User) -> None:
    """Refuse an approval that comes too late, or from the person who asked."""
    _require_awaiting_approval(resettlement)
    if needs_someone_else(resettlement, approver):
        raise Refused("You asked for this resettlement, so a second person must approve it.")


def needs_someone_else(resettlement: Resettlement, user: User) -> bool:
    """Tell whether a person may not approve a resettlement, having asked for it."""
    return bool(settings.SECOND_APPROVER) and user.pk == resettlement.requested_by_id


@exclusive()
def decline_resettlement(
    resettlement: Resettlement, actor: User, now: datetime, because: str
) -> Resettlement:
    """Turn down or take back a resettlement that has not been approved."""
    resettlement.refresh_from_db()
    _require_awaiting_approval(resettlement)
    resettlement.declined_by = actor
    resettlement.declined_at = now
    resettlement.declined_because = because
    resettlement.save()
    record_step(actor, now, "declined a resettlement", resettlement, because)
    return resettlement


def expected_issue(resettlement: Resettlement, now: datetime) -> ScheduledStatement:
    """Tell which statement carried a resettlement, or will, or would if it were approved now."""
    kind = StatementKind(resettlement.kind)
    run = resettlement.carried_by
    if run:
        return ScheduledStatement(kind, RunName(run.run), run.posted_at, run)
    return carrier_of_change(resettlement.day, kind, resettlement.approved_at or now)


def _require_awaiting_approval(resettlement: Resettlement) -> None:
    if resettlement.state is not ResettlementState.REQUESTED:
        raise Refused(f"The {resettlement} is already {resettlement.state}.")
