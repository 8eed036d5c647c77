"""Doing what is due. Any number of workers may run this at once, or die in the middle of it."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import chain

from django.db.models import Q, QuerySet

from ercotmis.core.clock.reading import as_real
from ercotmis.core.jobs import crashes, retries
from ercotmis.core.jobs.models import Lane, Turn, TurnState
from ercotmis.core.jobs.registry import JOBS, Commit, Gap, Job, JobFailed, More
from ercotmis.core.locks import exclusive

Clock = Callable[[], datetime]

_TURNS_AT_ONCE = 1000
_ATTEMPTS_IN_ORDER = 3  # after these, a turn goes behind all the others
_ATTEMPTS_WAITED_FOR = 6  # half a minute's worth
_RETRY_SLICE_SECONDS = 0.5

logger = logging.getLogger(__name__)


def sweep(lane: Lane, clock: Clock) -> Iterator[Turn]:
    """Take a lane's pending turns in order, and then a few of those that keep failing."""
    return sweep_together([lane], clock)


def sweep_together(lanes: Sequence[Lane], clock: Clock) -> Iterator[Turn]:
    """Sweep several lanes as if they were one."""
    for turn in chain.from_iterable(map(crashes.crashed_turns, lanes)):
        logger.error("A worker died during %s", turn)
        retries.note_crash(turn, clock())

    pending = Turn.objects.filter(lane__in=lanes, state=TurnState.PENDING)
    expiring = [job.name for job in JOBS.values() if job.expires]
    keeps_its_place = Q(attempts__lt=_ATTEMPTS_IN_ORDER) | Q(job__in=expiring)

    held_at = None
    for turn in _in_order(pending.filter(keeps_its_place)):
        if turn.due_at == held_at:
            continue
        is_resting = turn.retry_at is not None and turn.retry_at > as_real(clock())
        has_failed = is_resting or not _attempt(turn, clock)
        if has_failed and _holds_up_its_moment(turn):
            held_at = turn.due_at
        if not is_resting:
            yield turn

    slice_ends = time.monotonic() + _RETRY_SLICE_SECONDS
    rested = pending.exclude(keeps_its_place).exclude(retry_at__gt=as_real(clock()))
    for turn in _in_order(rested):
        _attempt(turn, clock)
        yield turn
        if time.monotonic() > slice_ends:
            break


def take_turn(turn: Turn, clock: Clock | None = None) -> None:
    """Run one turn, unless it must wait. With no clock, the time is the turn's due time."""
    now = clock or (lambda: turn.due_at)
    if turn.job not in JOBS:
        logger.error("%s is set aside: this release has no such job", turn)
        retries.note_unknown_job(turn, now())
        return
    has_a_step = True
    while has_a_step and _is_ready(turn):
        has_a_step = isinstance(_take_step(turn, now), More)


def _in_order(turns: QuerySet[Turn]) -> Iterator[Turn]:
    """All of them, however many of the oldest are waiting."""
    rest = turns
    while True:
        page = list(rest[:_TURNS_AT_ONCE])
        yield from page
        if len(page) < _TURNS_AT_ONCE:
            return
        last = page[-1]
        rest = turns.filter(due_at__gte=last.due_at).exclude(
            due_at=last.due_at, order__lte=last.order
        )


def _attempt(turn: Turn, clock: Clock) -> bool:
    """False if it raised an error."""
    try:
        with crashes.traced(turn):
            take_turn(turn, None if turn.lane == Lane.HISTORY else clock)
    except Exception as error:
        logger.exception("%s failed on attempt %d", turn, turn.attempts + 1)
        retries.note_failure(turn, error, clock())
        turn.attempts += 1
        return False
    return True


def _holds_up_its_moment(failed: Turn) -> bool:
    """A passing error must not reorder history, or leave a run without its simulated inputs."""
    job = JOBS.get(failed.job)
    order_matters = failed.lane == Lane.HISTORY or (job is not None and job.simulates_inputs)
    return order_matters and failed.attempts < _ATTEMPTS_IN_ORDER


def _is_ready(turn: Turn) -> bool:
    """Whether a turn is still pending, and all that it waits for has finished."""
    job = JOBS[turn.job]
    if not turn.if_pending().exists():
        return False
    if job.follows and _must_wait_for(JOBS[job.follows], turn):
        return False
    return not job.sums_up or _period_is_over(turn, job, JOBS[job.sums_up])


def _must_wait_for(leader: Job, turn: Turn) -> bool:
    unfinished = Turn.objects.filter(job=leader.name, due_at=turn.due_at, state=TurnState.PENDING)
    if JOBS[turn.job].expires:  # it would expire first, and a DAM can run without SCED
        unfinished = unfinished.filter(attempts__lt=_ATTEMPTS_WAITED_FOR)
    return unfinished.exists()


def _period_is_over(turn: Turn, job: Job, parts: Job) -> bool:
    """Whether every turn that a job sums up has finished."""
    turns = Turn.objects.filter(job=parts.name, due_at__gte=turn.due_at - job.every)
    states = list(turns.filter(due_at__lt=turn.due_at).values_list("state", "extra"))
    regular_states = [state for state, extra in states if not extra]
    if len(regular_states) < job.every // parts.every:
        # The market was not running for the whole period. Filling it in plans this turn again.
        turn.if_pending().delete()
        return False
    return all(state != TurnState.PENDING for state, _ in states)


def _take_step(turn: Turn, now: Clock) -> object:
    """Prepare a turn with no lock held, then commit it under the lock. Return what that gave."""
    job = JOBS[turn.job]
    started = time.monotonic()
    is_urgent = turn.lane != Lane.HISTORY
    next_due = job.due_after(turn.due_at)
    is_missed = job.expires and now() >= next_due
    try:
        commit = _prepare(job, turn, is_missed)
    except JobFailed as failure:
        logger.info("%s failed: %s", turn, failure)  # the posting status shows it
        with exclusive(urgent=is_urgent):
            _finish(turn, TurnState.FAILED, now(), str(failure))
        return None

    result = None
    with exclusive(urgent=is_urgent):
        if turn.extra and job.expires and now() >= next_due:  # it would land behind the next one
            is_missed = True
            commit = None
        # If the turn is no longer pending, another worker got there first.
        is_ours = _finish(turn, TurnState.MISSED if is_missed else TurnState.DONE, now())
        if is_ours and commit:
            result = commit(now())
            _note_result(turn, result)
            retries.take_up_set_aside(turn, now())
    facts = {"job": turn.job, "due_at": turn.due_at, "missed": is_missed}
    logger.info("%s took %.3f s", turn, time.monotonic() - started, extra=facts)
    return result


def _prepare(job: Job, turn: Turn, is_missed: bool) -> Commit | None:
    if not is_missed:
        return job.prepare(turn.due_at)
    if job.if_missed and not turn.extra:  # nothing is owed for an extra turn
        return job.if_missed(turn.due_at)
    return None


def _note_result(turn: Turn, result: object) -> None:
    stored = Turn.objects.filter(pk=turn.pk)
    if isinstance(result, Gap):
        stored.update(detail=result.reason)
    elif isinstance(result, More):
        stored.update(state=TurnState.PENDING, finished_at=None)


def _finish(turn: Turn, state: TurnState, now: datetime, detail: str = "") -> bool:
    return bool(turn.if_pending().update(state=state, finished_at=now, detail=detail))
