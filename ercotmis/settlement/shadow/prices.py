"""A day's prices of a company's points and services, as they stand and around each correction."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

import polars as pl

from ercotmis.markets.dayahead.reports.public import MCPCS, PRICES
from ercotmis.markets.realtime.cooptimized.posted import ADDER_BY_RUN
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.markets.realtime.reports.public import ADDERS_AND_RESERVES, SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import BEFORE, CORRECTED_AT, FILES
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.query import Filters, read
from ercotmis.settlement.amounts.rows import rows_by_time
from pricing.rules.market_time import SETTLEMENT_INTERVAL, day_end, day_start
from pricing.rules.services import Service
from pricing.statements.lines import StatementKind

_DAM = StatementKind.DAM
_REAL_TIME = StatementKind.REAL_TIME
_POINT = "settlementPoint"
_PRICE = "settlementPointPrice"
_IS_WEIGHTED = "isWeighted"

PRICE_REPORTS = {_DAM: PRICES, _REAL_TIME: SETTLEMENT_POINT_PRICES}
RUN_LOOK_BACK = SETTLEMENT_INTERVAL  # before the day, for the run that stands at its start


class PriceOf(Enum):
    """What a price is for."""

    POINT = auto()
    ZONE_BY_ENERGY = auto()  # a Load Zone's energy-weighted price, LZEW
    MCPC = auto()  # of a service, for an hour of the DAM or a Settlement Interval
    RUN_MCPC = auto()
    RUN_ADDER = auto()


class PriceKey(NamedTuple):
    """Which price."""

    kind: StatementKind
    start: datetime
    point: str  # or a service's code
    of: PriceOf = PriceOf.POINT


PriceBook = dict[PriceKey, Decimal]


class Priced(NamedTuple):
    """The points and services whose prices matter to a company."""

    points: Collection[str]
    services: Collection[Service]


class _Source(NamedTuple):
    report: Report
    kind: StatementKind
    of: PriceOf


_SOURCES = (
    _Source(PRICES, _DAM, PriceOf.POINT),
    _Source(SETTLEMENT_POINT_PRICES, _REAL_TIME, PriceOf.POINT),
    _Source(MCPCS, _DAM, PriceOf.MCPC),
    _Source(INTERVAL_MCPCS, _REAL_TIME, PriceOf.MCPC),
    _Source(SCED_MCPCS, _REAL_TIME, PriceOf.RUN_MCPC),
    _Source(ADDERS_AND_RESERVES, _REAL_TIME, PriceOf.RUN_ADDER),
)
SOURCE_PRICE_REPORTS = [source.report for source in _SOURCES]
CORRECTION_REPORTS = [FILES[report].report for report in SOURCE_PRICE_REPORTS]


@dataclass(frozen=True)
class PostedCorrection:
    """What one of ERCOT's corrections did to a day's prices. Its market and its time name it."""

    kind: StatementKind
    corrected_at: datetime
    before: PriceBook  # all of the day's, and not only those that it changed
    after: PriceBook
    corrected: frozenset[PriceKey]


def prices_on(day: date, priced: Priced) -> PriceBook:
    """Read the prices that stand, with every correction."""
    prices: PriceBook = {}
    for source, names in _needed(priced):
        prices |= _book(source, _read(source, source.report, day, names), names)
    return prices


def corrections_on(day: date, priced: Priced, standing: PriceBook) -> list[PostedCorrection]:
    """Undo a day's corrections one by one from the last, to find the prices around each.

    A correction's file holds its original prices too. So this needs neither the day's first file
    nor the order in which the files were imported.
    """
    originals: defaultdict[tuple[StatementKind, datetime], PriceBook] = defaultdict(dict)
    correcteds: defaultdict[tuple[StatementKind, datetime], PriceBook] = defaultdict(dict)
    for source, names in _needed(priced):
        file = FILES[source.report]
        rows = _read(source, file.report, day, names).rename(file.sources)
        for part in rows.partition_by(CORRECTED_AT.name):
            named = source.kind, part[CORRECTED_AT.name][0]
            correcteds[named] |= _book(source, part, names)
            originals[named] |= _book(source, part, names, suffix=BEFORE)

    corrections = []
    later = dict.fromkeys(StatementKind, standing)
    for kind, corrected_at in sorted(filter(correcteds.get, correcteds), reverse=True):
        corrected = correcteds[kind, corrected_at]
        after = later[kind] | corrected
        without = {key: price for key, price in after.items() if key not in corrected}
        before = without | originals[kind, corrected_at]
        corrections.append(
            PostedCorrection(kind, corrected_at, before, after, frozenset(corrected))
        )
        later[kind] = before
    return sorted(corrections, key=lambda each: (each.corrected_at, each.kind))


def priced_points(days: Iterable[date]) -> set[str]:
    """Name the points that have any price on any of some days."""
    tables = (_rows_of_day(report, day) for day in days for report in PRICE_REPORTS.values())
    return {point for rows in tables for point in rows[_POINT].unique()}


def priced_runs(day: date) -> list[datetime]:
    """List the times of a day's SCED runs that have MCPCs."""
    return sorted(_rows_of_day(SCED_MCPCS, day)[TIME].unique())


def _needed(priced: Priced) -> Iterator[tuple[_Source, Collection[str]]]:
    for source in _SOURCES:
        names = priced.points if source.of is PriceOf.POINT else priced.services
        if names:
            yield source, names


def _rows_of_day(report: Report, day: date) -> pl.DataFrame:
    return read(report, MarketReader.JOBS, Filters(start=day_start(day), end=day_end(day)))


def _read(source: _Source, report: Report, day: date, names: Collection[str]) -> pl.DataFrame:
    is_by_run = source.of in (PriceOf.RUN_MCPC, PriceOf.RUN_ADDER)
    start = day_start(day) - (RUN_LOOK_BACK if is_by_run else timedelta())
    points = tuple(names) if source.of is PriceOf.POINT else ()
    return read(report, MarketReader.JOBS, Filters(start=start, end=day_end(day), locations=points))


def _book(
    source: _Source, rows: pl.DataFrame, names: Collection[str], suffix: str = ""
) -> PriceBook:
    if source.of is PriceOf.POINT:
        return _point_prices(source.kind, rows, _PRICE + suffix)
    book = {}
    for service in map(Service, names):
        if source.of is PriceOf.RUN_ADDER:
            if service not in ADDER_BY_RUN:
                continue
            own, column = rows, ADDER_BY_RUN[service] + suffix
        else:
            own, column = (
                rows.filter(pl.col(source.report.key[0]) == service.value),
                "MCPC" + suffix,
            )
        for start, ((price,), *_) in rows_by_time(own.drop_nulls(column), column).items():
            book[PriceKey(source.kind, start, service, source.of)] = price
    return book


def _point_prices(kind: StatementKind, rows: pl.DataFrame, column: str) -> PriceBook:
    has_types = "settlementPointType" in rows.columns
    is_weighted = pl.col("settlementPointType").str.ends_with("EW") if has_types else pl.lit(False)
    priced = rows.drop_nulls(column).with_columns(is_weighted.alias(_IS_WEIGHTED))
    return {
        PriceKey(kind, start, point, PriceOf.ZONE_BY_ENERGY if weighted else PriceOf.POINT): price
        for start, cells in rows_by_time(priced, _POINT, _IS_WEIGHTED, column).items()
        for point, weighted, price in cells
    }
