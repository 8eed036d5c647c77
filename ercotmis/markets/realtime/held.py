"""The postings of a run that takes another's prices."""

from collections.abc import Mapping
from datetime import datetime, timedelta

import polars as pl

from ercotmis.core.jobs.planning import LIVE_LOOK_BACK
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import public, secure
from ercotmis.mis.postings.changes import changes, posted_tables
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.publish import Tables, table
from ercotmis.mis.postings.query import utc
from pricing.realtime.held_prices import RunOutcome
from pricing.rules.market_time import SCED_INTERVAL

# Shadow Prices and shift factors go with the LMPs, which must still follow from them.
RUN_REPORTS = (
    public.POINT_LMPS,
    public.BUS_LMPS,
    public.SYSTEM_LAMBDA,
    public.ADDERS_AND_RESERVES,
    public.SHADOW_PRICES,
    secure.SHIFT_FACTORS,
    public.ZONE_LOADS,
    public.DEPLOYMENTS,
)
_OUTCOMES = {
    RunOutcome.FAILED: "FAILED",
    RunOutcome.SET_FAILED: "SET AS FAILED",
    RunOutcome.SOLVED: "HELD",
}


def runs_leading_to(timestamp: datetime) -> list[ScedRun]:
    """The earlier runs that decide whose prices this one takes: back to the last good one."""
    earlier = ScedRun.objects.current().filter(timestamp__lt=timestamp)
    last = earlier.last()
    if not last or last.timestamp < timestamp - LIVE_LOOK_BACK - 2 * SCED_INTERVAL:
        return []  # the market had stopped: its old prices say nothing of today
    return list(earlier.filter(timestamp__gte=last.priced_by or last.timestamp))


def tables_of(timestamp: datetime) -> Tables:
    return posted_tables(RUN_REPORTS, timestamp, timestamp + timedelta.resolution)


def as_own(tables: Tables) -> Tables:
    return {each: tables[each].with_columns(pl.lit(False).alias(HELD)) for each in RUN_REPORTS}


def held_tables(timestamp: datetime, source: Tables, own: Tables | None) -> Tables:
    """The source's prices at this run's time. A run that solved keeps its own MW."""
    stamp = utc(timestamp).alias(TIME), pl.lit(True).alias(HELD)
    tables = {report: source[report].with_columns(stamp) for report in RUN_REPORTS}
    adders = public.ADDERS_AND_RESERVES
    if own:
        tables |= {each: own[each] for each in (public.ZONE_LOADS, public.DEPLOYMENTS)}
        tables[adders] = own[adders].with_columns(*source[adders].select(adders.prices), *stamp)
    batch = pl.lit(int(timestamp.timestamp()), pl.Int64).alias("batchID")
    return tables | {adders: tables[adders].with_columns(batch)}


def run_changes(before: Tables, after: Tables) -> Tables:
    """A posting cannot remove a row, so a constraint that stops binding gets a price of zero."""
    held = pl.lit(after[public.SYSTEM_LAMBDA][HELD][0]).alias(HELD)
    changed = {}
    for report in RUN_REPORTS:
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
    values: Mapping[str, list[object]] = {
        "outcome": [_OUTCOMES[outcome]],
        "pricesFrom": [source],
        "reason": [reason],
    }
    return {public.SCED_FAILURES: table(public.SCED_FAILURES, timestamp, values)}
