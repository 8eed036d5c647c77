"""A run's prices under other rules that leave its dispatch alone. Nothing here solves."""

from dataclasses import asdict
from datetime import datetime

import polars as pl

from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.ordc import adders
from ercotmis.markets.realtime.ordc.run_rows import reserves_by_qse
from ercotmis.markets.realtime.reports.certified import BASE_POINTS, LOAD_BASE_POINTS, QSE_RESERVES
from ercotmis.markets.realtime.reports.public import ADDERS_AND_RESERVES, DEPLOYMENTS, SYSTEM_LAMBDA
from ercotmis.markets.realtime.roster import Roster
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import BEFORE, CORRECTED_AT, FILES
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.publish import Tables, by_column, some_columns
from ercotmis.studies.engine.overlay import price_reports
from pricing import Rules
from pricing.network.grid import grid_for
from pricing.realtime.market import market_of
from pricing.realtime.ordc.positions import Positions

ADDER_SOURCES = (ADDERS_AND_RESERVES, DEPLOYMENTS)
RESERVE_SOURCES = (BASE_POINTS, LOAD_BASE_POINTS, QSE_RESERVES)


def own_price_sources() -> list[Report]:
    """List what `own_prices` reads."""
    return [*price_reports(), *(FILES[each].report for each in price_reports() if each in FILES)]


def own_prices(posted: Tables) -> Tables:
    """Give the prices that a held run solved to. The correction files list them as originals."""
    own = {report: posted[report] for report in price_reports()}
    for report in own.keys() & FILES.keys():
        file = FILES[report]
        originals = {
            source.removesuffix(BEFORE): pl.col(name)
            for name, source in file.sources.items()
            if source.endswith(BEFORE) or source in report.key
        }
        listed = posted[file.report].sort(CORRECTED_AT.name).select(TIME, **originals)
        first = listed.unique(report.row_key, keep="first").cast(
            {name: report.schema[name] for name in originals}
        )
        own[report] = own[report].update(first, on=report.row_key, how="full", include_nulls=True)
    for system_lambda in own[ADDERS_AND_RESERVES]["systemLambda"]:
        value = pl.lit(system_lambda).cast(SYSTEM_LAMBDA.schema["systemLambda"])
        own[SYSTEM_LAMBDA] = own[SYSTEM_LAMBDA].with_columns(systemLambda=value)
    return {report: rows.with_columns(pl.lit(False).alias(HELD)) for report, rows in own.items()}


def recounted(run: ScedRun, posted: Tables, rules: Rules, roster: Roster) -> Tables:
    """Count a run's reserves again, for the system and for each QSE, at the same Base Points.

    Posted Base Points are rounded. So each posted figure is moved by the difference between two
    counts, and one that the rules do not touch stays to its last digit.
    """
    inputs = run.stored_inputs()
    grid = grid_for(run.network_model.network, inputs.open_branches)
    sent_mw = {
        name: float(mw)
        for report in (BASE_POINTS, LOAD_BASE_POINTS)
        for name, mw in posted[report]["resourceName", "basePoint"].iter_rows()
    }

    def count(under: Rules) -> Tables:
        positions = Positions.after(market_of(grid, inputs, under), sent_mw)
        system = asdict(positions.reserves(inputs.load_reserves, shortage_mw=0.0))
        values = {
            ADDERS_AND_RESERVES: {name.upper(): [mw] for name, mw in system.items()},
            QSE_RESERVES: by_column(reserves_by_qse(positions, roster)),
        }
        return {
            report: some_columns(report, run.timestamp, cells)[*report.row_key[:1], *cells]
            for report, cells in values.items()
        }

    before = count(run.stored_rules())
    after = count(rules)
    return {each: _moved(each, posted[each], before[each], after[each]) for each in before}


def _moved(
    report: Report, posted: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame
) -> pl.DataFrame:
    names = [name for name in before.columns if name not in report.row_key]
    moves = after.with_columns(after[name] - before[name] for name in names)
    both = posted.join(moves, report.row_key, "left", suffix=" move")
    moved = (pl.col(name) + pl.col(f"{name} move").fill_null(0) for name in names)
    return both.with_columns(moved).select(posted.columns).cast(posted.schema)


def with_adders_under(
    rules: Rules, stored_rules: Rules, timestamp: datetime, real: Tables, studied: Tables
) -> tuple[pl.DataFrame, bool]:
    """Give a run's row of NP6-323 under other rules, and tell whether any adder was set by hand."""
    (pricing_lambda,) = real[DEPLOYMENTS]["pricingRunLambda"].to_list() or [None]
    real_row = real[ADDERS_AND_RESERVES].row(0, named=True)
    rows = studied[ADDERS_AND_RESERVES]
    unchanged = adders.computed(timestamp, stored_rules, real_row, pricing_lambda)
    changed = adders.computed(timestamp, rules, rows.row(0, named=True), pricing_lambda)
    following = [name for name in changed if real_row[name] == unchanged[name]]
    columns = (pl.Series(name, [changed[name]], rows.schema[name]) for name in following)
    return rows.with_columns(columns), len(following) < len(changed)
