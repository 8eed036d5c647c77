"""Working out the time of each row of a file. Dates and hours are judged over the whole file.

Each distinct spelling of a time is read once, and the result is then spread over all the rows.
"""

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
from ercotmis.ercot.importing.cells import ROW, SHEET, parse_column, parse_flag, place
from ercotmis.ercot.importing.layouts import FLAG, Match, timing
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME_TYPE, ColumnKind
from pricing import InvalidInput
from pricing.rules.market_time import (
    HOUR,
    SETTLEMENT_INTERVAL,
    day_start,
    floor_to,
    hours_of,
    operating_day,
)

_Read = TypeVar("_Read")
_FLAGGED = "_flagged"  # a working column: whether the row is in the repeated hour's second pass
_TIME_WITHOUT_SECONDS = r"\s\d\d?:\d\d( ?[AP]M)?$"
_NODAL_MARKET_BEGAN = date(2010, 12, 1)


def row_times(match: Match, rows: pl.DataFrame, named_at: datetime | None) -> pl.Series:
    """Find each row's time in UTC: that of its run, or the start of its interval, hour or day.

    `named_at` is the time in the file's name, for the reports that have no date in them.
    """
    report = match.report
    dating = [report.dated_by] if report.dated_by else timing(report)
    columns = [column for column in dating if column.name in match.headers]
    headers = [match.headers[column.name] for column in columns]
    if not columns:
        return pl.Series([_time_from_name(report, named_at)] * rows.height, dtype=TIME_TYPE)
    near = posting_day(match, named_at)
    if columns[0].kind is ColumnKind.TIMESTAMP:
        return stamps(rows, headers[0], match.headers.get(FLAG), near)

    flagged = rows.with_columns(_flags(rows, match.headers.get(FLAG)))
    spelling = [*headers, _FLAGGED]
    distinct = flagged.unique(spelling, keep="first", maintain_order=True)
    if columns[0].kind is ColumnKind.DATE:
        dates = _days(distinct[headers[0]].unique(), near)
        days = parse_column(distinct, headers[0], lambda cell: day_of(cell, dates), pl.Date())
        is_time_ending = columns[-1].name == "timeEnding"
        times = _within_days(distinct, days.to_list(), headers[1:], is_time_ending=is_time_ending)
    elif match.layout.is_history:
        times = _native_load_hours(distinct, headers[0])
    elif named_at:
        # A file that is posted just after midnight is of the day before.
        day = operating_day(named_at - HOUR)
        times = _within_days(distinct, [day] * distinct.height, headers, is_time_ending=False)
    else:
        raise InvalidInput(f"{match.report.id} has no date in it, so it needs ERCOT's file name")
    return _spread(flagged, distinct, spelling, times)


def _time_from_name(report: Report, named_at: datetime | None) -> datetime:
    """The time of rows that have none. A list of names with no date has always held."""
    if not report.dated_by:
        return named_at or day_start(_NODAL_MARKET_BEGAN)
    if not named_at:
        raise InvalidInput(
            f"{report.id} has no date in it, so it needs ERCOT's file name,"
            f" or a column {report.dated_by.csv_name} with the date and time"
        )
    return floor_to(named_at, report.period)


def posting_day(match: Match, named_at: datetime | None) -> date | None:
    """The day that the file was posted, if its rows must be near that day.

    That holds only for Current Day reports: a correction or a disclosure is about a day long past.
    """
    is_current = match.report.id.endswith("-cd") and not match.layout.is_history
    return operating_day(named_at) if named_at and is_current else None


def doubtful_day(match: Match, rows: pl.DataFrame, named_at: datetime | None) -> list[str]:
    """Warn of a workbook whose only date may have had its day and month swapped."""
    columns = timing(match.report)
    is_workbook = bool(rows[SHEET][0])
    if not columns or not is_workbook or columns[0].name not in match.headers:
        return []
    cells = rows[match.headers[columns[0].name]].drop_nulls().unique()
    doubt = _days(cells, posting_day(match, named_at)).doubt()
    return [doubt] if doubt else []


def lost_seconds(match: Match, rows: pl.DataFrame) -> list[str]:
    """Warn of run times that Excel has saved to the minute, which makes them other runs."""
    columns = timing(match.report)
    if not columns or columns[0].kind is not ColumnKind.TIMESTAMP:
        return []
    header = match.headers.get(columns[0].name)
    if header and rows[header].unique().str.contains(_TIME_WITHOUT_SECONDS).any():
        return [f"{header} has lost its seconds, so these runs will not match other files' runs."]
    return []


def stamps(
    rows: pl.DataFrame,
    header: str,
    flag_header: str | None,
    near: date | None,
    *,
    is_row_time: bool = True,
) -> pl.Series:
    """Read a column whose cells each hold a date and a time, into UTC.

    Any but the row's own time may be empty, and with no flag is in the repeated hour's first pass.
    """
    rows = rows.with_columns(_flags(rows, flag_header))
    days = _days(rows[header].unique(), near)
    distinct = rows.unique([header, _FLAGGED], keep="first", maintain_order=True)

    def read(cell: str, second_pass: bool | None) -> datetime | None:
        if is_row_time:
            return stamp(cell, days, second_pass)
        return stamp(cell, days, bool(second_pass)) if cell else None

    times = list(_by_row(distinct, header, read, distinct[header], distinct[_FLAGGED]))
    return _spread(rows, distinct, [header, _FLAGGED], times)


