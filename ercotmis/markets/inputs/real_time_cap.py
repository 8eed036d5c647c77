"""What SCED takes of offers and bids that stand above its cap, 4.4.11.

One can stand there because the DAM's cap is higher, or because the cap or the design has changed.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime

from ercotmis.markets.inputs.entries import blocks_at
from pricing import EnergyOffer, LoadState, ResourceState, Rules, ScedInputs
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


def with_capped_energy(inputs: ScedInputs, rules: Rules) -> ScedInputs:
    """Lower a run's energy offers and bids to their caps, under either design.

    SCED would otherwise go short before it took an offer that a lower cap has left standing.
    """

    def of_generator(state: ResourceState) -> ResourceState:
        offer = offer_within_cap(state.offer, rules)
        return state if offer is state.offer else replace(state, offer=offer)

    def of_load(state: LoadState) -> LoadState:
        return replace(state, bid=state.bid.at_most(rules.sced_bid_cap)) if state.bid else state

    return replace(
        inputs,
        resources=tuple(map(of_generator, inputs.resources)),
        load_resources=tuple(map(of_load, inputs.load_resources)),
    )


def offer_within_cap(offer: EnergyOffer, rules: Rules) -> EnergyOffer:
    """Lower an offer's curves to the cap. Their cheaper MW keep their prices."""
    cap = rules.sced_offer_cap
    curves = {name: getattr(offer, name) for name in ("curve", "incremental", "decremental")}
    lowered = {
        name: curve.at_most(cap)
        for name, curve in curves.items()
        if curve and curve.points[-1][1] > cap
    }
    return replace(offer, **lowered) if lowered else offer


def _least_price(offer: ServiceOffer) -> float:
    return min(price for _, price in offer.prices)
