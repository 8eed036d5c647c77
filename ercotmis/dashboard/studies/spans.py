"""The spans that a user could study, going by the 15-minute prices that have been posted."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.db.models import Max, Min

from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.designs import has_imported_prices
from ercotmis.mis.postings.models import Posting
from ercotmis.people.participants.models import User
from ercotmis.studies.question import StudyQuestion
from ercotmis.studies.requests.secrecy import clear_of_secret_days
from pricing.rules.market_time import CENTRAL, day_end, day_start

WEEK_DAYS = 7
_DAY = timedelta(days=1)
_MOST_STRETCHES_NAMED = 4


class PricedSpan(NamedTuple):
    """From the start of the first priced interval of some days to the end of their last."""

    start: datetime
    end: datetime
    days: Sequence[date]

    @property
    def label(self) -> str:
        """Name its days and, for part of one day, its times."""
        first, last = self.days[0], self.days[-1]
        if first != last:
            return f"{first:%-d %b} to {last:%-d %b}"
        if (self.start, self.end) == (day_start(first), day_end(first)):
            return f"{first:%a %-d %b}"
        start, end = self.start.astimezone(CENTRAL), self.end.astimezone(CENTRAL)
        return f"{first:%a %-d %b}, {start:%H:%M}–{end:%H:%M}"

    def open_to(self, user: User) -> "PricedSpan":
        """Leave out an hour that the user would be refused, as the last one disclosed always is."""
        if user.sees_whole_market:
            return self
        start, end = clear_of_secret_days(StudyQuestion(start=self.start, end=self.end))
        return PricedSpan(start, end, self.days) if start < end else self


def priced_span(days: Sequence[date]) -> PricedSpan:
    """Give the span of some days that have prices, in order."""
    postings = Posting.objects.filter(report=SETTLEMENT_POINT_PRICES.id, operating_day__in=days)
    ends = postings.aggregate(start=Min("span_start"), end=Max("span_end"))
    return PricedSpan(ends["start"], ends["end"], days)


def last_seven_days(open_days: Sequence[date]) -> PricedSpan:
    """Give the seven days that end with the last priced one, or as many of them as have prices.

    Imported days are studied in another way than this market's own, so the two are never mixed.
    """
    last = open_days[-1]
    is_imported = has_imported_prices(last)
    days: list[date] = []
    for day in reversed(open_days):
        if (last - day).days >= WEEK_DAYS or has_imported_prices(day) != is_imported:
            break
        days.insert(0, day)
    return priced_span(days)


def shortcuts_among(open_days: Sequence[date], user: User) -> list[PricedSpan]:
    """List the latest days one by one, the newest first, and then the last week as a whole."""
    if not open_days:
        return []
    days = [priced_span([day]) for day in reversed(open_days[-WEEK_DAYS:])]
    week = last_seven_days(open_days)
    spans = [*days, week] if len(week.days) > 1 else days
    return [span.open_to(user) for span in spans]


def days_in_stretches(days: Sequence[date]) -> str:
    """Write days as in "1 Jul 2025 to 3 Jul 2025, 15 Jul 2025", or sum up very many stretches."""
    stretches: list[list[date]] = []
    for day in days:
        if stretches and day - stretches[-1][-1] == _DAY:
            stretches[-1].append(day)
        else:
            stretches.append([day])
    if len(stretches) > _MOST_STRETCHES_NAMED:
        return f"{len(days):,} days from {_first_to_last(days)}"
    return ", ".join(map(_first_to_last, stretches))


def _first_to_last(days: Sequence[date]) -> str:
    return " to ".join(f"{day:%-d %b %Y}" for day in sorted({days[0], days[-1]}))
