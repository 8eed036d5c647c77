"""Which documents a reader can see: the newest, a page of the archive, or one by its id."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import islice
from typing import Any

from django.db.models import Case, Count, Max, Min, Q, QuerySet, Sum, Value, When
from django.db.models.functions import Length

from ercotmis.ercot.importing.loading import DAILY
from ercotmis.ercot.serving.documents import NO_MAPPING, Document, number_in
from ercotmis.ercot.serving.imported import (
    ImportedDay,
    days_to_compose,
    imported_days,
    is_by_time,
    is_daily,
)
from ercotmis.ercot.serving.names import CO_OPTIMIZED_STEMS
from ercotmis.markets.bus_mapping.reports import BUSES, MAPPING_TYPE_ID
from ercotmis.mis.postings.catalogue import CATALOGUE, Report
from ercotmis.mis.postings.changes import FILES
from ercotmis.mis.postings.models import Origin, Posting, PostingQuerySet, Reader
from ercotmis.mis.postings.query import Filters
from ercotmis.oversight.disclosures.reports import CO_OPTIMIZED_MARK, LOADS, OFFERS, STORAGE
from pricing.rules.market_time import operating_day

MOST_LISTED = 5000
MOST_CUT = 40_000  # over a year of Settlement Intervals; older imported days are listed whole
MOST_ROWS_OPENED = 5_000_000
_MOST_POSTINGS_SEARCHED = 10 * MOST_LISTED  # a forecast's document is a posting for each day
_NEAR = timedelta(days=2)
_FAR = timedelta(days=400)
_FREQUENT_POSTINGS = 20  # in a day


@dataclass(frozen=True)
class Posted:
    """A range of posting times, with both ends included."""

    first: datetime | None = None
    last: datetime | None = None

    def holds(self, moment: datetime) -> bool:
        return (self.first or moment) <= moment <= (self.last or moment)

    def ends_near(self, day: date) -> bool:
        ends = filter(None, (self.first, self.last))
        return any(abs(operating_day(end) - day) <= _NEAR for end in ends)

    @property
    def postings(self) -> Q:
        since = Q(posted_at__gte=self.first) if self.first else Q()
        until = Q(posted_at__lte=self.last) if self.last else Q()
        return since & until

    @property
    def days(self) -> Q:
        """The Operating Days that ERCOT would have posted in the range."""
        since = Q(operating_day__gte=operating_day(self.first) - _NEAR) if self.first else Q()
        until = Q(operating_day__lte=operating_day(self.last) + _NEAR) if self.last else Q()
        return since & until


def newest(reports: Sequence[Report], reader: Reader, *, most_cut: int) -> list[Document]:
    """With `most_cut` at 0, a day that was imported in one piece is listed in one piece."""
    postings = _postings_of(reports, reader)
    days = postings.order_by("-operating_day").values_list("operating_day", flat=True)
    for oldest in days[_MOST_POSTINGS_SEARCHED : _MOST_POSTINGS_SEARCHED + 1]:
        postings = postings.filter(operating_day__gte=oldest)
    groups, composed = _split(reports, postings, Posted(), most_cut)
    return list(_merged(_documents(groups[:MOST_LISTED]), composed))


def archive_page(
    reports: Sequence[Report], reader: Reader, posted: Posted, skipped: int, size: int
) -> tuple[list[Document], int]:
    """Newest first, and how many there are in all."""
    groups, composed = _split(reports, _postings_of(reports, reader), posted, MOST_CUT)
    total = groups.count() + len(composed)
    if skipped >= total:
        return [], total
    # However the two kinds interleave, this many groups come before the page.
    passed = max(skipped - len(composed), 0)
    merged = _merged(_documents(groups[passed : skipped + size]), composed)
    return list(islice(merged, skipped - passed, skipped - passed + size)), total


class Finder:
    """It remembers the last day that it cut, since a day's documents are asked for together."""

    def __init__(self, reader: Reader) -> None:
        self._postings = Posting.objects.visible_to(reader)
        self._cut: dict[int, Document] = {}

    def find(self, id: str) -> Document | None:
        if not (id.isascii() and id.isdigit() and len(id) < 20):
            return None
        is_xml = int(id) % 2 == 1
        if int(id) == NO_MAPPING.id:
            return NO_MAPPING
        found = self._csv(int(id) - 1 if is_xml else int(id))
        return replace(found, format="xml") if found and is_xml else found

    def _csv(self, id: int) -> Document | None:
        if id in self._cut:
            return self._cut[id]
        number = number_in(id)
        posting = self._postings.filter(number=number).defer("payload").first()
        if not posting:
            return None
        report = CATALOGUE[posting.report]
        if not _is_listed(report):
            return None
        postings = self._postings.filter(report=report.id)
        is_composed = id != 2 * number
        if posting.origin != Origin.IMPORTED or not (is_daily(report) or is_by_time(report)):
            return None if is_composed else _posted_with(posting, postings, id)
        used = Q(number__lte=number) if is_composed else Q(number=number)
        for day in imported_days(
            report, postings.filter(used, operating_day=posting.operating_day)
        ):
            whole = day.whole()
            if whole.id == id:
                return whole
            if is_by_time(report):
                self._cut = {each.id: each for each in day.cut()}
        return self._cut.get(id)