def _days(cells: Iterable[str], near: date | None = None) -> Days:
    return Days(cells, were_month_first=True, near=near)


def _flags(rows: pl.DataFrame, header: str | None) -> pl.Series:
    """Read the repeated-hour flags, which are all None if the file has no such column."""
    if not header:
        return pl.Series(_FLAGGED, [None] * rows.height, dtype=pl.Boolean)
    return parse_column(rows, header, parse_flag, pl.Boolean()).alias(_FLAGGED)


def _within_days(
    rows: pl.DataFrame, days: Sequence[date], headers: Sequence[str], *, is_time_ending: bool
) -> list[datetime]:
    """Find when each row starts, given its day and the columns that place it within the day.

    Those are none, or an interval's time ending, or an hour ending with or without an interval.
    """
    if not headers:
        return list(map(day_start, days))
    if is_time_ending:
        endings = rows[headers[0]]
        return list(_by_row(rows, headers[0], _interval_start, days, endings, rows[_FLAGGED]))
    hours = parse_column(rows, headers[0], hour_number, pl.Int64()).to_list()
    starts = _hour_starts(rows, headers[0], days, hours, rows[_FLAGGED].to_list())
    if len(headers) == 1:
        return starts
    quarters = parse_column(rows, headers[1], _quarters_into_hour, pl.Int64())
    return [
        start + quarter * SETTLEMENT_INTERVAL
        for start, quarter in zip(starts, quarters, strict=True)
    ]


def _native_load_hours(rows: pl.DataFrame, header: str) -> list[datetime]:
    """Read the yearly load workbook's hours: a date and an hour ending in one cell.

    In the repeated hour's second pass, the cell ends in DST.
    """
    cells = [cell.removesuffix("DST").strip() for cell in rows[header]]
    dates = _days(cells)
    marks = rows[header].str.ends_with("DST")

    def read(cell: str) -> tuple[date, int]:
        text, clock = split_stamp(cell)
        hour = hour_number(clock or "0:00")
        if hour == 0:
            return dates[text] - timedelta(days=1), 24
        return dates[text], hour

    days, hours = zip(*_by_row(rows, header, read, cells), strict=True)
    marked_days = {day for day, is_marked in zip(days, marks, strict=True) if is_marked}
    flags = [
        is_marked if day in marked_days else is_flagged
        for day, is_marked, is_flagged in zip(days, marks, rows[_FLAGGED], strict=True)
    ]
    return _hour_starts(rows, header, days, hours, flags)


def _hour_starts(
    rows: pl.DataFrame,
    header: str,
    days: Sequence[date],
    hours: Sequence[int],
    flags: Sequence[bool | None],
) -> list[datetime]:
    hours_by_day = defaultdict(list)
    for day, hour in dict.fromkeys(zip(days, hours, strict=True)):
        hours_by_day[day].append(hour)
    day_hours = [hours_by_day[day] for day in days]
    return list(_by_row(rows, header, hour_start, days, hours, flags, day_hours))


def _interval_start(day: date, ending: str, second_pass: bool | None) -> datetime:
    """The start of the 15-minute interval that ends at a time of day, where 00:00 is 24:00."""
    elapsed, _ = since_midnight(ending)
    if not elapsed:
        elapsed = 24 * HOUR
    if elapsed == 3 * HOUR and len(hours_of(day)) == 23:
        elapsed = 2 * HOUR  # the interval that ends as the clocks go forward
    return on_the_clock(day, elapsed - SETTLEMENT_INTERVAL, second_pass)


def _quarters_into_hour(cell: str) -> int:
    digit = re.sub(r"[.,]0+$", "", cell)
    if digit not in ("1", "2", "3", "4"):
        raise InvalidInput(f"{cell!r} is not an interval from 1 to 4")
    return int(digit) - 1


def _by_row(
    rows: pl.DataFrame, header: str, read: Callable[..., _Read], *columns: Iterable[object]
) -> Iterator[_Read]:
    """Call `read` with each row's values of the columns. A refusal names the row and `header`."""
    for sheet, row, *values in zip(rows[SHEET], rows[ROW], *columns, strict=True):
        try:
            yield read(*values)
        except InvalidInput as error:
            raise InvalidInput(f"{place(sheet, row, header)}: {error}") from None


def _spread(
    rows: pl.DataFrame, distinct: pl.DataFrame, on: list[str], times: Sequence[datetime | None]
) -> pl.Series:
    """Give every row the time of the distinct row that it matches in the columns `on`."""
    timed = distinct.select(*on, pl.Series("_time", times, TIME_TYPE))
    joined = rows.select(on).join(timed, on, "left", nulls_equal=True, maintain_order="left")
    return joined["_time"]
