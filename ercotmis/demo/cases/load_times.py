"""The times of a load file's rows, in any of the ways that people write them."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from ercotmis.core.files.dates import split_stamp
from ercotmis.core.files.tables import Row, Table, blaming
from ercotmis.core.files.times import (
    FLAG_COLUMNS,
    day_of,
    hour_number,
    hour_start,
    on_the_clock,
    since_midnight,
    stamp,
)
from ercotmis.demo.cases.profiles import ANY_DAY
from pricing import InvalidInput
from pricing.rules.market_time import CENTRAL, HOUR, day_end, day_start

DAY_COLUMNS = ("Date", "Delivery Date", "Oper Day", "Operating Day")
TIME_COLUMNS = ("Time", "Timestamp", "Date Time")
_PLAIN_HOUR = "Hour"  # which may count from 0 or from 1
HOUR_COLUMNS = ("Hour Ending", "HE", _PLAIN_HOUR)
_HALF_HOUR = HOUR / 2


class RowTimes(NamedTuple):
    """How a table gives its times."""

    columns: list[str]
    moment_of: Callable[[Row], datetime]  # the middle, for a row that gives an hour
    is_dated: bool  # or else it is one day, for every day


def row_times(table: Table) -> RowTimes:
    """Find a table's columns of time, or refuse it if they could be read in two ways."""
    days = [name for name in DAY_COLUMNS if table.has(name)]
    clocks = [name for name in (*TIME_COLUMNS, *HOUR_COLUMNS) if table.has(name)]
    for rivals in (days, clocks):
        if len(rivals) > 1:
            raise InvalidInput(f"it has both {rivals[0]} and {rivals[1]}. Keep one of them")
    (clock,) = clocks
    day = days[0] if days else None
    columns = [*days, clock, *filter(table.has, FLAG_COLUMNS)]
    if clock == _PLAIN_HOUR:
        number = _hour_ending_from_zero if _counts_from_zero(table) else hour_number
        return RowTimes(columns, lambda row: _middle_of_hour(row, day, clock, number), bool(day))
    has_stamps = any(_is_stamp(cell) for (cell,) in table.distinct(clock))
    if has_stamps and not day:
        lead = _HALF_HOUR if clock in HOUR_COLUMNS else HOUR * 0
        return RowTimes(columns, lambda row: _stamped(row, clock) - lead, is_dated=True)
    read = _middle_of_hour if clock in HOUR_COLUMNS else _time_of_day
    return RowTimes(columns, lambda row: read(row, day, clock), is_dated=bool(day))


def _counts_from_zero(table: Table) -> bool:
    """Whether a plain Hour names each hour by its start. Only a 0 or a 24 can show which."""
    cells = [cell for (cell,) in table.distinct(_PLAIN_HOUR)]
    has_0 = any(re.fullmatch("00?(:00)*", cell) for cell in cells)
    has_24 = any(re.fullmatch("24(:00)*", cell) for cell in cells)
    if has_0 == has_24:
        raise InvalidInput(
            "its Hour could be the start of each hour or the end. Count from 0 to 23 or from 1 to"
            " 24, or else name the column Hour Ending or Time"
        )
    return has_0


def _hour_ending_from_zero(cell: str) -> int:
    hour = re.fullmatch(r"([01]?\d|2[0-3])(:00)*", cell, re.ASCII)
    if not hour:
        raise InvalidInput(f"{cell!r} is not an hour from 0 to 23")
    return int(hour[1]) + 1


def _is_stamp(cell: str) -> bool:
    """Whether a cell has a date. A spreadsheet puts a time of day alone on its day zero."""
    text, clock = split_stamp(cell)
    return bool(text and clock) and not text.endswith("1900") and text[:4] not in ("1899", "1900")


def _stamped(row: Row, column: str) -> datetime:
    """An hour that ends as the clocks change is known by the time at which it starts."""
    cell = row.text(column)
    is_second_pass = cell.upper().endswith(" DST")  # as ERCOT's hourly load marks it
    cell = cell[: -len(" DST")] if is_second_pass else cell
    with blaming(column):
        days = row.table.days(column)
        text, clock = split_stamp(cell)
        elapsed, zone = since_midnight(clock or "0:00")
        if column not in HOUR_COLUMNS or zone is not CENTRAL:
            return stamp(cell, days, _second_pass(row))
        if elapsed % HOUR:
            raise InvalidInput(f"{cell!r} is not the end of an hour")
        second_pass = is_second_pass or bool(_second_pass(row))
        try:
            return on_the_clock(days[text], elapsed - HOUR, second_pass) + HOUR
        except InvalidInput:  # in spring, the hour that ends at 03:00 began at 01:00
            return on_the_clock(days[text], elapsed, second_pass)


def _time_of_day(row: Row, day_column: str | None, column: str) -> datetime:
    with blaming(day_column or column):
        day = day_of(row.text(day_column), row.table.days(day_column)) if day_column else ANY_DAY
    with blaming(column):
        elapsed, zone = since_midnight(row.text(column))
        if not day_column and (zone is not CENTRAL or elapsed > 24 * HOUR):
            raise InvalidInput(f"with no date, {row.text(column)!r} is not a time of the day")
        return on_the_clock(day, elapsed, _second_pass(row), zone)


def _middle_of_hour(
    row: Row, day_column: str | None, column: str, hour_ending: Callable[[str], int] = hour_number
) -> datetime:
    table = row.table
    if day_column:
        with blaming(day_column):
            day = day_of(row.text(day_column), table.days(day_column))
        spellings = table.beside(day_column, row.text(day_column), column)
    else:
        day = ANY_DAY
        spellings = [cell for (cell,) in table.distinct(column)]
    with blaming(column):
        hour = hour_ending(row.text(column))
        is_ordinary = hour and day_start(day) + 24 * HOUR == day_end(day)
        day_hours = [] if is_ordinary else list(map(hour_ending, spellings))
        return hour_start(day, hour, _second_pass(row), day_hours) + _HALF_HOUR


def _second_pass(row: Row) -> bool | None:
    flags = (row.flag_in(column) for column in FLAG_COLUMNS)
    return next((flag for flag in flags if flag is not None), None)
