"""Reading one file as rows of the reports that it holds.

Values are converted a part of a sheet at a time. Times stay as text until every sheet is read,
because the order of day and month is judged over the whole file.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime

import polars as pl

from ercotmis.core.files.limits import Budget
from ercotmis.core.files.tables import Table, tables_in
from ercotmis.ercot.importing.cells import ROW, SHEET, CellConverter, place, text_chunks
from ercotmis.ercot.importing.certainty import require_certain, require_certain_rows
from ercotmis.ercot.importing.layouts import FLAG, Layout, Match, flag_of, recognize
from ercotmis.ercot.importing.offer_types import with_offer_types
from ercotmis.ercot.importing.timing import (
    doubtful_day,
    lost_seconds,
    posting_day,
    row_times,
    stamps,
)
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME, Column, ColumnKind
from ercotmis.oversight.disclosures.reports import OFFERS
from pricing import InvalidInput
from pricing.rules.design_names import CO_OPTIMIZED

_SERVICE = "ASType"


@dataclass
class FileContents:
    """A file's rows as each report stores them, and the warnings to show whoever loads it."""

    rows: dict[Layout, pl.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_reports(
    data: bytes,
    named_at: datetime | None,
    budget: Budget | None = None,
    named_type_id: int | None = None,
) -> FileContents:
    """Recognize the reports in a file and read their rows, or refuse the whole file.

    The time and the type id are those in ERCOT's name for the file, if it still has that name.
    """
    notes: list[str] = []
    parts: dict[Layout, list[pl.DataFrame]] = defaultdict(list)
    first_matches: dict[Layout, Match] = {}
    unknown_sheets = []
    for table in tables_in(data, _is_header, budget=budget):
        if isinstance(table, str):
            unknown_sheets.append(table)
            continue
        match = recognize(tuple(table.columns))
        if match:
            require_certain(match, named_type_id)
            if match.layout not in first_matches:
                # A copy, since matches are cached and later sheets can add to its headers.
                first_matches[match.layout] = replace(match, headers=dict(match.headers))
            parts[match.layout] += _parts(table, match, first_matches[match.layout], notes)
    if not first_matches:
        raise InvalidInput("its columns are not those of any Public report")
    if unknown_sheets:
        raise InvalidInput(
            f"the columns of sheet {unknown_sheets[0]} are not those of any Public report"
        )

    rows_by_layout = {}
    for layout, frames in parts.items():
        if frames:
            match = first_matches[layout]
            cells = pl.concat(frames, how="diagonal")
            notes += lost_seconds(match, cells)
            notes += doubtful_day(match, cells, named_at)
            rows = _timed(match, cells, named_at)
            if layout.report is OFFERS:
                rows = with_offer_types(rows, notes)
            _require_sound_keys(layout.report, rows)
            require_certain_rows(layout.report, rows, named_type_id)
            rows_by_layout[layout] = _without_repeats(layout.report, rows, notes)
    return FileContents(rows_by_layout, list(dict.fromkeys(notes)))


def _is_header(cells: list[str]) -> bool:
    return recognize(tuple(cells)) is not None


def _converted(name: str) -> str:
    """The working name of a column once it is converted, apart from those that are still text."""
    return f"_{name}"


def _parts(table: Table, match: Match, first: Match, notes: list[str]) -> Iterator[pl.DataFrame]:
    """Read a sheet in parts, with its values converted and its times as text.

    The times go under the headers of `first`, the match of the first sheet with this layout.
    """
    report = match.report
    converter = CellConverter(table)
    headers = list(match.headers.values())
    for curve_headers in match.curves.values():
        headers += curve_headers
    for rows in text_chunks(table, headers):
        columns = [rows[ROW], rows[SHEET]]
        for name, header in match.headers.items():
            column = _value_column(match, name)
            if column:
                columns.append(converter.column(rows, header, column).alias(_converted(name)))
            else:
                shared_header = first.headers.setdefault(name, header)
                columns.append(rows[header].alias(shared_header))
        for name, curve_headers in match.curves.items():
            columns.append(converter.curves(rows, curve_headers).alias(_converted(name)))
        yield pl.DataFrame(columns)
    for name in match.unused:
        notes.append(f"The column {name} is not part of {report.id}, and was not kept.")
    rounded = converter.rounded - _kept_finer(match)
    if rounded:
        notes.append(f"Rounded to the decimals of {report.id}: {', '.join(sorted(rounded))}.")


def _kept_finer(match: Match) -> set[str]:
    """The headers of the columns whose last decimal another column of the file keeps."""
    return {
        match.headers[column.name]
        for era in match.report.eras
        for column in era.columns
        if column.finer is not None and match.headers.keys() >= set(column.finer.meta.root_names())
    }


def _value_column(match: Match, name: str) -> Column | None:
    """The report's column that stores this one's values, or None if it is a part of a time."""
    if name == FLAG:
        return None
    report = match.report
    column = report.column(report.prices[0] if name in match.layout.melted else name)
    is_time = column.derived is not None or column.kind is ColumnKind.TIMESTAMP
    return None if is_time else column


def _timed(match: Match, rows: pl.DataFrame, named_at: datetime | None) -> pl.DataFrame:
    """Read the times, and give the rows the report's stored columns."""
    report = match.report
    text_headers = [header for header in match.headers.values() if header in rows]
    rows = rows.with_columns(pl.col(header).fill_null("") for header in text_headers)
    columns = [row_times(match, rows, named_at).alias(TIME), rows[ROW], rows[SHEET]]
    stored = [c for c in (*report.columns, *report.optional_columns) if c.derived is None]
    for column in stored:
        if _converted(column.name) in rows.columns:
            columns.append(rows[_converted(column.name)].alias(column.name))
        elif column.name in match.headers:
            flag = flag_of(column, report)
            times = stamps(
                rows,
                match.headers[column.name],
                match.headers.get(flag.name) if flag else None,
                posting_day(match, named_at),
                is_row_time=False,
            )
            columns.append(times.alias(column.name))
        elif not match.layout.melted:
            empty = pl.Series(column.name, [None], column.dtype).new_from_index(0, rows.height)
            columns.append(empty)

    melted = [name for name in match.layout.melted if _converted(name) in rows.columns]
    if not melted:
        return pl.DataFrame(columns)
    # The file has a column for each value of the key, where the report has a row.
    columns += [rows[_converted(name)].alias(name) for name in melted]
    row_for_each_key = pl.DataFrame(columns).unpivot(
        melted, index=[TIME, ROW, SHEET], variable_name=report.key[0], value_name=report.prices[0]
    )
    return row_for_each_key.drop_nulls()


def _require_sound_keys(report: Report, rows: pl.DataFrame) -> None:
    """Refuse a row whose key is empty or spans lines. Only a key's later texts may be empty."""

    def refuse_any(name: str, is_bad: pl.Expr, problem: str) -> None:
        bad = rows.filter(is_bad)
        if bad.height:
            where = place(bad[SHEET][0], bad[ROW][0], report.column(name).csv_name)
            raise InvalidInput(f"{where}: {problem}")

    texts = [name for name in report.key if rows.schema[name] == pl.String]
    others = [name for name in report.key if name not in texts]
    for name in (*report.key[:1], *others):
        is_empty = pl.col(name).cast(pl.String).fill_null("") == ""
        refuse_any(name, is_empty, "it is empty")
    for name in texts:
        spans_lines = pl.col(name).str.contains("\n", literal=True)
        refuse_any(name, spans_lines, "it runs on into the next line. Is a quote left open?")
    if _SERVICE in texts and report.designs == (CO_OPTIMIZED,):
        # Any code is taken, since ERCOT may add a service. One that is mistyped would be missed.
        is_no_code = ~pl.col(_SERVICE).str.contains("^[A-Z]+$")
        refuse_any(_SERVICE, is_no_code, "it is not a service's code in capitals, such as REGUP")


def _without_repeats(report: Report, rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """Drop rows that repeat earlier ones exactly, and refuse two that differ for one key."""
    if rows.select(report.row_key).is_unique().all():
        return rows.drop(ROW, SHEET)
    distinct = rows.unique(rows.drop(ROW, SHEET).columns, keep="first", maintain_order=True)
    clashing = distinct.filter(pl.struct(report.row_key).is_duplicated())
    if clashing.height:
        alike = clashing.join(clashing.head(1), report.row_key, "semi").sort(SHEET, ROW)
        first, second = (place(sheet, row) for sheet, row in alike[SHEET, ROW].head(2).rows())
        raise InvalidInput(f"{first} and {second} give different values for one time and name")
    notes.append(f"{rows.height - distinct.height:,} rows repeat earlier ones exactly.")
    return distinct.drop(ROW, SHEET)
