"""The tables that one solved SCED run gives."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.realtime import system_totals
from ercotmis.markets.realtime.constraint_rows import by_point, identities, names_of, stations_of
from ercotmis.markets.realtime.designs import design_of, report_exists
from ercotmis.markets.realtime.layouts import in_layout
from ercotmis.markets.realtime.reports import certified, public, secure
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.publish import Tables, by_column, table
from pricing import EnergyBid, OfferCurve, Rules, ScedInputs
from pricing.realtime.posted_lmps import PostedLmps, posted_lmps
from pricing.realtime.regulation import deployed_by_award, deployed_from
from pricing.realtime.sced import SolvedRun
from pricing.rounding import DUAL_DECIMALS, rounded

_Values = Iterator[tuple[Report, Mapping[str, Any]]]


def run_tables(inputs: ScedInputs, result: SolvedRun, rules: Rules) -> Tables:
    """Give every table that a solved run posts, with those of the design that solved it."""
    design = design_of(rules)
    lmps = posted_lmps(inputs, result)
    system_rows = design.system_rows(inputs, result)
    quantity_rows = design.quantity_rows(inputs, result)
    tables = (
        *_prices(result, lmps),
        *((report, by_column(rows)) for report, rows in system_rows.items()),
        *_demand(inputs, result, lmps),
        *_constraints(result, lmps),
        *_network_state(result),
        *_resources(inputs, result),
        *_loads(result),
        *((report, by_column(rows)) for report, rows in quantity_rows.items()),
    )
    return {
        report: table(report, inputs.timestamp, in_layout(design.name, report, values))
        for report, values in tables
        if report_exists(report, rules)
    }


def _prices(result: SolvedRun, lmps: PostedLmps) -> _Values:
    at_points = {"LMP": lmps.point_cents / 100, "uncappedLMP": lmps.uncapped_point_cents / 100}
    yield public.POINT_LMPS, {"settlementPoint": lmps.points, **at_points}
    buses = [bus.name for bus in result.grid.network.buses]
    at_buses = {"LMP": lmps.bus_cents / 100, "uncappedLMP": lmps.uncapped_bus_cents / 100}
    yield public.BUS_LMPS, {"electricalBus": buses, **at_buses}
    lambdas = {
        "systemLambda": [result.system_lambda],
        # Its column has room for ERCOT's fifth decimal, but the LMPs follow from four.
        "uncappedSystemLambda": [rounded(result.congestion.system_lambda, DUAL_DECIMALS)],
    }
    yield public.SYSTEM_LAMBDA, lambdas


def _demand(inputs: ScedInputs, result: SolvedRun, lmps: PostedLmps) -> _Values:
    yield public.DEMAND, by_column([system_totals.demand(inputs, result)])
    yield public.SERVICE_CAPACITY, by_column(system_totals.service_capacity(inputs))
    loads = ({"loadZone": zone, "load": mw} for zone, mw in lmps.zone_load_mw.items())
    yield public.ZONE_LOADS, by_column(loads)


def _constraints(result: SolvedRun, lmps: PostedLmps) -> _Values:
    status = {d.constraint: "COMP" if d.competitive else "NONCOMP" for d in result.designations}
    binding = result.congestion.binding
    rows = (
        row
        | {
            "maxShadowPrice": each.shadow_price_cap,
            "limit": each.limit_mw,
            "value": each.flow_mw,
            "violatedMW": each.violated_mw,
            "CCTStatus": status[each.constraint],
        }
        | stations_of(result.grid.network, each.constraint)
        for row, each in zip(identities(binding), binding, strict=True)
    )
    yield public.SHADOW_PRICES, by_column(rows)
    yield secure.SHIFT_FACTORS, by_point(identities(binding), lmps)
    tested = (
        names_of(each.constraint)
        | {
            "direction": "REVERSE" if each.constraint.reverse else "FORWARD",
            "CCTStatus": status[each.constraint],
            "ECI": each.eci,
            "reason": each.reason,
        }
        for each in result.designations
    )
    yield secure.COMPETITIVENESS, by_column(tested)


def _network_state(result: SolvedRun) -> _Values:
    grid = result.grid
    yield secure.UNSCREENED_CONTINGENCIES, {"contingencyName": grid.splitting_contingencies}
    dead = (grid.network.buses[index] for index in np.flatnonzero(~grid.topology.energized))
    rows = ({"electricalBus": bus.name, "station": bus.station} for bus in dead)
    yield secure.DEENERGIZED_BUSES, by_column(rows)


def _resources(inputs: ScedInputs, result: SolvedRun) -> _Values:
    registrations = Registration.objects.only("qse", "resource_node").in_bulk()
    awarded_regulation_mw = deployed_by_award(inputs)
    base_points = []
    curves = []
    for each in result.resources:
        registration = registrations[each.state.resource.name]
        telemetry = each.state.telemetry
        identity = {
            "qseName": registration.qse_id,
            "resourceName": registration.name,
            "proxy": each.step_one_curve.is_proxy,
            "mitigated": each.mitigated,
        }
        base_points.append(
            identity
            | {
                "status": telemetry.status.value,
                "basePoint": each.base_point_mw,
                "telemeteredNetOutput": telemetry.output_mw,
                "HSL": telemetry.hsl_mw,
                "HASL": each.limits.hasl_mw,
                "HDL": each.limits.hdl_mw,
                "LSL": telemetry.lsl_mw,
                "LASL": each.limits.lasl_mw,
                "LDL": each.limits.ldl_mw,
                "settlementPoint": registration.resource_node,
                "regulationDeployed": awarded_regulation_mw.get(
                    registration.name, deployed_from(telemetry, inputs)
                ),
            }
        )
        curves.append(
            identity
            | {
                "referenceLMP": each.reference_lmp,
                "SCED1Curve": curve_text(each.step_one_curve),
                "SCED2Curve": curve_text(each.step_two_curve),
            }
        )
    yield certified.BASE_POINTS, by_column(base_points)
    yield certified.OFFER_CURVES, by_column(curves)


def _loads(result: SolvedRun) -> _Values:
    qse_of = owners()
    rows = []
    for each in result.loads:
        resource = each.state.resource
        telemetry = each.state.telemetry
        rows.append(
            {
                "qseName": qse_of[resource.name],
                "resourceName": resource.name,
                "loadZone": resource.load_zone,
                "status": telemetry.status.value,
                "basePoint": each.base_point_mw,
                "consumption": telemetry.consumption_mw,
                "scheduledConsumption": telemetry.scheduled_mw,
                "MPC": telemetry.mpc_mw,
                "HASL": each.limits.hasl_mw,
                "HDL": each.limits.hdl_mw,
                "LPC": telemetry.lpc_mw,
                "LASL": each.limits.lasl_mw,
                "LDL": each.limits.ldl_mw,
                "proxy": each.bid.is_proxy,
                "overridden": each.state.overridden,
                "bid": curve_text(each.bid),
            }
        )
    yield certified.LOAD_BASE_POINTS, by_column(rows)


@lru_cache(maxsize=4096)  # most curves are the same in both steps, and from run to run
def curve_text(curve: OfferCurve | EnergyBid) -> str:
    """Write a curve as it is posted: JSON, with eight significant digits."""
    return "[" + ",".join(f"[{mw:.8g},{price:.8g}]" for mw, price in curve.points) + "]"
