"""The running estimate, which follows a day's prices until its first statement is issued."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial

from ercotmis.core.jobs.registry import Commit, More
from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.markets.dayahead.reports.certified import MAKE_WHOLE
from ercotmis.mis.postings.models import Posting
from ercotmis.rules.holidays.calendar import Deadlines
from ercotmis.settlement.amounts.sources import DAM_REPORTS
from ercotmis.settlement.statements.dates import SCHEDULED_RUNS, due_times
from ercotmis.settlement.statements.drafting import DraftRun, RunInputs, draft_run
from ercotmis.settlement.statements.models import RunName, StatementRun
from ercotmis.settlement.statements.priced_days import is_imported, priced_until
from ercotmis.settlement.statements.reading import runs_of
from ercotmis.settlement.statements.withholding import FailedRun, attempt
from pricing.rules.market_time import HOUR, day_end, floor_to, hours_of, operating_day
from pricing.statements.lines import StatementKind

ESTIMATES_JOB = "statement-estimates"
_DAY = timedelta(days=1)


def prepare_estimates(due: datetime) -> Commit:
    """Bring up to date the estimate of each day that is still waiting for its first statement."""
    updates = [
        attempt(day, kind, RunName.ESTIMATE, partial(_draft_update, day, kind, due))
        for day, kind in _days_before_their_statements(due)
    ]

    def commit(now: datetime) -> More | None:
        was_overtaken = False
        for update in filter(None, updates):
            if isinstance(update, FailedRun):
                update.withhold(now)
            elif update.is_next():
                update.store(now)
            else:
                was_overtaken = True
        return More() if was_overtaken else None

    return commit


def _days_before_their_statements(now: datetime) -> Iterator[tuple[date, StatementKind]]:
    """From tomorrow, whose DAM may have cleared, back to the last day whose statement is due."""
    deadlines = Deadlines()
    for kind, (first_run, *_) in SCHEDULED_RUNS.items():
        day = operating_day(now) + _DAY
        while due_times(day, deadlines)[first_run] > now:
            if priced_until(day, kind, as_of=now) and not is_imported(day):
                yield day, kind
            day -= _DAY


def _draft_update(day: date, kind: StatementKind, now: datetime) -> DraftRun | None:
    """Settle only the hours that have ended, or whose inputs have changed, since the last run."""
    if runs_of(day, kind).issued().exists():
        return None
    last = runs_of(day, kind).last()
    until = _estimated_until(day, kind, now, last)
    ended = {hour for hour in hours_of(day) if hour < until}
    if not ended:
        return None
    inputs = RunInputs.current(day)
    stale = ended
    if last:
        if kind is StatementKind.DAM and now < day_end(day) and not _has_dam_changed(inputs, last):
            return None
        newly_ended = {hour for hour in ended if hour >= last.settled_until}
        stale = newly_ended | (ended & inputs.hours_changed_since(last))
    if not stale:
        return None
    return draft_run(inputs, kind, RunName.ESTIMATE, last, hours=stale, until=until)


def _has_dam_changed(inputs: RunInputs, last: StatementRun) -> bool:
    """Tell whether anything but SCED runs has come since a DAM's estimate.

    Runs only show which units came On-Line for their make-whole. That can wait for the day's end,
    and so the whole DAM is not settled again every hour.
    """
    later = Posting.objects.filter(
        report__in=[report.id for report in (*DAM_REPORTS, MAKE_WHOLE)],
        operating_day=inputs.day,
        sequence__gt=last.last_sequence,
    )
    return later.exists() or not inputs.has_facts_of(last)


def _estimated_until(
    day: date, kind: StatementKind, now: datetime, last: StatementRun | None
) -> datetime:
    """Give the end of the day's last hour that is over, or that was already estimated."""
    if kind is StatementKind.DAM:
        return day_end(day)
    reached = max(now, last.settled_until) if last else now
    return min(floor_to(reached, HOUR), day_end(day))


@dataclass(frozen=True)
class EstimateOutcome:
    """What came of settling one kind of a day's statements on request."""

    drafted: DraftRun
    is_posted: bool  # or else it was the same as what stands


def post_estimate(day: date, now: datetime) -> list[EstimateOutcome]:
    """Settle every hour of a day that has prices, and post the lines that differ from what stands.

    An issued statement stays as it is: the estimate's lines are later versions of its own.
    """
    if is_imported(day):
        raise Refused(
            f"{day} holds ERCOT's imported prices, which come without awards or meter data, so it"
            " has no statements. Shadow settlement prices your own quantities on such a day."
        )
    kinds = [kind for kind in StatementKind if priced_until(day, kind)]
    if not kinds:
        raise Refused(
            f"{day} has no DAM prices and no 15-minute prices, so nothing can be settled."
        )
    while True:
        inputs = RunInputs.current(day)
        drafts = [_draft_whole(inputs, kind, now) for kind in kinds]
        with exclusive():
            if all(each.is_next() for each in drafts):
                return [_post_if_different(each, now) for each in drafts]


def _draft_whole(inputs: RunInputs, kind: StatementKind, now: datetime) -> DraftRun:
    last = runs_of(inputs.day, kind).last()
    reached = max(now, priced_until(inputs.day, kind) or now)  # a simulation can be in the future
    until = _estimated_until(inputs.day, kind, reached, last)
    return draft_run(inputs, kind, RunName.ESTIMATE, last, until=until)


def _post_if_different(drafted: DraftRun, now: datetime) -> EstimateOutcome:
    is_different = bool(drafted.postings)
    if is_different:
        drafted.store(now)
    return EstimateOutcome(drafted, is_different)
