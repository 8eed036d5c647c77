"""A report's rows as JSON records, and as CSV, Parquet and Excel files."""

import io
import json
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO, Any

import polars as pl
import xlsxwriter

from ercotmis.core.rest import BadParameter
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import HELD, TIME, Column, ColumnKind
from ercotmis.mis.postings.query import NOTICE, POSTED_AT, no_rows
from ercotmis.mis.postings.status import FINAL, FINAL_AT, STATUS, with_status
from ercotmis.mis.postings.time_limit import require_time_left
from pricing.rules.market_time import CENTRAL

MOST_XLSX_ROWS = 250_000
_CSV_ROWS_PER_CHUNK = 10_000
_POINTS = pl.List(pl.List(pl.Float64))
_ISO = "%Y-%m-%dT%H:%M:%S"
_FORMULA_START = r"^([=+\-@\t\r])"


def records(
    report: Report, rows: pl.DataFrame, as_of: datetime | None = None
) -> list[dict[str, Any]]:
    """ERCOT's API field names, after an unambiguous `time` and before a price's status."""

    def cell(column: Column) -> pl.Expr:
        value = value_of(column)
        if column.kind in (ColumnKind.DATE, ColumnKind.TIMESTAMP):
            return value.dt.to_string("%Y-%m-%d" if column.kind is ColumnKind.DATE else _ISO)
        if column.kind is ColumnKind.DECIMAL:
            # By way of its digits, so that 54.46 is the float that prints as 54.46.
            return value.cast(pl.String).cast(pl.Float64)
        return value

    def with_offset(name: str) -> pl.Expr:
        return pl.col(name).dt.convert_time_zone(CENTRAL.key).dt.to_string(f"{_ISO}%.f%:z")

    fields = [with_offset(TIME), *map(cell, report.columns), with_offset(POSTED_AT)]
    if report.price_kind:
        rows = with_status(report, rows, as_of)
        fields += (
            pl.col(STATUS, HELD, FINAL),
            with_offset(FINAL_AT),
            pl.col(NOTICE).replace("", None),
        )
    result = rows.select(fields).to_dicts()
    for name in (column.name for column in report.columns if column.kind is ColumnKind.CURVE):
        for record in result:
            record[name] = record[name] and json.loads(record[name])
    return result


def as_ercot_writes(report: Report, rows: pl.DataFrame) -> pl.DataFrame:
    """ERCOT's headers, month-first dates and Y or N."""
    wide = [column.name for column in report.columns if column.points]
    rows = rows.with_columns(pl.col(name).str.json_decode(_POINTS) for name in wide)
    return rows.select(cell for column in report.columns for cell in _cells(column))


