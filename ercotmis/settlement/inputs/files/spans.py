"""The time that a row of quantities is for, in each of the ways that a file can say it."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

from ercotmis.core.files.dates import split_stamp
from ercotmis.core.files.starters import hour_cells
from ercotmis.core.files.tables import Row, Table
from ercotmis.core.files.times import (
    DAY,
    FLAG_COLUMNS,
    HOUR_ENDING,
    hour_in,
    since_midnight,
    time_in,
)
from pricing import InvalidInput
from pricing.rules.market_time import CENTRAL, HOUR, SETTLEMENT_INTERVAL, floor_to

DELIVERY_HOUR = "Delivery Hour"
INTERVAL = "Delivery Interval"
INTERVAL_COLUMNS = (DAY, DELIVERY_HOUR, INTERVAL, FLAG_COLUMNS[0])
RUN_COLUMNS = ("SCED Timestamp", FLAG_COLUMNS[1])
_HOURS = (DELIVERY_HOUR, HOUR_ENDING)
_SPAN_STARTS = ("Start", "Start Time", "Starts At", "From")
_SPAN_ENDS = ("End", "End Time", "Ends At", "To")
# The names that these add mean one period, so each will do by itself.
_STARTS = (*_SPAN_STARTS, "Interval Start", "Time")
_ENDS = (*_SPAN_ENDS, "Interval End", "Interval Ending")
TIME_COLUMNS = (DAY, *_HOURS, INTERVAL, *FLAG_COLUMNS, *_STARTS, *_ENDS)
_FEWEST_HOURS_TO_SUSPECT = 3


class RowSpan(NamedTuple):
    """From one moment until another, which is not included."""

    start: datetime
    end: datetime


class SpanReader:
    """Reads the span of each row of one table. `period` is that of a row that gives one time."""

    def __init__(self, table: Table, period: timedelta) -> None:
        self._period = period
        self._hour = first_column(table, _HOURS) if table.has(DAY) else ""
        self._start = first_column(table, _STARTS)
        self._end = first_column(table, _ENDS)
        if not (self._hour or self._start or self._end):
            raise InvalidInput(
                "No column says when each row is for. Add DeliveryDate, DeliveryHour,"
                " DeliveryInterval and DSTFlag; or Time, with each interval's start."
            )
        has_half_a_span = not (self._hour or (self._start and self._end))
        if has_half_a_span and (self._start in _SPAN_STARTS or self._end in _SPAN_ENDS):
            raise InvalidInput(
                f"The column {self._start or self._end} does not say how long each row lasts."
                " Give both Start and End, or only Time if each row is one interval."
            )
        self._read: Callable[[Row], RowSpan] = self._by_hour if self._hour else self._by_times
        self._columns = [column for column in TIME_COLUMNS if table.has(column)]
        self._spans: dict[tuple[str, ...], RowSpan] = {}

    def span_of(self, row: Row) -> RowSpan:
        """Read a row's span. Thousands of rows share each, so it is worked out once."""
        cells = tuple(map(row.as_written, self._columns))
        if cells not in self._spans:
            self._spans[cells] = self._read(row)
        return self._spans[cells]

    def require_not_hourly(self) -> None:
        """After the last row: hourly figures must not pass for each hour's first quarter."""
        says_length = self._hour or (self._start and self._end)
        if says_length or self._period == HOUR:
            return
        minutes = {span.start.minute for span in self._spans.values()}
        if len(minutes) == 1 and len(set(self._spans.values())) >= _FEWEST_HOURS_TO_SUSPECT:
            raise InvalidInput(
                "The times are whole hours apart, so the rows may be hourly. Say how long each"
                " lasts, with the columns Start and End."
            )

    def _by_hour(self, row: Row) -> RowSpan:
        hour = hour_in(row, self._hour)
        if not row.text(INTERVAL):
            return RowSpan(hour, hour + HOUR)
        quarter = row.number_in(INTERVAL)
        if quarter not in (1, 2, 3, 4):
            raise InvalidInput(f"{INTERVAL} is {row.text(INTERVAL)}: give 1, 2, 3 or 4")
        start = hour + (quarter - 1) * SETTLEMENT_INTERVAL
        return RowSpan(start, start + SETTLEMENT_INTERVAL)

    def _by_times(self, row: Row) -> RowSpan:
        if not self._start:
            return self._by_its_end(row)
        start = self._mark_in(row, self._start)
        end = self._mark_in(row, self._end) if self._end else start + self._period
        if end <= start:
            raise InvalidInput(f"{self._end} is {row.text(self._end)}, not after {self._start}")
        return RowSpan(start, end)

    def _by_its_end(self, row: Row) -> RowSpan:
        """Some files end both passes of the repeated hour at 02:00, and others only the second."""
        end = self._mark_in(row, self._end)
        start = end - self._period
        ends_the_repeated_hour = start.astimezone(CENTRAL).fold > end.astimezone(CENTRAL).fold
        if ends_the_repeated_hour and not any(map(row.flag_in, FLAG_COLUMNS)):
            _, clock = split_stamp(row.text(self._end))
            _, zone = since_midnight(clock)
            if zone is CENTRAL:
                raise InvalidInput(
                    f"{row.text(self._end)} could end either pass of the repeated hour: add its"
                    " offset, or give each interval's start"
                )
        return RowSpan(start, end)

    def _mark_in(self, row: Row, column: str) -> datetime:
        moment = time_in(row, column)
        if moment != floor_to(moment, SETTLEMENT_INTERVAL):
            raise InvalidInput(f"{column} is {row.text(column)}, which is not on a quarter hour")
        return moment


class RunReader:
    """Reads the SCED run that each row of one table is for, as a span of one `period`."""

    def __init__(self, table: Table, period: timedelta) -> None:
        self._period = period
        if not table.has(RUN_COLUMNS[0]):
            raise InvalidInput(
                "No column says which SCED run each row is for. Add SCEDTimestamp and"
                " RepeatedHourFlag, as NP6-332-CD has them."
            )

    def span_of(self, row: Row) -> RowSpan:
        timestamp = time_in(row, RUN_COLUMNS[0])
        return RowSpan(timestamp, timestamp + self._period)

    def require_not_hourly(self) -> None:
        """A run's time says nothing of how long its figures stood."""


def run_cells(timestamp: datetime) -> dict[str, str]:
    """Name a SCED run under `RUN_COLUMNS`, as a `RunReader` reads it back."""
    local = timestamp.astimezone(CENTRAL)
    cells = (f"{local:%m/%d/%Y %H:%M:%S}", "Y" if local.fold else "N")
    return dict(zip(RUN_COLUMNS, cells, strict=True))


def first_column(table: Table, spellings: tuple[str, ...]) -> str:
    """Give the first of a column's names that a table has, or else ""."""
    return next((column for column in spellings if table.has(column)), "")


def interval_cells(start: datetime) -> dict[str, str]:
    """Name a Settlement Interval under `INTERVAL_COLUMNS`, as a `SpanReader` reads it back."""
    hour = floor_to(start, HOUR)
    day, hour_number, flag = hour_cells(hour).values()
    quarter = (start - hour) // SETTLEMENT_INTERVAL + 1
    return dict(zip(INTERVAL_COLUMNS, (day, hour_number, str(quarter), flag), strict=True))
