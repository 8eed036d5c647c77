"""What a worker does with a tick."""

import time

from django.utils import timezone

from ercotmis.core.jobs import heartbeat, planning, running
from ercotmis.core.jobs.broker import TICK_SECONDS
from ercotmis.core.jobs.chores import ChoreThreads
from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.registry import CHORES

_HISTORY_SLICE_SECONDS = 2.0  # short, so that a worker asked to stop soon does

chore_threads = ChoreThreads()


def take_tick(lane: Lane) -> None:
    """Do what is due in a lane, with its chores running alongside."""
    with heartbeat.beating(lane):
        if lane == Lane.REALTIME:
            _wait_for_a_near_mark()
            planning.plan_live(timezone.now())
        lanes = _served_by(lane)
        chores = [chore for each in lanes for chore in CHORES[each]]
        with chore_threads.kept_going(chores, timezone.now, TICK_SECONDS):
            for each in lanes:
                _take_turns(each)


def _take_turns(lane: Lane) -> None:
    deadline = time.monotonic() + _HISTORY_SLICE_SECONDS
    for _ in running.sweep(lane, timezone.now):
        if lane == Lane.HISTORY and time.monotonic() > deadline:
            break


def _wait_for_a_near_mark() -> None:
    """If the next tick would come after the five-minute mark, this one takes it."""
    seconds = planning.until_next_mark(timezone.now()).total_seconds()
    if seconds < TICK_SECONDS:
        time.sleep(seconds)


def _served_by(lane: Lane) -> list[Lane]:
    """A site need not run a delivery worker: the history worker stands in while there is none."""
    if lane == Lane.HISTORY and not heartbeat.is_alive(Lane.DELIVERY, timezone.now()):
        return [Lane.DELIVERY, lane]
    return [lane]
