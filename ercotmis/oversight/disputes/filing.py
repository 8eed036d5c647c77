"""Filing a dispute, 9.14.2 and 9.14.3. One that is late is kept whole, as Rejected."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused, RefusedField
from ercotmis.core.who_pays import who_pays
from ercotmis.oversight.disputes import claims, timeline
from ercotmis.oversight.disputes.attachments import CheckedFile, attach
from ercotmis.oversight.disputes.choices import Awaiting, DisputeStatus, DisputeType
from ercotmis.oversight.disputes.claims import DisputedDay
from ercotmis.oversight.disputes.models import Dispute, random_id
from ercotmis.oversight.disputes.time_limits import TimeLimits
from ercotmis.oversight.disputes.windows import dispute_window
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.settlement.statements.models import Statement
from pricing.rules.design_names import design_in_words
from pricing.rules.market_time import SETTLEMENT_INTERVAL, ceil_to, day_end, day_start, floor_to
from pricing.statements.charge_types import charge_type, charge_types_under
from pricing.statements.lines import StatementKind

_SAME_CLAIM = (
    *("company_id", "kind", "charge", "location", "span_start", "span_end"),
    *("claimed_cents", "dispute_type", "reasons"),
)


@dataclass(frozen=True)
class DraftDispute:
    """A dispute that has passed every check but its deadline, and is not yet stored."""

    dispute: Dispute
    statements: list[Statement]
    why_late: str
    line_count: int  # of those in question; none, if the claim is that one is missing


def file_dispute(
    actor: User, now: datetime, *, files: Sequence[CheckedFile] = (), **details: Any
) -> Dispute:
    """File a dispute for the actor's company. `details` are those of `draft_dispute`."""
    draft = draft_dispute(actor, now, **details)
    dispute = draft.dispute
    with exclusive():
        for statement in draft.statements:
            _require_latest(statement, now)  # again, now that none can be issued
        _require_no_twin(dispute)
        dispute.status = DisputeStatus.NOT_STARTED
        if draft.why_late:
            timeline.end(dispute, DisputeStatus.REJECTED, now)
            event = timeline.record(dispute, actor, now, "Rejected as late", draft.why_late)
        else:
            hand_to_staff(dispute, now)
            event = timeline.record(dispute, actor, now, "Filed", tell_staff=timeline.ANALYSTS)
        dispute.statements.set(draft.statements)
        attach(event, files)
    return dispute


def hand_to_staff(dispute: Dispute, now: datetime) -> None:
    """Start staff's time limits, on a dispute that has been filed or completed."""
    limits = TimeLimits(dispute.first_day)
    dispute.ask_by = limits.last_day_to_ask(now)
    if dispute.kind == StatementKind.REAL_TIME:
        dispute.aim_for = limits.real_time_aim(now)
    timeline.wait_for(dispute, Awaiting.DECISION)


def draft_dispute(
    actor: User,
    now: datetime,
    *,
    statement: Statement,
    charge: str,
    claimed: Decimal,
    dispute_type: str,
    reasons: str,
    contact_name: str,
    contact_email: str,
    contact_phone: str = "",
    span_start: datetime | None = None,
    span_end: datetime | None = None,
    location: str = "",
    protocol_section: str = "",
) -> DraftDispute:
    """Check a dispute. `claimed` is what its lines should come to, with a payment negative.

    The period is the statement's whole day unless another is given.
    """
    if statement.recipient_id != actor.participant_id:
        raise Refused("Only a statement's recipient can dispute it.")
    _require_latest(statement, now)
    run = statement.run
    if charge_type(charge).statement != run.kind:
        raise BadField("charge", f"{charge} is not a charge type of the {run.title}.")
    if charge not in charge_types_under(rules_on(run.day)):
        design = design_in_words(charge_type(charge).only_design)
        raise BadField(
            "charge", f"{charge} belongs to {design}, which {run.day} did not run under."
        )
    if dispute_type == DisputeType.OPERATING_DECISION and not protocol_section:
        raise BadField(
            "protocol_section",
            "An operating decision can be disputed only as a violation of the Protocols. Name the"
            " section that it broke.",
        )
    dispute = Dispute(
        id=random_id("D"),
        company=statement.recipient,
        filed_by=actor,
        filed_at=now,
        contact_name=contact_name,
        contact_email=contact_email,
        contact_phone=contact_phone,
        kind=run.kind,
        charge=charge,
        span_start=floor_to(span_start or day_start(run.day), SETTLEMENT_INTERVAL),
        span_end=ceil_to(span_end or day_end(run.day), SETTLEMENT_INTERVAL),
        claimed_cents=int(claimed.scaleb(2)),
        dispute_type=dispute_type,
        protocol_section=protocol_section,
        reasons=reasons,
    )
    _require_sensible_period(dispute, statement)
    days = claims.disputed_days(dispute.company_id, run.kind, dispute.days, dispute_type, now)
    statements = [day.statement for day in days]
    why_late = _why_late(days)
    dispute.location = claims.location_named(location, statements, charge)
    line_count = _add_up_lines(dispute, days)
    return DraftDispute(dispute, statements, why_late, line_count)


def _require_latest(statement: Statement, now: datetime) -> None:
    window = dispute_window(statement, now)
    if window.last_day is None:
        raise Refused(window.why_not)


def _require_sensible_period(dispute: Dispute, statement: Statement) -> None:
    if dispute.span_end <= dispute.span_start:
        raise BadField("span_end", "The period must end after it starts.")
    if dispute.first_day.replace(day=1) != dispute.last_day.replace(day=1):
        raise BadField("span_end", "A dispute's days must be in one month. File one for each.")
    if statement.run.day not in dispute.days:
        raise BadField(
            "span_start", f"The period leaves out the statement's day, {statement.run.day}."
        )


def _why_late(days: Sequence[DisputedDay]) -> str:
    """A late day must not get the others rejected with it."""
    late = [day for day in days if day.why_late]
    if late and len(late) < len(days):
        raise RefusedField("span_start", f"{late[-1].why_late} Leave out the days that are late.")
    return late[-1].why_late if late else ""


def _add_up_lines(dispute: Dispute, days: Sequence[DisputedDay]) -> int:
    """Note what the lines come to, and count them. Refuse a claim with nothing to dispute."""
    count = 0
    stated = Decimal()
    changes = []
    for day in days:
        lines = claims.lines_in_question(
            day.statement, dispute.charge, dispute.location, dispute.span_start, dispute.span_end
        )
        count += lines.height
        stated += claims.total_of(lines)
        if day.only_changes and not day.why_late:
            if not any(lines["change"]):
                raise RefusedField(
                    "charge",
                    f"On the {day.statement.run}, only what changed since the statement before can"
                    " be disputed. None of these lines did.",
                )
            changes.append(claims.total_of(lines, "change"))
    if stated == dispute.claimed:
        raise BadField(
            "amount",
            f"That is what these lines already come to: {who_pays(stated)}. Give what you believe"
            " that they should.",
        )
    dispute.stated_cents = int(stated.scaleb(2))
    dispute.changed_cents = int(sum(changes, Decimal()).scaleb(2)) if changes else None
    return count


def _require_no_twin(dispute: Dispute) -> None:
    live = Dispute.objects.exclude(awaiting=Awaiting.NOTHING)
    twin = live.filter(**{name: getattr(dispute, name) for name in _SAME_CLAIM}).first()
    if twin:
        raise Refused(f"This has already been filed, as {twin}.")
