"""What the simulated QSEs submit, ahead of each day and hour."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime

from ercotmis.demo.awarded import awarded_at
from ercotmis.demo.batteries import DemoBattery, battery_fleet
from ercotmis.demo.battery_offers import battery_curve
from ercotmis.demo.designs import ordinary_on
from ercotmis.demo.fleet import fleet
from ercotmis.demo.loads import LOADS
from ercotmis.demo.offers import offer_for
from ercotmis.demo.playing.takeovers import played_between
from ercotmis.demo.sending import (
    SENT_AHEAD,
    Batch,
    Deed,
    OwnedItems,
    by_qse,
    simulated_entries,
    spells,
    submitting,
)
from ercotmis.demo.service_offers import all_service_offers
from ercotmis.demo.unit_telemetry import planned
from ercotmis.markets.dayahead.submissions import submit
from ercotmis.markets.inputs.as_of import orders_at
from ercotmis.markets.inputs.entries import Item, Plan, items_of, stored_amounts
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import Category, EnergyOffer, InvalidInput, Status
from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.offers.validation import check_bid, check_offer
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR, day_end, day_start, floor_to, hours_of, operating_day


def batches_due(moment: datetime) -> list[Batch]:
    """Those for the next hours that have not been sent. A simulation can start at any time."""
    hour = floor_to(moment, HOUR)
    batches = []
    for day in {operating_day(hour), operating_day(hour + HOUR)}:
        sent_at = day_start(day) - SENT_AHEAD
        if _lacks_offers(day, moment):
            batches += by_qse(_offers(day), sent_at, moment)
        if _lacks_battery_offers(day, moment):
            batches += by_qse(_battery_offers(day), sent_at, moment)
    for start in (hour, hour + HOUR):
        if _lacks_plans(start, moment):
            batches += by_qse(_plans(start), start - SENT_AHEAD, moment)
    return batches


def service_offers_due(moment: datetime) -> list[Deed]:
    """Under co-optimization, the sending of the next hours' offers. Their COPs must go first."""
    hour = floor_to(moment, HOUR)
    batches = []
    for start in (hour, hour + HOUR):
        is_co_optimized = ordinary_on(operating_day(start)).is_co_optimized
        if is_co_optimized and _lacks_plans(start, moment):
            batches += by_qse(_service_offers(start), start - SENT_AHEAD, moment)
    return submitting(batches)


def offers_for_the_day(day: date) -> OwnedItems:
    """Every Resource's real-time offers of energy."""
    yield from _offers(day)
    if ordinary_on(day).has_batteries:
        yield from _battery_offers(day)


def battery_plan(battery: DemoBattery) -> Plan:
    """Its COP for any hour."""
    return Plan(status=Status.ON.value, hsl_mw=battery.power_mw, lsl_mw=-battery.power_mw)


def send(batches: list[Batch]) -> None:
    """Submits each batch, through the same checks as a participant's."""
    for qse, items, sent_at in batches:
        submit(qse, items, sent_at)


def _lacks_offers(day: date, moment: datetime) -> bool:
    telltales = [
        (EntryKind.ENERGY_BID, [load.name for load in LOADS if load.bid]),
        (EntryKind.ENERGY_OFFER_CURVE, [unit.name for unit in fleet()]),
    ]
    return _is_unsent(telltales, day_start(day), day_end(day), moment)


def _lacks_plans(hour: datetime, moment: datetime) -> bool:
    """Those that were sent before the day changed its design, or gained batteries, are redone."""
    ordinary = ordinary_on(operating_day(hour))
    loads = LOADS if ordinary.is_co_optimized else ()
    batteries = battery_fleet() if ordinary.has_batteries else ()
    telltales = [
        (EntryKind.COP, [each.name for each in group]) for group in (loads, batteries, fleet())
    ]
    return _is_unsent(telltales, hour, hour + HOUR, moment)


