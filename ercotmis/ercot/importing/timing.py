"""When each row of a file is. Dates and hours are judged over the whole file."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import TypeVar

import polars as pl

from ercotmis.core.files.dates import Days, split_stamp
from ercotmis.core.files.times import (
    day_of,
    hour_number,
    hour_start,
    on_the_clock,
    since_midnight,
    stamp,
)
from ercotmis.ercot.importing.cells import ROW, SHEET, flag, mapped, place
from ercotmis.ercot.importing.layouts import FLAG, Match, timing
from ercotmis.mis.postings.columns import TIME_TYPE, ColumnKind
from pricing import InvalidInput
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, day_start, hours_of, operating_day

_Read = TypeVar("_Read")
_FLAGGED = "_flagged"
_NODAL_MARKET_BEGAN = date(2010, 12, 1)


def row_times(match: Match, rows: pl.DataFrame, named_at: datetime | None) -> pl.Series:
    """`named_at` is the time in the file's name, for the reports that have no date in them."""
    written = [(c, match.headers[c.name]) for c in timing(match.report) if c.name in match.headers]
    if not written:
        when = named_at or day_start(_NODAL_MARKET_BEGAN)
        return pl.Series([when] * rows.height, dtype=TIME_TYPE)
    near = posting_day(match, named_at)
    if written[0][0].kind is ColumnKind.TIMESTAMP:
        return stamps(rows, written[0][1], match.headers.get(FLAG), near)

    headers = [header for _, header in written]
    flags = _flags(rows, match.headers.get(FLAG))
    distinct = rows.with_columns(flags).unique(
        [*headers, _FLAGGED], keep="first", maintain_order=True
    )
    if written[0][0].kind is ColumnKind.DATE:
        days = _days(distinct[headers[0]].unique(), near)
        found = mapped(distinct, headers[0], lambda cell: day_of(cell, days), pl.Date()).to_list()
        times = _within_days(distinct, found, headers[1:], written[-1][0].name == "timeEnding")
    elif match.layout.is_history:
        times = _native_load_hours(distinct, headers[0])
    elif named_at:
        found = [operating_day(named_at - HOUR)] * distinct.height
        times = _within_days(distinct, found, headers, False)
    else:
        raise InvalidInput(f"{match.report.id} has no date in it, so it needs ERCOT's file name")
    return _spread(rows.with_columns(flags), distinct, [*headers, _FLAGGED], times)


def posting_day(match: Match, named_at: datetime | None) -> date | None:
    """Only for Current Day reports: a correction or a disclosure is about a day long past."""
    is_current = match.report.id.endswith("-cd") and not match.layout.is_history
    return operating_day(named_at) if named_at and is_current else None


def doubtful_day(match: Match, rows: pl.DataFrame, named_at: datetime | None) -> Iterator[str]:
    for column in timing(match.report)[:1]:
        if rows[SHEET][0] and (header := match.headers.get(column.name)):
            days = _days(rows[header].drop_nulls().unique(), posting_day(match, named_at))
            yield from filter(None, [days.doubt()])


def lost_seconds(match: Match, rows: pl.DataFrame) -> Iterator[str]:
    """Excel saves a time to the minute, which makes it another run than the one ERCOT posted."""
    for column in timing(match.report)[:1]:
        header = match.headers.get(column.name)
        is_stamp = header and column.kind is ColumnKind.TIMESTAMP
        if is_stamp and rows[str(header)].unique().str.contains(r"\s\d\d?:\d\d( ?[AP]M)?$").any():
            yield f"{header} has lost its seconds, so these runs will not match other files' runs."


def stamps(
    rows: pl.DataFrame,
    header: str,
    flag_header: str | None,
    near: date | None,
    *,
    main: bool = True,
) -> pl.Series:
    """Any but the row's own time may be empty, and with no flag is in the first pass."""
    rows, days = rows.with_columns(_flags(rows, flag_header)), _days(rows[header].unique(), near)
    distinct = rows.unique([header, _FLAGGED], keep="first", maintain_order=True)

    def read(cell: str, second_pass: bool | None) -> datetime | None:
        if not main:
            return stamp(cell, days, bool(second_pass)) if cell else None
        return stamp(cell, days, second_pass)

    times = list(_each(distinct, header, read, distinct[header], distinct[_FLAGGED]))
    return _spread(rows, distinct, [header, _FLAGGED], times)


