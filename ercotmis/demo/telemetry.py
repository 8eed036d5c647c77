"""The telemetry that the demo's QSEs send for the whole system."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from ercotmis.demo.batteries import battery_fleet
from ercotmis.demo.battery_telemetry import battery_telemetry
from ercotmis.demo.charging import BatteryState, KnownCharges, batteries_at
from ercotmis.demo.fleet import fleet
from ercotmis.demo.loads import LOADS, load_telemetry, served_mw
from ercotmis.demo.run_inputs import resource_states, with_services
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.unit_telemetry import NO_AWARDS, SERVICES_MW, Awarded, planned, unit_telemetry
from ercotmis.demo.weather import bus_load_mw, wobble
from ercotmis.markets.inputs.snapshot import Snapshot
from pricing import (
    Constraint,
    Deployment,
    LoadReserves,
    LoadTelemetry,
    Network,
    Rules,
    ScedInputs,
    Status,
    Telemetry,
    run_sced,
)
from pricing.realtime.cooptimized.result import CoOptimizedResult
from pricing.realtime.cooptimized.sced import run_co_optimized_sced
from pricing.realtime.sced import SolvedRun
from pricing.rules.services import Service

_REGULATION_MW = 90.0
_GOVERNOR_SHARE = 0.2  # of HSL: the most that a unit adds to PRC


@dataclass(frozen=True)
class Instructed:
    """What the market last told the QSEs."""

    base_points_mw: Mapping[str, float]
    rules: Rules
    deployments: Sequence[Deployment] = ()
    regulation_offset_mw: float = 0.0
    awarded: Awarded = NO_AWARDS
    awards_mw: Mapping[str, Mapping[Service, float]] = field(default_factory=dict)  # by SCED

    def after(self, result: SolvedRun) -> "Instructed":
        """With a run's Base Points, and its awards if it made any."""
        base_points_mw = {name: round(mw, 2) for name, mw in result.base_points_mw.items()}
        awards_mw = result.awards_mw if isinstance(result, CoOptimizedResult) else {}
        return replace(self, base_points_mw=base_points_mw, awards_mw=awards_mw)

    def regulation_shares(self, moment: datetime) -> tuple[float, float]:
        """The shares of Reg-Up and Reg-Down in use.

        Frequency control covers small errors, and gives back whatever SCED dispatched on top.
        """
        error_mw = _REGULATION_MW * wobble("frequency", moment.timestamp() / 3600, (0.45, 1.7))
        regulation_mw = error_mw - self.regulation_offset_mw
        up_share = _share(regulation_mw, self._carried_mw(Service.REGUP))
        return up_share, _share(-regulation_mw, self._carried_mw(Service.REGDN))

    def set_points_mw(self, moment: datetime) -> dict[str, float]:
        """Each Base Point, with the Regulation in use from its Resource's awards."""
        up_share, down_share = self.regulation_shares(moment)
        set_points_mw = dict(self.base_points_mw)
        for name, own_mw in self.awards_mw.items():
            up_mw = up_share * own_mw.get(Service.REGUP, 0.0)
            down_mw = down_share * own_mw.get(Service.REGDN, 0.0)
            set_points_mw[name] = round(set_points_mw.get(name, 0.0) + up_mw - down_mw, 2)
        return set_points_mw

    def _carried_mw(self, regulation: Service) -> float:
        """The Regulation that frequency control can call on."""
        if not self.rules.is_co_optimized:
            return SERVICES_MW[regulation.mw_field]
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
    as_played: Callable[[Mapping[str, Telemetry]], dict[str, Telemetry]] | None = None,
) -> Snapshot:
    """The whole system's telemetry, with that of the batteries if their states are given.

    `as_played` takes the readings, and gives those that traders' plans change.
    """
    instructed = with_base_points(network, moment, instructed, conditions)
    base_points_mw = instructed.base_points_mw
    deployments = instructed.deployments
    rules = instructed.rules
    units = unit_telemetry(moment, base_points_mw, conditions, deployments, instructed.awarded)
    resources = units | battery_telemetry(moment, batteries, conditions)
    if as_played:
        resources |= as_played(resources)
    loads = load_telemetry(moment, base_points_mw, deployments, rules)
    load_mw = served_mw(network, moment, loads, deployments, rules).round(2).tolist()
    reg_up_share, reg_down_share = instructed.regulation_shares(moment)
    prc_mw = responsive_mw(resources, loads, instructed)
    if conditions.false_limits:
        resources |= falsely_derated(resources, units)
    return Snapshot(
        resources=resources,
        load_mw={bus.number: mw for bus, mw in zip(network.buses, load_mw, strict=True) if mw},
        prc_mw=round(prc_mw, 1),
        open_branches=conditions.open_branches,
        load_resources=loads,
        reg_up_deployed=reg_up_share,
        reg_down_deployed=reg_down_share,
    )


def unhurried_run(
    network: Network,
    moment: datetime,
    conditions: Conditions,
    rules: Rules,
    awarded: Awarded = NO_AWARDS,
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
    network: Network, moment: datetime, conditions: Conditions, awarded: Awarded = NO_AWARDS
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


def responsive_mw(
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


def falsely_derated(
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
