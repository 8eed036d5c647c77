"""Sending what is waiting, at least once, with retries."""

import json
import time
from datetime import datetime, timedelta
from http.client import HTTPException

from django.core.mail import send_mail
from django.db.models import F

from ercotmis.alerts import webhooks
from ercotmis.alerts.models import Delivery, State
from ercotmis.postings.models import Posting

WAITS = [timedelta(minutes=each) for each in (1, 5, 15, 60, 180, 360, 720)]
_LOG_KEPT = timedelta(days=30)
_SWEEP_SECONDS = 3
_AT_ONCE = 200


def deliver_alerts(now: datetime) -> None:
    due = Delivery.objects.filter(state=State.WAITING, try_at__lte=now).select_related(
        "alert__user"
    )
    deadline = time.monotonic() + _SWEEP_SECONDS
    for delivery in due.order_by("attempts", "pk")[:_AT_ONCE]:
        if time.monotonic() > deadline:
            return
        if attempt(delivery, now) == State.WAITING:
            # The rest for that receiver wait their turn, and hold up nobody else's.
            due.filter(alert=delivery.alert_id).update(try_at=now + WAITS[0])
            return


def forget_old(now: datetime) -> None:
    done = [state for state in State if state != State.WAITING]
    if (old := Delivery.objects.filter(state__in=done, try_at__lt=now - _LOG_KEPT)).exists():
        old.delete()


def attempt(delivery: Delivery, now: datetime) -> State | None:
    """Setting the next try claims it. If this worker dies, that is when another sends it."""
    own = Delivery.objects.filter(pk=delivery.pk)
    next_try = now + WAITS[min(delivery.attempts, len(WAITS) - 1)]
    if not own.filter(attempts=delivery.attempts).update(
        attempts=F("attempts") + 1, try_at=next_try
    ):
        return None
    state, result = _send(delivery, now)
    if state == State.WAITING and delivery.attempts >= len(WAITS):
        state = State.FAILED
    own.update(state=state, last_result=result[:300].replace("\0", ""))
    return state


def _send(delivery: Delivery, now: datetime) -> tuple[State, str]:
    alert = delivery.alert
    alert.user.refresh_from_db()
    visible = Posting.objects.visible_to(alert.user).filter(pk=delivery.posting_id or 0)
    if not alert.user.is_active or (delivery.posting_id and not visible.exists()):
        return State.WITHHELD, "The user may no longer see it"
    try:
        if not alert.is_webhook:
            lines = (f"{name}: {value}" for name, value in delivery.body.items() if name != "id")
            send_mail(delivery.subject, "\n".join(lines), None, [alert.address])
            return State.DELIVERED, "Sent"
        status = webhooks.post(alert.address, alert.secret, json.dumps(delivery.body).encode(), now)
    except (OSError, HTTPException, ValueError) as error:
        return State.WAITING, "Its answer was not HTTP" if isinstance(
            error, HTTPException
        ) else str(error)
    return State.DELIVERED if 200 <= status < 300 else State.WAITING, f"HTTP {status}"