def _cells(column: Column) -> Iterator[pl.Expr]:
    """A column as it is written: one cell, or a pair for each point of a curve."""
    value = value_of(column)
    if column.points:
        for place, header in enumerate(headers_of(column)):
            point = value.list.get(place // 2, null_on_oob=True)
            yield point.list.get(place % 2, null_on_oob=True).alias(header)
        return
    if column.kind is ColumnKind.DATE:
        value = value.dt.to_string("%m/%d/%Y")
    elif column.kind is ColumnKind.TIMESTAMP:
        value = value.dt.to_string("%m/%d/%Y %H:%M:%S")
    elif column.kind is ColumnKind.FLAG:
        value = pl.when(value).then(pl.lit("Y")).when(~value).then(pl.lit("N"))
    if column.respelled:
        value = column.respelled(value.cast(pl.String))
    yield value.alias(column.csv_name)


def headers_of(column: Column) -> list[str]:
    """Head a column in a file. A curve may have a column for each point's MW and price."""
    numbers = range(1, column.points + 1)
    pairs = [f"{column.csv_name}-{part}{number}" for number in numbers for part in ("MW", "Price")]
    return pairs or [column.csv_name]


def as_text(columns: Iterable[str]) -> pl.Expr:
    """For CSV: a spreadsheet would run a name that starts like a formula."""
    return pl.col(list(columns)).replace("", None).str.replace(_FORMULA_START, "'$1")


def csv_chunks(report: Report, days: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    """Give a CSV file in pieces, header first, so that any length can be streamed."""
    yield as_ercot_writes(report, no_rows(report)).write_csv().encode()
    names = as_text(column.csv_name for column in report.columns if column.kind is ColumnKind.TEXT)
    for slices in map(partial(_compressed_slices, report), days):
        for compressed in slices:
            yield _csv_lines(report, pl.read_ipc_stream(compressed), names)


def _compressed_slices(report: Report, rows: pl.DataFrame) -> list[bytes]:
    """A day's rows, in a form small enough to keep while a slow reader takes them."""
    stored = [name for name in rows.columns if name in report.whole_schema]
    slices = []
    for part in rows.select(stored).iter_slices(_CSV_ROWS_PER_CHUNK):
        stream = io.BytesIO()
        # The oldest layout writes only the slice's own text, and not the whole day's.
        part.write_ipc_stream(stream, compression="zstd", compat_level=pl.CompatLevel.oldest())
        slices.append(stream.getvalue())
    return slices


def _csv_lines(report: Report, rows: pl.DataFrame, names: pl.Expr) -> bytes:
    table = as_ercot_writes(report, rows).with_columns(names)
    return table.write_csv(include_header=False).encode()


def parquet_file(report: Report, days: Iterable[pl.DataFrame]) -> IO[bytes]:
    """The JSON's columns, with exact decimals and UTC times. Built on disk, a day at a time."""
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    with tempfile.TemporaryDirectory() as folder:
        empty = no_rows(report)
        empty.write_parquet(Path(folder, "0.parquet"))
        for number, rows in enumerate(days, start=1):
            rows.select(empty.columns).write_parquet(Path(folder, f"{number:06}.parquet"))
        whole = pl.scan_parquet(sorted(Path(folder).iterdir()))
        whole.select(TIME, *map(value_of, report.columns), POSTED_AT).sink_parquet(file)
    file.seek(0)
    return file


def xlsx_file(report: Report, days: Iterable[pl.DataFrame]) -> IO[bytes]:
    """Build a workbook with ERCOT's columns, in which text is never taken for a formula."""
    rows = no_rows(report)
    for day in days:
        rows = pl.concat([rows, day.select(rows.columns)])
        if rows.height > MOST_XLSX_ROWS:
            raise BadParameter(
                "format", f"xlsx holds {MOST_XLSX_ROWS:,} rows: narrow the filters, or use csv"
            )
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    with open_workbook(file) as workbook:
        add_sheet(workbook, report.id[:31], report, rows)
    file.seek(0)
    return file


def open_workbook(file: IO[bytes]) -> xlsxwriter.Workbook:
    """Start a workbook whose rows must be written in order, and whose text stays text."""
    options = {"strings_to_formulas": False, "strings_to_urls": False, "constant_memory": True}
    return xlsxwriter.Workbook(file, options)


def add_sheet(workbook: xlsxwriter.Workbook, name: str, report: Report, rows: pl.DataFrame) -> None:
    """Write a report's rows on a new sheet, under ERCOT's headers."""
    sheet = workbook.add_worksheet(name)
    columns = [replace(column, respelled=None) for column in report.columns]  # numbers stay so
    headed = [(column, header) for column in columns for header in headers_of(column)]
    for index, (column, header) in enumerate(headed):
        style = {"num_format": "0." + "0" * column.decimals} if column.decimals else {}
        sheet.set_column(index, index, max(len(header), 18), workbook.add_format(style))
    table = as_ercot_writes(replace(report, columns=tuple(columns)), rows)
    sheet.write_row(0, 0, table.columns, workbook.add_format({"bold": True}))
    sheet.freeze_panes(1, 0)
    for number, cells in enumerate(table.iter_rows(), start=1):
        require_time_left()
        write_cells(sheet, number, cells)


def write_cells(sheet: Any, row_number: int, cells: Iterable[Any], style: Any = None) -> None:
    """Write one row. Text is written as such, or "{=A1}" would become a formula."""
    for index, cell in enumerate(cells):
        write = sheet.write_string if isinstance(cell, str) else sheet.write
        write(row_number, index, cell, style)


def value_of(column: Column) -> pl.Expr:
    """Give what a column shows: its stored value, or what follows from the row's time."""
    if column.derived is not None:
        return column.derived.alias(column.name)
    if column.finer is not None:
        return column.finer.alias(column.name)
    if column.kind is ColumnKind.TIMESTAMP:
        return pl.col(column.name).dt.convert_time_zone(CENTRAL.key).dt.replace_time_zone(None)
    return pl.col(column.name)
