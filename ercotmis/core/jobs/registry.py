"""Jobs. Each is declared once, in an app's `jobs.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.dispatch import Signal

from ercotmis.core.jobs.models import Lane
from pricing.rules.market_time import floor_to

Commit = Callable[[datetime], object]
Chore = Callable[[datetime], object]


class JobFailed(Exception):
    """The job cannot be done for this time, and trying again would not help."""


@dataclass(frozen=True)
class Gap:
    """What a commit returns if it posted only a part of what was due. The reason is public."""

    reason: str


class More:
    """What a commit returns if its turn has another step, to be prepared once this one is in."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Job:
    name: str
    every: timedelta
    order: int  # among jobs due at the same moment; no two share one
    enabled: Callable[[], bool]
    # Does the slow work for a due time, with no transaction open and nothing written. What it
    # returns is called with the time of posting, in the transaction that marks the job done.
    prepare: Callable[[datetime], Commit]
    expires: bool = False  # on the live clock, worthless once the next one is due
    if_missed: Callable[[datetime], Commit] | None = None  # done in place of an expired turn
    sums_up: "Job | None" = None  # waits for all of that job's turns in the period before it
    follows: "Job | None" = None  # waits for that job's turn at the same moment
    lane: Lane = Lane.REALTIME  # on the live clock
    simulates_inputs: bool = False

    def due_after(self, moment: datetime) -> datetime:
        return floor_to(moment, self.every) + self.every


JOBS: dict[str, Job] = {}
CHORES: dict[Lane, list[Chore]] = {lane: [] for lane in Lane}
beat_started = Signal()  # sent in beat's own process, for work that must outlive the workers


def register(job: Job) -> Job:
    if job.name in JOBS:
        raise ValueError(f"The job {job.name} is declared twice")
    # A tie would leave it to the database which of the two posts first.
    if tied := next((each for each in JOBS.values() if each.order == job.order), None):
        raise ValueError(f"The jobs {tied.name} and {job.name} both have the order {job.order}")
    JOBS[job.name] = job
    return job


def register_chore(chore: Chore, lane: Lane = Lane.HISTORY) -> None:
    """Work with no due times, such as an outbox.

    On every tick the lane's worker calls it, in a thread of its own, unless the last call is still
    running. Another worker may be calling it too, so it must claim what it works on.
    """
    CHORES[lane].append(chore)
