"""Writing the audit trail."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, timedelta

from ercotmis.core.clock.reading import market_now
from ercotmis.people.participants.models import LONGEST_AUDIT_SUBJECT, AuditEntry, User

CERTIFIED_READ = "read Certified data"
_RECORDED_AGAIN_AFTER = timedelta(minutes=15)
_is_rereading = ContextVar("is_rereading", default=False)


def record_step(actor: User, now: datetime, action: str, subject: object, detail: str = "") -> None:
    """Add a row to the audit trail, saying who did what to which subject, and when."""
    subject_text = str(subject)[:LONGEST_AUDIT_SUBJECT]
    AuditEntry.objects.create(
        at=now, actor=actor, action=action, subject=subject_text, detail=detail
    )


def record_certified_read(reader: object, subject: object, detail: str = "") -> None:
    """Record a read of Certified data by someone who can see every company's.

    A participant reading its own data is not recorded.
    """
    if not (isinstance(reader, User) and reader.sees_whole_market):
        return
    now = market_now()
    recent = AuditEntry.objects.filter(at__gt=now - _RECORDED_AGAIN_AFTER, actor=reader)
    same_reads = recent.filter(action=CERTIFIED_READ, subject=str(subject), detail=detail)
    if not (_is_rereading.get() and same_reads.exists()):
        record_step(reader, now, CERTIFIED_READ, subject, detail)


@contextmanager
def rereading() -> Iterator[None]:
    """Around a page's refresh of itself: a read is recorded again only every 15 minutes."""
    token = _is_rereading.set(True)
    try:
        yield
    finally:
        _is_rereading.reset(token)
