"""Whether a change fits its Resource, and whether the market would have taken its prices."""

from ercotmis.core.rest import BadField
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.entries import bids_at, offers_at
from ercotmis.markets.inputs.models import LoadRegistration, Registration
from ercotmis.markets.inputs.qualification import is_esr, is_storage
from ercotmis.people.participants.models import Participant
from ercotmis.studies.changes import kinds
from ercotmis.studies.changes.checks.standing import StandingMarket, require_among
from pricing import EnergyBid, EnergyOffer, InvalidInput, OfferCurve, Rules
from pricing.offers.validation import check_bid, check_offer, check_storage_offer
from pricing.rules.market_time import day_end

_PRICES = ("buys_below", "sells_above", "service_price", "mitigated_offer_cap")


def registration_of(field: str, name: str, market: StandingMarket) -> Registered:
    """Find a Resource that a change names."""
    for other in market.question.changes:
        is_new = isinstance(other, kinds.NewResource) and other.name == name
        if is_new and name not in market.registered:
            raise BadField(field, f"{name} is new, so give it its terms in the change that adds it")
    require_among(field, name, market.registered, "a Resource that was registered then")
    return market.registered[name]


def check_resource_change(change: kinds.ResourceChange, market: StandingMarket) -> None:
    """Refuse an offer, limits or an outage that its Resource could not have had."""
    registered = registration_of("resource", change.resource, market)
    if isinstance(change, kinds.ChangeOffer):
        _check_offer(change, registered, market)
    elif isinstance(change, kinds.ChangeLimits) and not is_storage(registered):
        for field in ("hsl_mw", "lsl_mw"):
            if (getattr(change, field) or 0) < 0:
                raise BadField(field, "it can be negative only for storage")


def check_new_resource(change: kinds.NewResource, market: StandingMarket) -> None:
    """Refuse a new Resource that could not have been registered, or whose offer breaks a rule."""
    if change.name.casefold() in map(str.casefold, _names_taken(market)):
        raise BadField("name", f"{change.name} is taken. Give the new Resource another name")
    companies = list(Participant.objects.values_list("code", flat=True))
    require_among("qse", change.qse, companies, "a registered company")
    for network in market.networks:
        nodes = {node.name for node in network.resource_nodes}
        require_among("node", change.node, nodes, "a Resource Node of the network of that time")
    for rules in market.rules:
        _check_prices(change, rules)
        if isinstance(change, kinds.AddResource):
            _check_curve(change.curve, rules)


def _names_taken(market: StandingMarket) -> list[str]:
    """Those of every Resource that a statement of these days could have."""
    last_day_ends = day_end(market.question.days[-1])
    return [
        name
        for model in (Registration, LoadRegistration)
        for name in model.objects.exclude(effective_at__gte=last_day_ends).values_list(
            "name", flat=True
        )
    ]


def _check_offer(change: kinds.ChangeOffer, registered: Registered, market: StandingMarket) -> None:
    if isinstance(registered, LoadRegistration) and not registered.controllable:
        raise BadField("resource", f"{change.resource} is not controllable, so it has no bid")
    if change.curve is not None:
        for rules in market.rules:
            _check_curve(change.curve, rules, registered)
    elif not (market.question.clears_dam or _had_prices(change.resource, market)):
        raise BadField("add_price", f"{change.resource} had no curve then. Give it one instead")


def _had_prices(name: str, market: StandingMarket) -> bool:
    for moment in market.hourly_run_times:
        offer = offers_at(moment, names=[name]).get(name, EnergyOffer())
        if offer.curve or offer.incremental or bids_at(moment, names=[name]):
            return True
    return False


def _check_curve(points: kinds.Points, rules: Rules, registered: Registered | None = None) -> None:
    """Judge a curve as the market judges a submitted one."""
    try:
        if isinstance(registered, LoadRegistration):
            check_bid("", EnergyBid(points), rules, real_time=True)
        elif registered and is_esr(registered, rules.market_design):
            check_storage_offer("", EnergyOffer(curve=OfferCurve(points)), rules, real_time=True)
        else:
            check_offer("", EnergyOffer(curve=OfferCurve(points)), rules, real_time=True)
    except InvalidInput as error:
        raise BadField("curve", str(error).removeprefix(", curve: ")) from None


def _check_prices(change: kinds.NewResource, rules: Rules) -> None:
    for field in _PRICES:
        price = getattr(change, field, None)
        least = 0.0 if field == "service_price" else rules.offer_floor
        if price is not None and not least <= price <= rules.sced_offer_cap:
            raise BadField(field, f"it must be from ${least:,.0f} to ${rules.sced_offer_cap:,.0f}")
