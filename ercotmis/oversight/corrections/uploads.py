"""Corrected values from a file: a price report's own download, with some prices changed."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.core.files.cells import parse_time
from ercotmis.core.files.tables import Row, Table, find_table, find_tables
from ercotmis.core.files.times import HOUR_ENDING, hour_in, time_in
from ercotmis.core.names import known_as
from ercotmis.markets.dayahead.reports.common import SASM_ID
from ercotmis.markets.realtime.cooptimized.posted import (
    ADDER_BY_INTERVAL,
    ADDER_BY_RUN,
    ENERGY_ADDER,
)
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import BEFORE
from ercotmis.mis.postings.columns import CENTRAL_TIME, TIME, Column, ColumnKind
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import Filters, read, utc
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.corrections.price_columns import correctable, headers_of, reports_of
from pricing import InvalidInput
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, floor_to, in_words

_LARGEST_PRICE = 1_000_000
_ROW = "_row"
_NOT_AVAILABLE = "_not_available"  # the names of a row's prices that say N/A, or the like
_ADDERS = {ENERGY_ADDER, *ADDER_BY_RUN.values(), *ADDER_BY_INTERVAL.values()}


def read_upload(case: Case, data: bytes) -> Tables:
    """Read the prices that a file changes. It may hold any others as they were downloaded.

    Rows that the file leaves out, and prices that it leaves empty, are not changed.
    """
    report, table = _recognize(case, data)
    _require_one_table(case, data)
    rows = _rows_of(report, table)
    if rows.is_empty():
        raise InvalidInput("The file has no rows under its header.")
    versions = _every_version(report, rows)
    rows = _with_posted_names(report, rows, versions)
    _refuse_any(rows.join(versions, report.row_key, "anti"), "is not a posted price")
    _refuse_any(
        rows.filter(~pl.struct(report.row_key).is_first_distinct()), "repeats an earlier row"
    )

    posted = versions.unique(report.row_key, keep="last")
    _refuse_lost_prices(report, rows, posted)
    _refuse_impossible_prices(report, rows, posted)

    start, end = span_of_file(case, report)
    is_inside = pl.col(TIME).is_between(utc(start), utc(end), closed="left")
    outside = rows.filter(~is_inside)
    # Another case may have corrected a row since the download, so any version counts as untouched.
    edited = [
        outside.drop_nulls(name).join(versions, [*report.row_key, name], "anti")
        for name in _prices_in(report, rows)
    ]
    _refuse_any(
        pl.concat(edited),
        f"changes a price that is not in this case's span, {in_words(start)} to {in_words(end)}",
    )
    inside = rows.filter(is_inside).drop(_ROW, _NOT_AVAILABLE)
    return {report: _only_changes(report, inside, posted)}


def span_of_file(case: Case, report: Report) -> tuple[datetime, datetime]:
    """The times of those rows of a report that a case can change."""
    return floor_to(case.span_start, report.period), case.span_end


def reversals(uploaded: Tables) -> list[str]:
    """Warn of uploaded prices that undo an earlier correction, as an old download would."""
    remarks = []
    for report, rows in uploaded.items():
        versions = _every_version(report, rows)
        replaced = versions.filter(~pl.struct(report.row_key).is_last_distinct())
        changed = _only_changes(report, rows, versions.unique(report.row_key, keep="last"))
        count = sum(
            changed.join(replaced, [*report.row_key, name], "semi").height
            for name in _prices_in(report, rows)
            if name in report.every_price  # its value before the cap is the same price
        )
        if count:
            remarks.append(
                f"The file puts back {count:,} of the prices that an earlier correction replaced."
                " If that is not meant, download the file again and edit the new copy."
            )
    return remarks


def beside_posted(uploaded: Tables, changed: Tables) -> Tables:
    """Of a preview's changes, only the prices that its file gave."""
    given = {}
    for report in uploaded.keys() & changed.keys():
        prices = correctable(report)
        before = changed[report].select(*report.row_key, *(name + BEFORE for name in prices))
        no_prices = changed[report].select(*report.row_key, *prices).clear()
        rows = pl.concat([no_prices, uploaded[report]], how="diagonal")
        given[report] = rows.join(before, report.row_key)
    return given


