"""A DAM that is late, put off or aborted, 4.1.2 and 5.2.2.2."""

from datetime import date, datetime, timedelta

from ercotmis.core.jobs.models import Lane, Turn, TurnState
from ercotmis.core.jobs.registry import Commit, Gap
from ercotmis.core.locks import exclusive
from ercotmis.core.rest import RefusedField
from ercotmis.markets.dayahead.crrs import has_crrs, plan_real_time_amounts
from ercotmis.markets.dayahead.models import DamRun, Day, Step, StepKind
from ercotmis.markets.dayahead.reports.public import MCPCS
from ercotmis.markets.dayahead.results import mcpc_table
from ercotmis.markets.dayahead.schedule import (
    after_minutes,
    changed,
    end_watch,
    issue_watch,
    on_eve,
    plan_sasm,
    replace_watch,
)
from ercotmis.mis.notices.models import WatchCause
from ercotmis.mis.postings.publish import posting
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import InvalidInput
from pricing.rules.market_time import SCED_INTERVAL, day_end, in_words, operating_day

_BEFORE_THE_RESULTS = (StepKind.TEST, StepKind.DAM)


@exclusive()
def delay(actor: User, now: datetime, *, day: date, until: datetime, reason: str) -> Day:
    """Put off a DAM, and issue a Watch. Whatever may still be submitted stays open as long."""
    step, until = delayed_step(day, until, now)
    step.due_at = until
    if step.offers_close_at:
        step.offers_close_at = until
    step.save()
    record_step(actor, now, "delayed a DAM", step.day, f"To {in_words(until)}. {reason}")
    changed(day)
    _watch_lateness(step, now, f"It will start at {in_words(until)}. {reason}", actor)
    return step.day


def delayed_step(day: date, until: datetime, now: datetime) -> tuple[Step, datetime]:
    """Give the step that a delay would put off, and its new time, or refuse the delay."""
    step = unfinished_step(day)
    until = after_minutes(until, 0)
    latest = on_eve(day, rules_on(day).dam_aborted_at)
    if not max(now, step.due_at) < until < latest:
        raise InvalidInput(
            f"until: it must be after {in_words(max(now, step.due_at))}, and before"
            f" {in_words(latest)}, when the DAM would be aborted."
        )
    return step, until


@exclusive()
def abort(actor: User | None, now: datetime, *, day: date, reason: str) -> Day:
    """Give up a DAM, 5.2.2.2. A SASM takes its place, if the day's design has one.

    The MCPCs are the day before's.
    """
    step = unfinished_step(day)
    step.done_at = now
    step.outcome = f"Aborted. {reason}"
    step.save()
    aborted = changed(day)
    aborted.aborted_at = now
    has_sasm = not rules_on(day).is_co_optimized
    headline, sequel = _call_sasm(aborted, now) if has_sasm else _leave_to_real_time(aborted)
    prices = "The Day-Ahead MCPCs are the day before's, and CRRs are settled at Real-Time prices."
    detail = f"{reason} {sequel} {prices}"
    watch = issue_watch(aborted, WatchCause.PROCEDURE_TIMING, now, headline, detail, actor)
    replace_watch(aborted, watch, now)
    end_watch(aborted.late_watch, now, f"{watch} takes its place.")
    posting({MCPCS: mcpc_table(aborted.hours, [{}] * len(aborted.hours))})(now)
    if has_crrs(aborted):
        plan_real_time_amounts(aborted)
    if actor:
        record_step(actor, now, "aborted a DAM", aborted, reason)
    return aborted


def _call_sasm(day: Day, now: datetime) -> tuple[str, str]:
    """Plan the SASM that takes an aborted DAM's place, and give the words of its Watch."""
    x = after_minutes(now, rules_on(day.date).sasm_notice_minutes)
    sasm = plan_sasm(day, x)
    return (
        f"The DAM for {day} is aborted, and a SASM will begin at {in_words(x)}",
        "Until then QSEs may cancel Ancillary Service Offers and submit new ones."
        " Self-arranged quantities must be submitted anew, by"
        f" {in_words(sasm.self_arranged_close_at or x)}. An HRUC follows the SASM.",
    )


