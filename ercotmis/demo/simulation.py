"""Running the demo market on its own clock."""

from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Max

from ercotmis.core.jobs.models import Lane, Turn, TurnState
from ercotmis.core.jobs.planning import LIVE_LOOK_BACK, plan_history
from ercotmis.core.jobs.registry import JOBS
from ercotmis.core.jobs.running import take_turn
from ercotmis.demo.designs import ordinary_on, register_batteries
from ercotmis.demo.feed import FEED_JOB
from ercotmis.demo.markets import simulated_market
from ercotmis.demo.models import ScenarioEvent
from ercotmis.demo.scenarios import BATTERIES, DAY_AHEAD, DURATION, LEAD_IN
from ercotmis.demo.sending import FIRST_SENT, dam_start
from ercotmis.demo.stories import plan_stories
from ercotmis.markets.dayahead.schedule import on_eve
from ercotmis.mis.postings.query import require_not_imported
from ercotmis.oversight.corrections.models import Case
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import InvalidInput
from pricing.rules.market_time import (
    CENTRAL,
    HOUR,
    SETTLEMENT_INTERVAL,
    day_start,
    floor_to,
    marks,
    operating_day,
)

_LONGEST_SPAN = timedelta(days=366)
_LONGEST_GAP_FILLED = timedelta(days=7)


@transaction.atomic
def plan_simulation(first: datetime, last: datetime, scenario: str | None = None) -> list[Turn]:
    """The turns that are still to be taken, in order."""
    for day in days_of_span(first, last):
        require_not_imported(day)
    _require_playable(scenario)
    if scenario == BATTERIES:
        _add_batteries(operating_day(first))
    elif scenario in DAY_AHEAD:
        day = operating_day(first) + timedelta(days=1)
        if dam_start(day) < first:
            day += timedelta(days=1)
        if last < dam_start(day):
            raise InvalidInput(f"{scenario} needs a span that takes in a DAM's start, at 10:00")
        _schedule(scenario, on_eve(day, FIRST_SENT), on_eve(day, rules_on(day).dam_aborted_at))
    elif scenario:
        _schedule(scenario, first + LEAD_IN, min(first + LEAD_IN + DURATION, last))
    return list(plan_history(first, last))


def days_of_span(first: datetime, last: datetime) -> list[date]:
    """List a span's Operating Days, or refuse a span that cannot be simulated."""
    if last < first:
        raise InvalidInput("--to is before --from")
    if last - first > _LONGEST_SPAN:
        raise InvalidInput(f"At most {_LONGEST_SPAN.days} days can be simulated at once")
    return sorted({operating_day(each) for each in (*marks(first, last, HOUR), first)})


def catch_up(now: datetime) -> None:
    """Post current prices at once, and leave the history before them to the workers."""
    fed = Turn.objects.filter(job=FEED_JOB, state=TurnState.DONE, due_at__lte=now)
    stopped = fed.aggregate(last=Max("due_at"))["last"]
    first = floor_to(now - LIVE_LOOK_BACK, HOUR)
    ran_lately = Turn.objects.filter(job=FEED_JOB, due_at__range=(first - 3 * HOUR, now)).exists()
    if not ran_lately and simulated_market().has_stories and not Case.objects.exists():
        first = plan_stories(first)
    if not ran_lately:
        first = min(first, _plan_yesterday(now))
    if stopped and now - stopped <= _LONGEST_GAP_FILLED:
        first = min(first, stopped)
    elif stopped:  # finish the interval that it stopped in
        plan_history(stopped, stopped + SETTLEMENT_INTERVAL)
    pending = plan_history(first, now)
    for turn in pending.filter(due_at__gte=floor_to(now - SETTLEMENT_INTERVAL, HOUR)):
        if turn.job in JOBS and JOBS[turn.job].lane == Lane.REALTIME:
            take_turn(turn)


def _require_playable(scenario: str | None) -> None:
    playable = simulated_market().scenarios
    if scenario and scenario not in playable:
        raise InvalidInput(
            f"Only the Texas demo has the scenario {scenario}. A case has: {', '.join(playable)}."
        )


def _plan_yesterday(now: datetime) -> datetime:
    """Plan yesterday's DAM, which its statements need, and return the start of that day."""
    yesterday = operating_day(now) - timedelta(days=1)
    plan_history(dam_start(yesterday), dam_start(yesterday))
    return day_start(yesterday)


def _add_batteries(day: date) -> None:
    if ordinary_on(day).has_batteries:
        return
    fed = Turn.objects.filter(job=FEED_JOB, state=TurnState.DONE, due_at__gte=day_start(day))
    last_fed = fed.last()
    if last_fed:
        raise InvalidInput(
            f"Prices for {operating_day(last_fed.due_at)} are already posted without batteries, and"
            " postings never change. Add them from a later day, or in another ERCOTMIS_HOME."
        )
    register_batteries(day)


def _schedule(scenario: str, starts_at: datetime, ends_at: datetime) -> None:
    same = ScenarioEvent.objects.filter(scenario=scenario, starts_at=starts_at)
    if ends_at < starts_at or same.filter(ends_at__gte=ends_at).exists():
        return
    fed = Turn.objects.filter(
        job=FEED_JOB, state=TurnState.DONE, due_at__range=(starts_at, ends_at)
    )
    earlier = same.last()
    if earlier:
        fed = fed.filter(due_at__gt=earlier.ends_at)
    posted = fed.first()
    if posted:
        raise InvalidInput(
            f"Prices for {posted.due_at.astimezone(CENTRAL):%Y-%m-%d %H:%M} are already posted, and"
            f" postings never change. Run {scenario} at other times, or in another ERCOTMIS_HOME."
        )
    ScenarioEvent.objects.create(scenario=scenario, starts_at=starts_at, ends_at=ends_at)
