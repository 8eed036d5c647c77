"""The stored inputs, as they stood at a moment."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q, QuerySet

from ercotmis.core.packing import unpack
from ercotmis.markets.inputs.co_optimized import with_services
from ercotmis.markets.inputs.entries import bids_at, offers_at
from ercotmis.markets.inputs.models import (
    BASE_CASE,
    CompetitivenessOverride,
    DeploymentOrder,
    LoadOverride,
    LoadRegistration,
    NetworkModel,
    Registration,
    TelemetryBatch,
)
from ercotmis.markets.inputs.readings import read_under
from ercotmis.markets.inputs.real_time_cap import with_capped_energy
from ercotmis.markets.inputs.registrations import latest_model, taking_part
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import (
    EnergyOffer,
    HourSoFar,
    InvalidInput,
    LoadResource,
    LoadState,
    LoadStatus,
    LoadTelemetry,
    OfferCurve,
    Override,
    Resource,
    ResourceKind,
    ResourceState,
    ScedInputs,
)
from pricing.rules.market_time import SCED_INTERVAL, floor_to

_LOOK_AHEAD = timedelta(hours=2)  # a projection sees the deployments that start within it


def market_exists() -> bool:
    """Tell whether this site has a network, and so runs a market of its own."""
    return NetworkModel.objects.exists()


def network_model_at(moment: datetime) -> NetworkModel:
    """Give the version of the network that is in force, or refuse if there is none."""
    model = latest_model(moment)
    if not model:
        raise InvalidInput(f"No network model is in force at {moment.isoformat()}")
    return model


def owners() -> dict[str, str]:
    """The QSE of every Resource, by name."""
    generators = Registration.objects.all()
    loads = LoadRegistration.objects.all()
    return dict([*generators.values_list("name", "qse"), *loads.values_list("name", "qse")])


def sced_inputs(moment: datetime, model: NetworkModel, hour_so_far: HourSoFar) -> ScedInputs:
    """Gather a run's inputs: the latest telemetry, and the offers and orders then standing."""
    network = model.network
    snapshot = snapshot_at(moment)
    generators, loads = taking_part(model, moment)
    rules = rules_at(moment)
    design = rules.market_design
    offers = offers_at(moment)
    bus_of_node = {node.name: node.bus for node in network.resource_nodes}
    states = tuple(
        ResourceState(
            _resource(each, bus_of_node[each.resource_node]),
            read_under(design, snapshot.resources[name], each),
            offers.get(name) or EnergyOffer(),
        )
        for name, each in generators.items()
        if name in snapshot.resources  # it may have been registered since
    )
    inputs = ScedInputs(
        timestamp=moment,
        resources=states,
        load_mw=tuple(snapshot.load_mw.get(bus.number, 0.0) for bus in network.buses),
        prc_mw=snapshot.prc_mw,
        open_branches=snapshot.open_branches.intersection(network.branch_index),
        load_reserves=snapshot.load_reserves,
        reg_up_deployed=snapshot.reg_up_deployed,
        reg_down_deployed=snapshot.reg_down_deployed,
        overrides=_overrides_at(moment),
        hour_so_far=hour_so_far,
        load_resources=tuple(_load_states(moment, loads.values(), snapshot, design)),
        deployments=tuple(order.deployment for order in orders_at(moment).order_by("pk")),
    )
    inputs = with_capped_energy(inputs, rules)
    return with_services(inputs, generators, loads, rules) if rules.is_co_optimized else inputs


def orders_at(moment: datetime, ahead: timedelta = _LOOK_AHEAD) -> QuerySet[DeploymentOrder]:
    """The deployments that are under way, or whose load is still coming back."""
    return DeploymentOrder.objects.filter(
        Q(over_at=None) | Q(over_at__gt=moment), starts_at__lte=moment + ahead
    )


def lasting(moment: datetime) -> Q:
    """Make the filter for the overrides that are in force at a moment."""
    return Q(starts_at__lte=moment) & (Q(ends_at=None) | Q(ends_at__gt=moment))


def overridden(telemetry: LoadTelemetry, parameters: Mapping[str, Any]) -> LoadTelemetry:
    """Apply an operator's values. Where a limit then crosses a telemetered one, theirs wins."""
    values: dict[str, Any] = dict(
        parameters, status=LoadStatus(parameters.get("status", telemetry.status))
    )
    values.setdefault("lpc_mw", min(telemetry.lpc_mw, values.get("mpc_mw", telemetry.mpc_mw)))
    values.setdefault("mpc_mw", max(telemetry.mpc_mw, values["lpc_mw"]))
    return replace(telemetry, **values)


def snapshot_at(moment: datetime, oldest: timedelta | None = None) -> Snapshot:
    """Give the latest telemetry, which by default must be fresh enough for the last mark's run."""
    oldest = oldest or SCED_INTERVAL + (moment - floor_to(moment, SCED_INTERVAL))
    fresh = TelemetryBatch.objects.filter(taken_at__gt=moment - oldest, taken_at__lte=moment)
    batch = fresh.order_by("taken_at", "pk").last()
    if not batch:
        raise InvalidInput(
            f"No telemetry has arrived for {oldest.total_seconds() / 60:,.0f} minutes"
        )
    return unpack(batch.document, Snapshot)


def _load_states(
    moment: datetime, registered: Iterable[LoadRegistration], snapshot: Snapshot, design: str
) -> Iterator[LoadState]:
    bids = bids_at(moment)
    overrides = dict(
        LoadOverride.objects.filter(lasting(moment)).values_list("resource", "parameters")
    )
    for each in registered:
        telemetry = snapshot.load_resources.get(each.name)
        if telemetry:
            yield LoadState(
                LoadResource(
                    name=each.name, load_zone=each.load_zone, controllable=each.controllable
                ),
                read_under(design, overridden(telemetry, overrides.get(each.name, {})), each),
                bids.get(each.name),
                overridden=each.name in overrides,
            )


def _resource(registration: Registration, bus: int) -> Resource:
    cap = tuple((float(mw), float(price)) for mw, price in registration.mitigated_offer_cap)
    return Resource(
        name=registration.name,
        bus=bus,
        kind=ResourceKind(registration.kind),
        dme=registration.dme,
        mitigated_offer_cap=OfferCurve(cap),
        cold_starts_in_30_minutes=registration.cold_starts_in_30_minutes,
        is_rmr=registration.is_rmr,
    )


def _contingency_of(override: CompetitivenessOverride) -> str | None:
    """As the engine names it: None for any contingency, and "" for the intact network."""
    if override.contingency_name == BASE_CASE:
        return ""
    return override.contingency_name or None


def _overrides_at(moment: datetime) -> tuple[Override, ...]:
    return tuple(
        Override(
            element=each.constraint_name,
            competitive=each.competitive,
            contingency=_contingency_of(each),
        )
        for each in CompetitivenessOverride.objects.filter(lasting(moment)).order_by("pk")
    )
