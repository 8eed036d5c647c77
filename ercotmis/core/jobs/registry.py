"""What a job is, and the schedule of jobs that this process runs.

This package knows no market. Like Django's URLconf, the schedule is written above it, in
`ercotmis/schedule.py`, and is named by the `JOB_SCHEDULE` setting.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.conf import settings
from django.utils.module_loading import import_string

from ercotmis.core.jobs.models import Lane, Turn
from pricing.rules.market_time import floor_to

# Stores what a job has worked out. It is called with the time of posting, in the transaction that
# marks the turn done.
Commit = Callable[[datetime], object]

# Does a job's slow work for one due time, with no transaction open and nothing written.
Prepare = Callable[[datetime], Commit]

# Work with no due times, such as sending the outbox. On every tick its lane's worker calls it with
# the real time, in a thread of its own, unless the last call is still running. Another worker may
# be calling it too, so it must claim what it works on.
Chore = Callable[[datetime], object]

# Work that any number of a lane's workers share. Each call claims one piece of it and does it, and
# returns False if none was ready. It is given the wall clock.
Backlog = Callable[[Callable[[], datetime]], bool]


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
    """Work that comes due at regular times. Each of those times is one turn."""

    name: str  # stored with its turns, so it never changes
    lane: Lane  # the worker that takes its live turns
    every: timedelta
    prepare: Prepare
    enabled: Callable[[], bool]  # no turns are planned while this is false
    follows: str | None = None  # waits for that job's turn at the same moment
    sums_up: str | None = None  # waits for all of that job's turns in the period before it
    expires: bool = False  # a live turn is worthless once the next one is due
    if_missed: Prepare | None = None  # done in place of a turn that has expired
    simulates_inputs: bool = False  # later jobs wait briefly for a turn of it that failed

    def due_after(self, moment: datetime) -> datetime:
        """Return the job's first due time that is later than a moment."""
        return floor_to(moment, self.every) + self.every


@dataclass(frozen=True, kw_only=True)
class JobSchedule:
    """Everything that the workers do."""

    jobs: Sequence[Job]  # those due at the same moment are taken in this order
    chores: Mapping[Lane, Sequence[Chore]]
    backlogs: Mapping[Lane, Backlog] = field(default_factory=dict)
    # Called with the turn, the public reason and the time, once for each spell of failures, in
    # the transaction that sets the turn aside.
    if_a_job_keeps_failing: Callable[[Turn, str, datetime], None]

    def __post_init__(self) -> None:
        listed_names: set[str] = set()
        for job in self.jobs:
            if job.name in listed_names:
                raise ValueError(f"The job {job.name} is listed twice")
            for awaited_name in (job.follows, job.sums_up):
                if awaited_name and awaited_name not in listed_names:
                    raise ValueError(f"The job {job.name} must be listed after {awaited_name}")
            listed_names.add(job.name)


# These are filled from the schedule as Django starts.
JOBS: dict[str, Job] = {}
CHORES: dict[Lane, list[Chore]] = {}


def site_schedule() -> JobSchedule:
    """Return the schedule that the settings name."""
    schedule: JobSchedule = import_string(settings.JOB_SCHEDULE)
    return schedule


def load_schedule() -> None:
    """Fill `JOBS` and `CHORES` from the site's schedule."""
    schedule = site_schedule()
    for job in schedule.jobs:
        JOBS[job.name] = job
    for lane in Lane:
        CHORES[lane] = list(schedule.chores.get(lane, ()))


def position_of(job_name: str) -> int:
    """Return a job's place in the schedule, which its turns store as their `order`."""
    return list(JOBS).index(job_name)
