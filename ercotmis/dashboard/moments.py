"""What every price page lets a reader choose: its days, and a past moment to see it as of."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from functools import wraps
from typing import Any

import polars as pl
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from ercotmis.core.rest import moment_in
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.models import Posting, Reader
from ercotmis.mis.postings.query import Filters, latest_posting, read
from ercotmis.mis.postings.status import with_status
from pricing import InvalidInput
from pricing.rules.market_time import day_end, day_start, parse_day


@dataclass(frozen=True)
class View:
    """One reader's view of the postings, as they stand or as they stood."""

    reader: Reader
    as_of: datetime | None = None

    @property
    def now(self) -> datetime:
        return self.as_of or timezone.now()

    def read(self, report: Report, start: datetime, end: datetime, *locations: str) -> pl.DataFrame:
        filters = Filters(start=start, end=end, locations=locations, as_of=self.as_of)
        return read(report, self.reader, filters)

    def day(self, report: Report, day: date, *locations: str) -> pl.DataFrame:
        return self.read(report, day_start(day), day_end(day), *locations)

    def latest(self, report: Report, before: datetime | None = None) -> Posting | None:
        return latest_posting(report, self.reader, self.as_of, before)

    def with_status(self, report: Report, rows: pl.DataFrame) -> pl.DataFrame:
        return with_status(report, rows, self.as_of)


def price_page(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Decorates `view(request, View, ...)`. A bad parameter gets a page that says so."""

    @wraps(view)
    def page(request: HttpRequest, **kwargs: Any) -> HttpResponse:
        try:
            return view(request, View(request.user, moment_in(given(request), "as_of")), **kwargs)
        except (InvalidInput, BadRequest) as error:
            return render(request, "400.html", {"exception": error}, status=400)

    return page


def given(request: HttpRequest) -> dict[str, str]:
    """The parameters that are not empty."""
    return {name: text.strip() for name, text in request.GET.dict().items() if text.strip()}


def chosen_day(request: HttpRequest) -> date | None:
    """Read the `day` parameter, if it is given."""
    try:
        text = given(request).get("day")
        return parse_day(text) if text else None
    except InvalidInput as error:
        raise BadRequest(f"day: {error}") from None
