"""An ORDC run's inputs, as the co-optimized design would have had them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.qualification import is_storage, qualified_mw
from ercotmis.markets.inputs.readings import read_under
from ercotmis.markets.realtime.measures import with_measures
from ercotmis.markets.realtime.models import Measure
from ercotmis.studies.designs.records import MarketRecords
from ercotmis.studies.designs.responsibilities import responsibility_mw
from ercotmis.studies.designs.states import State, with_states, with_telemetry
from pricing import (
    DemandCurve,
    LoadReserves,
    LoadState,
    ResourceState,
    Rules,
    ScedInputs,
    Service,
    ServiceOffer,
    Status,
)
from pricing.offers.storage import duration_hours
from pricing.realtime.inputs import standing_awards
from pricing.rules.design_names import CO_OPTIMIZED


def co_optimized(inputs: ScedInputs, rules: Rules, records: MarketRecords) -> ScedInputs:
    """Give each Resource this design's status, its qualifications and its service offers.

    Its responsibility becomes its standing award, as if the run before had made it.
    """
    moment = inputs.timestamp
    registered = records.registered_at(moment)
    blocks = records.dam_service_offers(moment, rules)

    def restated(state: State) -> State:
        own = registered[state.resource.name]
        return replace(
            state,
            resource=replace(state.resource, qualified_mw=_qualified_mw(own, rules)),
            telemetry=read_under(CO_OPTIMIZED, state.telemetry, own),
            service_offers=blocks.get(own.name, ()),
        )

    def of_generator(was: ResourceState) -> ResourceState:
        own = registered[was.resource.name]
        state = _as_able_as_it_was(restated(was), was, rules)
        if isinstance(own, Registration) and is_storage(own):
            efficiency = own.round_trip_efficiency
            return replace(
                state, resource=replace(state.resource, round_trip_efficiency=efficiency)
            )
        return state

    every: list[ResourceState | LoadState] = [*inputs.resources, *inputs.load_resources]
    held_mw = {state.resource.name: responsibility_mw(state) for state in every}
    with_services = replace(
        with_states(inputs, of_generator, restated),
        standing_awards=inputs.standing_awards or standing_awards(held_mw),
    )
    # A Resource whose limits operators had relaxed is awarded nothing.
    measured = with_measures(with_services, list(Measure.objects.in_force(moment)))
    return replace(measured, relaxed_constraints=inputs.relaxed_constraints)


def _qualified_mw(registered: Registered, rules: Rules) -> tuple[tuple[Service, float], ...]:
    """A battery sent no state of charge, so only its registered energy limits its awards."""
    most_mw = qualified_mw(registered)
    if not (isinstance(registered, Registration) and registered.storage_mwh):
        return most_mw
    energy_mwh = registered.storage_mwh
    return tuple(
        (service, min(mw, energy_mwh / duration_hours(service, rules))) for service, mw in most_mw
    )


def _as_able_as_it_was(state: ResourceState, was: ResourceState, rules: Rules) -> ResourceState:
    """Let a Resource be awarded what it really carried, where this design's defaults bar it."""
    telemetry = was.telemetry
    if telemetry.rrs_mw > rules.rrs_share_of_hsl * telemetry.hsl_mw:
        state = with_telemetry(state, {"rrs_capability_mw": telemetry.rrs_mw})
    # SCED makes no proxy for an Off-Line unit, so one that was self-arranged or assigned needs one.
    has_offer = any(block.off_line for block in state.service_offers)
    if telemetry.status is Status.OFFNS and telemetry.non_spin_mw and not has_offer:
        block = ServiceOffer(
            mw=telemetry.non_spin_mw, prices=((Service.NSPIN, 0.0),), off_line=True
        )
        state = replace(state, service_offers=(*state.service_offers, block))
    return state


def with_free_offers(inputs: ScedInputs) -> ScedInputs:
    """Have each Resource with no service offer sell whatever it can at no price of its own.

    This is for a day with no Plan, on which nobody was asked for offers. Proxies are priced from
    the Plan, and so would be at their highest however ample the reserves.
    """

    def offering(state: State, mw: float) -> State:
        prices = tuple((service, 0.0) for service, _ in state.resource.qualified_mw)
        if state.service_offers or not prices or mw <= 0:
            return state
        return replace(state, service_offers=(ServiceOffer(mw=mw, prices=prices),))

    return with_states(
        inputs,
        lambda unit: offering(unit, unit.telemetry.hsl_mw - min(unit.telemetry.lsl_mw, 0.0)),
        lambda load: offering(load, load.telemetry.mpc_mw),
    )


def less_load_reserves(
    curves: tuple[DemandCurve, ...], totals: LoadReserves
) -> tuple[DemandCurve, ...]:
    """Take the reserves of Load Resources that are known only as totals off the demand curves.

    SCED cannot award them anything, and would otherwise price a shortage that there was not.
    """
    by_service = {curve.service: curve for curve in curves}
    covered_mw = dict(_covered_mw(by_service, totals))
    return tuple(
        curve.after(covered_mw[curve.service]) if covered_mw.get(curve.service) else curve
        for curve in curves
    )


def _covered_mw(
    curves: Mapping[Service, DemandCurve], totals: LoadReserves
) -> Iterator[tuple[Service, float]]:
    """What RRS does not need goes to the slower services."""
    yield Service.REGUP, totals.clr_reg_up_mw
    curtailable_mw = totals.clr_base_point_mw - totals.clr_lpc_mw - totals.clr_non_spin_mw
    left_mw = totals.rrs_mw + max(curtailable_mw, 0.0)
    for service in (Service.RRS, Service.ECRS):
        mw = min(left_mw, curves[service].total_mw)
        left_mw -= mw
        yield service, mw
    yield Service.NSPIN, left_mw + totals.clr_non_spin_mw
