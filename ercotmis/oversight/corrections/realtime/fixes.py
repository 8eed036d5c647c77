"""A run's stored inputs, with an analyst's fixes applied."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from ercotmis.core.files.tables import blaming
from ercotmis.markets.realtime.voiding import without_voided
from ercotmis.oversight.corrections.fix_grammar import (
    Fix,
    bus_position,
    known,
    number_in,
    points_in,
    switched,
)
from ercotmis.oversight.corrections.realtime.fix_lines import (
    LOAD_RESERVES,
    LOAD_TELEMETRY,
    OFFER,
    SCED_FIXES,
    STATE_OF_CHARGE,
    TELEMETRY,
    is_for,
    with_labels,
)
from ercotmis.oversight.corrections.realtime.service_fixes import SERVICE_FIELDS, services_fixed
from pricing import (
    Category,
    Deployment,
    EnergyOffer,
    InvalidInput,
    LoadStatus,
    Network,
    OfferCurve,
    ResourceKind,
    ResourceState,
    Rules,
    ScedInputs,
    Status,
)

_OF_RESOURCES = {*TELEMETRY, *OFFER, *LOAD_TELEMETRY}
_STORAGE = ResourceKind.STORAGE


def fixed(inputs: ScedInputs, network: Network, fixes: Sequence[Fix], rules: Rules) -> ScedInputs:
    """Apply to a run's inputs those of the fixes that are for its time and its design."""
    fixes = [fix for fix in fixes if is_for(fix, inputs.timestamp, rules.market_design)]
    of_services = [fix for fix in fixes if fix.field in SERVICE_FIELDS]
    inputs = _energy_fixed(inputs, network, [fix for fix in fixes if fix not in of_services])
    return services_fixed(inputs, of_services, rules)


def _energy_fixed(inputs: ScedInputs, network: Network, fixes: Sequence[Fix]) -> ScedInputs:
    states = {state.resource.name: state for state in inputs.resources}
    loads = {state.resource.name: state for state in inputs.load_resources}
    edits: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    for fix in fixes:
        with blaming(f"Line {fix.number}"):
            if fix.name and fix.field in _OF_RESOURCES:
                name = known(fix.name, {*states, *loads}, "a Resource of that run")
                edits[name][fix.field] = _resource_value(fix, is_load=name in loads)
                if fix.field in STATE_OF_CHARGE and states[name].resource.kind is not _STORAGE:
                    raise InvalidInput(f"{name} is not storage, so it has no {fix.label}")
            else:
                inputs = _system_fixed(inputs, network, fix)
    for name, values in edits.items():  # together, since LSL and HSL may each need the other
        try:
            if name in loads:
                loads[name] = replace(
                    loads[name], telemetry=replace(loads[name].telemetry, **values)
                )
            else:
                states[name] = _resource_fixed(states[name], values)
        except InvalidInput as error:
            raise InvalidInput(f"{name}: {with_labels(str(error))}") from None
    return replace(inputs, resources=tuple(states.values()), load_resources=tuple(loads.values()))


def _resource_value(fix: Fix, *, is_load: bool) -> Any:
    own_fields = LOAD_TELEMETRY if is_load else [*TELEMETRY, *OFFER]
    if fix.field not in own_fields:
        raise InvalidInput(
            f"{fix.name} has no {fix.label}, only {SCED_FIXES.labels_of(own_fields)}"
        )
    if fix.field == "status":
        statuses = LoadStatus if is_load else Status
        return statuses(known(fix.value, list(map(str, statuses)), "a Resource Status"))
    return OfferCurve(points_in(fix.value)) if fix.field == "curve" else number_in(fix.value)


def _resource_fixed(state: ResourceState, values: dict[str, Any]) -> ResourceState:
    offered = {name: values.pop(name) for name in OFFER if name in values}
    offer = EnergyOffer(**offered) if "curve" in offered else replace(state.offer, **offered)
    return replace(state, telemetry=replace(state.telemetry, **values), offer=offer)


def _system_fixed(inputs: ScedInputs, network: Network, fix: Fix) -> ScedInputs:
    if fix.field == "deployment":
        if not re.fullmatch("[0-9]{1,17}", fix.name) or fix.value.lower() != "void":
            raise InvalidInput("a voided deployment is left out by its number: 7 deployment = void")
        return without_voided(inputs, int(fix.name))
    if fix.field in set(Category):
        return _deployment_fixed(inputs, fix)
    if fix.field in ("prc_mw", *LOAD_RESERVES):
        return _total_fixed(inputs, fix)
    if not fix.name:
        raise InvalidInput(f"say whose {fix.label} it is, by putting the name in front")
    if fix.field == "load_mw":
        return _load_fixed(inputs, network, fix)
    return replace(inputs, open_branches=switched(inputs.open_branches, network, fix))


def _total_fixed(inputs: ScedInputs, fix: Fix) -> ScedInputs:
    if fix.name:
        raise InvalidInput(f"{fix.label} is the whole system's, so it takes no name")
    if fix.field == "prc_mw":
        return replace(inputs, prc_mw=number_in(fix.value))
    reserves = replace(inputs.load_reserves, **{fix.field: number_in(fix.value)})
    return replace(inputs, load_reserves=reserves)


def _load_fixed(inputs: ScedInputs, network: Network, fix: Fix) -> ScedInputs:
    position = bus_position(fix.name, network)
    load_mw = list(inputs.load_mw)
    load_mw[position] = number_in(fix.value)
    return replace(inputs, load_mw=tuple(load_mw))


def _deployment_fixed(inputs: ScedInputs, fix: Fix) -> ScedInputs:
    """As if those MW had been instructed all along. A deployment that was left out is added."""
    category = Category(fix.field)
    named = Deployment(category=category, name=fix.name, steps=())
    others = []
    for each in inputs.deployments:
        if each.category is category and fix.name.upper() in ("", each.name.upper()):
            named = replace(named, baselines_mw=named.baselines_mw + each.baselines_mw)
        else:
            others.append(each)
    if category is Category.LOAD_RESOURCES and not named.baselines_mw:
        raise InvalidInput("that run has no such deployment of Load Resources")
    steps = ((inputs.timestamp - timedelta(days=1), number_in(fix.value)),)
    return replace(inputs, deployments=(*others, replace(named, steps=steps)))
