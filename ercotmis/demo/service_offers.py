"""The Ancillary Services that the demo's Resources offer, to the DAM and to a co-optimized SCED."""

import random
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from ercotmis.demo.batteries import battery_fleet
from ercotmis.demo.battery_offers import battery_service_offers
from ercotmis.demo.fleet import QSES, DemoUnit, fleet
from ercotmis.demo.loads import LOADS, DemoLoad
from pricing import ResourceKind
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.services import DOWN_SERVICES, UP_SERVICES, Service, services_on

_PREMIUMS = {Service.REGUP: 3, Service.RRS: 1}  # $/MW over a unit's usual offer
_RELAY_LOAD_PRICE = 0.5
_CONTROLLABLE_LOAD_PRICES = ((Service.ECRS, 1.0), (Service.NSPIN, 0.75))
_QUICK_STARTS_OFFERING = 0.8  # the share of them
_AS_ONLY_OFFERS = 10


class OwnOffers(NamedTuple):
    """One Resource's Ancillary Service Offers, by their ids."""

    qse: str
    name: str
    offers: dict[str, ServiceOffer]


class UnbackedOffer(NamedTuple):
    """An AS-only offer, for every hour of a day."""

    qse: str
    service: Service
    mw: float
    price: float


def all_service_offers(day: date, design: str) -> Iterator[OwnOffers]:
    """Every Resource's. Under co-optimization, SCED makes proxies for what these leave out."""
    for unit in fleet():
        yield OwnOffers(unit.qse, unit.name, unit_service_offers(unit, day, design))
    for load in LOADS:
        yield OwnOffers(load.qse, load.name, _load_service_offers(load, design))
    if design == CO_OPTIMIZED:
        for battery in battery_fleet():
            yield OwnOffers(battery.qse, battery.name, battery_service_offers(battery))


def unit_service_offers(unit: DemoUnit, day: date, design: str = ORDC) -> dict[str, ServiceOffer]:
    """A unit's Ancillary Service Offers by their ids. Each direction's services are linked."""
    habit = unit.quirk * 997 % 1
    price = round(1 + 6 * habit, 2)

    def linked(services: Sequence[Service]) -> tuple[tuple[Service, float], ...]:
        return tuple(
            (service, round(price + _PREMIUMS.get(service, 0), 2))
            for service in services
            if service.exists_on(day, design)
        )

    if design == CO_OPTIMIZED and unit.quick_start and unit.quirk < _QUICK_STARTS_OFFERING:
        prices = linked([each for each in UP_SERVICES if each.terms.from_quick_starts])
        return {"up": ServiceOffer(mw=unit.capacity_mw, prices=prices)}
    if unit.kind is ResourceKind.GAS_TURBINE and unit.resource.cold_starts_in_30_minutes:
        prices = ((Service.NSPIN, price),)
        return {"off": ServiceOffer(mw=unit.capacity_mw, prices=prices, off_line=True)}
    if unit.kind not in (ResourceKind.COMBINED_CYCLE, ResourceKind.COAL) or unit.quirk > 0.55:
        return {}
    return {
        "up": ServiceOffer(mw=round(0.2 * unit.capacity_mw, 1), prices=linked(UP_SERVICES)),
        "down": ServiceOffer(mw=round(0.08 * unit.capacity_mw, 1), prices=linked(DOWN_SERVICES)),
    }


def as_only_offers(day: date) -> Iterator[UnbackedOffer]:
    """Traders' bets that a service will be cheaper in real time than in a co-optimized DAM."""
    draw = random.Random(f"AS-only {day}").random
    services = services_on(day, design=CO_OPTIMIZED)
    for number in range(_AS_ONLY_OFFERS):
        yield UnbackedOffer(
            qse=list(QSES)[number % len(QSES)],
            service=services[number % len(services)],
            mw=round(10 + 30 * draw()),
            price=round(0.5 + 4 * draw(), 2),
        )


def _load_service_offers(load: DemoLoad, design: str) -> dict[str, ServiceOffer]:
    if not load.bid:
        prices = ((Service.RRS, _RELAY_LOAD_PRICE),)
        return {"block": ServiceOffer(mw=load.mw, prices=prices, block=True)}
    if design == CO_OPTIMIZED:
        return {"up": ServiceOffer(mw=load.mw / 2, prices=_CONTROLLABLE_LOAD_PRICES)}
    return {}
