"""Imported days as ERCOT would have posted them: each row once, in the document of its time.

ERCOT's clients choose documents by name or posting time, and join all that they chose. Imported
files need not suit them: a yearly history holds whole days, and two files can hold the same row.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import groupby, pairwise

import polars as pl
from django.db.models import Count, F, Max, Q
from django.db.models.functions import Length

from ercotmis.ercot.importing.loading import DAILY
from ercotmis.ercot.serving.documents import ONE_SECOND, Document, composed_id
from ercotmis.ercot.serving.names import CO_OPTIMIZED_STEMS, INTERVAL, RUN, names_of
from ercotmis.markets.dayahead.reports.common import BY_1330
from ercotmis.markets.dayahead.schedule import on_eve
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.encoding import decode
from ercotmis.mis.postings.models import Origin, Posting, PostingQuerySet
from ercotmis.mis.postings.query import Filters
from pricing.rules.market_time import HOUR, SCED_INTERVAL, day_start

_SHADOW_PRICES = "np6-86-cd"  # ERCOT posts an hour's runs together
_BY_TIME_POSTED = (_SHADOW_PRICES, "np6-331-cd", "np6-332-cd")  # their names have no time
_ZONE_LOAD = "np6-345-cd"
_FIRST_VALUES = Q(origin=Origin.IMPORTED, rank__lte=DAILY)  # not those of a correction file


@dataclass(frozen=True)
class _Held:
    """What is known of a posting without opening it."""

    operating_day: date
    number: int
    span_start: datetime
    span_end: datetime
    posted_at: datetime
    rank: int
    row_count: int
    sha256: str
    stored_bytes: int
    other_columns: str


def is_daily(report: Report) -> bool:
    """Whether ERCOT posts one document of the report for each Operating Day."""
    return report.ercot_type_id is not None and (
        report.schedule is BY_1330 or report.id == _ZONE_LOAD
    )


def is_by_time(report: Report) -> bool:
    """Whether its documents are chosen by SCED run or Settlement Interval."""
    return names_of(report).stem.endswith((RUN, INTERVAL)) or report.id in _BY_TIME_POSTED


def days_to_compose(report: Report, postings: PostingQuerySet) -> list[date]:
    """The days whose imported postings cannot each be served as the document that it came in."""
    is_imported = Q(origin=Origin.IMPORTED)
    if is_daily(report):
        return list(postings.filter(is_imported).values_list("operating_day", flat=True).distinct())
    if not is_by_time(report):
        return []
    days = (
        postings.exclude(origin=Origin.COMPUTED)
        .values("operating_day")
        .annotate(
            all=Count("pk"),
            imported=Count("pk", filter=is_imported),
            starts=Count("span_start", distinct=True),
            times_posted=Count("posted_at", distinct=True),
            longest=Max(F("span_end") - F("span_start")),
        )
        .filter(imported__gt=0)
    )
    usual = 2 * HOUR if report.id == _SHADOW_PRICES else report.period
    overlap = Q(all__gt=F("starts")) | Q(all__gt=F("times_posted"))
    unusual = days.filter(overlap | Q(longest__gt=usual)).values_list("operating_day", flat=True)
    if report.id != _SHADOW_PRICES:
        return list(unusual)
    return list({*unusual, *_days_with_shared_runs(report, postings.filter(is_imported))})


def _days_with_shared_runs(report: Report, postings: PostingQuerySet) -> Iterator[date]:
    """Where a file holds several runs, two can overlap though they start at different times."""
    spans = postings.order_by("span_start").values_list("operating_day", "span_start", "span_end")
    for (_, _, earlier_end), (day, start, _) in pairwise(spans.iterator()):
        if start <= earlier_end - report.period:
            yield day


class ImportedDay:
    """One report's imported postings of one Operating Day."""

    def __init__(self, report: Report, held: Sequence[_Held]) -> None:
        self.report = report
        self._held = held
        self.day = held[0].operating_day
        # A later import makes new documents with new ids, and leaves the old ones as they were.
        self._last_number = max(each.number for each in held)

    @property
    def rows_to_open(self) -> int:
        """What `cut` must read to learn the day's times."""
        return sum(each.row_count for each in self._held if not self._has_one_time(each))

    def whole(self) -> Document:
        return self._document(self._held)

    def cut(self) -> list[Document]:
        """A document for each SCED run or Settlement Interval."""
        holders: dict[datetime, list[_Held]] = defaultdict(list)
        for each in self._held:
            for time in self._times(each):
                holders[time].append(each)
        return [self._document(held, time) for time, held in holders.items()]

    def _times(self, posting: _Held) -> list[datetime]:
        if self._has_one_time(posting):
            return [posting.span_start.replace(microsecond=0)]
        return _times_in(posting.number, posting.sha256).to_list()

    def _has_one_time(self, posting: _Held) -> bool:
        return posting.span_end - posting.span_start == self.report.period

    def _document(self, held: Sequence[_Held], time: datetime | None = None) -> Document:
        """The rows that these postings have for one time, or all their rows."""
        first = min(each.span_start for each in held)
        last = max(each.span_end for each in held) - self.report.period
        start = time or first
        end = (time or last) + self.report.period
        is_one_posting = len(held) == 1 and (time is None or first == last)
        if is_one_posting:
            id = 2 * held[0].number
            postings = Q(number=held[0].number)
        else:
            second = (time - day_start(self.day)) // ONE_SECOND if time else None
            id = composed_id(self._last_number, second)
            postings = _FIRST_VALUES & Q(number__lte=self._last_number)
        share = (end - start) / (last + self.report.period - first)
        return Document(
            report=self.report,
            csv_id=id,
            posted_at=self._posted_at(held, end, is_cut=time is not None),
            start=start,
            end=end,
            source=Filters(start=first, end=last + timedelta.resolution, postings=postings),
            is_cut=time is not None and not is_one_posting,
            source_rows=sum(each.row_count for each in held),
            stored_bytes=round(share * max(each.stored_bytes for each in held)),
            other_columns=held[0].other_columns if self.report.id in CO_OPTIMIZED_STEMS else "",
        )

    def _posted_at(self, held: Sequence[_Held], end: datetime, *, is_cut: bool) -> datetime:
        """When the first file just like it was posted, or else when ERCOT would have posted one."""
        usual_files = [each for each in held if each.rank == DAILY]
        if is_cut:
            usual_files = [each for each in usual_files if self._has_one_time(each)]
        elif is_by_time(self.report) and len(held) > 1:
            usual_files = []  # each is only a part of the day
        if usual_files:
            return min(each.posted_at for each in usual_files)
        if self.report.schedule is BY_1330:
            return on_eve(self.day, (13, 30))
        return end - SCED_INTERVAL if self.report.period == SCED_INTERVAL else end


def imported_days(report: Report, postings: PostingQuerySet) -> Iterator[ImportedDay]:
    """Newest first."""
    rows = (
        postings.filter(_FIRST_VALUES)
        .annotate(stored_bytes=Length("payload"))
        .order_by("-operating_day")
        .values_list(*_Held.__annotations__)
    )
    held = (_Held(*row) for row in rows.iterator())
    for _, of_day in groupby(held, lambda each: each.operating_day):
        yield ImportedDay(report, list(of_day))


@lru_cache(maxsize=1024)
def _times_in(number: int, sha256: str) -> pl.Series:
    payload = Posting.objects.get(number=number, sha256=sha256).payload
    return decode(payload)[TIME].dt.truncate("1s").unique().sort()
