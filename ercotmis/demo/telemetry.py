"""The telemetry that the demo's QSEs send: units follow their Base Points exactly."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from math import floor

from ercotmis.demo.batteries import battery_fleet
from ercotmis.demo.battery_telemetry import battery_telemetry
from ercotmis.demo.charging import BatteryState, KnownCharges, batteries_at
from ercotmis.demo.commitment import committed, is_always_available
from ercotmis.demo.fleet import DemoUnit, fleet
from ercotmis.demo.loads import LOADS, load_telemetry, served_mw
from ercotmis.demo.maintenance import in_maintenance
from ercotmis.demo.offers import is_dsr
from ercotmis.demo.run_inputs import resource_states, with_services
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.weather import available_mw, bus_load_mw, wobble
from ercotmis.markets.inputs.snapshot import Snapshot
from pricing import (
    Category,
    Constraint,
    Deployment,
    LoadReserves,
    LoadTelemetry,
    Network,
    ResourceKind,
    Rules,
    ScedInputs,
    Status,
    Telemetry,
    run_sced,
)
from pricing.realtime.cooptimized.result import CoOptimizedResult
from pricing.realtime.cooptimized.sced import run_co_optimized_sced
from pricing.realtime.deployments import committed as instructed_names
from pricing.realtime.sced import SolvedRun
from pricing.rules.market_time import operating_day
from pricing.rules.services import Service

_SERVICES_MW = {"reg_up_mw": 400.0, "reg_down_mw": 350.0, "rrs_mw": 1100.0}
_SERVICE_PROVIDERS = 40
_REGULATION_MW = 90.0
_GOVERNOR_SHARE = 0.2  # of HSL: the most that a unit adds to PRC
_PROVIDING = (Status.ON, Status.ONDSR, Status.ONRUC, Status.OFFNS, Status.OFFQS)
_CO_OPTIMIZED_STATUSES = {Status.ONDSR: Status.ON, Status.OFFNS: Status.OFF}


@dataclass(frozen=True, kw_only=True)
class Awarded:
    """The units that must run or stand by in an hour, and the services that each holds."""

    on_line: frozenset[str] = frozenset()
    off_line: frozenset[str] = frozenset()  # with Non-Spin
    services_mw: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # as telemetered


_NOTHING = Awarded()


@dataclass(frozen=True)
class Instructed:
    """What the market last told the QSEs."""

    base_points_mw: Mapping[str, float]
    rules: Rules
    deployments: Sequence[Deployment] = ()
    regulation_offset_mw: float = 0.0
    awarded: Awarded = _NOTHING
    awards_mw: Mapping[str, Mapping[Service, float]] = field(default_factory=dict)  # by SCED

    def after(self, result: SolvedRun) -> "Instructed":
        """With a run's Base Points, and its awards if it made any."""
        base_points_mw = {name: round(mw, 2) for name, mw in result.base_points_mw.items()}
        awards_mw = result.awards_mw if isinstance(result, CoOptimizedResult) else {}
        return replace(self, base_points_mw=base_points_mw, awards_mw=awards_mw)

    def carried_mw(self, regulation: Service) -> float:
        """The Regulation that frequency control can call on."""
        if not self.rules.is_co_optimized:
            return _SERVICES_MW[regulation.mw_field]
        return sum(own.get(regulation, 0.0) for own in self.awards_mw.values())


def with_base_points(
    network: Network, moment: datetime, instructed: Instructed, conditions: Conditions
) -> Instructed:
    """With no earlier Base Points to follow, units start where an unhurried dispatch puts them."""
    if instructed.base_points_mw:
        return instructed
    result = unhurried_run(network, moment, conditions, instructed.rules, instructed.awarded)
    return instructed.after(result)


