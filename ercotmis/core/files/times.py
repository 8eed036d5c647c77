"""Times in Central Prevailing Time, written as one cell or as a day and an hour."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from ercotmis.core.files.dates import Days, split_stamp
from ercotmis.core.files.tables import Row, blaming
from pricing import InvalidInput
from pricing.rules.market_time import CENTRAL, HOUR, hours_of

DAY, HOUR_ENDING = "Delivery Date", "Hour Ending"
FLAG_COLUMNS = ("DST Flag", "Repeated Hour Flag")
_MOST_SPELLINGS_OF_HOURS = 100  # each of a day's 25 hours, written in four ways
_CLOCK = re.compile(
    r"(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*([AP]M)?\s*(Z|UTC|[+-][01]\d(?::?[0-5]\d)?)?",
    re.ASCII | re.IGNORECASE,
)
# Excel turns 01:00 into a time on its day zero, and 24:00 into the start of its day one.
_EXCEL_DAY = re.compile(r"(1899-12-3[01]|1900-01-0[01]|0?1/0?[01]/1900) ")
_WHOLE = re.compile(r"(?:HE\s*)?(\d{1,2})(?:[.,]0+)?", re.ASCII | re.IGNORECASE)


def time_in(row: Row, column: str) -> datetime:
    with blaming(column):
        return stamp(row.text(column), row.table.days(column), _second_pass(row))


def hour_in(row: Row, column: str = HOUR_ENDING) -> datetime:
    """The start of the hour that Delivery Date and Hour Ending name."""
    with blaming(DAY):
        day = day_of(row.text(DAY), row.table.days(DAY))
    with blaming(column):
        hour, others = hour_number(row.text(column)), []
        if not hour or len(hours_of(day)) != 24:
            spellings = row.table.beside(DAY, row.text(DAY), column)
            if len(spellings) > _MOST_SPELLINGS_OF_HOURS:
                raise InvalidInput(f"{day:%m/%d/%Y} has {len(spellings):,} different hours")
            others = list(map(hour_number, spellings))
        return hour_start(day, hour, _second_pass(row), others)


def day_of(cell: str, days: Days) -> date:
    if not cell:
        raise InvalidInput("it is empty")
    text, clock = split_stamp(cell)
    if clock and since_midnight(clock)[0]:
        raise InvalidInput(f"{cell!r} should be a date, with no time of day")
    return days[text]


def stamp(cell: str, days: Days, second_pass: bool | None) -> datetime:
    """A date alone is the midnight that begins it."""
    if not cell:
        raise InvalidInput("it is empty")
    text, clock = split_stamp(cell)
    elapsed, zone = since_midnight(clock or "0:00")
    return on_the_clock(days[text], elapsed, second_pass, zone)


def on_the_clock(
    day: date, elapsed: timedelta, second_pass: bool | None, zone: tzinfo = CENTRAL
) -> datetime:
    wall = datetime.combine(day, time()) + elapsed
    first, second = (wall.replace(tzinfo=zone, fold=n).astimezone(UTC) for n in (0, 1))
    if first > second:
        raise InvalidInput(f"{wall:%m/%d/%Y %H:%M} does not exist: the clocks skip that hour")
    if first < second and second_pass is None:
        raise InvalidInput(
            f"{wall:%m/%d/%Y %H:%M} happens twice: add its offset, or a DSTFlag column"
        )
    return second if second_pass else first


def since_midnight(clock: str) -> tuple[timedelta, tzinfo]:
    found = _CLOCK.fullmatch(_EXCEL_DAY.sub("", clock))
    if not found or int(found[1]) > (12 if found[4] else 25):
        raise InvalidInput(f"{clock!r} is not a time of day")
    hour = int(found[1]) % 12 + 12 * (found[4].upper() == "PM") if found[4] else int(found[1])
    seconds = round(float(found[3] or 0))  # a spreadsheet's 00:59:59.997 is 01:00
    elapsed = timedelta(hours=hour, minutes=int(found[2]), seconds=seconds)
    if not (offset := (found[5] or "").replace(":", ""))[1:].isdigit():
        return elapsed, UTC if offset else CENTRAL
    ahead = timedelta(hours=int(offset[1:3]), minutes=int(offset[3:] or 0))
    return elapsed, timezone(-ahead if offset[0] == "-" else ahead)


def hour_number(cell: str) -> int:
    """Zero is for 0:00, which is how a spreadsheet can show 24:00."""
    if (whole := _WHOLE.fullmatch(cell)) and 1 <= int(whole[1]) <= 25:
        return int(whole[1])
    if _CLOCK.fullmatch(_EXCEL_DAY.sub("", cell)):
        hour, rest = divmod(since_midnight(cell)[0], HOUR)
        if not rest:
            return hour or 24 * bool(_EXCEL_DAY.match(cell))
    raise InvalidInput(f"{cell!r} is not an hour from 1 to 24")


def hour_start(day: date, hour: int, second_pass: bool | None, others: Sequence[int]) -> datetime:
    """`others` are the day's hours in the order written, which show how they are counted."""
    hours = hours_of(day)
    if not hour and others[:1] not in ([0], []):
        hour = 24
    if len(hours) == 25 and 25 in others and hour:
        return hours[hour - 1]
    if not 1 <= hour <= 24:
        raise InvalidInput(f"{hour} is not an hour from 1 to 24, or from 1 to 25 on the long day")
    if len(hours) == 23 and {2, 3, 23} <= set(others) and not {0, 24} & set(others):
        return hours[hour - 1]
    if len(hours) == 23 and hour == 3 and 1 in others and 2 not in others:
        hour = 2  # it does end at 03:00
    return on_the_clock(day, (hour - 1) * HOUR, second_pass)


def _second_pass(row: Row) -> bool | None:
    return next((flag for name in FLAG_COLUMNS if (flag := row.flag_in(name)) is not None), None)
