"""Corrected values from a file: a price report's own download, with some prices changed."""

from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.core.files.cells import parse_time
from ercotmis.core.files.tables import Row, Table, find_table
from ercotmis.core.files.times import HOUR_ENDING, hour_in, time_in
from ercotmis.markets.dayahead.reports.common import SASM_ID
from ercotmis.mis.postings.catalogue import Report, price_reports
from ercotmis.mis.postings.changes import changes, posted_tables
from ercotmis.mis.postings.columns import TIME, Column, ColumnKind
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.models import Case
from pricing import InvalidInput
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, floor_to

_LARGEST_PRICE = 1_000_000
_ROW = "_row"


def read_upload(case: Case, data: bytes) -> Tables:
    """Read a file's rows that differ from a case's posted prices.

    Rows that the file leaves out, and prices that it leaves empty, are not changed.
    """
    report, table = _recognize(case, data)
    prices = [column for column in map(report.column, report.prices) if table.has(column.csv_name)]
    names = list(map(report.column, report.row_key[1:]))
    records = []
    for row in table:
        try:
            record: dict[str, Any] = {_ROW: row.number, TIME: _time(report, row)}
            record |= {each.name: _name(each, row) for each in names}
            records.append(record | {each.name: _price(each, row) for each in prices})
        except InvalidInput as error:
            raise InvalidInput(f"Row {row.number} of the file: {error}") from None
    wanted = (*report.row_key, *(column.name for column in prices))
    rows = pl.DataFrame(records, {_ROW: pl.Int64} | {name: report.schema[name] for name in wanted})

    start = floor_to(case.span_start, report.period)
    posted = posted_tables([report], start, case.span_end)[report]
    for problem, culprits in (
        ("repeats an earlier row", rows.filter(~pl.struct(report.row_key).is_first_distinct())),
        ("is not a posted price in this case's span", rows.join(posted, report.row_key, "anti")),
    ):
        if culprits.height:
            raise InvalidInput(f"Row {culprits[_ROW].sort()[0]} of the file {problem}.")
    differing = changes(report, posted, applied(report, posted, rows.drop(_ROW)))
    return {report: rows.drop(_ROW).join(differing, report.row_key, "semi")}


def applied(report: Report, posted: pl.DataFrame, uploaded: pl.DataFrame | None) -> pl.DataFrame:
    """Put any uploaded values in the place of the posted ones."""
    return posted if uploaded is None else posted.update(uploaded, on=list(report.row_key))


def _recognize(case: Case, data: bytes) -> tuple[Report, Table]:
    """The report whose columns fit best: NP6-323 has all of NP6-322's."""
    best = None
    most_columns = 0
    for report in price_reports(case.kind):
        timing = [
            column
            for column in report.columns
            if column.derived is not None and column.kind is not ColumnKind.FLAG
        ]
        needed = [*timing, *map(report.column, report.row_key[1:])]
        table = find_table(data, [column.csv_name for column in needed])
        if not table:
            continue
        prices = [name for name in report.prices if table.has(report.column(name).csv_name)]
        if prices and len(needed) + len(prices) > most_columns:
            best = report, table
            most_columns = len(needed) + len(prices)
    if not best:
        ids = ", ".join(report.id for report in price_reports(case.kind))
        raise InvalidInput(f"The file does not have the columns of any of these reports: {ids}.")
    return best


def _time(report: Report, row: Row) -> datetime:
    stamp = next((c for c in report.columns[:2] if c.kind is ColumnKind.TIMESTAMP), None)
    if stamp:
        return time_in(row, stamp.csv_name)
    quarter = row.text("DeliveryInterval") if report.period < HOUR else "1"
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