def _is_listed(report: Report) -> bool:
    """The mapping's tables are one document, listed by its first. So are a disclosure's."""
    if report in (STORAGE, OFFERS):
        return False
    return report.ercot_type_id != MAPPING_TYPE_ID or report is BUSES


def _postings_of(reports: Sequence[Report], reader: Reader) -> PostingQuerySet:
    ids = [report.id for report in reports if _is_listed(report)]
    postings = Posting.objects.visible_to(reader).filter(report__in=ids)
    if LOADS in reports:  # under the ORDC, its file is a document of its own
        return postings.exclude(report=LOADS.id, other_columns__contains=CO_OPTIMIZED_MARK)
    return postings


def _split(
    reports: Sequence[Report], postings: PostingQuerySet, posted: Posted, most_cut: int
) -> tuple[QuerySet[Any, Any], list[Document]]:
    """The groups of postings that are documents as they stand, and the documents of the rest."""
    as_they_stand = postings.filter(posted.postings)
    composed: list[Document] = []
    for report in reports:
        if not (is_daily(report) or is_by_time(report)):
            as_they_stand = as_they_stand.filter(~Q(report=report.id) | _AS_FIRST_POSTED)
            continue
        own = postings.filter(report=report.id)
        near = own
        if posted.first or posted.last:
            in_range = own.filter(posted.postings | posted.days, origin=Origin.IMPORTED)
            near = own.filter(operating_day__in=in_range.values("operating_day"))
        days = days_to_compose(report, near)
        replaced = Q(origin=Origin.IMPORTED, operating_day__in=days) | Q(origin=Origin.CORRECTION)
        as_they_stand = as_they_stand.exclude(Q(report=report.id) & replaced)
        imported = imported_days(report, own.filter(operating_day__in=days))
        composed += (d for d in _composed(imported, posted, most_cut) if posted.holds(d.posted_at))
    groups = _grouped(as_they_stand, by_day=[report.id for report in reports if is_by_time(report)])
    return groups, sorted(composed, key=_age, reverse=True)


def _composed(days: Iterator[ImportedDay], posted: Posted, most_cut: int) -> Iterator[Document]:
    """Days are cut as far back as one request can afford, and wherever a range of times ends."""
    documents_left = most_cut
    rows_left = MOST_ROWS_OPENED
    for day in days:
        is_affordable = documents_left > 0 and rows_left > 0
        came_in_pieces = most_cut == 0 and not day.rows_to_open
        is_worth_cutting = is_affordable or came_in_pieces or posted.ends_near(day.day)
        if is_by_time(day.report) and is_worth_cutting:
            cut = day.cut()
            documents_left -= len(cut)
            rows_left -= day.rows_to_open
            yield from cut
        else:
            yield day.whole()


