"""Storing one file's rows, whole or not at all, so that the order of files never matters."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime

import polars as pl

from ercotmis.dayahead.reports.common import BY_1330
from ercotmis.dayahead.schedule import on_eve
from ercotmis.ercot.importing.layouts import Layout
from ercotmis.ercot.importing.reading import read_file
from ercotmis.locks import exclusive
from ercotmis.market.inputs import market_exists
from ercotmis.postings.catalogue import CATALOGUE, Report
from ercotmis.postings.changes import BEFORE, CORRECTED_AT, FILES
from ercotmis.postings.columns import TIME
from ercotmis.postings.encoding import decode
from ercotmis.postings.models import Origin, Posting
from ercotmis.postings.publish import draft, publish
from ercotmis.postings.query import has_prices
from ercotmis.rest import Refused
from pricing.market_time import CENTRAL, SCED_INTERVAL, operating_day

# A yearly history has the corrected prices, so it gives way to a daily file. That gives way to a
# correction's original values, which rank by how early it was made, and they to corrected ones.
HISTORY, DAILY, CORRECTED = -2 * 10**12, -(10**12), -1
_REVISED = ("np3-560-cd", "np3-561-cd", "np4-159-cd", "np4-33-cd")  # each posting forecasts anew
_TIMES_IN_NAMES = (
    (re.compile(r"(?:cdr|ext)\.\d{8}\.\d{16}\.(\d{8})\.(\d{6})"), "%Y%m%d%H%M%S"),
    (re.compile(r"_(\d{8})_(\d{6})\.(?:csv|xlsx)$"), "%m%d%Y%H%M%S"),
)


@dataclass
class Loaded:
    new_rows: Counter[str] = field(default_factory=Counter)  # by report id
    known_rows: Counter[str] = field(default_factory=Counter)
    days: set[date] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def load_file(name: str, data: bytes, now: datetime) -> Loaded:
    named_at = time_in_name(name)
    reading = read_file(data, named_at)
    loaded, drafts = Loaded(notes=reading.notes), list[Posting]()
    for layout, rows in reading.rows.items():
        drafts += _drafts(layout, rows, named_at)
    with exclusive():
        _require_no_mixing(drafts, now)
        new = []
        for each in drafts:
            is_new = _is_new(each, loaded.notes, is_dated=named_at is not None)
            (loaded.new_rows if is_new else loaded.known_rows)[each.report] += each.row_count
            loaded.days.add(each.operating_day)
            new += [each] * is_new
        publish(new, None)
    return loaded


def time_in_name(name: str) -> datetime | None:
    for pattern, form in _TIMES_IN_NAMES:
        with suppress(ValueError, OverflowError):
            if found := pattern.search(name):
                wall = datetime.strptime(found[1] + found[2], form)  # noqa: DTZ007
                if 2000 <= wall.year < 9000:
                    return wall.replace(tzinfo=CENTRAL, fold="xhr" in name).astimezone(UTC)
    return None


def _drafts(layout: Layout, rows: pl.DataFrame, named_at: datetime | None) -> Iterator[Posting]:
    report = layout.report
    if CORRECTED_AT.name not in rows.columns:
        for each in draft(report, rows, Origin.IMPORTED):
            each.rank = HISTORY if layout.is_history else DAILY
            forecast_at = rows[TIME].min() if report.id in _REVISED else None
            each.posted_at = named_at or forecast_at or _usual_time(report, each)  # type: ignore[assignment]
            yield each
        return
    for part in rows.partition_by(CORRECTED_AT.name):
        corrected_at = part[CORRECTED_AT.name][0]
        for each in draft(report, part, Origin.IMPORTED):
            each.rank, each.posted_at = DAILY, corrected_at
            yield each
        yield from _both_prices(report, part, corrected_at)


def _both_prices(file: Report, rows: pl.DataFrame, corrected_at: datetime) -> Iterator[Posting]:
    for report, sources in ((r, each.sources) for r, each in FILES.items() if each.report is file):
        both = rows.rename(sources)
        if report.schema.keys() - set(both.columns):
            return  # the file holds only a part of each row, which cannot stand in for it
        originals = {n: pl.col(n + BEFORE) for n in report.schema if n + BEFORE in both.columns}
        for each in draft(report, both.with_columns(**originals), Origin.IMPORTED):
            each.rank = -int(corrected_at.timestamp())
            each.posted_at = min(_usual_time(report, each), corrected_at)
            yield each
        for each in draft(report, both, Origin.CORRECTION):
            each.rank, each.posted_at = CORRECTED, corrected_at
            yield each


def _usual_time(report: Report, posting: Posting) -> datetime:
    """When ERCOT would have posted the last of its rows."""
    if report.schedule is BY_1330:
        return on_eve(posting.operating_day, (13, 30))
    is_at_once = report.period == SCED_INTERVAL or report.id.startswith("np4-160-sg")
    return posting.span_end - report.period * is_at_once


def _require_no_mixing(drafts: Sequence[Posting], now: datetime) -> None:
    runs_a_market = market_exists()
    for day, report in sorted({(each.operating_day, each.report) for each in drafts}):
        own = Posting.objects.filter(report=report, operating_day=day, origin=Origin.COMPUTED)
        is_priced = CATALOGUE[report].price_kind is not None
        if own.exists() or (is_priced and has_prices(day, Origin.COMPUTED)):
            raise Refused(f"this site computed {day}, and imported prices never mix with its own")
        if is_priced and runs_a_market and day >= operating_day(now):
            raise Refused(
                f"this site will compute {day}, and imported prices never mix with its own"
            )


def _is_new(posting: Posting, notes: list[str], *, is_dated: bool) -> bool:
    """The same rows at another known time are new: they may undo what was posted in between."""
    report = CATALOGUE[posting.report]
    level = Posting.objects.filter(
        report=report.id,
        operating_day=posting.operating_day,
        rank=posting.rank,
        span_start__lt=posting.span_end,
        span_end__gt=posting.span_start,
    )
    at_once = level.filter(posted_at=posting.posted_at)
    is_dated = is_dated or report.id in _REVISED or posting.rank == CORRECTED
    if (at_once if is_dated else level).filter(sha256=posting.sha256).exists():
        return False
    for other in at_once:
        both = pl.concat([decode(each.payload).select(*report.schema) for each in (posting, other)])
        if not both.unique().select(report.row_key).is_unique().all():
            notes.append(
                f"Some rows of {posting.operating_day} differ from those of a file already"
                " imported, and neither is the later. Both are kept in the report's history."
            )
    return True
