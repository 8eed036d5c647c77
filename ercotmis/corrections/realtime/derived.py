"""A run's prices after some of them were uploaded: whatever is computed from those follows."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import polars as pl

from ercotmis.corrections.realtime.window import Window
from ercotmis.corrections.uploads import applied
from ercotmis.market.models import BASE_CASE
from ercotmis.postings.catalogue import Report
from ercotmis.postings.publish import Tables, table
from ercotmis.realtime.models import ScedRun
from ercotmis.realtime.reports import public, secure
from pricing import Constraint, InvalidInput, ScedResult
from pricing.network.grid import grid_for
from pricing.network.settlement_points import HUB_AVERAGE_HUB, point_shift_factors
from pricing.realtime.posted_lmps import posted_lmps
from pricing.rounding import ADDER_DECIMALS, rounded

_ADDERS = public.ADDERS_AND_RESERVES


def with_upload(window: Window, run: ScedRun, report: Report, rows: pl.DataFrame) -> Tables:
    posted = window.at(run.timestamp)
    tables = posted | {report: applied(report, posted[report], rows)}
    if report is public.BUS_LMPS:
        return tables | _points_from_buses(run, posted, tables)
    if report is public.POINT_LMPS:
        return tables | _hub_average(run, rows, tables)

    if report is public.SHADOW_PRICES:
        factors = posted[secure.SHIFT_FACTORS].update(rows, on=list(report.row_key))
        tables[secure.SHIFT_FACTORS] = factors
    else:
        system_lambda = tables[report]["systemLambda"]
        if system_lambda[0] == posted[report]["systemLambda"][0]:
            return tables
        for each in (public.SYSTEM_LAMBDA, _ADDERS):
            tables[each] = tables[each].with_columns(system_lambda)
        tables[_ADDERS] = _adders_from_lambda(run, posted, tables[_ADDERS])
    result = run.replay()
    old, new = (_lmps_from_duals(run, result, each) for each in (posted, tables))
    return tables | window.keeping_uploads(run.timestamp, old, new)


def _lmps_from_duals(run: ScedRun, result: ScedResult, tables: Tables) -> Tables:
    rows = tables[public.SHADOW_PRICES]
    prices = {
        (name, lost): price
        for name, lost, price in rows[*public.SHADOW_PRICES.key, "shadowPrice"].iter_rows()
    }

    def price_of(constraint: Constraint) -> float:
        return float(prices.pop((constraint.element, constraint.contingency or BASE_CASE), 0))

    binding = tuple(
        replace(b, shadow_price=price_of(b.constraint)) for b in result.congestion.binding
    )
    if any(prices.values()) or any(each.shadow_price < 0 for each in binding):
        raise InvalidInput(
            "A Shadow Price cannot be negative, or be for a constraint that did not bind."
        )
    system_lambda = float(tables[public.SYSTEM_LAMBDA]["systemLambda"][0])
    congestion = replace(result.congestion, system_lambda=system_lambda, binding=binding)
    lmps = posted_lmps(run.stored_inputs(), replace(result, congestion=congestion))
    buses = [bus.name for bus in result.grid.network.buses]
    return {
        report: applied(
            report,
            tables[report],
            table(report, run.timestamp, {report.key[0]: names, "LMP": cents / 100}),
        )
        for report, names, cents in (
            (public.BUS_LMPS, buses, lmps.bus_cents),
            (public.POINT_LMPS, list(lmps.points), lmps.point_cents),
        )
    }


def _adders_from_lambda(run: ScedRun, before: Tables, after: pl.DataFrame) -> pl.DataFrame:
    """An adder that was itself uploaded stays as it was given."""
    row = after.row(0, named=True)
    return after.with_columns(
        pl.Series(name, [Decimal(f"{rounded(value, ADDER_DECIMALS):.4f}")], _ADDERS.schema[name])
        for name, value in run.adders_for(row, before[public.DEPLOYMENTS]).items()
        if row[name] == before[_ADDERS][name][0]
    )


def _points_from_buses(run: ScedRun, posted: Tables, tables: Tables) -> Tables:
    """Only the points whose buses changed are averaged again."""
    network, inputs = run.network_model.network, run.stored_inputs()
    by_name = (
        dict(each[public.BUS_LMPS]["electricalBus", "LMP"].iter_rows()) for each in (posted, tables)
    )
    lmps = np.array([[float(each[bus.name]) for bus in network.buses] for each in by_name])
    energized = grid_for(network, inputs.open_branches).topology.energized
    points = point_shift_factors(network, energized, np.array(inputs.load_mw), lmps)
    before, after = points.shift_factors
    moved = np.flatnonzero(np.abs(after - before) > 1e-9)
    values = {"settlementPoint": [points.names[n] for n in moved], "LMP": after[moved]}
    report = public.POINT_LMPS
    return {report: applied(report, tables[report], table(report, run.timestamp, values))}


def _hub_average(run: ScedRun, uploaded: pl.DataFrame, tables: Tables) -> Tables:
    report, named = public.POINT_LMPS, set(uploaded["settlementPoint"])
    hubs = [hub.name for hub in run.network_model.network.hubs if hub.in_averages]
    if HUB_AVERAGE_HUB in named or named.isdisjoint(hubs):
        return {}
    lmps = dict(tables[report]["settlementPoint", "LMP"].iter_rows())
    mean = float(sum(lmps[hub] for hub in hubs) / len(hubs))
    row = table(report, run.timestamp, {"settlementPoint": [HUB_AVERAGE_HUB], "LMP": [mean]})
    return {report: applied(report, tables[report], row)}
