"""One file's rows as postings, ranked and dated so that the order of files never matters."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import polars as pl

from ercotmis.core.files.limits import Budget
from ercotmis.ercot.importing.layouts import Layout
from ercotmis.ercot.importing.naming import disclosure_time, time_in_name, type_id_in_name
from ercotmis.ercot.importing.reading import read_file
from ercotmis.ercot.importing.storing import ImportDraft, store
from ercotmis.markets.dayahead.reports.common import BY_1330
from ercotmis.markets.dayahead.schedule import on_eve
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import BEFORE, CORRECTED_AT, FILES
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.mis.postings.publish import draft
from pricing.rules.market_time import SCED_INTERVAL

# A yearly history has the corrected prices, so it gives way to a daily file. That gives way to a
# correction's original values, which rank by how early it was made, and they to corrected ones.
HISTORY, DAILY, CORRECTED = -2 * 10**12, -(10**12), -1
# Each posting of these forecasts anew.
_REVISED = ("np3-560-cd", "np3-561-cd", "np3-565-cd", "np4-159-cd", "np4-33-cd")
_DISCLOSED_AFTER = timedelta(days=60)


@dataclass
class Loaded:
    new_rows: Counter[str] = field(default_factory=Counter)  # by report id
    known_rows: Counter[str] = field(default_factory=Counter)
    days: set[date] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def load_file(path: str, data: bytes, now: datetime, budget: Budget) -> Loaded:
    """`path` goes through the folders and zips that hold the file."""
    named_at = time_in_name(path)
    reading = read_file(data, named_at, budget, type_id_in_name(path))
    loaded, drafts = Loaded(notes=reading.notes), list[ImportDraft]()
    for layout, rows in reading.rows.items():
        loaded.notes += _left_uncorrected(layout.report)
        for each in _drafts(layout, rows, named_at):
            is_dated = named_at is not None or each.report in _REVISED or each.rank == CORRECTED
            drafts.append(ImportDraft(each, is_dated))
    loaded.notes += store(drafts, now)
    for stored in drafts:
        counts = loaded.new_rows if stored.is_new else loaded.known_rows
        counts[stored.posting.report] += stored.posting.row_count
        loaded.days.add(stored.posting.operating_day)
    return loaded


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


def _corrected_by(file: Report) -> Iterator[tuple[Report, dict[str, str]]]:
    """The report that a correction file corrects, and its names for the file's columns."""
    for report, correction in FILES.items():
        if correction.report is file:
            yield report, correction.sources | _other_eras_sources(file, report)


def _other_eras_sources(file: Report, report: Report) -> dict[str, str]:
    """Such as the uncapped price, which is corrected along with the capped one."""
    sources: dict[str, str] = {}
    for name in (column.name for column in report.other_eras):
        if f"{name}Corrected" in file.whole_schema:
            sources |= {f"{name}Original": name + BEFORE, f"{name}Corrected": name}
    return sources


def _holds_whole_rows(report: Report, sources: dict[str, str]) -> bool:
    """A part of a row cannot stand in for it."""
    return report.schema.keys() <= {TIME, *sources.values()}


def _left_uncorrected(file: Report) -> Iterator[str]:
    for report, sources in _corrected_by(file):
        if not _holds_whole_rows(report, sources):
            yield (
                f"It holds only a part of each row of {report.id}, which is left as it was."
                f" The corrected values are in {file.id}."
            )


def _both_prices(file: Report, rows: pl.DataFrame, corrected_at: datetime) -> Iterator[Posting]:
    """The original and the corrected rows of the report that a file corrects."""
    for report, sources in _corrected_by(file):
        if not _holds_whole_rows(report, sources):
            continue
        both = rows.rename(sources)
        changed = [name for name in report.whole_schema if name + BEFORE in both.columns]
        originals = {name: pl.col(name + BEFORE) for name in changed}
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
    if report.id.startswith("np3-965-er"):
        return disclosure_time(posting.operating_day + _DISCLOSED_AFTER)
    is_at_once = report.period == SCED_INTERVAL or report.id.startswith("np4-160-sg")
    return posting.span_end - report.period if is_at_once else posting.span_end
