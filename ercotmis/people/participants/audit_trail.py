"""Writing the audit trail."""

from datetime import datetime

from django.utils import timezone

from ercotmis.people.participants.models import AuditEntry, User


def record_step(actor: User, now: datetime, action: str, subject: object, detail: str = "") -> None:
    AuditEntry.objects.create(
        at=now, actor=actor, action=action, subject=str(subject)[:200], detail=detail
    )


def record_certified_read(reader: object, subject: object, detail: str = "") -> None:
    """A participant reading its own data is not logged; those who see everyone's are."""
    if isinstance(reader, User) and reader.sees_whole_market:
        record_step(reader, timezone.now(), "read Certified data", subject, detail)
