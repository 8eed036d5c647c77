"""A run's prices after some of them were uploaded: whatever is computed from those follows."""

from dataclasses import replace

import numpy as np
import polars as pl

from ercotmis.markets.inputs.models import BASE_CASE
from ercotmis.markets.realtime.cooptimized.capped_lmps import solved_lambda
from ercotmis.markets.realtime.designs import design_of
from ercotmis.markets.realtime.layouts import in_layout
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import public, secure
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.publish import Tables, table
from ercotmis.oversight.corrections import hub_average
from ercotmis.oversight.corrections.bus_prices import points_from_buses
from ercotmis.oversight.corrections.realtime.lmp_caps import following_caps, with_uncapped_following
from ercotmis.oversight.corrections.realtime.window import Window
from ercotmis.oversight.corrections.uploads import applied
from pricing import Constraint, InvalidInput
from pricing.network.grid import grid_for
from pricing.realtime.posted_lmps import posted_lmps
from pricing.realtime.sced import SolvedRun


def with_upload(window: Window, run: ScedRun, report: Report, rows: pl.DataFrame) -> Tables:
    """Give a run's tables with one report's uploaded rows, and all that follows from them."""
    posted = window.at(run.timestamp)
    network = run.network_model.network
    tables = posted | {report: applied(report, posted[report], rows)}
    if report in (public.BUS_LMPS, public.POINT_LMPS):
        tables[report] = following_caps(run, posted, report, tables[report])
    if report is public.BUS_LMPS:
        return tables | _points_from_buses(run, posted, tables)
    if report is public.POINT_LMPS:
        lmps = hub_average.after_upload(report, network, posted[report], tables[report])
        return tables | {report: with_uncapped_following(run, posted, lmps)}

    if report is public.SHADOW_PRICES:
        factors = posted[secure.SHIFT_FACTORS].update(rows, on=list(report.row_key))
        tables[secure.SHIFT_FACTORS] = factors
    else:
        rules = run.stored_rules()
        design = design_of(rules)
        for each in (public.SYSTEM_LAMBDA, *design.run_price_reports):
            if "systemLambda" in each.schema.keys() & report.schema.keys():
                tables[each] = tables[each].with_columns(tables[report]["systemLambda"])
        tables |= design.run_after_upload(run.timestamp, rules, posted, tables)
        if solved_lambda(tables) == solved_lambda(posted):
            return tables
    result = run.replay()
    old = _lmps_from_duals(run, result, posted)
    new = _lmps_from_duals(run, result, tables)
    return tables | lmps_keeping_uploads(window, run, old, tables | new)


def lmps_keeping_uploads(window: Window, run: ScedRun, old: Tables, new: Tables) -> Tables:
    """As `Window.keeping_uploads`, with the hub average following any hub that was kept."""
    report = public.POINT_LMPS
    network = run.network_model.network
    tables = window.keeping_uploads(run.timestamp, old, new)
    posted = window.at(run.timestamp)[report]
    lmps = hub_average.after_recomputing(report, network, posted, tables[report], new[report])
    return tables | {report: with_uncapped_following(run, tables, lmps)}


def _lmps_from_duals(run: ScedRun, result: SolvedRun, tables: Tables) -> Tables:
    """The LMPs that these tables' System Lambda and Shadow Prices give."""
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
    system_lambda = float(solved_lambda(tables))
    congestion = replace(result.congestion, system_lambda=system_lambda, binding=binding)
    lmps = posted_lmps(run.stored_inputs(), replace(result, congestion=congestion))
    buses = [bus.name for bus in result.grid.network.buses]
    design = design_of(run.stored_rules())
    rebuilt = {}
    for report, names, cents, uncapped_cents in (
        (public.BUS_LMPS, buses, lmps.bus_cents, lmps.uncapped_bus_cents),
        (public.POINT_LMPS, list(lmps.points), lmps.point_cents, lmps.uncapped_point_cents),
    ):
        values = {report.key[0]: names, "LMP": cents / 100, "uncappedLMP": uncapped_cents / 100}
        rows = table(report, run.timestamp, in_layout(design.name, report, values))
        rebuilt[report] = applied(report, tables[report], rows)
    return rebuilt


def _points_from_buses(run: ScedRun, posted: Tables, tables: Tables) -> Tables:
    network = run.network_model.network
    inputs = run.stored_inputs()
    energized = grid_for(network, inputs.open_branches).topology.energized
    load_mw = np.array(inputs.load_mw)
    reports = (public.BUS_LMPS, public.POINT_LMPS)
    points = points_from_buses(reports, network, energized, load_mw, posted, tables)
    if points["uncappedLMP"].is_null().all():
        return {public.POINT_LMPS: points}

    def before_the_cap(each: Tables) -> Tables:
        return {r: each[r].with_columns(LMP=pl.col("uncappedLMP")) for r in reports}

    before, after = before_the_cap(posted), before_the_cap(tables)
    uncapped = points_from_buses(reports, network, energized, load_mw, before, after)
    values = uncapped.select(*public.POINT_LMPS.row_key, uncappedLMP="LMP")
    return {public.POINT_LMPS: applied(public.POINT_LMPS, points, values)}
