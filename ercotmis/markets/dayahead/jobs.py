import logging
from collections.abc import Callable
from datetime import datetime
from functools import partial

from ercotmis.core.jobs.registry import Commit, More
from ercotmis.markets.dayahead import assignment, clearing, crrs, deviations, hruc, sasm
from ercotmis.markets.dayahead.models import Day, Step, StepKind
from ercotmis.markets.dayahead.schedule import Finish, after_minutes
from ercotmis.markets.dayahead.unlocked import day_ahead_strikes
from ercotmis.markets.strikes.search import SolvedDespiteEntries, clear_despite_entries
from pricing import InvalidInput, NoSolution
from pricing.rules.market_time import SCED_INTERVAL, in_words

STEPS_JOB = "day-ahead"
_RETRY_MINUTES = 30
_STEP_SEARCH_SECONDS = 3600  # for an entry at fault
_HRUC_SEARCH_SECONDS = 900
_STEPS: dict[str, Callable[[Step, datetime], Finish]] = {
    StepKind.TEST: clearing.prepare_tests,
    StepKind.DAM: clearing.prepare_dam,
    StepKind.SASM: sasm.prepare_sasm,
    StepKind.HRUC: hruc.prepare_next_day,
    StepKind.ASSIGNMENT: assignment.prepare_assignment,
    StepKind.CRRS: crrs.prepare_real_time_amounts,
}

logger = logging.getLogger(__name__)


def prepare_step(due: datetime) -> Commit:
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
    prepare = partial(_STEPS[step.kind], step, due)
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
    prepare = partial(hruc.prepare_hourly, due)
    name = f"HRUC of {in_words(due)}"
    cleared = clear_despite_entries(prepare, name, due, _HRUC_SEARCH_SECONDS)

    def commit(now: datetime) -> None:
        cleared.set_aside(now)
        cleared.result(now)

    return commit


def _try_again(step: Step, now: datetime) -> str:
    step.day.steps.create(kind=step.kind, due_at=after_minutes(now, _RETRY_MINUTES))
    return "It reached no result, and will be tried again. The worker's log has the cause."
