"""What a QSE may submit as an Energy Offer Curve, 4.4.9.3.1, or as an RTM Energy Bid."""

from pricing.errors import InvalidInput
from pricing.offers.curves import OfferCurve
from pricing.offers.loads import EnergyBid
from pricing.offers.resources import EnergyOffer
from pricing.rules.parameters import Rules


def check_offer(resource: str, offer: EnergyOffer, rules: Rules) -> None:
    """Refuse an offer if any of its curves breaks a rule."""
    for field in ("curve", "incremental", "decremental"):
        curve = getattr(offer, field)
        broken = _broken_rule(curve, rules) if curve else None
        if broken:
            raise InvalidInput(f"{resource}, {field}: {broken}")


def check_bid(resource: str, bid: EnergyBid, rules: Rules) -> None:
    """Refuse an RTM Energy Bid that breaks a rule. The rules are those of an offer."""
    broken = _broken_rule(bid, rules)
    if broken:
        raise InvalidInput(f"{resource}, curve: {broken}")


def _broken_rule(curve: OfferCurve | EnergyBid, rules: Rules) -> str | None:
    mw, prices = zip(*curve.points, strict=True)
    if curve.is_proxy:
        return "only SCED makes proxy curves"
    if len(mw) > rules.most_offer_points:
        return f"it has {len(mw)} points, and at most {rules.most_offer_points} are allowed"
    if min(prices) < rules.offer_floor or max(prices) > rules.offer_cap:
        return f"prices must be from ${rules.offer_floor:,.0f} to ${rules.offer_cap:,.0f}"
    if mw[-1] < rules.least_offer_mw:
        return f"it must reach at least {rules.least_offer_mw:g} MW"
    for values, what in ((mw, "MW"), (prices, "price")):
        if any(first == third for first, third in zip(values, values[2:], strict=False)):
            return f"more than two points in a row have the same {what}"
    return None
