"""A day's prices at a company's points, as they stand and around each correction."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from ercotmis.markets.dayahead.reports.public import PRICES
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import BEFORE, CORRECTED_AT, FILES
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.query import Filters, read
from ercotmis.settlement.amounts.rows import rows_by_time
from pricing.rules.market_time import day_end, day_start
from pricing.statements.lines import StatementKind

PRICE_REPORTS = {StatementKind.DAM: PRICES, StatementKind.REAL_TIME: SETTLEMENT_POINT_PRICES}
CORRECTION_REPORTS = {kind: FILES[report].report for kind, report in PRICE_REPORTS.items()}
_POINT = "settlementPoint"
_PRICE = "settlementPointPrice"
_IS_WEIGHTED = "isWeighted"


class PriceKey(NamedTuple):
    """Which price."""

    kind: StatementKind
    start: datetime
    point: str
    is_weighted: bool = False  # a Load Zone's energy-weighted price, LZEW


PriceBook = dict[PriceKey, Decimal]


@dataclass(frozen=True)
class PostedCorrection:
    """What one of ERCOT's corrections did to a day's prices. Its market and its time name it."""

    kind: StatementKind
    corrected_at: datetime
    before: PriceBook  # all of the day's, and not only those that it changed
    after: PriceBook
    corrected: frozenset[PriceKey]


def prices_on(day: date, points: Collection[str]) -> PriceBook:
    """Read the prices that stand at some points, with every correction."""
    prices: PriceBook = {}
    for kind, report in PRICE_REPORTS.items():
        prices |= _book(kind, _read(report, day, points), _PRICE)
    return prices


def corrections_on(
    day: date, points: Collection[str], standing: PriceBook
) -> list[PostedCorrection]:
    """Undo a day's corrections one by one from the last, to find the prices around each.

    A correction's file holds its original prices too. So this needs neither the day's first file
    nor the order in which the files were imported.
    """
    corrections = []
    for kind, report in PRICE_REPORTS.items():
        rows = _read(CORRECTION_REPORTS[kind], day, points).rename(FILES[report].sources)
        later = standing
        for part in rows.sort(CORRECTED_AT.name, descending=True).partition_by(CORRECTED_AT.name):
            corrected = _book(kind, part, _PRICE)
            after = later | corrected
            without = {key: price for key, price in after.items() if key not in corrected}
            before = without | _book(kind, part, _PRICE + BEFORE)
            corrected_at = part[CORRECTED_AT.name][0]
            corrections.append(
                PostedCorrection(kind, corrected_at, before, after, frozenset(corrected))
            )
            later = before
    return sorted(corrections, key=lambda each: each.corrected_at)


def priced_points(days: Iterable[date]) -> set[str]:
    """Name the points that have any price on any of some days."""
    tables = (_read(report, day, ()) for day in days for report in PRICE_REPORTS.values())
    return {point for rows in tables for point in rows[_POINT].unique()}


def _read(report: Report, day: date, points: Collection[str]) -> pl.DataFrame:
    filters = Filters(start=day_start(day), end=day_end(day), locations=tuple(points))
    return read(report, MarketReader.JOBS, filters)


def _book(kind: StatementKind, rows: pl.DataFrame, column: str) -> PriceBook:
    has_types = "settlementPointType" in rows.columns
    is_weighted = pl.col("settlementPointType").str.ends_with("EW") if has_types else pl.lit(False)
    priced = rows.drop_nulls(column).with_columns(is_weighted.alias(_IS_WEIGHTED))
    return {
        PriceKey(kind, start, point, weighted): price
        for start, cells in rows_by_time(priced, _POINT, _IS_WEIGHTED, column).items()
        for point, weighted, price in cells
    }
