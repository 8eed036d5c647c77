"""Turning a table's cells into a report's stored columns.

Plain cells are converted a column at a time. Odd ones go through the parsers that uploads use.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from decimal import ROUND_HALF_UP, Decimal
from itertools import islice
from typing import Any

import polars as pl

from ercotmis.core.files.cells import decimal_mark, parse_number
from ercotmis.core.files.tables import FLAGS, MISSING, Row, Table
from ercotmis.mis.postings.columns import Column, ColumnKind
from pricing import InvalidInput

# Columns that say where in the file a row came from, so that a refusal can name the place.
ROW = "_row"
SHEET = "_sheet"
_CELLS_AT_ONCE = 1_000_000
_LARGEST = 10**10
_MOST_COLUMNS_OF_A_NARROW_TABLE = 9


def text_chunks(table: Table, headers: Sequence[str]) -> Iterator[pl.DataFrame]:
    """Read the trimmed text under those headers in parts, so that a large file stays compact."""
    rows = iter(table)
    positions = {name: table.position(name) or 0 for name in headers}
    width = max(positions.values()) + 1
    # Excel can leave empty cells off the end of a row of a wide table.
    may_have_short_rows = len(table.columns) > _MOST_COLUMNS_OF_A_NARROW_TABLE
    fewest_cells = width - len(table.columns) if may_have_short_rows else width
    last_two: list[Row] = []
    while True:
        part = list(islice(rows, _CELLS_AT_ONCE // width))
        if not part:
            break
        last_two = [*last_two, *part[-2:]][-2:]
        short_row = next((row for row in part if len(row.cells) < fewest_cells), None)
        if short_row:
            raise InvalidInput(f"{place(table.sheet, short_row.number)} has too few cells")
        padded = (
            row.cells if len(row.cells) >= width else [*row.cells, *[""] * width] for row in part
        )
        columns = list(zip(*padded, strict=False))
        frame = pl.DataFrame(
            [pl.Series(name, columns[position], pl.String) for name, position in positions.items()]
        )
        yield frame.select(
            pl.all().str.replace_all("\N{NO-BREAK SPACE}", " ").str.strip_chars(),
            pl.Series(ROW, [row.number for row in part]),
            pl.lit(table.sheet).alias(SHEET),
        )
    if last_two and len(last_two[-1].cells) < min(len(last_two[0].cells), width):
        where = place(table.sheet, last_two[-1].number)
        raise InvalidInput(f"{where} has too few cells: the file may be cut short")


def place(sheet: str, row: int, header: str = "") -> str:
    """Name a place in a file for a refusal, as in `sheet Jan, row 5, LMP`."""
    where = f"sheet {sheet}, row {row}" if sheet else f"row {row}"
    return f"{where}, {header}" if header else where


def parse_column(
    rows: pl.DataFrame, header: str, parse: Callable[[str], Any], dtype: pl.DataType
) -> pl.Series:
    """Convert a column by parsing each distinct cell once. A refusal names the first bad row."""
    values = {}
    for cell in rows[header].unique(maintain_order=True):
        try:
            values[cell] = parse(cell)
        except InvalidInput as error:
            sheet, row = rows.filter(pl.col(header) == cell)[SHEET, ROW].row(0)
            raise InvalidInput(f"{place(sheet, row, header)}: {error}") from None
    parsed = pl.Series(list(values.values()), dtype=dtype)
    return rows[header].replace_strict(list(values), parsed, return_dtype=dtype)


def parse_flag(cell: str) -> bool | None:
    """Read a cell as a yes or a no, or as None if it is empty."""
    if cell.casefold() not in {*FLAGS, *MISSING}:
        raise InvalidInput(f"{cell!r} is not Y or N")
    return FLAGS.get(cell.casefold())


class CellConverter:
    """Converts one table's columns from text, and remembers which of them it had to round."""

    def __init__(self, table: Table) -> None:
        self._mark = table.decimal_mark
        self.rounded: set[str] = set()  # headers of the columns that had more decimals than we keep

    def column(self, rows: pl.DataFrame, header: str, column: Column) -> pl.Series:
        """Convert the cells under a header to the type of the report's column."""
        if column.kind in (ColumnKind.DECIMAL, ColumnKind.INTEGER):
            return self._numbers(rows, header, column)
        if column.kind is ColumnKind.FLAG:
            return parse_column(rows, header, parse_flag, column.dtype)
        if column.kind is ColumnKind.CURVE:
            return parse_column(rows, header, _parse_curve, column.dtype)
        return rows[header].str.replace(r"^'([=+\-@])", "$1")  # as our own CSV guards a formula

    def curves(self, rows: pl.DataFrame, headers: Sequence[str]) -> pl.Series:
        """Gather offer curves from a column for each MW and each price.

        The points that a curve does not use are empty, or are zeros at its end.
        """

        def parse(joined: str) -> str | None:
            numbers = [self._number(cell) for cell in joined.split("\0")]
            pairs = zip(numbers[::2], numbers[1::2], strict=False)
            points = [(mw, price) for mw, price in pairs if mw is not None and price is not None]
            while _ends_in_padding(points):
                points.pop()
            return _curve_text(points) if points else None

        joined = rows.with_columns(pl.concat_str(headers, separator="\0").alias(headers[0]))
        return parse_column(joined, headers[0], parse, pl.String())

    def _numbers(self, rows: pl.DataFrame, header: str, column: Column) -> pl.Series:
        """Cast the plain numbers at once, and parse only the others one by one."""
        plain_number = "-?[0-9]{1,9}"
        if column.decimals > 0 and self._mark == ".":
            plain_number += rf"(\.\d{{1,{column.decimals}}})?"
        is_plain = rows[header].str.contains(f"^{plain_number}$")
        if is_plain.all():
            return rows[header].cast(column.dtype)
        self._mark = self._mark or decimal_mark(rows[header].unique())
        step = Decimal(1).scaleb(-column.decimals)

        def as_plain(cell: str) -> str | None:
            number = self._number(cell)
            if number is None:
                return None
            exact = Decimal(f"{number:.15g}")  # the digits that a float holds truly
            if column.kind is ColumnKind.INTEGER and exact % 1:
                raise InvalidInput(f"{cell!r} is not a whole number")
            kept = exact.quantize(step, ROUND_HALF_UP)
            if kept != exact:
                self.rounded.add(header)
            return f"{kept:f}"

        is_odd = ~is_plain
        rewritten = parse_column(rows.filter(is_odd), header, as_plain, pl.String())
        all_plain = rows[header].clone().scatter(is_odd.arg_true(), rewritten)
        return all_plain.cast(column.dtype)

    def _number(self, cell: str) -> float | None:
        if cell.casefold() in MISSING:
            return None
        number = parse_number(cell, self._mark)
        if abs(number) >= _LARGEST:
            raise InvalidInput(f"{cell!r} is too large")
        return number


def _ends_in_padding(points: Sequence[tuple[float, float]]) -> bool:
    """Whether the last point is an unused (0, 0).

    Curves rise, so (0, 0) is a real point only after one whose MW and price are both negative.
    """
    if not points or points[-1] != (0, 0):
        return False
    return len(points) == 1 or max(points[-2]) >= 0


def _parse_curve(cell: str) -> str | None:
    """Read a curve that is in one cell, as this site's own files have it."""
    if not cell:
        return None
    try:
        points = [(float(mw), float(price)) for mw, price in json.loads(cell)]
        json.dumps(points, allow_nan=False)  # only to refuse NaN and infinity
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise InvalidInput(f"{cell[:40]!r} is not a list of [MW, price] pairs") from None
    return _curve_text(points)


def _curve_text(points: Sequence[tuple[float, float]]) -> str:
    pairs = ",".join(f"[{mw:.8g},{price:.8g}]" for mw, price in points)
    return f"[{pairs}]"
