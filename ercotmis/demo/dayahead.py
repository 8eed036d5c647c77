"""The demo's part in the day-ahead process: its staff's inputs, and its QSEs' submissions."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from itertools import groupby

from ercotmis.demo import dayahead_book as book
from ercotmis.demo.commitment import committed, fuelled_hours, is_always_available, spare_units
from ercotmis.demo.fleet import fleet
from ercotmis.demo.loads import LOADS
from ercotmis.demo.qses import by_qse
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.telemetry import planned
from ercotmis.markets.dayahead import deviations, gas_prices, staff_inputs
from ercotmis.markets.dayahead.models import Day, Holding, StepKind
from ercotmis.markets.dayahead.schedule import on_eve
from ercotmis.markets.dayahead.submissions import submit
from ercotmis.markets.inputs.entries import Item, Plan, PtpTerms, SelfArranged, Value
from ercotmis.markets.inputs.models import Entry, EntryKind
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import EnergyBid, EnergyOffer, InvalidInput, Status
from pricing.dayahead.offers import ServiceOffer
from pricing.rules.market_time import HOUR, day_end, day_start, hours_of, operating_day
from pricing.rules.services import Service

FIRST_SENT = (5, 0)
_Items = Iterator[tuple[str, Item]]
_SELF_ARRANGING = "QBLUEB"
# While withholding: the MW of RRS offered at first, and added for each later step.
_GRUDGED_MW = {StepKind.TEST: 300, StepKind.DAM: 150, StepKind.SASM: 150}
_SPARES_LEFT = 2
_PLANNED_AS = {Status.ONREG: Status.ON, Status.OFFNS: Status.OFF}  # until services are awarded


def dam_start(day: date) -> datetime:
    """Give the moment at which an Operating Day's DAM runs."""
    return on_eve(day, rules_on(day).dam_starts)


def actions_due(moment: datetime, conditions: Conditions) -> list[Callable[[], object]]:
    """For the next Operating Day. They are taken just before the moment, which may be 1000."""
    day = operating_day(moment) + timedelta(days=1)
    sent_at = moment - timedelta(seconds=1)
    closes = dam_start(day)
    known = Day.objects.filter(date=day).first()
    step = known.next_step if known else None
    actions: list[Callable[[], object]] = []
    items: _Items = iter(())
    if on_eve(day, FIRST_SENT) <= moment <= closes and not _sent(day, EntryKind.THREE_PART_OFFER):
        plan_mw = {
            (h, s): int(mw) for h in hours_of(day) for s, mw in book.service_plan_mw(h).items()
        }
        actions.append(partial(staff_inputs.post_plan, None, sent_at, plan_mw))
        actions.append(partial(staff_inputs.load_holdings, None, sent_at, list(_holdings(day))))
        if not gas_prices.posted_gas_prices(day, day):
            gas_price = {day: book.gas_price(day)}
            actions.append(partial(gas_prices.post_gas_prices, None, sent_at, gas_price))
        items = _for_the_dam(day, conditions)
    elif known and step and step.offers_close_at:
        if conditions.withholding and not _sent(day, EntryKind.AS_OFFER, label=step.kind):
            items = _grudged_offers(day, StepKind(step.kind))
        elif known.aborted_at and not _sent(
            day, EntryKind.SELF_ARRANGED, submitted_at__gte=known.aborted_at
        ):
            items = _self_arranged(day)
            sent_at = moment
    actions += [partial(submit, *batch) for batch in by_qse(items, sent_at)]
    if conditions.dam_aborted and moment == closes:
        reason = "A fault in the market system cannot be mended in time."
        actions.append(partial(deviations.abort, None, moment, day=day, reason=reason))
    return actions


def take(actions: list[Callable[[], object]]) -> None:
    """Carries out the actions that `actions_due` returned."""
    for action in actions:
        with suppress(InvalidInput):  # a visitor has changed the rules, or the day's course
            action()


def _sent(day: date, kind: EntryKind, **filters: object) -> bool:
    own = Entry.objects.filter(kind=kind, ends_at=day_end(day), submission__submitted_by=None)
    return own.filter(**filters).exists()


def _all_day(day: date, name: str, kind: EntryKind, value: Value, label: str = "") -> Item:
    return Item(name, kind, day_start(day), day_end(day), value, label)


