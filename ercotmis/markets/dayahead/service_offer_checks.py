"""What an Ancillary Service Offer may hold, 4.4.7.2."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime

from ercotmis.markets.dayahead.gate import Gate
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.entries import AsOnlyTerms, Item, by_hour
from ercotmis.markets.inputs.models import EntryKind, Registration
from ercotmis.markets.inputs.pending import as_pending, with_pending
from ercotmis.markets.inputs.problems import EntryProblem
from ercotmis.markets.inputs.qualification import qualified
from ercotmis.markets.inputs.service_days import require_exists
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import InvalidInput, Rules
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.market_time import hours_of, in_words
from pricing.rules.services import Service


def check_service_offer(
    name: str, offer: ServiceOffer, registered: Registered, day: date, rules: Rules
) -> None:
    """Refuse a block that its Resource could not offer on that day."""
    require_mw(name, offer.mw, rules.least_service_offer_mw)
    for service, price in offer.prices:
        field = f"{name}, {service.price_field}"
        require_exists(service, day, field)
        require_price(field, price, 0, rules)
        if service not in qualified(registered):
            raise InvalidInput(f"{field}: the Resource is not qualified for {service.label}")
    is_generator = isinstance(registered, Registration)
    if offer.block and is_generator:
        raise InvalidInput(f"{name}, block: only a Load Resource can offer one")
    if offer.off_line and not getattr(registered, "cold_starts_in_30_minutes", False):
        raise InvalidInput(f"{name}, off_line: the Resource must be able to start in 30 minutes")


def check_as_only_offer(item: Item, terms: AsOnlyTerms, day: date, rules: Rules) -> None:
    """Refuse an AS-only offer that breaks a rule of 4.4.7.2.3."""
    name = item.subject
    if item.resource not in set(Service):
        raise InvalidInput(f"{name}, service: it must be one of {', '.join(Service)}")
    require_exists(Service(item.resource), day, f"{name}, service")
    require_mw(name, terms.mw, rules.least_service_offer_mw)
    require_price(f"{name}, price", terms.price, 0, rules)


def require_within_real_time_cap(item: Item, gate: Gate, rules: Rules) -> None:
    """Refuse a price that only the DAM could take, once the DAM's cap has given way."""
    if isinstance(item.value, ServiceOffer) and gate.has_real_time_cap:
        for service, price in item.value.prices:
            if price > rules.sced_offer_cap:
                raise InvalidInput(
                    f"{item.subject}, {service.price_field}: it must be from $0 to"
                    f" ${rules.sced_offer_cap:,.0f}, the real-time cap, which has applied since"
                    f" {in_words(gate.real_time_cap_starts_at)}"
                )


def too_many_blocks(
    qse: str, day: date, items: Sequence[Item], now: datetime
) -> Iterator[EntryProblem]:
    """Find the entries that would give a Resource more blocks in an hour than it may have.

    One that had more before the design changed may still replace and cancel them.
    """
    offers = [item for item in items if item.kind == EntryKind.AS_OFFER and item.value]
    rules = rules_on(day)
    if not (offers and rules.is_co_optimized):
        return
    most = rules.most_service_offer_blocks
    hours = hours_of(day)
    before = by_hour(EntryKind.AS_OFFER, hours, now, qse)
    after = with_pending(before, EntryKind.AS_OFFER, hours, as_pending(qse, items))
    refused: set[str] = set()
    for hour, old, new in zip(hours, before, after, strict=True):
        old_counts = Counter(each.item.resource for each in old)
        for name, count in Counter(each.item.resource for each in new).items():
            if count > max(most, old_counts[name]) and name not in refused:
                refused.add(name)
                ids = sorted(each.item.label for each in old if each.item.resource == name)
                text = (
                    f"{name}, id: it would have {count} blocks at {in_words(hour)}, and at most"
                    f" {most} are allowed"
                )
                text += f". Replace or cancel one that stands: {', '.join(ids)}" if ids else ""
                added = (each for each in offers if each.resource == name and each.covers(hour))
                yield from (EntryProblem(text, each) for each in added if each.label not in ids)


def require_mw(name: str, mw: float, least_mw: float) -> None:
    """Refuse a quantity that is too small or too fine."""
    if mw < least_mw or mw != round(mw, 2):
        raise InvalidInput(f"{name}, mw: it must be {least_mw} or more, to at most two decimals")


def require_price(field: str, price: float, least: float, rules: Rules) -> None:
    """Refuse a price that is outside the DAM's range, or finer than a cent."""
    if not least <= price <= rules.offer_cap or price != round(price, 2):
        raise InvalidInput(
            f"{field}: it must be from ${least:,.0f} to ${rules.offer_cap:,.0f}, in whole cents"
        )
