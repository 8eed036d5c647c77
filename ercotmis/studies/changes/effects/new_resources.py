"""A Generation Resource or a battery that does not exist, as a run would have had it."""

from dataclasses import replace

from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.qualification import qualified_mw
from ercotmis.studies.changes.effects.draft import RunDraft
from ercotmis.studies.changes.effects.resources import bounded_curve
from ercotmis.studies.changes.kinds import AddBattery, AddResource, NewResource, Points
from ercotmis.studies.question import StudyMode
from pricing import (
    EnergyOffer,
    Network,
    OfferCurve,
    Resource,
    ResourceKind,
    ResourceState,
    Rules,
    Status,
    Telemetry,
)
from pricing.offers.service_offers import ServiceOffer
from pricing.offers.storage import charge_of
from pricing.rules.market_time import HOUR, SCED_INTERVAL

_SERVICE_RAMPS = (
    "reg_up_ramp_mw_per_minute",
    "reg_down_ramp_mw_per_minute",
    "ecrs_ramp_mw_per_minute",
    "non_spin_ramp_mw_per_minute",
)


def add_resource(run: RunDraft, change: NewResource, mode: StudyMode) -> None:
    """Put a new Resource On-Line, at its LSL or, for a battery, at rest."""
    rules = run.rules
    telemetry = _of_battery(change) if isinstance(change, AddBattery) else _of_unit(change, mode)
    resource = _registered(change, run.network, rules)
    curve = bounded_curve(offered_points(change), 0.0, rules.offer_floor, rules.sced_offer_cap)
    blocks = _service_offers(change, resource, telemetry, rules)
    state = ResourceState(resource, telemetry, EnergyOffer(curve=curve), blocks)
    # A chained study knows the charge only once it has the run before.
    run.generators[change.name] = (
        state if mode is StudyMode.CHAINED else within_charge(state, rules)
    )


def within_charge(state: ResourceState, rules: Rules) -> ResourceState:
    """Narrow a battery's limits to what its charge allows for one run.

    Only a co-optimized SCED reads a state of charge, so under the ORDC the limits must carry it.
    """
    charge = charge_of(state, rules)
    if not charge or rules.is_co_optimized:
        return state
    hours = SCED_INTERVAL / HOUR
    telemetry = state.telemetry
    hsl_mw = min(telemetry.hsl_mw, max(charge.stored_mwh, 0.0) / hours)
    lsl_mw = max(telemetry.lsl_mw, -max(charge.room_mwh, 0.0) / charge.efficiency / hours)
    return replace(state, telemetry=replace(telemetry, hsl_mw=hsl_mw, lsl_mw=min(lsl_mw, hsl_mw)))


def technology_of(change: NewResource) -> ResourceKind:
    """Give a new Resource's kind."""
    return ResourceKind.STORAGE if isinstance(change, AddBattery) else change.technology


def offered_points(change: NewResource) -> Points:
    """Give a new Resource's curve. A battery's steps up at zero, from buying to selling."""
    if isinstance(change, AddResource):
        return change.curve
    charging = ((-change.power_mw, change.buys_below), (0.0, change.buys_below))
    return (*charging, (0.0, change.sells_above), (change.power_mw, change.sells_above))


def bus_of(change: NewResource, network: Network) -> int:
    """Give the number of the bus at a new Resource's node."""
    return next(node.bus for node in network.resource_nodes if node.name == change.node)


def _registered(change: NewResource, network: Network, rules: Rules) -> Resource:
    kind = technology_of(change)
    cap = rules.offer_cap if change.mitigated_offer_cap is None else change.mitigated_offer_cap
    return Resource(
        name=change.name,
        bus=bus_of(change, network),
        kind=kind,
        dme=change.dme or change.qse,
        mitigated_offer_cap=OfferCurve(((0.0, cap),)),
        qualified_mw=qualified_mw(Registration(kind=kind)) if rules.is_co_optimized else (),
        round_trip_efficiency=change.efficiency if isinstance(change, AddBattery) else None,
    )


def _of_unit(change: AddResource, mode: StudyMode) -> Telemetry:
    """From real telemetry it has no output to ramp from, so its rate limits only its services."""
    unlimited = change.hsl_mw  # its whole range in a minute
    own_ramp = change.ramp_mw_per_minute or unlimited
    ramp = own_ramp if mode is StudyMode.CHAINED else max(own_ramp, unlimited)
    return Telemetry(
        status=Status.ON,
        output_mw=change.lsl_mw,
        hsl_mw=change.hsl_mw,
        lsl_mw=change.lsl_mw,
        ramp_up_mw_per_minute=ramp,
        ramp_down_mw_per_minute=ramp,
        **dict.fromkeys(_SERVICE_RAMPS, own_ramp),
    )


def _of_battery(change: AddBattery) -> Telemetry:
    range_mw = 2 * change.power_mw
    return Telemetry(
        status=Status.ON,
        output_mw=0.0,
        hsl_mw=change.power_mw,
        lsl_mw=-change.power_mw,
        ramp_up_mw_per_minute=range_mw,
        ramp_down_mw_per_minute=range_mw,
        rrs_capability_mw=change.power_mw,
        soc_mwh=change.energy_mwh / 2 if change.soc_mwh is None else change.soc_mwh,
        min_soc_mwh=0.0,
        max_soc_mwh=change.energy_mwh,
    )


def _service_offers(
    change: NewResource, resource: Resource, telemetry: Telemetry, rules: Rules
) -> tuple[ServiceOffer, ...]:
    """One linked block for its whole range. Without one, SCED makes its usual proxy."""
    range_mw = telemetry.hsl_mw - telemetry.lsl_mw
    if change.service_price is None or not (resource.qualified_mw and range_mw):
        return ()
    price = min(change.service_price, rules.sced_offer_cap)
    prices = tuple((service, price) for service, _ in resource.qualified_mw)
    return (ServiceOffer(mw=range_mw, prices=prices),)
