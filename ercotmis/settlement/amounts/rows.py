"""Between Polars' tables and the Python values that `pricing.statements` takes and gives.

Polars converts decimals and times one at a time, and slowly. Both go in bulk here: decimals by
way of their text, and each distinct time once.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.mis.postings.columns import OWNER, TIME, TIME_TYPE
from ercotmis.settlement.amounts.reports import STATEMENT_LINES
from pricing.statements.lines import Line

RowsByTime = defaultdict[datetime, list[Any]]

LINE_SCHEMA = {
    name: kind
    for name, kind in STATEMENT_LINES.schema.items()
    if name not in ("run", "version", "change")
}
_FIELDS_BY_COLUMN = {
    OWNER.name: "recipient",
    "statement": "statement",
    "chargeType": "charge",
    "location": "location",
    "quantity": "quantity",
    "price": "price",
    "amount": "amount",
    "estimatedFrom": "estimated_from",
    "resourceName": "resource",
    "settlementPoint": "point",
    "determinants": "determinants",
}


def rows_by_time(table: pl.DataFrame, *columns: str) -> RowsByTime:
    """Give some columns of a table as tuples, grouped by their time. Any other time has none."""
    grouped: RowsByTime = defaultdict(list)
    if table.is_empty():
        return grouped
    in_order = table[[TIME, *columns]].sort(TIME, maintain_order=True)
    rows = list(zip(*(_values(in_order[name]) for name in columns), strict=True))
    first = 0
    for time, count in in_order.group_by(TIME, maintain_order=True).len().iter_rows():
        grouped[time] = rows[first : first + count]
        first += count
    return grouped


def _values(column: pl.Series) -> list[Any]:
    if not column.dtype.is_decimal():
        return column.to_list()
    return [text and Decimal(text) for text in column.cast(pl.String).to_list()]


def lines_table(lines: Sequence[Line]) -> pl.DataFrame:
    """Turn lines into rows of the statement's report, less the columns that issuing adds."""
    if not lines:
        return pl.DataFrame(schema=LINE_SCHEMA)
    by_field = dict(zip(Line._fields, zip(*lines, strict=True), strict=True))
    columns = [_column(name, by_field[field]) for name, field in _FIELDS_BY_COLUMN.items()]
    times = _times(by_field["start"])
    quarter = times.dt.minute().cast(pl.Int64) // 15 + 1
    is_hourly = pl.Series(by_field["is_hourly"], dtype=pl.Boolean)
    columns += [times, quarter.set(is_hourly, None).alias("deliveryInterval")]
    return pl.DataFrame(columns).select(*LINE_SCHEMA)


def _column(name: str, values: Sequence[Any]) -> pl.Series:
    kind = LINE_SCHEMA[name]
    if not kind.is_decimal():
        return pl.Series(name, values, kind)
    texts = [None if value is None else str(value) for value in values]
    return pl.Series(name, texts, pl.String).cast(kind)


def _times(starts: Sequence[datetime]) -> pl.Series:
    positions = {start: number for number, start in enumerate(set(starts))}
    distinct = pl.Series(TIME, list(positions), TIME_TYPE)
    return distinct.gather([positions[start] for start in starts])
