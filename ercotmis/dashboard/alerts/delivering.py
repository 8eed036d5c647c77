"""Sending what is waiting, at least once, with retries."""

import json
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial

from django.db.models import Min, QuerySet

from ercotmis.dashboard.alerts import webhooks
from ercotmis.dashboard.alerts.models import Delivery, DeliveryState
from ercotmis.mis.notices.attempts import AttemptOutcome, Verdict
from ercotmis.mis.notices.courier import BY_EMAIL, BY_WEBHOOK, CLAIM_LASTS, Claimed, Courier, Queue
from ercotmis.mis.notices.smtp import send_email
from ercotmis.mis.postings.models import Posting

WAITS = [timedelta(minutes=each) for each in (1, 5, 15, 60, 180, 360, 720)]
_LOG_KEPT = timedelta(days=30)
_DELETED_AT_ONCE = 500
_WITHHELD = AttemptOutcome(Verdict.REFUSED, "The user may no longer see it")


def deliver_alerts(now: datetime) -> None:
    _COURIER.deliver(now)


def due_queues(now: datetime) -> Iterator[Queue]:
    """One for each alert, and another for its Emergency Notices."""
    queues = _due(now).values_list("alert", "alert__user", "alert__secret", "is_emergency")
    oldest_first = queues.annotate(oldest=Min("pk")).order_by("oldest")
    for alert, user, secret, is_emergency, _ in oldest_first:
        places = BY_WEBHOOK if secret else BY_EMAIL
        yield Queue(receiver=alert, user=user, places=places, is_emergency=is_emergency)


def claim_next(queue: Queue, now: datetime) -> Claimed | None:
    """What has not been tried yet goes before what has failed."""
    queued = _due(now).filter(alert=int(queue.receiver), is_emergency=queue.is_emergency)
    delivery = queued.select_related("alert__user").order_by("attempts", "pk").first()
    if delivery is None:
        return None
    unclaimed = queued.filter(pk=delivery.pk, attempts=delivery.attempts)
    delivery.attempts += 1
    if not unclaimed.update(attempts=delivery.attempts, try_at=now + CLAIM_LASTS):
        return None
    send_it = partial(send, delivery, now) if _may_see(delivery) else lambda: _WITHHELD
    return Claimed(send_it, partial(record, delivery, now))


def send(delivery: Delivery, now: datetime) -> AttemptOutcome:
    alert = delivery.alert
    if alert.is_webhook:
        body = json.dumps(delivery.body).encode()
        return webhooks.deliver(alert.address, alert.secret, body, now, delivery.attempts - 1)
    lines = (f"{name}: {value}" for name, value in delivery.body.items() if name != "id")
    return send_email(alert.address, delivery.subject, "\n".join(lines))


def record(delivery: Delivery, tried_at: datetime, outcome: AttemptOutcome) -> None:
    stored = Delivery.objects.filter(pk=delivery.pk)
    if outcome.verdict is not Verdict.SENT:
        # If our claim ran out and another worker has tried since, its word is the later one.
        stored = stored.filter(state=DeliveryState.WAITING, attempts=delivery.attempts)
    wait = WAITS[min(delivery.attempts, len(WAITS)) - 1]
    state = _state_after(delivery, outcome)
    stored.update(state=state, try_at=tried_at + wait, last_result=outcome.line)


def forget_old(now: datetime) -> None:
    done = [state for state in DeliveryState if state != DeliveryState.WAITING]
    delete_some(Delivery.objects.filter(state__in=done, try_at__lt=now - _LOG_KEPT))


def delete_some(deliveries: QuerySet[Delivery]) -> bool:
    """Few enough that other writers hardly wait. False if there were none."""
    ids = list(deliveries.order_by().values_list("pk", flat=True)[:_DELETED_AT_ONCE])
    if ids:
        Delivery.objects.filter(pk__in=ids).delete()
    return bool(ids)


def _due(now: datetime) -> QuerySet[Delivery]:
    return Delivery.objects.filter(state=DeliveryState.WAITING, try_at__lte=now)


def _may_see(delivery: Delivery) -> bool:
    user = delivery.alert.user
    if not user.is_active:
        return False
    if delivery.posting_id is None:
        return True
    return Posting.objects.visible_to(user).filter(pk=delivery.posting_id).exists()


def _state_after(delivery: Delivery, outcome: AttemptOutcome) -> DeliveryState:
    if outcome is _WITHHELD:
        return DeliveryState.WITHHELD
    if outcome.verdict is Verdict.SENT:
        return DeliveryState.DELIVERED
    was_last_try = delivery.is_test or delivery.attempts > len(WAITS)
    if outcome.verdict is Verdict.REFUSED or was_last_try:
        return DeliveryState.FAILED
    return DeliveryState.WAITING


_COURIER = Courier(due_queues, claim_next)
