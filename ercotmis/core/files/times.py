"""Reading times in Central Prevailing Time, written as one cell or as a day and an hour.

The hour that repeats when the clocks go back has a first and a second pass. A `second_pass` of
None means that the file does not say which.
"""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from ercotmis.core.files.dates import Days, split_stamp
from ercotmis.core.files.tables import Row, blaming
from pricing import InvalidInput
from pricing.rules.market_time import CENTRAL, HOUR, hours_of

DAY = "Delivery Date"
HOUR_ENDING = "Hour Ending"
FLAG_COLUMNS = ("DST Flag", "Repeated Hour Flag")
_SHORT_DAY_HOURS = 23
_LONG_DAY_HOURS = 25
_MOST_SPELLINGS_OF_HOURS = 100  # each of a day's 25 hours, written in four ways
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
    r"\s*(?P<half>[AP]M)?\s*(?P<offset>Z|UTC|[+-][01]\d(?::?[0-5]\d)?)?",
    re.ASCII | re.IGNORECASE,
)
# Excel turns 01:00 into a time on its day zero, and 24:00 into the start of its day one.
_EXCEL_DAY = re.compile(r"(1899-12-3[01]|1900-01-0[01]|0?1/0?[01]/1900) ")
_WHOLE = re.compile(r"(?:HE\s*)?(\d{1,2})(?:[.,]0+)?", re.ASCII | re.IGNORECASE)


def time_in(row: Row, column: str) -> datetime:
    """Read the date and time in one cell of a row, and return it in UTC."""
    with blaming(column):
        return stamp(row.text(column), row.table.days(column), _second_pass(row))


def hour_in(row: Row, column: str = HOUR_ENDING) -> datetime:
    """Read the start, in UTC, of the hour that a row's Delivery Date and Hour Ending name."""
    with blaming(DAY):
        day = day_of(row.text(DAY), row.table.days(DAY))
    with blaming(column):
        hour = hour_number(row.text(column))
        day_hours = []
        if hour == 0 or len(hours_of(day)) != 24:  # only then do the day's other rows matter
            spellings = row.table.beside(DAY, row.text(DAY), column)
            if len(spellings) > _MOST_SPELLINGS_OF_HOURS:
                raise InvalidInput(f"{day:%m/%d/%Y} has {len(spellings):,} different hours")
            day_hours = list(map(hour_number, spellings))
        return hour_start(day, hour, _second_pass(row), day_hours)


def day_of(cell: str, days: Days) -> date:
    """Read a cell that holds a date, given its column's dates. Its time, if any, must be 00:00."""
    if not cell:
        raise InvalidInput("it is empty")
    text, clock = split_stamp(cell)
    if clock:
        elapsed, _ = since_midnight(clock)
        if elapsed:
            raise InvalidInput(f"{cell!r} should be a date, with no time of day")
    return days[text]


def stamp(cell: str, days: Days, second_pass: bool | None) -> datetime:
    """Read a cell's date and time into UTC. A date alone is the midnight that begins it."""
    if not cell:
        raise InvalidInput("it is empty")
    text, clock = split_stamp(cell)
    elapsed, zone = since_midnight(clock or "0:00")
    return on_the_clock(days[text], elapsed, second_pass, zone)


def on_the_clock(
    day: date, elapsed: timedelta, second_pass: bool | None, zone: tzinfo = CENTRAL
) -> datetime:
    """The moment, in UTC, at which a day's clocks show a time.

    A time that the clocks skip is refused, and so is one that they repeat unless its pass is known.
    """
    wall = datetime.combine(day, time()) + elapsed
    first = wall.replace(tzinfo=zone, fold=0).astimezone(UTC)
    second = wall.replace(tzinfo=zone, fold=1).astimezone(UTC)
    if first > second:
        raise InvalidInput(f"{wall:%m/%d/%Y %H:%M} does not exist: the clocks skip that hour")
    if first < second and second_pass is None:
        raise InvalidInput(
            f"{wall:%m/%d/%Y %H:%M} happens twice: add its offset, or a DSTFlag column"
        )
    return second if second_pass else first


def since_midnight(clock: str) -> tuple[timedelta, tzinfo]:
    """Read a time of day as the clock's time since midnight, with the zone that it is in."""
    match = _CLOCK.fullmatch(_EXCEL_DAY.sub("", clock))
    if not match or int(match["hour"]) > (12 if match["half"] else _LONG_DAY_HOURS):
        raise InvalidInput(f"{clock!r} is not a time of day")
    hour = int(match["hour"])
    if match["half"]:
        hour %= 12
        if match["half"].upper() == "PM":
            hour += 12
    seconds = round(float(match["second"] or 0))  # a spreadsheet's 00:59:59.997 is 01:00
    elapsed = timedelta(hours=hour, minutes=int(match["minute"]), seconds=seconds)
    return elapsed, _zone_of(match["offset"])


def _zone_of(offset: str | None) -> tzinfo:
    """The zone that `Z`, `UTC`, `-06` or `-06:00` names. With none, it is Central."""
    if not offset:
        return CENTRAL
    if offset.isalpha():
        return UTC
    digits = offset[1:].replace(":", "")
    ahead = timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
    return timezone(-ahead if offset.startswith("-") else ahead)


def hour_number(cell: str) -> int:
    """Read an hour ending, written as `7`, `HE 7` or `07:00`.

    Zero is returned for 0:00, which is how a spreadsheet can show 24:00.
    """
    whole = _WHOLE.fullmatch(cell)
    if whole and 1 <= int(whole[1]) <= _LONG_DAY_HOURS:
        return int(whole[1])
    if _CLOCK.fullmatch(_EXCEL_DAY.sub("", cell)):
        elapsed, _ = since_midnight(cell)
        hour, rest = divmod(elapsed, HOUR)
        if not rest:
            is_excels_24 = hour == 0 and _EXCEL_DAY.match(cell)
            return 24 if is_excels_24 else hour
    raise InvalidInput(f"{cell!r} is not an hour from 1 to 24")


def hour_start(
    day: date, hour: int, second_pass: bool | None, day_hours: Sequence[int]
) -> datetime:
    """Find the start, in UTC, of a day's hour ending.

    When the clocks change, some files number the hours by the clock and others count straight
    through, to 23 or 25. `day_hours` are the day's hours in the order written, which show the way.
    """
    starts = hours_of(day)
    if hour == 0 and day_hours and day_hours[0] != 0:
        hour = 24  # 0:00 ends the day, unless the file counts its hours from zero
    if len(starts) == _LONG_DAY_HOURS and _LONG_DAY_HOURS in day_hours and hour != 0:
        return starts[hour - 1]
    if not 1 <= hour <= 24:
        raise InvalidInput(f"{hour} is not an hour from 1 to 24, or from 1 to 25 on the long day")
    if len(starts) == _SHORT_DAY_HOURS:
        written = set(day_hours)
        counts_straight_through = {2, 3, 23} <= written and written.isdisjoint({0, 24})
        if counts_straight_through:
            return starts[hour - 1]
        if hour == 3 and 1 in written and 2 not in written:
            hour = 2  # the second hour does end at 03:00
    return on_the_clock(day, (hour - 1) * HOUR, second_pass)


def _second_pass(row: Row) -> bool | None:
    for column in FLAG_COLUMNS:
        flag = row.flag_in(column)
        if flag is not None:
            return flag
    return None
