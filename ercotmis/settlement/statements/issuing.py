"""The job that issues whatever statements are owed, one run at a time and the oldest first."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from typing import NamedTuple

from ercotmis.core.jobs.models import Lane, Turn, TurnState
from ercotmis.core.jobs.registry import Commit, More
from ercotmis.core.locks import exclusive
from ercotmis.settlement.statements.announcing import issue_market_notice, tell_recipients
from ercotmis.settlement.statements.catching_up import is_overdue, tell_of_backlog
from ercotmis.settlement.statements.dates import next_scheduled, schedules
from ercotmis.settlement.statements.drafting import DraftRun, RunInputs, draft_run
from ercotmis.settlement.statements.models import OpenDay, Resettlement, RunName, Withholding
from ercotmis.settlement.statements.priced_days import search_new_postings
from ercotmis.settlement.statements.reading import runs_of
from ercotmis.settlement.statements.resettling import expected_issue
from ercotmis.settlement.statements.withholding import FailedRun, attempt
from pricing.rules.market_time import day_end, day_start
from pricing.statements.lines import StatementKind

STATEMENTS_JOB = "statements"


class _Owed(NamedTuple):
    due_at: datetime
    day: date
    kind: StatementKind
    run: RunName


def prepare_statements(due: datetime) -> Commit:
    """Work out the statement that has been owed longest. The turn goes on until none is owed."""
    new_prices = search_new_postings()
    # Until the search is complete, an older statement may yet be found.
    owed = _longest_owed(new_prices.days, due) if new_prices.is_complete else None
    prepared = attempt(owed.day, owed.kind, owed.run, partial(_draft, owed)) if owed else None

    def commit(now: datetime) -> More | None:
        new_prices.store()
        if isinstance(prepared, FailedRun):
            prepared.withhold(now)
        elif prepared:
            prepared.issue_unless_overtaken(now)
        return More() if prepared or not new_prices.is_complete else None

    return commit


def issue_owed(now: datetime) -> None:
    """Issue every statement that is due by a moment, as the job would, without waiting for it."""
    has_more = True
    while has_more:
        commit = prepare_statements(now)
        with exclusive():
            has_more = isinstance(commit(now), More)


def _longest_owed(newly_priced: set[tuple[date, StatementKind]], now: datetime) -> _Owed | None:
    just_failed = set(Withholding.objects.filter(tried_at__gte=now).values_list("day", "kind"))
    for owed in sorted([*_scheduled(newly_priced), *_resettlements(now)]):
        if owed.due_at > now:
            break
        if (owed.day, owed.kind) not in just_failed and not _is_being_filled_in(owed.day):
            return owed
    return None


def _scheduled(newly_priced: set[tuple[date, StatementKind]]) -> Iterator[_Owed]:
    """Give the next statement of each open day and kind."""
    open_days = newly_priced | set(OpenDay.objects.values_list("day", "kind"))
    for day, schedule in schedules({day for day, _ in open_days}).items():
        for kind in StatementKind:
            to_come = [each for each in schedule if each.kind is kind and not each.issued]
            if to_come and (day, kind) in open_days:
                yield _Owed(to_come[0].due_at, day, kind, to_come[0].run)


def _resettlements(now: datetime) -> Iterator[_Owed]:
    """Give those that are approved, and that no scheduled statement is about to carry."""
    for resettlement in Resettlement.objects.awaiting_issue():
        carrier = expected_issue(resettlement, now)
        if carrier.run is RunName.RESETTLEMENT:
            yield _Owed(carrier.due_at, resettlement.day, carrier.kind, carrier.run)


def _is_being_filled_in(day: date) -> bool:
    """Tell whether a simulation has still to post some of a day, or of its DAM on the eve."""
    span = (day_start(day - timedelta(days=1)), day_end(day))
    return Turn.objects.filter(
        state=TurnState.PENDING, lane=Lane.HISTORY, due_at__range=span
    ).exists()


@dataclass(frozen=True)
class _Prepared:
    drafted: DraftRun
    carried: list[Resettlement]

    def issue_unless_overtaken(self, now: datetime) -> None:
        """If it was overtaken it is still owed, so the next step works it out again."""
        drafted = self.drafted
        if not (drafted.is_next() and drafted.has_current_inputs()):
            return
        day, kind = drafted.run.day, StatementKind(drafted.run.kind)
        has_recipients = bool(drafted.totals)
        if has_recipients:
            notice = issue_market_notice(drafted, self.carried, now) if self.carried else None
            run = drafted.store(now, notice)
            run.resettlements.add(*self.carried)
            if is_overdue(run) and not self.carried:
                tell_of_backlog(run, now)
            else:
                tell_recipients(run, now)
        if not (has_recipients and next_scheduled(day, kind)):
            OpenDay.objects.filter(day=day, kind=kind).delete()
            Withholding.objects.filter(day=day, kind=kind).delete()


def _draft(owed: _Owed) -> _Prepared:
    # Both are read before the inputs, so that the run holds whatever they were ordered for.
    carried = list(Resettlement.objects.awaiting_issue().filter(day=owed.day, kind=owed.kind))
    last = runs_of(owed.day, owed.kind).last()
    return _Prepared(draft_run(RunInputs.current(owed.day), owed.kind, owed.run, last), carried)
