"""What each reader is shown of a dispute. Pages and REST routes both come through here."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from uuid import UUID

from django.db.models import Prefetch
from django.shortcuts import get_object_or_404

from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.disputes.effects import GrantEffect, effect_of
from ercotmis.oversight.disputes.models import (
    Dispute,
    DisputeAttachment,
    DisputeGrant,
    GrantedDay,
    PriceQuestion,
)
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import User
from ercotmis.settlement.statements.dates import ScheduledStatement
from ercotmis.settlement.statements.models import Statement
from ercotmis.settlement.statements.resettling import expected_issue


@dataclass(frozen=True)
class ShownEvent:
    """One line of a timeline."""

    at: datetime
    who: str
    what: str
    note: str
    is_staff_only: bool
    attachments: list[DisputeAttachment]


@dataclass(frozen=True)
class ShownCase:
    """A price case, with the page on which this reader can follow it."""

    number: int
    page: str

    def __str__(self) -> str:
        return f"Case {self.number}"


@dataclass(frozen=True)
class ShownDay:
    """One day of a grant: the statement that carries it, or else what it waits for."""

    day: date
    statement: Statement | None
    expected: ScheduledStatement | None
    case: ShownCase | None


@dataclass(frozen=True)
class ShownGrant:
    """A grant, with what it changes and how far that has got."""

    grant: DisputeGrant
    effect: GrantEffect
    days: list[ShownDay]


def find_dispute(reader: User, id: str) -> Dispute:
    """Find a dispute that the reader may see. Another company's is as if it did not exist."""
    dispute = get_object_or_404(Dispute.objects.visible_to(reader), pk=id.upper())
    record_certified_read(reader, dispute)
    return dispute


def find_question(reader: User, id: str) -> PriceQuestion:
    """Find a price question that the reader may see."""
    asked = get_object_or_404(PriceQuestion.objects.visible_to(reader), pk=id.upper())
    record_certified_read(reader, asked)
    return asked


def find_attachment(reader: User, id: UUID) -> DisputeAttachment:
    """Find a file of a dispute that the reader may see."""
    theirs = DisputeAttachment.objects.filter(event__dispute__in=Dispute.objects.visible_to(reader))
    attachment = get_object_or_404(theirs, pk=id)
    record_certified_read(reader, attachment.event.dispute, f"The attachment {attachment}")
    return attachment


def events(dispute: Dispute, reader: User) -> list[ShownEvent]:
    """Give a dispute's timeline. A filer is not shown staff's own steps, or their names."""
    files = Prefetch("attachments", DisputeAttachment.objects.defer("content"))
    stored = dispute.events.select_related("actor").prefetch_related(files)
    if not reader.sees_whole_market:
        stored = stored.filter(is_staff_only=False)
    return [
        ShownEvent(
            each.at,
            name_for(reader, each.actor),
            each.what,
            each.note,
            each.is_staff_only,
            list(each.attachments.all()),
        )
        for each in stored
    ]


def grants(dispute: Dispute, reader: User, now: datetime) -> list[ShownGrant]:
    """Give a dispute's grants. A filer sees those that are granted, and only its own dollars."""
    stored = dispute.grants.defer("readings")
    if not reader.sees_whole_market:
        stored = stored.exclude(granted_at=None)
    found = []
    for grant in stored:
        effect = effect_of(grant)
        if not reader.sees_whole_market:
            effect = replace(effect, others={})
        days = [_shown_day(day, reader, now) for day in grant.days.all()]
        found.append(ShownGrant(grant, effect, days))
    return found


def case_for(reader: User, case: Case | None) -> ShownCase | None:
    """A case is private until the market is told of it, so that no participant learns first."""
    if case and reader.sees_whole_market:
        return ShownCase(case.pk, case.page)
    if case and case.first_notice_id:
        return ShownCase(case.pk, case.public_page)
    return None


def name_for(reader: User, actor: User | None) -> str:
    """Name whoever took a step. To a participant, the market's own people are "Staff"."""
    if not actor:
        return ""
    return "Staff" if actor.sees_whole_market and not reader.sees_whole_market else actor.username


def _shown_day(granted: GrantedDay, reader: User, now: datetime) -> ShownDay:
    resettlement = granted.resettlement
    expected = expected_issue(resettlement, now) if resettlement else None
    return ShownDay(granted.day, granted.statement, expected, case_for(reader, granted.case))
