"""Offers and bids that lie beyond a cap or a floor which moved after they were sent, 4.4.11."""

from collections.abc import Sequence
from dataclasses import replace

from pricing.dayahead.offers import DamInputs, ResourceHour, ServiceOffer
from pricing.offers.curves import OfferCurve


def within_caps(inputs: DamInputs, caps: Sequence[float]) -> DamInputs:
    """Lower each price to its hour's offer cap. Cheaper MW keep their prices."""
    resources = tuple(
        replace(each, hours=tuple(map(_hour_within, each.hours, caps))) for each in inputs.resources
    )
    trades = tuple(
        replace(each, curve=_curve_within(each.curve, caps[each.hour])) for each in inputs.trades
    )
    service_trades = tuple(
        replace(each, price=min(each.price, caps[each.hour])) for each in inputs.service_trades
    )
    return replace(inputs, resources=resources, trades=trades, service_trades=service_trades)


def above_floor(inputs: DamInputs, floor: float) -> DamInputs:
    """Raise each price of energy to an offer floor."""
    resources = tuple(
        replace(each, hours=tuple(_hour_above(limits, floor) for limits in each.hours))
        for each in inputs.resources
    )
    trades = tuple(replace(each, curve=each.curve.floored(floor)) for each in inputs.trades)
    return replace(inputs, resources=resources, trades=trades)


def _hour_above(limits: ResourceHour | None, floor: float) -> ResourceHour | None:
    if not (limits and limits.offer):
        return limits
    offer = replace(
        limits.offer,
        min_energy_price=max(limits.offer.min_energy_price, floor),
        curve=limits.offer.curve.floored(floor),
    )
    return replace(limits, offer=offer)


def _hour_within(limits: ResourceHour | None, cap: float) -> ResourceHour | None:
    if not limits:
        return None
    offer = limits.offer and replace(
        limits.offer,
        min_energy_price=min(limits.offer.min_energy_price, cap),
        curve=_curve_within(limits.offer.curve, cap),
    )
    services = {id: _service_within(each, cap) for id, each in limits.service_offers.items()}
    return replace(limits, offer=offer, service_offers=services)


def _service_within(offer: ServiceOffer, cap: float) -> ServiceOffer:
    if all(price <= cap for _, price in offer.prices):
        return offer
    return replace(offer, prices=tuple((each, min(price, cap)) for each, price in offer.prices))


def _curve_within(curve: OfferCurve, cap: float) -> OfferCurve:
    _, highest_price = curve.points[-1]
    return curve.capped(OfferCurve(((0.0, cap),))) if highest_price > cap else curve
