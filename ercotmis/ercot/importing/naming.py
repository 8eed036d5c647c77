"""Reading what ERCOT's name for a file says: when it was posted, and which report it is."""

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
METER_DATA_STEM = "60d_SCED_SMNE_GEN_RES"
# The other files in the zip of a 60-day SCED disclosure, which no report here holds.
_NOT_KEPT = {
    METER_DATA_STEM: "meter data",
    "60d_SCED_QSE_Self_Arranged": "self-arranged services",
    "60d_SCED_DSR_Load_Data": "loads of Dynamically Scheduled Resources",
    "60d_SCED_EOC_Updates": "count of updates to Energy Offer Curves",
    "60d_SCED_AS_Offer_Updates": "count of updates to service offers",
    "60d_HDL_LDL_ManOverride": "overrides of HDL and LDL",
    "60d_AS_Capability_ManOverride": "overrides of service capability",
}
_YEARS = range(2000, 9000)
_REPEATED_HOUR_MARK = "xhr"


def time_in_name(path: str) -> datetime | None:
    """When the file was posted, in UTC, or None if its name does not say.

    `path` goes through the folders and zips that hold the file.

    A 60-day disclosure's own name has only a date, which a re-post may keep. So the time in the
    name of the zip that it came in counts, where that is later.
    """
    *holders, name = path.split("/")
    named_at = _time_in(name)
    if named_at:
        return named_at
    day = _disclosure_day_in(name)
    if not day:
        return None
    usual = disclosure_time(day)
    zipped_at = _time_in(holders[-1]) if holders else None
    return max(usual, zipped_at or usual)


def type_id_in_name(path: str) -> int | None:
    """ERCOT's report type id in the file's name, or None if it has none."""
    name = path.rpartition("/")[2]
    match = _DOCUMENT.search(name)
    return int(match["type"]) if match else None


def disclosed_but_not_kept(path: str) -> str | None:
    """What a file holds, if it is a part of a 60-day disclosure that this site passes over."""
    name = path.rpartition("/")[2].casefold()
    return next(
        (held for stem, held in _NOT_KEPT.items() if name.startswith(stem.casefold())), None
    )


def disclosure_time(day: date) -> datetime:
    """When the disclosure that is posted on a day comes out."""
    return datetime.combine(day, time(DISCLOSURE_HOUR), CENTRAL).astimezone(UTC)


def _time_in(name: str) -> datetime | None:
    for pattern, form in _TIMES:
        match = pattern.search(name)
        if not match:
            continue
        with suppress(ValueError, OverflowError):
            wall = datetime.strptime(match["day"] + match["time"], form)  # noqa: DTZ007
            if wall.year in _YEARS:
                fold = 1 if _REPEATED_HOUR_MARK in name else 0
                return wall.replace(tzinfo=CENTRAL, fold=fold).astimezone(UTC)
    return None


def _disclosure_day_in(name: str) -> date | None:
    match = _DISCLOSURE.search(name[-200:])  # a very long name would make the search slow
    if not match:
        return None
    try:
        day = datetime.strptime(match[1], "%d-%b-%y").date()  # noqa: DTZ007
    except ValueError:
        return None
    return day if day.year in _YEARS else None
