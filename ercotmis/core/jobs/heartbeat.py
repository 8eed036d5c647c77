"""Showing that a lane has a worker, and that ticks are reaching it."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.db import Error as DatabaseError
from django.db import connection

from ercotmis.core.clock.reading import real_now
from ercotmis.core.jobs.models import Heartbeat, Lane
from ercotmis.core.locks import urgent_write

DEAD_AFTER = timedelta(seconds=30)
_EVERY_SECONDS = 5.0
_written: dict[Lane, float] = {}

logger = logging.getLogger(__name__)


@contextmanager
def beating(lane: Lane) -> Iterator[None]:
    """Around a tick. A thread takes over while the tick is long, as a DAM is."""
    done = threading.Event()

    def meanwhile() -> None:
        while not done.wait(_EVERY_SECONDS):
            _beat(lane)
            connection.close()

    threading.Thread(target=meanwhile, daemon=True).start()
    try:
        yield
    finally:
        done.set()
    if time.monotonic() - _written.get(lane, -_EVERY_SECONDS) >= _EVERY_SECONDS:
        _beat(lane)


def silences(now: datetime) -> dict[Lane, timedelta | None]:
    """How long before this real time each lane was heard from, if it ever was."""
    seen = dict(Heartbeat.objects.values_list("lane", "seen_at"))
    return {lane: now - seen[lane] if lane in seen else None for lane in Lane}


def silence_of(lane: Lane, now: datetime) -> timedelta | None:
    """Tell how long before this real time a lane's worker was heard from, if it ever was."""
    seen_at = Heartbeat.objects.filter(lane=lane).values_list("seen_at", flat=True).first()
    return now - seen_at if seen_at else None


def is_alive(lane: Lane, now: datetime) -> bool:
    """Tell whether a lane's worker has been heard from shortly before this real time."""
    silence = silence_of(lane, now)
    return silence is not None and silence <= DEAD_AFTER


def _beat(lane: Lane) -> None:
    try:
        with urgent_write():  # or the worker could be starved here, and miss its next job
            Heartbeat.objects.update_or_create(lane=lane, defaults={"seen_at": real_now()})
        _written[lane] = time.monotonic()
    except DatabaseError as error:
        logger.warning("The %s heartbeat was not written: %s", lane, error)
