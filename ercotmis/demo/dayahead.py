"""The demo's part in the day-ahead process: its staff's inputs, and its QSEs' submissions."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial

from ercotmis.demo import dayahead_book as book
from ercotmis.demo.batteries import battery_fleet
from ercotmis.demo.commitment import committed, fuelled_hours, is_always_available, spare_units
from ercotmis.demo.daily_plan import day_plan_mw, holdings, missing_plans
from ercotmis.demo.designs import ordinary_on
from ercotmis.demo.fleet import fleet
from ercotmis.demo.loads import LOADS
from ercotmis.demo.playing.takeovers import played_between
from ercotmis.demo.qses import battery_plan
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.sending import (
    JUST_BEFORE,
    Deed,
    OwnedItems,
    aborting,
    all_day,
    by_qse,
    dam_inputs_stand,
    is_time_for_dam_inputs,
    sent_for_the_dam,
    simulated_entries,
    spells,
    submitting,
)
from ercotmis.demo.service_offers import all_service_offers, as_only_offers
from ercotmis.demo.unit_telemetry import planned
from ercotmis.markets.dayahead import gas_prices, staff_inputs
from ercotmis.markets.dayahead.models import Day, StepKind
from ercotmis.markets.inputs.entries import AsOnlyTerms, Item, Plan, PtpTerms, SelfArranged, Value
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import EnergyBid, EnergyOffer, Status
from pricing.dayahead.offers import ServiceOffer
from pricing.rules.market_time import HOUR, day_end, day_start, hours_of, operating_day
from pricing.rules.services import Service

_SELF_ARRANGING = "QBLUEB"
_SELF_ARRANGED_LOADS = {e.name: e.mw for e in LOADS if e.qse == _SELF_ARRANGING and not e.bid}
# While withholding: the MW of RRS offered at first, and added for each later step.
_GRUDGED_MW = {StepKind.TEST: 300, StepKind.DAM: 150, StepKind.SASM: 150}
_CO_OPTIMIZED_GRUDGED_MW = 1000  # with the loads', it ends on the slope of the demand curve
_SPARES_LEFT = 2
_PLANNED_AS = {Status.ONREG: Status.ON, Status.OFFNS: Status.OFF}  # until services are awarded


def actions_due(moment: datetime, conditions: Conditions) -> list[Deed]:
    """For the next Operating Day. They are taken just before the moment, which may be 1000."""
    day = operating_day(moment) + timedelta(days=1)
    sent_at = moment - JUST_BEFORE
    actions = missing_plans(moment)
    first_inputs = (
        dam_inputs(day, sent_at, conditions) if is_time_for_dam_inputs(day, moment) else []
    )
    actions += first_inputs or _for_a_later_step(day, moment, conditions)
    if conditions.dam_aborted:
        actions += aborting(day, moment)
    return actions


def dam_inputs(day: date, sent_at: datetime, conditions: Conditions) -> list[Deed]:
    """The Plan, the CRRs, the price of gas and the QSEs' entries, unless they already stand."""
    if dam_inputs_stand(day, sent_at):
        return []
    actions: list[Deed] = [partial(staff_inputs.post_plan, None, sent_at, day_plan_mw(day))]
    if not sent_for_the_dam(day).exists():
        actions.append(partial(staff_inputs.load_holdings, None, sent_at, list(holdings(day))))
    if not gas_prices.posted_gas_prices(day, day):
        gas_price = {day: book.gas_price(day)}
        actions.append(partial(gas_prices.post_gas_prices, None, sent_at, gas_price))
    entries = for_the_dam(day, conditions.in_market_of(ordinary_on(day)))
    return actions + _submitting(entries, sent_at)


