"""Which services a Resource may be awarded in one run, and how much of each, 3.9.1 and 3.18.

A status of the ORDC design, as telemetry may still have just after a change, counts as the one
that took its place.
"""

from collections.abc import Collection, Mapping
from math import inf

from pricing.offers.loads import LoadState, LoadStatus, LoadTelemetry
from pricing.offers.resources import ResourceKind, ResourceState, Status, Telemetry
from pricing.rules.parameters import Rules
from pricing.rules.services import Service

_REGUP, _REGDN, _RRS = Service.REGUP, Service.REGDN, Service.RRS
_ECRS, _NSPIN = Service.ECRS, Service.NSPIN

_ALL = (_REGUP, _REGDN, _RRS, _ECRS, _NSPIN)
_FOLLOW_SCED = (Status.ON, Status.ONOS, Status.ONRUC, Status.ONOPTOUT, Status.ONEMR)
_FOLLOWED_SCED_UNDER_ORDC = (Status.ONREG, Status.ONOSREG, Status.ONDSR, Status.ONDSRREG)
_OFF_LINE = (Status.OFF, Status.OFFNS)

# A status that is left out is awarded nothing.
SERVICES_BY_STATUS: dict[Status, tuple[Service, ...]] = {
    **dict.fromkeys(_FOLLOW_SCED + _FOLLOWED_SCED_UNDER_ORDC, _ALL),
    **dict.fromkeys(_OFF_LINE, (_NSPIN,)),
    Status.OFFQS: (_ECRS, _NSPIN),
    Status.ONSC: (_RRS, _ECRS),
    Status.ONRR: (_RRS, _ECRS),
}


class AwardLimits:
    """The rules of one run on who may hold what."""

    def __init__(self, rules: Rules, held_for_a_start: Collection[str] = ()) -> None:
        """`held_for_a_start` names those whose standing award could have had them started."""
        self._rrs_share = rules.rrs_share_of_hsl
        self._minutes = {service: rules.response_minutes(service) for service in _ALL}
        self._held_for_a_start = held_for_a_start

    def of_generator(self, state: ResourceState) -> dict[Service, float]:
        """The most MW of each service that a generator or an ESR may hold."""
        resource = state.resource
        telemetry = state.telemetry
        status = telemetry.status
        if not resource.qualified_mw:
            return {}
        if status in _OFF_LINE or status is Status.STARTUP:
            return self._of_off_line(state)
        able_mw = self._able_mw(
            telemetry,
            telemetry.ramp_up_mw_per_minute,
            telemetry.ramp_down_mw_per_minute,
            self._rrs_share * telemetry.hsl_mw,
        )
        return _within(resource.qualified_mw, SERVICES_BY_STATUS.get(status, ()), able_mw)

    def of_load(self, state: LoadState) -> dict[Service, float]:
        """The most MW of each service that a Load Resource may hold.

        One that is not controllable drops its load at once, so it has no ramp unless it gives one.
        """
        telemetry = state.telemetry
        qualified_mw = state.resource.qualified_mw
        if telemetry.status is LoadStatus.OUTL:
            return {}
        if state.is_dispatched:
            able_mw = self._able_mw(
                telemetry,
                telemetry.ramp_up_mw_per_minute,
                telemetry.ramp_down_mw_per_minute,
                self._rrs_share * telemetry.mpc_mw,
            )
            return _within(qualified_mw, _ALL, able_mw)
        able_mw = self._able_mw(telemetry, inf, 0.0, inf)
        fast_mw = _within(qualified_mw, (_RRS, _ECRS), able_mw)
        non_spin_mw = _within(qualified_mw, (_NSPIN,), able_mw)
        return _one_side(state, fast_mw, non_spin_mw)

    def _of_off_line(self, state: ResourceState) -> dict[Service, float]:
        """Non-Spin up to HSL, which some units keep while they start, 6.4.9.1.1(4) and (5)."""
        resource = state.resource
        telemetry = state.telemetry
        if resource.kind is ResourceKind.STORAGE:  # it is never Off-Line, only out
            return {}
        was_held = resource.name in self._held_for_a_start or telemetry.non_spin_mw > 0
        keeps_non_spin = was_held or resource.cold_starts_in_30_minutes
        if telemetry.status is Status.STARTUP and not keeps_non_spin:
            return {}
        return _within(resource.qualified_mw, (_NSPIN,), {_NSPIN: telemetry.hsl_mw})

    def _able_mw(
        self, telemetry: Telemetry | LoadTelemetry, ramp_up: float, ramp_down: float, rrs_mw: float
    ) -> dict[Service, float]:
        """What its ramps reach in each service's time. The arguments stand in for telemetry."""
        minutes = self._minutes
        return {
            _REGUP: minutes[_REGUP] * _or(telemetry.reg_up_ramp_mw_per_minute, ramp_up),
            _REGDN: minutes[_REGDN] * _or(telemetry.reg_down_ramp_mw_per_minute, ramp_down),
            _RRS: _or(telemetry.rrs_capability_mw, rrs_mw),
            _ECRS: minutes[_ECRS] * _or(telemetry.ecrs_ramp_mw_per_minute, ramp_up),
            _NSPIN: minutes[_NSPIN] * _or(telemetry.non_spin_ramp_mw_per_minute, ramp_up),
        }


def _or(telemetered: float | None, usual: float) -> float:
    return usual if telemetered is None else telemetered


def _within(
    qualified_mw: tuple[tuple[Service, float], ...],
    allowed: Collection[Service],
    able_mw: Mapping[Service, float],
) -> dict[Service, float]:
    return {
        service: min(mw, able_mw[service])
        for service, mw in qualified_mw
        if service in allowed and mw > 0 and able_mw[service] > 0
    }


def _one_side(
    state: LoadState, fast_mw: dict[Service, float], non_spin_mw: dict[Service, float]
) -> dict[Service, float]:
    """Choose between RRS with ECRS, and Non-Spin, which such a load never holds together.

    A linear program cannot make that choice, 4.4.7.2.1(6), so its own offer does: it gets
    Non-Spin if it offers that and neither of the others, or can hold nothing else.
    """
    offered = {service for block in state.service_offers for service, _ in block.prices}
    offers_only_non_spin = offered.isdisjoint(fast_mw) and not offered.isdisjoint(non_spin_mw)
    return non_spin_mw if offers_only_non_spin or not fast_mw else fast_mw
