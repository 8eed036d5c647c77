"""Gathers what a real-time correction means for each QSE, with Base Points in place of meters."""

from collections import defaultdict
from datetime import datetime
from fractions import Fraction

import polars as pl

from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.realtime.reports.certified import (
    BASE_POINTS,
    EMERGENCY_AMOUNTS,
    IMBALANCE,
    METERED_PRICES,
)
from ercotmis.mis.postings.changes import BEFORE, posted_tables
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from pricing.charges.correction_effect import DollarEffect, metered_energy_estimate
from pricing.rules.market_time import SETTLEMENT_INTERVAL, day_end, day_start, operating_day

_AMOUNT_COLUMNS = {EMERGENCY_AMOUNTS: ("EMREAMT",), IMBALANCE: ("RTASIAMT", "RTRDASIAMT")}
_MICROSECONDS_IN_A_SECOND = 1_000_000
_MW_SECONDS = pl.Decimal(38, 8)  # exact for hundredths of a MW held for millionths of a second


def effects_by_qse(changes: Tables, first: datetime, last: datetime) -> dict[str, DollarEffect]:
    """Estimate the change in each QSE's amounts, beside its energy amount so far on those days."""
    start = day_start(operating_day(first))
    end = day_end(operating_day(last))
    base_points, prices = posted_tables([BASE_POINTS, METERED_PRICES], start, end).values()
    energy = _energy_by_meter(base_points, prices)

    change_by_qse: defaultdict[str, Fraction] = defaultdict(Fraction)
    if METERED_PRICES in changes:
        change_by_qse.update(_energy_amounts(changes[METERED_PRICES], _change("RTRMPR"), energy))
    for report, columns in _AMOUNT_COLUMNS.items():
        if report not in changes:
            continue
        totals = changes[report].group_by("qseName").agg(_change(name).sum() for name in columns)
        for qse, *amount_changes in totals.iter_rows():
            change_by_qse[qse] += Fraction(sum(amount_changes))

    originals = _energy_amounts(prices, pl.col("RTRMPR"), energy)
    return {
        qse: DollarEffect(change=change, original=originals.get(qse, Fraction(0)))
        for qse, change in change_by_qse.items()
    }


def _change(column: str) -> pl.Expr:
    """A row that is new has no earlier value, and so changes from zero."""
    return pl.col(column) - pl.col(column + BEFORE).fill_null(0)


def _energy_amounts(
    meter_rows: pl.DataFrame, price: pl.Expr, energy: pl.DataFrame
) -> dict[str, Fraction]:
    """By QSE: its meters' energy, at a price that is read from each meter's row."""
    priced = meter_rows.join(energy, on=[TIME, "meterName"])
    priced = priced.select("qseName", "mw_seconds", price=price).drop_nulls()
    return {
        qse: metered_energy_estimate(rows["price"].to_list(), rows["mw_seconds"].to_list())
        for (qse,), rows in priced.group_by("qseName")
    }


def _energy_by_meter(base_points: pl.DataFrame, prices: pl.DataFrame) -> pl.DataFrame:
    """Each meter's MW-seconds by interval. A failed run leaves the last Base Points standing."""
    meter_of = dict(Registration.objects.values_list("name", "meter"))  # which never changes
    meter = pl.col("resourceName").replace(meter_of)
    mw_by_run = base_points.group_by(run=TIME, meterName=meter).agg(mw=pl.col("basePoint").sum())
    run_times = mw_by_run["run"].unique().sort()

    # Cut time at every run and every interval's edge, so each piece has one run and one interval.
    starts = prices[TIME].unique()
    edges = pl.concat([run_times, starts, starts + SETTLEMENT_INTERVAL]).unique().sort()
    until_next_edge = pl.col("edge").shift(-1) - pl.col("edge")
    pieces = pl.DataFrame({"edge": edges}).with_columns(
        pl.col("edge").dt.truncate(SETTLEMENT_INTERVAL).alias(TIME),
        microseconds=until_next_edge.dt.total_microseconds(),
    )
    pieces = pieces.join_asof(run_times.to_frame(), left_on="edge", right_on="run")

    mw_microseconds = pl.col("mw").cast(_MW_SECONDS) * pl.col("microseconds")
    return (
        pieces.join(mw_by_run, on="run")
        .group_by(TIME, "meterName")
        .agg(mw_seconds=mw_microseconds.sum() / _MICROSECONDS_IN_A_SECOND)
    )
