"""Tables in which each row gives one quantity, for some names and a span of time.

Every row is read before any is refused, so that the sender learns of all the problems at once.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from functools import cache
from itertools import product
from typing import Any

import polars as pl

from ercotmis.core.files.tables import Row, Table, column_key, find_tables
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.markets.inputs.problems import (
    MOST_LISTED,
    EntryProblem,
    Place,
    placed,
    refuse_all,
)
from ercotmis.mis.postings.columns import TIME, TIME_TYPE
from ercotmis.settlement.inputs.files.layouts import (
    KWH,
    QUANTITY,
    ROW,
    SHEET,
    NameColumn,
    Quantities,
    QuantityLayout,
)
from ercotmis.settlement.inputs.files.refusing import refuse_rows
from ercotmis.settlement.inputs.files.spans import (
    TIME_COLUMNS,
    RowSpan,
    RunReader,
    SpanReader,
    first_column,
)
from pricing import InvalidInput
from pricing.rounding import to_scaled
from pricing.rules.market_time import HOUR, floor_to, in_words

Sent = bytes | Sequence[Mapping[str, Any]]  # a file, or JSON rows

_END = "end"
_LARGEST = 1e9
_LONGEST_NAME = 64
_MOST_PERIODS = 1_250_000


def read_sent(sent: Sent, layout: QuantityLayout) -> Quantities:
    """Read a file or JSON rows, whichever was sent."""
    if isinstance(sent, bytes):
        return read_quantities(sent, layout)
    return read_json_quantities(sent, layout)


def read_quantities(file: bytes, layout: QuantityLayout) -> Quantities:
    """Read a CSV file, a workbook or a zip of them, or refuse the rows at fault."""
    needed = [column.headers for column in layout.names if column.is_required]
    tables = list(find_tables(file, list(product(*needed, layout.headers))))
    if not tables:
        raise InvalidInput(_lacking_column(file, [*needed, layout.headers]))
    return _Reading(layout, skips_blanks=True).of(tables)


def read_json_quantities(
    records: Sequence[Mapping[str, Any]], layout: QuantityLayout
) -> Quantities:
    """Read JSON objects whose keys are a file's columns. Rows are counted from 1."""
    name_headers = [header for column in layout.names for header in column.headers]
    wanted = set(map(column_key, [*TIME_COLUMNS, *name_headers, *layout.headers]))
    keys = sorted({key for record in records for key in record if column_key(key) in wanted})
    if not keys:
        raise InvalidInput(f"Give each row a time, {name_headers[0]} and {layout.headers[0]}.")

    def cells_of(record: Mapping[str, Any]) -> list[str]:
        # The first cell keeps a row that is otherwise empty from being passed over.
        return ["0", *("" if record.get(key) is None else str(record[key]) for key in keys)]

    table = Table([ROW, *keys], enumerate(map(cells_of, records), start=1), ".", sheet="")
    table.decimal_mark = "."
    return _Reading(layout, skips_blanks=False).of([table])


def _lacking_column(file: bytes, needed: Sequence[tuple[str, ...]]) -> str:
    nearest = next(find_tables(file, [[header] for each in needed for header in each]), None)
    if not nearest:
        columns = " and ".join(headers[0] for headers in needed)
        return f"The file has no header with the columns {columns}."
    lacking = " or ".join(each[0] for each in needed if not first_column(nearest, each))
    return f"The file has no column {lacking}. Its columns are {', '.join(nearest.columns[:20])}."


