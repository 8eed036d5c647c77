"""Whose amounts a reader is looking at, and over which days."""

import calendar
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadParameter, moment_in
from ercotmis.dashboard.focus import Focus
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import Participant, User
from pricing.rules.market_time import day_start, operating_day

MOST_DAYS = 62
_MONTH = re.compile(r"((?:19|[2-8]\d)\d\d)-(0?[1-9]|1[0-2])", re.ASCII)


@dataclass(frozen=True)
class Viewpoint:
    """A reader, and the one recipient that they look at. Only the market's people can see all."""

    user: User
    code: str | None

    @property
    def who(self) -> str:
        """The subject of "receives" and "pays". It is empty where that is "you"."""
        if not self.user.sees_whole_market:
            return ""
        return self.code or "everyone together"

    @property
    def name(self) -> str:
        if not self.code:
            return "Everyone"
        return Participant.with_market_accounts.get(code=self.code).name

    @property
    def parameter(self) -> str | None:
        """The `company` of an address. A participant's own needs none."""
        return self.code if self.user.sees_whole_market else None

    @property
    def choices(self) -> dict[str, str]:
        """The recipients that the reader can choose among, by code."""
        if not self.user.sees_whole_market:
            return {}
        return {"": "Everyone"} | {code: code for code in _recipient_codes()}

    def address(self, route: str, /, *route_args: object, **given: Any) -> str:
        """Make the address of a route, for the same recipient."""
        return Focus().address(route, *route_args, **{"company": self.parameter, **given})

    def record_read(self, subject: str, span: object) -> None:
        """Log a read of totals. A read of lines is logged with the postings that hold them."""
        record_certified_read(self.user, subject, f"{self.code or 'everyone'}, {span}")


def viewpoint_of(user: User, parameters: Mapping[str, str]) -> Viewpoint:
    """Read `company`. A participant gets one answer for any but its own, registered or not."""
    typed = parameters.get("company")
    if not user.sees_whole_market:
        own = str(user.participant_id)
        if typed and not known_as(typed, [own]):
            raise BadParameter("company", "you can see only your own company's amounts")
        return Viewpoint(user, own)
    if not typed:
        return Viewpoint(user, None)
    codes = _recipient_codes()
    code = known_as(typed, codes)
    if not code:
        raise BadParameter("company", f"none has the code {typed!r}.{did_you_mean(typed, codes)}")
    return Viewpoint(user, code)


def _recipient_codes() -> list[str]:
    return list(Participant.with_market_accounts.values_list("code", flat=True))


@dataclass(frozen=True)
class DaySpan:
    """Some Operating Days in a row. Both ends are included."""

    first: date
    last: date

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"

    @property
    def days(self) -> list[date]:
        return [self.first + timedelta(days=n) for n in range((self.last - self.first).days + 1)]

    @property
    def parameters(self) -> dict[str, date]:
        return {"from": self.first, "to": self.last}


def month_around(day: date) -> DaySpan:
    """Give the calendar month that holds a day."""
    _, length = calendar.monthrange(day.year, day.month)
    return DaySpan(day.replace(day=1), day.replace(day=length))


def month_asked(parameters: Mapping[str, str]) -> DaySpan | None:
    """Read `month`, or else take the month of `day`."""
    typed = parameters.get("month")
    if not typed:
        day = day_asked(parameters, "day")
        return month_around(day) if day else None
    match = _MONTH.fullmatch(typed)
    if not match:
        raise BadParameter("month", f"{typed!r} is not a month such as 2025-07")
    return month_around(date(int(match[1]), int(match[2]), 1))


def day_asked(parameters: Mapping[str, str], name: str) -> date | None:
    """Read an optional Operating Day."""
    moment = moment_in(parameters, name, day_start)
    return operating_day(moment) if moment else None


def span_of_days(parameters: Mapping[str, str]) -> DaySpan:
    """Read `from` and `to`. With no `to`, the span is one day."""
    first = day_asked(parameters, "from")
    if not first:
        raise BadParameter("from", "give the first Operating Day, such as 2025-07-15")
    last = day_asked(parameters, "to") or first
    if last < first:
        raise BadParameter("from", f"{first} is after to, {last}")
    if (last - first).days >= MOST_DAYS:
        raise BadParameter("from", f"ask for at most {MOST_DAYS} days at a time")
    return DaySpan(first, last)
