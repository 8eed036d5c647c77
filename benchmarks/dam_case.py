"""The demo's Day-Ahead Market for one day, built without a site."""

from collections.abc import Iterator
from datetime import date, datetime

from ercotmis.demo import dayahead_book as book
from ercotmis.demo.batteries import battery_fleet
from ercotmis.demo.battery_offers import battery_service_offers
from ercotmis.demo.commitment import committed, is_always_available
from ercotmis.demo.fleet import fleet
from ercotmis.demo.loads import LOADS
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.service_offers import as_only_offers, unit_service_offers
from ercotmis.demo.weather import available_mw, bus_load_mw
from pricing import EnergyBid, Rules
from pricing.dayahead.offers import (
    DamHour,
    DamInputs,
    DayResource,
    PtpBid,
    ResourceHour,
    ServiceTrade,
    Trade,
)
from pricing.offers.curve_cutting import demand_curves
from pricing.rules.market_time import HOUR, hours_of
from pricing.rules.services import Service


def demo_day(day: date, rules: Rules) -> DamInputs:
    """The demo's offers and bids for a day, but with every unit on offer, which is harder."""
    return DamInputs(
        hours=tuple(_hour(start, rules) for start in hours_of(day)),
        resources=(*_resources(day, rules), *_batteries(day, rules)),
        trades=tuple(_trades(day, rules)),
        ptp_bids=tuple(_ptp_bids(day)),
        market_design=rules.market_design,
        service_trades=tuple(_service_trades(day)) if rules.is_co_optimized else (),
    )


def _hour(start: datetime, rules: Rules) -> DamHour:
    """Load Resources provide part of the RRS, so the DAM buys the rest."""
    plan_mw = book.service_plan_mw(start, rules.market_design)
    from_loads_mw = sum(load.mw for load in LOADS if not load.bid)
    load_mw = tuple(bus_load_mw(start).tolist())
    if rules.is_co_optimized:
        curves = tuple(
            curve.after(from_loads_mw) if curve.service is Service.RRS else curve
            for curve in demand_curves(plan_mw, rules)
        )
        return DamHour(start=start, load_mw=load_mw, demand_curves=curves)
    plan_mw[Service.RRS] -= from_loads_mw
    return DamHour(start=start, load_mw=load_mw, required_mw=plan_mw)


def _batteries(day: date, rules: Rules) -> Iterator[DayResource]:
    for battery in battery_fleet() if rules.is_co_optimized else ():
        hours = (
            ResourceHour(
                lsl_mw=-battery.power_mw,
                hsl_mw=battery.power_mw,
                offer=book.battery_offer(battery, start, rules.offer_cap),
                service_offers=battery_service_offers(battery),
            )
            for start in hours_of(day)
        )
        yield DayResource(
            name=battery.name, point=battery.resource_node, hours=tuple(hours), is_storage=True
        )


def _service_trades(day: date) -> Iterator[ServiceTrade]:
    for number, (_, service, mw, price) in enumerate(as_only_offers(day)):
        for hour in range(len(hours_of(day))):
            yield ServiceTrade(id=str(number), service=service, hour=hour, mw=mw, price=price)


def _resources(day: date, rules: Rules) -> Iterator[DayResource]:
    starts = hours_of(day)
    running = {unit.name for unit in committed(starts[0] - HOUR / 2, Conditions())}
    for unit in fleet():
        offer = book.three_part_offer(unit, day, rules.offer_cap)
        services = unit_service_offers(unit, day, rules.market_design)
        lsl_mw = 0.0 if unit.quick_start else unit.lsl_mw
        hours = (
            ResourceHour(
                lsl_mw=lsl_mw,
                hsl_mw=available_mw(unit, start + HOUR / 2),
                offer=offer,
                service_offers=services,
            )
            for start in starts
        )
        is_on = unit.name in running or is_always_available(unit)
        yield DayResource(
            name=unit.name,
            point=unit.resource_node,
            hours=tuple(hours),
            parameters=book.parameters_of(unit),
            hours_on_line=99 if is_on else -99,
        )


def _trades(day: date, rules: Rules) -> Iterator[Trade]:
    for hour, start in enumerate(hours_of(day)):
        for qse, zone, bid in book.load_bids(start, rules.offer_cap):
            yield Trade(id=f"{qse} {zone}", point=zone, hour=hour, curve=bid.as_offer())
    for number, (_, point, span, curve) in enumerate(book.virtuals(day)):
        offered = curve.as_offer() if isinstance(curve, EnergyBid) else curve
        for hour in span:
            yield Trade(id=str(number), point=point, hour=hour, curve=offered)


def _ptp_bids(day: date) -> Iterator[PtpBid]:
    for number, path in enumerate(book.paths(day)):
        yield PtpBid(
            id=str(number),
            source=path.source,
            sink=path.sink,
            hours=tuple(path.hours),
            mw=path.mw,
            price=path.price,
            block=path.block,
        )
