"""What the demo's QSEs offer and bid for an Operating Day. It depends on the day alone."""

import random
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ercotmis.demo.batteries import DemoBattery
from ercotmis.demo.battery_offers import battery_curve
from ercotmis.demo.fleet import QSES, DemoUnit, fleet
from ercotmis.demo.offers import offer_for
from ercotmis.demo.texas import texas_network
from ercotmis.demo.weather import bus_load_mw, evening, gas_price_ratio, wobble
from pricing import EnergyBid, OfferCurve, ResourceKind
from pricing.dayahead.offers import Parameters, ThreePartOffer
from pricing.offers.curves import Point
from pricing.rules.design_names import ORDC
from pricing.rules.market_time import HOUR, hours_of, operating_day
from pricing.rules.services import Service, services_on


class _Cycling(NamedTuple):
    start_cost_per_mw: float
    min_run_hours: int
    min_down_hours: int
    start_hours: float


_CYCLING = {
    ResourceKind.NUCLEAR: _Cycling(400, 48, 48, 48.0),
    ResourceKind.COAL: _Cycling(90, 12, 8, 10.0),
    ResourceKind.COMBINED_CYCLE: _Cycling(45, 5, 4, 3.0),
    ResourceKind.GAS_STEAM: _Cycling(35, 4, 4, 4.0),
    ResourceKind.GAS_TURBINE: _Cycling(20, 1, 1, 1.0),
}
_WITHOUT_FUEL = _Cycling(0, 1, 1, 0.25)
_OTHER_SERVICE_PLAN_MW = 200  # of a service to which `service_plan_mw` gives no figure of its own
_USUAL_GAS_PRICE = 3.0  # $/MMBtu
_PTP_BIDS = 150
_VIRTUALS = 60


class PtpPath(NamedTuple):
    """A PTP Obligation Bid. `hours` are places in the day, counted from 0."""

    qse: str
    source: str
    sink: str
    hours: range
    mw: float
    price: float
    block: bool


def service_plan_mw(hour: datetime, design: str = ORDC) -> dict[Service, float]:
    """The Ancillary Service Plan of one hour, in tens of MW. The evening needs more."""
    more = evening(hour + HOUR / 2)
    plan_mw = {
        Service.REGUP: 400 + 100 * more,
        Service.REGDN: 350,
        Service.RRS: 2400,
        Service.ECRS: 1000 + 500 * more,
        Service.NSPIN: 1400 + 700 * more,
    }
    return {
        service: float(round(plan_mw.get(service, _OTHER_SERVICE_PLAN_MW), -1))
        for service in services_on(operating_day(hour), design=design)
    }


def gas_price(day: date) -> Decimal:
    """The day's price of gas in $/MMBtu, which the gas units' offers follow."""
    return Decimal(f"{_USUAL_GAS_PRICE * gas_price_ratio(day):.2f}")


def parameters_of(unit: DemoUnit) -> Parameters:
    """How long the unit takes to start, and must then stay on or off."""
    cycling = _CYCLING.get(unit.kind, _WITHOUT_FUEL)
    starts_quickly = unit.resource.cold_starts_in_30_minutes or unit.quick_start
    return Parameters(
        min_run_hours=cycling.min_run_hours,
        min_down_hours=cycling.min_down_hours,
        start_hours=0.5 if starts_quickly else cycling.start_hours,
        ramp_mw_per_minute=unit.ramp_mw_per_minute,
    )


def verifiable_costs(unit: DemoUnit) -> tuple[float, float]:
    """Of a start, and of each MWh at LSL."""
    per_mw = 0 if unit.quick_start else _CYCLING.get(unit.kind, _WITHOUT_FUEL).start_cost_per_mw
    return round(per_mw * unit.capacity_mw, 2), round(max(1.5 * unit.cost, 0.0), 2)


def three_part_offer(unit: DemoUnit, day: date, offer_cap: float) -> ThreePartOffer:
    """Its real-time curve, with the cost of starting and of running at LSL set apart."""
    offer = offer_for(unit, day, offer_cap)
    points: tuple[Point, ...] = (
        (0.0, round(unit.cost, 2)),
        (unit.capacity_mw, round(unit.cost + 1, 2)),
    )
    if offer and offer.curve:
        points = offer.curve.points
    elif offer and offer.incremental and offer.decremental:
        points = offer.decremental.points + offer.incremental.points
    return ThreePartOffer(
        startup_cost=round(verifiable_costs(unit)[0] * (0.8 + 0.4 * unit.quirk)),
        min_energy_price=round(1.35 * points[0][1], 2),
        curve=OfferCurve(points),
    )


def battery_offer(battery: DemoBattery, hour: datetime, offer_cap: float) -> ThreePartOffer:
    """Its real-time curve for the hour. It costs nothing to start."""
    curve = battery_curve(battery, hour, offer_cap)
    return ThreePartOffer(startup_cost=0.0, min_energy_price=0.0, curve=curve)


def load_bids(hour: datetime, offer_cap: float) -> Iterator[tuple[str, str, EnergyBid]]:
    """Each QSE buys its share of each zone's load as it expects it, and most of it at any price."""
    load_mw = bus_load_mw(hour + HOUR / 2)
    for zone, buses in texas_network().load_zone_buses.items():
        for qse in QSES:
            error = 0.02 * wobble(f"{qse} forecast", hour.timestamp() / 3600, (17, 41))
            mw = float(load_mw[buses].sum()) / len(QSES) * (1 + error)
            steps = (
                (0.0, offer_cap),
                (0.95 * mw, offer_cap),
                (0.95 * mw, 150.0),
                (1.03 * mw, 15.0),
            )
            yield qse, zone, EnergyBid(tuple((round(q, 1), min(p, offer_cap)) for q, p in steps))


def virtuals(day: date) -> Iterator[tuple[str, str, range, OfferCurve | EnergyBid]]:
    """Energy-only offers and bids, in turn: the QSE, the point, the hours and the curve."""
    draw = random.Random(f"virtuals {day}").random
    for number in range(_VIRTUALS):
        qse = _pick(list(QSES), draw())
        point = _pick(_hubs_and_zones(), draw())
        hours = _span(day, draw(), draw())
        mw = round(20 + 60 * draw())
        price = round(18 + 20 * draw(), 2)
        if number % 2:
            yield qse, point, hours, OfferCurve(((0.0, price + 4), (mw, price + 9)))
        else:
            yield qse, point, hours, EnergyBid(((0.0, price), (mw, price - 5)))


def paths(day: date) -> Iterator[PtpPath]:
    """The day's PTP Obligation Bids, each from a QSE's own unit to a hub or a zone."""
    draw = random.Random(f"paths {day}").random
    units = fleet()
    for number in range(_PTP_BIDS):
        unit = units[int(draw() * len(units))]
        yield PtpPath(
            qse=unit.qse,
            source=unit.resource_node,
            sink=_pick(_hubs_and_zones(), draw()),
            hours=_span(day, draw(), draw()),
            mw=round(1 + 0.1 * unit.capacity_mw * draw()),
            price=round(4 * draw() - 0.5, 2),
            block=number % 8 == 0,
        )


def _hubs_and_zones() -> list[str]:
    network = texas_network()
    return [*(hub.name for hub in network.hubs), *network.load_zones]


def _pick(names: list[str], chance: float) -> str:
    return names[int(chance * len(names))]


def _span(day: date, start: float, length: float) -> range:
    first = int(start * 12)
    return range(first, min(first + 8 + int(length * 16), len(hours_of(day))))
