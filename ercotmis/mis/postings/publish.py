"""Posting: draft outside a transaction, then publish inside the one that records the run."""

import hashlib
import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from datetime import datetime
from decimal import Decimal
from itertools import count
from typing import Any

import numpy as np
import polars as pl
from django.db.models import Max

from ercotmis.core.jobs.spent_ids import last_spent_posting_number
from ercotmis.core.locks import exclusive
from ercotmis.mis.postings.catalogue import Area, Report
from ercotmis.mis.postings.columns import (
    CENTRAL_TIME,
    HELD,
    OWNER,
    TIME,
    TIME_TYPE,
    Column,
    ColumnKind,
)
from ercotmis.mis.postings.encoding import encode
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.people.participants.models import open_market_accounts
from pricing.arrays import Floats
from pricing.rounding import to_scaled

Tables = dict[Report, pl.DataFrame]

_DAY = "_day"
_FIRST_RANDOM = 2**60


def by_column(rows: Iterable[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Turn rows into the lists of values, by column, that `table` takes."""
    listed = list(rows)
    return {name: [row[name] for row in listed] for name in (listed[0] if listed else ())}


def table(
    report: Report, time: datetime | Sequence[datetime], values: Mapping[str, Any]
) -> pl.DataFrame:
    """A report's rows, for one time or one each. Floats are rounded here, once.

    The values are those of any one of the report's layouts. The columns of the others are empty.
    """
    if not values:
        return pl.DataFrame(schema=report.schema)
    _require_a_layout(report, values.keys())
    return some_columns(report, time, values)


def some_columns(
    report: Report, time: datetime | Sequence[datetime], values: Mapping[str, Any]
) -> pl.DataFrame:
    """As `table`, for rows that are put together from several sources. The rest are empty."""
    series = []
    scaling = []
    for column in map(report.column, values):
        cells = values[column.name]
        if column.kind is ColumnKind.DECIMAL and len(cells) and not isinstance(cells[0], Decimal):
            series.append(_scaled(column, cells))
            units = pl.col(column.name).cast(pl.Decimal(38, column.decimals))
            scaling.append((units / 10**column.decimals).cast(column.dtype))
        else:
            series.append(pl.Series(column.name, cells, column.dtype))
    times = pl.lit(time) if isinstance(time, datetime) else pl.lit(pl.Series(time, dtype=TIME_TYPE))
    stamp = times.dt.convert_time_zone("UTC").cast(TIME_TYPE).alias(TIME)
    empty = {
        name: pl.lit(None, dtype)
        for name, dtype in report.schema.items()
        if name != TIME and name not in values
    }
    given = [column.name for column in report.other_eras if column.name in values]
    names = list(dict.fromkeys([*report.schema, *given]))
    return pl.DataFrame(series).with_columns(stamp, *scaling, **empty).select(names)


def _require_a_layout(report: Report, given: Set[str]) -> None:
    """Refuse columns that are not those of one layout, with any that only some postings have."""
    anywhere = {column.name for column in report.other_eras} - report.schema.keys()
    mismatches = [
        (given - anywhere) ^ {column.name for column in era.stored} for era in report.layouts
    ]
    nearest = min(mismatches, key=len)
    if nearest:
        raise ValueError(f"{report.id}: missing or unknown columns {sorted(nearest)}")


def records_table(report: Report, records: Iterable[Mapping[str, Any]]) -> pl.DataFrame:
    """As `table`, from rows that each hold their own time."""
    values = by_column(records)
    return table(report, values.pop(TIME, []), values)


def _scaled(column: Column, cells: Sequence[float | None] | Floats) -> pl.Series:
    if isinstance(cells, np.ndarray) or None not in cells:
        return pl.Series(column.name, to_scaled(np.asarray(cells), column.decimals))
    known = to_scaled([cell or 0.0 for cell in cells], column.decimals)
    return pl.Series(column.name, known).set(pl.Series([cell is None for cell in cells]), None)


def draft(
    report: Report, rows: pl.DataFrame, origin: Origin = Origin.COMPUTED, notice: str = ""
) -> list[Posting]:
    """Unsaved postings: one for each Operating Day and owner, with held rows apart."""
    if rows.is_empty():
        return []
    if not report.first_schema.items() <= dict(rows.schema).items():
        raise ValueError(f"{report.id}: the rows do not have the report's columns")
    if rows.height > 1 and rows.n_unique(report.row_key) < rows.height:
        raise ValueError(f"{report.id}: two rows have the same {', '.join(report.row_key)}")
    split_by = [_DAY]
    if report.area == Area.CERTIFIED:
        split_by.append(OWNER.name)
    if HELD in rows.columns:
        split_by.append(HELD)
    dated = rows.sort(report.row_key).with_columns(CENTRAL_TIME.dt.date().alias(_DAY))
    return [_posting_of(report, part, origin, notice) for part in dated.partition_by(split_by)]


def _posting_of(report: Report, rows: pl.DataFrame, origin: Origin, notice: str) -> Posting:
    """The rows are in key order, and share one Operating Day, owner and held flag."""
    given = [column.name for column in report.optional_columns if column.name in rows.columns]
    other_columns = [name for name in given if rows[name].null_count() < rows.height]
    payload = encode(pl.DataFrame([rows[name] for name in (*report.first_schema, *other_columns)]))
    return Posting(
        report=report.id,
        area=report.area,
        owner_id=rows[OWNER.name][0] if report.area == Area.CERTIFIED else None,
        operating_day=rows[_DAY][0],
        span_start=rows[TIME][0],
        span_end=rows[TIME][-1] + report.period,
        origin=origin,
        held=HELD in rows.columns and rows[HELD][0],
        notice=notice,
        row_count=rows.height,
        sha256=hashlib.sha256(payload).hexdigest(),
        payload=payload,
        other_columns=",".join(other_columns),
    )


@exclusive()
def publish(drafts: Iterable[Posting], posted_at: datetime | None) -> list[Posting]:
    """Store drafted postings and number them. With no time given, each keeps its own."""
    postings = list(drafts)
    if not postings:
        return []
    open_market_accounts(each.owner_id for each in postings)
    public = Posting.objects.filter(number__lt=_FIRST_RANDOM).aggregate(last=Max("number"))
    numbers = count(max(public["last"] or 0, last_spent_posting_number()) + 1)
    for each in postings:
        each.posted_at = posted_at or each.posted_at
        is_public = each.area == Area.PUBLIC
        each.number = next(numbers) if is_public else _FIRST_RANDOM + secrets.randbits(60)
    return Posting.objects.bulk_create(postings)


def draft_all(tables: Tables, origin: Origin = Origin.COMPUTED, notice: str = "") -> list[Posting]:
    """Draft the postings of several reports."""
    return [each for report, rows in tables.items() for each in draft(report, rows, origin, notice)]


def posting(tables: Tables) -> Callable[[datetime], list[Posting]]:
    """Draft now, and publish when called: all that a simple job has to commit."""
    drafts = draft_all(tables)
    return lambda now: publish(drafts, now)


def last_sequence() -> int:
    """Give the sequence number of the newest posting, or zero."""
    return Posting.objects.aggregate(last=Max("sequence"))["last"] or 0


def require_no_correction_since(sequence: int) -> None:
    """For work built on postings read outside the transaction that commits it."""
    if Posting.objects.filter(sequence__gt=sequence, origin=Origin.CORRECTION).exists():
        raise RuntimeError("Prices were corrected while this was being worked out")
