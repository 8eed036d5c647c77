"""The telemetry of a case's market. Every unit follows its COP and its Base Points."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from ercotmis.demo.cases.offers import energy_curve
from ercotmis.demo.cases.system import CaseSystem, CaseUnit
from ercotmis.demo.following import following_plans
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.telemetry import Instructed, falsely_derated, responsive_mw
from ercotmis.markets.inputs.entries import Plan
from ercotmis.markets.inputs.precision import precise_mw
from ercotmis.markets.inputs.snapshot import Snapshot
from pricing import (
    EnergyOffer,
    Network,
    OfferCurve,
    Resource,
    ResourceState,
    Rules,
    ScedInputs,
    Status,
    Telemetry,
    run_sced,
)
from pricing.arrays import Floats
from pricing.rules.design_names import ORDC
from pricing.rules.market_time import SCED_INTERVAL, floor_to

_LOAD_DECIMALS = 4
_SCARCE_TIMES_LEVEL = 1.25  # the reserves that scarcity leaves, over the minimum contingency level
_ONSET_TIMES_LEVEL = 3.0  # and those from which it starts


def case_snapshot(
    system: CaseSystem,
    network: Network,
    plans: Mapping[str, Plan],
    moment: datetime,
    instructed: Instructed,
    conditions: Conditions,
) -> Snapshot:
    """Give the whole system's telemetry. A unit that has no COP is On-Line."""
    load_mw = _served_mw(system, moment, instructed)
    able = {unit.name: _able(unit) for unit in system.units}
    plans = {
        name: plans.get(name) or Plan(status=each.status, hsl_mw=each.hsl_mw, lsl_mw=each.lsl_mw)
        for name, each in able.items()
    }
    if not instructed.base_points_mw:  # then units start where an unhurried dispatch puts them
        at_minimum = replace(instructed, base_points_mw={n: p.lsl_mw for n, p in plans.items()})
        started = following_plans(able, plans, moment, at_minimum, conditions)
        rules = replace(instructed.rules, market_design=ORDC)  # it needs no service offers
        inputs = _unhurried_inputs(system, moment, load_mw, started, rules)
        instructed = instructed.after(run_sced(network, inputs, rules))
    resources = following_plans(able, plans, moment, instructed, conditions)
    if conditions.scarcity:
        resources |= _derated(resources, float(load_mw.sum()), conditions, instructed.rules)
    prc_mw = responsive_mw(resources, {}, instructed)
    if conditions.false_limits:
        resources |= falsely_derated(resources, resources)
    by_bus = zip(network.buses, _as_metered(load_mw, moment).tolist(), strict=True)
    return Snapshot(
        resources=resources,
        load_mw={bus.number: mw for bus, mw in by_bus if mw},
        prc_mw=round(prc_mw, 2),
        open_branches=conditions.open_branches,
    )


def _unhurried_inputs(
    system: CaseSystem,
    moment: datetime,
    load_mw: Floats,
    readings: Mapping[str, Telemetry],
    rules: Rules,
) -> ScedInputs:
    """Give SCED's inputs if these units offered their costs and could ramp without limit."""
    never_mitigated = OfferCurve(((0.0, rules.offer_cap),))
    states = []
    for unit in system.units:
        resource = Resource(
            name=unit.name,
            bus=unit.bus,
            kind=unit.kind,
            dme=unit.qse,
            mitigated_offer_cap=never_mitigated,
        )
        ramp = 2 * unit.capacity_mw
        reading = replace(
            readings[unit.name], ramp_up_mw_per_minute=ramp, ramp_down_mw_per_minute=ramp
        )
        offer = EnergyOffer(curve=energy_curve(unit, rules, rules.sced_offer_cap))
        states.append(ResourceState(resource, reading, offer))
    return ScedInputs(
        timestamp=moment, resources=tuple(states), load_mw=tuple(load_mw.tolist()), prc_mw=0.0
    )


def _able(unit: CaseUnit) -> Telemetry:
    """What the unit can do, whatever it is asked to."""
    return Telemetry(
        status=Status.ON,
        output_mw=0.0,
        hsl_mw=unit.hsl_mw,
        lsl_mw=unit.lsl_mw,
        ramp_up_mw_per_minute=unit.ramp_mw_per_minute,
        ramp_down_mw_per_minute=unit.ramp_mw_per_minute,
    )


def _served_mw(system: CaseSystem, moment: datetime, instructed: Instructed) -> Floats:
    """Each bus's load, less its share of what operators have deployed."""
    load_mw = system.load_mw(moment)
    off_mw = sum(each.added_mw(moment, {}, instructed.rules) for each in instructed.deployments)
    total_mw = float(load_mw.sum())
    return load_mw * max(1 - off_mw / total_mw, 0.0) if total_mw > 0 else load_mw


def _as_metered(load_mw: Floats, moment: datetime) -> Floats:
    """The largest load's last digit flickers, or the monitor would take a flat load for stale."""
    metered_mw = load_mw.copy()
    if floor_to(moment, 2 * SCED_INTERVAL) != moment:
        metered_mw[load_mw.argmax()] += 10**-_LOAD_DECIMALS
    return metered_mw.round(_LOAD_DECIMALS)


def _derated(
    resources: Mapping[str, Telemetry], load_mw: float, conditions: Conditions, rules: Rules
) -> dict[str, Telemetry]:
    """Take the same share of every unit's unused capacity, until few reserves are left."""
    times_level = _ONSET_TIMES_LEVEL + conditions.scarcity * (
        _SCARCE_TIMES_LEVEL - _ONSET_TIMES_LEVEL
    )
    on_line = {name: each for name, each in resources.items() if each.status.is_dispatched}
    in_use_mw = {name: max(each.output_mw, each.lsl_mw) for name, each in on_line.items()}
    unused_mw = sum(each.hsl_mw - in_use_mw[name] for name, each in on_line.items())
    kept_mw = load_mw + times_level * rules.minimum_contingency_mw - sum(in_use_mw.values())
    if unused_mw <= max(kept_mw, 0.0):
        return {}
    share = max(kept_mw, 0.0) / unused_mw
    return {
        name: replace(
            each, hsl_mw=precise_mw(in_use_mw[name] + share * (each.hsl_mw - in_use_mw[name]))
        )
        for name, each in on_line.items()
    }