def _for_a_later_step(day: date, moment: datetime, conditions: Conditions) -> list[Deed]:
    """What the QSEs send once a Watch or an abort has opened the day again."""
    known = Day.objects.filter(date=day).first()
    step = known.next_step if known else None
    if not (known and step and step.offers_close_at):
        return []
    if conditions.withholding and not _sent(day, EntryKind.AS_OFFER, label=step.kind):
        return _submitting(_grudged_offers(day, StepKind(step.kind)), moment - JUST_BEFORE)
    since_abort = {"submitted_at__gte": known.aborted_at}
    if known.aborted_at and not _sent(day, EntryKind.SELF_ARRANGED, **since_abort):
        return _submitting(_self_arranged(day), moment)
    return []


def _submitting(entries: OwnedItems, sent_at: datetime) -> list[Deed]:
    """Whether played Load Resources carry their QSE's RRS is for their trader to say."""
    if played_between(sent_at, sent_at).intersection(_SELF_ARRANGED_LOADS):
        entries = (each for each in entries if each[1].kind != EntryKind.SELF_ARRANGED)
    return submitting(by_qse(entries, sent_at, sent_at))


def _sent(day: date, kind: EntryKind, **filters: object) -> bool:
    return simulated_entries().filter(kind=kind, ends_at=day_end(day), **filters).exists()


def for_the_dam(day: date, conditions: Conditions) -> OwnedItems:
    """Every QSE's COPs, offers and bids."""
    cap = rules_on(day).offer_cap
    yield from _plans(day, conditions)
    yield from _three_part_offers(day, cap)
    for unit in fleet():
        parameters = book.parameters_of(unit)
        yield unit.qse, all_day(day, unit.name, EntryKind.RESOURCE_PARAMETERS, parameters)
    yield from _service_offers(day, conditions)
    yield from _self_arranged(day)
    if conditions.withholding:
        yield from _grudged_offers(day, StepKind.TEST)
    yield from _trades(day, cap)
    if conditions.has_batteries:
        yield from _battery_entries(day, cap)
    if conditions.is_co_optimized:
        yield from _as_only_offers(day, conditions)


def _service_offers(day: date, conditions: Conditions) -> OwnedItems:
    """While withholding, only the Load Resources offer RRS as usual."""
    loads = {load.name for load in LOADS}
    for qse, name, offers in all_service_offers(day, conditions.design):
        if name in _SELF_ARRANGED_LOADS:
            continue
        withholds = conditions.withholding and name not in loads
        for label, offer in offers.items():
            prices = tuple(p for p in offer.prices if not (withholds and p[0] is Service.RRS))
            yield qse, all_day(day, name, EntryKind.AS_OFFER, replace(offer, prices=prices), label)


def _as_only_offers(day: date, conditions: Conditions) -> OwnedItems:
    for n, (qse, service, mw, price) in enumerate(as_only_offers(day)):
        if not (conditions.withholding and service is Service.RRS):
            terms = AsOnlyTerms(mw=mw, price=price)
            yield qse, all_day(day, service.value, EntryKind.AS_ONLY_OFFER, terms, f"A{n}")


def _battery_entries(day: date, offer_cap: float) -> OwnedItems:
    hours = hours_of(day)
    for battery in battery_fleet():
        yield battery.qse, all_day(day, battery.name, EntryKind.COP, battery_plan(battery))
        offers = (book.battery_offer(battery, hour, offer_cap) for hour in hours)
        for spell in spells(hours, offers):
            yield battery.qse, Item(battery.name, EntryKind.THREE_PART_OFFER, *spell)


def _three_part_offers(day: date, offer_cap: float) -> OwnedItems:
    start = day_start(day)
    fuelled = fuelled_hours(day, ordinary_on(day))
    for unit in fleet():
        hours = len(hours_of(day)) if is_always_available(unit) else fuelled.get(unit.name, 0)
        if hours:
            offer = book.three_part_offer(unit, day, offer_cap)
            end = start + hours * HOUR
            yield unit.qse, Item(unit.name, EntryKind.THREE_PART_OFFER, start, end, offer)


