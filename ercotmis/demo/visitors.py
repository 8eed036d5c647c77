"""Resources that a visitor has registered on the demo's grid, beside the demo's own."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

from ercotmis.demo.batteries import DemoBattery, battery_fleet
from ercotmis.demo.scenarios import Conditions
from ercotmis.markets.inputs.as_of import network_model_at
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.registrations import amended, taking_part
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import LoadStatus, LoadTelemetry, ResourceKind, Status, Telemetry

_Reading = TypeVar("_Reading", Telemetry, LoadTelemetry)

# Of a battery that was registered without them.
_USUAL_POWER_MW = 100.0
_USUAL_DURATION_HOURS = 2.0

_UNIT_OUT = Telemetry(
    status=Status.OUT,
    output_mw=0.0,
    hsl_mw=0.0,
    lsl_mw=0.0,
    ramp_up_mw_per_minute=0.0,
    ramp_down_mw_per_minute=0.0,
)
_LOAD_OUT = LoadTelemetry(status=LoadStatus.OUTL, consumption_mw=0.0, mpc_mw=0.0, lpc_mw=0.0)


def storage_at(moment: datetime, conditions: Conditions) -> list[DemoBattery]:
    """The batteries that the demo runs: its own once it has them, and any of a visitor's."""
    own = battery_fleet()
    storage = Registration.objects.filter(kind=ResourceKind.STORAGE)
    others = storage.exclude(name__in=[each.name for each in own]).exclude(effective_at__gt=moment)
    visitors = [_battery_of(each, moment) for each in amended(others, moment).values()]
    return [*own, *visitors] if conditions.has_batteries else visitors


def of_those_taking_part(snapshot: Snapshot, moment: datetime) -> Snapshot:
    """Fit a snapshot to the registrations. A Resource that the demo cannot run is on outage."""
    generators, loads = taking_part(network_model_at(moment), moment)
    return replace(
        snapshot,
        resources=_fitted(snapshot.resources, generators, _UNIT_OUT),
        load_resources=_fitted(snapshot.load_resources, loads, _LOAD_OUT),
    )


def _fitted(
    readings: Mapping[str, _Reading], names: Collection[str], out: _Reading
) -> dict[str, _Reading]:
    kept = {name: reading for name, reading in readings.items() if name in names}
    return kept | {name: out for name in names if name not in kept}


def _battery_of(registered: Registration, moment: datetime) -> DemoBattery:
    """Its owner makes its offers, so the demo needs only its size."""
    power_mw = registered.capacity_mw or _USUAL_POWER_MW
    return DemoBattery(
        name=registered.name,
        qse=registered.qse_id,
        resource_node=registered.resource_node,
        power_mw=power_mw,
        energy_mwh=registered.storage_mwh or _USUAL_DURATION_HOURS * power_mw,
        efficiency=registered.round_trip_efficiency or rules_at(moment).round_trip_efficiency,
    )
