"""Another offer, other limits or an outage, for a Resource that was in a run."""

from dataclasses import replace

from ercotmis.studies.changes.effects.draft import RunDraft
from ercotmis.studies.changes.kinds import ChangeLimits, ChangeOffer, Points
from pricing import EnergyBid, EnergyOffer, LoadStatus, OfferCurve, Rules, Status

_CURVES = ("curve", "incremental", "decremental")
_UNDER_LSL = (Status.STARTUP, Status.SHUTDOWN, Status.OFFQS)


def change_offer(run: RunDraft, change: ChangeOffer) -> None:
    """Replace a Resource's offer or bid, or move its prices, within the run's floor and cap."""
    name = change.resource
    if name in run.generators:
        state = run.generators[name]
        run.generators[name] = replace(state, offer=_offer(state.offer, change, run.rules))
    elif name in run.loads:
        load = run.loads[name]
        run.loads[name] = replace(load, bid=_bid(load.bid, change, run.rules))


def change_limits(run: RunDraft, change: ChangeLimits) -> None:
    """Give a Resource other limits, and bring its output or its consumption within them.

    For a Load Resource, HSL and LSL are its Maximum and Low Power Consumption.
    """
    name = change.resource
    ramp = change.ramp_mw_per_minute
    ramps = {} if ramp is None else {"ramp_up_mw_per_minute": ramp, "ramp_down_mw_per_minute": ramp}
    if name in run.generators:
        telemetry = run.generators[name].telemetry
        lsl_mw, hsl_mw = limits_after(change, telemetry.lsl_mw, telemetry.hsl_mw)
        output_mw = telemetry.output_mw
        if telemetry.status.is_dispatched and change.hsl_mw is not None:
            output_mw = min(output_mw, hsl_mw)
        is_running = telemetry.status.is_dispatched and telemetry.status not in _UNDER_LSL
        if is_running and change.lsl_mw is not None:
            output_mw = max(output_mw, lsl_mw)
        run.set_generator(name, lsl_mw=lsl_mw, hsl_mw=hsl_mw, output_mw=output_mw, **ramps)
    elif name in run.loads:
        reading = run.loads[name].telemetry
        lpc_mw, mpc_mw = limits_after(change, reading.lpc_mw, reading.mpc_mw)
        consumption_mw = min(max(reading.consumption_mw, change.lsl_mw or 0.0), mpc_mw)
        run.set_load(name, lpc_mw=lpc_mw, mpc_mw=mpc_mw, consumption_mw=consumption_mw, **ramps)


def limits_after(change: ChangeLimits, low_mw: float, high_mw: float) -> tuple[float, float]:
    """Give the low and high limits. Where a new one crosses an old one, the old one gives way."""
    if change.hsl_mw is not None:
        high_mw = change.hsl_mw
        low_mw = min(low_mw, high_mw)
    if change.lsl_mw is not None:
        low_mw = change.lsl_mw
        high_mw = max(high_mw, low_mw)
    return low_mw, high_mw


def take_out(run: RunDraft, name: str) -> None:
    """Put a Resource out of service. A Load Resource then consumes as any other load does."""
    if name in run.generators:
        run.set_generator(name, status=Status.OUT, output_mw=0.0)
    elif name in run.loads:
        run.set_load(name, status=LoadStatus.OUTL)


def bounded_curve(points: Points, added_price: float, floor: float, cap: float) -> OfferCurve:
    """Move a curve's prices, and hold whatever then passes the floor or the cap at it."""
    moved = OfferCurve(tuple((mw, price + added_price) for mw, price in points))
    return moved.floored(floor).at_most(cap)


def _offer(offer: EnergyOffer, change: ChangeOffer, rules: Rules) -> EnergyOffer:
    """As when it is submitted, a curve takes the place of an Output Schedule and a DSR's curves."""
    bounds = (rules.offer_floor, rules.sced_offer_cap)
    if change.curve:
        return EnergyOffer(curve=bounded_curve(change.curve, 0.0, *bounds))
    curves = {field: getattr(offer, field) for field in _CURVES}
    moved = {
        field: bounded_curve(curve.points, change.add_price or 0.0, *bounds)
        for field, curve in curves.items()
        if curve
    }
    return EnergyOffer(output_schedule_mw=offer.output_schedule_mw, **moved)


def _bid(bid: EnergyBid | None, change: ChangeOffer, rules: Rules) -> EnergyBid | None:
    bid = EnergyBid(change.curve) if change.curve else bid
    if not bid:
        return None
    bounds = (rules.offer_floor, rules.sced_bid_cap)
    mirrored = bounded_curve(bid.as_offer().points, change.add_price or 0.0, *bounds)
    return EnergyBid(tuple((abs(mw), price) for mw, price in reversed(mirrored.points)))
