"""The Resources that an emergency measure can instruct, by the latest telemetry."""

from dataclasses import dataclass
from datetime import datetime

from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField
from ercotmis.markets.inputs.as_of import lasting, overridden, snapshot_at
from ercotmis.markets.inputs.models import LoadOverride, LoadRegistration, Registration
from ercotmis.markets.inputs.registrations import generators_at, loads_at
from ercotmis.markets.inputs.snapshot import Snapshot
from pricing import InvalidInput, LoadStatus, ResourceKind
from pricing.realtime import emergency
from pricing.rules.market_time import HOUR, SCED_INTERVAL, floor_to

_OLDEST_TELEMETRY = 24 * HOUR  # stale telemetry may be the very failure, and is all there is
_LAST_TO_GO_BELOW_LSL = (ResourceKind.HYDRO, ResourceKind.NUCLEAR)  # with Qualifying Facilities


@dataclass(frozen=True)
class OnLineFleet:
    """The On-Line Resources, and the telemetry that they were read from."""

    generators: list[emergency.Running]
    loads: list[emergency.Running]  # the controllable ones
    snapshot: Snapshot

    @property
    def load_mw(self) -> float:
        return sum(self.snapshot.load_mw.values())

    @property
    def by_name(self) -> dict[str, emergency.Running]:
        return {each.name: each for each in (*self.generators, *self.loads)}

    def is_load(self, name: str) -> bool:
        return any(load.name == name for load in self.loads)


def fleet_at(now: datetime) -> OnLineFleet:
    """Find the generators and controllable loads that are On-Line, with operators' overrides."""
    snapshot = snapshot_at(now, _OLDEST_TELEMETRY)
    generators = []
    for name, registration in generators_at(now).items():
        reading = snapshot.resources.get(name)
        if reading and reading.status.is_dispatched:
            protected = registration.is_qf or registration.kind in _LAST_TO_GO_BELOW_LSL
            generators.append(emergency.running_generator(name, reading, protected=protected))

    overrides = LoadOverride.objects.filter(lasting(now)).values_list("resource", "parameters")
    parameters = dict(overrides)
    loads = []
    for name, load in loads_at(now).items():
        if load.controllable and name in snapshot.load_resources:
            telemetry = overridden(snapshot.load_resources[name], parameters.get(name, {}))
            if telemetry.status in (LoadStatus.ONCLR, LoadStatus.ONRGL, LoadStatus.ONL):
                loads.append(emergency.running_load(name, telemetry))
    return OnLineFleet(generators, loads, snapshot)


def steady_snapshot(now: datetime) -> Snapshot:
    """Give the telemetry of the last five-minute mark, for the figures in a question.

    A question whose words have changed is asked again, so they must not move with each reading.
    """
    try:
        return snapshot_at(floor_to(now, SCED_INTERVAL), _OLDEST_TELEMETRY)
    except InvalidInput:
        return snapshot_at(now, _OLDEST_TELEMETRY)


def dispatchable(typed: str, now: datetime) -> Registration | LoadRegistration:
    """Find the generator or controllable load that was typed in the field `resource`."""
    registered: dict[str, Registration | LoadRegistration] = {**loads_at(now), **generators_at(now)}
    name = known_as(typed, registered)
    if not name:
        hint = did_you_mean(typed, registered)
        raise BadField("resource", f"{typed} is not a registered Resource.{hint}")
    registration = registered[name]
    if isinstance(registration, LoadRegistration) and not registration.controllable:
        raise BadField("resource", f"{name} is not controllable. Deploy it as a Load Resource.")
    return registration
