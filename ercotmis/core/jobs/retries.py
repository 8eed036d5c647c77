"""What becomes of a turn whose job raised an unexpected error, or took its worker down.

It is tried again for about ten minutes, and then set aside, so that a job that always fails
leaves no queue behind it. Once the job works again, the turns that were set aside are taken up.
The waits are in real time, so they pass while the market's clock is paused.
"""

from datetime import datetime, timedelta

from ercotmis.core.clock.reading import as_real
from ercotmis.core.jobs.models import Turn, TurnState
from ercotmis.core.jobs.registry import JOBS, site_schedule
from ercotmis.core.locks import urgent_write

TAKEN_UP_WITHIN = timedelta(days=30)

_ATTEMPTS = 16  # a SCED run has half of its ten minutes left in which to be posted as failed
_LONGEST_WAIT_SECONDS = 60
_ATTEMPTS_PER_CRASH = 5  # each interrupts the whole lane, so only the first is cheap
_WAIT_AFTER_CRASHES = timedelta(minutes=1)
_REST = timedelta(hours=1)  # for a turn that fails even though its job works
_QUIET_SPELL = timedelta(days=1)

# What the public is told. An error's own message can quote offers.
_KEPT_FAILING = "It failed repeatedly, and was set aside."
_UNKNOWN_JOB = "This release has no such job."
_CRASHED = "Its worker died."


def note_failure(turn: Turn, error: Exception, now: datetime) -> None:
    """Have a turn tried again after a wait that doubles, or at last set it aside."""
    attempts = turn.attempts + 1
    if attempts >= _ATTEMPTS:
        _set_aside(turn, _KEPT_FAILING, now)
        return
    wait = timedelta(seconds=min(2**turn.attempts, _LONGEST_WAIT_SECONDS))
    retry_at = as_real(now) + wait
    with urgent_write():
        turn.if_pending().update(attempts=attempts, retry_at=retry_at, detail=repr(error))


def note_crash(turn: Turn, now: datetime) -> None:
    """One death may have any cause, so the turn is taken again at once. A second blames the job."""
    if turn.detail == _CRASHED and turn.job in JOBS:
        _hold_back(turn, now)
        return
    with urgent_write():
        turn.if_pending().update(attempts=turn.attempts + 1, detail=_CRASHED)


def note_unknown_job(turn: Turn, now: datetime) -> None:
    """Set aside a turn that another release planned, for a job that this one lacks."""
    _set_aside(turn, _UNKNOWN_JOB, now)


def take_up_set_aside(done: Turn, now: datetime) -> None:
    """After a turn that was done, give its job's other turns one more try each."""
    if JOBS[done.job].expires:  # their time has gone
        return
    Turn.objects.filter(
        state=TurnState.SET_ASIDE,
        lane=done.lane,
        due_at__gte=done.due_at - TAKEN_UP_WITHIN,
        job=done.job,
        retry_at__lte=as_real(now),
    ).update(state=TurnState.PENDING)


def _hold_back(crashing: Turn, now: datetime) -> None:
    """All of the job's turns wait, or a backlog of them would kill each worker as it started."""
    job = JOBS[crashing.job]
    attempts = crashing.attempts + _ATTEMPTS_PER_CRASH
    wait_ends = as_real(now) + _WAIT_AFTER_CRASHES
    retry_at = wait_ends
    if job.expires:  # it then counts as missed, which for SCED posts the held prices
        retry_at = max(wait_ends, as_real(job.due_after(crashing.due_at)))
    backlog = Turn.objects.filter(job=job.name, lane=crashing.lane, state=TurnState.PENDING)
    with urgent_write():
        backlog.update(retry_at=wait_ends)
        crashing.if_pending().update(attempts=attempts, retry_at=retry_at)
    if attempts >= _ATTEMPTS:
        _set_aside(crashing, _KEPT_FAILING, now)


def _set_aside(turn: Turn, reason: str, now: datetime) -> None:
    was_set_aside_before = turn.finished_at is not None
    with urgent_write():
        is_in_a_spell = Turn.objects.filter(
            state=TurnState.SET_ASIDE, job=turn.job, finished_at__gt=now - _QUIET_SPELL
        ).exists()
        is_changed = turn.if_pending().update(
            state=TurnState.SET_ASIDE,
            attempts=turn.attempts + 1,
            finished_at=now,
            retry_at=as_real(now + _REST if was_set_aside_before else now),
            detail=reason,
        )
        if is_changed and not (is_in_a_spell or was_set_aside_before):
            site_schedule().if_a_job_keeps_failing(turn, reason, now)
