"""Each report's record against its schedule.

It is built from the jobs' turns, and so says nothing of what a Secure or Certified report holds.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache, partial, reduce
from itertools import groupby
from typing import NamedTuple

from django.db.models import QuerySet

from ercotmis.core.jobs.models import Lane, Turn, TurnState
from ercotmis.core.jobs.registry import JOBS
from ercotmis.markets.realtime.designs import report_exists
from ercotmis.markets.realtime.held import run_reports
from ercotmis.markets.realtime.job_names import SCED_JOB
from ercotmis.markets.realtime.reports.public import SCED_FAILURES
from ercotmis.mis.postings.absence import only_under
from ercotmis.mis.postings.catalogue import Area, Report, Schedule, all_reports
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.designs import design_on
from ercotmis.mis.postings.models import MarketReader, Posting
from ercotmis.rules.rulebook.in_force import rulebook
from pricing import Rules
from pricing.rules.market_time import CENTRAL, ceil_to, day_end, day_start, marks, operating_day

LATE = "late"
MISSING = "missing"
HELD = "held"
NOT_IN_DESIGN = "not_in_design"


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
    """How one report has kept to its schedule over a span."""

    report: Report
    # on_time, as_needed, not_started, not_in_design, or the problem with its latest due time
    state: str
    last_posted: datetime | None
    next_due: datetime | None
    problems: list[Problem]

    @property
    def state_in_words(self) -> str:
        if self.state == NOT_IN_DESIGN:
            return f"only under {only_under(self.report)}"
        return self.state.replace("_", " ")


class _Record(NamedTuple):
    state: str
    next_due: datetime | None
    problems: list[Problem]
    last_done: datetime | None


_AS_NEEDED = _Record("as_needed", None, [], None)


def statuses(start: datetime, end: datetime, now: datetime) -> Iterator[ReportStatus]:
    """Judge each report over the part of a span in which its market design was in force."""
    book = rulebook()
    first_day = operating_day(start)
    last_day = max(operating_day(min(end, now)), first_day)
    days = [first_day + timedelta(days=count) for count in range((last_day - first_day).days + 1)]
    rules_by_day = {day: book.on(day) for day in days}
    record_of = cache(partial(_record, now=now))  # many reports share a schedule
    designs = {day: design_on(day) for day in days}
    for report in all_reports():
        own_days = [day for day in days if _exists(report, rules_by_day[day], designs[day])]
        if not own_days:
            if report.is_of_one_design:
                yield _not_in_design(report, now)
            continue
        record = _AS_NEEDED
        if report.schedule:
            own_start = max(start, day_start(own_days[0]))
            own_end = min(end, now, day_end(own_days[-1]))
            record = record_of(report.schedule, report in run_reports(), own_start, own_end)
        is_public = report.area == Area.PUBLIC
        yield ReportStatus(
            report=report,
            state=record.state,
            last_posted=_last_posted(report, now) if is_public else record.last_done,
            next_due=record.next_due if own_days[-1] == last_day else None,
            problems=record.problems,
        )


def _exists(report: Report, rules: Rules, design: str) -> bool:
    """Whether a day has a report. One that follows ERCOT's design is not under these rules."""
    if design == rules.market_design:
        return report_exists(report, rules)
    return design in report.designs


def _not_in_design(report: Report, now: datetime) -> ReportStatus:
    """The status of a report that does not exist on any day of the span."""
    last_posted = _last_posted(report, now)
    return ReportStatus(
        report=report, state=NOT_IN_DESIGN, last_posted=last_posted, next_due=None, problems=[]
    )


def _last_posted(report: Report, now: datetime) -> datetime | None:
    postings = Posting.objects.visible_to(MarketReader.JOBS).filter(
        report=report.id, area=Area.PUBLIC, posted_at__lte=now
    )
    newest = postings.order_by("-operating_day", "-span_start", "-sequence")
    return max(newest.values_list("posted_at", flat=True)[:10], default=None)


def _record(
    schedule: Schedule, holds_prices: bool, start: datetime, end: datetime, now: datetime
) -> _Record:
    job = JOBS[schedule.job]
    turns = Turn.objects.filter(job=schedule.job, due_at__lte=now)
    first = turns.first()
    if not first:
        return _Record("not_started", None, [], None)
    failures = _sced_failures(start, end, holds_prices) if job.name == SCED_JOB else {}
    all_marks = marks(max(start, first.due_at), end, job.every)
    dues = [due for due in all_marks if _is_due(schedule, due)]
    judged_dues = [due for due in dues if due < end or end == now]
    turn_for = _turns_by_due_time(schedule, turns, judged_dues, start, end)
    verdicts = [
        failures.get(due) or _problem(due, turn_for[due], schedule, now) for due in judged_dues
    ]
    latest = verdicts[-1] if verdicts else None

    next_due = ceil_to(now + timedelta.resolution, job.every)
    while not _is_due(schedule, next_due):
        next_due += job.every
    done = turns.filter(state=TurnState.DONE).exclude(due_at__in=failures)
    last_done = (done.filter(due_at__in=dues, detail="") if schedule.when else done).last()
    return _Record(
        state=latest.kind if latest else "on_time",
        next_due=next_due,
        problems=_in_spells(verdicts),
        last_done=last_done.finished_at if last_done else None,
    )


def _turns_by_due_time(
    schedule: Schedule, turns: QuerySet[Turn], dues: list[datetime], start: datetime, end: datetime
) -> dict[datetime, Turn | None]:
    """Where only some of a job's turns post a report, a later one makes up for one missed."""
    regular = turns.filter(extra="")
    taken = {turn.due_at: turn for turn in regular.filter(due_at__range=(start, end))}
    if not schedule.when:
        return {due: taken.get(due) for due in dues}
    done = [turn for turn in taken.values() if turn.state == TurnState.DONE]
    done += regular.filter(due_at__gt=end, state=TurnState.DONE)[:1]
    return {
        due: next((turn for turn in done if turn.due_at >= due), taken.get(due)) for due in dues
    }


def _in_spells(verdicts: list[Problem | None]) -> list[Problem]:
    """Join the problems in a row that have one cause."""
    by_cause = groupby(verdicts, lambda problem: problem and (problem.kind, problem.reason))
    return [reduce(_joined, filter(None, spell)) for cause, spell in by_cause if cause]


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
    if turn.attempts:
        reason = "It failed, and is being tried again."
    elif turn.lane == Lane.HISTORY:
        reason = "History is filling in."
    else:
        reason = "It is waiting for a worker."
    return Problem(LATE, reason, due, due)


def _sced_failures(start: datetime, end: datetime, holds_prices: bool) -> dict[datetime, Problem]:
    rows = posted_rows(SCED_FAILURES, start, end + timedelta.resolution).filter(outcome="FAILED")
    failures = {}
    for time, source, reason in rows[TIME, "pricesFrom", "reason"].iter_rows():
        if source and holds_prices:
            words = f"SCED failed, and the last good prices were posted. {reason}"
            failures[time] = Problem(HELD, words, time, time)
        else:
            failures[time] = Problem(MISSING, f"SCED failed. {reason}", time, time)
    return failures


def _joined(earlier: Problem, later: Problem) -> Problem:
    delays = filter(None, (earlier.longest_delay_seconds, later.longest_delay_seconds))
    return replace(
        earlier,
        last_due=later.last_due,
        count=earlier.count + 1,
        longest_delay_seconds=max(delays, default=None),
    )
