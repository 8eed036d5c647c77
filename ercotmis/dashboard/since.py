"""What has changed since a past moment."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from typing import Any

import polars as pl
from django.db.models import Count, Max, Min, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.bad_choices import bad_choices
from ercotmis.core.rest import BadParameter, moment_in
from ercotmis.dashboard.moments import View, chosen_day, given, price_page
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.catalogue import Area, Report, all_reports
from ercotmis.mis.postings.changes import FILES
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.laying_out import era_on
from ercotmis.mis.postings.models import Origin, Posting, PostingQuerySet
from ercotmis.mis.postings.query import NOTICE, ORIGIN, POSTED_AT, Filters, read, utc
from pricing.rules.market_time import HOUR, day_start, in_words

_USUAL_WINDOW = 24 * HOUR
_DAYS_COMPARED = 10
_CHANGES_LISTED = 25
_NOTICES_LISTED = 30


@price_page
def changes_page(request: HttpRequest, view: View) -> HttpResponse:
    """List the corrections, notices and Public postings since a moment."""
    public = Posting.objects.visible_to(view.reader).filter(area=Area.PUBLIC)
    if view.as_of:
        public = public.filter(posted_at__lte=view.as_of)
    since = _since(request, view, public)
    context: dict[str, Any] = {"since": since, "as_of": view.as_of, "now": view.now}
    if bad_choices(request):
        return render(request, "dashboard/changes.html", context)

    later = public.filter(posted_at__gt=since)
    by_report = list(later.values_list("report").annotate(Count("pk"), Max("operating_day")))
    counts = {id: count for id, count, _ in by_report}
    last_days = {id: day for id, _, day in by_report}
    priced = [report for report in all_reports() if report.price_kind and report.id in counts]
    issued = Q(issued_at__gt=since, issued_at__lte=view.now)
    ended = Q(ended_at__gt=since, ended_at__lte=view.now)
    notices = Notice.objects.filter(issued | ended)
    context |= {
        "corrected": [each for report in priced for each in _corrected(report, later, view, since)],
        "notices": notices[:_NOTICES_LISTED],
        "notices_left_out": max(notices.count() - _NOTICES_LISTED, 0),
        "posted": [
            (report, _title_on(report, last_days[report.id]), counts[report.id])
            for report in all_reports()
            if report.id in counts
        ],
    }
    return render(request, "dashboard/changes.html", context)


def _title_on(report: Report, day: date) -> str:
    is_renamed = any(era.title for era in report.eras)
    return (is_renamed and era_on(report, day).title) or report.title


def _since(request: HttpRequest, view: View, postings: PostingQuerySet) -> datetime:
    """The moment that was asked for, or a past day's start, or a day before the last posting."""
    since = moment_in(given(request), "since", day_start)
    if since and view.as_of and since > view.as_of:
        raise BadParameter("since", f"choose a time before {in_words(view.as_of)}")
    if since:
        return since
    day = chosen_day(request)
    usual = view.now.replace(second=0, microsecond=0) - _USUAL_WINDOW  # as the heading gives it
    if day:
        return min(day_start(day), usual)
    if postings.filter(posted_at__gt=usual).exists():
        return usual
    last_posted_at: datetime | None = postings.aggregate(last=Max("posted_at"))["last"]
    return last_posted_at - _USUAL_WINDOW if last_posted_at else usual


def _corrected(
    report: Report, later: PostingQuerySet, view: View, since: datetime
) -> Iterator[dict[str, Any]]:
    """A report's prices that the corrections among the `later` postings have changed."""
    days = later.filter(report=report.id, origin=Origin.CORRECTION).values("operating_day")
    spans = list(
        days.annotate(start=Min("span_start"), end=Max("span_end")).order_by("-operating_day")
    )
    count = 0
    largest = list[pl.DataFrame]()
    for span in spans[:_DAYS_COMPARED]:
        changed = _changed(report, view, since, span["start"], span["end"])
        count += changed.height
        largest.append(_largest(changed))
    earlier_days = [span["operating_day"] for span in spans[_DAYS_COMPARED:]]
    if count or earlier_days:
        file = FILES.get(report)
        yield {
            "report": report,
            "title": _title_on(report, spans[0]["operating_day"]),
            "count": count,
            "rows": _largest(pl.concat(largest)).to_dicts(),
            "earlier_days": earlier_days,
            "file": file.report if file else report,
            "first_day": spans[-1]["operating_day"],
            "last_day": spans[0]["operating_day"],
        }


def _changed(
    report: Report, view: View, since: datetime, start: datetime, end: datetime
) -> pl.DataFrame:
    """Each price beside what it would be without the corrections made since.

    That is its value then or, if it was posted later, its value as first posted.
    """
    span = Filters(start=start, end=end, as_of=view.as_of)
    uncorrected = replace(span, postings=~Q(origin=Origin.CORRECTION, posted_at__gt=since))
    before = read(report, view.reader, uncorrected).select(*report.row_key, *report.every_price)
    corrected = read(report, view.reader, span).filter(
        pl.col(ORIGIN) == Origin.CORRECTION.value, pl.col(POSTED_AT) > utc(since)
    )
    both = corrected.join(before, report.row_key, "left", suffix=" then", nulls_equal=True)
    changed = pl.concat(
        both.filter(pl.col(name).ne_missing(pl.col(f"{name} then"))).select(
            TIME,
            NOTICE,
            name=_label(report, name),
            location=pl.col(report.key[0]) if report.location else pl.lit(""),
            then=pl.col(f"{name} then").cast(float),
            now=pl.col(name).cast(float),
            number_format=pl.lit(f"{report.column(name).decimals}g"),  # as in the report's file
        )
        for name in report.every_price
    )
    return changed.with_columns(change=pl.col("now") - pl.col("then"))


def _label(report: Report, price: str) -> pl.Expr:
    """What a price is for: its row's key, and its column if a row has several prices."""
    parts = [pl.col(name).cast(pl.String) for name in report.key]
    if len(report.prices) > 1 or not parts:
        parts.append(pl.lit(report.column(price).csv_name))
    return pl.concat_str(parts, separator=" · ", ignore_nulls=True)


def _largest(changes: pl.DataFrame) -> pl.DataFrame:
    size = pl.coalesce("change", "now", "then").abs()
    order = pl.arg_sort_by(-size, TIME, "name").head(_CHANGES_LISTED)
    return changes.select(pl.all().gather(order))  # a copy: a slice would keep the whole day
