"""What already stands for the first day of another design, for staff to weigh before they switch.

Only counts are given, so no Resource or offer is named.
"""

from collections.abc import Iterator, Mapping
from datetime import date, datetime

from django.template.defaultfilters import pluralize

from ercotmis.markets.inputs.entries import Item, Plan, by_hour, by_service
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.qualification import is_storage
from ercotmis.markets.inputs.real_time_cap import is_over_the_cap, offer_within_cap
from ercotmis.markets.inputs.registrations import generators_at
from ercotmis.markets.inputs.statuses import is_of_another_design
from ercotmis.markets.realtime.demand_curves import plans_for_curves
from ercotmis.markets.realtime.on_line import steady_snapshot
from ercotmis.oversight.governance.design_switch import planned_days
from pricing import EnergyBid, EnergyOffer, InvalidInput, Rules
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.market_time import day_start, hours_of
from pricing.rules.services import UP_SERVICES, Service

# The upward Plans should total about 2 to 3 times the minimum contingency level.
_USUAL_MULTIPLES = (1.5, 4.0)
_MOST_SHARE_OF_LOAD = 0.2  # ERCOT's level is under a tenth of its lowest load
_REAL_TIME_OFFERS = (EntryKind.ENERGY_OFFER_CURVE, EntryKind.ENERGY_BID, EntryKind.AS_OFFER)


def doubts_about_switch(since: date, before: Rules, after: Rules, now: datetime) -> Iterator[str]:
    """Describe whatever stands for a day that does not suit the design that is to begin then."""
    if before.is_co_optimized == after.is_co_optimized:
        return
    if after.is_co_optimized:
        yield from _about_the_plan(since, after, now)
        yield from _about_offers(since, after, now)
        yield from _about_batteries(since)
    else:
        yield from _about_what_ends(since, now)
    yield from _about_cops(since, after, now)


def _about_the_plan(day: date, rules: Rules, now: datetime) -> Iterator[str]:
    plans_mw = list(plans_for_curves(day).values())
    upward_mw = max(sum(each.get(service, 0.0) for service in UP_SERVICES) for each in plans_mw)
    if not upward_mw:
        yield "There is no Ancillary Service Plan. Until one is posted, SCED buys only Non-Spin."
    elif day not in planned_days(day):
        yield "That day has no Ancillary Service Plan yet. Until it has, an earlier day's is used."
    if upward_mw and not any(each.get(Service.ECRS) for each in plans_mw):
        yield "The Plan has no ECRS, so none is bought. Post the Plan again after this change."

    level_mw = rules.minimum_contingency_mw
    least, most = _USUAL_MULTIPLES
    level = f"Check the minimum contingency level of {level_mw:,g} MW, which scales the curves."
    if upward_mw and not least <= upward_mw / level_mw <= most:
        yield (
            f"{level} The upward Plans total {upward_mw:,g} MW at most, which calls for about"
            f" {upward_mw / 3:,.0f} to {upward_mw / 2:,.0f} MW."
        )
    elif not upward_mw and _is_much_of_the_load(level_mw, now):
        yield f"{level} It is over a fifth of the load, so prices may stay near the cap."


def _is_much_of_the_load(mw: float, now: datetime) -> bool:
    try:
        return mw > _MOST_SHARE_OF_LOAD * sum(steady_snapshot(now).load_mw.values())
    except InvalidInput:  # there is no telemetry to judge by
        return False


def _about_offers(day: date, rules: Rules, now: datetime) -> Iterator[str]:
    def is_too_dear(item: Item) -> bool:
        match item.value:
            case ServiceOffer():
                return is_over_the_cap(item.value, rules)
            case EnergyOffer():
                return offer_within_cap(item.value, rules) != item.value
            case EnergyBid():
                return item.value.at_most(rules.sced_bid_cap) != item.value
        return False

    standing = (item for kind in _REAL_TIME_OFFERS for item in _standing(kind, day, now).values())
    count = len({item.resource for item in standing if is_too_dear(item)})
    if count:
        yield f"{_resources(count)} an offer or bid for that day above the real-time cap."


def _about_batteries(day: date) -> Iterator[str]:
    batteries = filter(is_storage, generators_at(day_start(day)).values())
    count = sum(each.storage_mwh is None for each in batteries)
    if count:
        yield (
            f"{_resources(count)} storage with no registered MWh, and must telemeter a MaxSOC to be"
            " awarded any service."
        )


def _about_what_ends(day: date, now: datetime) -> Iterator[str]:
    if day in planned_days(day) and any(
        each.get(Service.ECRS) for each in plans_for_curves(day).values()
    ):
        yield "That day's Plan has ECRS, which will not be bought. Check its other services."
    count = len(_standing(EntryKind.AS_ONLY_OFFER, day, now))
    if count:
        yield f"{count:,} AS-only offer{pluralize(count)} for that day will not be used."


def _about_cops(day: date, rules: Rules, now: datetime) -> Iterator[str]:
    def is_outdated(plan: object) -> bool:
        if not isinstance(plan, Plan):
            return False
        carries_services = rules.is_co_optimized and any(by_service(plan).values())
        return carries_services or is_of_another_design(plan.status, rules.market_design)

    plans = _standing(EntryKind.COP, day, now).values()
    count = len({item.resource for item in plans if is_outdated(item.value)})
    if count:
        yield f"{_resources(count)} a COP for that day in the other design's terms."


def _standing(kind: EntryKind, day: date, now: datetime) -> Mapping[int, Item]:
    """The entries that count in any hour of a day, by their numbers."""
    return {each.entry: each.item for hour in by_hour(kind, hours_of(day), now) for each in hour}


def _resources(count: int) -> str:
    return f"{count:,} Resource{pluralize(count)} {pluralize(count, 'has,have')}"
