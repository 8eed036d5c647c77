"""Changing the market design on a running site: how soon it may be, and what the market is told."""

from datetime import date, datetime, timedelta

from django.db.models import Max, Q

from ercotmis.markets.dayahead.models import Day, Step, StepKind
from ercotmis.markets.dayahead.schedule import changed
from ercotmis.markets.realtime.demand_curves import plans_for_curves
from ercotmis.markets.realtime.reports.demand_curves import PLAN
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.postings.models import Posting
from ercotmis.oversight.governance.wording import units
from pricing import InvalidInput, Rules
from pricing.offers.curve_cutting import require_fitting_plan
from pricing.rules.design_names import design_in_words
from pricing.rules.market_time import hour_ending, operating_day
from pricing.rules.parameters import Rulebook

DESIGN_RULE = "market_design"


def last_closed_dam(now: datetime) -> date | None:
    """Give the latest Operating Day whose DAM has closed, and so is bound to its design.

    A day for which nothing was planned or offered has no DAM.
    """
    closed = Step.objects.filter(Q(due_at__lte=now) | Q(done_at__isnull=False), kind=StepKind.TEST)
    last_day: date | None = closed.aggregate(last=Max("day"))["last"]
    return last_day


def restart_day_ahead_work(since: date) -> None:
    """Have any step that began just as the design changed start again. Call inside `exclusive`."""
    for day in Day.objects.filter(date__gte=since).values_list("date", flat=True):
        changed(day)


def planned_days(since: date) -> list[date]:
    """List the days, from one on, that have an Ancillary Service Plan of their own."""
    plans = Posting.objects.filter(report=PLAN.id, operating_day__gte=since)
    return sorted(set(plans.values_list("operating_day", flat=True)))


def require_plans_to_fit(since: date, book: Rulebook, changed_book: Rulebook) -> None:
    """Refuse a change of any rule after which a posted Plan could not be cut into demand curves."""
    for day in planned_days(since):
        problem = _unfit(day, changed_book.on(day))
        if problem and not _unfit(day, book.on(day)):
            raise InvalidInput(
                f"On {days_in_words(day)}, {problem}. First post a smaller Plan for that day, or"
                " raise the level."
            )


def _unfit(day: date, rules: Rules) -> str | None:
    if not rules.is_co_optimized:
        return None
    for hour, plan_mw in plans_for_curves(day).items():
        try:
            require_fitting_plan(plan_mw, rules)
        except InvalidInput as error:
            return f"in the hour ending {hour_ending(hour)}, {error}"
    return None


def what_changes(since: date, before: Rules, after: Rules, now: datetime) -> list[str]:
    """Say what a switch to or from co-optimization means, in words fit for the whole market."""
    if before.is_co_optimized == after.is_co_optimized:
        return []
    if since == operating_day(now):
        return [f"The market opens under {design_in_words(after.market_design)}."]
    eve = days_in_words(since - timedelta(days=1))
    when = (
        f"The DAM that runs on {eve} is the first under this design, and SCED follows at midnight."
        " Earlier days keep their own design, also when they are corrected or settled again."
    )
    return [when, *(_to_co_optimization(after) if after.is_co_optimized else _back(after))]


def _to_co_optimization(rules: Rules) -> list[str]:
    cap = units.PRICE.in_words(rules.real_time_offer_cap)
    return [
        "Each SCED run will buy energy and five Ancillary Services together, on demand curves, and"
        " post their MCPCs. ECRS begins. The ORDC and its adders, the SASM and assignments end,"
        " and DAM awards of Ancillary Services become financial.",
        f"Real-time offers will be capped at {cap}, and RTM Energy Bids at VOLL. Of those that"
        " already stand above that, SCED will lower energy curves to the cap and leave out"
        " Ancillary Service Offers. An energy curve that stops short of HSL will go on at its last"
        " price, and no longer at the cap.",
        "From midnight, telemetry and COPs carry no Ancillary Service responsibility, and use this"
        " design's statuses. A battery needs a state of charge to be awarded any service. What was"
        " sent before then is read as its nearest equivalent.",
    ]


def _back(rules: Rules) -> list[str]:
    return [
        "SCED will buy energy alone, and post no MCPCs and no awards. DAM awards of Ancillary"
        " Services become responsibilities. ECRS, AS-only offers and the demand curves end, and"
        " any that already stand for those days will not be used.",
        f"Real-time offers and bids will be capped at {units.PRICE.in_words(rules.offer_cap)}.",
        "From midnight, telemetry and COPs must carry each Resource's Ancillary Service"
        " responsibility, and use this design's statuses. What was sent before then is read as"
        " its nearest equivalent, with no responsibility.",
    ]