def _leave_to_real_time(day: Day) -> tuple[str, str]:
    return (
        f"The DAM for {day} is aborted, and SCED will buy all Ancillary Services",
        "The co-optimized design has no SASM. Self-arranged quantities and AS-only offers lapse,"
        " and Resources' Ancillary Service Offers stand for real time.",
    )


def pending_steps(job: str, due: datetime) -> list[Step]:
    """List the unfinished steps, but for those that history, still filling in, has yet to reach."""
    filling = Turn.objects.filter(
        job=job, state=TurnState.PENDING, lane=Lane.HISTORY, due_at__lt=due
    )
    steps = Step.objects.filter(done_at=None).select_related("day").order_by("due_at", "pk")
    return [step for step in steps if not filling.filter(due_at__gte=step.due_at).exists()]


def is_in_time(step: Step, now: datetime) -> bool:
    """Tell whether a step can still be of use. A DAM cannot once it is due to be aborted."""
    if step.kind in _BEFORE_THE_RESULTS:
        return now < on_eve(step.day.date, rules_on(step.day.date).dam_aborted_at)
    return step.kind == StepKind.CRRS or now < day_end(step.day.date)


def prepare_clock(job: str, due: datetime) -> Commit:
    """Warn of a late DAM, abort one that is too late, and close the days that are over.

    This runs on another worker than the DAM's, so that it can speak for one that is stuck.
    """

    def commit(now: datetime) -> Gap | None:
        for step in pending_steps(job, due):
            _check(step, now)
        today = operating_day(now)
        for day in Day.objects.filter(date__lt=today, watch__isnull=False, watch__ended_at=None):
            end_watch(day.watch, now, "The Operating Day is over.")
        return _why_no_results(today + timedelta(days=1), now)

    return commit


def _check(step: Step, now: datetime) -> None:
    day = step.day
    if step.kind != StepKind.CRRS and now >= day_end(day.date):
        step.done_at = now
        step.outcome = "The Operating Day ended before this could be done."
        step.save()
        end_watch(changed(day.date).late_watch, now, step.outcome)
    elif not is_in_time(step, now):
        abort(None, now, day=day.date, reason="It could not be run in time.")
    elif step.kind in _BEFORE_THE_RESULTS and _will_be_late(step, now):
        _watch_lateness(step, now, "They will be posted as soon as they can be.")


def _results_due(day: Day) -> datetime:
    return on_eve(day.date, rules_on(day.date).dam_results_due)


def _will_be_late(step: Step, now: datetime) -> bool:
    return max(now, step.due_at) + SCED_INTERVAL > _results_due(step.day)


def _watch_lateness(step: Step, now: datetime, detail: str, actor: User | None = None) -> None:
    day = step.day
    headline = f"The DAM for {step.day} will start late"
    if _will_be_late(step, now):
        headline = f"DAM results for {day} will not be posted by {in_words(_results_due(day))}"
    if actor or not (day.late_watch and day.late_watch.short_description == headline):
        watch = issue_watch(day, WatchCause.PROCEDURE_TIMING, now, headline, detail, actor)
        end_watch(day.late_watch, now, f"{watch} takes its place.")
        Day.objects.filter(pk=day.pk).update(late_watch=watch)


def _why_no_results(day: date, now: datetime) -> Gap | None:
    if now < on_eve(day, rules_on(day).dam_results_due) or DamRun.objects.filter(day=day).exists():
        return None
    known = Day.objects.filter(date=day).first()
    if not known:
        return Gap("No Plan or offer was submitted, so no DAM ran.")
    return Gap("The DAM was aborted." if known.aborted_at else "The DAM had not cleared.")


def unfinished_step(day: date) -> Step:
    """Give the step that a day's DAM is waiting for, or refuse if it is not waiting."""
    steps = Step.objects.filter(day=day, kind__in=_BEFORE_THE_RESULTS, done_at=None)
    step = steps.first()
    if not step:
        raise RefusedField("day", f"No DAM is waiting to be run for {Day(date=day)}.")
    return step
