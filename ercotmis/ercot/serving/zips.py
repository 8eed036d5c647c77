"""A document's zip, written a few rows at a time."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import IO

import polars as pl

from ercotmis.ercot.importing.naming import METER_DATA_STEM
from ercotmis.ercot.serving.documents import ONE_SECOND, Document, reports_of
from ercotmis.ercot.serving.names import names_of
from ercotmis.markets.bus_mapping.reports import MAPPING_TYPE_ID
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.formats import as_ercot_writes, csv_chunks
from ercotmis.mis.postings.laying_out import as_laid_out, in_layouts
from ercotmis.mis.postings.models import Reader
from ercotmis.mis.postings.query import Filters, read, read_by_day, utc
from ercotmis.oversight.disclosures.reports import DISCLOSURE_TYPE_ID
from pricing.rules.market_time import CENTRAL, day_end, day_start, operating_day

_NAMESPACE = "http://www.ercot.com/schema/2009-01/nodal/cdr"
_NOT_XML = r"[\x00-\x08\x0B\x0C\x0E-\x1F]"
_XML_ROWS_AT_ONCE = 5000
# This site discloses no meter data, but gridstatus refuses a zip that lacks the file. It reads
# an empty one only if it has the flag, which ERCOT's has not.
_NO_METER_DATA = b"Interval Time,Repeated Hour Flag,Interval Number,Resource Code,Interval Value\n"


class Zipper:
    """It remembers its last read, since the documents cut from one day are asked for together."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._last_read: tuple[Filters, pl.DataFrame] | None = None

    def write(self, document: Document, file: IO[bytes]) -> None:
        local = document.posted_at.astimezone(CENTRAL)
        stamp = (min(max(local.year, 1980), 2107), *local.timetuple()[1:6])  # what a zip can hold
        with zipfile.ZipFile(file, "w") as archive:
            for name, chunks in self._members(document):
                about = zipfile.ZipInfo(name, stamp)
                about.compress_type = zipfile.ZIP_DEFLATED
                with archive.open(about, "w") as member:
                    member.writelines(chunks)

    def _members(self, document: Document) -> Iterator[tuple[str, Iterator[bytes]]]:
        if document.is_mapping:
            posted = f"{document.posted_at.astimezone(CENTRAL):%m%d%Y_%H%M%S}"
            for report in reports_of(MAPPING_TYPE_ID):
                name = f"SP_List_EB_Mapping/{names_of(report).stem}_{posted}.csv"
                yield name, csv_chunks(report, read_by_day(report, self._reader, document.source))
            return
        if document.is_whole_disclosure:
            yield from self._disclosure_members(document)
            return
        chunks = xml_chunks if document.format == "xml" else csv_chunks
        own_times = replace(document.source, start=document.start, end=document.end)
        shown = as_laid_out(document.report, self._reader, own_times)
        yield document.member_name, chunks(shown, self._rows(document))

    def _disclosure_members(self, document: Document) -> Iterator[tuple[str, Iterator[bytes]]]:
        """Each table as it stood when the generators' was posted, under ERCOT's dated name."""
        ending = f"-{document.posted_at.astimezone(CENTRAL):%d-%b-%y}".upper() + ".csv"
        first, last = map(operating_day, (document.start, document.end - document.report.period))
        then = Filters(start=day_start(first), end=day_end(last), as_of=document.posted_at)
        for report in reports_of(DISCLOSURE_TYPE_ID):
            shown = in_layouts(report, report.layouts[-1:])
            rows = read_by_day(report, self._reader, then)
            yield names_of(report).stem + ending, csv_chunks(shown, rows)
        yield METER_DATA_STEM + ending, iter([_NO_METER_DATA])

    def _rows(self, document: Document) -> Iterable[pl.DataFrame]:
        if not document.is_cut:
            return read_by_day(document.report, self._reader, document.source)
        if not self._last_read or self._last_read[0] != document.source:
            self._last_read = document.source, read(document.report, self._reader, document.source)
        own = pl.col(TIME).is_between(utc(document.start), utc(document.start + ONE_SECOND), "left")
        return [self._last_read[1].filter(own)]


def xml_chunks(report: Report, days: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    """A report's rows as ERCOT's XML, an element for each row."""
    tag = re.sub(r"^\d+", "", re.sub(r"\W", "", report.title.title()))
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<{tag}List xmlns="{_NAMESPACE}">\n'.encode()
    for rows in days:
        for some in rows.iter_slices(_XML_ROWS_AT_ONCE):
            table = as_ercot_writes(report, some)
            cells = map(_xml_cell, table.columns)
            lines = table.select(pl.concat_str(pl.lit(f"<{tag}>"), *cells, pl.lit(f"</{tag}>\n")))
            yield "".join(lines.to_series()).encode()
    yield f"</{tag}List>\n".encode()


def _xml_cell(column: str) -> pl.Expr:
    tag = re.sub(r"\W", "", column)
    text = pl.col(column).cast(pl.String).fill_null("").str.replace_all(_NOT_XML, "")
    escaped = text.str.replace_many(["&", "<", ">"], ["&amp;", "&lt;", "&gt;"])
    return pl.concat_str(pl.lit(f"<{tag}>"), escaped, pl.lit(f"</{tag}>"))