def _grouped(postings: PostingQuerySet, by_day: Sequence[str] = ()) -> QuerySet[Any, Any]:
    """Newest first. It names no column that SQLite stores behind the payload.

    In the reports `by_day`, an imported document's id finds one day's rows, so a file that crosses
    midnight is listed as two.
    """
    own_day = When(origin=Origin.IMPORTED, report__in=by_day, then="operating_day")
    days_apart = {"day": Case(own_day)} if by_day else {}
    return (
        postings.values("posted_at", "report", "owner", **days_apart)
        .annotate(
            first=Min("sequence"),
            start=Min("span_start"),
            end=Max("span_end"),
            count=Count("pk"),
            rows=Sum("row_count"),
        )
        .order_by("-posted_at", "-first")
    )


def _documents(groups: QuerySet[Any, Any]) -> Iterator[Document]:
    remaining = iter(groups)
    while batch := list(islice(remaining, 500)):
        firsts = Posting.objects.filter(pk__in=[group["first"] for group in batch])
        # Reading `other_columns` means passing the payload, so it is done only where it counts.
        layout = Case(When(report__in=CO_OPTIMIZED_STEMS, then="other_columns"), default=Value(""))
        about = {
            sequence: rest
            for sequence, *rest in firsts.values_list(
                "sequence", "number", Length("payload"), layout
            )
        }
        for group in batch:
            if group["first"] not in about:  # retention has just removed it
                continue
            number, stored_bytes, other_columns = about[group["first"]]
            own = Q(posted_at=group["posted_at"], owner=group["owner"]) & _AS_FIRST_POSTED
            yield Document(
                report=CATALOGUE[group["report"]],
                csv_id=2 * number,
                posted_at=group["posted_at"],
                start=group["start"],
                end=group["end"],
                source=Filters(start=group["start"], end=group["end"], postings=own),
                source_rows=group["rows"],
                stored_bytes=stored_bytes * group["count"],
                other_columns=other_columns,
            )


def _posted_with(posting: Posting, postings: PostingQuerySet, id: int) -> Document | None:
    """The document of all that was posted along with a posting."""
    same = postings.filter(_AS_FIRST_POSTED, posted_at=posting.posted_at, owner=posting.owner_id)
    if not same.filter(pk=posting.pk).exists():
        return None
    day = posting.operating_day
    nearby = same.filter(operating_day__range=(day - _NEAR, day + _NEAR))
    # A wide search of a report that is posted all day long is slow, and needed only if the
    # document reaches the edge of the narrow one.
    is_frequent = postings.filter(operating_day=day).count() > _FREQUENT_POSTINGS
    may_go_on = nearby.filter(operating_day__in=(day - _NEAR, day + _NEAR)).exists()
    if may_go_on or not is_frequent or posting.origin == Origin.CORRECTION:
        nearby = same.filter(operating_day__range=(day - _FAR, day + _FAR))
    return next((replace(each, csv_id=id) for each in _documents(_grouped(nearby))), None)


def _merged(first: Iterator[Document], second: Sequence[Document]) -> Iterator[Document]:
    return iter(heapq.merge(first, second, key=lambda each: each.posted_at, reverse=True))


def _age(document: Document) -> tuple[datetime, int]:
    return document.posted_at, document.id


# A correction reaches the archive as its own file, and leaves the first documents as they were.
_AS_FIRST_POSTED = (
    Q(origin=Origin.COMPUTED)
    | Q(origin=Origin.IMPORTED) & (Q(rank=0) | Q(rank__lte=DAILY))
    | Q(origin=Origin.CORRECTION, report__in=[file.report.id for file in FILES.values()])
)
