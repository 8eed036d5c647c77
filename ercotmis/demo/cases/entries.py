"""The entries that a case's companies send for an Operating Day: for its DAM, and for real time."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime

from ercotmis.demo.awarded import awarded_at
from ercotmis.demo.cases import offers
from ercotmis.demo.cases.planning import running
from ercotmis.demo.cases.system import LOAD_COMPANY, CaseSystem, CaseUnit
from ercotmis.demo.sending import OwnedItems, all_day, spells
from ercotmis.demo.unit_telemetry import NO_AWARDS, Awarded
from ercotmis.markets.inputs.entries import Item, Plan, stored_amounts
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.precision import precise_mw
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import EnergyOffer, Network, Rules, Status
from pricing.dayahead.offers import Parameters
from pricing.rules.market_time import HOUR, hours_of

_START_HOURS = 1.0


def for_the_dam(system: CaseSystem, network: Network, day: date) -> OwnedItems:
    """Each unit's first COP and its offers, and the bids for all of the load."""
    rules = rules_on(day)
    yield from _plans(system, dict.fromkeys(hours_of(day), NO_AWARDS), rules)
    for unit in system.units:
        offer = offers.three_part_offer(unit, rules)
        parameters = Parameters(
            start_hours=_START_HOURS, ramp_mw_per_minute=unit.ramp_mw_per_minute
        )
        yield unit.qse, all_day(day, unit.name, EntryKind.THREE_PART_OFFER, offer)
        yield unit.qse, all_day(day, unit.name, EntryKind.RESOURCE_PARAMETERS, parameters)
    yield from _service_offers(system, day, rules)
    yield from _load_bids(system, network, day, rules)


def for_real_time(system: CaseSystem, day: date) -> OwnedItems:
    """Each unit's COP as the DAM has left it, and its offers to SCED."""
    rules = rules_on(day)
    yield from _plans(system, {hour: awarded_at(hour) for hour in hours_of(day)}, rules)
    for unit in system.units:
        offer = EnergyOffer(curve=offers.energy_curve(unit, rules, rules.sced_offer_cap))
        yield unit.qse, all_day(day, unit.name, EntryKind.ENERGY_OFFER_CURVE, offer)
    if rules.is_co_optimized:
        yield from _service_offers(system, day, rules)


def _plans(system: CaseSystem, hourly: Mapping[datetime, Awarded], rules: Rules) -> OwnedItems:
    sold = {hour: awarded.on_line for hour, awarded in hourly.items()}
    on_line = {hour: running(system, hour, sold, rules) for hour in hourly}
    for unit in system.units:
        plans = (_plan(unit, unit.name in on_line[hour], hourly[hour], rules) for hour in hourly)
        for spell in spells(list(hourly), plans):
            yield unit.qse, Item(unit.name, EntryKind.COP, *spell)


def _plan(unit: CaseUnit, runs: bool, awarded: Awarded, rules: Rules) -> Plan:
    carried_mw = {} if rules.is_co_optimized else awarded.services_mw.get(unit.name, {})
    status = Status.ON if runs else Status.OFF
    if carried_mw.keys() & {"reg_up_mw", "reg_down_mw"}:
        status = Status.ONREG
    amounts = stored_amounts({field: precise_mw(mw) for field, mw in carried_mw.items()})
    return Plan(status=status.value, hsl_mw=unit.hsl_mw, lsl_mw=unit.lsl_mw, **amounts)


def _service_offers(system: CaseSystem, day: date, rules: Rules) -> OwnedItems:
    for unit in system.units:
        for label, offer in offers.service_offers(unit, day, rules).items():
            yield unit.qse, all_day(day, unit.name, EntryKind.AS_OFFER, offer, label)


def _load_bids(system: CaseSystem, network: Network, day: date, rules: Rules) -> OwnedItems:
    for hour in hours_of(day):
        for zone, mw in _bought_mw(system, network, hour + HOUR / 2):
            bid = offers.load_bid(mw, rules)
            yield LOAD_COMPANY, Item(zone, EntryKind.DAM_ENERGY_BID, hour, hour + HOUR, bid, "load")


def _bought_mw(
    system: CaseSystem, network: Network, moment: datetime
) -> Iterator[tuple[str, float]]:
    """Each zone's load, as far as there is capacity to serve it."""
    load_mw = system.load_mw(moment)
    zones_mw = {
        zone: float(load_mw[buses].sum()) for zone, buses in network.load_zone_buses.items()
    }
    wanted_mw = sum(max(mw, 0.0) for mw in zones_mw.values())
    # A zone with more generation than load in it offsets the others.
    served_mw = min(float(load_mw.sum()), system.capacity_mw - len(zones_mw) * 0.005)
    for zone, mw in zones_mw.items():
        if mw > 0 and precise_mw(mw * served_mw / wanted_mw) > 0:
            yield zone, precise_mw(mw * served_mw / wanted_mw)
