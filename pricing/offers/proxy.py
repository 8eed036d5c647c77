"""Proxy Energy Offer Curves, 6.5.7.3(4): every Resource is offered from LSL to HSL."""

from pricing.offers.curves import OfferCurve, Point
from pricing.offers.resources import EnergyOffer, ResourceKind, ResourceState
from pricing.offers.storage import is_esr, storage_curve
from pricing.rules.parameters import Rules


def sced_curve(state: ResourceState, rules: Rules) -> OfferCurve:
    """The curve that step 1 uses, marked as a proxy if any of it was not submitted.

    Under co-optimization a curve that was made for the DAM is cut at the real-time cap.
    """
    if is_esr(state.resource, rules):
        curve = storage_curve(state, rules)
    else:
        curve = _generator_curve(state, rules)
    return curve.at_most(rules.sced_offer_cap) if rules.is_co_optimized else curve


def _generator_curve(state: ResourceState, rules: Rules) -> OfferCurve:
    offer = state.offer
    lsl_mw = state.telemetry.lsl_mw
    hsl_mw = state.telemetry.hsl_mw
    if offer.curve:
        return _extended(offer.curve, lsl_mw, hsl_mw, rules)
    kind = state.resource.kind
    if kind is ResourceKind.WIND or (kind is ResourceKind.SOLAR and offer == EnergyOffer()):
        return _for_wind(lsl_mw, hsl_mw, rules)
    # With no Output Schedule either, a Resource is scheduled at what it is producing.
    schedule_mw = offer.output_schedule_mw
    if schedule_mw is None:
        schedule_mw = state.telemetry.output_mw
    schedule_mw = min(max(schedule_mw, lsl_mw), hsl_mw)
    if offer.incremental and offer.decremental:
        joined = _for_dsr(offer.decremental, offer.incremental, schedule_mw, lsl_mw, hsl_mw, rules)
        return _extended(joined, lsl_mw, hsl_mw, rules)
    return _for_schedule(schedule_mw, lsl_mw, hsl_mw, rules)


def _for_schedule(schedule_mw: float, lsl_mw: float, hsl_mw: float, rules: Rules) -> OfferCurve:
    """Offer the floor up to an Output Schedule and the cap above it, (4)(a).

    A schedule at HSL keeps its point, under the limit's, or it would not be followed.
    """
    points = [(lsl_mw, rules.offer_floor)]
    if schedule_mw > lsl_mw:
        points.append((schedule_mw, _near_floor(rules)))
    if schedule_mw + rules.proxy_step_mw < hsl_mw:
        points.append((schedule_mw + rules.proxy_step_mw, _near_cap(rules)))
    return OfferCurve((*points, (hsl_mw, rules.sced_offer_cap)), is_proxy=True)


def _for_dsr(
    decremental: OfferCurve,
    incremental: OfferCurve,
    schedule_mw: float,
    lsl_mw: float,
    hsl_mw: float,
    rules: Rules,
) -> OfferCurve:
    """(4)(b): the decremental curve up to the schedule, the incremental from 1 MW above it."""
    lowest_mw = min(max(decremental.points[0][0], lsl_mw), schedule_mw)
    points = decremental.between(lowest_mw, schedule_mw)
    if schedule_mw < hsl_mw:
        above_mw = min(schedule_mw + rules.proxy_step_mw, hsl_mw)
        points += incremental.between(above_mw, min(incremental.points[-1][0], hsl_mw))
    return OfferCurve(points, is_proxy=True)


def _extended(curve: OfferCurve, lsl_mw: float, hsl_mw: float, rules: Rules) -> OfferCurve:
    """(4)(c) and (4)(d)(ii): the offer floor below a short curve and the offer cap above it."""
    low_mw, low_price = curve.points[0]
    high_mw, high_price = curve.points[-1]
    below: list[Point] = []
    above: list[Point] = []
    if lsl_mw < low_mw:
        below.append((lsl_mw, min(rules.offer_floor, low_price)))
        if low_mw - rules.proxy_step_mw > lsl_mw:
            below.append((low_mw - rules.proxy_step_mw, min(_near_floor(rules), low_price)))
    if hsl_mw > high_mw:
        if high_mw + rules.proxy_step_mw < hsl_mw:
            above.append((high_mw + rules.proxy_step_mw, max(_near_cap(rules), high_price)))
        above.append((hsl_mw, max(rules.sced_offer_cap, high_price)))
    return OfferCurve((*below, *curve.points, *above), is_proxy=True) if below or above else curve


def _for_wind(lsl_mw: float, hsl_mw: float, rules: Rules) -> OfferCurve:
    """(4)(d)(i): all but the last MW is taken at any price."""
    points = [(lsl_mw, rules.offer_floor)]
    if hsl_mw - rules.proxy_step_mw > lsl_mw:
        points.append((hsl_mw - rules.proxy_step_mw, _near_floor(rules)))
    return OfferCurve((*points, (hsl_mw, rules.sced_offer_cap)), is_proxy=True)


def _near_floor(rules: Rules) -> float:
    return rules.offer_floor + rules.proxy_step_price


def _near_cap(rules: Rules) -> float:
    return rules.sced_offer_cap - rules.proxy_step_price
