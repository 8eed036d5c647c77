"""Loading a file's rows as postings, ranked and dated so that the order of files never matters."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import polars as pl

from ercotmis.core.files.limits import Budget
from ercotmis.ercot.importing.api_replies import is_json, read_reply
from ercotmis.ercot.importing.disclosures import UNDER_BOTH_DESIGNS, disclosure_drafts
from ercotmis.ercot.importing.layouts import Layout
from ercotmis.ercot.importing.naming import (
    disclosed_but_not_kept,
    disclosure_time,
    time_in_name,
    type_id_in_name,
)
from ercotmis.ercot.importing.reading import FileContents, read_reports
from ercotmis.ercot.importing.storing import ImportDraft, store
from ercotmis.markets.dayahead.reports.common import BY_1330
from ercotmis.markets.dayahead.schedule import on_eve
from ercotmis.markets.realtime.reports.demand_curves import HRUC_DEMAND_CURVES
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import BEFORE, CORRECTED_AT, FILES
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.mis.postings.publish import draft
from pricing.rules.market_time import SCED_INTERVAL

# The ranks of imported postings. A yearly history has the corrected prices, so it gives way to a
# daily file. That gives way to a correction's original values, which rank by how early it was
# made, and they to corrected ones.
HISTORY = -2 * 10**12
DAILY = -(10**12)
CORRECTED = -1
# Each posting of these forecasts anew.
_REVISED = (
    *("np3-560-cd", "np3-561-cd", "np3-565-cd", "np4-159-cd", "np4-33-cd", "np4-212-cd"),
    *("np3-233-cd", "np4-742-cd", "np4-745-cd"),
)
_POSTED_AT_ONCE = ("np4-160-sg", "np4-790-cd", "np4-791-cd")  # as are a SCED run's reports
_DISCLOSED_AFTER = timedelta(days=60)


@dataclass
class Loaded:
    """What came of loading one file."""

    new_rows: Counter[str] = field(default_factory=Counter)  # by report id
    known_rows: Counter[str] = field(default_factory=Counter)  # those that the site already had
    days: set[date] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def load_file(path: str, data: bytes, now: datetime, budget: Budget) -> Loaded:
    """Read one file and publish the postings that the site lacks.

    `path` goes through the folders and zips that hold the file.
    """
    loaded = Loaded()
    passed_over = disclosed_but_not_kept(path)
    if passed_over:
        loaded.notes.append(f"It is the disclosure's {passed_over}, which this site does not keep.")
        return loaded
    drafts: list[ImportDraft] = []
    for named_at, contents in _contents(path, data, budget):
        loaded.notes += contents.notes
        for layout, rows in contents.rows.items():
            loaded.notes += _left_uncorrected(layout.report)
            for posting in _drafts(layout, rows, named_at):
                is_dated = (
                    named_at is not None or posting.report in _REVISED or posting.rank == CORRECTED
                )
                drafts.append(ImportDraft(posting, is_dated))
    loaded.notes += store(drafts, now)
    for stored in drafts:
        counts = loaded.new_rows if stored.is_new else loaded.known_rows
        counts[stored.posting.report] += stored.posting.row_count
        loaded.days.add(stored.posting.operating_day)
    return loaded


def _contents(
    path: str, data: bytes, budget: Budget
) -> Iterator[tuple[datetime | None, FileContents]]:
    """Read a file's rows, with the time at which they were posted if it is known."""
    named_at = time_in_name(path)
    if not is_json(data):
        yield named_at, read_reports(data, named_at, budget, type_id_in_name(path))
        return
    reply = read_reply(data)
    yield None, FileContents(notes=reply.notes)
    for posted_at, file in reply.files.items():
        yield posted_at, read_reports(file, posted_at, budget, reply.type_id)


