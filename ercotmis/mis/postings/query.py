"""Reading a report. A row's value as of T is the one in the newest posting, by T, that holds it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any
from uuid import UUID

import polars as pl
from django.db.models import Case, Max, Q, Value, When

from ercotmis.core.clock.reading import market_now
from ercotmis.core.rest import BadParameter, Refused
from ercotmis.mis.postings import payloads
from ercotmis.mis.postings.catalogue import Area, Report, all_reports
from ercotmis.mis.postings.columns import HELD, TIME, TIME_TYPE
from ercotmis.mis.postings.models import (
    MarketReader,
    Origin,
    Posting,
    PostingQuerySet,
    Reader,
    areas_open_to,
)
from ercotmis.mis.postings.months import WORTH_CACHING, MonthReader
from ercotmis.mis.postings.time_limit import require_time_left
from ercotmis.people.participants.audit_trail import record_certified_read
from pricing.rules.market_time import CENTRAL, operating_day

MOST_DAYS = 1100
_FEW_LOCATIONS = 32
POSTED_AT = "postedAt"
ORIGIN = "origin"
NOTICE = "notice"
_OF_POSTING = {POSTED_AT: TIME_TYPE, HELD: pl.Boolean(), ORIGIN: pl.String(), NOTICE: pl.String()}
_RANK = "_rank"
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Between imported postings that are otherwise level, the order of their arrival must not decide.
OLDEST_FIRST = (
    "rank",
    "posted_at",
    Case(When(rank__lt=0, then="sha256"), default=Value("")),
    "sequence",
)


@dataclass(frozen=True, kw_only=True)
class Filters:
    """Which of a report's rows to read, and as of when."""

    start: datetime | None = None
    end: datetime | None = None  # not included
    locations: tuple[str, ...] = ()
    as_of: datetime | None = None
    posting: UUID | None = None  # just this one, whatever came after it
    postings: Q | None = None  # only those that meet this
    every_version: bool = False  # oldest first

    def __str__(self) -> str:
        moments = {"from": self.start, "to": self.end, "as of": self.as_of}
        parts = {name: at and at.astimezone(CENTRAL).isoformat() for name, at in moments.items()}
        parts |= {"location": ",".join(self.locations), "posting": str(self.posting or "")}
        return ", ".join(f"{name} {text}" for name, text in parts.items() if text) or "all rows"


def reports_open_to(reader: Reader) -> list[Report]:
    """Give the reports of every area that a reader may enter."""
    return [report for report in all_reports() if report.area in areas_open_to(reader)]


def read(report: Report, reader: Reader, filters: Filters) -> pl.DataFrame:
    """All matching rows, in key order, each with what its posting says of it."""
    return pl.concat(list(read_by_day(report, reader, filters)) or [no_rows(report)])


def read_by_day(report: Report, reader: Reader, filters: Filters) -> Iterator[pl.DataFrame]:
    """As `read`, in whole Operating Days, so that a long range needs little memory."""
    if report.area == Area.CERTIFIED:
        record_certified_read(reader, report.id, str(filters))
    postings = matching_postings(report, reader, filters)
    days = dict(
        postings.values_list("operating_day").annotate(Max("sequence")).order_by("operating_day")
    )
    if len(days) > MOST_DAYS and reader is not MarketReader.JOBS:
        raise BadParameter("from", f"ask for at most {MOST_DAYS:,} days of rows at a time")

    def asked_rows(day: date) -> pl.DataFrame:
        if reader is not MarketReader.JOBS:
            require_time_left()
        return _day_rows(report, day, postings, filters)

    is_plain = filters == Filters(start=filters.start, end=filters.end, locations=filters.locations)
    is_long = len(days) >= WORTH_CACHING and 0 < len(filters.locations) <= _FEW_LOCATIONS
    if not (is_plain and is_long and report.area != Area.CERTIFIED):
        return map(asked_rows, days)

    def every_row(day: date, last: int) -> pl.DataFrame:
        if reader is not MarketReader.JOBS:
            require_time_left()
        whole = Filters(postings=Q(sequence__lte=last))
        return _day_rows(report, day, matching_postings(report, reader, whole), whole)

    months = MonthReader(report, filters.locations, no_rows(report), asked_rows, every_row)
    # Unlike a generator, `map` keeps no rows while a download waits for its reader.
    return map(lambda rows: rows.filter(_wanted(report, filters)), months.read(days))  # noqa: C417


def no_rows(report: Report) -> pl.DataFrame:
    """Give an empty table with the columns that `read` gives."""
    return pl.DataFrame(schema=report.whole_schema | _OF_POSTING)


