"""The day-ahead lane's two jobs: the next step that is due, and the hourly HRUC."""

import logging
from collections.abc import Callable
from datetime import datetime
from functools import partial

from ercotmis.core.jobs.registry import Commit, More
from ercotmis.markets.dayahead import assignment, clearing, crrs, deviations, hruc, sasm
from ercotmis.markets.dayahead.models import Day, Step, StepKind
from ercotmis.markets.dayahead.schedule import Finish, PriceCheck, after_minutes
from ercotmis.markets.dayahead.unlocked import day_ahead_strikes
from ercotmis.markets.strikes.search import SolvedDespiteEntries, clear_despite_entries
from pricing import InvalidInput, NoSolution
from pricing.rules.market_time import SCED_INTERVAL, in_words

STEPS_JOB = "day-ahead"
_RETRY_MINUTES = 30
_STEP_SEARCH_SECONDS = 3600  # for an entry at fault
_HRUC_SEARCH_SECONDS = 900


logger = logging.getLogger(__name__)


def prepare_step(check_prices: PriceCheck, due: datetime) -> Commit:
    """Take the first step that is due. The turn then goes on, since that may make another due."""
    waiting = (
        step
        for step in deviations.pending_steps(STEPS_JOB, due)
        if step.due_at <= due and deviations.is_in_time(step, due)
    )
    step = next(waiting, None)
    if not step:
        return lambda now: None
    strikes = day_ahead_strikes().count()
    if day_ahead_strikes().filter(struck_at__gt=due, struck_at__lte=due + SCED_INTERVAL).exists():
        return lambda now: None  # a step reads what stood at its mark, so the next mark takes it
    prepare = partial(_preparer(step, check_prices), step, due)
    name = f"{step.get_kind_display()} of {step.day}"
    try:
        cleared = clear_despite_entries(prepare, name, due, _STEP_SEARCH_SECONDS)
    except (InvalidInput, NoSolution):
        logger.exception("%s will be tried again", step)
        cleared = SolvedDespiteEntries(partial(_try_again, step))

    def commit(now: datetime) -> More:
        """If an input changed or another worker finished first, the work is dropped."""
        is_current = (
            Day.objects.filter(pk=step.day.pk, revision=step.day.revision).exists()
            and day_ahead_strikes().count() == strikes
        )
        if is_current and Step.objects.filter(pk=step.pk, done_at=None).update(done_at=now):
            step.day.refresh_from_db()
            cleared.set_aside(now)
            Step.objects.filter(pk=step.pk).update(outcome=cleared.result(now))
        return More()

    return commit


def prepare_hruc(due: datetime) -> Commit:
    """Run the hourly HRUC, leaving out any entry that keeps it from solving."""
    prepare = partial(hruc.prepare_hourly, due)
    name = f"HRUC of {in_words(due)}"
    cleared = clear_despite_entries(prepare, name, due, _HRUC_SEARCH_SECONDS)

    def commit(now: datetime) -> None:
        cleared.set_aside(now)
        cleared.result(now)

    return commit


def _preparer(step: Step, check_prices: PriceCheck) -> Callable[[Step, datetime], Finish]:
    by_kind: dict[str, Callable[[Step, datetime], Finish]] = {
        StepKind.TEST: clearing.prepare_tests,
        StepKind.DAM: partial(clearing.prepare_dam, check_prices),
        StepKind.SASM: partial(sasm.prepare_sasm, check_prices),
        StepKind.HRUC: hruc.prepare_next_day,
        StepKind.ASSIGNMENT: assignment.prepare_assignment,
        StepKind.CRRS: crrs.prepare_real_time_amounts,
    }
    return by_kind[step.kind]


def _try_again(step: Step, now: datetime) -> str:
    step.day.steps.create(kind=step.kind, due_at=after_minutes(now, _RETRY_MINUTES))
    return "It reached no result, and will be tried again. The worker's log has the cause."
