"""What may be done to an Ancillary Service Offer after a Watch for insufficiency, 4.5.2(1)(b)."""

from collections.abc import Iterable, Sequence

from pricing.dayahead.offers import ResourceHour, ServiceOffer
from pricing.rules.services import Service

_MW = 1e-6


def broken_rule(before: Iterable[ServiceOffer], after: Iterable[ServiceOffer]) -> str | None:
    """For one Resource and hour. Each service's MW are compared in order of price."""
    offers, withdrawn_mw = (list(before), list(after)), 0.0
    for service in Service:
        old, new = (
            sorted((dict(o.prices)[service], o.mw) for o in each if service in dict(o.prices))
            for each in offers
        )
        old_mw, new_mw = (sum(mw for _, mw in each) for each in (old, new))
        reached_mw = 0.0
        for price, mw in old:
            first_mw, reached_mw = reached_mw, reached_mw + mw
            if first_mw < new_mw - _MW and _price_at(new, min(reached_mw, new_mw)) > price:
                return (
                    f"the first {min(reached_mw, new_mw):g} MW of {service} may not be priced"
                    f" above the ${price:g} offered before the Watch, 4.5.2(1)(b)(i)(B)"
                )
        if new_mw < old_mw - _MW and not (new and _price_at(old, new_mw + 2 * _MW) > new[-1][0]):
            return (
                f"{service} may not fall from the {old_mw:g} MW offered before the Watch, unless"
                " what is withdrawn was priced above what is resubmitted, 4.5.2(1)(b)(i)(A)"
            )
        withdrawn_mw += max(old_mw - new_mw, 0.0)
    old_mw, new_mw = (sum(offer.mw for offer in each) for each in offers)
    if new_mw < old_mw - withdrawn_mw - _MW:
        return (
            f"linking may not reduce the {old_mw:g} MW offered in all before the Watch,"
            " 4.5.2(1)(b)(i)(A)"
        )
    return None


def withheld(before: ResourceHour, after: ResourceHour | None) -> str | None:
    """What is still offered, and could be bought before the Watch, but no longer can be."""
    offers = (after or before).service_offers.values()
    for services in (*([each] for each in Service), list(Service)):
        owed_mw = min(_usable_mw(before, services), _offered_mw(offers, services))
        if (lost_mw := owed_mw - (_usable_mw(after, services) if after else 0.0)) > _MW:
            return f"{lost_mw:g} MW of {'the services' if services[1:] else services[0]}"
    return None


def _offered_mw(offers: Iterable[ServiceOffer], services: Sequence[Service]) -> float:
    return sum(offer.mw for offer in offers if any(s in services for s, _ in offer.prices))


def _usable_mw(limits: ResourceHour, services: Sequence[Service]) -> float:
    """With a Three-Part Supply Offer, the DAM may take it On-Line or leave it Off-Line."""
    on_line, off_line = (
        [offer for offer in limits.service_offers.values() if offer.off_line is is_off]
        for is_off in (False, True)
    )
    most_mw = sum(min(_offered_mw(on_line, [s]), limits.most_of(s)) for s in services)
    on_mw = min(_offered_mw(on_line, services), most_mw, limits.hsl_mw - limits.lsl_mw)
    off_mw = min(_offered_mw(off_line, services), max(limits.hsl_mw, 0.0))
    if limits.offer:
        return max(on_mw, off_mw)
    return on_mw if limits.on_line else off_mw


def _price_at(steps: list[tuple[float, float]], mw: float) -> float:
    for price, step_mw in steps:
        if (mw := mw - step_mw) <= _MW:
            return price
    return steps[-1][0]
