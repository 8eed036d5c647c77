"""A methodology's way from draft, through TAC and the Board, to the Public area."""

from datetime import date, datetime
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db.models import Max, QuerySet

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.mis.notices.issuing import issue
from ercotmis.mis.notices.models import NoticeKind
from ercotmis.mis.postings.publish import by_column, draft, publish, table
from ercotmis.oversight.governance.models import Methodology, Stage, Subject
from ercotmis.oversight.governance.reports import METHODOLOGIES
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.holidays.calendar import business_days_from
from ercotmis.rules.rulebook.in_force import rules_at
from pricing.rules.market_time import day_end, operating_day

_REVIEWED_EACH_YEAR = (Subject.LOAD_RESOURCE_BID, Subject.ERS_RESTORATION)


def methodologies_for(user: object) -> QuerySet[Methodology]:
    """Give the approved methodologies, and to staff and the Board the others too."""
    everything = isinstance(user, User) and user.sees_whole_market
    found = Methodology.objects.select_related("notice")
    return found if everything else found.filter(stage=Stage.APPROVED)


@exclusive()
def draft_methodology(actor: User, now: datetime, **terms: Any) -> Methodology:
    """Store a draft, which waits for TAC."""
    methodology = Methodology.objects.create(drafted_at=now, **terms)
    record_step(actor, now, "drafted a methodology", methodology)
    return methodology


@exclusive()
def record_review(
    methodology: Methodology, actor: User, now: datetime, *, reviewed_on: date, recommendation: str
) -> Methodology:
    """Record TAC's recommendation, which puts a draft before the Board."""
    _require_stage(methodology, Stage.DRAFT)
    drafted_on = operating_day(methodology.drafted_at)
    if not drafted_on <= reviewed_on <= operating_day(now):
        raise BadField(
            "reviewed_on",
            f"It must be from the day of the draft, {drafted_on:%-d %b %Y}, to today.",
        )
    methodology.stage = Stage.REVIEWED
    methodology.reviewed_on = reviewed_on
    methodology.recommendation = recommendation
    methodology.save()
    record_step(actor, now, "recorded TAC's review", methodology, recommendation)
    return methodology


@exclusive()
def decide(methodology: Methodology, actor: User, now: datetime, *, approve: bool) -> Methodology:
    """Record the Board's decision.

    Approval posts the methodology in the same step, so its two Business Days cannot be missed.
    """
    _require_stage(methodology, Stage.REVIEWED)
    methodology.stage = Stage.APPROVED if approve else Stage.REJECTED
    methodology.decided_at = now
    if approve:
        days = rules_at(now).methodology_posting_business_days
        row = {
            "subject": methodology.subject,
            "id": methodology.pk,
            "title": methodology.title,
            "dueTime": day_end(business_days_from(operating_day(now), days)),
            "text": methodology.text,
        }
        publish(draft(METHODOLOGIES, table(METHODOLOGIES, now, by_column([row]))), now)
        methodology.notice = issue(
            NoticeKind.MARKET_NOTICE,
            actor,
            now,
            category="Market Rules",
            short_description=f"The Board approved a methodology: {methodology.title}",
            long_description=methodology.text,
        )
    methodology.save()
    record_step(actor, now, f"{methodology.stage} a methodology", methodology)
    return methodology


def what_deciding_does(
    methodology: Methodology, actor: User, now: datetime, *, approve: bool
) -> str:
    """Say what follows from the Board's decision, which cannot be taken back."""
    _require_stage(methodology, Stage.REVIEWED)
    if approve:
        return (
            f"“{methodology.title}” and TAC's recommendation will be public at once, with a Market"
            " Notice. That cannot be taken back. No rule changes until staff change it."
        )
    return f"“{methodology.title}” will be rejected for good. A revision needs a new draft."


def reviews_due() -> dict[str, date | None]:
    """6.5.7.3.1(2)(d) and (e): a year from TAC's last review, or None if it has made none."""
    last = dict(Methodology.objects.values_list("subject").annotate(Max("reviewed_on")).order_by())
    due: dict[str, date | None] = {}
    for subject in _REVIEWED_EACH_YEAR:
        reviewed_on = last.get(subject)
        due[subject.label] = reviewed_on + relativedelta(years=1) if reviewed_on else None
    return due


def _require_stage(methodology: Methodology, stage: Stage) -> None:
    methodology.refresh_from_db()
    if methodology.stage != stage:
        raise Refused(f"That step is not open. Its stage is: {methodology.get_stage_display()}.")
