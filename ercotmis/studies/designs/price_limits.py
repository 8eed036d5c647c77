"""A run's offers and bids under other caps, or another floor."""

from dataclasses import replace

from ercotmis.markets.inputs.entries import bids_at, offers_at
from ercotmis.markets.inputs.real_time_cap import (
    offer_within_cap,
    service_offers_at,
    with_capped_energy,
)
from ercotmis.studies.designs.states import State, with_states
from pricing import EnergyBid, EnergyOffer, LoadState, OfferCurve, ResourceState, Rules, ScedInputs


def within_price_limits(inputs: ScedInputs, before: Rules, after: Rules) -> ScedInputs:
    """Bring a run's offers and bids from the caps and floor that it had to the studied ones."""
    if after.sced_offer_cap > before.sced_offer_cap or after.sced_bid_cap > before.sced_bid_cap:
        inputs = _as_submitted(inputs, before)
    if (after.sced_offer_cap, after.sced_bid_cap) != (before.sced_offer_cap, before.sced_bid_cap):
        inputs = with_capped_energy(inputs, after)
    if after.offer_floor > before.offer_floor:
        inputs = _floored(inputs, after.offer_floor)
    takes_blocks = before.is_co_optimized and after.is_co_optimized
    if takes_blocks and _block_limits(before) != _block_limits(after):
        inputs = _with_blocks_taken_again(inputs, before, after)
    return inputs


def _as_submitted(inputs: ScedInputs, before: Rules) -> ScedInputs:
    """Undo the run's own caps. A stored offer that a correction replaced stays as it is."""
    at_the_cap = [
        state.resource.name
        for state in inputs.resources
        if any(
            each.points[-1][1] >= before.sced_offer_cap for each in _curves(state.offer).values()
        )
    ]
    offers = offers_at(inputs.timestamp, names=at_the_cap) if at_the_cap else {}
    bids = bids_at(inputs.timestamp) if any(load.bid for load in inputs.load_resources) else {}

    def of_generator(state: ResourceState) -> ResourceState:
        offer = offers.get(state.resource.name)
        was_used = offer and offer_within_cap(offer, before) == state.offer
        return replace(state, offer=offer) if offer and was_used else state

    def of_load(state: LoadState) -> LoadState:
        bid = bids.get(state.resource.name)
        was_used = bid and bid.at_most(before.sced_bid_cap) == state.bid
        return replace(state, bid=bid) if was_used else state

    return with_states(inputs, of_generator, of_load)


def _floored(inputs: ScedInputs, floor: float) -> ScedInputs:
    def of_generator(state: ResourceState) -> ResourceState:
        raised = {name: curve.floored(floor) for name, curve in _curves(state.offer).items()}
        return replace(state, offer=replace(state.offer, **raised))  # type: ignore[arg-type]

    def of_load(state: LoadState) -> LoadState:
        if not state.bid:
            return state
        mirrored = state.bid.as_offer().floored(floor).points
        points = tuple((abs(mw), price) for mw, price in reversed(mirrored))
        return replace(state, bid=EnergyBid(points))

    return with_states(inputs, of_generator, of_load)


def _curves(offer: EnergyOffer) -> dict[str, OfferCurve]:
    return {name: curve for name, curve in vars(offer).items() if isinstance(curve, OfferCurve)}


def _block_limits(rules: Rules) -> tuple[float, int]:
    return rules.sced_offer_cap, rules.most_service_offer_blocks


def _with_blocks_taken_again(inputs: ScedInputs, before: Rules, after: Rules) -> ScedInputs:
    """Take the service offers that the studied limits let in, unless a correction set them."""
    taken = service_offers_at(inputs.timestamp, before)
    wanted = service_offers_at(inputs.timestamp, after)

    def restated(state: State) -> State:
        name = state.resource.name
        was_used = state.service_offers == taken.get(name, ())
        return replace(state, service_offers=wanted.get(name, ())) if was_used else state

    return with_states(inputs, restated, restated)
