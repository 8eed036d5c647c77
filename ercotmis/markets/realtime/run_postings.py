"""The tables that one solved SCED run gives."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ercotmis.markets.realtime import system_totals
from ercotmis.markets.realtime.constraint_rows import by_point, identities, names_of, stations_of
from ercotmis.markets.realtime.designs import design_of, report_exists
from ercotmis.markets.realtime.layouts import in_layout
from ercotmis.markets.realtime.reports import certified, public, secure
from ercotmis.markets.realtime.roster import Roster
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.publish import Tables, by_column, table
from pricing import Constraint, EnergyBid, OfferCurve, Rules, ScedInputs
from pricing.realtime.posted_lmps import PostedLmps, posted_lmps
from pricing.realtime.regulation import deployed_by_award, deployed_from
from pricing.realtime.sced import SolvedRun
from pricing.rounding import DUAL_DECIMALS, rounded

Values = Mapping[str, Any]  # a list or an array for each column
_Values = Iterator[tuple[Report, Values]]


def run_tables(inputs: ScedInputs, result: SolvedRun, rules: Rules) -> Tables:
    """Give every table that a solved run posts, with those of the design that solved it."""
    values = run_values(inputs, result, rules, Roster.at(inputs.timestamp))
    return {report: table(report, inputs.timestamp, cells) for report, cells in values.items()}


def run_values(
    inputs: ScedInputs,
    result: SolvedRun,
    rules: Rules,
    roster: Roster,
    *,
    with_detail: bool = True,
) -> dict[Report, Values]:
    """Give what a solved run posts, before any rounding.

    The detail, which is slow to write out, is what no price or amount is worked out from.
    """
    design = design_of(rules)
    lmps = posted_lmps(inputs, result)
    system_rows = design.system_rows(inputs, result)
    quantity_rows = design.quantity_rows(inputs, result, roster)
    values = dict(
        (
            *_prices(result, lmps),
            *((report, by_column(rows)) for report, rows in system_rows.items()),
            *_demand(inputs, result, lmps),
            *_shadow_prices(result),
            *_base_points(inputs, result, roster),
            *((report, by_column(rows)) for report, rows in quantity_rows.items()),
        )
    )
    if with_detail:
        values |= _detail(inputs, result, lmps, roster)
    return {
        report: in_layout(design.name, report, cells)
        for report, cells in values.items()
        if report_exists(report, rules)
    }


def _detail(inputs: ScedInputs, result: SolvedRun, lmps: PostedLmps, roster: Roster) -> _Values:
    buses = [bus.name for bus in result.grid.network.buses]
    at_buses = {"LMP": lmps.bus_cents / 100, "uncappedLMP": lmps.uncapped_bus_cents / 100}
    yield public.BUS_LMPS, {"electricalBus": buses, **at_buses}
    yield public.SERVICE_CAPACITY, by_column(system_totals.service_capacity(inputs))
    yield secure.SHIFT_FACTORS, by_point(identities(result.congestion.binding), lmps)
    yield from _competitiveness(result)
    yield from _network_state(result)
    yield from _offer_curves(result, roster)
    yield from _loads(result, roster)


def _prices(result: SolvedRun, lmps: PostedLmps) -> _Values:
    at_points = {"LMP": lmps.point_cents / 100, "uncappedLMP": lmps.uncapped_point_cents / 100}
    yield public.POINT_LMPS, {"settlementPoint": lmps.points, **at_points}
    lambdas = {
        "systemLambda": [result.system_lambda],
        # Its column has room for ERCOT's fifth decimal, but the LMPs follow from four.
        "uncappedSystemLambda": [rounded(result.congestion.system_lambda, DUAL_DECIMALS)],
    }
    yield public.SYSTEM_LAMBDA, lambdas


def _demand(inputs: ScedInputs, result: SolvedRun, lmps: PostedLmps) -> _Values:
    yield public.DEMAND, by_column([system_totals.demand(inputs, result)])
    loads = ({"loadZone": zone, "load": mw} for zone, mw in lmps.zone_load_mw.items())
    yield public.ZONE_LOADS, by_column(loads)


def _cct_statuses(result: SolvedRun) -> dict[Constraint, str]:
    return {d.constraint: "COMP" if d.competitive else "NONCOMP" for d in result.designations}


def _shadow_prices(result: SolvedRun) -> _Values:
    status = _cct_statuses(result)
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


def _competitiveness(result: SolvedRun) -> _Values:
    status = _cct_statuses(result)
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


def _base_points(inputs: ScedInputs, result: SolvedRun, roster: Roster) -> _Values:
    if not result.resources:
        yield certified.BASE_POINTS, {}
        return
    identity = _identity(result, roster)
    names = identity["resourceName"]
    telemetry = [each.state.telemetry for each in result.resources]
    limits = [each.limits for each in result.resources]
    by_award_mw = deployed_by_award(inputs)
    values = {
        "status": [each.status.value for each in telemetry],
        "basePoint": [each.base_point_mw for each in result.resources],
        "telemeteredNetOutput": [each.output_mw for each in telemetry],
        "HSL": [each.hsl_mw for each in telemetry],
        "HASL": [each.hasl_mw for each in limits],
        "HDL": [each.hdl_mw for each in limits],
        "LSL": [each.lsl_mw for each in telemetry],
        "LASL": [each.lasl_mw for each in limits],
        "LDL": [each.ldl_mw for each in limits],
        "settlementPoint": [roster.node_of[name] for name in names],
        "regulationDeployed": [
            by_award_mw.get(name, deployed_from(each, inputs))
            for name, each in zip(names, telemetry, strict=True)
        ],
    }
    yield certified.BASE_POINTS, identity | values


def _offer_curves(result: SolvedRun, roster: Roster) -> _Values:
    curves = {
        "referenceLMP": [each.reference_lmp for each in result.resources],
        "SCED1Curve": [curve_text(each.step_one_curve) for each in result.resources],
        "SCED2Curve": [curve_text(each.step_two_curve) for each in result.resources],
    }
    yield certified.OFFER_CURVES, _identity(result, roster) | curves if result.resources else {}


def _identity(result: SolvedRun, roster: Roster) -> dict[str, list[Any]]:
    names = [each.state.resource.name for each in result.resources]
    return {
        "qseName": [roster.qse_of[name] for name in names],
        "resourceName": names,
        "proxy": [each.step_one_curve.is_proxy for each in result.resources],
        "mitigated": [each.mitigated for each in result.resources],
    }


def _loads(result: SolvedRun, roster: Roster) -> _Values:
    rows = []
    for each in result.loads:
        resource = each.state.resource
        telemetry = each.state.telemetry
        rows.append(
            {
                "qseName": roster.qse_of[resource.name],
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
