"""What a case's companies offer and bid: their costs, fitted to the market's rules."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ercotmis.demo.cases.system import CaseUnit
from ercotmis.markets.inputs.precision import precise_mw, precise_price
from pricing import EnergyBid, OfferCurve, Rules
from pricing.dayahead.offers import ServiceOffer, ThreePartOffer
from pricing.offers.curves import Point
from pricing.rules.services import DOWN_SERVICES, UP_SERVICES, Service

# A case has no costs of reserves. Each is offered at a share of the unit's cost of energy.
_SERVICE_SHARES = {Service.REGUP: 0.15, Service.REGDN: 0.1, Service.RRS: 0.1}
_OTHER_SERVICE_SHARE = 0.05
_OFFERED_SHARE = 0.3  # of its range. The rest stays free for SCED, which may need it for a line


def energy_curve(unit: CaseUnit, rules: Rules, cap: float) -> OfferCurve:
    """Give a unit's marginal cost from LSL to HSL, as a curve that the market accepts."""
    within_rules = unit.marginal_cost.floored(rules.offer_floor).at_most(cap)
    points = _rounded(within_rules.between(unit.lsl_mw, unit.hsl_mw))
    # An offer must reach the least MW. What lies beyond HSL is never dispatched.
    last_mw, last_price = points[-1]
    beyond = [(rules.least_offer_mw, last_price)] if last_mw < rules.least_offer_mw else []
    room = rules.most_offer_points - len(beyond)
    if len(points) > room:
        evenly_mw = np.linspace(unit.lsl_mw, unit.hsl_mw, room).tolist()
        points = _rounded([(mw, within_rules.price_below(mw)) for mw in evenly_mw])
    return OfferCurve(tuple(_rounded([*points, *beyond])))


def three_part_offer(unit: CaseUnit, rules: Rules) -> ThreePartOffer:
    """Give a unit's costs of starting, of running at LSL, and of each MW above that."""
    min_energy_price = min(max(unit.min_energy_price, rules.offer_floor), rules.offer_cap)
    return ThreePartOffer(
        startup_cost=precise_price(unit.startup_cost),
        min_energy_price=precise_price(min_energy_price),
        curve=energy_curve(unit, rules, rules.offer_cap),
    )


def service_offers(unit: CaseUnit, day: date, rules: Rules) -> dict[str, ServiceOffer]:
    """Offer a part of a unit's range in each direction, by the offers' ids."""
    mw = precise_mw(_OFFERED_SHARE * (unit.hsl_mw - max(unit.lsl_mw, 0.0)))
    if not unit.offers_services or mw < rules.least_service_offer_mw:
        return {}
    cost = unit.marginal_cost.price_above((unit.lsl_mw + unit.hsl_mw) / 2)
    cost = min(max(cost, 0.0), rules.sced_offer_cap)

    def linked(services: Sequence[Service]) -> ServiceOffer:
        prices = tuple(
            (each, precise_price(cost * _SERVICE_SHARES.get(each, _OTHER_SERVICE_SHARE)))
            for each in services
            if each.exists_on(day, rules.market_design)
        )
        return ServiceOffer(mw=mw, prices=prices)

    return {"up": linked(UP_SERVICES), "down": linked(DOWN_SERVICES)}


def load_bid(mw: float, rules: Rules) -> EnergyBid:
    """Bid for load at any price. A bid must reach the least MW, so the rest is at the floor."""
    points = [(0.0, rules.offer_cap), (mw, rules.offer_cap)]
    if mw < rules.least_offer_mw:
        points += [(mw, rules.offer_floor), (rules.least_offer_mw, rules.offer_floor)]
    return EnergyBid(tuple(points))


def _rounded(points: Sequence[Point]) -> list[Point]:
    """Round to cents and hundredths of a MW, with never three points at one MW or one price."""
    kept: list[Point] = []
    for mw, price in dict.fromkeys((precise_mw(mw), precise_price(price)) for mw, price in points):
        if len(kept) > 1 and (kept[-2][0] == mw or kept[-2][1] == price):
            kept.pop()
        kept.append((mw, price))
    return kept
