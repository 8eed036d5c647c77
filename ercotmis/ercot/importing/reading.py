"""One file, as rows of the reports that it holds."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime

import polars as pl

from ercotmis.core.files.limits import Budget
from ercotmis.core.files.tables import Table, tables_in
from ercotmis.ercot.importing.cells import ROW, SHEET, Cells, chunks, place
from ercotmis.ercot.importing.certainty import require_certain
from ercotmis.ercot.importing.layouts import FLAG, Layout, Match, flag_of, recognize
from ercotmis.ercot.importing.timing import (
    doubtful_day,
    lost_seconds,
    posting_day,
    row_times,
    stamps,
)
from ercotmis.mis.postings.columns import TIME, ColumnKind
from pricing import InvalidInput


@dataclass
class Reading:
    rows: dict[Layout, pl.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_file(
    data: bytes,
    named_at: datetime | None,
    budget: Budget | None = None,
    named_type_id: int | None = None,
) -> Reading:
    """The time and the type id are those in ERCOT's name for the file, if it still has that."""
    reading, parts, unknown = Reading(), defaultdict[Layout, list[pl.DataFrame]](list), []
    matches: dict[Layout, Match] = {}
    for table in tables_in(data, lambda cells: recognize(tuple(cells)) is not None, budget=budget):
        if isinstance(table, str):
            unknown.append(table)
        elif match := recognize(tuple(table.columns)):
            require_certain(match, named_type_id)
            first = matches.setdefault(match.layout, replace(match, headers=dict(match.headers)))
            parts[match.layout] += _parts(table, match, first, reading.notes)
    if not matches:
        raise InvalidInput("its columns are not those of any Public report")
    if unknown:
        raise InvalidInput(f"the columns of sheet {unknown[0]} are not those of any Public report")
    for layout, frames in parts.items():
        if frames:
            cells = pl.concat(frames, how="diagonal")
            reading.notes += lost_seconds(matches[layout], cells)
            reading.notes += doubtful_day(matches[layout], cells, named_at)
            rows = _timed(matches[layout], cells, named_at)
            reading.rows[layout] = _without_repeats(layout, rows, reading.notes)
    reading.notes = list(dict.fromkeys(reading.notes))
    return reading


def _parts(table: Table, match: Match, first: Match, notes: list[str]) -> Iterator[pl.DataFrame]:
    """Values are read at once. Times stay as text, under the first sheet's headers."""
    report, cells, melted = match.report, Cells(table), match.layout.melted
    headers = [*match.headers.values(), *(h for curve in match.curves.values() for h in curve)]
    for rows in chunks(table, headers):
        columns = [rows[ROW], rows[SHEET]]
        for name, header in match.headers.items():
            column = (
                report.column(report.prices[0] if name in melted else name)
                if name != FLAG
                else None
            )
            if column and column.derived is None and column.kind is not ColumnKind.TIMESTAMP:
                columns.append(cells.column(rows, header, column).alias(f"_{name}"))
            else:
                columns.append(rows[header].alias(first.headers.setdefault(name, header)))
        columns += (cells.curves(rows, each).alias(f"_{n}") for n, each in match.curves.items())
        yield pl.DataFrame(columns)
    notes += [
        f"The column {name} is not part of {report.id}, and was not kept." for name in match.unused
    ]
    if cells.rounded:
        notes.append(f"Rounded to the decimals of {report.id}: {', '.join(sorted(cells.rounded))}.")


def _timed(match: Match, rows: pl.DataFrame, named_at: datetime | None) -> pl.DataFrame:
    report = match.report
    rows = rows.with_columns(pl.col(h).fill_null("") for h in match.headers.values() if h in rows)
    columns = [row_times(match, rows, named_at).alias(TIME), rows[ROW], rows[SHEET]]
    for column in (each for each in (*report.columns, *report.other_eras) if each.derived is None):
        if f"_{column.name}" in rows.columns:
            columns.append(rows[f"_{column.name}"].alias(column.name))
        elif column.name in match.headers:
            flag = flag_of(column, report)
            found = stamps(
                rows,
                match.headers[column.name],
                match.headers.get(flag.name) if flag else None,
                posting_day(match, named_at),
                main=False,
            )
            columns.append(found.alias(column.name))
        elif not match.layout.melted:
            columns.append(
                pl.Series(column.name, [None], column.dtype).new_from_index(0, rows.height)
            )
    if not (melted := [name for name in match.layout.melted if f"_{name}" in rows.columns]):
        return pl.DataFrame(columns)
    wide = pl.DataFrame([*columns, *(rows[f"_{name}"].alias(name) for name in melted)])
    names = {"variable_name": report.key[0], "value_name": report.prices[0]}
    return wide.unpivot(melted, index=[TIME, ROW, SHEET], **names).drop_nulls()


def _without_repeats(layout: Layout, rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    report = layout.report
    for name in report.key[:1] + tuple(n for n in report.key if rows.schema[n] != pl.String):
        if (empty := rows.filter(pl.col(name).cast(pl.String).fill_null("") == "")).height:
            where = place(empty[SHEET][0], empty[ROW][0], report.column(name).csv_name)
            raise InvalidInput(f"{where}: it is empty")
    for name in (n for n in report.key if rows.schema[n] == pl.String):
        if (broken := rows.filter(pl.col(name).str.contains("\n", literal=True))).height:
            where = place(broken[SHEET][0], broken[ROW][0], report.column(name).csv_name)
            raise InvalidInput(f"{where}: it runs on from an earlier line. Is a quote left open?")
    if rows.select(report.row_key).is_unique().all():
        return rows.drop(ROW, SHEET)
    distinct = rows.unique(rows.drop(ROW, SHEET).columns, keep="first", maintain_order=True)
    clashing = distinct.filter(pl.struct(report.row_key).is_duplicated())
    if clashing.height:
        alike = clashing.join(clashing.head(1), report.row_key, "semi").sort(SHEET, ROW)
        first, second = (place(*each) for each in alike[SHEET, ROW].head(2).rows())
        raise InvalidInput(f"{first} and {second} give different values for one time and name")
    notes.append(f"{rows.height - distinct.height:,} rows repeat earlier ones exactly.")
    return distinct.drop(ROW, SHEET)
