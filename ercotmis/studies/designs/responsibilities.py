"""The Ancillary Services that Resources hold back from SCED under the ORDC design."""

from collections.abc import Mapping
from dataclasses import replace

from ercotmis.studies.designs.states import State, with_states, with_telemetry
from pricing import LoadState, ResourceKind, ResourceState, Rules, ScedInputs, Service, Status
from pricing.offers.limits import resource_limits
from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.realtime.market import consumption_limits
from pricing.realtime.regulation import regulation

_RELEASED_IN_TURN = (Service.NSPIN, Service.RRS)  # the slowest first
_NOT_FROM_LSL = (Status.OFF, Status.OFFNS, Status.OFFQS)


def responsibility_mw(state: ResourceState | LoadState) -> dict[Service, float]:
    """Give the services that a Resource telemeters, without those that it has none of."""
    telemetry = state.telemetry
    return {each: mw for each in TELEMETERED_SERVICES if (mw := getattr(telemetry, each.mw_field))}


def carrying(state: State, wanted_mw: Mapping[Service, float]) -> State:
    """Give a Resource these responsibilities, as far as its range has room for them.

    It keeps what it already has of each. The room that is left goes to the services in their
    order of priority.
    """
    had_mw = responsibility_mw(state)
    held_mw = {service: min(mw, wanted_mw.get(service, 0.0)) for service, mw in had_mw.items()}
    for service in TELEMETERED_SERVICES:
        kept_mw = held_mw.get(service, 0.0)
        if wanted_mw.get(service, 0.0) > kept_mw:
            held_mw[service] = min(wanted_mw[service], kept_mw + _room_mw(state, service, held_mw))
    readings: dict[str, object] = {service.mw_field: mw for service, mw in held_mw.items()}
    if state.telemetry.status in (Status.OFF, Status.OFFNS) and Service.NSPIN in held_mw:
        readings["status"] = Status.OFFNS if held_mw[Service.NSPIN] else Status.OFF
    return with_telemetry(state, readings)


def _room_mw(
    state: ResourceState | LoadState, service: Service, held_mw: Mapping[Service, float]
) -> float:
    """The part of a Resource's range that is free for more of a service."""
    if isinstance(state, LoadState):
        return max(state.telemetry.mpc_mw - state.telemetry.lpc_mw - sum(held_mw.values()), 0.0)
    telemetry = state.telemetry
    lowest_mw = 0.0 if telemetry.status in _NOT_FROM_LSL else telemetry.lsl_mw
    if state.resource.kind is not ResourceKind.STORAGE or lowest_mw >= 0:
        return max(telemetry.hsl_mw - lowest_mw - sum(held_mw.values()), 0.0)
    # Each direction keeps to its side of zero, so that no service makes a battery run.
    down_mw = held_mw.get(Service.REGDN, 0.0)
    if service is Service.REGDN:
        return max(min(telemetry.hsl_mw, 0.0) - lowest_mw - down_mw, 0.0)
    return max(telemetry.hsl_mw - (sum(held_mw.values()) - down_mw), 0.0)


def with_scaled_responsibilities(
    inputs: ScedInputs, factors: Mapping[Service, float]
) -> ScedInputs:
    """Have each Resource carry its own share of a larger or smaller Plan."""

    def scaled(state: State) -> State:
        had_mw = responsibility_mw(state)
        wanted_mw = {service: mw * factors[service] for service, mw in had_mw.items()}
        return carrying(state, wanted_mw) if wanted_mw != had_mw else state

    def share_in_use(share: float, service: Service) -> float:
        """Frequency control needs the same MW, whatever is carried."""
        return min(share / factors[service], 1.0) if factors[service] else 0.0

    return replace(
        with_states(inputs, scaled, scaled),
        reg_up_deployed=share_in_use(inputs.reg_up_deployed, Service.REGUP),
        reg_down_deployed=share_in_use(inputs.reg_down_deployed, Service.REGDN),
    )


def with_reserves_released(inputs: ScedInputs, rules: Rules) -> ScedInputs:
    """Release On-Line Non-Spin, and then RRS, to a SCED that is running out of room, 6.5.7.6.2.

    An ORDC day's telemetry shows what its operators released. On any other day nobody did, and
    SCED would leave load unserved beside the reserves. The margin is as wide as the minimum
    contingency level, since congestion strands much of what looks spare.
    """
    for service in _RELEASED_IN_TURN:
        if _spare_mw(inputs, rules) >= rules.minimum_contingency_mw:
            break
        inputs = _released(inputs, service)
    return inputs


def _released(inputs: ScedInputs, service: Service) -> ScedInputs:
    none_held = {service.mw_field: 0.0}

    def of_generator(state: ResourceState) -> ResourceState:
        return with_telemetry(state, none_held) if state.telemetry.status.is_dispatched else state

    def of_load(state: LoadState) -> LoadState:
        return with_telemetry(state, none_held) if state.is_dispatched else state

    return with_states(inputs, of_generator, of_load)


def _spare_mw(inputs: ScedInputs, rules: Rules) -> float:
    """How much more than its demand SCED could dispatch."""
    shares = {
        "reg_up_deployed": inputs.reg_up_deployed,
        "reg_down_deployed": inputs.reg_down_deployed,
    }
    reach_mw = sum(
        resource_limits(state.telemetry, rules, **shares).hdl_mw for state in inputs.resources
    )
    curtailable_mw = sum(
        load.telemetry.consumption_mw - consumption_limits(load, inputs, rules).ldl_mw
        for load in inputs.load_resources
        if load.is_dispatched
    )
    return reach_mw + curtailable_mw - sum(inputs.load_mw) - regulation(inputs, rules).offset_mw
