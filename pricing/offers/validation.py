"""What a QSE may submit: an energy curve, 4.4.9.3.1 and 4.4.9.7.1, a bid or a service offer.

`real_time` chooses the real-time offer cap, which under co-optimization is below the DAM's.
"""

from collections.abc import Sequence

from pricing.errors import InvalidInput
from pricing.offers.curves import OfferCurve
from pricing.offers.loads import EnergyBid
from pricing.offers.resources import EnergyOffer
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.parameters import Rules


def check_offer(
    resource: str, offer: EnergyOffer, rules: Rules, *, real_time: bool = False
) -> None:
    """Refuse an offer if any of its curves breaks a rule."""
    for field in ("curve", "incremental", "decremental"):
        curve = getattr(offer, field)
        broken = _broken_rule(curve, rules, _cap(rules, real_time)) if curve else None
        if broken:
            raise InvalidInput(f"{resource}, {field}: {broken}")


def check_storage_offer(
    resource: str, offer: EnergyOffer, rules: Rules, *, real_time: bool = False
) -> None:
    """Refuse an ESR's offer that breaks a rule. Its curve may lie wholly at negative MW."""
    if offer.incremental:
        raise InvalidInput(f"{resource}, incremental: storage submits one curve, from LSL to HSL")
    if offer.curve:
        broken = _broken_rule(offer.curve, rules, _cap(rules, real_time), may_charge=True)
        if broken:
            raise InvalidInput(f"{resource}, curve: {broken}")


def check_bid(resource: str, bid: EnergyBid, rules: Rules, *, real_time: bool = False) -> None:
    """Refuse an RTM Energy Bid that breaks a rule. Only its cap differs from an offer's."""
    broken = _broken_rule(bid, rules, rules.sced_bid_cap if real_time else rules.offer_cap)
    if broken:
        raise InvalidInput(f"{resource}, curve: {broken}")


def check_service_offers(
    resource: str, blocks: Sequence[ServiceOffer], rules: Rules, *, real_time: bool = False
) -> None:
    """Refuse a Resource's Ancillary Service Offer for an hour if it breaks a rule, 4.4.7.2.1."""
    most_blocks = rules.most_service_offer_blocks
    if len(blocks) > most_blocks:
        raise InvalidInput(
            f"{resource}: the offer has {len(blocks)} blocks, and at most {most_blocks} are allowed"
        )
    for number, block in enumerate(blocks, start=1):
        broken = _broken_block_rule(block, rules, _cap(rules, real_time))
        if broken:
            raise InvalidInput(f"{resource}, block {number}: {broken}")


def _cap(rules: Rules, real_time: bool) -> float:
    return rules.sced_offer_cap if real_time else rules.offer_cap


def _broken_block_rule(block: ServiceOffer, rules: Rules, cap: float) -> str | None:
    if not rules.least_service_offer_mw <= block.mw < float("inf"):
        return f"it must be for at least {rules.least_service_offer_mw:g} MW"
    services = [service for service, _ in block.prices]
    for service, price in block.prices:
        if services.count(service) > 1:
            return f"it has two prices for {service.label}"
        if not 0 <= price <= cap:
            return f"the price of {service.label} must be from $0 to ${cap:,.0f}"
    return None


def _broken_rule(
    curve: OfferCurve | EnergyBid, rules: Rules, cap: float, *, may_charge: bool = False
) -> str | None:
    mw, prices = zip(*curve.points, strict=True)
    if curve.is_proxy:
        return "only SCED makes proxy curves"
    if len(mw) > rules.most_offer_points:
        return f"it has {len(mw)} points, and at most {rules.most_offer_points} are allowed"
    if min(prices) < rules.offer_floor or max(prices) > cap:
        return f"prices must be from ${rules.offer_floor:,.0f} to ${cap:,.0f}"
    reach_mw = max(mw[-1], -mw[0]) if may_charge else mw[-1]
    if reach_mw < rules.least_offer_mw:
        return f"it must reach at least {rules.least_offer_mw:g} MW"
    for values, what in ((mw, "MW"), (prices, "price")):
        if any(first == third for first, third in zip(values, values[2:], strict=False)):
            return f"more than two points in a row have the same {what}"
    return None
