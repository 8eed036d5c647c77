"""Doing what is due. Any number of workers may run this at once, or die in the middle of it."""

import logging
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from django.db.models import F, QuerySet

from ercotmis.jobs.models import Lane, State, Turn
from ercotmis.jobs.registry import JOBS, Gap, Job, JobFailed, More
from ercotmis.locks import exclusive
from pricing.market_time import floor_to

Clock = Callable[[], datetime]

_LONGEST_RETRY_SECONDS = 60
_TURNS_PER_SWEEP = 1000

logger = logging.getLogger(__name__)


def sweep(lane: Lane, clock: Clock) -> Iterator[Turn]:
    """Take a lane's pending turns in order. An error is logged, and its turn tried again later."""
    held_at = None  # later jobs at that moment may need the result of the one that is held
    for turn in Turn.objects.filter(lane=lane, state=State.PENDING)[:_TURNS_PER_SWEEP]:
        if turn.due_at == held_at or (turn.retry_at and turn.retry_at > clock()):
            held_at = turn.due_at
            continue
        try:
            take_turn(turn, None if lane == Lane.HISTORY else clock)
        except Exception as error:
            logger.exception("%s will be tried again", turn)
            held_at = turn.due_at
            wait = timedelta(seconds=min(2**turn.attempts, _LONGEST_RETRY_SECONDS))
            _pending(turn).update(
                attempts=F("attempts") + 1, retry_at=clock() + wait, detail=repr(error)
            )
        yield turn


def take_turn(turn: Turn, clock: Clock | None = None) -> None:
    """Run one turn, unless it must wait. With no clock, the time is the turn's due time."""
    job, now = JOBS[turn.job], clock or (lambda: turn.due_at)
    if not _pending(turn).exists():
        return
    next_due, started = floor_to(turn.due_at, job.every) + job.every, time.monotonic()
    missed = job.expires and now() >= next_due
    if job.follows and _is_pending(job.follows, turn.due_at):
        return
    if job.sums_up and not _period_is_over(turn, job, job.sums_up):
        return
    try:
        prepare = (None if turn.extra else job.if_missed) if missed else job.prepare
        commit = prepare(turn.due_at) if prepare else None
    except JobFailed as failure:
        logger.info("%s failed: %s", turn, failure)  # the posting status shows it
        _finish(turn, State.FAILED, now(), str(failure))
        return
    result = None
    with exclusive():
        if turn.extra and job.expires and now() >= next_due:  # it would land behind the next one
            missed, commit = True, None
        # If the turn is no longer pending, another worker got there first.
        if _finish(turn, State.MISSED if missed else State.DONE, now()) and commit:
            result = commit(now())
            if isinstance(result, Gap):
                Turn.objects.filter(pk=turn.pk).update(detail=result.reason)
            elif isinstance(result, More):
                Turn.objects.filter(pk=turn.pk).update(state=State.PENDING, finished_at=None)
    facts = {"job": turn.job, "due_at": turn.due_at, "missed": missed}
    logger.info("%s took %.3f s", turn, time.monotonic() - started, extra=facts)
    if isinstance(result, More):
        take_turn(turn, clock)


def _period_is_over(turn: Turn, job: Job, parts: Job) -> bool:
    turns = Turn.objects.filter(job=parts.name, due_at__gte=turn.due_at - job.every)
    states = list(turns.filter(due_at__lt=turn.due_at).values_list("state", "extra"))
    if sum(not extra for _, extra in states) < job.every // parts.every:
        # The market was not running for the whole period. Filling it in plans this turn again.
        _pending(turn).delete()
        return False
    return all(state != State.PENDING for state, _ in states)


def _is_pending(job: Job, due_at: datetime) -> bool:
    return Turn.objects.filter(job=job.name, due_at=due_at, state=State.PENDING).exists()


def _finish(turn: Turn, state: State, now: datetime, detail: str = "") -> bool:
    return bool(_pending(turn).update(state=state, finished_at=now, detail=detail))


def _pending(turn: Turn) -> QuerySet[Turn]:
    return Turn.objects.filter(job=turn.job, due_at=turn.due_at, state=State.PENDING)
