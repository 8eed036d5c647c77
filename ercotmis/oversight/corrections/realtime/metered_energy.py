"""Price change × output, for the test of a correction's size before finality, 6.3(5)(d).

That test is about metered energy alone. It is not what anybody gains or loses, since it ignores
what was sold in the DAM. Base Points stand in for the meters.
"""

from decimal import Decimal

import polars as pl

from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.realtime.reports.certified import BASE_POINTS, METERED_PRICES
from ercotmis.mis.postings.changes import BEFORE, posted_tables
from ercotmis.mis.postings.columns import OWNER, TIME
from ercotmis.oversight.corrections.workings import Workings
from pricing.charges.correction_effect import metered_energy_estimate, size_of_changes
from pricing.charges.money import NO_DOLLARS
from pricing.rules.market_time import SETTLEMENT_INTERVAL

_MICROSECONDS_IN_A_SECOND = 1_000_000
_MW_SECONDS = pl.Decimal(38, 8)  # exact for hundredths of a MW held for millionths of a second


def metered_energy_dollars(workings: Workings) -> Decimal:
    """Price each QSE's energy at the change in its meters' prices, and add up the sizes."""
    prices = workings.changes.get(METERED_PRICES)
    if prices is None:
        return NO_DOLLARS
    base_points = posted_tables([BASE_POINTS], *workings.read_span)[BASE_POINTS]
    # A row that is new has no earlier price, and so changes from zero.
    change = pl.col("RTRMPR") - pl.col("RTRMPR" + BEFORE).fill_null(0)
    priced = prices.join(_energy_by_meter(base_points, prices), on=[TIME, "meterName"])
    priced = priced.select(OWNER.name, "mw_seconds", change=change).drop_nulls()
    return size_of_changes(
        metered_energy_estimate(rows["change"].to_list(), rows["mw_seconds"].to_list())
        for rows in priced.partition_by(OWNER.name)
    )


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
