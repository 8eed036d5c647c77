"""The demo's Day-Ahead Market for one day, built without a site."""

from collections.abc import Iterator
from datetime import date, datetime

from ercotmis.demo import dayahead_book as book
from ercotmis.demo.commitment import committed, is_always_available
from ercotmis.demo.fleet import fleet
from ercotmis.demo.loads import LOADS
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.weather import available_mw, bus_load_mw
from pricing import EnergyBid, Rules
from pricing.dayahead.offers import DamHour, DamInputs, DayResource, PtpBid, ResourceHour, Trade
from pricing.rules.market_time import HOUR, hours_of
from pricing.rules.services import Service


def demo_day(day: date, rules: Rules) -> DamInputs:
    """The demo's offers and bids for a day, but with every unit on offer, which is harder."""
    return DamInputs(
        hours=tuple(_hour(start) for start in hours_of(day)),
        resources=tuple(_resources(day, rules)),
        trades=tuple(_trades(day, rules)),
        ptp_bids=tuple(_ptp_bids(day)),
    )


def _hour(start: datetime) -> DamHour:
    """Load Resources provide part of the RRS, so the DAM buys the rest."""
    required_mw = book.service_plan_mw(start)
    required_mw[Service.RRS] -= sum(load.mw for load in LOADS if not load.bid)
    return DamHour(start=start, load_mw=tuple(bus_load_mw(start).tolist()), required_mw=required_mw)


def _resources(day: date, rules: Rules) -> Iterator[DayResource]:
    starts = hours_of(day)
    running = {unit.name for unit in committed(starts[0] - HOUR / 2, Conditions())}
    for unit in fleet():
        offer = book.three_part_offer(unit, day, rules.offer_cap)
        services = book.service_offers(unit, day)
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
