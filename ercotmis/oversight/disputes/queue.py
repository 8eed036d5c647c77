"""Staff's queue: the disputes and price questions that wait for them, soonest due first."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.db.models import QuerySet

from ercotmis.oversight.disputes.choices import STAFFS_TURN
from ercotmis.oversight.disputes.models import Dispute, PriceQuestion
from ercotmis.oversight.disputes.standing import StaffTask, staff_task
from ercotmis.rules.holidays.calendar import Deadlines
from pricing.rules.market_time import CENTRAL, operating_day


class QueueItem(NamedTuple):
    """A dispute or a question, with what staff must do about it."""

    subject: Dispute | PriceQuestion
    task: StaffTask
    since: datetime
    is_overdue: bool

    @property
    def is_question(self) -> bool:
        return isinstance(self.subject, PriceQuestion)


def staff_queue(now: datetime) -> list[QueueItem]:
    """List what waits for staff. Whatever has no due date comes last, oldest first."""
    calendar = Deadlines()
    tasks: list[tuple[Dispute | PriceQuestion, StaffTask | None, datetime]] = [
        *((each, staff_task(each, now), each.filed_at) for each in _waiting_disputes()),
        *((each, _task_of(each, calendar, now), each.asked_at) for each in _waiting_questions()),
    ]
    today = operating_day(now)
    items = [
        QueueItem(subject, task, since, is_overdue=bool(task.due and task.due < today))
        for subject, task, since in tasks
        if task
    ]
    return sorted(items, key=lambda item: (item.task.due or date.max, item.since))


def queue_counts() -> dict[str, int]:
    """Count what waits for staff, for a page that shows none of it."""
    return {"disputes": _waiting_disputes().count(), "questions": _waiting_questions().count()}


def _waiting_disputes() -> QuerySet[Dispute]:
    return Dispute.objects.filter(awaiting__in=STAFFS_TURN).select_related("company")


def _waiting_questions() -> QuerySet[PriceQuestion]:
    return PriceQuestion.objects.filter(answered_at=None).select_related("company", "asked_by")


def _task_of(asked: PriceQuestion, calendar: Deadlines, now: datetime) -> StaffTask:
    """A question is due when a wrong price would next become harder to correct."""
    day = operating_day(asked.span_start)
    final_at = calendar.final_at(asked.kind, day)
    if now < final_at:
        at = final_at.astimezone(CENTRAL)
        return StaffTask(f"Answer before the price is final, at {at:%H:%M}", at.date())
    too_late = calendar.board_notice_ends(asked.kind, day)
    if too_late and now < too_late:
        last_day = operating_day(too_late - timedelta.resolution)
        return StaffTask("Answer while the Board can still be asked", last_day)
    return StaffTask("Answer", None)
