"""Fixes to a run's stored inputs. Each is one line: [TIME] [NAME] FIELD = VALUE."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import datetime, timedelta
from math import isfinite
from typing import Any, NamedTuple

from ercotmis.markets.realtime.voiding import without_voided
from pricing import (
    Category,
    Deployment,
    EnergyOffer,
    InvalidInput,
    LoadReserves,
    LoadStatus,
    LoadTelemetry,
    Network,
    OfferCurve,
    ResourceState,
    ScedInputs,
    Status,
    Telemetry,
)
from pricing.rules.market_time import parse_moment

_LINE = re.compile(r"(?:(\d{4}-\d\d-\d\dT\S+)\s+)?(?:([^=]+?)\s+)?(\w+)\s*=\s*(.+)")
_TELEMETRY = [field.name for field in fields(Telemetry)]
_OFFER = ["curve", "output_schedule_mw"]
_LOAD_RESERVES = [field.name for field in fields(LoadReserves)]
_LOAD_TELEMETRY = [field.name for field in fields(LoadTelemetry)]
_LARGEST = 1e6


class Fix(NamedTuple):
    """One line of a proposal, taken apart."""

    line: str
    time: datetime | None  # None: every run of the case
    name: str  # a Resource, bus or branch; empty for the system
    field: str
    value: str


def parse_fixes(lines: Sequence[str]) -> list[Fix]:
    """Read a proposal's lines, or refuse the first that is no fix."""
    fixes = []
    for line in filter(None, map(str.strip, lines)):
        match = _LINE.fullmatch(line)
        if not match:
            raise InvalidInput(f"{line!r} is not a fix such as UNIT_1 hsl_mw = 650")
        time = parse_moment(match[1]) if match[1] else None
        fixes.append(Fix(line, time, match[2] or "", match[3].lower(), match[4]))
    return fixes


def fixed(inputs: ScedInputs, network: Network, fixes: Sequence[Fix]) -> ScedInputs:
    """Apply to a run's inputs those of the fixes that are for its time."""
    states = {state.resource.name: state for state in inputs.resources}
    loads = {state.resource.name: state for state in inputs.load_resources}
    edits: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    for fix in (each for each in fixes if each.time in (None, inputs.timestamp)):
        try:
            if fix.name in loads and fix.field in _LOAD_TELEMETRY:
                edits[fix.name][fix.field] = _resource_value(fix, LoadStatus)
            elif fix.name and fix.field in (*_TELEMETRY, *_OFFER):
                if fix.name not in states:
                    raise InvalidInput(f"{fix.name} is not a Resource of that run")
                edits[fix.name][fix.field] = _resource_value(fix, Status)
            else:
                inputs = _system_fixed(inputs, network, fix)
        except InvalidInput as error:
            raise InvalidInput(f"{fix.line!r}: {error}") from None
    for name, values in edits.items():  # together, since LSL and HSL may each need the other
        try:
            if name in loads:
                loads[name] = replace(
                    loads[name], telemetry=replace(loads[name].telemetry, **values)
                )
            else:
                states[name] = _resource_fixed(states[name], values)
        except InvalidInput as error:
            raise InvalidInput(f"{name}: {error}") from None
    return replace(inputs, resources=tuple(states.values()), load_resources=tuple(loads.values()))


def _resource_value(fix: Fix, statuses: type[Status | LoadStatus]) -> Any:
    if fix.field == "status":
        if fix.value.upper() not in set(statuses):
            raise InvalidInput("that is not a Resource Status")
        return statuses(fix.value.upper())
    if fix.field != "curve":
        return _number(fix.value)
    try:
        points = tuple((_number(mw), _number(price)) for mw, price in json.loads(fix.value))
    except (ValueError, TypeError, RecursionError):
        raise InvalidInput("a curve is written [[MW, price], ...]") from None
    return OfferCurve(points)


def _resource_fixed(state: ResourceState, values: dict[str, Any]) -> ResourceState:
    offered = {name: values.pop(name) for name in _OFFER if name in values}
    offer = EnergyOffer(**offered) if "curve" in offered else replace(state.offer, **offered)
    return replace(state, telemetry=replace(state.telemetry, **values), offer=offer)


def _system_fixed(inputs: ScedInputs, network: Network, fix: Fix) -> ScedInputs:
    if fix.name and fix.field == "load_mw":
        found = [
            n for n, bus in enumerate(network.buses) if fix.name in (bus.name, str(bus.number))
        ]
        if not found:
            raise InvalidInput(f"{fix.name} is not a bus")
        load_mw = list(inputs.load_mw)
        load_mw[found[0]] = _number(fix.value)
        return replace(inputs, load_mw=tuple(load_mw))
    if fix.name and fix.field == "branch":
        if fix.name not in network.branch_index or fix.value not in ("open", "closed"):
            raise InvalidInput("name a branch of the network, and make it open or closed")
        others = inputs.open_branches - {fix.name}
        return replace(inputs, open_branches=others | {fix.name} if fix.value == "open" else others)
    if fix.field == "deployment":
        if not re.fullmatch("[0-9]{1,17}", fix.name) or fix.value.lower() != "void":
            raise InvalidInput("a voided deployment is left out by its number: 7 deployment = void")
        return without_voided(inputs, int(fix.name))
    if fix.field in set(Category):
        return _deployment_fixed(inputs, fix)
    if not fix.name and fix.field == "prc_mw":
        return replace(inputs, prc_mw=_number(fix.value))
    if not fix.name and fix.field in _LOAD_RESERVES:
        reserves = replace(inputs.load_reserves, **{fix.field: _number(fix.value)})
        return replace(inputs, load_reserves=reserves)
    raise InvalidInput(
        f"a Resource has {', '.join(_TELEMETRY + _OFFER)}; a bus has load_mw; a branch has branch;"
        f" a Load Resource has {', '.join(_LOAD_TELEMETRY)}; a deployment has its category; the"
        f" system has prc_mw, {', '.join(_LOAD_RESERVES)}"
    )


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
    steps = ((inputs.timestamp - timedelta(days=1), _number(fix.value)),)
    return replace(inputs, deployments=(*others, replace(named, steps=steps)))


def _number(value: Any) -> float:
    try:
        number = float(value)
    except (ValueError, OverflowError):
        raise InvalidInput(f"{value!r} is not a number") from None
    if not (isfinite(number) and abs(number) < _LARGEST):
        raise InvalidInput(f"{value!r} is out of range")
    return number
