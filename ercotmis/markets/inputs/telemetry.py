"""The way in for telemetry, and what in it is a major change."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from math import isfinite
from typing import TypeVar

from ercotmis.core.packing import pack
from ercotmis.markets.inputs.as_of import network_model_at
from ercotmis.markets.inputs.capacity import Capacities, Registered, raised_by
from ercotmis.markets.inputs.charge import with_plausible_charge
from ercotmis.markets.inputs.design_fields import STATE_OF_CHARGE
from ercotmis.markets.inputs.models import Registration, TelemetryBatch
from ercotmis.markets.inputs.plausibility import Reading, mended, replacements_in
from ercotmis.markets.inputs.qualification import is_storage
from ercotmis.markets.inputs.registering import require_known
from ercotmis.markets.inputs.registrations import taking_part
from ercotmis.markets.inputs.snapshot import Replacement, Snapshot
from ercotmis.markets.inputs.telemetry_forms import TelemetryForm
from pricing import InvalidInput, LoadTelemetry, Network, Rules, Telemetry
from pricing.rules.market_time import SCED_INTERVAL, ceil_to

_Telemetry = TypeVar("_Telemetry", Telemetry, LoadTelemetry)


def submit_telemetry(snapshot: Snapshot, taken_at: datetime) -> TelemetryBatch:
    """Check a batch and store it. A simulator keeps its batteries' charge here in any design."""
    resources = {name: vars(each) for name, each in snapshot.resources.items()}
    loads = {name: vars(each) for name, each in snapshot.load_resources.items()}
    TelemetryForm(taken_at).judge(resources | loads, overlooked=STATE_OF_CHARGE)
    return store_telemetry(checked(snapshot, resources, loads, taken_at), taken_at)


def store_telemetry(snapshot: Snapshot, taken_at: datetime) -> TelemetryBatch:
    """The snapshot must have come from `checked`."""
    return TelemetryBatch.objects.create(taken_at=taken_at, document=pack(snapshot))


def checked(
    system: Snapshot,
    resources: Mapping[str, Reading],
    load_resources: Mapping[str, Reading],
    taken_at: datetime,
) -> Snapshot:
    """The system's figures with each Resource's reading, mended where it is implausible.

    The batch must fit the network model of the next five-minute run.
    """
    next_run = ceil_to(taken_at, SCED_INTERVAL)
    model = network_model_at(next_run)
    capacities = Capacities(taken_at)
    generators, loads = taking_part(model, next_run)
    for readings, registered, what in (
        (resources, generators, "Resource"),
        (load_resources, loads, "Load Resource"),
    ):
        require_known(readings, registered, f"a registered {what}")
        require_known(registered, readings, "in the telemetry")
    _check_system(system, model.network, capacities.most_system_mw)

    last = capacities.last_snapshot or Snapshot(resources={}, load_mw={}, prc_mw=0.0)
    good_resources, replaced = _plausible(
        Telemetry, resources, last.resources, generators, capacities
    )
    good_loads, replaced_of_loads = _plausible(
        LoadTelemetry, load_resources, last.load_resources, loads, capacities
    )
    snapshot = replace(
        system,
        resources=good_resources,
        load_resources=good_loads,
        replacements=(*system.replacements, *replaced, *replaced_of_loads),
    )
    everyone: dict[str, Registered] = {**generators, **loads}
    highest_mw = raised_by(snapshot, capacities.highest_shown_mw)
    unregistered_mw = {
        name: highest_mw[name]
        for name, each in everyone.items()
        if each.capacity_mw is None and name in highest_mw
    }
    return replace(snapshot, highest_shown_mw=unregistered_mw)


def _plausible(
    kind: type[_Telemetry],
    sent: Mapping[str, Reading],
    last: Mapping[str, _Telemetry],
    registered: Mapping[str, Registered],
    capacities: Capacities,
) -> tuple[dict[str, _Telemetry], list[Replacement]]:
    readings = {}
    replacements = []
    for name, reading in sent.items():
        last_reading = vars(last[name]) if name in last else None
        each = registered[name]
        capacity = capacities.of(each)
        used = mended(reading, last_reading, capacity)
        if isinstance(each, Registration) and is_storage(each):
            used = with_plausible_charge(used, last_reading, capacity, each.storage_mwh)
        else:
            for field in filter(reading.get, STATE_OF_CHARGE):
                raise InvalidInput(f"{name}, {field}: only storage has a state of charge")
        readings[name] = kind(**used)
        replacements += replacements_in(name, reading, used)
    return readings, replacements


def _check_system(snapshot: Snapshot, network: Network, most_mw: float) -> None:
    """No one Resource is at fault for these, and no run can do without them."""
    require_known(snapshot.load_mw, network.bus_index, "a bus of the network")
    require_known(snapshot.open_branches, network.branch_index, "a branch of the network")
    for bus, load_mw in snapshot.load_mw.items():
        if not isfinite(load_mw):
            raise InvalidInput(f"The load at bus {bus} is not a finite number")
    if sum(map(abs, snapshot.load_mw.values())) > most_mw:
        bus, load_mw = max(snapshot.load_mw.items(), key=lambda each: abs(each[1]))
        raise InvalidInput(
            f"load_mw: the loads come to over {most_mw:,.0f} MW, which is implausible for this"
            f" system. The largest is {load_mw:,.10g} MW, at bus {bus}"
        )
    for name, mw in {"prc_mw": snapshot.prc_mw, **vars(snapshot.load_reserves)}.items():
        if not 0 <= mw <= most_mw:
            raise InvalidInput(
                f"{name}: PRC and the Load Resource totals must be from 0 to {most_mw:,.0f} MW"
            )
    if not (0 <= snapshot.reg_up_deployed <= 1 and 0 <= snapshot.reg_down_deployed <= 1):
        raise InvalidInput("The shares of Regulation deployed must be from 0 to 1")


def major_changes(before: Snapshot, after: Snapshot, rules: Rules) -> Iterator[str]:
    """A branch opened or closed, or a Resource with a large output went Off-Line or On-Line."""
    for name in sorted(before.open_branches ^ after.open_branches):
        yield f"{name} {'opened' if name in after.open_branches else 'closed'}"
    for name, now in after.resources.items():
        was = before.resources.get(name, now)
        switched = was.status.is_dispatched != now.status.is_dispatched
        if switched and max(abs(was.output_mw), abs(now.output_mw)) >= rules.major_change_mw:
            yield f"{name} went from {was.status} to {now.status}"
