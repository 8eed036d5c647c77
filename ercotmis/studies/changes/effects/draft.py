"""A run's inputs while changes are being made to them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pricing import (
    LoadState,
    LoadStatus,
    Network,
    ResourceKind,
    ResourceState,
    Rules,
    ScedInputs,
    Service,
    Status,
)
from pricing.arrays import Floats
from pricing.network.settlement_points import load_shares
from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.realtime.inputs import Awards

_NOT_RESPONSIVE = (Status.ONTEST, Status.STARTUP, Status.SHUTDOWN, Status.OFFQS)


class RunDraft:
    """It keeps what follows from a changed Resource in step: its services, the load and PRC."""

    def __init__(self, inputs: ScedInputs, network: Network, rules: Rules) -> None:
        self.moment = inputs.timestamp
        self.network = network
        self.rules = rules
        self.generators = {state.resource.name: state for state in inputs.resources}
        self.loads = {state.resource.name: state for state in inputs.load_resources}
        self.deployments = list(inputs.deployments)
        self.open_branches = inputs.open_branches
        self._inputs = inputs
        self._awards = inputs.standing_awards
        self._prc_mw = inputs.prc_mw

    @cached_property
    def load_mw(self) -> Floats:
        """By bus, to be changed in place."""
        return np.array(self._inputs.load_mw, dtype=float)

    def finished(self) -> ScedInputs:
        """Give the inputs as they now are."""
        has_read_load = "load_mw" in vars(self)
        return replace(
            self._inputs,
            resources=tuple(self.generators.values()),
            load_resources=tuple(self.loads.values()),
            load_mw=tuple(self.load_mw.tolist()) if has_read_load else self._inputs.load_mw,
            deployments=tuple(self.deployments),
            open_branches=self.open_branches,
            standing_awards=self._awards,
            prc_mw=max(self._prc_mw, min(self._inputs.prc_mw, 0.0)),
        )

    def set_generator(self, name: str, **readings: Any) -> None:
        """Give a Generation Resource other telemetry. It keeps the services that still fit."""
        before = self.generators[name]
        telemetry = replace(before.telemetry, **readings)
        if telemetry.status.is_dispatched:
            room_mw = telemetry.hsl_mw - telemetry.lsl_mw
        else:
            room_mw = 0.0 if telemetry.status is Status.OUT else telemetry.hsl_mw
        services_mw = self._keep_services(name, telemetry, room_mw)
        after = replace(before, telemetry=replace(telemetry, **services_mw))
        self.generators[name] = after
        self._prc_mw += self._governor_mw(after) - self._governor_mw(before)

    def set_load(self, name: str, **readings: Any) -> None:
        """Give a Load Resource other telemetry. Its zone's load moves with its consumption."""
        before = self.loads[name]
        armed_mw = self._armed_mw(before)
        telemetry = replace(before.telemetry, **readings)
        is_out = telemetry.status is LoadStatus.OUTL
        room_mw = 0.0 if is_out else telemetry.mpc_mw - telemetry.lpc_mw
        services_mw = self._keep_services(name, telemetry, room_mw)
        after = replace(before, telemetry=replace(telemetry, **services_mw))
        self.loads[name] = after
        self._prc_mw += self._armed_mw(after) - armed_mw
        more_mw = telemetry.consumption_mw - before.telemetry.consumption_mw
        if more_mw:
            self.load_mw += more_mw * self._zone_shares(before)

    def firm_load_mw(self) -> Floats:
        """By bus, the load that is not a Load Resource's."""
        firm_mw = self.load_mw.copy()
        for state in self.loads.values():
            firm_mw -= state.telemetry.consumption_mw * self._zone_shares(state)
        return np.where(self.load_mw > 0, np.maximum(firm_mw, 0.0), self.load_mw)

    def add_firm_load(self, mw: float) -> None:
        """Spread MW over the system as its firm load is spread. No more can go than there is."""
        firm_mw = np.maximum(self.firm_load_mw(), 0.0)
        shares = load_shares(firm_mw, np.ones(len(firm_mw), dtype=bool))
        self.load_mw += max(mw, -firm_mw.sum()) * shares

    def _zone_shares(self, state: LoadState) -> Floats:
        return load_shares(self.load_mw, self.network.load_zone_buses[state.resource.load_zone])

    def _keep_services(self, name: str, telemetry: object, room_mw: float) -> dict[str, Any]:
        """Cut a Resource's standing awards to its room, and give its responsibilities cut alike."""
        awarded_mw = {service: mw for holder, service, mw in self._awards if holder == name}
        kept_mw = _within(room_mw, awarded_mw)
        if kept_mw != awarded_mw:
            others: Awards = tuple(award for award in self._awards if award[0] != name)
            self._awards = others + tuple((name, each, mw) for each, mw in kept_mw.items() if mw)
        held_mw = {each: getattr(telemetry, each.mw_field) for each in TELEMETERED_SERVICES}
        return {each.mw_field: mw for each, mw in _within(room_mw, held_mw).items()}

    def _governor_mw(self, state: ResourceState) -> float:
        """A generator's share of PRC: its room to rise, as far as a governor can take it."""
        telemetry = state.telemetry
        kind = state.resource.kind
        if not telemetry.status.is_dispatched or telemetry.status in _NOT_RESPONSIVE:
            return 0.0
        if kind.is_intermittent or kind is ResourceKind.NUCLEAR:
            return 0.0
        headroom_mw = telemetry.hsl_mw - telemetry.output_mw
        return max(min(headroom_mw, self.rules.rrs_share_of_hsl * telemetry.hsl_mw), 0.0)

    def _armed_mw(self, state: LoadState) -> float:
        """A Load Resource's share of PRC: what it could drop, if it carries Responsive Reserve."""
        telemetry = state.telemetry
        awarded = (state.resource.name, Service.RRS)
        if telemetry.rrs_mw or any(award[:2] == awarded for award in self._awards):
            return max(telemetry.consumption_mw - telemetry.lpc_mw, 0.0)
        return 0.0


def _within(room_mw: float, held_mw: Mapping[Service, float]) -> dict[Service, float]:
    """Fit services into a Resource's range, in their order of priority."""
    kept_mw = {}
    for service in Service:
        if service in held_mw:
            kept_mw[service] = min(held_mw[service], max(room_mw, 0.0))
            room_mw -= kept_mw[service]
    return kept_mw
