"""Postings as ERCOT's documents: all that one report posted at one time, as a zip of CSV or XML."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import polars as pl
from django.db.models import Max, Min, Q, QuerySet, Sum
from django.db.models.functions import Length

from ercotmis.ercot.importing.loading import DAILY
from ercotmis.ercot.reports import BUSES, MAPPING_TYPE_ID
from ercotmis.ercot.serving.names import names_of
from ercotmis.postings.catalogue import CATALOGUE, Report, all_reports
from ercotmis.postings.changes import FILES
from ercotmis.postings.formats import as_ercot_writes, csv_chunks
from ercotmis.postings.models import Origin, Posting, Reader
from ercotmis.postings.query import Filters, as_shown, read
from pricing.market_time import CENTRAL, operating_day

DUNS = "0" * 16
_NAMESPACE = "http://www.ercot.com/schema/2009-01/nodal/cdr"
_NOT_XML = r"[\x00-\x08\x0B\x0C\x0E-\x1F]"


@dataclass(frozen=True, kw_only=True)
class Document:
    report: Report
    number: int  # of its first posting
    posted_at: datetime
    owner: str | None = None
    rank: int = 0
    start: datetime
    end: datetime
    stored_bytes: int = 0
    rows: int = 0
    format: str = "csv"

    @property
    def id(self) -> int:
        return 2 * self.number + (self.format == "xml")

    @property
    def is_mapping(self) -> bool:
        return self.report.ercot_type_id == MAPPING_TYPE_ID

    @property
    def stem(self) -> str:
        if self.is_mapping:
            return f"CIM_{self.posted_at.astimezone(CENTRAL):%m%d%Y}_SP_List_and_EB_Mapping"
        last = self.end - self.report.period
        stem = names_of(self.report).stem.format(
            run=f"_{last.astimezone(CENTRAL):%Y%m%d_%H%M%S}",
            interval=f"_{self.end.astimezone(CENTRAL):%Y%m%d_%H%M}",
            days=f"{operating_day(self.start):%Y%m%d}_to_{operating_day(last):%Y%m%d}",
        )
        return stem + "_xhr" * self.posted_at.astimezone(CENTRAL).fold

    @property
    def friendly_name(self) -> str:
        return self.stem if self.is_mapping else f"{self.stem}_{self.format}"

    @property
    def constructed_name(self) -> str:
        return f"{self._lead}{self.posted_at.microsecond // 1000:03}.{self.friendly_name}.zip"

    @property
    def _lead(self) -> str:
        prefix, type_id = names_of(self.report).prefix, self.report.ercot_type_id or 0
        return f"{prefix}.{type_id:08}.{DUNS}.{self.posted_at.astimezone(CENTRAL):%Y%m%d.%H%M%S}"

    def zipped(self, reader: Reader) -> bytes:
        file, local = io.BytesIO(), self.posted_at.astimezone(CENTRAL)
        stamp = (min(max(local.year, 1980), 2107), *local.timetuple()[1:6])  # what a zip can hold
        with zipfile.ZipFile(file, "w") as archive:
            for name, data in self._members(reader):
                archive.writestr(zipfile.ZipInfo(name, stamp), data, zipfile.ZIP_DEFLATED, 3)
        return file.getvalue()

    def _members(self, reader: Reader) -> Iterator[tuple[str, bytes]]:
        own = Q(posted_at=self.posted_at, owner=self.owner, rank=self.rank)
        filters = Filters(start=self.start, end=self.end, postings=own & _AS_FIRST_POSTED)
        if not self.is_mapping:
            report, rows = (
                as_shown(self.report, reader, filters),
                read(self.report, reader, filters),
            )
            data = (
                _xml(report, rows) if self.format == "xml" else b"".join(csv_chunks(report, [rows]))
            )
            yield f"{self._lead}.{self.stem}.{self.format}", data
            return
        for report in reports_of(MAPPING_TYPE_ID):
            name = f"{names_of(report).stem}_{self.posted_at.astimezone(CENTRAL):%m%d%Y_%H%M%S}"
            data = b"".join(csv_chunks(report, [read(report, reader, filters)]))
            yield f"SP_List_EB_Mapping/{name}.csv", data


def reports_of(type_id: int) -> list[Report]:
    return [report for report in all_reports() if report.ercot_type_id == type_id]


def listed(reports: Sequence[Report], reader: Reader) -> QuerySet[Any, Any]:
    """Newest first. Give each row to `document`."""
    ids = [r.id for r in reports if r.ercot_type_id != MAPPING_TYPE_ID or r is BUSES]
    postings = Posting.objects.visible_to(reader).filter(_AS_FIRST_POSTED, report__in=ids)
    return (
        postings.values("report", "posted_at", "owner", "rank")
        .annotate(
            first=Min("number"),
            start=Min("span_start"),
            end=Max("span_end"),
            stored_bytes=Sum(Length("payload")),
            rows=Sum("row_count"),
        )
        .order_by("-posted_at", "-first")
    )


def document(row: dict[str, Any], format: str = "csv") -> Document:
    fields: dict[str, Any] = row | {"report": CATALOGUE[row["report"]], "format": format}
    return Document(number=fields.pop("first"), **fields)


def find(id: str, reader: Reader) -> Document | None:
    if not (id.isascii() and id.isdigit() and len(id) < 20):
        return None
    number, is_xml = divmod(int(id), 2)
    if not number:
        return None if is_xml else NO_MAPPING
    if not (
        one := Posting.objects.visible_to(reader).defer("payload").filter(number=number).first()
    ):
        return None
    near = (one.operating_day - timedelta(days=400), one.operating_day + timedelta(days=400))
    same = {"posted_at": one.posted_at, "owner": one.owner_id, "rank": one.rank}
    rows = listed([CATALOGUE[one.report]], reader).filter(**same, operating_day__range=near)
    return next(
        (document(r, "xml" if is_xml else "csv") for r in rows if r["first"] == number), None
    )


def _xml(report: Report, rows: pl.DataFrame) -> bytes:
    table, stem = as_ercot_writes(report, rows), re.sub(r"\W", "", report.title.title())
    row, parts = re.sub(r"^\d+", "", stem), []
    for name in table.columns:
        text, tag = pl.col(name).cast(pl.String).fill_null(""), re.sub(r"\W", "", name)
        escaped = text.str.replace_many(["&", "<", ">"], ["&amp;", "&lt;", "&gt;"])
        parts += [pl.lit(f"<{tag}>"), escaped.str.replace_all(_NOT_XML, ""), pl.lit(f"</{tag}>")]
    lines = table.select(pl.concat_str(pl.lit(f"<{row}>"), *parts, pl.lit(f"</{row}>\n")))
    head = f'<?xml version="1.0" encoding="UTF-8"?>\n<{row}List xmlns="{_NAMESPACE}">\n'
    return f"{head}{''.join(lines.to_series())}</{row}List>\n".encode()


# A correction reaches the archive as its own file, and leaves the first documents as they were.
_AS_FIRST_POSTED = (
    Q(rank__lte=DAILY)
    | Q(rank=0) & ~Q(origin=Origin.CORRECTION)
    | Q(rank=0, report__in=[file.report.id for file in FILES.values()])
)
# gridstatus fetches a mapping with every price, so a site that has none lists an empty one.
_LONG_AGO = datetime(2010, 12, 1, tzinfo=CENTRAL)
NO_MAPPING = Document(report=BUSES, number=0, posted_at=_LONG_AGO, start=_LONG_AGO, end=_LONG_AGO)
