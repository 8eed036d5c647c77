"""Email through an outbox: an outage delays it and loses none."""

import logging
from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from functools import partial

from django.db import transaction
from django.db.models import Min

from ercotmis.mis.notices.attempts import AttemptOutcome, Verdict
from ercotmis.mis.notices.courier import BY_EMAIL, CLAIM_LASTS, Claimed, Courier, Queue
from ercotmis.mis.notices.models import Email, Mailing, Subscription
from ercotmis.mis.notices.smtp import send_email
from ercotmis.people.participants.models import Role, User

ADDRESSED_AT_ONCE = 200
_LONGEST_WAIT_MINUTES = 15

logger = logging.getLogger(__name__)


def subscribe(actor: User, now: datetime, *, email: str = "") -> Subscription:
    """An empty address ends the subscription."""
    if not email:
        Subscription.objects.filter(user=actor).delete()
        return Subscription(user=actor)
    return Subscription.objects.update_or_create(user=actor, defaults={"email": email})[0]


def queue_mail(
    subject: str,
    body: str,
    now: datetime,
    roles: Collection[Role] = tuple(Role),
    *,
    is_emergency: bool = False,
) -> None:
    """To each subscriber in those roles.

    The caller holds the site's lock, so only the first copies are made here. The worker makes
    the rest.
    """
    mailing = Mailing.objects.create(
        subject=" ".join(subject.split())[:300],
        body=body,
        roles=list(roles),
        is_emergency=is_emergency,
        queued_at=now,
    )
    _address_more(mailing.pk)


@transaction.atomic
def _address_more(mailing_id: int) -> None:
    """Put a mailing's next copies in the outbox, and remove it once it has made them all."""
    mailing = Mailing.objects.select_for_update().filter(pk=mailing_id).first()
    if mailing is None:
        return  # another worker finished it
    subscribers = Subscription.objects.filter(
        user__is_active=True, user__role__in=mailing.roles, email__gt=mailing.addressed_up_to
    )
    in_order = subscribers.order_by("email").values_list("email", flat=True).distinct()
    addresses = list(in_order[:ADDRESSED_AT_ONCE])
    Email.objects.bulk_create(
        Email(
            to=address,
            subject=mailing.subject,
            body=mailing.body,
            is_emergency=mailing.is_emergency,
            try_at=mailing.queued_at,
        )
        for address in addresses
    )
    if len(addresses) < ADDRESSED_AT_ONCE:
        mailing.delete()
    else:
        mailing.addressed_up_to = addresses[-1]
        mailing.save(update_fields=["addressed_up_to"])


def deliver_mail(now: datetime) -> None:
    _COURIER.deliver(now)


def due_queues(now: datetime) -> Iterator[Queue]:
    """One for each address. All of one administrator's invitations share that user's turns."""
    for is_emergency in (True, False):
        if oldest := Mailing.objects.filter(is_emergency=is_emergency).order_by("pk").first():
            _address_more(oldest.pk)
    due = Email.objects.waiting().filter(try_at__lte=now)
    queues = due.values_list("to", "invited_by", "is_emergency").annotate(oldest=Min("pk"))
    for address, inviter, is_emergency, _ in queues.order_by("oldest"):
        user = inviter or address
        yield Queue(receiver=address, user=user, places=BY_EMAIL, is_emergency=is_emergency)


def claim_next(queue: Queue, now: datetime) -> Claimed | None:
    due = Email.objects.waiting().filter(try_at__lte=now)
    email = due.filter(to=queue.receiver, is_emergency=queue.is_emergency).order_by("pk").first()
    if email is None:
        return None
    unclaimed = due.filter(pk=email.pk, attempts=email.attempts)
    email.attempts += 1
    if not unclaimed.update(attempts=email.attempts, try_at=now + CLAIM_LASTS):
        return None
    send = partial(send_email, email.to, email.subject, email.body)
    return Claimed(send, partial(_record, email, now))


def _record(email: Email, tried_at: datetime, outcome: AttemptOutcome) -> None:
    stored = Email.objects.filter(pk=email.pk)
    if outcome.verdict is Verdict.SENT:
        stored.update(sent_at=tried_at)
    elif outcome.verdict is Verdict.REFUSED:
        logger.warning("%s was refused, and will not be tried again: %s", email, outcome.line)
        stored.update(refused_at=tried_at, last_error=outcome.line)
    else:
        logger.warning("%s will be tried again: %s", email, outcome.line)
        wait = timedelta(minutes=min(email.attempts, _LONGEST_WAIT_MINUTES))
        still_ours = stored.filter(attempts=email.attempts)
        still_ours.update(try_at=tried_at + wait, last_error=outcome.line)


_COURIER = Courier(due_queues, claim_next)