def _plans(day: date, conditions: Conditions) -> OwnedItems:
    """While withholding, nearly every unit is on outage once it is no longer needed.

    That leaves an HRUC short, and a co-optimized day has none.
    """
    hours = hours_of(day)
    ordinary = Conditions().in_market_of(conditions)
    hourly = [planned(hour + HOUR / 2, ordinary) for hour in hours]
    spares = spare_units(day)[:_SPARES_LEFT]
    for unit in fleet():
        readings = [each[unit.name] for each in hourly]
        statuses = [_PLANNED_AS.get(reading.status, reading.status) for reading in readings]
        stands_by = unit in spares or unit.resource.cold_starts_in_30_minutes
        if conditions.withholding and not (stands_by or conditions.is_co_optimized):
            statuses = _out_after_last_run(statuses)
        plans = (
            Plan(status=status.value, hsl_mw=reading.hsl_mw, lsl_mw=reading.lsl_mw)
            for status, reading in zip(statuses, readings, strict=True)
        )
        for spell in spells(hours, plans):
            yield unit.qse, Item(unit.name, EntryKind.COP, *spell)
    for load in LOADS:
        carries_rrs = load.name in _SELF_ARRANGED_LOADS and not conditions.is_co_optimized
        status = load.telemetry_under(conditions.design).status
        own_mw = load.mw if carries_rrs else 0.0
        plan = Plan(status=status.value, hsl_mw=load.mw, lsl_mw=0.0, rrs_mw=own_mw)
        yield load.qse, all_day(day, load.name, EntryKind.COP, plan)


def _out_after_last_run(statuses: list[Status]) -> list[Status]:
    running = (count for count, status in enumerate(statuses, start=1) if status.is_dispatched)
    needed_hours = max(running, default=0)
    return statuses[:needed_hours] + [Status.OUT] * (len(statuses) - needed_hours)


def _self_arranged(day: date) -> OwnedItems:
    mw = sum(_SELF_ARRANGED_LOADS.values())
    yield _SELF_ARRANGING, all_day(day, "", EntryKind.SELF_ARRANGED, SelfArranged(rrs_mw=mw))


def _grudged_offers(day: date, kind: StepKind) -> OwnedItems:
    """From cheap units, which run all day. Each step draws on others."""
    turn = list(_GRUDGED_MW).index(kind)
    ordinary = ordinary_on(day)
    left_mw = float(_CO_OPTIMIZED_GRUDGED_MW if ordinary.is_co_optimized else _GRUDGED_MW[kind])
    for unit in committed(day_start(day) + 4 * HOUR, ordinary)[turn :: len(_GRUDGED_MW)]:
        mw = round(min(0.1 * unit.capacity_mw, left_mw), 1)
        if mw < 1:
            continue
        offer = ServiceOffer(mw=mw, prices=((Service.RRS, round(60 * (turn + 1 + unit.quirk), 2)),))
        yield unit.qse, all_day(day, unit.name, EntryKind.AS_OFFER, offer, kind.value)
        left_mw -= mw


def _trades(day: date, offer_cap: float) -> OwnedItems:
    hours = hours_of(day)

    def item(point: str, kind: EntryKind, span: range, value: Value, label: str) -> Item:
        return Item(point, kind, hours[span[0]], hours[span[-1]] + HOUR, value, label)

    for n, hour in enumerate(hours):
        for qse, zone, bid in book.load_bids(hour, offer_cap):
            yield qse, item(zone, EntryKind.DAM_ENERGY_BID, range(n, n + 1), bid, "load")
    for n, (qse, point, span, curve) in enumerate(book.virtuals(day)):
        if isinstance(curve, EnergyBid):
            yield qse, item(point, EntryKind.DAM_ENERGY_BID, span, curve, f"V{n}")
        else:
            offer = EnergyOffer(curve=curve)
            yield qse, item(point, EntryKind.ENERGY_ONLY_OFFER, span, offer, f"V{n}")
    for n, path in enumerate(book.paths(day)):
        terms = PtpTerms(sink=path.sink, mw=path.mw, price=path.price, block=path.block)
        yield path.qse, item(path.source, EntryKind.PTP_BID, path.hours, terms, f"P{n}")
