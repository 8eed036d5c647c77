"""What the workers should have done by now, and have not."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Count, Max, Min, Q

from ercotmis.core.jobs.heartbeat import DEAD_AFTER, silences
from ercotmis.core.jobs.models import Lane, Turn, TurnState
from ercotmis.core.jobs.planning import LIVE_LOOK_BACK

_OVERDUE_AFTER = timedelta(minutes=5)


@dataclass(frozen=True)
class OverdueJob:
    """One job's turns that are late, or that kept failing and were set aside."""

    job: str
    first_due: datetime
    turns: int
    set_aside: int  # how many of those turns
    failures: int  # of the turn that has failed most often


def overdue_jobs(now: datetime) -> list[OverdueJob]:
    """List the jobs with unfinished live turns, the longest overdue first."""
    is_late = Q(state=TurnState.PENDING, due_at__lte=now - _OVERDUE_AFTER)
    is_set_aside = Q(state=TurnState.SET_ASIDE)
    turns = Turn.objects.filter(is_late | is_set_aside, due_at__gt=now - LIVE_LOOK_BACK)
    by_job = (
        turns.exclude(lane=Lane.HISTORY)
        .values("job")
        .annotate(
            first_due=Min("due_at"),
            turns=Count("pk"),
            set_aside=Count("pk", filter=is_set_aside),
            failures=Max("attempts"),
        )
    )
    return [OverdueJob(**each) for each in by_job.order_by("first_due", "job")]


def unserved_lanes(real: datetime, *, has_market: bool) -> list[Lane]:
    """List the lanes that need a worker and have none.

    A site needs the workers that it has had, and a market needs all but the delivery worker. No
    site needs a study worker: a study that waits for one says so itself.
    """
    heard = {lane: silence for lane, silence in silences(real).items() if silence is not None}
    needed = set(heard)
    if has_market:
        needed |= set(Lane) - {Lane.DELIVERY}
    needed.discard(Lane.STUDIES)
    served = {lane for lane, silence in heard.items() if silence <= DEAD_AFTER}
    if Lane.HISTORY in served:  # its worker stands in
        served.add(Lane.DELIVERY)
    return [lane for lane in Lane if lane in needed - served]
