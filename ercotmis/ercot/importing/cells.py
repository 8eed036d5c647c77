"""A table's cells as a report's stored columns. Odd cells go through the uploads' parsers."""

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

ROW, SHEET = "_row", "_sheet"
_CELLS_AT_ONCE = 1_000_000
_LARGEST = 10**10


def chunks(table: Table, headers: Sequence[str]) -> Iterator[pl.DataFrame]:
    """Trimmed text under those headers, a part at a time, so that a large file stays compact."""
    rows, positions = iter(table), {name: table.position(name) or 0 for name in headers}
    width = max(positions.values()) + 1
    last: list[Row] = []
    while part := list(islice(rows, _CELLS_AT_ONCE // width)):
        last = [*last, *part[-2:]][-2:]
        if short := next((row for row in part if len(row.cells) < width - _spare(table)), None):
            raise InvalidInput(f"{place(table.sheet, short.number)} has too few cells")
        padded = (r.cells if len(r.cells) >= width else [*r.cells, *[""] * width] for r in part)
        columns = list(zip(*padded, strict=False))
        frame = pl.DataFrame([pl.Series(n, columns[at], pl.String) for n, at in positions.items()])
        yield frame.select(
            pl.all().str.replace_all("\N{NO-BREAK SPACE}", " ").str.strip_chars(),
            pl.Series(ROW, [row.number for row in part]),
            pl.lit(table.sheet).alias(SHEET),
        )
    if last and len(last[-1].cells) < min(len(last[0].cells), width):
        where = place(table.sheet, last[-1].number)
        raise InvalidInput(f"{where} has too few cells: the file may be cut short")


def _spare(table: Table) -> int:
    """Excel can leave empty cells off the end of a row of a wide table."""
    return len(table.columns) if len(table.columns) > 9 else 0


def place(sheet: str, row: int, header: str = "") -> str:
    return f"sheet {sheet}, " * bool(sheet) + f"row {row}" + f", {header}" * bool(header)


def mapped(
    rows: pl.DataFrame, header: str, read: Callable[[str], Any], dtype: pl.DataType
) -> pl.Series:
    """Each distinct cell is read once. A refusal names the first row that has it."""
    values = {}
    for cell in rows[header].unique(maintain_order=True):
        try:
            values[cell] = read(cell)
        except InvalidInput as error:
            sheet, row = rows.filter(pl.col(header) == cell)[SHEET, ROW].row(0)
            raise InvalidInput(f"{place(sheet, row, header)}: {error}") from None
    new = pl.Series(list(values.values()), dtype=dtype)
    return rows[header].replace_strict(list(values), new, return_dtype=dtype)


def flag(cell: str) -> bool | None:
    if cell.casefold() not in {*FLAGS, *MISSING}:
        raise InvalidInput(f"{cell!r} is not Y or N")
    return FLAGS.get(cell.casefold())


class Cells:
    def __init__(self, table: Table) -> None:
        self._mark = table.decimal_mark
        self.rounded: set[str] = set()  # headers of the columns that had more decimals than we keep

    def column(self, rows: pl.DataFrame, header: str, column: Column) -> pl.Series:
        if column.kind in (ColumnKind.DECIMAL, ColumnKind.INTEGER):
            return self._numbers(rows, header, column)
        if column.kind is ColumnKind.FLAG:
            return mapped(rows, header, flag, column.dtype)
        if column.kind is ColumnKind.CURVE:
            return mapped(rows, header, _curve, column.dtype)
        return rows[header].str.replace(r"^'([=+\-@])", "$1")  # as our own CSV guards a formula

    def curves(self, rows: pl.DataFrame, headers: Sequence[str]) -> pl.Series:
        """From a column for each MW and each price. Unused points are empty, or end in zeros."""

        def read(joined: str) -> str | None:
            numbers = [self._number(cell) for cell in joined.split("\0")]
            points = [p for p in zip(numbers[::2], numbers[1::2], strict=False) if None not in p]
            while points and points[-1] == (0, 0) and (len(points) < 2 or max(points[-2]) >= 0):  # type: ignore[type-var, operator]
                points.pop()
            return f"[{','.join(f'[{mw:.8g},{p:.8g}]' for mw, p in points)}]" if points else None

        joined = rows.with_columns(pl.concat_str(headers, separator="\0").alias(headers[0]))
        return mapped(joined, headers[0], read, pl.String())

    def _numbers(self, rows: pl.DataFrame, header: str, column: Column) -> pl.Series:
        fraction = rf"(\.\d{{1,{column.decimals}}})?" * (column.decimals > 0 and self._mark == ".")
        is_plain = rows[header].str.contains(rf"^-?[0-9]{{1,9}}{fraction}$")
        if is_plain.all():
            return rows[header].cast(column.dtype)
        self._mark = self._mark or decimal_mark(rows[header].unique())
        step = Decimal(1).scaleb(-column.decimals)

        def read(cell: str) -> str | None:
            if (number := self._number(cell)) is None:
                return None
            exact = Decimal(f"{number:.15g}")
            if column.kind is ColumnKind.INTEGER and exact % 1:
                raise InvalidInput(f"{cell!r} is not a whole number")
            if (kept := exact.quantize(step, ROUND_HALF_UP)) != exact:
                self.rounded.add(header)
            return f"{kept:f}"

        odd = mapped(rows.filter(~is_plain), header, read, pl.String())
        return rows[header].clone().scatter((~is_plain).arg_true(), odd).cast(column.dtype)

    def _number(self, cell: str) -> float | None:
        if cell.casefold() in MISSING:
            return None
        if abs(number := parse_number(cell, self._mark)) >= _LARGEST:
            raise InvalidInput(f"{cell!r} is too large")
        return number


def _curve(cell: str) -> str | None:
    if not cell:
        return None
    try:
        points = [[float(mw), float(price)] for mw, price in json.loads(cell)]
        json.dumps(points, allow_nan=False)
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise InvalidInput(f"{cell[:40]!r} is not a list of [MW, price] pairs") from None
    return f"[{','.join(f'[{mw:.8g},{price:.8g}]' for mw, price in points)}]"