def _days(cells: Iterable[str], near: date | None = None) -> Days:
    return Days(cells, were_month_first=True, near=near)


def _flags(rows: pl.DataFrame, header: str | None) -> pl.Series:
    unflagged = pl.Series([None] * rows.height, dtype=pl.Boolean)
    return (mapped(rows, header, flag, pl.Boolean()) if header else unflagged).alias(_FLAGGED)


def _within_days(
    rows: pl.DataFrame, days: Sequence[date], headers: Sequence[str], is_time_ending: bool
) -> Sequence[datetime | None]:
    if not headers:
        return list(map(day_start, days))
    if is_time_ending:
        return list(_each(rows, headers[0], _before, days, rows[headers[0]], rows[_FLAGGED]))
    hours = mapped(rows, headers[0], hour_number, pl.Int64()).to_list()
    starts = _hour_starts(rows, headers[0], days, hours, rows[_FLAGGED].to_list())
    if len(headers) == 1:
        return starts
    quarters = mapped(rows, headers[1], _quarter, pl.Int64())
    return [h and h + q * SETTLEMENT_INTERVAL for h, q in zip(starts, quarters, strict=True)]


def _native_load_hours(rows: pl.DataFrame, header: str) -> Sequence[datetime | None]:
    """A date and an hour ending in one cell, followed by DST in the second pass."""
    cells = [cell.removesuffix("DST").strip() for cell in rows[header]]
    days, is_marked = _days(cells), rows[header].str.ends_with("DST")

    def read(cell: str) -> tuple[date, int]:
        text, clock = split_stamp(cell)
        hour = hour_number(clock or "0:00")
        return (days[text], hour) if hour else (days[text] - timedelta(days=1), 24)

    found, hours = zip(*_each(rows, header, read, cells), strict=True)
    marked = {day for day, each in zip(found, is_marked, strict=True) if each}
    flags = [
        each if day in marked else flagged
        for day, each, flagged in zip(found, is_marked, rows[_FLAGGED], strict=True)
    ]
    return _hour_starts(rows, header, found, hours, flags)


def _hour_starts(
    rows: pl.DataFrame,
    header: str,
    days: Sequence[date],
    hours: Sequence[int],
    flags: Sequence[bool | None],
) -> list[datetime]:
    others = defaultdict(list)
    for day, hour in dict.fromkeys(zip(days, hours, strict=True)):
        others[day].append(hour)
    return list(_each(rows, header, hour_start, days, hours, flags, map(others.get, days)))


def _before(day: date, ending: str, second_pass: bool | None) -> datetime:
    elapsed = since_midnight(ending)[0] or 24 * HOUR
    if elapsed == 3 * HOUR and len(hours_of(day)) == 23:
        elapsed = 2 * HOUR  # the interval that ends as the clocks go forward
    return on_the_clock(day, elapsed - SETTLEMENT_INTERVAL, second_pass)


def _quarter(cell: str) -> int:
    if (digit := re.sub(r"[.,]0+$", "", cell)) not in ("1", "2", "3", "4"):
        raise InvalidInput(f"{cell!r} is not an interval from 1 to 4")
    return int(digit) - 1


def _each(
    rows: pl.DataFrame, header: str, read: Callable[..., _Read], *columns: Iterable[object]
) -> Iterator[_Read]:
    for sheet, row, *values in zip(rows[SHEET], rows[ROW], *columns, strict=True):
        try:
            yield read(*values)
        except InvalidInput as error:
            raise InvalidInput(f"{place(sheet, row, header)}: {error}") from None


def _spread(
    rows: pl.DataFrame, distinct: pl.DataFrame, on: list[str], times: Sequence[datetime | None]
) -> pl.Series:
    found = distinct.select(*on, pl.Series("_time", times, TIME_TYPE))
    return rows.select(on).join(found, on, "left", nulls_equal=True, maintain_order="left")["_time"]
