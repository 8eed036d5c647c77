"""Lines as JSON, CSV and Excel. All keep ERCOT's sign, and say beside each amount who pays."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import IO, Any

import polars as pl
import xlsxwriter
from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.text import slugify
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from ercotmis.core.rest import ERRORS, BadParameter, one_of, whole_number
from ercotmis.dashboard.statements.selection import LINE_PARAMETERS, LineChoice
from ercotmis.dashboard.statements.totals import SUMS, in_statement_order, title_of
from ercotmis.dashboard.statements.viewpoint import MOST_DAYS, DaySpan
from ercotmis.mis.postings import formats, schema
from ercotmis.mis.postings.columns import CENTRAL_TIME, OWNER, TIME_TYPE, Column, ColumnKind
from ercotmis.mis.postings.query import POSTED_AT
from ercotmis.settlement.amounts.reports import STATEMENT_LINES
from ercotmis.settlement.statements.restating import NO_LINES

SIGN_NOTE = (
    "Amounts keep ERCOT's sign: a negative one is paid to the participant,"
    " and a positive one is charged to it."
)
_FORMATS = ("json", "csv", "xlsx")
_LAST_PAGE_NUMBER = 1_000_000
_DIRECTION = (
    pl.when(pl.col("amount") < 0)
    .then(pl.lit("participant receives"))
    .when(pl.col("amount") > 0)
    .then(pl.lit("participant pays"))
    .otherwise(pl.lit(""))
)
_DIRECTION_COLUMN = Column(
    "Direction", "direction", ColumnKind.TEXT, "Who pays", derived=_DIRECTION
)
_LAYOUT = replace(STATEMENT_LINES, columns=(*STATEMENT_LINES.columns, _DIRECTION_COLUMN))
_SUM_HEADINGS = ("Amount", "Change", "Lines", "EstimatedLines", "Direction")

SPAN_PARAMETERS = [
    OpenApiParameter("from", required=True, description="The first Operating Day."),
    OpenApiParameter("to", description=f"The last. By default the same; at most {MOST_DAYS} days."),
    OpenApiParameter("company", description="For staff, Board and monitor: one company's code."),
]
SPAN_NAMES = [parameter.name for parameter in SPAN_PARAMETERS]
DOWNLOAD_PARAMETERS = [
    *(OpenApiParameter(name, description=about) for name, about in LINE_PARAMETERS.items()),
    OpenApiParameter("format", enum=list(_FORMATS), default="json"),
    OpenApiParameter("page", int, description="Only JSON is paged."),
    schema.PAGE_SIZE,
]
DOWNLOAD_NAMES = [parameter.name for parameter in DOWNLOAD_PARAMETERS]
DOWNLOAD_RESPONSES: dict[Any, Any] = {
    **{
        (status, media_type): shape
        for (status, media_type), shape in schema.ROW_RESPONSES.items()
        if media_type != schema.MEDIA_TYPES["parquet"]
    },
    **ERRORS,
}


@dataclass(frozen=True, kw_only=True)
class LineExport:
    """Lines to be given out. They are read a day at a time, which bounds the memory."""

    title: str
    recipient: str | None  # None for everyone
    span: DaySpan
    days: Iterable[pl.DataFrame]
    notes: Iterable[str] = ()  # for a workbook's first sheet


def lines_response(
    request: Request, parameters: dict[str, str], export: LineExport
) -> HttpResponseBase:
    """Answer with the lines that the parameters choose, in the format that they name."""
    chosen = one_of(parameters, "format", _FORMATS) or "json"
    choice = LineChoice(parameters)
    export = replace(export, days=map(choice.among, export.days))
    if chosen == "json":
        return _json_page(request, parameters, export)
    for name in parameters.keys() & {"page", "page_size"}:
        raise BadParameter(name, f"only JSON is paged: {chosen} holds every matching line")

    response: StreamingHttpResponse
    if chosen == "csv":
        response = StreamingHttpResponse(formats.csv_chunks(_LAYOUT, export.days))
        response["Content-Type"] = f"{schema.MEDIA_TYPES[chosen]}; charset=utf-8"
    else:
        response = FileResponse(_workbook(export, _notes_on(parameters, choice)))
        response["Content-Type"] = schema.MEDIA_TYPES[chosen]
    name = slugify(f"{export.title} {export.recipient or 'everyone'} {export.span}")
    response["Content-Disposition"] = f'attachment; filename="{name}.{chosen}"'
    return response


def _json_page(request: Request, parameters: dict[str, str], export: LineExport) -> Response:
    if export.span.first != export.span.last:
        raise BadParameter("to", "JSON is given a day at a time: for more, use csv or xlsx")
    number = whole_number(parameters, "page", default=1, most=_LAST_PAGE_NUMBER)
    size = whole_number(
        parameters, "page_size", default=schema.DEFAULT_PAGE_SIZE, most=schema.MOST_PAGE_SIZE
    )
    lines = pl.concat([NO_LINES, *export.days])
    page = lines.slice((number - 1) * size, size)
    records = formats.records(_LAYOUT, page.with_columns(pl.lit(None, TIME_TYPE).alias(POSTED_AT)))
    for record in records:
        del record[POSTED_AT]  # it is the statement that has a time of posting
    following = replace_query_param(request.build_absolute_uri(), "page", number + 1)
    has_more = number * size < lines.height
    return Response(
        {"count": lines.height, "next": following if has_more else None, "results": records}
    )


def _notes_on(parameters: Mapping[str, str], choice: LineChoice) -> list[str]:
    """A part of a statement must not pass for the whole."""
    if not choice.is_partial:
        return []
    tests = (f"{name} {parameters[name]}" for name in LINE_PARAMETERS if name in parameters)
    return [f"Only some lines are counted: {', '.join(tests)}."]


def _workbook(export: LineExport, notes: list[str]) -> IO[bytes]:
    """Sheets of totals by charge type and by day, and one of the lines if they fit."""
    kept = [NO_LINES]
    sums = [_sums_of_day(NO_LINES)]
    count = 0
    for lines in export.days:
        count += lines.height
        sums.append(_sums_of_day(lines))
        if count <= formats.MOST_XLSX_ROWS:
            kept.append(lines)
    lines_fit = count <= formats.MOST_XLSX_ROWS
    if not lines_fit:
        notes = [*notes, f"Its {count:,} lines are too many for this workbook. The CSV has them."]
    heading = f"{export.title}: {export.recipient or 'everyone'}, {export.span}"
    all_sums = pl.concat(sums)

    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    with formats.open_workbook(file) as workbook:
        preamble = [heading, SIGN_NOTE, *notes, *export.notes]
        _add_totals(workbook, "Summary", preamble, _by_charge(all_sums))
        _add_totals(workbook, "By day", [heading, SIGN_NOTE], _by_day(all_sums))
        if lines_fit:
            formats.add_sheet(workbook, "Lines", _LAYOUT, pl.concat(kept))
    file.seek(0)
    return file


def _sums_of_day(lines: pl.DataFrame) -> pl.DataFrame:
    day = CENTRAL_TIME.dt.date().alias("day")
    return lines.group_by(day, OWNER.name, "statement", "run", "version", "chargeType").agg(**SUMS)


def _added(sums: pl.DataFrame) -> tuple[Any, ...]:
    """Add up rows that are themselves sums, in the order of `_SUM_HEADINGS`."""
    counts = pl.sum("lines", "estimated")
    totals = sums.select(SUMS["amount"], SUMS["change"], counts)
    return totals.with_columns(_DIRECTION).row(0)


def _by_charge(sums: pl.DataFrame) -> Iterator[Sequence[Any]]:
    yield "Participant", "ChargeType", "Description", *_SUM_HEADINGS
    for (owner,), own in sums.sort(OWNER.name).group_by(OWNER.name, maintain_order=True):
        for charge in in_statement_order(own["chargeType"].unique()):
            yield owner, charge, title_of(charge), *_added(own.filter(chargeType=charge))
    yield "Total", "", "", *_added(sums)


def _by_day(sums: pl.DataFrame) -> Iterator[Sequence[Any]]:
    yield "DeliveryDate", "Participant", "Statement", "Run", "Version", *_SUM_HEADINGS
    key = ("day", OWNER.name, "statement", "run")
    for (day, *names), own in sums.sort(key).group_by(key, maintain_order=True):
        yield f"{day:%m/%d/%Y}", *names, own["version"].max(), *_added(own)
    yield "Total", "", "", "", "", *_added(sums)


def _add_totals(
    workbook: xlsxwriter.Workbook, name: str, preamble: list[str], table: Iterator[Sequence[Any]]
) -> None:
    """Write some sentences, and under them a table whose first row is its headings."""
    sheet = workbook.add_worksheet(name)
    bold = workbook.add_format({"bold": True})
    dollars = workbook.add_format({"num_format": "#,##0.00"})
    headings = next(table)
    for index, heading in enumerate(headings):
        width = 42 if heading == "Description" else 20
        sheet.set_column(index, index, width, dollars if heading in ("Amount", "Change") else None)
    for number, sentence in enumerate(preamble):
        formats.write_cells(sheet, number, [sentence], None if number else bold)
    top = len(preamble) + 1
    formats.write_cells(sheet, top, headings, bold)
    for number, cells in enumerate(table, start=top + 1):
        formats.write_cells(sheet, number, cells)
