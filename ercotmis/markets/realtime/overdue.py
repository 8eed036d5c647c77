"""Noticing, from outside the workers, that a SCED run has not been posted in its five minutes."""

from datetime import datetime

from ercotmis.core.clock.reading import as_real
from ercotmis.core.jobs.heartbeat import silence_of
from ercotmis.core.jobs.models import Lane, Turn, TurnState
from ercotmis.core.jobs.planning import LIVE_LOOK_BACK
from ercotmis.core.locks import exclusive
from ercotmis.markets.realtime import held, watch
from ercotmis.markets.realtime.job_names import SCED_JOB
from ercotmis.mis.notices.models import Notice, NoticeKind, WatchCause
from pricing.rules.market_time import SCED_INTERVAL, floor_to

_REASON = "It was not posted within its five minutes."


def watch_overdue_run(now: datetime) -> None:
    """Issue the Watch of 6.5.9.2(1). A worker posts the held prices and ends it, once it can."""
    if not _needs_a_watch(now):
        return
    with exclusive(urgent=True):
        if _needs_a_watch(now):  # neither a worker nor another watchdog got there first
            overdue = _last_overdue_mark(now)
            earlier = held.runs_leading_to(overdue)
            source = earlier[-1].priced_by if earlier else None
            watch.watch_failure(overdue, _REASON, source, now)


def _last_overdue_mark(now: datetime) -> datetime:
    return floor_to(now, SCED_INTERVAL) - SCED_INTERVAL


def _needs_a_watch(now: datetime) -> bool:
    overdue = _last_overdue_mark(now)
    if not (_is_unposted(overdue, now) and _market_is_live(now)):
        return False
    # One that an operator has ended stays ended, until the next run fails too.
    watches = Notice.objects.filter(kind=NoticeKind.WATCH, cause=WatchCause.SCED_FAILURE)
    return not watches.exclude(ended_at__lt=overdue + SCED_INTERVAL).exists()


def _is_unposted(mark: datetime, now: datetime) -> bool:
    turns = Turn.objects.filter(job=SCED_JOB, due_at__range=(now - LIVE_LOOK_BACK, now))
    since = turns.filter(due_at__gte=mark)
    if not since.exists():
        return turns.exists()  # no worker has even planned it
    live = since.filter(lane=Lane.REALTIME)
    unfinished = (TurnState.PENDING, TurnState.SET_ASIDE)
    return (
        live.filter(due_at=mark, state__in=unfinished).exists()
        and not live.filter(state=TurnState.DONE).exists()
    )


def _market_is_live(now: datetime) -> bool:
    """Not a site that only holds simulated or imported prices, or that stopped long ago."""
    silence = silence_of(Lane.REALTIME, as_real(now))
    return silence is not None and silence < LIVE_LOOK_BACK
