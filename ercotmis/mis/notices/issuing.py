"""Issuing and ending notices."""

from collections.abc import Iterator
from datetime import date, datetime
from itertools import count, product
from string import ascii_uppercase
from typing import Any

from django.conf import settings
from django.template.loader import render_to_string

from ercotmis.core.jobs.spent_ids import spent_notice_ids
from ercotmis.core.locks import exclusive
from ercotmis.mis.notices.fuel import tell_of_cancellation
from ercotmis.mis.notices.mail import queue_mail
from ercotmis.mis.notices.models import Notice, NoticeKind
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing.rules.market_time import operating_day


@exclusive()
def issue(
    kind: NoticeKind,
    actor: User | None,
    now: datetime,
    *,
    follows: Notice | None = None,
    **text: Any,
) -> Notice:
    """Store a notice and email it to subscribers. With no actor, a job is issuing it."""
    notice = unissued(kind, now, follows=follows, **text)
    notice.issued_by = actor
    notice.save()
    if actor:
        record_step(actor, now, "issued a notice", notice, notice.short_description)
    _tell_subscribers(notice, now)
    return notice


def unissued(
    kind: NoticeKind, now: datetime, *, follows: Notice | None = None, **text: Any
) -> Notice:
    """The notice as it would be issued now."""
    usual = {
        "category": "Operations",
        "days_affected": days_in_words(operating_day(now)),
        "contact": settings.NOTICE_CONTACT,
    }
    return Notice(id=_next_id(kind, now, follows), kind=kind, issued_at=now, **usual | text)


@exclusive()
def end(notice: Notice, now: datetime, because: str) -> bool:
    """End an active notice and tell subscribers. Return False if it had already ended."""
    unended = Notice.objects.filter(pk=notice.pk, ended_at=None)
    if not unended.update(ended_at=now, ended_because=because):
        return False
    notice.refresh_from_db()
    _tell_subscribers(notice, now)
    tell_of_cancellation(notice, now)
    return True


def days_in_words(first: date, last: date | None = None) -> str:
    """Write one Operating Day, or a span of them, for a notice's "days affected"."""
    return " to ".join(f"{day:%B} {day.day}, {day.year}" for day in sorted({first, last or first}))


def _next_id(kind: NoticeKind, now: datetime, follows: Notice | None) -> str:
    """ERCOT's form, as in M-C031721-01: the day's third topic, and its first notice."""
    if follows:
        topic = follows.id.rpartition("-")[0]
        rivals = Notice.objects.filter(id__startswith=f"{topic}-")
        candidates = (f"{topic}-{number:02}" for number in count(1))
    else:
        audience = "M" if kind == NoticeKind.MARKET_NOTICE else "W"
        suffix = f"{operating_day(now):%m%d%y}-01"
        rivals = Notice.objects.filter(id__endswith=suffix)
        candidates = (f"{audience}-{letters}{suffix}" for letters in _topic_letters())
    taken = spent_notice_ids() | set(rivals.values_list("id", flat=True))
    return next(id for id in candidates if id not in taken)


def _topic_letters() -> Iterator[str]:
    """A to Z, then AA, AB and so on."""
    for length in count(1):
        yield from map("".join, product(ascii_uppercase, repeat=length))


def _tell_subscribers(notice: Notice, now: datetime) -> None:
    subject = f"{'Ended: ' if notice.ended_at else ''}{notice}: {notice.short_description}"
    body = render_to_string("notices/notice.txt", {"notice": notice})
    is_emergency = notice.kind == NoticeKind.EMERGENCY_NOTICE
    queue_mail(subject, body, now, page=notice.page, is_emergency=is_emergency)
