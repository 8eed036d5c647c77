"""Proxy Energy Offer Curves, 6.5.7.3(4): every Resource is offered from LSL to HSL.

Paragraphs have the letters of the ORDC's text, but for those marked 2026.
"""

from pricing.offers.curves import OfferCurve, Point
from pricing.offers.resources import EnergyOffer, ResourceKind, ResourceState, Status
from pricing.offers.storage import is_esr, storage_curve
from pricing.rules.parameters import Rules

_INTERMITTENT = (ResourceKind.WIND, ResourceKind.SOLAR)


def sced_curve(state: ResourceState, rules: Rules) -> OfferCurve:
    """The curve that step 1 uses, marked as a proxy if any of it was not submitted.

    Under co-optimization a curve that was made for the DAM is cut at the real-time cap.
    """
    if not rules.is_co_optimized:
        return _generator_curve(state, rules)
    return _co_optimized_curve(state, rules).at_most(rules.sced_offer_cap)


def _co_optimized_curve(state: ResourceState, rules: Rules) -> OfferCurve:
    """2026's text has its own curves for storage, for RUC, and for wind and solar."""
    telemetry = state.telemetry
    if is_esr(state.resource, rules):
        return storage_curve(state, rules)
    if telemetry.status is Status.ONRUC:
        return _for_ruc(state.offer.curve, telemetry.hsl_mw, rules.ruc_offer_floor)
    if state.resource.kind in _INTERMITTENT and not state.offer.curve:
        last_price = max(rules.intermittent_proxy_price, _near_floor(rules))
        return _for_wind(telemetry.lsl_mw, telemetry.hsl_mw, last_price, rules)
    return _generator_curve(state, rules)


def _generator_curve(state: ResourceState, rules: Rules) -> OfferCurve:
    offer = state.offer
    lsl_mw = state.telemetry.lsl_mw
    hsl_mw = state.telemetry.hsl_mw
    if offer.curve:
        return _extended(offer.curve, lsl_mw, hsl_mw, rules)
    kind = state.resource.kind
    if kind is ResourceKind.WIND or (kind is ResourceKind.SOLAR and offer == EnergyOffer()):
        return _for_wind(lsl_mw, hsl_mw, rules.sced_offer_cap, rules)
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
    """(4)(c) and (4)(d)(ii): the offer floor below a short curve and the offer cap above it.

    Under co-optimization the curve's last price goes on instead, 2026's (4)(b) and (4)(c)(ii).
    """
    low_mw, low_price = curve.points[0]
    high_mw, high_price = curve.points[-1]
    below: list[Point] = []
    above: list[Point] = []
    if lsl_mw < low_mw:
        below.append((lsl_mw, min(rules.offer_floor, low_price)))
        if low_mw - rules.proxy_step_mw > lsl_mw:
            below.append((low_mw - rules.proxy_step_mw, min(_near_floor(rules), low_price)))
    if hsl_mw > high_mw and rules.is_co_optimized:
        above.append((hsl_mw, high_price))
    elif hsl_mw > high_mw:
        if high_mw + rules.proxy_step_mw < hsl_mw:
            above.append((high_mw + rules.proxy_step_mw, max(_near_cap(rules), high_price)))
        above.append((hsl_mw, max(rules.sced_offer_cap, high_price)))
    return OfferCurve((*below, *curve.points, *above), is_proxy=True) if below or above else curve


def _for_wind(lsl_mw: float, hsl_mw: float, last_price: float, rules: Rules) -> OfferCurve:
    """(4)(d)(i): all but the last MW is taken at any price."""
    points = [(lsl_mw, rules.offer_floor)]
    if hsl_mw - rules.proxy_step_mw > lsl_mw:
        points.append((hsl_mw - rules.proxy_step_mw, _near_floor(rules)))
    return OfferCurve((*points, (hsl_mw, last_price)), is_proxy=True)


def _for_ruc(curve: OfferCurve | None, hsl_mw: float, floor: float) -> OfferCurve:
    """2026's (4)(d): from zero to HSL, a RUC unit asks the floor, or its own price if higher."""
    floored = curve.floored(floor).points if curve else ((0.0, floor),)
    low_mw, low_price = floored[0]
    high_mw, high_price = floored[-1]
    points = ((min(low_mw, 0.0), low_price), *floored, (max(high_mw, hsl_mw), high_price))
    return OfferCurve(tuple(dict.fromkeys(points)), is_proxy=True)


def _near_floor(rules: Rules) -> float:
    return rules.offer_floor + rules.proxy_step_price


def _near_cap(rules: Rules) -> float:
    return rules.sced_offer_cap - rules.proxy_step_price
