"""Dates and times as the site's tables and ERCOT's files show them, and as people copy them."""

import calendar
import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from ercotmis.core.clock.reading import market_now
from pricing import InvalidInput
from pricing.rules.market_time import CENTRAL, operating_day, parse_moment

_CLOCK = re.compile(
    r"(?:\bat )?(?<![\d:+-])(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d))?"
    r" ?(?P<half>am|pm)? ?(?P<zone>cdt|cst|cpt|ct|central|utc)?(?: on\b)?"
)
_DATES = [
    re.compile(r"(?P<year>\d{4})-(?P<month>\d\d?)-(?P<day>\d\d?)"),
    re.compile(r"(?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year>\d{4})"),  # month first, as ERCOT writes
    re.compile(r"(?P<day>\d\d?)[ -](?P<month>[a-z]+)(?:[ -](?P<year>\d{4}))?"),
    re.compile(r"(?P<month>[a-z]+) (?P<day>\d\d?)(?: (?P<year>\d{4}))?"),
]
_MONTHS = {
    spelling: number
    for number in range(1, 13)
    for spelling in (
        calendar.month_name[number].lower(),
        calendar.month_abbr[number].lower(),
        f"{number}",
        f"{number:02}",
    )
}
_WEEKDAYS = {name.lower() for name in (*calendar.day_name, *calendar.day_abbr)}
_OFFSETS = {"cdt": "-05:00", "cst": "-06:00", "utc": "+00:00"}


def as_iso(typed: str) -> str:
    """Rewrite a date or a time, such as "15 Jul 2025, 17:05 CDT" or "07/15/2025", in ISO 8601.

    Tables leave out the year of what is recent, so no year means the nearest such day. Any other
    text is returned as it came, for the reader of ISO times to take or to refuse.
    """
    words = typed.lower().replace(",", " ").split()
    text = " ".join(word for word in words if word not in _WEEKDAYS)
    clock = _CLOCK.search(text)
    date_text = text.replace(clock[0], "", 1).strip() if clock else text
    try:
        day = _day(date_text)
        if not clock:
            return day.isoformat()
        if _ends_the_day(clock):
            return f"{day + timedelta(days=1)}T00:00{_OFFSETS.get(clock['zone'], '')}"
        return f"{day}T{_time_of_day(clock)}"
    except (ValueError, OverflowError):
        return typed


def typed_moment(typed: str) -> datetime:
    """Read a time at which something is to be done, in any form that `as_iso` takes.

    People write CST all year. In summer that would be an hour off, so it is refused.
    """
    moment = parse_moment(as_iso(typed))
    named = re.search(r"C[DS]T\b", typed.upper())
    in_force = moment.astimezone(CENTRAL).tzname()
    if named and named[0] != in_force:
        raise InvalidInput(f"Central time is {in_force} at that moment, not {named[0]}")
    return moment


def is_time_of_day(typed: str) -> bool:
    """Tell whether a text is a time with no date, such as "17:05" or "5:05 pm"."""
    return bool(_CLOCK.fullmatch(typed.strip().lower()))


def _day(text: str) -> date:
    for form in _DATES:
        parts = form.fullmatch(text)
        if parts and parts["month"] in _MONTHS:
            month, day = _MONTHS[parts["month"]], int(parts["day"])
            return date(int(parts["year"]), month, day) if parts["year"] else _nearest(month, day)
    raise ValueError(text)


def _nearest(month: int, day: int) -> date:
    today = operating_day(market_now())
    candidates = []
    for year in range(today.year - 1, today.year + 2):
        with suppress(ValueError):  # 29 February
            candidates.append(date(year, month, day))
    return min(candidates, key=lambda candidate: abs(candidate - today))


def _ends_the_day(clock: re.Match[str]) -> bool:
    """The market writes the midnight at a day's end as 24:00."""
    is_on_the_hour = clock["minute"] == "00" and clock["second"] in (None, "00")
    return clock["hour"] == "24" and is_on_the_hour and not clock["half"]


def _time_of_day(clock: re.Match[str]) -> str:
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(clock[0])
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    of_day = time(hour, int(clock["minute"]), int(clock["second"] or 0))
    written = of_day.isoformat("seconds" if clock["second"] else "minutes")
    return written + _OFFSETS.get(clock["zone"], "")
