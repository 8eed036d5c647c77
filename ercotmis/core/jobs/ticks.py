"""What a worker does with a tick."""

import time

from ercotmis.core.clock.reading import market_now, real_now
from ercotmis.core.jobs import heartbeat, planning, running, stepping
from ercotmis.core.jobs.broker import TICK_SECONDS
from ercotmis.core.jobs.chores import ChoreThreads
from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.registry import CHORES, site_schedule
from ercotmis.core.outbox.courier import stopping

_HISTORY_SLICE_SECONDS = 2.0  # short, so that a worker asked to stop soon does

chore_threads = ChoreThreads()


def take_tick(lane: Lane) -> None:
    """Do what is due in a lane, with its chores running alongside."""
    with heartbeat.beating(lane):
        if lane == Lane.REALTIME:
            _wait_for_a_near_mark()
            planning.plan_live(market_now())
        lanes = _served_by(lane)
        chores = [chore for each in lanes for chore in CHORES[each]]
        with chore_threads.kept_going(chores, real_now, TICK_SECONDS):
            for each in lanes:
                _take_turns(each)
            _work_off_backlog(lane)


def _take_turns(lane: Lane) -> None:
    if lane != Lane.HISTORY and stepping.clock_in_step():
        if lane == Lane.REALTIME:  # which takes the other lanes' turns too
            stepping.step_for_a_while()
        return
    deadline = time.monotonic() + _HISTORY_SLICE_SECONDS
    for _ in running.sweep(lane, market_now):
        if lane == Lane.HISTORY and time.monotonic() > deadline:
            break


def _work_off_backlog(lane: Lane) -> None:
    """A busy worker goes straight on, and takes no ticks. So they go to the idle ones in turn."""
    take_piece = site_schedule().backlogs.get(lane)
    while take_piece and not stopping.is_set() and take_piece(real_now):
        pass


def _wait_for_a_near_mark() -> None:
    """If the next tick would come after the five-minute mark, this one takes it."""
    seconds = planning.until_next_mark(market_now()).total_seconds()
    if seconds < TICK_SECONDS:
        time.sleep(seconds)


def _served_by(lane: Lane) -> list[Lane]:
    """A site need not run a delivery worker: the history worker stands in while there is none."""
    if lane == Lane.HISTORY and not heartbeat.is_alive(Lane.DELIVERY, real_now()):
        return [Lane.DELIVERY, lane]
    return [lane]
