"""Which statements a day has had, and when the next ones are due."""

from collections.abc import Collection
from datetime import date, datetime
from typing import NamedTuple

from ercotmis.rules.holidays.calendar import Deadlines
from ercotmis.settlement.statements.models import RunName, StatementRun, run_title
from pricing.rules.market_time import in_words
from pricing.rules.statement_dates import (
    StatementTimes,
    carrying_statement_time,
    resettlement_time,
    statement_times,
)
from pricing.statements.lines import StatementKind

SCHEDULED_RUNS = {
    StatementKind.DAM: (RunName.DAM,),
    StatementKind.REAL_TIME: (RunName.INITIAL, RunName.FINAL, RunName.TRUE_UP),
}


class ScheduledStatement(NamedTuple):
    """A statement's place in the calendar."""

    kind: StatementKind
    run: RunName
    due_at: datetime
    issued: StatementRun | None = None

    def __str__(self) -> str:
        return f"the {self.title}, due at {in_words(self.due_at)}"

    @property
    def title(self) -> str:
        return run_title(self.kind, self.run)


def due_times(day: date, deadlines: Deadlines) -> dict[RunName, datetime]:
    """Give the instant at which each of a day's four scheduled statements is due."""
    times = _times(day, deadlines)
    return {
        RunName.DAM: times.dam,
        RunName.INITIAL: times.initial,
        RunName.FINAL: times.final,
        RunName.TRUE_UP: times.true_up,
    }


def schedules(days: Collection[date]) -> dict[date, list[ScheduledStatement]]:
    """List each day's DAM, Initial, Final and True-Up statements, issued or not."""
    deadlines = Deadlines()
    runs = StatementRun.objects.issued().filter(day__in=days)
    issued = {(run.day, run.run): run for run in runs}

    def of(day: date) -> list[ScheduledStatement]:
        due = due_times(day, deadlines)
        return [
            ScheduledStatement(kind, name, due[name], issued.get((day, name)))
            for kind, names in SCHEDULED_RUNS.items()
            for name in names
        ]

    return {day: of(day) for day in days}


def schedule_of(day: date) -> list[ScheduledStatement]:
    """As `schedules`, for one day."""
    return schedules([day])[day]


def next_scheduled(day: date, kind: StatementKind) -> ScheduledStatement | None:
    """Find the first scheduled statement of a kind that is still to be issued, if there is one."""
    to_come = (each for each in schedule_of(day) if each.kind == kind and not each.issued)
    return next(to_come, None)


def carrier_of_change(day: date, kind: StatementKind, approved_at: datetime) -> ScheduledStatement:
    """Find the statement that carries a change to a day's inputs, approved at some moment.

    It is a resettlement on the next Business Day, unless the day has had no statement yet, or a
    Final or True-Up is so near that none may be issued, 9.5.6(6).
    """
    deadlines = Deadlines()
    rules = deadlines.rules_on(day)
    due_at = resettlement_time(approved_at, rules, deadlines.edits_after(day))
    resettlement = ScheduledStatement(kind, RunName.RESETTLEMENT, due_at)
    coming = next_scheduled(day, kind)
    if coming is None:
        return resettlement
    is_first = coming.run is SCHEDULED_RUNS[kind][0]
    comes_sooner = coming.due_at <= due_at
    is_near = carrying_statement_time(due_at, _times(day, deadlines), rules) == coming.due_at
    return coming if is_first or comes_sooner or is_near else resettlement


def _times(day: date, deadlines: Deadlines) -> StatementTimes:
    return statement_times(day, deadlines.rules_on(day), deadlines.edits_after(day))
