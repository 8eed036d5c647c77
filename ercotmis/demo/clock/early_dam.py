"""Running tomorrow's DAM before its time.

Only its step is brought forward. The day-ahead worker then takes it as it would have at 1000.
"""

from datetime import date, datetime, timedelta

from django.db.models import Max

from ercotmis.core.jobs.planning import plan_extra
from ercotmis.core.jobs.stepping import clock_in_step
from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.demo.designs import last_switched_at
from ercotmis.demo.markets import simulated_market
from ercotmis.demo.models import Takeover
from ercotmis.demo.playing.takeovers import played_between
from ercotmis.demo.sending import take
from ercotmis.demo.wording import listed
from ercotmis.markets.dayahead.jobs import STEPS_JOB
from ercotmis.markets.dayahead.models import DamRun, Day, Step, StepKind
from ercotmis.markets.dayahead.schedule import changed, dam_closes_at
from ercotmis.markets.inputs.entries import by_hour
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.mis.postings.query import require_not_imported
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.settlement.obligations.posting import OBLIGATIONS_JOB
from pricing.rules.market_time import day_start, hours_of, in_words, operating_day


def next_day(now: datetime) -> date:
    """Give the Operating Day whose DAM can be run now."""
    return operating_day(now) + timedelta(days=1)


def run_dam_now(actor: User, now: datetime) -> Day:
    """Close tomorrow's submissions, once the simulated QSEs have sent theirs, and clear its DAM."""
    day = next_day(now)
    require_waiting(day, now)
    if now < dam_closes_at(day):
        take(simulated_market().dam_inputs(day, _before_any_trader(now)))
    with exclusive():
        require_waiting(day, now)  # again, now that nothing can change
        step = _waiting_step(day)
        if not step:
            raise Refused(f"No Plan or offer stands for {Day(date=day)}, so no DAM can run.")
        step.due_at = now
        step.offers_close_at = step.offers_close_at and now
        step.save()
        record_step(actor, now, "ran a DAM early", step.day)
        for job in (OBLIGATIONS_JOB, STEPS_JOB):
            plan_extra(job, now, f"{actor} ran the DAM early")
        return changed(day)


def what_an_early_dam_ends(actor: User, now: datetime) -> str:
    """Say what will follow, for the operator to confirm."""
    day = next_day(now)
    require_waiting(day, now)
    ending = (
        f"Day-ahead offers and bids for {Day(date=day)} will close, and its DAM will clear from"
        " those that stand. It cannot be run a second time."
    )
    silent = _played_with_no_offer(day, now)
    if not silent:
        return ending
    return f"{ending} It will leave out {listed(silent)}, for which traders have sent no offer."


def require_waiting(day: date, now: datetime) -> None:
    """Refuse a day whose DAM is not waiting for a later time."""
    require_not_imported(day)
    dam = f"The DAM for {Day(date=day)}"
    next_chance = "Step the clock past midnight for the next day's."
    if DamRun.objects.filter(day=day).exists():
        raise Refused(f"{dam} has already cleared. {next_chance}")
    if Day.objects.filter(date=day).exclude(aborted_at=None).exists():
        raise Refused(f"{dam} was aborted. {next_chance}")
    step = _waiting_step(day)
    if step and step.due_at <= now:
        raise Refused(f"{dam} is already under way.")
    if not step and dam_closes_at(day) <= now:
        raise Refused(f"{dam} closed at {in_words(dam_closes_at(day))}. {next_chance}")
    if clock_in_step():
        raise Refused("A step is under way. Wait for it to end, or pause it.")


def _played_with_no_offer(day: date, now: datetime) -> list[str]:
    """The simulation sends nothing for these, so their players may not be ready."""
    offered = {
        standing.item.resource
        for kind in (EntryKind.THREE_PART_OFFER, EntryKind.AS_OFFER)
        for hour in by_hour(kind, hours_of(day), now)
        for standing in hour
    }
    return sorted(played_between(now, now) - offered)


def _waiting_step(day: date) -> Step | None:
    """The tests or, after a call for more offers, the DAM itself."""
    kinds = (StepKind.TEST, StepKind.DAM)
    return Step.objects.filter(day=day, kind__in=kinds, done_at=None).first()


def _before_any_trader(now: datetime) -> datetime:
    """The last offer sent counts, so the simulated ones are dated as early today as they can be.

    That is once the design, and who plays which Resource, were as they are now.
    """
    last_swaps = Takeover.objects.aggregate(Max("taken_at"), Max("handed_back_at")).values()
    changes = filter(None, [last_switched_at(now), *last_swaps])
    return min(max([day_start(operating_day(now)), *changes]), now)
