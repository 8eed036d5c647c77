"""What a real-time correction means for each QSE: an estimate from Base Points, not meters."""

from collections import Counter
from datetime import datetime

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
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, day_end, day_start, operating_day


def dollars_by_participant(
    changes: Tables, first: datetime, last: datetime
) -> dict[str, tuple[float, float]]:
    """The change in each QSE's revenue, and its energy revenue so far on those days."""
    days = day_start(operating_day(first)), day_end(operating_day(last))
    base_points, prices = posted_tables([BASE_POINTS, METERED_PRICES], *days).values()
    energy = _energy_by_meter(base_points, prices)

    def change(name: str) -> pl.Expr:
        return (pl.col(name) - pl.col(name + BEFORE).fill_null(0)).cast(pl.Float64)

    def by_qse(rows: pl.DataFrame, dollars: pl.Expr) -> dict[str, float]:
        return dict(rows.group_by("qseName").agg(dollars.sum()).iter_rows())

    moved: Counter[str] = Counter()
    if METERED_PRICES in changes:
        rows = changes[METERED_PRICES].join(energy, on=[TIME, "meterName"])
        moved.update(by_qse(rows, change("RTRMPR") * pl.col("mwh")))
    if EMERGENCY_AMOUNTS in changes:
        moved.update(by_qse(changes[EMERGENCY_AMOUNTS], -change("EMREAMT")))
    if IMBALANCE in changes:
        moved.update(by_qse(changes[IMBALANCE], -change("RTASIAMT") - change("RTRDASIAMT")))
    rows = prices.join(energy, on=[TIME, "meterName"])
    revenue = by_qse(rows, pl.col("RTRMPR").cast(pl.Float64) * pl.col("mwh"))
    return {qse: (moved[qse], revenue.get(qse, 0.0)) for qse in sorted(moved)}


def _energy_by_meter(base_points: pl.DataFrame, prices: pl.DataFrame) -> pl.DataFrame:
    """MWh in each priced interval. A failed run sends no Base Points, so the last ones stand."""
    meter_of = dict(Registration.objects.values_list("name", "meter"))  # which never changes
    meter = pl.col("resourceName").replace(meter_of)
    by_run = base_points.group_by(run=TIME, meterName=meter).agg(
        mw=pl.col("basePoint").sum().cast(pl.Float64)
    )
    runs, starts = by_run["run"].unique().sort(), prices[TIME].unique()
    edges = pl.concat([runs, starts, starts + SETTLEMENT_INTERVAL]).unique().sort()
    return (
        pl.DataFrame({"edge": edges})
        .with_columns(
            pl.col("edge").dt.truncate(SETTLEMENT_INTERVAL).alias(TIME),
            hours=-pl.col("edge").diff(-1) / HOUR,
        )
        .join_asof(runs.to_frame(), left_on="edge", right_on="run")
        .join(by_run, on="run")
        .group_by(TIME, "meterName")
        .agg(mwh=(pl.col("mw") * pl.col("hours")).sum())
    )
