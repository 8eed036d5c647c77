"""The demo's Day-Ahead Market for one day, built without a site."""

from datetime import date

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
    starts = hours_of(day)
    running = {unit.name for unit in committed(starts[0] - HOUR / 2, Conditions())}
    resources = []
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
        resources.append(
            DayResource(
                name=unit.name,
                point=unit.resource_node,
                hours=tuple(hours),
                parameters=book.parameters_of(unit),
                hours_on_line=99 if is_on else -99,
            )
        )

    trades = [
        Trade(id=f"{qse} {zone}", point=zone, hour=hour, curve=bid.as_offer())
        for hour, start in enumerate(starts)
        for qse, zone, bid in book.load_bids(start, rules.offer_cap)
    ]
    for number, (_, point, span, curve) in enumerate(book.virtuals(day)):
        offered = curve.as_offer() if isinstance(curve, EnergyBid) else curve
        trades += [Trade(id=str(number), point=point, hour=hour, curve=offered) for hour in span]
    ptp_bids = (
        PtpBid(
            id=str(n),
            source=p.source,
            sink=p.sink,
            hours=tuple(p.hours),
            mw=p.mw,
            price=p.price,
            block=p.block,
        )
        for n, p in enumerate(book.paths(day))
    )
    load_rrs_mw = sum(load.mw for load in LOADS if not load.bid)
    dam_hours = (
        DamHour(
            start=start,
            load_mw=tuple(bus_load_mw(start).tolist()),
            required_mw=(plan := book.service_plan_mw(start))
            | {Service.RRS: plan[Service.RRS] - load_rrs_mw},
        )
        for start in starts
    )
    return DamInputs(
        hours=tuple(dam_hours),
        resources=tuple(resources),
        trades=tuple(trades),
        ptp_bids=tuple(ptp_bids),
    )
