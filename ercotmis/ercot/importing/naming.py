"""What ERCOT's name for a file says of it: when it was posted, and which report it is."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time

from ercotmis.oversight.disclosures.reports import DISCLOSURE_HOUR
from pricing.rules.market_time import CENTRAL

_DOCUMENT = re.compile(r"(?:cdr|ext)\.(?P<type>\d{8})\.\d{16}\.(?P<day>\d{8})\.(?P<time>\d{6})")
_TIMES = (
    (_DOCUMENT, "%Y%m%d%H%M%S"),
    (re.compile(r"_(?P<day>\d{8})_(?P<time>\d{6})\.(?:csv|xlsx)$"), "%m%d%Y%H%M%S"),
)
_DISCLOSURE = re.compile(r"60d_.*?-(\d\d-[a-z]{3}-\d\d)(?!\d)", re.IGNORECASE)
_YEARS = range(2000, 9000)


def time_in_name(path: str) -> datetime | None:
    """`path` goes through the folders and zips that hold the file.

    A 60-day disclosure's own name has only a date, which a re-post may keep. So the time in the
    name of the zip that it came in counts, where that is later.
    """
    *holders, name = path.split("/")
    if own := _time_in(name):
        return own
    if not (day := _disclosure_day_in(name)):
        return None
    usual = disclosure_time(day)
    zipped_at = _time_in(holders[-1]) if holders else None
    return max(usual, zipped_at or usual)


def type_id_in_name(path: str) -> int | None:
    found = _DOCUMENT.search(path.rpartition("/")[2])
    return int(found["type"]) if found else None


def disclosure_time(day: date) -> datetime:
    """When the disclosure that is posted on a day comes out."""
    return datetime.combine(day, time(DISCLOSURE_HOUR), CENTRAL).astimezone(UTC)


def _time_in(name: str) -> datetime | None:
    for pattern, form in _TIMES:
        with suppress(ValueError, OverflowError):
            if found := pattern.search(name):
                wall = datetime.strptime(found["day"] + found["time"], form)  # noqa: DTZ007
                if wall.year in _YEARS:
                    return wall.replace(tzinfo=CENTRAL, fold="xhr" in name).astimezone(UTC)
    return None


def _disclosure_day_in(name: str) -> date | None:
    with suppress(ValueError):
        if found := _DISCLOSURE.search(name[-200:]):
            day = datetime.strptime(found[1], "%d-%b-%y").date()  # noqa: DTZ007
            return day if day.year in _YEARS else None
    return None
