"""Writing down what is due."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q, QuerySet

from ercotmis.core.jobs.heartbeat import last_heard
from ercotmis.core.jobs.models import Lane, Turn, TurnState
from ercotmis.core.jobs.registry import JOBS, Job
from ercotmis.core.locks import urgent_write
from pricing.rules.market_time import SCED_INTERVAL, floor_to, marks

# After a longer stop, the earlier intervals are left as a gap.
LIVE_LOOK_BACK = timedelta(hours=24)
_SECOND = timedelta(seconds=1)


def plan_live(now: datetime) -> None:
    """Add the turns that have come due since the last live one."""
    last = _last_live_mark(now)
    first = max(last, now - LIVE_LOOK_BACK) + timedelta.resolution if last else None
    if turns := _unplanned(None, first or floor_to(now, SCED_INTERVAL), now):
        with urgent_write():
            _store(turns)


def _last_live_mark(now: datetime) -> datetime | None:
    scheduled = Turn.objects.filter(extra="").order_by("due_at").values_list("due_at", flat=True)
    if last := scheduled.filter(lane=Lane.REALTIME).last():
        return last
    # A worker that took over from history may have died before a mark of its own came.
    heard_at = last_heard(Lane.REALTIME)
    if heard_at is None or heard_at < now - LIVE_LOOK_BACK:
        return None
    return scheduled.filter(lane=Lane.HISTORY, due_at=floor_to(heard_at, SCED_INTERVAL)).last()


def until_next_mark(now: datetime) -> timedelta:
    return floor_to(now, SCED_INTERVAL) + SCED_INTERVAL - now


def plan_extra(job: Job, now: datetime, reason: str) -> datetime:
    """Take a job again at the next whole second, and what follows each of its turns."""
    due = floor_to(now, _SECOND) + _SECOND
    if due != floor_to(due, job.every):
        jobs = [job, *(j for j in JOBS.values() if j.follows is job and j.every == job.every)]
        turns = (
            Turn(job=each.name, due_at=due, order=each.order, lane=each.lane, extra=reason[:300])
            for each in jobs
        )
        Turn.objects.bulk_create(turns, ignore_conflicts=True)
    return due


@transaction.atomic
def plan_history(first: datetime, last: datetime) -> QuerySet[Turn]:
    """Put everything due between two times, both included, on the market clock."""
    _store(_unplanned(Lane.HISTORY, first, last))
    span = Q(due_at__range=(first, last))
    for job in JOBS.values():
        # The span may complete a period that ends just after it, where the market had already run.
        end = job.due_after(last)
        if job.sums_up and Turn.objects.filter(job=job.sums_up.name, due_at=end).exists():
            _store(_unplanned(Lane.HISTORY, end, end))
            span |= Q(job=job.name, due_at=end)
    pending = Turn.objects.filter(span, state=TurnState.PENDING)
    pending.exclude(lane=Lane.HISTORY).update(lane=Lane.HISTORY)
    return pending


def history_left() -> int:
    return Turn.objects.filter(state=TurnState.PENDING, lane=Lane.HISTORY).count()


def _unplanned(lane: Lane | None, first: datetime, last: datetime) -> list[Turn]:
    """With no lane, each job goes into its own."""
    planned = set(Turn.objects.filter(due_at__range=(first, last)).values_list("job", "due_at"))
    turns = []
    for job in JOBS.values():
        new = [due for due in marks(first, last, job.every) if (job.name, due) not in planned]
        if new and job.enabled():
            turns += [
                Turn(job=job.name, due_at=due, order=job.order, lane=lane or job.lane)
                for due in new
            ]
    return turns


def _store(turns: list[Turn]) -> None:
    Turn.objects.bulk_create(turns, batch_size=500, ignore_conflicts=True)