def snapshot_at(
    network: Network,
    moment: datetime,
    instructed: Instructed,
    conditions: Conditions,
    batteries: Sequence[BatteryState] = (),
) -> Snapshot:
    """The whole system's telemetry, with that of the batteries if their states are given."""
    instructed = with_base_points(network, moment, instructed, conditions)
    base_points_mw = instructed.base_points_mw
    deployments = instructed.deployments
    rules = instructed.rules
    units = unit_telemetry(moment, base_points_mw, conditions, deployments, instructed.awarded)
    resources = units | battery_telemetry(moment, batteries, conditions)
    loads = load_telemetry(moment, base_points_mw, deployments, rules)
    load_mw = served_mw(network, moment, loads, deployments, rules).round(2).tolist()
    # Frequency control covers small errors, and gives back whatever SCED dispatched on top.
    error_mw = _REGULATION_MW * wobble("frequency", moment.timestamp() / 3600, (0.45, 1.7))
    regulation_mw = error_mw - instructed.regulation_offset_mw
    prc_mw = _responsive_mw(resources, loads, instructed)
    if conditions.false_limits:
        resources |= _falsely_derated(resources, units)
    return Snapshot(
        resources=resources,
        load_mw={bus.number: mw for bus, mw in zip(network.buses, load_mw, strict=True) if mw},
        prc_mw=round(prc_mw, 1),
        open_branches=conditions.open_branches,
        load_resources=loads,
        reg_up_deployed=_share(regulation_mw, instructed.carried_mw(Service.REGUP)),
        reg_down_deployed=_share(-regulation_mw, instructed.carried_mw(Service.REGDN)),
    )


def planned(
    moment: datetime,
    conditions: Conditions,
    awarded: Awarded = _NOTHING,
    deployments: Sequence[Deployment] = (),
) -> dict[str, Telemetry]:
    """The telemetry if every committed unit were already running."""
    names = {unit.name for unit in committed(moment, conditions, awarded.on_line, awarded.off_line)}
    names |= instructed_names(deployments, Category.RUC, moment)
    running = {unit.name: unit.lsl_mw for unit in fleet() if unit.name in names}
    return unit_telemetry(moment, running, conditions, deployments, awarded)


def unhurried_run(
    network: Network,
    moment: datetime,
    conditions: Conditions,
    rules: Rules,
    awarded: Awarded = _NOTHING,
    start_from: Sequence[Constraint] = (),
) -> SolvedRun:
    """Solve the unhurried inputs under the design of the conditions."""
    inputs = unhurried_inputs(network, moment, conditions, awarded)
    if not conditions.is_co_optimized:
        return run_sced(network, inputs, rules, start_from=start_from)
    inputs = with_services(inputs, load_telemetry(moment, {}, (), rules), rules)
    inputs = replace(inputs, load_reserves=LoadReserves())
    return run_co_optimized_sced(network, inputs, rules, start_from=start_from)


def unhurried_inputs(
    network: Network, moment: datetime, conditions: Conditions, awarded: Awarded = _NOTHING
) -> ScedInputs:
    """SCED's inputs if every committed unit were running and could ramp without limit."""
    readings = planned(moment, conditions, awarded)
    for unit in fleet():
        readings[unit.name] = replace(readings[unit.name], ramp_up_mw_per_minute=unit.capacity_mw)
    if conditions.has_batteries:
        on_plan = batteries_at(moment, battery_fleet(), {}, KnownCharges())
        readings |= battery_telemetry(moment, on_plan, conditions)
    return ScedInputs(
        timestamp=moment,
        resources=resource_states(moment, readings, conditions.design),
        load_mw=tuple(bus_load_mw(moment).round(2).tolist()),
        prc_mw=0.0,
        load_reserves=LoadReserves(rrs_mw=sum(load.telemetry.rrs_mw for load in LOADS)),
        open_branches=conditions.open_branches,
    )


def _responsive_mw(
    resources: Mapping[str, Telemetry], loads: Mapping[str, LoadTelemetry], instructed: Instructed
) -> float:
    """PRC: what governors can add, and the load that is armed to trip for RRS."""
    from_governors_mw = sum(
        min(telemetry.hsl_mw - telemetry.output_mw, _GOVERNOR_SHARE * telemetry.hsl_mw)
        for telemetry in resources.values()
        if telemetry.status in (Status.ON, Status.ONREG, Status.ONDSR)
    )
    armed_mw = sum(
        telemetry.consumption_mw
        for name, telemetry in loads.items()
        if telemetry.rrs_mw or instructed.awards_mw.get(name, {}).get(Service.RRS)
    )
    return max(from_governors_mw, 0.0) + armed_mw


def _falsely_derated(
    resources: Mapping[str, Telemetry], units: Collection[str]
) -> dict[str, Telemetry]:
    """Enough of the largest units that the other Resources cannot ramp to cover them."""
    lost_mw = 0.0
    derated = {}
    spare_mw = sum(
        min(t.hsl_mw - t.output_mw, 5 * t.ramp_up_mw_per_minute)
        for t in resources.values()
        if t.status.is_dispatched
    )
    for name in sorted(units, key=lambda name: -resources[name].output_mw):
        if lost_mw > spare_mw:
            break
        derated[name] = replace(resources[name], hsl_mw=0.0, lsl_mw=0.0)
        lost_mw += resources[name].output_mw
    return derated


