"""Email through an outbox: an outage delays it and loses none."""

import logging
from collections.abc import Collection
from datetime import datetime, timedelta

from django.core.mail import send_mail
from django.db.models import F

from ercotmis.notices.models import Email, Subscription
from ercotmis.participants.models import Role, User

_SENT_PER_SWEEP = 50
_LONGEST_WAIT_MINUTES = 15

logger = logging.getLogger(__name__)


def subscribe(actor: User, now: datetime, *, email: str = "") -> Subscription:
    """An empty address ends the subscription."""
    if not email:
        Subscription.objects.filter(user=actor).delete()
        return Subscription(user=actor)
    return Subscription.objects.update_or_create(user=actor, defaults={"email": email})[0]


def queue_mail(
    subject: str, body: str, now: datetime, roles: Collection[Role] = tuple(Role)
) -> None:
    subscribers = Subscription.objects.filter(user__is_active=True, user__role__in=roles)
    one_line = " ".join(subject.split())[:300]
    Email.objects.bulk_create(
        Email(to=address, subject=one_line, body=body, try_at=now)
        for address in subscribers.values_list("email", flat=True).distinct()
    )


def deliver_mail(now: datetime) -> None:
    for email in Email.objects.filter(sent_at=None, try_at__lte=now).order_by("try_at", "pk")[
        :_SENT_PER_SWEEP
    ]:
        # Setting the next try claims it. If this worker dies, that is when another sends it.
        wait = timedelta(minutes=min(email.attempts + 1, _LONGEST_WAIT_MINUTES))
        unclaimed = Email.objects.filter(pk=email.pk, attempts=email.attempts)
        if not unclaimed.update(attempts=F("attempts") + 1, try_at=now + wait):
            continue
        try:
            send_mail(email.subject, email.body, None, [email.to])
        except (OSError, ValueError) as error:
            logger.warning("%s will be tried again: %s", email, error)
            Email.objects.filter(pk=email.pk).update(last_error=str(error))
            return  # the others would only wait on the same server
        Email.objects.filter(pk=email.pk).update(sent_at=now)
