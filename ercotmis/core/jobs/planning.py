"""Writing down the turns that are due, so that no lost message can lose a job."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Case, F, Q, QuerySet, SmallIntegerField, When

from ercotmis.core.clock.moving import reach
from ercotmis.core.clock.reading import as_real
from ercotmis.core.jobs.heartbeat import silence_of
from ercotmis.core.jobs.models import Lane, Turn, TurnState
from ercotmis.core.jobs.registry import JOBS, Job, position_of
from ercotmis.core.locks import urgent_write
from pricing.rules.market_time import SCED_INTERVAL, floor_to, marks

# After a longer stop, the earlier intervals are left as a gap.
LIVE_LOOK_BACK = timedelta(hours=24)

_SECOND = timedelta(seconds=1)
_LONGEST_REASON = 300  # characters that `Turn.extra` holds
_TURNS_PER_INSERT = 500


def plan_live(now: datetime) -> None:
    """Add the turns that have come due on the market's clock since the last live one."""
    last_mark = _last_live_mark(now)
    if last_mark:
        first = max(last_mark, now - LIVE_LOOK_BACK) + timedelta.resolution
    else:
        first = floor_to(now, SCED_INTERVAL)
    turns = _unplanned(first, now)
    if turns:
        with urgent_write():
            _store(turns)


def until_next_mark(now: datetime) -> timedelta:
    """Return the time left before the next five-minute mark."""
    return floor_to(now, SCED_INTERVAL) + SCED_INTERVAL - now


def plan_extra(job_name: str, now: datetime, reason: str) -> datetime:
    """Add a turn of a job at the next whole second, and return that time.

    The jobs that follow each of its turns get one too. If that second is one of the job's own
    due times, the usual turns serve.
    """
    leader = JOBS[job_name]
    due_at = floor_to(now, _SECOND) + _SECOND
    reach(due_at)  # or a paused clock would never get there
    if due_at == floor_to(due_at, leader.every):
        return due_at
    followers = [
        job for job in JOBS.values() if job.follows == leader.name and job.every == leader.every
    ]
    turns = [
        _new_turn(job, due_at, job.lane, extra=reason[:_LONGEST_REASON])
        for job in (leader, *followers)
    ]
    Turn.objects.bulk_create(turns, ignore_conflicts=True)
    return due_at


@transaction.atomic
def plan_history(first: datetime, last: datetime) -> QuerySet[Turn]:
    """Put everything due between two times, both included, in the history lane.

    Returns the turns that are still to be taken, in order.
    """
    _store(_unplanned(first, last, Lane.HISTORY))
    in_span = Q(due_at__range=(first, last))
    for job in JOBS.values():
        # The span may complete a period that ends just after it, where the market had already run.
        period_end = job.due_after(last)
        if job.sums_up and Turn.objects.filter(job=job.sums_up, due_at=period_end).exists():
            _store(_unplanned(period_end, period_end, Lane.HISTORY))
            in_span |= Q(job=job.name, due_at=period_end)
    pending = Turn.objects.filter(in_span, state=TurnState.PENDING)
    pending.exclude(lane=Lane.HISTORY).update(lane=Lane.HISTORY)
    return pending


def plan_history_turn(job_name: str, due_at: datetime) -> None:
    """Put one turn of one job in the history lane, at a time when the market does not run."""
    _store([_new_turn(JOBS[job_name], due_at, Lane.HISTORY)])


def history_left() -> int:
    """Count the turns that are still to be taken in the history lane."""
    return Turn.objects.filter(state=TurnState.PENDING, lane=Lane.HISTORY).count()


def _last_live_mark(now: datetime) -> datetime | None:
    """Find the last due time that was planned live."""
    due_times = Turn.objects.filter(extra="").order_by("due_at").values_list("due_at", flat=True)
    last_mark = due_times.filter(lane=Lane.REALTIME).last()
    if last_mark:
        return last_mark
    # A worker that took over from history may have died before a mark of its own came.
    silence = silence_of(Lane.REALTIME, as_real(now))
    if silence is None or silence > LIVE_LOOK_BACK:
        return None
    mark_last_heard = floor_to(now - silence, SCED_INTERVAL)
    return due_times.filter(lane=Lane.HISTORY, due_at=mark_last_heard).last()


def _unplanned(first: datetime, last: datetime, lane: Lane | None = None) -> list[Turn]:
    """List the turns that a span lacks. With no lane, each job's go into its own."""
    planned = set(Turn.objects.filter(due_at__range=(first, last)).values_list("job", "due_at"))
    turns = []
    for job in JOBS.values():
        due_times = marks(first, last, job.every)
        missing = [due_at for due_at in due_times if (job.name, due_at) not in planned]
        if missing and job.enabled():
            turns += [_new_turn(job, due_at, lane or job.lane) for due_at in missing]
    return turns


def _new_turn(job: Job, due_at: datetime, lane: Lane, extra: str = "") -> Turn:
    return Turn(job=job.name, due_at=due_at, order=position_of(job.name), lane=lane, extra=extra)


def _store(turns: list[Turn]) -> None:
    if not turns:
        return
    due_times = [turn.due_at for turn in turns]
    _renumber_unfinished(min(due_times), max(due_times))
    Turn.objects.bulk_create(turns, batch_size=_TURNS_PER_INSERT, ignore_conflicts=True)


def _renumber_unfinished(first: datetime, last: datetime) -> None:
    """Give the unfinished turns of a span their jobs' present positions, before others join them.

    An earlier release may have numbered them differently. Order matters only among the turns of
    one moment, so the old numbers serve until a new turn is added to that moment.
    """
    positions = [When(job=name, then=position_of(name)) for name in JOBS]
    present_position = Case(*positions, default=F("order"), output_field=SmallIntegerField())
    unfinished = Turn.objects.filter(
        state__in=[TurnState.PENDING, TurnState.SET_ASIDE], due_at__range=(first, last)
    )
    unfinished.update(order=present_position)