def _share(wanted_mw: float, carried_mw: float) -> float:
    return round(min(max(wanted_mw / carried_mw, 0.0), 1.0), 4) if carried_mw else 0.0


def unit_telemetry(
    moment: datetime,
    base_points_mw: Mapping[str, float],
    conditions: Conditions,
    deployments: Sequence[Deployment] = (),
    awarded: Awarded = _NOTHING,
) -> dict[str, Telemetry]:
    """Each unit's status, output, limits and Ancillary Service Responsibilities."""
    wanted = committed(moment, conditions, awarded.on_line, awarded.off_line)
    in_ruc = instructed_names(deployments, Category.RUC, moment)
    secured = instructed_names(deployments, Category.RMR, moment)
    names = {unit.name for unit in wanted} | in_ruc | secured
    statuses = {
        unit.name: _status(unit, unit.name in names, base_points_mw.get(unit.name, 0.0), conditions)
        for unit in fleet()
    }
    overhauled = in_maintenance(operating_day(moment))
    statuses |= {n: Status.OUT for n in overhauled if statuses[n] is Status.OFF}
    statuses |= {
        n: Status.ONRUC for n in in_ruc if statuses[n] in (Status.ON, Status.ONDSR, Status.OFFQS)
    }
    statuses |= {n: Status.OFFNS for n in awarded.off_line if statuses.get(n) is Status.OFF}
    held_mw: Mapping[str, Mapping[str, float]] = {}
    if conditions.is_co_optimized:  # the DAM's awards are only financial
        statuses = {name: _CO_OPTIMIZED_STATUSES.get(s, s) for name, s in statuses.items()}
    else:
        steady = [unit for unit in wanted if statuses[unit.name] is Status.ON]
        held_mw = awarded.services_mw or _usual_services_mw(steady)

    resources = {}
    for unit in fleet():
        hsl_mw = available_mw(unit, moment)
        status = statuses[unit.name]
        services_mw = dict(held_mw.get(unit.name, {})) if status in _PROVIDING else {}
        # As reserves run short, they are released to SCED.
        for name in services_mw.keys() & {"rrs_mw", "non_spin_mw"}:
            services_mw[name] *= 1 - conditions.scarcity
        is_regulating = status is Status.ON and services_mw.keys() & {"reg_up_mw", "reg_down_mw"}
        followed_mw = min(base_points_mw.get(unit.name, 0.0), hsl_mw)
        resources[unit.name] = Telemetry(
            status=Status.ONREG if is_regulating else status,
            output_mw=followed_mw if status.is_dispatched else 0.0,
            hsl_mw=hsl_mw,
            lsl_mw=0.0 if unit.quick_start else unit.lsl_mw,
            ramp_up_mw_per_minute=unit.ramp_mw_per_minute,
            ramp_down_mw_per_minute=unit.ramp_mw_per_minute,
            **{name: floor(100 * mw + 1e-6) / 100 for name, mw in services_mw.items()},
        )
    return resources


def _usual_services_mw(steady: Sequence[DemoUnit]) -> dict[str, dict[str, float]]:
    """For an hour that had no DAM."""
    providers = steady[:_SERVICE_PROVIDERS]
    total_mw = sum(unit.capacity_mw for unit in providers)
    return {
        unit.name: {s: round(mw * unit.capacity_mw / total_mw, 1) for s, mw in _SERVICES_MW.items()}
        for unit in providers
    }


def _status(unit: DemoUnit, wanted: bool, output_mw: float, conditions: Conditions) -> Status:
    if unit.resource.bus in conditions.dead_buses:
        return Status.OUT
    if unit.kind is ResourceKind.NUCLEAR:
        return Status.ONOS
    if is_always_available(unit):
        return Status.OFFQS if unit.quick_start and not output_mw else Status.ON
    if wanted and output_mw < unit.lsl_mw:
        return Status.STARTUP
    if wanted:
        return Status.ONDSR if is_dsr(unit) else Status.ON
    if conditions.scarcity and (output_mw or unit.quirk < 0.9):
        return Status.OUT
    if output_mw:
        return Status.SHUTDOWN
    stands_by = unit.kind is ResourceKind.GAS_TURBINE and unit.quirk > 0.9
    return Status.OFFNS if stands_by else Status.OFF
