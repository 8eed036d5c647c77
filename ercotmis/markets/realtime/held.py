"""The postings of a run that takes another's prices."""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import Any

import polars as pl

from ercotmis.core.jobs.planning import LIVE_LOOK_BACK
from ercotmis.markets.realtime.design import MarketDesign
from ercotmis.markets.realtime.designs import design_at, of_every_design
from ercotmis.markets.realtime.layouts import columns_under
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import public, secure
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import changes, posted_tables
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.publish import Tables, table
from ercotmis.mis.postings.query import utc
from pricing.realtime.held_prices import RunOutcome
from pricing.rules.market_time import SCED_INTERVAL
from pricing.settlement.prices import RunPrices

LONGEST_PAUSE = LIVE_LOOK_BACK + 2 * SCED_INTERVAL  # between two runs of a market that is running
_OUTCOMES = {
    RunOutcome.FAILED: "FAILED",
    RunOutcome.SET_FAILED: "SET AS FAILED",
    RunOutcome.SOLVED: "HELD",
}
# Each price that a co-optimized run also posts before its cap, with the column that holds that.
UNCAPPED = {"LMP": "uncappedLMP", "systemLambda": "uncappedSystemLambda", "MCPC": "uncappedMCPC"}


def run_reports() -> list[Report]:
    """List the reports that a run copies from the one whose prices it holds.

    Shadow Prices and shift factors go with the LMPs, which must still follow from them.
    """
    return [
        public.POINT_LMPS,
        public.BUS_LMPS,
        public.SYSTEM_LAMBDA,
        *of_every_design(lambda design: design.run_price_reports),
        public.SHADOW_PRICES,
        secure.SHIFT_FACTORS,
        public.ZONE_LOADS,
        public.DEPLOYMENTS,
    ]


def runs_leading_to(timestamp: datetime) -> list[ScedRun]:
    """The earlier runs that decide whose prices this one takes: back to the last good one."""
    earlier = ScedRun.objects.current().filter(timestamp__lt=timestamp)
    last = earlier.last()
    if not last or last.timestamp < timestamp - LONGEST_PAUSE:
        return []  # the market had stopped: its old prices say nothing of today
    return list(earlier.filter(timestamp__gte=last.priced_by or last.timestamp))


def tables_of(timestamp: datetime) -> Tables:
    """Read what a run now has in each of `run_reports`."""
    return posted_tables(run_reports(), timestamp, timestamp + timedelta.resolution)


def as_own(tables: Tables) -> Tables:
    """Take `run_reports` from a solved run's tables, marked as not held.

    A report of another design is empty.
    """
    not_held = pl.lit(False).alias(HELD)
    return {
        report: tables.get(report, pl.DataFrame(schema=report.schema)).with_columns(not_held)
        for report in run_reports()
    }


def held_tables(
    timestamp: datetime,
    source: Tables,
    own: Tables | None,
    design_at: Callable[[datetime], MarketDesign[Any]] = design_at,
) -> Tables:
    """Give the source's prices at this run's time. A run that solved keeps its own MW.

    It also keeps any price that the source, being of another design, has none of.
    """
    design = design_at(timestamp)
    solved_under = design_at(source[public.SYSTEM_LAMBDA][TIME][0])
    if solved_under is not design:
        source = _as_of(design, solved_under, source)
    stamp = utc(timestamp).alias(TIME), pl.lit(True).alias(HELD)
    tables = {report: source[report].with_columns(stamp) for report in run_reports()}
    if own:
        tables |= {report: own[report] for report in (public.ZONE_LOADS, public.DEPLOYMENTS)}
    for report in design.run_price_reports:
        if own and own[report].height:
            tables[report] = _at_prices(report, own[report], tables[report], design)
        if "batchID" in columns_under(design.name, report):  # the run's own time, in seconds
            batch = pl.lit(int(timestamp.timestamp()), pl.Int64)
            tables[report] = tables[report].with_columns(batchID=batch)
    return tables


def _at_prices(
    report: Report, own: pl.DataFrame, held: pl.DataFrame, design: MarketDesign[Any]
) -> pl.DataFrame:
    """A solved run's rows, with every price that the held rows have in place of its own."""
    if held.is_empty():
        return own
    names = report.prices_under(design.name)
    prices = {*names, *map(UNCAPPED.get, names)} & report.schema.keys()
    return own.update(held.select(*report.row_key, *prices, HELD), on=report.row_key)


def _as_of(design: MarketDesign[Any], solved_under: MarketDesign[Any], source: Tables) -> Tables:
    """Restate a run's prices in the reports and layouts of the design that is to hold them.

    Across a change of design, only LMPs, System Lambda and the deployment adder carry over.
    """
    time, system_lambda = source[public.SYSTEM_LAMBDA][TIME, "systemLambda"].row(0)
    (run,) = solved_under.priced_runs([RunPrices(timestamp=time, lmps={})], source)

    tables = dict(source)
    for report in (public.POINT_LMPS, public.BUS_LMPS, public.SYSTEM_LAMBDA):
        (price,) = report.prices
        is_posted = UNCAPPED[price] in columns_under(design.name, report)
        uncapped = pl.col(price) if is_posted else pl.lit(None)
        name = UNCAPPED[price]
        tables[report] = source[report].with_columns(uncapped.cast(report.schema[name]).alias(name))
    for report in solved_under.run_price_reports:
        tables[report] = source[report].clear()
    if public.DEPLOYMENTS.id not in design.report_ids:
        tables[public.DEPLOYMENTS] = source[public.DEPLOYMENTS].clear()
    for report, row in design.taken_over(system_lambda, run.deployment_adder).items():
        tables[report] = pl.DataFrame([row], schema=source[report].schema)
    return tables


def run_changes(before: Tables, after: Tables) -> Tables:
    """Compare two versions of a run's tables.

    A posting cannot remove a row, so a constraint that stops binding gets a price of zero.
    """
    held = pl.lit(after[public.SYSTEM_LAMBDA][HELD][0]).alias(HELD)
    changed = {}
    for report in run_reports():
        rows = after[report]
        if "shadowPrice" in report.schema:
            gone = before[report].join(rows, on=report.row_key, how="anti")
            zero = pl.lit(0).cast(report.schema["shadowPrice"]).alias("shadowPrice")
            rows = pl.concat([rows, gone.with_columns(zero, held)])
        changed[report] = changes(report, before[report], rows)
    return changed


def failure_row(
    timestamp: datetime, outcome: RunOutcome, source: datetime | None, reason: str
) -> Tables:
    """Give the row that tells the public why a run did not post prices of its own."""
    values: Mapping[str, list[object]] = {
        "outcome": [_OUTCOMES[outcome]],
        "pricesFrom": [source],
        "reason": [reason],
    }
    return {public.SCED_FAILURES: table(public.SCED_FAILURES, timestamp, values)}
