"""What may be done to an Ancillary Service Offer after a Watch for insufficiency, 4.5.2(1)(b).

The Watch tells every QSE that a service is scarce. These rules stop one from using that news to
raise its price or to hold capacity back.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pricing.dayahead.offers import ResourceHour, ServiceOffer
from pricing.rules.services import Service

_MW = 1e-6


class _Step(NamedTuple):
    price: float
    mw: float


def broken_rule(before: Iterable[ServiceOffer], after: Iterable[ServiceOffer]) -> str | None:
    """The rule that one Resource's new offers for an hour break, in words, or None."""
    old_offers = list(before)
    new_offers = list(after)
    withdrawn_mw = 0.0
    for service in Service:
        old = _steps(old_offers, service)
        new = _steps(new_offers, service)
        refusal = _price_raised(old, new, service) or _quantity_cut(old, new, service)
        if refusal:
            return refusal
        withdrawn_mw += max(_total_mw(old) - _total_mw(new), 0.0)

    old_mw = _total_mw(old_offers)
    if _total_mw(new_offers) < old_mw - withdrawn_mw - _MW:
        return (
            f"linking may not reduce the {old_mw:g} MW offered in all before the Watch,"
            " 4.5.2(1)(b)(i)(A)"
        )
    return None


def _steps(offers: Iterable[ServiceOffer], service: Service) -> list[_Step]:
    """What is offered of one service, cheapest first."""
    steps = []
    for offer in offers:
        price = dict(offer.prices).get(service)
        if price is not None:
            steps.append(_Step(price, offer.mw))
    return sorted(steps)


def _total_mw(parts: Iterable[_Step | ServiceOffer]) -> float:
    return sum(part.mw for part in parts)


def _price_at(steps: Sequence[_Step], mw: float) -> float:
    """The price of the step in which so many MW are reached."""
    left_mw = mw
    for step in steps:
        left_mw -= step.mw
        if left_mw <= _MW:
            return step.price
    return steps[-1].price


def _price_raised(old: Sequence[_Step], new: Sequence[_Step], service: Service) -> str | None:
    """No MW that is still offered may cost more than it did, comparing them in order of price."""
    new_mw = _total_mw(new)
    reached_mw = 0.0
    for step in old:
        is_still_offered = reached_mw < new_mw - _MW
        reached_mw += step.mw
        compared_mw = min(reached_mw, new_mw)
        if is_still_offered and _price_at(new, compared_mw) > step.price:
            return (
                f"the first {compared_mw:g} MW of {service} may not be priced"
                f" above the ${step.price:g} offered before the Watch, 4.5.2(1)(b)(i)(B)"
            )
    return None


def _quantity_cut(old: Sequence[_Step], new: Sequence[_Step], service: Service) -> str | None:
    """MW may be withdrawn only if they were dearer than all that is resubmitted."""
    old_mw = _total_mw(old)
    new_mw = _total_mw(new)
    if new_mw >= old_mw - _MW:
        return None
    first_withdrawn_price = _price_at(old, new_mw + 2 * _MW)
    if new and first_withdrawn_price > new[-1].price:
        return None
    return (
        f"{service} may not fall from the {old_mw:g} MW offered before the Watch, unless"
        " what is withdrawn was priced above what is resubmitted, 4.5.2(1)(b)(i)(A)"
    )


def withheld(before: ResourceHour, after: ResourceHour | None) -> str | None:
    """Capacity that is still offered, and could be bought before the Watch, but no longer can be.

    A change of plan or limits can withhold as surely as a change of offer. The answer is in words.
    """
    offers = (after or before).service_offers.values()
    groups = {str(service): [service] for service in Service} | {"the services": list(Service)}
    for name, services in groups.items():
        owed_mw = min(_usable_mw(before, services), _offered_mw(offers, services))
        usable_mw = _usable_mw(after, services) if after else 0.0
        lost_mw = owed_mw - usable_mw
        if lost_mw > _MW:
            return f"{lost_mw:g} MW of {name}"
    return None


def _offered_mw(offers: Iterable[ServiceOffer], services: Sequence[Service]) -> float:
    return _total_mw(
        offer for offer in offers if any(service in services for service, _ in offer.prices)
    )


def _usable_mw(limits: ResourceHour, services: Sequence[Service]) -> float:
    """The most of these services that the DAM could buy from a Resource in an hour."""
    on_line = [offer for offer in limits.service_offers.values() if not offer.off_line]
    off_line = [offer for offer in limits.service_offers.values() if offer.off_line]
    able_mw = sum(
        min(_offered_mw(on_line, [service]), limits.most_of(service)) for service in services
    )
    on_line_mw = min(_offered_mw(on_line, services), able_mw, limits.hsl_mw - limits.lsl_mw)
    off_line_mw = min(_offered_mw(off_line, services), max(limits.hsl_mw, 0.0))
    if limits.offer:  # the DAM may take it On-Line or leave it Off-Line
        return max(on_line_mw, off_line_mw)
    return on_line_mw if limits.on_line else off_line_mw