class _Reading:
    """One reading of one upload."""

    def __init__(self, layout: QuantityLayout, *, skips_blanks: bool) -> None:
        self._layout = layout
        self._skips_blanks = skips_blanks
        self._blanks = 0
        self._problems: list[tuple[Place, EntryProblem]] = []
        self._spellers = [cache(_Speller(column).spell) for column in layout.names]

    def of(self, tables: Sequence[Table]) -> Quantities:
        has_many = len(tables) > 1
        sheets = [table.sheet or str(number) for number, table in enumerate(tables, start=1)]
        frames = [
            self._frame_of(table, sheet if has_many else "")
            for table, sheet in zip(tables, sheets, strict=True)
        ]
        refuse_all(placed(self._problems))
        rows = pl.concat(frames)
        if rows.is_empty():
            raise InvalidInput(
                f"No row has a figure under {self._layout.headers[0]}. A blank is not zero:"
                " write 0 where that is meant."
            )
        return Quantities(self._without_repeats(self._by_period(rows)), self._blanks)

    def _frame_of(self, table: Table, sheet: str) -> pl.DataFrame:
        layout = self._layout
        schema: dict[str, pl.DataType] = dict.fromkeys((ROW, TIME, _END), pl.Int64())
        schema[QUANTITY] = pl.Float64()
        schema |= {column.name: pl.String() for column in layout.names}
        schema |= dict.fromkeys(layout.other_numbers, pl.Float64())
        rows = pl.DataFrame(list(self._values_in(table, sheet)), schema, orient="row")
        return rows.with_columns(
            (pl.col(TIME, _END) * 1_000_000).cast(TIME_TYPE),
            pl.Series(QUANTITY, to_scaled(rows[QUANTITY].to_numpy(), layout.decimals)),
            pl.lit(sheet).alias(SHEET),
        )

    def _values_in(self, table: Table, sheet: str) -> Iterator[tuple[Any, ...]]:
        layout = self._layout
        spans = (RunReader if layout.is_by_run else SpanReader)(table, layout.period)
        seconds_of = cache(self._seconds_of)
        header = first_column(table, layout.headers) or layout.headers[0]
        name_headers = [
            first_column(table, each.headers) or each.headers[0] for each in layout.names
        ]
        for row in table:
            if self._skips_blanks and not row.text(header):
                self._blanks += 1
                continue
            try:
                names = [
                    _name_or_refusal(spell(row.as_written(name_header)))
                    for spell, name_header in zip(self._spellers, name_headers, strict=True)
                ]
                quantity = _quantity_in(row, header)
                others = [
                    _quantity_in(row, column) if row.text(column) else None
                    for column in layout.other_numbers
                ]
                yield row.number, *seconds_of(spans.span_of(row)), quantity, *names, *others
            except InvalidInput as error:
                self._problems.append((Place("Row", row.number, sheet), EntryProblem(str(error))))
        spans.require_not_hourly()

    def _seconds_of(self, span: RowSpan) -> tuple[int, int]:
        """Check that a span suits the layout, and give its ends in seconds since 1970."""
        period = self._layout.period
        period_name = "hour" if period == HOUR else "15-minute interval"
        lengths = (period, HOUR) if self._layout.splits_hours else (period,)
        if self._layout.is_energy and span.end - span.start not in lengths:
            minutes = (span.end - span.start) // timedelta(minutes=1)
            raise InvalidInput(f"it covers {minutes:,} minutes: give a row for each {period_name}")
        is_on_the_marks = all(moment == floor_to(moment, period) for moment in span)
        if not (is_on_the_marks or self._layout.is_by_run):
            raise InvalidInput(f"it must cover whole {period_name}s")
        return int(span.start.timestamp()), int(span.end.timestamp())

    def _by_period(self, rows: pl.DataFrame) -> pl.DataFrame:
        period = self._layout.period
        total_seconds = rows.select((pl.col(_END) - pl.col(TIME)).dt.total_seconds().sum()).item()
        if total_seconds > _MOST_PERIODS * period.total_seconds():
            raise InvalidInput(
                f"The rows cover over {_MOST_PERIODS:,} intervals. Send them in parts."
            )
        periods = (pl.col(_END) - pl.col(TIME)).dt.total_seconds() // period.seconds
        parts = rows.with_columns(periods=periods, part=pl.int_ranges(periods)).explode("part")
        part = pl.col("part")
        units = pl.col(QUANTITY)  # in its last decimal place
        if self._layout.is_energy:  # by running totals, so that an hour's parts add up to it
            units = units * (part + 1) // pl.col("periods") - units * part // pl.col("periods")
        decimals = self._layout.decimals
        quantity = units.cast(pl.Decimal(38, decimals)) / 10**decimals
        return parts.with_columns(
            pl.col(TIME) + pl.duration(seconds=part * period.seconds),
            quantity.cast(pl.Decimal(18, decimals)),
        ).drop(_END, "periods", "part")

    def _without_repeats(self, rows: pl.DataFrame) -> pl.DataFrame:
        """One reading may be sent twice. Two equal rows of MW could as well be two deals."""
        layout = self._layout
        if layout.adds_up:
            return rows
        names = [column.name for column in layout.names if column.is_required]
        key = [TIME, *names]
        if layout.is_energy:
            rows = rows.unique([*key, QUANTITY], keep="first", maintain_order=True)
        advice = "Keep the right one" if layout.is_energy else "Give their total in one row"

        def reason_for(row: dict[str, Any]) -> str:
            subject = ", ".join(row[name] for name in names)
            return (
                f"{subject} has {row[QUANTITY]} at {in_words(row[TIME])}, but row"
                f" {row['earlierRow']} already gives it {row['earlierQuantity']}. {advice}"
            )

        repeats = rows.with_columns(
            earlierRow=pl.first(ROW).over(key),
            earlierQuantity=pl.first(QUANTITY).over(key),
        ).filter(~pl.struct(key).is_first_distinct())
        refuse_rows(repeats.unique([SHEET, ROW], maintain_order=True), (pl.lit(True), reason_for))
        return rows


class _Speller:
    """Finds the name that a cell means, or why it means none."""

    def __init__(self, column: NameColumn) -> None:
        self._column = column
        self._hints_left = MOST_LISTED  # they are slow, and only the first few are shown

    def spell(self, cell: str) -> str | InvalidInput:
        column = self._column
        typed = cell.removeprefix("'")
        if not typed:
            problem = f"{column.headers[0]} is empty. If the row is a total or a note, remove it"
            return InvalidInput(problem) if column.is_required else ""
        if len(typed) > _LONGEST_NAME or not typed.isprintable():
            return InvalidInput(f"{column.headers[0]} is not a name: {typed[:_LONGEST_NAME]!r}")
        if column.known is None:
            return typed
        name = known_as(typed, column.known)
        if name:
            return name
        self._hints_left -= 1
        hint = did_you_mean(typed, column.known) if self._hints_left >= 0 else ""
        return InvalidInput(f"{typed} is not {column.noun}.{hint}".removesuffix("."))


def _name_or_refusal(spelt: str | InvalidInput) -> str:
    if isinstance(spelt, InvalidInput):
        raise InvalidInput(str(spelt))
    return spelt


def _quantity_in(row: Row, header: str) -> float:
    if not row.text(header):
        raise InvalidInput(f"{header} is missing. Give 0 for none, or leave the row out")
    quantity = row.number_in(header)
    if abs(quantity) > _LARGEST:
        raise InvalidInput(f"{header} is {row.text(header)}, which is too large")
    return quantity / 1000 if header == KWH else quantity
