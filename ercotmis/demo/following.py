"""A unit that does as its COP says, unless the DAM or an operator has committed it."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.telemetry import Instructed
from ercotmis.markets.dayahead.fleet import UNAVAILABLE
from ercotmis.markets.inputs.entries import Plan
from ercotmis.markets.inputs.precision import precise_mw
from pricing import Category, Status, Telemetry
from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.realtime.deployments import committed

_RELEASED_IN_SCARCITY = ("rrs_mw", "non_spin_mw")


def following_plans(
    able: Mapping[str, Telemetry],
    plans: Mapping[str, Plan],
    moment: datetime,
    instructed: Instructed,
    conditions: Conditions,
) -> dict[str, Telemetry]:
    """Give the telemetry of each unit that has a COP to follow.

    `able` has what each could do. A COP can lower its HSL, but neither raise it nor end an outage.
    """
    in_ruc = committed(instructed.deployments, Category.RUC, moment)
    secured = committed(instructed.deployments, Category.RMR, moment)
    must_run = instructed.awarded.on_line | in_ruc | secured
    readings = {}
    for name, most in able.items():
        plan = plans.get(name)
        if not plan or most.status is Status.OUT:
            continue
        hsl_mw = min(plan.hsl_mw, most.hsl_mw)
        lsl_mw = min(max(plan.lsl_mw, most.lsl_mw), hsl_mw)
        output_mw = min(instructed.base_points_mw.get(name, 0.0), hsl_mw)
        status = _status(plan, output_mw, lsl_mw, must_run=name in must_run)
        if name in in_ruc and status in (Status.ON, Status.OFFQS):
            status = Status.ONRUC
        services_mw = _carried_mw(name, plan, status, instructed, conditions)
        if status is Status.OFF and services_mw["non_spin_mw"]:
            status = Status.OFFNS
        if status is Status.ON and (services_mw["reg_up_mw"] or services_mw["reg_down_mw"]):
            status = Status.ONREG
        readings[name] = replace(
            most,
            status=status,
            output_mw=output_mw if status.is_dispatched else 0.0,
            hsl_mw=hsl_mw,
            lsl_mw=lsl_mw,
            **services_mw,
        )
    return readings


def within_plans(
    batteries: Mapping[str, Telemetry], plans: Mapping[str, Plan]
) -> dict[str, Telemetry]:
    """Hold each battery that has a COP to its limits. It is never Off-Line, only out."""
    readings = {}
    for name in batteries.keys() & plans.keys():
        most, plan = batteries[name], plans[name]
        if Status(plan.status).is_dispatched:
            hsl_mw = min(max(plan.hsl_mw, most.lsl_mw), most.hsl_mw)
            lsl_mw = min(max(plan.lsl_mw, most.lsl_mw), hsl_mw)
            readings[name] = replace(most, hsl_mw=hsl_mw, lsl_mw=lsl_mw)
        else:
            readings[name] = replace(most, status=Status.OUT)
    return readings


def _status(plan: Plan, output_mw: float, lsl_mw: float, *, must_run: bool) -> Status:
    planned = Status(plan.status)
    if planned in UNAVAILABLE:
        return planned
    if not (planned.is_dispatched or must_run):
        return Status.SHUTDOWN if output_mw > 0 else planned
    if planned is Status.OFFQS and not output_mw:
        return planned
    if planned is not Status.OFFQS and output_mw < lsl_mw and lsl_mw > 0:
        return Status.STARTUP
    return planned if planned.is_dispatched and planned is not Status.OFFQS else Status.ON


def _carried_mw(
    name: str, plan: Plan, status: Status, instructed: Instructed, conditions: Conditions
) -> dict[str, float]:
    """Its Ancillary Service Responsibilities: its awards, or more if its COP has more."""
    carried_mw = {service.mw_field: 0.0 for service in TELEMETERED_SERVICES}
    is_able = status not in (*UNAVAILABLE, Status.STARTUP, Status.SHUTDOWN)
    if conditions.is_co_optimized or not is_able:
        return carried_mw
    awarded_mw = instructed.awarded.services_mw.get(name, {})
    for field in carried_mw if status.is_dispatched else ("non_spin_mw",):
        mw = max(awarded_mw.get(field, 0.0), getattr(plan, field))
        kept_share = 1 - conditions.scarcity if field in _RELEASED_IN_SCARCITY else 1.0
        carried_mw[field] = precise_mw(mw * kept_share)
    return carried_mw