def _drafts(layout: Layout, rows: pl.DataFrame, named_at: datetime | None) -> Iterator[Posting]:
    """Draft the postings of one report's rows, each with its rank and its time of posting."""
    report = layout.report
    if CORRECTED_AT.name in rows.columns:
        yield from _correction_drafts(report, rows)
        return
    is_disclosure = report in UNDER_BOTH_DESIGNS
    postings = (
        disclosure_drafts(report, rows) if is_disclosure else draft(report, rows, Origin.IMPORTED)
    )
    for posting in postings:
        posting.rank = HISTORY if layout.is_history else DAILY
        posting.posted_at = named_at or _time_in_rows(report, rows) or _usual_time(report, posting)
        yield posting


def _time_in_rows(report: Report, rows: pl.DataFrame) -> datetime | None:
    """When a report that looks ahead was posted, as nearly as its rows show."""
    if report is HRUC_DEMAND_CURVES:
        return rows.select(pl.col("RUCTimestamp").max()).item()  # type: ignore[no-any-return]
    return rows.select(pl.col(TIME).min()).item() if report.id in _REVISED else None


def _correction_drafts(file: Report, rows: pl.DataFrame) -> Iterator[Posting]:
    """Draft a correction file's own postings, and those of the report that it corrects."""
    for part in rows.partition_by(CORRECTED_AT.name):
        corrected_at = part[CORRECTED_AT.name][0]
        for posting in draft(file, part, Origin.IMPORTED):
            posting.rank = DAILY
            posting.posted_at = corrected_at
            yield posting
        yield from _both_prices(file, part, corrected_at)


def _corrected_by(file: Report) -> Iterator[tuple[Report, dict[str, str]]]:
    """The report that a correction file corrects, and its names for the file's columns."""
    for report, correction in FILES.items():
        if correction.report is file:
            yield report, correction.sources | _other_eras_sources(file, report)


def _other_eras_sources(file: Report, report: Report) -> dict[str, str]:
    """The report's names for corrected columns that only some years have, such as uncapped LMPs."""
    sources: dict[str, str] = {}
    for column in report.optional_columns:
        name = column.name
        if f"{name}Corrected" in file.whole_schema:
            sources |= {f"{name}Original": name + BEFORE, f"{name}Corrected": name}
    return sources


def _holds_whole_rows(report: Report, sources: dict[str, str]) -> bool:
    """Whether a correction file has all the report's columns: a part cannot stand in for a row."""
    return report.first_schema.keys() <= {TIME, *sources.values()}


def _left_uncorrected(file: Report) -> Iterator[str]:
    """Warn of each report that this correction file has too few columns to correct."""
    for report, sources in _corrected_by(file):
        if not _holds_whole_rows(report, sources):
            yield (
                f"It holds only a part of each row of {report.id}, which is left as it was."
                f" The corrected values are in {file.id}."
            )


def _both_prices(file: Report, rows: pl.DataFrame, corrected_at: datetime) -> Iterator[Posting]:
    """Draft the original and the corrected rows of the report that a file corrects."""
    for report, sources in _corrected_by(file):
        if not _holds_whole_rows(report, sources):
            continue
        both = rows.rename(sources)
        changed = [name for name in report.whole_schema if name + BEFORE in both.columns]
        originals = {name: pl.col(name + BEFORE) for name in changed}
        for posting in draft(report, both.with_columns(**originals), Origin.IMPORTED):
            posting.rank = -int(corrected_at.timestamp())
            posting.posted_at = min(_usual_time(report, posting), corrected_at)
            yield posting
        for posting in draft(report, both, Origin.CORRECTION):
            posting.rank = CORRECTED
            posting.posted_at = corrected_at
            yield posting


def _usual_time(report: Report, posting: Posting) -> datetime:
    """When ERCOT would have posted the last of a posting's rows, for a file that does not say."""
    if report.schedule is BY_1330:
        return on_eve(posting.operating_day, (13, 30))
    if report.id.startswith("np3-965-er"):
        return disclosure_time(posting.operating_day + _DISCLOSED_AFTER)
    is_at_once = report.period == SCED_INTERVAL or report.id.startswith(_POSTED_AT_ONCE)
    return posting.span_end - report.period if is_at_once else posting.span_end
