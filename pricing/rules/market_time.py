"""Operating Days and intervals. Moments are aware; arithmetic on them is done in UTC."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from pricing.errors import InvalidInput

CENTRAL = ZoneInfo("America/Chicago")
SCED_INTERVAL = timedelta(minutes=5)
SETTLEMENT_INTERVAL = timedelta(minutes=15)
HOUR = timedelta(hours=1)
INTERVALS_IN_AN_HOUR = HOUR // SETTLEMENT_INTERVAL

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEARS = range(1900, 9000)


def operating_day(moment: datetime) -> date:
    """Give the Operating Day of a moment, which is its date in Central time."""
    return moment.astimezone(CENTRAL).date()


def hour_ending(moment: datetime) -> int:
    """1 to 24. Hour ending 2 happens twice on the long day, and 3 never on the short one."""
    return moment.astimezone(CENTRAL).hour + 1


def day_start(day: date) -> datetime:
    """Give the midnight, Central time, at which an Operating Day begins."""
    return at_hour(day, 0)


def at_hour(day: date, hour: int) -> datetime:
    """Give the instant at which Central clocks strike an hour on a day."""
    return datetime.combine(day, time(hour), CENTRAL).astimezone(UTC)


def day_end(day: date) -> datetime:
    """23, 24 or 25 hours after the day's start."""
    return day_start(day + timedelta(days=1))


def floor_to(moment: datetime, step: timedelta) -> datetime:
    """The last mark at or before the moment, for steps that divide an hour."""
    return _EPOCH + (moment - _EPOCH) // step * step


def ceil_to(moment: datetime, step: timedelta) -> datetime:
    """The first mark at or after the moment."""
    return floor_to(moment + step - timedelta.resolution, step)


def marks(first: datetime, last: datetime, step: timedelta) -> list[datetime]:
    """Every mark from the first moment to the last, both included."""
    start = ceil_to(first, step)
    return [start + n * step for n in range((last - start) // step + 1)]


def hours_of(day: date) -> list[datetime]:
    """When each of its 23, 24 or 25 hours starts."""
    return marks(day_start(day), day_end(day) - HOUR, HOUR)


def in_words(moment: datetime) -> str:
    """Write a moment for people, as in "17:00 CDT on July 15, 2025"."""
    local = moment.astimezone(CENTRAL)
    return f"{local:%H:%M %Z} on {local:%B} {local.day}, {local.year}"


def parse_day(text: str) -> date:
    """Read an ISO 8601 date."""
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise InvalidInput(f"{text!r} is not a date such as 2025-07-15") from None
    require_sensible_year(day, text)
    return day


def parse_moment(text: str) -> datetime:
    """An ISO 8601 time, in UTC. With no offset it is Central, and must name just one moment."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise InvalidInput(f"{text!r} is not an ISO time such as 2025-07-15T17:00") from None
    require_sensible_year(moment, text)
    if moment.tzinfo:
        return moment.astimezone(UTC)
    first = moment.replace(tzinfo=CENTRAL, fold=0).astimezone(UTC)
    second = moment.replace(tzinfo=CENTRAL, fold=1).astimezone(UTC)
    if first < second:
        raise InvalidInput(
            f"{text!r} happens twice in Central time: add -05:00 for the first, -06:00 for the"
            " second"
        )
    if first > second:
        raise InvalidInput(f"{text!r} does not exist in Central time: the clocks skip that hour")
    return first


def require_sensible_year(day: date, text: str) -> None:
    """Refuse a year so far off that it is a typing mistake, and could overflow."""
    if day.year not in _YEARS:
        raise InvalidInput(f"{text!r} is outside the years {_YEARS[0]} to {_YEARS[-1]}")
