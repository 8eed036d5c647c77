"""The telemetry that the demo's QSEs send: units follow their Base Points exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from math import floor

from ercotmis.demo.commitment import committed, is_always_available
from ercotmis.demo.fleet import DemoUnit, fleet
from ercotmis.demo.loads import LOADS, load_telemetry, served_mw
from ercotmis.demo.maintenance import in_maintenance
from ercotmis.demo.offers import is_dsr, offer_for
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.weather import available_mw, bus_load_mw, wobble
from ercotmis.markets.inputs.snapshot import Snapshot
from pricing import (
    Category,
    Deployment,
    EnergyOffer,
    LoadReserves,
    Network,
    ResourceKind,
    ResourceState,
    Rules,
    ScedInputs,
    Status,
    Telemetry,
    run_sced,
)
from pricing.realtime.deployments import committed as instructed_names
from pricing.rules.market_time import operating_day

_SERVICES_MW = {"reg_up_mw": 400.0, "reg_down_mw": 350.0, "rrs_mw": 1100.0}
_SERVICE_PROVIDERS = 40
_REGULATION_MW = 90.0
_GOVERNOR_SHARE = 0.2  # of HSL: the most that a unit adds to PRC
_PROVIDING = (Status.ON, Status.ONDSR, Status.ONRUC, Status.OFFNS, Status.OFFQS)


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


def snapshot_at(
    network: Network, moment: datetime, instructed: Instructed, conditions: Conditions
) -> Snapshot:
    """With no earlier Base Points to follow, units start where an unhurried dispatch puts them."""
    base_points_mw = instructed.base_points_mw
    deployments = instructed.deployments
    rules = instructed.rules
    if not base_points_mw:
        result = run_sced(
            network, unhurried_inputs(network, moment, conditions, instructed.awarded), rules
        )
        base_points_mw = {name: round(mw, 2) for name, mw in result.base_points_mw.items()}
    resources = unit_telemetry(moment, base_points_mw, conditions, deployments, instructed.awarded)
    loads = load_telemetry(moment, base_points_mw, deployments, rules)
    load_mw = served_mw(network, moment, loads, deployments, rules).round(2).tolist()
    # Frequency control covers small errors, and gives back whatever SCED dispatched on top.
    error_mw = _REGULATION_MW * wobble("frequency", moment.timestamp() / 3600, (0.45, 1.7))
    regulation_mw = error_mw - instructed.regulation_offset_mw
    responsive_mw = sum(
        min(telemetry.hsl_mw - telemetry.output_mw, _GOVERNOR_SHARE * telemetry.hsl_mw)
        for telemetry in resources.values()
        if telemetry.status in (Status.ON, Status.ONREG, Status.ONDSR)
    )
    if conditions.false_limits:
        resources |= _falsely_derated(resources)
    return Snapshot(
        resources=resources,
        load_mw={bus.number: mw for bus, mw in zip(network.buses, load_mw, strict=True) if mw},
        prc_mw=round(responsive_mw + sum(t.consumption_mw for t in loads.values() if t.rrs_mw), 1),
        open_branches=conditions.open_branches,
        load_resources=loads,
        reg_up_deployed=_share(regulation_mw / _SERVICES_MW["reg_up_mw"]),
        reg_down_deployed=_share(-regulation_mw / _SERVICES_MW["reg_down_mw"]),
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


def unhurried_inputs(
    network: Network, moment: datetime, conditions: Conditions, awarded: Awarded = _NOTHING
) -> ScedInputs:
    """SCED's inputs if every committed unit were running and could ramp without limit."""
    resources = planned(moment, conditions, awarded)
    day = operating_day(moment)
    states = tuple(
        ResourceState(
            unit.resource,
            replace(resources[unit.name], ramp_up_mw_per_minute=unit.capacity_mw),
            offer_for(unit, day) or EnergyOffer(),
        )
        for unit in fleet()
    )
    return ScedInputs(
        timestamp=moment,
        resources=states,
        load_mw=tuple(bus_load_mw(moment).round(2).tolist()),
        prc_mw=0.0,
        load_reserves=LoadReserves(rrs_mw=sum(load.telemetry.rrs_mw for load in LOADS)),
        open_branches=conditions.open_branches,
    )


def _falsely_derated(resources: Mapping[str, Telemetry]) -> dict[str, Telemetry]:
    """Enough of the largest units that the rest cannot ramp to cover them."""
    lost_mw = 0.0
    derated = {}
    spare_mw = sum(
        min(t.hsl_mw - t.output_mw, 5 * t.ramp_up_mw_per_minute)
        for t in resources.values()
        if t.status.is_dispatched
    )
    for name in sorted(resources, key=lambda name: -resources[name].output_mw):
        if lost_mw > spare_mw:
            break
        derated[name] = replace(resources[name], hsl_mw=0.0, lsl_mw=0.0)
        lost_mw += resources[name].output_mw
    return derated


def _share(ratio: float) -> float:
    return round(min(max(ratio, 0.0), 1.0), 4)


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
    held_mw = awarded.services_mw or _usual_services_mw(
        [u for u in wanted if statuses[u.name] is Status.ON]
    )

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
