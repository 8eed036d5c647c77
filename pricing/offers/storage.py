"""An Energy Storage Resource (ESR): its state of charge, and its one curve across zero MW.

Positive MW discharge, and negative MW charge.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

from pricing.offers.curves import OfferCurve, Point
from pricing.offers.resources import Resource, ResourceKind, ResourceState
from pricing.rules.parameters import Rules
from pricing.rules.services import Service


class Charge(NamedTuple):
    """How far the state of charge is from its bounds. Past a bound, the distance is negative."""

    stored_mwh: float  # above MinSOC
    room_mwh: float  # under MaxSOC. Infinite if none is telemetered
    efficiency: float


def is_esr(resource: Resource, rules: Rules) -> bool:
    """Whether storage has rules of its own. Under the ORDC it is dispatched like a generator."""
    return resource.kind is ResourceKind.STORAGE and rules.is_co_optimized


def efficiency_of(resource: Resource, rules: Rules) -> float:
    """The share of the energy bought that an ESR can sell again."""
    return resource.round_trip_efficiency or rules.round_trip_efficiency


def charge_of(state: ResourceState, rules: Rules) -> Charge | None:
    """Read an ESR's state of charge. A Resource that telemeters none is not limited by it."""
    telemetry = state.telemetry
    if telemetry.soc_mwh is None or state.resource.kind is not ResourceKind.STORAGE:
        return None
    most_mwh = inf if telemetry.max_soc_mwh is None else telemetry.max_soc_mwh
    return Charge(
        stored_mwh=telemetry.soc_mwh - (telemetry.min_soc_mwh or 0.0),
        room_mwh=most_mwh - telemetry.soc_mwh,
        efficiency=efficiency_of(state.resource, rules),
    )


def duration_hours(service: Service, rules: Rules) -> float:
    """How long an ESR must be able to keep up its award of a service."""
    regulation, rrs, ecrs, non_spin = rules.storage_hours
    hours = {Service.RRS: rrs, Service.ECRS: ecrs, Service.NSPIN: non_spin}
    return hours.get(service, regulation)


def next_soc_mwh(soc_mwh: float, output_mw: float, hours: float, efficiency: float) -> float:
    """Advance a state of charge by (efficiency × MW charged − MW discharged) × hours."""
    charged_mw = max(-output_mw, 0.0)
    discharged_mw = max(output_mw, 0.0)
    return soc_mwh + (efficiency * charged_mw - discharged_mw) * hours


def after_running(
    state: ResourceState, output_mw: float, hours: float, rules: Rules
) -> ResourceState:
    """Give a Resource as it is after some hours at one output.

    An ESR stops at the bounds of its state of charge, or where it was if that was past one.
    """
    telemetry = state.telemetry
    soc_mwh = telemetry.soc_mwh
    charge = charge_of(state, rules)
    if charge and soc_mwh is not None:
        lowest_mwh = soc_mwh - max(charge.stored_mwh, 0.0)
        highest_mwh = soc_mwh + max(charge.room_mwh, 0.0)
        unbounded_mwh = next_soc_mwh(soc_mwh, output_mw, hours, charge.efficiency)
        soc_mwh = min(max(unbounded_mwh, lowest_mwh), highest_mwh)
    return replace(state, telemetry=replace(telemetry, output_mw=output_mw, soc_mwh=soc_mwh))


def storage_curve(state: ResourceState, rules: Rules) -> OfferCurve:
    """Give an ESR's curve from LSL to HSL, marked as a proxy if any was added, 6.5.7.3(6).

    With no curve it stays at its Output Schedule, or at zero, unless the price is at the floor
    or the cap.
    """
    lsl_mw = state.telemetry.lsl_mw
    hsl_mw = state.telemetry.hsl_mw
    if state.offer.curve:
        return _extended(state.offer.curve, lsl_mw, hsl_mw, rules)
    step_mw = min(max(state.offer.output_schedule_mw or 0.0, lsl_mw), hsl_mw)
    floor = rules.offer_floor
    cap = rules.sced_offer_cap
    points = ((lsl_mw, floor), (step_mw, floor), (step_mw, cap), (hsl_mw, cap))
    return OfferCurve(tuple(dict.fromkeys(points)), is_proxy=True)


def _extended(curve: OfferCurve, lsl_mw: float, hsl_mw: float, rules: Rules) -> OfferCurve:
    """Continue a short curve at its end price as far as zero MW, and then at the floor or cap.

    So an ESR is never made to charge or discharge for want of a point.
    """
    low_mw, low_price = curve.points[0]
    high_mw, high_price = curve.points[-1]
    below: list[Point] = []
    above: list[Point] = []
    if lsl_mw < low_mw:
        step_mw = max(min(low_mw, 0.0), lsl_mw)
        if lsl_mw < step_mw:
            floor = min(rules.offer_floor, low_price)
            below += (lsl_mw, floor), (step_mw, floor)
        below.append((step_mw, low_price))
    if hsl_mw > high_mw:
        step_mw = min(max(high_mw, 0.0), hsl_mw)
        above.append((step_mw, high_price))
        if hsl_mw > step_mw:
            cap = max(rules.sced_offer_cap, high_price)
            above += (step_mw, cap), (hsl_mw, cap)
    if not (below or above):
        return curve
    return OfferCurve(tuple(dict.fromkeys((*below, *curve.points, *above))), is_proxy=True)