def _rows_of(report: Report, table: Table) -> pl.DataFrame:
    prices = _price_columns(report, table)
    names = list(map(report.column, report.row_key[1:]))
    records = []
    for row in table:
        try:
            record: dict[str, Any] = {_ROW: row.number, TIME: _time(report, row)}
            record |= {each.name: _name(each, row) for each in names}
            record |= {each.name: _price(each, row) for each in prices}
            record[_NOT_AVAILABLE] = [
                each.name
                for each in prices
                if record[each.name] is None and row.as_written(each.csv_name)
            ]
            records.append(record)
        except InvalidInput as error:
            raise InvalidInput(f"Row {row.number} of the file: {error}") from None
    wanted = (*report.row_key, *(column.name for column in prices))
    notes = {_ROW: pl.Int64(), _NOT_AVAILABLE: pl.List(pl.String)}
    return pl.DataFrame(records, notes | {name: report.schema[name] for name in wanted})


def _price_columns(report: Report, table: Table) -> list[Column]:
    """The report's prices that a file has, each under the header that the file gives it."""
    columns = []
    for name in correctable(report):
        headers = list(filter(table.has, headers_of(report, name)))
        if len(headers) > 1:
            raise InvalidInput(f"The file has both {' and '.join(headers)}. Keep one of them.")
        columns += [replace(report.column(name), csv_name=header) for header in headers]
    return columns


def _prices_in(report: Report, rows: pl.DataFrame) -> list[str]:
    return [name for name in correctable(report) if name in rows.columns]


def _every_version(report: Report, rows: pl.DataFrame) -> pl.DataFrame:
    """All that has been posted for these rows, oldest first. Only their own days are read."""
    times = pl.col(TIME)
    by_day = rows.group_by(day=CENTRAL_TIME.dt.date()).agg(first=times.min(), last=times.max())
    days = []
    for _, first, last in by_day.iter_rows():
        span = Filters(start=first, end=last + timedelta.resolution, every_version=True)
        versions = read(report, MarketReader.JOBS, span)
        days.append(versions.select(*report.row_key, *correctable(report)))
    return pl.concat(days)


def _with_posted_names(report: Report, rows: pl.DataFrame, posted: pl.DataFrame) -> pl.DataFrame:
    """Take a name in any letter case, and say which name it is that has no price."""
    for column in (name for name in report.key if report.schema[name] == pl.String):
        known = set(posted[column].drop_nulls())
        spellings = {}
        for typed in rows[column].unique(maintain_order=True):
            spellings[typed] = known_as(typed, known)
            if spellings[typed] is None:
                problem = f"is not a posted price: there is no “{typed}” at that time"
                _refuse_any(rows.filter(pl.col(column) == typed), problem)
        rows = rows.with_columns(pl.col(column).replace(spellings))
    return rows


def _refuse_lost_prices(report: Report, rows: pl.DataFrame, posted: pl.DataFrame) -> None:
    """Refuse N/A in the place of a posted price: a lookup that failed has lost the new one."""
    for name in _prices_in(report, rows):
        marked = rows.filter(pl.col(_NOT_AVAILABLE).list.contains(name))
        _refuse_any(
            marked.join(posted.drop_nulls(name), report.row_key, "semi"),
            f"has N/A or the like for {report.column(name).csv_name}. Give the price, or leave the"
            " cell empty to keep it as posted",
        )


def _refuse_impossible_prices(report: Report, rows: pl.DataFrame, posted: pl.DataFrame) -> None:
    """Refuse a price of the other market design, and a real-time MCPC or adder under zero."""
    for name in _prices_in(report, rows):
        header = report.column(name).csv_name
        absent = posted.filter(pl.col(name).is_null())
        if report.eras:
            _refuse_any(
                rows.drop_nulls(name).join(absent, report.row_key, "semi"),
                f"gives {header}, which the market design of that time does not have",
            )
        if name in _ADDERS or report in (SCED_MCPCS, INTERVAL_MCPCS):
            _refuse_any(rows.filter(pl.col(name) < 0), f"has a negative {header}")


def _refuse_any(culprits: pl.DataFrame, problem: str) -> None:
    numbers = culprits[_ROW].unique().sort()
    if len(numbers):
        others = f" So it is with {len(numbers) - 1:,} more." if len(numbers) > 1 else ""
        raise InvalidInput(f"Row {numbers[0]} of the file {problem}.{others}")


