"""Pages of rows. A cursor names a row's time, so a page costs the same however deep it is."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import polars as pl

from ercotmis.core.rest import BadParameter
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Reader
from ercotmis.mis.postings.query import EPOCH, Filters, no_rows, read_by_day, utc

_CURSOR = re.compile(r"(-?\d{1,18})-(\d{1,9})", re.ASCII)  # microseconds; rows to skip at that time
_MICROSECONDS = range(-3 * 10**15, 23 * 10**16)  # wider than the years that can be posted
_NOT_OURS = "it is not one that this route gave out"


@dataclass(frozen=True, eq=False)
class Page:
    """Some rows, and the cursor of the next page if there is one."""

    rows: pl.DataFrame
    next_cursor: str | None


def read_page(
    report: Report, reader: Reader, filters: Filters, size: int, cursor: str | None
) -> Page:
    """Read up to `size` rows, starting where a cursor points."""
    time, skip = _position(cursor) if cursor is not None else (None, 0)
    if time:
        filters = replace(filters, start=max(time, filters.start or time))
    rows = no_rows(report)
    end = skip + size
    for day in read_by_day(report, reader, filters):
        rows = pl.concat([rows, day])
        if time and rows.height:
            _require_rows_to_skip(rows, time, skip)
        if rows.height > end:
            times = rows[TIME].dt.epoch("us")
            next_time = times[end]
            already_given = (times[:end] == next_time).sum()
            return Page(rows[skip:end], f"{next_time}-{already_given}")
    return Page(rows[skip:], None)


def _position(cursor: str) -> tuple[datetime, int]:
    match = _CURSOR.fullmatch(cursor)
    if not match or int(match[1]) not in _MICROSECONDS:
        raise BadParameter("cursor", _NOT_OURS)
    return EPOCH + timedelta(microseconds=int(match[1])), int(match[2])


def _require_rows_to_skip(rows: pl.DataFrame, time: datetime, skip: int) -> None:
    """A cursor skips only rows of its own time, so skipping never reads more than a day."""
    if skip > rows.select((pl.col(TIME) == utc(time)).sum()).item():
        raise BadParameter("cursor", _NOT_OURS)
