"""The tray of the site's own email, and what became of email that did not go."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

from django.db.models import Case, Min, OuterRef, QuerySet, Subquery, TextField, Value, When
from django.db.models.functions import Coalesce

from ercotmis.core.outbox.attempts import AttemptOutcome, Verdict
from ercotmis.core.outbox.models import Email
from ercotmis.core.outbox.smtp import send_email
from ercotmis.core.outbox.trays import BY_EMAIL, Queue, Tray

_LONGEST_WAIT_MINUTES = 15
_REFUSALS_SHOWN_FOR = timedelta(days=7)
_MOST_SHOWN = 20

logger = logging.getLogger(__name__)


class EmailTray(Tray[Email]):
    """Notices, reminders and invitations. Each is tried until it is sent or refused for good."""

    def waiting(self) -> QuerySet[Email]:
        return Email.objects.waiting()

    def queues(self, due: QuerySet[Email]) -> Iterator[Queue]:
        """One for each address. All of one administrator's invitations share that user's turns."""
        queues = due.values_list("to", "invited_by", "is_emergency").annotate(oldest=Min("pk"))
        for address, inviter, is_emergency, _ in queues.order_by("oldest"):
            yield Queue(
                tray=self,
                receiver=address,
                user=inviter or address,
                places=BY_EMAIL,
                is_emergency=is_emergency,
            )

    def in_turn(self, due: QuerySet[Email], receiver: int | str) -> QuerySet[Email]:
        return due.filter(to=receiver).order_by("pk")

    def sender(self, message: Email, now: datetime) -> Callable[[], AttemptOutcome]:
        return partial(send_email, message.to, message.subject, message.body)

    def record(self, message: Email, tried_at: datetime, outcome: AttemptOutcome) -> None:
        stored = Email.objects.filter(pk=message.pk)
        if outcome.verdict in (Verdict.SENT, Verdict.FILED):
            stored.update(sent_at=tried_at)
        elif outcome.verdict is Verdict.REFUSED:
            logger.warning("%s was refused, and will not be tried again: %s", message, outcome.line)
            stored.update(refused_at=tried_at, last_error=outcome.line)
        else:
            logger.warning("%s will be tried again: %s", message, outcome.line)
            wait = timedelta(minutes=min(message.attempts, _LONGEST_WAIT_MINUTES))
            still_ours = stored.filter(attempts=message.attempts)
            still_ours.update(try_at=tried_at + wait, last_error=outcome.line)


def refusal_of(address_field: str) -> Coalesce:
    """Make an annotation: the mail server's words if it refused the address's last email, or ""."""
    emails = Email.objects.filter(to=OuterRef(address_field))
    finished = emails.exclude(sent_at=None, refused_at=None)
    words = Case(When(sent_at=None, then="last_error"), default=Value(""), output_field=TextField())
    last = finished.order_by("-pk").annotate(words=words).values("words")[:1]
    return Coalesce(Subquery(last), Value(""), output_field=TextField())


@dataclass(frozen=True)
class Trouble:
    """The email that has not gone, for an operator to put right."""

    delayed_count: int
    latest: list[Email]


def outbox_trouble(now: datetime) -> Trouble:
    """Find the emails that are to be tried again, and those refused in the last week."""
    delayed = Email.objects.waiting().exclude(last_error="")
    refused = Email.objects.filter(refused_at__gte=now - _REFUSALS_SHOWN_FOR, sent_at=None)
    latest = [
        email
        for emails in (delayed, refused)
        for email in emails.defer("body").order_by("-pk")[:_MOST_SHOWN]
    ]
    return Trouble(delayed.count(), latest)
