"""What has changed since a past moment."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import polars as pl
from django.db.models import Count, Max, Min, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.rest import moment_in
from ercotmis.dashboard.moments import View, given, price_page
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.catalogue import Area, Report, all_reports
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Origin, Posting, PostingQuerySet
from ercotmis.mis.postings.query import NOTICE
from pricing.rules.market_time import HOUR

_DAYS_COMPARED = 10
_CHANGES_LISTED = 25
_NOTICES_LISTED = 30


@price_page
def changes_page(request: HttpRequest, view: View) -> HttpResponse:
    """List the corrections, notices and Public postings since a moment."""
    since = moment_in(given(request), "since") or view.now - 24 * HOUR
    later = Posting.objects.visible_to(view.reader).filter(area=Area.PUBLIC, posted_at__gt=since)
    counts = dict(later.values_list("report").annotate(Count("pk")))
    priced = [report for report in all_reports() if report.price_kind and report.id in counts]
    context = {
        "since": since,
        "corrected": [each for report in priced for each in _corrected(report, later, view, since)],
        "notices": Notice.objects.filter(Q(issued_at__gt=since) | Q(ended_at__gt=since))[
            :_NOTICES_LISTED
        ],
        "posted": [(report, counts[report.id]) for report in all_reports() if report.id in counts],
    }
    return render(request, "dashboard/changes.html", context)


def _corrected(
    report: Report, later: PostingQuerySet, view: View, since: datetime
) -> Iterator[dict[str, Any]]:
    """Prices that had been posted by then, and are now different."""
    days = later.filter(report=report.id, origin=Origin.CORRECTION).values("operating_day")
    spans = days.annotate(start=Min("span_start"), end=Max("span_end")).order_by("-operating_day")
    count = 0
    largest = list[pl.DataFrame]()
    for span in spans[:_DAYS_COMPARED]:
        changed = _changed(report, view, since, span["start"], span["end"])
        count += changed.height
        largest.append(_largest(changed))
    if count:
        yield {"report": report, "count": count, "rows": _largest(pl.concat(largest)).to_dicts()}


def _changed(
    report: Report, view: View, since: datetime, start: datetime, end: datetime
) -> pl.DataFrame:
    then = View(view.reader, since).read(report, start, end).select(*report.row_key, *report.prices)
    both = view.read(report, start, end).join(then, report.row_key, suffix=" then")
    changed = pl.concat(
        both.filter(pl.col(name) != pl.col(f"{name} then")).select(
            TIME,
            NOTICE,
            name=pl.col(report.key[0]) if report.key else pl.lit(report.column(name).csv_name),
            then=pl.col(f"{name} then").cast(float),
            now=pl.col(name).cast(float),
        )
        for name in report.prices
    )
    return changed.with_columns(change=pl.col("now") - pl.col("then"))


def _largest(changes: pl.DataFrame) -> pl.DataFrame:
    order = pl.arg_sort_by(-pl.col("change").abs(), TIME, "name").head(_CHANGES_LISTED)
    return changes.select(pl.all().gather(order))  # a copy: a slice would keep the whole day