def as_shown(report: Report, reader: Reader, filters: Filters) -> Report:
    """For JSON and Parquet: the first layout, and every column that the matching postings add."""
    if not report.optional_columns:
        return report
    postings = matching_postings(report, reader, filters).exclude(other_columns="")
    return report.showing(
        ",".join(postings.values_list("other_columns", flat=True).distinct()).split(",")
    )


def latest_posting(
    report: Report,
    reader: Reader,
    as_of: datetime | None = None,
    before: datetime | None = None,
    among: Q | None = None,
) -> Posting | None:
    """The posting that reaches furthest forward. A simulated future counts only if it is all."""
    filters = Filters(as_of=as_of, end=before, postings=among)
    postings = matching_postings(report, reader, filters).defer("payload")
    postings = postings.order_by("-operating_day", "-span_end", "-sequence")
    return postings.filter(posted_at__lte=market_now()).first() or postings.first()


def matching_postings(report: Report, reader: Reader, filters: Filters) -> PostingQuerySet:
    """Find the postings that a reader may see, and that could hold matching rows."""
    postings = Posting.objects.visible_to(reader).filter(report=report.id)
    if filters.start:
        first_day = operating_day(filters.start)
        postings = postings.filter(operating_day__gte=first_day, span_end__gt=filters.start)
    if filters.end:
        last_day = operating_day(filters.end - timedelta.resolution)
        postings = postings.filter(operating_day__lte=last_day, span_start__lt=filters.end)
    if filters.as_of:
        postings = postings.filter(posted_at__lte=filters.as_of)
    if filters.postings:
        postings = postings.filter(filters.postings)
    if filters.posting:
        postings = postings.filter(id=filters.posting)
    return postings


def _day_rows(
    report: Report, day: date, postings: PostingQuerySet, filters: Filters
) -> pl.DataFrame:
    """Read one day's postings, and keep each row's last version unless all are wanted."""
    oldest_first = postings.filter(operating_day=day).order_by(*OLDEST_FIRST)
    versions: list[tuple[Any, ...]] = [
        (sequence, payloads.digest_of(sha256), rank, *about)
        for rank, (sequence, sha256, *about) in enumerate(
            oldest_first.values_list("sequence", "sha256", "posted_at", "held", "origin", "notice")
        )
    ]
    rows = payloads.load(report, day, {digest: sequence for sequence, digest, *_ in versions})
    rows = rows.filter(_wanted(report, filters))
    schema = {payloads.DIGEST: pl.UInt64(), _RANK: pl.Int64()} | _OF_POSTING
    wanted = pl.LazyFrame([version[1:] for version in versions], schema=schema, orient="row")
    # Sorting copies the rows, so what their postings say of them is added only afterwards.
    rows = rows.join(wanted.select(payloads.DIGEST, _RANK), on=payloads.DIGEST)
    rows = rows.drop(payloads.DIGEST).sort(*report.row_key, _RANK)
    if len(versions) > 1 and not filters.every_version:
        rows = rows.filter(_is_last_version(report))
    current = rows.collect(engine="in-memory")
    of_postings = wanted.select(*_OF_POSTING).collect()
    return current.drop(_RANK).hstack(of_postings[current[_RANK]])


def _is_last_version(report: Report) -> pl.Expr:
    """Among rows in key order: whether the next row, if any, has another key."""
    key = map(pl.col, report.row_key)
    return pl.any_horizontal(column.ne_missing(column.shift(-1)) for column in key)


def _wanted(report: Report, filters: Filters) -> pl.Expr:
    tests = [pl.lit(True)]
    if filters.start:
        tests.append(pl.col(TIME) >= utc(filters.start))
    if filters.end:
        tests.append(pl.col(TIME) < utc(filters.end))
    if filters.locations:
        tests.append(pl.col(report.key[0]).is_in(filters.locations))
    return pl.all_horizontal(tests)


def has_prices(day: date, origin: Origin) -> bool:
    """Tell whether an Operating Day has any posted price of this origin."""
    reports = [report.id for report in all_reports() if report.price_kind]
    return Posting.objects.filter(report__in=reports, operating_day=day, origin=origin).exists()


def require_not_imported(day: date) -> None:
    """Refuse to compute prices for a day that holds ERCOT's own."""
    if has_prices(day, Origin.IMPORTED):
        raise Refused(f"{day} holds imported prices, which never mix with computed ones")


def utc(moment: datetime) -> pl.Expr:
    """Write a moment as a literal of the stored time's type."""
    return pl.lit((moment - EPOCH) // timedelta.resolution).cast(TIME_TYPE)
