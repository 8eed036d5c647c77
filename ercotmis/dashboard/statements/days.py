"""Where each Operating Day's statements stand, from their stored totals. It reads no lines."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

import polars as pl
from django.db.models import Max, Q, QuerySet

from ercotmis.dashboard.statements.totals import added_by_charge
from ercotmis.dashboard.statements.viewpoint import DaySpan, Viewpoint
from ercotmis.markets.inputs.wording import hour_ranges
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.settlement.amounts.reports import STATEMENT_LINES
from ercotmis.settlement.statements.dates import ScheduledStatement, schedules
from ercotmis.settlement.statements.models import (
    Resettlement,
    RunName,
    Statement,
    StatementQuerySet,
    StatementRun,
    StatementRunQuerySet,
)
from ercotmis.settlement.statements.priced_days import priced_until
from ercotmis.settlement.statements.reading import latest_statements, lines_of, lines_of_run
from ercotmis.settlement.statements.resettling import expected_issue
from ercotmis.settlement.statements.restating import NO_LINES
from pricing.charges.money import NO_DOLLARS
from pricing.rules.market_time import day_end, operating_day
from pricing.statements.lines import BALANCING_ACCOUNT, StatementKind


class LeftOutHours(NamedTuple):
    """Hours that a statement has no amounts for."""

    kind: StatementKind
    hours: list[datetime]
    reasons: list[str]  # only for the market's own people, since one can name a company's meter

    @property
    def hours_ending(self) -> str:
        return hour_ranges(self.hours)


@dataclass(frozen=True)
class DayStanding:
    """One day's newest DAM and real-time statements, for one recipient or for all."""

    day: date
    runs: list[StatementRun]  # the newest of each kind, whether or not the recipient is in it
    statements: list[Statement]
    is_resettled: bool
    to_come: list[ScheduledStatement]  # soonest first
    gaps: list[LeftOutHours]

    @property
    def total(self) -> Decimal:
        return total_of_statements(self.statements)

    @property
    def by_charge(self) -> dict[str, Decimal]:
        return added_by_charge(each.by_charge for each in self.statements)

    @property
    def is_estimate(self) -> bool:
        return not all(run.is_issued for run in self.runs)

    @property
    def has_been_issued(self) -> bool:
        """Whether either of its statements has."""
        return any(run.is_issued for run in self.runs)

    @property
    def settled_until(self) -> datetime | None:
        """How far an estimate has got, if that is short of the day's end."""
        until = min((run.settled_until for run in self.runs), default=day_end(self.day))
        return until if until < day_end(self.day) else None

    @property
    def estimated_lines(self) -> int:
        return sum(each.estimated_line_count for each in self.statements)

    @property
    def balancing_account(self) -> Decimal:
        return total_of_statements(
            each for each in self.statements if each.recipient_id == BALANCING_ACCOUNT
        )


def total_of_statements(statements: Iterable[Statement]) -> Decimal:
    """Add up statements' totals."""
    return sum((each.total for each in statements), NO_DOLLARS)


def standing_statements(
    viewpoint: Viewpoint, span: DaySpan, as_of: datetime | None = None
) -> list[Statement]:
    """Give the recipient's newest statement of each day and kind, or everyone's."""
    statements = latest_statements(viewpoint.user, span.first, span.last, as_of=as_of)
    if viewpoint.code:
        statements = statements.filter(recipient=viewpoint.code)
    viewpoint.record_read("statements", span)
    return list(statements.order_by("run__day", "run__kind", "recipient"))


def standings(viewpoint: Viewpoint, span: DaySpan, now: datetime) -> list[DayStanding]:
    """Describe each day of a span that has been settled at all."""
    runs = _newest_runs(span)
    statements = defaultdict(list)
    for statement in standing_statements(viewpoint, span):
        statements[statement.run.day].append(statement)
    resettlements = Resettlement.objects.filter(day__range=(span.first, span.last))
    resettled = set(resettlements.exclude(carried_by=None).values_list("day", flat=True))
    to_come = {
        day: {each for each in schedule if _is_to_come(each, day, runs[day])}
        for day, schedule in schedules(list(runs)).items()
    }
    for approved in resettlements.awaiting_issue():
        to_come[approved.day].add(expected_issue(approved, now))
    return [
        DayStanding(
            day,
            runs[day],
            statements[day],
            is_resettled=day in resettled,
            to_come=sorted(to_come[day], key=lambda each: (each.due_at, each.kind)),
            gaps=gaps_in(runs[day], viewpoint),
        )
        for day in runs
    ]


def _is_to_come(scheduled: ScheduledStatement, day: date, runs: list[StatementRun]) -> bool:
    """A day that reached real time with no DAM will never have a DAM statement."""
    if scheduled.issued:
        return False
    if scheduled.kind is StatementKind.REAL_TIME:
        return True
    return any(run.kind == scheduled.kind for run in runs) or bool(
        priced_until(day, scheduled.kind)
    )


def gaps_in(runs: Iterable[StatementRun], viewpoint: Viewpoint) -> list[LeftOutHours]:
    """List the hours that each run left out."""
    tells_why = viewpoint.user.sees_whole_market
    return [
        LeftOutHours(
            StatementKind(run.kind),
            [datetime.fromisoformat(gap["hour"]) for gap in run.gaps],
            list(dict.fromkeys(gap["reason"] for gap in run.gaps)) if tells_why else [],
        )
        for run in runs
        if run.gaps
    ]


def usual_day(now: datetime) -> date:
    """Choose the day to open on: the last that was settled, up to today."""
    today = operating_day(now)
    days = StatementRun.objects.order_by("-day").values_list("day", flat=True)
    return days.filter(day__lte=today).first() or days.first() or today


def _newest_runs(span: DaySpan) -> dict[date, list[StatementRun]]:
    runs = StatementRun.objects.filter(day__range=(span.first, span.last))
    by_day = defaultdict(list)
    for run in runs.filter(id__in=newest_run_ids(runs)).order_by("day", "kind"):
        by_day[run.day].append(run)
    return by_day


def newest_run_ids(runs: StatementRunQuerySet) -> QuerySet[Any, Any]:
    """Pick out the newest run of each day and kind, as a subquery."""
    return runs.order_by().values("day", "kind").annotate(newest=Max("id")).values("newest")


def without_superseded_estimates(
    statements: StatementQuerySet, runs: StatementRunQuerySet
) -> StatementQuerySet:
    """Keep those that were issued, and the estimates that still stand among some runs."""
    return statements.filter(~Q(run__run=RunName.ESTIMATE) | Q(run__in=newest_run_ids(runs)))


def lines_of_all(statements: Sequence[Statement], viewpoint: Viewpoint) -> pl.DataFrame:
    """Read the lines of some statements. For everyone, each run is read once and whole."""
    reader = viewpoint.user
    if viewpoint.code or not reader.sees_whole_market:
        parts = [lines_of(statement, reader) for statement in statements]
    else:
        runs = list(dict.fromkeys(statement.run for statement in statements))
        for run in runs:
            record_certified_read(reader, STATEMENT_LINES.id, f"everyone, {run}")
        parts = [lines_of_run(run) for run in runs]
    return pl.concat([NO_LINES, *parts])
