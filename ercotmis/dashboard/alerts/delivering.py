"""The outbox's tray of alerts. Each is sent at least once, with retries."""

import json
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial

from django.db.models import Min, QuerySet

from ercotmis.core.outbox import webhooks
from ercotmis.core.outbox.attempts import AttemptOutcome, Verdict
from ercotmis.core.outbox.smtp import send_email
from ercotmis.core.outbox.trays import BY_EMAIL, BY_WEBHOOK, Queue, Tray
from ercotmis.dashboard.alerts.locations import resources_open_to
from ercotmis.dashboard.alerts.models import Delivery, DeliveryState
from ercotmis.dashboard.alerts.wording import email_text
from ercotmis.mis.postings.models import Posting

WAITS = [timedelta(minutes=each) for each in (1, 5, 15, 60, 180, 360, 720)]
_LOG_KEPT = timedelta(days=30)
_DELETED_AT_ONCE = 500
_WITHHELD = AttemptOutcome(Verdict.REFUSED, "The user may no longer see it")


class AlertTray(Tray[Delivery]):
    """What users' alerts have to tell, by email or by webhook."""

    def waiting(self) -> QuerySet[Delivery]:
        return Delivery.objects.filter(state=DeliveryState.WAITING)

    def queues(self, due: QuerySet[Delivery]) -> Iterator[Queue]:
        """One for each alert, and another for its Emergency Notices."""
        queues = due.values_list("alert", "alert__user", "alert__secret", "is_emergency")
        oldest_first = queues.annotate(oldest=Min("pk")).order_by("oldest")
        for alert, user, secret, is_emergency, _ in oldest_first:
            places = BY_WEBHOOK if secret else BY_EMAIL
            yield Queue(
                tray=self, receiver=alert, user=user, places=places, is_emergency=is_emergency
            )

    def in_turn(self, due: QuerySet[Delivery], receiver: int | str) -> QuerySet[Delivery]:
        """What has not been tried yet goes before what has failed."""
        own = due.filter(alert=int(receiver))
        return own.select_related("alert__user").order_by("attempts", "pk")

    def sender(self, message: Delivery, now: datetime) -> Callable[[], AttemptOutcome]:
        if not _may_see(message):
            return lambda: _WITHHELD
        return partial(send, message, now)

    def record(self, message: Delivery, tried_at: datetime, outcome: AttemptOutcome) -> None:
        record(message, tried_at, outcome)


def send(delivery: Delivery, now: datetime) -> AttemptOutcome:
    """Make one attempt, by the alert's webhook or email address."""
    alert = delivery.alert
    if alert.is_webhook:
        body = json.dumps(delivery.body).encode()
        return webhooks.deliver(alert.address, alert.secret, body, now, delivery.attempts - 1)
    return send_email(alert.address, delivery.subject, email_text(delivery))


def record(delivery: Delivery, tried_at: datetime, outcome: AttemptOutcome) -> None:
    """Store what came of an attempt. The waits between attempts grow to twelve hours."""
    stored = Delivery.objects.filter(pk=delivery.pk)
    if outcome.verdict is not Verdict.SENT:
        # If our claim ran out and another worker has tried since, its word is the later one.
        stored = stored.filter(state=DeliveryState.WAITING, attempts=delivery.attempts)
    wait = WAITS[min(delivery.attempts, len(WAITS)) - 1]
    state = _state_after(delivery, outcome)
    stored.update(state=state, try_at=tried_at + wait, last_result=outcome.line)


def forget_old(now: datetime) -> None:
    """Drop finished deliveries from the log once they are a month old."""
    done = [state for state in DeliveryState if state != DeliveryState.WAITING]
    delete_some(Delivery.objects.filter(state__in=done, try_at__lt=now - _LOG_KEPT))


def delete_some(deliveries: QuerySet[Delivery]) -> bool:
    """Delete few enough that other writers hardly wait. Return False if there were none."""
    ids = list(deliveries.order_by().values_list("pk", flat=True)[:_DELETED_AT_ONCE])
    if ids:
        Delivery.objects.filter(pk__in=ids).delete()
    return bool(ids)


def _may_see(delivery: Delivery) -> bool:
    user = delivery.alert.user
    if not user.is_active:
        return False
    if delivery.posting_id is None:
        return True
    alert = delivery.alert
    if alert.is_of_a_resource and alert.location not in resources_open_to(user):
        return False
    return Posting.objects.visible_to(user).filter(pk=delivery.posting_id).exists()


def _state_after(delivery: Delivery, outcome: AttemptOutcome) -> DeliveryState:
    if outcome is _WITHHELD:
        return DeliveryState.WITHHELD
    if outcome.verdict is Verdict.SENT:
        return DeliveryState.DELIVERED
    was_last_try = delivery.is_test or delivery.attempts > len(WAITS)
    if outcome.verdict is not Verdict.TRY_AGAIN or was_last_try:
        return DeliveryState.FAILED
    return DeliveryState.WAITING
