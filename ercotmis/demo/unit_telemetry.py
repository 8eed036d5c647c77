"""The status and limits of each of the demo's units, which follow their Base Points exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from math import floor

from ercotmis.demo.commitment import committed, is_always_available
from ercotmis.demo.fleet import DemoUnit, fleet
from ercotmis.demo.maintenance import in_maintenance
from ercotmis.demo.offers import is_dsr
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.weather import available_mw
from pricing import (
    Category,
    Deployment,
    ResourceKind,
    Status,
    Telemetry,
)
from pricing.realtime.deployments import committed as instructed_names
from pricing.rules.market_time import operating_day

SERVICES_MW = {"reg_up_mw": 400.0, "reg_down_mw": 350.0, "rrs_mw": 1100.0}
_SERVICE_PROVIDERS = 40
_PROVIDING = (Status.ON, Status.ONDSR, Status.ONRUC, Status.OFFNS, Status.OFFQS)
_CO_OPTIMIZED_STATUSES = {Status.ONDSR: Status.ON, Status.OFFNS: Status.OFF}


@dataclass(frozen=True, kw_only=True)
class Awarded:
    """The units that must run or stand by in an hour, and the services that each holds."""

    on_line: frozenset[str] = frozenset()
    off_line: frozenset[str] = frozenset()  # with Non-Spin
    services_mw: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # as telemetered


NO_AWARDS = Awarded()


def planned(
    moment: datetime,
    conditions: Conditions,
    awarded: Awarded = NO_AWARDS,
    deployments: Sequence[Deployment] = (),
) -> dict[str, Telemetry]:
    """The telemetry if every committed unit were already running."""
    names = {unit.name for unit in committed(moment, conditions, awarded.on_line, awarded.off_line)}
    names |= instructed_names(deployments, Category.RUC, moment)
    running = {unit.name: unit.lsl_mw for unit in fleet() if unit.name in names}
    return unit_telemetry(moment, running, conditions, deployments, awarded)


def unit_telemetry(
    moment: datetime,
    base_points_mw: Mapping[str, float],
    conditions: Conditions,
    deployments: Sequence[Deployment] = (),
    awarded: Awarded = NO_AWARDS,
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
        unit.name: {s: round(mw * unit.capacity_mw / total_mw, 1) for s, mw in SERVICES_MW.items()}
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