def _lacks_battery_offers(day: date, moment: datetime) -> bool:
    batteries = battery_fleet() if ordinary_on(day).has_batteries else ()
    telltales = [(EntryKind.ENERGY_OFFER_CURVE, [battery.name for battery in batteries])]
    return _is_unsent(telltales, day_start(day), day_end(day), moment)


def _is_unsent(
    telltales: Iterable[tuple[EntryKind, list[str]]],
    start: datetime,
    end: datetime,
    moment: datetime,
) -> bool:
    """Judge by the first group of Resources of which any is simulated, and its kind of entry."""
    sent_at = start - SENT_AHEAD
    played = played_between(sent_at, moment)
    for kind, names in telltales:
        simulated = set(names) - played
        if simulated:
            sent = simulated_entries().filter(kind=kind, ends_at=end, submitted_at=sent_at)
            return not sent.filter(resource__in=simulated).exists()
    return False


def _offers(day: date) -> OwnedItems:
    """One that the site's own rules would refuse is left out, and gets a proxy curve."""
    start = day_start(day)
    end = day_end(day)
    rules = rules_on(day)
    for unit in fleet():
        with suppress(InvalidInput):
            offer = offer_for(unit, day, rules.sced_offer_cap, rules.market_design)
            if offer:
                check_offer(unit.name, offer, rules)
                yield from ((unit.qse, item) for item in items_of(unit.name, offer, start, end))
    for load in LOADS:
        with suppress(InvalidInput):
            if load.bid:
                check_bid(load.name, load.bid, rules)
                yield load.qse, Item(load.name, EntryKind.ENERGY_BID, start, end, load.bid)


def _battery_offers(day: date) -> OwnedItems:
    """A curve for each hour, or for each spell of hours in which it is the same."""
    rules = rules_on(day)
    hours = hours_of(day)
    for battery in battery_fleet():
        curves = (battery_curve(battery, hour, rules.sced_offer_cap) for hour in hours)
        offers = [EnergyOffer(curve=curve) for curve in curves]
        with suppress(InvalidInput):
            for offer in set(offers):
                check_offer(battery.name, offer, rules)
            for spell in spells(hours, offers):
                yield battery.qse, Item(battery.name, EntryKind.ENERGY_OFFER_CURVE, *spell)


def _service_offers(hour: datetime) -> OwnedItems:
    for qse, name, offers in all_service_offers(operating_day(hour), CO_OPTIMIZED):
        for label, offer in offers.items():
            yield qse, Item(name, EntryKind.AS_OFFER, hour, hour + HOUR, offer, label)


def _plans(hour: datetime) -> OwnedItems:
    """An ordinary day's, for the middle of the hour: a scenario takes the QSEs by surprise."""
    middle = hour + HOUR / 2
    deployments = [o.deployment for o in orders_at(middle).filter(category=Category.RUC)]
    ordinary = ordinary_on(operating_day(hour))
    expected = planned(middle, ordinary, awarded_at(middle), deployments)
    for unit in fleet():
        t = expected[unit.name]
        services_mw = {s.mw_field: getattr(t, s.mw_field) for s in TELEMETERED_SERVICES}
        plan = Plan(
            status=t.status.value,
            hsl_mw=t.hsl_mw,
            lsl_mw=t.lsl_mw,
            **stored_amounts(services_mw),
        )
        yield unit.qse, Item(unit.name, EntryKind.COP, hour, hour + HOUR, plan)
    for battery in battery_fleet() if ordinary.has_batteries else ():
        plan = battery_plan(battery)
        yield battery.qse, Item(battery.name, EntryKind.COP, hour, hour + HOUR, plan)
    for load in LOADS if ordinary.is_co_optimized else ():  # their service offers need one
        status = load.telemetry_under(ordinary.design).status
        plan = Plan(status=status.value, hsl_mw=load.mw, lsl_mw=0.0)
        yield load.qse, Item(load.name, EntryKind.COP, hour, hour + HOUR, plan)