def _only_changes(report: Report, rows: pl.DataFrame, posted: pl.DataFrame) -> pl.DataFrame:
    """Empty each price that is as posted, and leave out the rows that then have none."""
    prices = _prices_in(report, rows)
    both = rows.join(posted, report.row_key, suffix=BEFORE, maintain_order="left")
    changed = [
        pl.when(pl.col(name).ne_missing(pl.col(name + BEFORE))).then(name) for name in prices
    ]
    has_any = pl.any_horizontal(pl.col(prices).is_not_null())
    return both.select(*report.row_key, *changed).filter(has_any)


def applied(report: Report, posted: pl.DataFrame, uploaded: pl.DataFrame | None) -> pl.DataFrame:
    """Put any uploaded values in the place of the posted ones."""
    return posted if uploaded is None else posted.update(uploaded, on=list(report.row_key))


def _recognize(case: Case, data: bytes) -> tuple[Report, Table]:
    """The report whose columns fit best: NP6-323 has all of NP6-322's."""
    best = None
    most_columns = 0
    for report in reports_of(case):
        needed = _key_columns(report)
        table = find_table(data, needed)
        if not table:
            continue
        prices = _price_columns(report, table)
        if prices and len(needed) + len(prices) > most_columns:
            best = report, table
            most_columns = len(needed) + len(prices)
    if not best:
        ids = ", ".join(report.id.upper() for report in reports_of(case))
        raise InvalidInput(
            f"The file does not have the columns of any report of {case.kind.label} prices: {ids}."
        )
    return best


def _key_columns(report: Report) -> list[str]:
    """The columns by which a file says which row it means."""
    timing = [
        column
        for column in report.columns
        if column.derived is not None and column.kind is not ColumnKind.FLAG
    ]
    return [column.csv_name for column in (*timing, *map(report.column, report.row_key[1:]))]


def _require_one_table(case: Case, data: bytes) -> None:
    """Only one table is read, so the changes in a second would be lost."""
    choices = [
        [*_key_columns(report), header]
        for report in reports_of(case)
        for price in correctable(report)
        for header in headers_of(report, price)
    ]
    sheets = [table.sheet for table in find_tables(data, choices)]
    if len(sheets) > 1:
        places = f"the sheets {sheets[0]} and {sheets[1]}" if sheets[0] else "several files"
        raise InvalidInput(
            f"The upload has prices in {places}. Keep only the one that has your changes."
        )


def _time(report: Report, row: Row) -> datetime:
    stamp = next((c for c in report.columns[:2] if c.kind is ColumnKind.TIMESTAMP), None)
    if stamp:
        return time_in(row, stamp.csv_name)
    quarter = row.text("DeliveryInterval") if report.period < HOUR else "1"
    quarter = quarter.removesuffix(".0")  # as a data frame writes it
    if quarter not in ("1", "2", "3", "4"):
        raise InvalidInput("the interval must be from 1 to 4")
    hour = hour_in(row, "DeliveryHour" if row.table.has("DeliveryHour") else HOUR_ENDING)
    return hour + (int(quarter) - 1) * SETTLEMENT_INTERVAL


def _name(column: Column, row: Row) -> str | int:
    if column.kind is ColumnKind.INTEGER:
        return int(min(abs(row.number_in(column.csv_name)), _LARGEST_PRICE))
    text = row.text(column.csv_name).removeprefix("'")
    with suppress(InvalidInput):  # a spreadsheet rewrites a SASM's id, taking it for a time
        text = f"{parse_time(text, UTC):%m/%d/%Y %H:%M:%S}" if column is SASM_ID else text
    return text


def _price(column: Column, row: Row) -> Decimal | None:
    if not row.text(column.csv_name):
        return None
    price = Decimal(repr(row.number_in(column.csv_name)))
    if abs(price) >= _LARGEST_PRICE or price != round(price, column.decimals):
        raise InvalidInput(
            f"{column.csv_name} must be under {_LARGEST_PRICE:,},"
            f" with at most {column.decimals} decimals"
        )
    return round(price, column.decimals)
