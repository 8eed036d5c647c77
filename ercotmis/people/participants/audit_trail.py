"""Writing the audit trail."""

from datetime import datetime

from django.utils import timezone

from ercotmis.people.participants.models import LONGEST_AUDIT_SUBJECT, AuditEntry, User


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
    if isinstance(reader, User) and reader.sees_whole_market:
        record_step(reader, timezone.now(), "read Certified data", subject, detail)
