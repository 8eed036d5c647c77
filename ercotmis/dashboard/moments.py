"""What every price page lets a reader choose: its days, and a past moment to see it as of."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from functools import wraps
from typing import Any

import polars as pl
from django.core.exceptions import BadRequest
from django.db.models import Q
from django.http import HttpRequest, HttpResponse

from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.rest import BadParameter, moment_in
from ercotmis.ercot.importing.loading import DAILY
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.models import Posting, Reader
from ercotmis.mis.postings.query import Filters, latest_posting, read
from ercotmis.mis.postings.status import with_status
from pricing.rules.market_time import day_end, day_start, operating_day

# An imported correction file gives a day only the few prices that it names.
_WHOLE_FILES = Q(rank__lte=DAILY) | Q(rank__gte=0)


class _BadDay(BadParameter, BadRequest):
    """Answered with status 400 even by a page that does not show it beside its field."""


@dataclass(frozen=True)
class View:
    """One reader's view of the postings, as they stand or as they stood."""

    reader: Reader
    as_of: datetime | None = None

    @property
    def now(self) -> datetime:
        return self.as_of or market_now()

    def read(self, report: Report, start: datetime, end: datetime, *locations: str) -> pl.DataFrame:
        filters = Filters(start=start, end=end, locations=locations, as_of=self.as_of)
        return read(report, self.reader, filters)

    def day(self, report: Report, day: date, *locations: str) -> pl.DataFrame:
        return self.read(report, day_start(day), day_end(day), *locations)

    def latest(self, report: Report, before: datetime | None = None) -> Posting | None:
        return latest_posting(report, self.reader, self.as_of, before)

    def last_day(self, report: Report, up_to: date | None = None) -> date | None:
        """The last day, up to a given one, for which a report has rows."""
        last = self.latest(report, day_end(up_to) if up_to else None)
        if last and not up_to and DAILY < last.rank < 0:
            last = latest_posting(report, self.reader, self.as_of, among=_WHOLE_FILES) or last
        return last.operating_day if last else None

    def usual_day(self, *reports: Report) -> date:
        """The day that a page opens on: the last of the first of these reports that has any rows.

        It is today only on an empty site.
        """
        days = filter(None, map(self.last_day, reports))
        return next(days, operating_day(self.now))

    def with_status(self, report: Report, rows: pl.DataFrame) -> pl.DataFrame:
        return with_status(report, rows, self.as_of)


def price_page(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Decorate `view(request, View, ...)`, a page that can be shown as it stood at `as_of`.

    Links to it then carry the reader's focus, and a bad parameter is shown beside its field.
    """

    @showing_bad_choices
    @wraps(view)
    def page(request: HttpRequest, **kwargs: Any) -> HttpResponse:
        return view(request, View(request.user, moment_in(given(request), "as_of")), **kwargs)

    page.is_price_page = True  # type: ignore[attr-defined]
    return page


def given(request: HttpRequest) -> dict[str, str]:
    """The parameters that are not empty."""
    return {name: text.strip() for name, text in request.GET.dict().items() if text.strip()}


def chosen_day(request: HttpRequest) -> date | None:
    """Read the `day` parameter, if it is given."""
    try:
        start = moment_in(given(request), "day", day_start)
    except BadParameter as error:
        raise _BadDay(error.name, error.problem) from None
    return operating_day(start) if start else None
