"""What staff give the DAM: the Ancillary Service Plan, CRR holdings and a proxy day."""

import time
import uuid
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from django.db import connection

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.markets.dayahead import procurement
from ercotmis.markets.dayahead.models import Day, Holding, HoldingsLoad, Step, StepKind
from ercotmis.markets.dayahead.reports.public import PLAN
from ercotmis.markets.dayahead.schedule import changed, dam_closes_at, still_open
from ercotmis.markets.inputs.service_days import has_service, require_exists
from ercotmis.markets.outlook.models import HourlyLoad
from ercotmis.markets.realtime.curve_postings import outdated_curves
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import posting, records_table
from ercotmis.mis.postings.query import require_not_imported
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import InvalidInput
from pricing.offers.curve_cutting import require_fitting_plan
from pricing.rules.market_time import day_start, hours_of, in_words, operating_day
from pricing.rules.services import Service

PlanMw = Mapping[tuple[datetime, Service], int]  # by hour and service
_HOLDINGS_AT_ONCE = 1000
_PAUSE_SECONDS = 0.1  # as long as SQLite sleeps between tries for its lock


def post_plan(actor: User | None, now: datetime, plan_mw: PlanMw) -> dict[str, Any]:
    """Post an Ancillary Service Plan, 4.2.1.1, and the demand curves of its co-optimized hours.

    It is due before the DAM. Under co-optimization it can change again for hours still to come.
    """
    plan_mw = _of_existing_services(plan_mw)
    dates = sorted({operating_day(hour) for hour, _ in plan_mw})
    for day in dates:
        require_within_reach(day, now)
    for hour, problem in unfit_hours(plan_mw).items():
        raise InvalidInput(f"In the hour from {in_words(hour)}, {problem}")
    rows = ({TIME: h, "ancillaryType": s.value, "quantity": mw} for (h, s), mw in plan_mw.items())
    post = posting({PLAN: records_table(PLAN, rows)})
    with exclusive():
        for day in dates:
            first_hour = min(hour for hour, _ in plan_mw if operating_day(hour) == day)
            opened = _open_for_a_plan(first_hour, now)
            if actor:
                record_step(actor, now, "posted an Ancillary Service Plan", opened)
        post(now)
    outdated_curves(dates, now)(now)
    return {"rows": len(plan_mw), "days": dates}


def is_open_for_real_time(day: date, now: datetime) -> bool:
    """Tell whether a day's DAM is over and its Plan can still change SCED's curves, 6.4.9.1.2."""
    if not (rules_on(day).is_co_optimized and dam_closes_at(day) <= now < hours_of(day)[-1]):
        return False
    before_results = (StepKind.TEST, StepKind.DAM)
    return not Step.objects.filter(day=day, kind__in=before_results, done_at=None).exists()


def _open_for_a_plan(first_hour: datetime, now: datetime) -> Day:
    day = operating_day(first_hour)
    if not is_open_for_real_time(day, now):
        return still_open(day, now)
    if first_hour <= now:
        raise Refused(f"The hour from {in_words(first_hour)} has begun, and keeps its Plan")
    require_not_imported(day)
    return procurement.day_of(first_hour)


def unfit_hours(plan_mw: PlanMw) -> dict[datetime, str]:
    """Say why no demand curves can be cut for an hour, once these MW join its posted Plan."""
    problems = {}
    for day in sorted({operating_day(hour) for hour, _ in plan_mw}):
        rules = rules_on(day)
        if not rules.is_co_optimized:
            continue
        hours = hours_of(day)
        for hour, posted_mw in zip(hours, procurement.plan_mw(hours), strict=True):
            given_mw = {each: plan_mw[hour, each] for each in Service if (hour, each) in plan_mw}
            try:
                if given_mw:
                    require_fitting_plan(posted_mw | given_mw, rules)
            except InvalidInput as error:
                problems[hour] = str(error)
    return problems


def require_within_reach(day: date, now: datetime) -> None:
    """Refuse a day that is too far ahead to have a Plan."""
    days = rules_on(day).cop_days
    if day > operating_day(now) + timedelta(days=days):
        raise BadField("day", f"A Plan covers the next {days} days, and {day} is beyond them")


def _of_existing_services(plan_mw: PlanMw) -> PlanMw:
    """On a day that does not have a service, zero MW of it are left out, and more are refused."""
    kept_mw = {}
    for (hour, service), mw in plan_mw.items():
        day = operating_day(hour)
        if mw:
            require_exists(service, day, f"The Plan for {day}")
        if has_service(service, day):
            kept_mw[hour, service] = mw
    return kept_mw


def flat_plan(day: date, mw: Mapping[str, int], now: datetime | None = None) -> PlanMw:
    """Give the same MW, from fields such as `rrs_mw`, to each hour of a day that can take them."""
    hours = hours_of(day)
    if now and is_open_for_real_time(day, now):
        hours = [hour for hour in hours if hour > now]
    return {(hour, s): mw.get(s.mw_field, 0) for hour in hours for s in Service}


def post_flat_plan(actor: User, now: datetime, *, day: date, **mw: int) -> dict[str, Any]:
    """Post a Plan with the same MW in every hour of a day."""
    return post_plan(actor, now, flat_plan(day, mw, now))


def load_holdings(actor: User | None, now: datetime, holdings: Sequence[Holding]) -> dict[str, Any]:
    """Store CRRs. They count for each day whose feasibility test has yet to run."""
    load = uuid.uuid4()
    _store_in_parts(holdings, load)
    with exclusive():
        HoldingsLoad.objects.create(id=load)
        for step in Step.objects.filter(kind=StepKind.TEST, done_at=None):
            changed(step.day_id)
        if actor:
            record_step(actor, now, "loaded CRR holdings", f"{len(holdings):,} rows")
    first_open_day = operating_day(now) + timedelta(days=1)
    if dam_closes_at(first_open_day) <= now:
        first_open_day += timedelta(days=1)
    too_late = sum(each.ends_at <= day_start(first_open_day) for each in holdings)
    return {"rows": len(holdings), "too_late": too_late}


@exclusive()
def choose_proxy_day(
    actor: User, now: datetime, *, day: date, reason: str, proxy_day: date | None = None
) -> Day:
    """Name the past day whose bus loads spread a DAM's zonal offers and bids, 4.5.1(5)."""
    if proxy_day and not HourlyLoad.objects.filter(hour__in=hours_of(proxy_day)).exists():
        raise InvalidInput(f"proxy_day: no load was recorded on {proxy_day}.")
    chosen = still_open(day, now)
    chosen.proxy_day = proxy_day
    chosen.save()
    record_step(actor, now, "chose a proxy day", chosen, f"{proxy_day or 'None'}. {reason}")
    return chosen


def _store_in_parts(holdings: Sequence[Holding], load: uuid.UUID) -> None:
    """Each part is a short transaction, so that SCED can post between them."""
    for each in holdings:
        each.load = load
    for first in range(0, len(holdings), _HOLDINGS_AT_ONCE):
        if first and not connection.in_atomic_block:
            time.sleep(_PAUSE_SECONDS)
        Holding.objects.bulk_create(holdings[first : first + _HOLDINGS_AT_ONCE])
