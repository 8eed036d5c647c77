"""The job that posts each day's finality and reminds staff of the cases that are running out."""

from datetime import datetime, timedelta

from ercotmis.core.jobs.registry import Commit
from ercotmis.mis.notices.mail import queue_mail
from ercotmis.oversight.corrections.cases import log
from ercotmis.oversight.corrections.finality import prepare_finality
from ercotmis.oversight.corrections.impact import span_in_words
from ercotmis.oversight.corrections.models import Authority, Case, CaseState
from ercotmis.people.participants.models import STAFF_ROLES
from ercotmis.rules.holidays.calendar import Deadlines
from pricing.rules.market_time import in_words

_REMINDERS = {timedelta(hours=2): "2 hours", timedelta(hours=24): "24 hours"}


def next_deadline(
    case: Case, now: datetime, calendar: Deadlines | None = None
) -> tuple[str, datetime] | None:
    """What staff must do next on an open case, and the instant from which they cannot."""
    if case.state != CaseState.OPEN or case.path != Authority.ORDINARY:
        return None
    calendar = calendar or Deadlines()
    final_at = calendar.final_at(case.kind, case.first_day)
    if now < final_at:
        return "Correct the prices", final_at
    too_late = calendar.board_notice_ends(case.kind, case.first_day)
    return ("Give notice of Board review", too_late) if too_late and now < too_late else None


def prepare_deadlines(due: datetime) -> Commit:
    """Post the days that have become final, and send the reminders that are due."""
    post_finality = prepare_finality(due)

    def commit(now: datetime) -> None:
        post_finality(now)
        calendar = Deadlines()
        for case in Case.objects.filter(state=CaseState.OPEN, opened_at__lte=now):
            _remind(case, now, calendar)

    return commit


def _remind(case: Case, now: datetime, calendar: Deadlines) -> None:
    deadline = next_deadline(case, now, calendar)
    if not deadline:
        return
    task, at = deadline
    within = next((words for left, words in _REMINDERS.items() if at - now <= left), None)
    if within:
        what = f"Reminder: {task.lower()} within {within}, before {in_words(at)}"
        if not case.events.filter(what=what).exists():
            log(case, None, now, what)
            body = f"{span_in_words(case)}.\n\n{what}."
            queue_mail(f"{case}. {what}", body, now, STAFF_ROLES, page=case.page)