def _for_the_dam(day: date, conditions: Conditions) -> _Items:
    cap = rules_on(day).offer_cap
    yield from _plans(day, conditions)
    yield from _three_part_offers(day, cap)
    for unit in fleet():
        own = partial(_all_day, day, unit.name)
        yield unit.qse, own(EntryKind.RESOURCE_PARAMETERS, book.parameters_of(unit))
        for label, offer in book.service_offers(unit, day).items():
            prices = (
                p for p in offer.prices if not (conditions.withholding and p[0] is Service.RRS)
            )
            yield unit.qse, own(EntryKind.AS_OFFER, replace(offer, prices=tuple(prices)), label)
    for load in (each for each in LOADS if not each.bid and each.qse != _SELF_ARRANGING):
        block = ServiceOffer(mw=load.mw, prices=((Service.RRS, 0.5),), block=True)
        yield load.qse, _all_day(day, load.name, EntryKind.AS_OFFER, block, "block")
    yield from _self_arranged(day)
    if conditions.withholding:
        yield from _grudged_offers(day, StepKind.TEST)
    yield from _trades(day, cap)


def _three_part_offers(day: date, offer_cap: float) -> _Items:
    start = day_start(day)
    fuelled = fuelled_hours(day)
    for unit in fleet():
        hours = len(hours_of(day)) if is_always_available(unit) else fuelled.get(unit.name, 0)
        if hours:
            offer = book.three_part_offer(unit, day, offer_cap)
            end = start + hours * HOUR
            yield unit.qse, Item(unit.name, EntryKind.THREE_PART_OFFER, start, end, offer)


def _plans(day: date, conditions: Conditions) -> _Items:
    """While withholding, nearly every unit is on outage once it is no longer needed."""
    hours = hours_of(day)
    hourly = [planned(hour + HOUR / 2, Conditions()) for hour in hours]
    spares = spare_units(day)[:_SPARES_LEFT]
    for unit in fleet():
        readings = [each[unit.name] for each in hourly]
        statuses = [_PLANNED_AS.get(reading.status, reading.status) for reading in readings]
        stands_by = unit in spares or unit.resource.cold_starts_in_30_minutes
        if conditions.withholding and not stands_by:
            statuses = _out_after_last_run(statuses)
        plans = (
            Plan(status=status.value, hsl_mw=reading.hsl_mw, lsl_mw=reading.lsl_mw)
            for status, reading in zip(statuses, readings, strict=True)
        )
        for plan, spell in groupby(zip(hours, plans, strict=True), lambda pair: pair[1]):
            starts = [hour for hour, _ in spell]
            yield unit.qse, Item(unit.name, EntryKind.COP, starts[0], starts[-1] + HOUR, plan)
    for load in LOADS:
        is_self_arranged = load.qse == _SELF_ARRANGING and not load.bid
        own_mw = load.mw if is_self_arranged else 0.0
        plan = Plan(status=load.telemetry.status.value, hsl_mw=load.mw, lsl_mw=0.0, rrs_mw=own_mw)
        yield load.qse, _all_day(day, load.name, EntryKind.COP, plan)


def _out_after_last_run(statuses: list[Status]) -> list[Status]:
    running = (count for count, status in enumerate(statuses, start=1) if status.is_dispatched)
    needed_hours = max(running, default=0)
    return statuses[:needed_hours] + [Status.OUT] * (len(statuses) - needed_hours)


def _self_arranged(day: date) -> _Items:
    mw = sum(load.mw for load in LOADS if load.qse == _SELF_ARRANGING and not load.bid)
    yield _SELF_ARRANGING, _all_day(day, "", EntryKind.SELF_ARRANGED, SelfArranged(rrs_mw=mw))


def _grudged_offers(day: date, kind: StepKind) -> _Items:
    """From cheap units, which run all day. Each step draws on others."""
    turn = list(_GRUDGED_MW).index(kind)
    left_mw = float(_GRUDGED_MW[kind])
    for unit in committed(day_start(day) + 4 * HOUR, Conditions())[turn :: len(_GRUDGED_MW)]:
        mw = round(min(0.1 * unit.capacity_mw, left_mw), 1)
        if mw < 1:
            continue
        offer = ServiceOffer(mw=mw, prices=((Service.RRS, round(60 * (turn + 1 + unit.quirk), 2)),))
        yield unit.qse, _all_day(day, unit.name, EntryKind.AS_OFFER, offer, kind.value)
        left_mw -= mw


def _trades(day: date, offer_cap: float) -> _Items:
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


def _holdings(day: date) -> Iterator[Holding]:
    """Wind farms hedge all of their capacity to a hub, which is more than the lines can carry."""
    farms = [unit for unit in fleet() if unit.kind.is_intermittent and unit.quirk < 0.4]
    for n, unit in enumerate(farms):
        yield Holding(
            crr_id=f"C{n + 1}",
            holder_id=unit.qse,
            source=unit.resource_node,
            sink="HB_NORTH",
            is_option=n % 3 == 0,
            mw=round(unit.capacity_mw),
            starts_at=day_start(day),
            ends_at=day_end(day),
        )
