"""What a co-optimized SCED takes of offers and bids that stand above its cap, 4.4.11.

One can stand there because the DAM's cap is higher, or because the cap or the design has changed.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime

from ercotmis.markets.inputs.entries import blocks_at
from pricing import EnergyBid, EnergyOffer, OfferCurve, Rules
from pricing.offers.service_offers import ServiceOffer


def is_over_the_cap(offer: ServiceOffer, rules: Rules) -> bool:
    """Tell whether any price of a service offer is too high for real time."""
    return any(price > rules.sced_offer_cap for _, price in offer.prices)


def service_offers_at(moment: datetime, rules: Rules) -> dict[str, tuple[ServiceOffer, ...]]:
    """Give each Resource's latest blocks, in the order of their ids, but none over the cap.

    Blocks that were sent before the design changed may be too many. The cheapest then count.
    """
    by_name = defaultdict(list)
    for name, offer in blocks_at(moment):
        if not is_over_the_cap(offer, rules):
            by_name[name].append(offer)
    most = rules.most_service_offer_blocks
    return {
        name: tuple(own if len(own) <= most else sorted(own, key=_least_price)[:most])
        for name, own in by_name.items()
    }


def offer_within_cap(offer: EnergyOffer, rules: Rules) -> EnergyOffer:
    """Lower an offer's curves to the cap. Their cheaper MW keep their prices."""
    cap = rules.sced_offer_cap
    curves = {name: getattr(offer, name) for name in ("curve", "incremental", "decremental")}
    lowered = {
        name: curve.capped(OfferCurve(((0.0, cap),)))
        for name, curve in curves.items()
        if curve and curve.points[-1][1] > cap
    }
    return replace(offer, **lowered) if lowered else offer


def bid_within_cap(bid: EnergyBid, rules: Rules) -> EnergyBid:
    """Lower an RTM Energy Bid to the cap, as its mirror image would be."""
    cap = rules.sced_offer_cap
    if bid.points[0][1] <= cap:
        return bid
    mirrored = bid.as_offer().capped(OfferCurve(((0.0, cap),)))
    return EnergyBid(tuple((abs(mw), price) for mw, price in reversed(mirrored.points)))


def _least_price(offer: ServiceOffer) -> float:
    return min(price for _, price in offer.prices)
