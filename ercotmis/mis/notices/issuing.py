"""Issuing and ending notices."""

from datetime import date, datetime
from itertools import count, product
from string import ascii_uppercase
from typing import Any

from django.conf import settings
from django.dispatch import Signal
from django.template.loader import render_to_string

from ercotmis.core.jobs.spent_ids import spent_notice_ids
from ercotmis.core.locks import exclusive
from ercotmis.mis.notices.mail import queue_mail
from ercotmis.mis.notices.models import Notice, NoticeKind
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing.rules.market_time import operating_day

notice_ended = Signal()  # sent inside the transaction that ends it


@exclusive()
def issue(
    kind: NoticeKind,
    actor: User | None,
    now: datetime,
    *,
    follows: Notice | None = None,
    **text: Any,
) -> Notice:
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
    """False if it had already ended."""
    if not Notice.objects.filter(pk=notice.pk, ended_at=None).update(
        ended_at=now, ended_because=because
    ):
        return False
    notice.refresh_from_db()
    notice_ended.send(Notice, notice=notice, now=now)
    _tell_subscribers(notice, now)
    return True


def days_in_words(first: date, last: date | None = None) -> str:
    return " to ".join(f"{day:%B} {day.day}, {day.year}" for day in sorted({first, last or first}))


def _next_id(kind: NoticeKind, now: datetime, follows: Notice | None) -> str:
    """ERCOT's form, as in M-C031721-01: the day's third topic, and its first notice."""
    taken = spent_notice_ids()
    if follows:
        topic = follows.id.rpartition("-")[0]
        taken.update(Notice.objects.filter(id__startswith=f"{topic}-").values_list("id", flat=True))
        return next(id for number in count(1) if (id := f"{topic}-{number:02}") not in taken)
    audience, suffix = (
        "M" if kind == NoticeKind.MARKET_NOTICE else "W",
        f"{operating_day(now):%m%d%y}-01",
    )
    taken.update(Notice.objects.filter(id__endswith=suffix).values_list("id", flat=True))
    topics = (
        "".join(each) for length in count(1) for each in product(ascii_uppercase, repeat=length)
    )
    return next(id for topic in topics if (id := f"{audience}-{topic}{suffix}") not in taken)


def _tell_subscribers(notice: Notice, now: datetime) -> None:
    subject = f"{'Ended: ' if notice.ended_at else ''}{notice}: {notice.short_description}"
    body = render_to_string("notices/notice.txt", {"notice": notice})
    queue_mail(subject, body, now, is_emergency=notice.kind == NoticeKind.EMERGENCY_NOTICE)
