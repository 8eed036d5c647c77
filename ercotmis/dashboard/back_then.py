"""The notices and cases that go with a view: those of its moment, or of its day if that is over."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from ercotmis.mis.notices.models import LEVELS, Notice, NoticeQuerySet
from ercotmis.mis.postings.models import Mark, PriceStatus
from ercotmis.oversight.corrections.models import Case, CaseState
from pricing.rules.market_time import day_end, day_start


@dataclass(frozen=True)
class CaseThen:
    """A public case, with the status that it had at the view's moment."""

    case: Case
    status: str
    is_open: bool


def is_over(day: date | None, now: datetime) -> bool:
    """Whether a view of this day, at this moment, looks back on all of it."""
    return day is not None and day_end(day) <= now


def notices_in_force(day: date | None, now: datetime) -> NoticeQuerySet:
    """The operating notices that were active at some time of a day that is over, or else now."""
    notices = Notice.objects.filter(kind__in=LEVELS)
    if day and is_over(day, now):
        return notices.filter(issued_at__lt=day_end(day)).exclude(ended_at__lte=day_start(day))
    return notices.filter(issued_at__lte=now).exclude(ended_at__lte=now)


def cases_in_question(day: date | None, now: datetime) -> list[CaseThen]:
    """The cases that were open now. For a day that is over: open that day, or about its prices."""
    under_board_review = Mark.objects.filter(
        status=PriceStatus.BOARD_REVIEW,
        price_kind=OuterRef("price_kind"),
        span_start=OuterRef("span_start"),
        span_end=OuterRef("span_end"),
        set_at__lte=now,
    ).exclude(cleared_at__lte=now)
    # A case is public from its first notice, and the last thing announced of it is its end.
    cases: QuerySet[Any] = Case.objects.filter(first_notice__issued_at__lte=now).annotate(
        last_announced_at=Max("events__at", filter=Q(events__is_public=True)),
        with_the_board=Exists(under_board_review),
    )
    if day and is_over(day, now):
        start, end = day_start(day), day_end(day)
        open_that_day = Q(first_notice__issued_at__lt=end) & _not_ended_by(start)
        cases = cases.filter(open_that_day | Q(span_start__lt=end, span_end__gt=start))
    else:
        cases = cases.filter(_not_ended_by(now))

    found = []
    for case in cases.order_by("-pk"):
        is_open = case.state == CaseState.OPEN or case.last_announced_at > now
        if not is_open:
            status = case.get_state_display().lower()
        elif case.with_the_board:
            status = str(PriceStatus.BOARD_REVIEW.label)
        else:
            status = str(PriceStatus.INVESTIGATION.label)
        found.append(CaseThen(case, status, is_open))
    return found


def _not_ended_by(moment: datetime) -> Q:
    return Q(state=CaseState.OPEN) | Q(last_announced_at__gt=moment)
