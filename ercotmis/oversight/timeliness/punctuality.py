"""Each report's record against its schedule.

It is built from the jobs' turns, and so says nothing of what a Secure or Certified report holds.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache

from ercotmis.core.jobs.models import Lane, Turn, TurnState
from ercotmis.core.jobs.registry import JOBS
from ercotmis.markets.realtime.held import RUN_REPORTS
from ercotmis.markets.realtime.job_names import SCED_JOB
from ercotmis.markets.realtime.reports.public import SCED_FAILURES
from ercotmis.mis.postings.catalogue import Area, Report, Schedule, all_reports
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import MarketReader, Posting
from pricing.rules.market_time import CENTRAL, ceil_to, marks

LATE = "late"
MISSING = "missing"
HELD = "held"


@dataclass(frozen=True)
class Problem:
    """One due time, or several in a row with one cause."""

    kind: str
    reason: str
    first_due: datetime
    last_due: datetime
    count: int = 1
    longest_delay_seconds: int | None = None


@dataclass(frozen=True, kw_only=True)
class ReportStatus:
    report: Report
    state: str  # on_time, as_needed, not_started, or the problem with its latest due time
    last_posted: datetime | None
    next_due: datetime | None
    problems: list[Problem]

    @property
    def state_in_words(self) -> str:
        return self.state.replace("_", " ")


def statuses(start: datetime, end: datetime, now: datetime) -> Iterator[ReportStatus]:
    public = Posting.objects.visible_to(MarketReader.JOBS).filter(
        area=Area.PUBLIC, posted_at__lte=now
    )
    judged = cache(lambda schedule, holds: _record(schedule, holds, start, min(end, now), now))
    for report in all_reports():
        newest = public.filter(report=report.id).order_by(
            "-operating_day", "-span_start", "-sequence"
        )
        last_posted = max(newest.values_list("posted_at", flat=True)[:10], default=None)
        state = "as_needed"
        next_due = None
        problems = list[Problem]()
        schedule = report.schedule
        if schedule:
            state, next_due, problems, last_done = judged(schedule, report in RUN_REPORTS)
            last_posted = last_posted if report.area == Area.PUBLIC else last_done
        yield ReportStatus(
            report=report,
            state=state,
            last_posted=last_posted,
            next_due=next_due,
            problems=problems,
        )


def _record(
    schedule: Schedule, holds_prices: bool, start: datetime, end: datetime, now: datetime
) -> tuple[str, datetime | None, list[Problem], datetime | None]:
    job = JOBS[schedule.job]
    turns = Turn.objects.filter(job=schedule.job, due_at__lte=now)
    first = turns.first()
    if not first:
        return "not_started", None, [], None
    regular = turns.filter(extra="")
    taken = {turn.due_at: turn for turn in regular.filter(due_at__range=(start, end))}
    # A turn after the span can make up for one that was missed in it.
    if schedule.when and (later := regular.filter(due_at__gt=end, state=TurnState.DONE).first()):
        taken[later.due_at] = later
    failures = _sced_failures(start, end, holds_prices) if job.name == SCED_JOB else {}
    dues = [
        due for due in marks(max(start, first.due_at), end, job.every) if _is_due(schedule, due)
    ]

    problems: list[Problem] = []
    previous = latest = None
    for due in (due for due in dues if due < end or end == now):
        turn = taken.get(due)
        if schedule.when:
            turn = next(
                (t for t in taken.values() if t.due_at >= due and t.state == TurnState.DONE), turn
            )
        latest = failures.get(due) or _problem(due, turn, schedule, now)
        if latest and previous and (previous.kind, previous.reason) == (latest.kind, latest.reason):
            problems[-1] = _joined(problems[-1], latest)
        elif latest:
            problems.append(latest)
        previous = latest

    next_due = ceil_to(now + timedelta.resolution, job.every)
    while not _is_due(schedule, next_due):
        next_due += job.every
    done = turns.filter(state=TurnState.DONE).exclude(due_at__in=failures)
    last_done = (done.filter(due_at__in=dues, detail="") if schedule.when else done).last()
    return (
        latest.kind if latest else "on_time",
        next_due,
        problems,
        last_done.finished_at if last_done else None,
    )


def _is_due(schedule: Schedule, moment: datetime) -> bool:
    return not schedule.when or schedule.when(moment.astimezone(CENTRAL))


def _problem(due: datetime, turn: Turn | None, schedule: Schedule, now: datetime) -> Problem | None:
    if turn and turn.state == TurnState.DONE and turn.finished_at and not turn.detail:
        delay = turn.finished_at - due
        if delay <= schedule.within:
            return None
        reason = "It was posted after an error." if turn.attempts else "No worker was free in time."
        return Problem(LATE, reason, due, due, longest_delay_seconds=int(delay.total_seconds()))
    if turn and turn.state != TurnState.PENDING:
        return Problem(MISSING, turn.detail or "No worker ran it in time.", due, due)
    if now <= due + schedule.within:
        return None
    if not turn:
        return Problem(MISSING, "The market was not running.", due, due)
    reason = (
        "History is filling in." if turn.lane == Lane.HISTORY else "It is waiting for a worker."
    )
    reason = "It failed, and is being tried again." if turn.attempts else reason
    return Problem(LATE, reason, due, due)


def _sced_failures(start: datetime, end: datetime, holds_prices: bool) -> dict[datetime, Problem]:
    rows = posted_rows(SCED_FAILURES, start, end + timedelta.resolution).filter(outcome="FAILED")
    return {
        time: Problem(
            HELD, f"SCED failed, and the last good prices were posted. {reason}", time, time
        )
        if source and holds_prices
        else Problem(MISSING, f"SCED failed. {reason}", time, time)
        for time, source, reason in rows[TIME, "pricesFrom", "reason"].iter_rows()
    }


def _joined(earlier: Problem, later: Problem) -> Problem:
    delays = filter(None, (earlier.longest_delay_seconds, later.longest_delay_seconds))
    return replace(
        earlier,
        last_due=later.last_due,
        count=earlier.count + 1,
        longest_delay_seconds=max(delays, default=None),
    )
