"""Sending a test of an alert. The request waits for the result only if it can be spared."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from ercotmis.core.clock.reading import as_real
from ercotmis.core.outbox.trays import CLAIM_LASTS
from ercotmis.dashboard.alerts import delivering, wording
from ercotmis.dashboard.alerts.matching import telling
from ercotmis.dashboard.alerts.models import Alert, Delivery, DeliveryState
from ercotmis.people.participants.models import User

_MOST_AT_ONCE = 2  # in one web process
# A receiver that works answers within this, so tests sent together can each wait their turn.
PATIENCE_SECONDS = 1.0

_began_at: dict[int, float] = {}  # of each test under way in this process, by user
_one_has_ended = threading.Condition()


def send_test(alert: Alert, actor: User, now: datetime) -> Delivery:
    """It is tried once: by this request if there is room, or else by the worker."""
    trial = telling(alert, now, wording.of_test(alert), {"test": True})
    with _room_for(actor) as has_room:
        if not has_room:
            return _leave_to_worker(trial)
        # It is claimed from the start, so that the worker does not send it too.
        trial.attempts = 1
        real = as_real(now)
        trial.try_at = real + CLAIM_LASTS
        trial.save()
        delivering.record(trial, real, delivering.send(trial, real))
    return Delivery.objects.filter(pk=trial.pk).first() or trial  # the alert may be gone by now


def _leave_to_worker(trial: Delivery) -> Delivery:
    """One waiting test for each alert is enough."""
    untried = trial.alert.deliveries.filter(state=DeliveryState.WAITING, attempts=0, posting=None)
    earlier = untried.filter(body__test=True).first()
    if earlier:
        return earlier
    trial.save()
    return trial


@contextmanager
def _room_for(user: User) -> Iterator[bool]:
    has_room = _take_room(user.pk)
    try:
        yield has_room
    finally:
        if has_room:
            with _one_has_ended:
                del _began_at[user.pk]
                _one_has_ended.notify_all()


def _take_room(user_id: int) -> bool:
    """A user has one test under way at a time. Nobody waits behind one that seems to hang."""
    asked_at = time.monotonic()
    with _one_has_ended:
        while user_id in _began_at or len(_began_at) >= _MOST_AT_ONCE:
            ahead_began_at = _began_at.get(user_id, max(_began_at.values()))
            gives_up_at = min(asked_at, ahead_began_at) + PATIENCE_SECONDS
            if not _one_has_ended.wait(gives_up_at - time.monotonic()):
                return False
        _began_at[user_id] = time.monotonic()
    return True
