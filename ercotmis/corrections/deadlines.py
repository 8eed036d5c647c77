"""The job that posts each day's finality and reminds staff of the cases that are running out."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import Count

from ercotmis.corrections.cases import log
from ercotmis.corrections.impact import span_in_words
from ercotmis.corrections.models import Case, Path, State
from ercotmis.corrections.reports import FINALITY
from ercotmis.deadlines.calendar import Deadlines, final_at
from ercotmis.jobs.registry import Commit
from ercotmis.notices.mail import queue_mail
from ercotmis.participants.models import STAFF_ROLES
from ercotmis.postings.catalogue import price_reports
from ercotmis.postings.columns import TIME
from ercotmis.postings.models import Market, Posting
from ercotmis.postings.publish import draft, publish, table
from ercotmis.postings.query import Filters, read
from pricing.finality import PriceKind
from pricing.market_time import day_start, in_words, operating_day

_REMINDERS = {timedelta(hours=2): "2 hours", timedelta(hours=24): "24 hours"}


def next_deadline(
    case: Case, now: datetime, calendar: Deadlines | None = None
) -> tuple[str, datetime] | None:
    """What staff must do next on an open case, and the instant from which they cannot."""
    if case.state != State.OPEN or case.path != Path.ORDINARY:
        return None
    calendar = calendar or Deadlines()
    if now < (final_at := calendar.final_at(case.kind, case.first_day)):
        return "Correct the prices", final_at
    too_late = calendar.board_notice_ends(case.kind, case.first_day)
    return ("Give notice of Board review", too_late) if too_late and now < too_late else None


def prepare_deadlines(due: datetime) -> Commit:
    def commit(now: datetime) -> None:
        publish(_newly_final(now), now)
        for case in Case.objects.filter(state=State.OPEN, opened_at__lte=now):
            _remind(case, now)

    return commit


def _newly_final(now: datetime) -> Iterator[Posting]:
    posted = read(FINALITY, Market.JOBS, Filters())[TIME, "priceKind"].iter_rows()
    done = {(operating_day(time), label) for time, label in posted}
    for kind in PriceKind:
        prices = Posting.objects.visible_to(Market.JOBS).filter(
            report__in=[r.id for r in price_reports(kind)], rank=0
        )
        for day in (
            prices.order_by("operating_day").values_list("operating_day", flat=True).distinct()
        ):
            if (
                (day, kind.label) not in done
                and day < operating_day(now)
                and (at := final_at(kind, day)) <= now
            ):
                corrected = prices.filter(operating_day=day, posted_at__lt=at).exclude(notice="")
                count = corrected.aggregate(count=Count("notice", distinct=True))["count"]
                row = {"priceKind": [kind.label], "finalTime": [at], "corrections": [count]}
                yield from draft(FINALITY, table(FINALITY, day_start(day), row))


def _remind(case: Case, now: datetime) -> None:
    if not (deadline := next_deadline(case, now)):
        return
    task, at = deadline
    if within := next((words for left, words in _REMINDERS.items() if at - now <= left), None):
        what = f"Reminder: {task.lower()} within {within}, before {in_words(at)}"
        if not case.events.filter(what=what).exists():
            log(case, None, now, what)
            queue_mail(f"{case}. {what}", f"{span_in_words(case)}.\n\n{what}.", now, STAFF_ROLES)
