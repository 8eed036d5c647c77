"""Storing a company's file, and taking a wrong one back. Neither removes anything.

A row replaces any earlier one for the same time and names. Taking a file back posts again what
its rows had replaced, or an empty quantity where they had replaced nothing.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

import polars as pl
from django.db.models import Q
from django.urls import reverse

from ercotmis.core.locks import exclusive
from ercotmis.core.names import did_you_mean
from ercotmis.core.rest import Refused
from ercotmis.mis.postings.columns import OWNER
from ercotmis.mis.postings.models import MarketReader, Posting
from ercotmis.mis.postings.publish import draft, last_sequence, publish
from ercotmis.mis.postings.query import Filters, read
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.settlement.inputs.storing import days_of
from ercotmis.settlement.shadow.files import ReadShadowFile, read_shadow_file
from ercotmis.settlement.shadow.kinds import SHADOW_KINDS, ShadowKind
from ercotmis.settlement.shadow.models import ShadowFile, ShadowFileQuerySet
from ercotmis.settlement.shadow.prices import priced_points
from ercotmis.settlement.shadow.reports import FILE
from pricing.rules.market_time import day_end, day_start

_MOST_POINTS_WARNED_OF = 5


@dataclass(frozen=True)
class ShadowReceipt:
    """What came of an upload."""

    file: ShadowFile
    is_repeat: bool  # the same file already stands, so nothing was stored
    replaced: int  # rows that give an earlier file's time and names another quantity
    warnings: list[str]

    @property
    def page(self) -> str:
        return f"{reverse('shadow')}?month={self.file.last_day:%Y-%m}"


def upload_file(
    kind: ShadowKind, trader: User, now: datetime, *, file: bytes, note: str = ""
) -> ShadowReceipt:
    """Post a file's rows as the trader's company's."""
    contents = read_shadow_file(kind, file, now)
    days = days_of(contents.rows)
    record = ShadowFile(
        owner_id=str(trader.participant_id),
        kind=kind.slug,
        note=note,
        sha256=hashlib.sha256(file).hexdigest(),
        first_day=days[0],
        last_day=days[-1],
        row_count=contents.rows.height,
        uploaded_by=trader,
        uploaded_at=now,
    )
    labels = pl.lit(record.owner_id).alias(OWNER.name), pl.lit(str(record.id)).alias(FILE.name)
    rows = contents.rows.with_columns(labels).select(*kind.report.schema)
    earlier = _rows_beside(record).drop_nulls(kind.quantity)
    overlap = rows.join(earlier, on=kind.report.row_key)
    unchanged = (overlap[kind.quantity] == overlap[f"{kind.quantity}_right"]).sum()
    warnings = list(_warnings(kind, contents, days))

    twin = _files_like(record).standing().filter(sha256=record.sha256).first()
    if twin and unchanged == rows.height:
        return ShadowReceipt(twin, is_repeat=True, replaced=0, warnings=warnings)
    drafts = draft(kind.report, rows)
    with exclusive():
        record.save()
        publish(drafts, now)
        record_step(trader, now, "uploaded for shadow settlement", record)
    replaced = overlap.height - int(unchanged)
    return ShadowReceipt(record, is_repeat=False, replaced=replaced, warnings=warnings)


def take_back(file: ShadowFile, trader: User, now: datetime) -> ShadowFile:
    """Settle as if a file had never been uploaded. Its rows stay in the report's history."""
    drafted_at = last_sequence()
    drafts = _drafts_without(file)
    with exclusive():
        file.refresh_from_db()
        require_standing(file)
        if Posting.objects.filter(sequence__gt=drafted_at, report=file.report_id).exists():
            drafts = _drafts_without(file)
        file.taken_back_by = trader
        file.taken_back_at = now
        file.save()
        publish(drafts, now)
        record_step(trader, now, "took back from shadow settlement", file)
    return file


def require_standing(file: ShadowFile) -> None:
    """Refuse a file that has already been taken back."""
    if file.taken_back_at:
        raise Refused(f"That file of {file} has already been taken back.")


def _drafts_without(file: ShadowFile) -> list[Posting]:
    """For each row that the file now decides, the last that another standing file gave."""
    kind = SHADOW_KINDS[file.kind]
    key = kind.report.row_key
    others = _files_like(file).standing().exclude(id=file.id).values_list("id", flat=True)
    versions = _rows_beside(file, every_version=True)
    decided = versions.unique(key, keep="last").filter(pl.col(FILE.name) == str(file.id))
    standing = versions.filter(pl.col(FILE.name).is_in(list(map(str, others))))
    restored = decided.select(key).join(standing.unique(key, keep="last"), on=key, how="left")
    rows = restored.with_columns(pl.col(FILE.name).fill_null(""))
    return draft(kind.report, rows.select(*kind.report.schema))


def _files_like(file: ShadowFile) -> ShadowFileQuerySet:
    return ShadowFile.objects.filter(owner=file.owner_id, kind=file.kind)


def _rows_beside(file: ShadowFile, *, every_version: bool = False) -> pl.DataFrame:
    """The owner's rows of the file's kind, over the file's days."""
    filters = Filters(
        start=day_start(file.first_day),
        end=day_end(file.last_day),
        postings=Q(owner=file.owner_id),
        every_version=every_version,
    )
    return read(SHADOW_KINDS[file.kind].report, MarketReader.JOBS, filters)


def _warnings(kind: ShadowKind, contents: ReadShadowFile, days: list[date]) -> Iterator[str]:
    """A point with no price is no reason to refuse, since its prices may be imported later."""
    if contents.blanks:
        yield f"Rows left out for having no figure, which is not zero: {contents.blanks:,}."
    if contents.added_up:
        yield f"Rows added to another with the same time and names: {contents.added_up:,}."
    if not kind.points:
        return
    ends = sorted({days[0], days[-1]})
    when = " or ".join(map(str, ends))
    priced = priced_points(ends)
    if not priced:
        yield f"No prices have been imported for {when} yet."
        return
    named = {point for column in kind.points for point in contents.rows[column].unique()}
    unpriced = sorted(named - priced)
    for point in unpriced[:_MOST_POINTS_WARNED_OF]:
        yield f"{point} has no price here on {when}.{did_you_mean(point, priced)}"
    if len(unpriced) > _MOST_POINTS_WARNED_OF:
        yield f"Nor have {len(unpriced) - _MOST_POINTS_WARNED_OF:,} more points."
