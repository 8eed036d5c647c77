"""The 15-minute prices again, after their runs changed or some of them were uploaded."""

from collections.abc import Collection, Sequence
from datetime import datetime
from decimal import Decimal

import polars as pl

from ercotmis.corrections.realtime.window import SETTLED, Window
from ercotmis.corrections.uploads import applied
from ercotmis.postings.catalogue import Report
from ercotmis.postings.columns import TIME
from ercotmis.postings.publish import Tables
from ercotmis.postings.query import utc
from ercotmis.realtime import imbalance, settlement
from ercotmis.realtime.reports import certified, public
from ercotmis.rulebook.in_force import rules_at
from pricing import InvalidInput, PostedRun
from pricing.market_time import SETTLEMENT_INTERVAL
from pricing.settlement.prices import ReservePrices

_POINTS, _METERS = public.SETTLEMENT_POINT_PRICES, certified.METERED_PRICES
_RESERVES = certified.QSE_RESERVES


def settle_again(
    window: Window, runs: Sequence[PostedRun], revised: Collection[datetime], uploaded: Tables
) -> dict[datetime, Tables]:
    """Each settled interval's tables as they would now stand, by its start."""
    posted_runs, intervals = settlement.posted_runs(window.posted), {}
    reserves = window.corrected(_RESERVES)[_RESERVES]
    for start in window.posted[public.RESERVE_PRICES][TIME]:
        if not (began := [run for run in window.runs if run.timestamp <= start]):
            continue  # it was over before the first run that matters
        tables = window.at(start)
        if any(began[-1].timestamp <= time < start + SETTLEMENT_INTERVAL for time in revised):
            network = began[-1].network_model.network
            old = settlement.settle(start, posted_runs, window.posted[_RESERVES], network)
            new = settlement.settle(start, runs, reserves, network)
            tables |= window.keeping_uploads(start, old, new)
        for report in uploaded.keys() & set(SETTLED):
            rows = uploaded[report].filter(pl.col(TIME) == utc(start))
            tables = _with_upload(start, tables, report, rows)
        for report in SETTLED:
            window.replace(report, tables[report])
        window.replace(certified.IMBALANCE, _imbalances(start, tables))
        intervals[start] = tables
    return intervals


def _imbalances(start: datetime, tables: Tables) -> pl.DataFrame:
    """At the reserve prices as they now stand, whether computed or uploaded."""
    quantities = tables[certified.IMBALANCE]["qseName", "RTASOLIMB", "RTASOFFIMB"]
    prices = tables[public.RESERVE_PRICES].select(public.RESERVE_PRICES.prices).row(0)
    return imbalance.priced(start, quantities.iter_rows(), ReservePrices(*prices))


def adders_in(tables: Tables) -> Decimal:
    """The part of an interval's prices that is not energy."""
    return Decimal(sum(tables[public.RESERVE_PRICES]["RTRSVPOR", "RTRDP"].row(0)))


def _with_upload(start: datetime, before: Tables, report: Report, rows: pl.DataFrame) -> Tables:
    """A reserve price moves every price by its own change, and a node's price moves its meters'."""
    floor = Decimal(str(rules_at(start).settlement_price_floor))
    after = before | {report: applied(report, before[report], rows)}

    def moved(priced: Report, by: pl.Expr) -> pl.DataFrame:
        (name,) = priced.prices
        exact = pl.col(name).cast(pl.Decimal(38, 4)) + by
        price = exact.round(2, "half_away_from_zero").clip(floor).cast(priced.schema[name])
        return after[priced].with_columns(price.alias(name))

    if report is public.RESERVE_PRICES:
        change = pl.lit(adders_in(after) - adders_in(before))
        return after | {each: moved(each, change) for each in (_POINTS, _METERS)}
    if after[report].filter(pl.col(report.prices[0]) < floor).height:
        raise InvalidInput(f"A 15-minute price cannot be under the floor of {floor:.0f}.")
    if report is _POINTS:
        steps = after[report]["settlementPointPrice"] - before[report]["settlementPointPrice"]
        by_point = dict(zip(before[report]["settlementPoint"], steps, strict=True))
        change = pl.col("settlementPoint").replace_strict(by_point, return_dtype=steps.dtype)
        after[_METERS] = moved(_METERS, change)
    return after
