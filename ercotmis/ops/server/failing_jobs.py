"""Telling staff that a job keeps failing."""

from datetime import datetime

from django.urls import reverse

from ercotmis.core.jobs.models import Turn
from ercotmis.mis.notices.mail import queue_mail
from ercotmis.people.participants.models import STAFF_ROLES
from pricing.rules.market_time import in_words


def tell_staff_of_failures(turn: Turn, reason: str, now: datetime) -> None:
    """Email the staff who subscribe that a turn was set aside, and where to find out why."""
    body = (
        f"The {turn.job} job was due at {in_words(turn.due_at)}. {reason}\n\n"
        f"The {turn.lane} worker's log has the cause. The posting status lists any report that is"
        " missing. The other jobs carry on."
    )
    queue_mail(f"The {turn.job} job keeps failing", body, now, STAFF_ROLES, page=reverse("status"))
