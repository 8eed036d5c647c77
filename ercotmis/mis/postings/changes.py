"""The difference between what was posted and what should have been, and ERCOT's files of it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import polars as pl

from ercotmis.mis.postings.catalogue import Area, Report, declare
from ercotmis.mis.postings.columns import DST_FLAG, HELD, TIME, Column, moment
from ercotmis.mis.postings.eras import Era
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import Filters, read, utc

BEFORE = " before"  # the suffix of a column that holds the value that is being replaced
CORRECTED_AT = moment("PriceCorrectionTime", "priceCorrectionTime", "When it was corrected")

Names = tuple[str, str]  # CSV, API


def posted_tables(reports: Iterable[Report], start: datetime, end: datetime) -> Tables:
    """Current values, as the market's jobs see them."""
    span = Filters(start=start, end=end)
    return {
        each: read(each, MarketReader.JOBS, span).select(*each.schema, HELD) for each in reports
    }


def posted_rows(report: Report, start: datetime, end: datetime | None = None) -> pl.DataFrame:
    """Give a report's current rows for a span, or for one moment."""
    return posted_tables([report], start, end or start + timedelta.resolution)[report]


def changes(report: Report, before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """The rows of `after` that differ, each beside its earlier values."""
    compared = [name for name in (*report.schema, HELD) if name not in report.row_key]
    both = after.join(before, on=report.row_key, how="left", suffix=BEFORE, maintain_order="left")
    return both.filter(_differs(compared))


def _differs(names: Iterable[str]) -> pl.Expr:
    return pl.any_horizontal(pl.col(name).ne_missing(pl.col(name + BEFORE)) for name in names)


@dataclass(frozen=True)
class CorrectionFile:
    """A report that lists corrections to another, and where its columns come from."""

    report: Report
    sources: dict[str, str]  # its stored columns → those of a table of changes
    compared: tuple[str, ...]


FILES: dict[Report, CorrectionFile] = {}  # by the report that they correct


def pair(csv_stem: str, stem: str = "", original: str = "Original") -> tuple[Names, Names]:
    """The names of a value's original and corrected columns."""
    stem = stem or csv_stem
    return (csv_stem + original, f"{stem}Original"), (f"{csv_stem}Corrected", f"{stem}Corrected")


def declare_correction_file(
    of: Report,
    *,
    id: str,
    title: str,
    time_columns: tuple[Column, ...],
    labels: Mapping[str, Names],
    values: Mapping[str, tuple[Names, Names]],
    ercot_type_id: int | None = None,
    other_eras: tuple[Column, ...] = (),
    flag: Column = DST_FLAG,
    later_values: Mapping[str, tuple[Names, Names]] | None = None,
    eras: Callable[[Mapping[str, Column]], tuple[Era, ...]] = lambda columns: (),
) -> Report:
    """A Public list of original and corrected values. The mappings rename `of`'s columns.

    Only later layouts have `later_values`. `eras` makes those layouts from every column, by name.
    """
    columns = []
    sources = {}

    def add(source: str, names: Names, suffix: str = "", prefix: str = "") -> None:
        column = of.column(source)
        columns.append(
            replace(column, csv_name=names[0], name=names[1], about=prefix + column.about)
        )
        sources[names[1]] = source + suffix

    def add_pairs(pairs: Mapping[str, tuple[Names, Names]]) -> None:
        for source, (original, corrected) in pairs.items():
            add(source, original, BEFORE, "Original: ")
            add(source, corrected, prefix="Corrected: ")

    for source, names in labels.items():
        add(source, names)
    add_pairs(values)
    first_layout = (*time_columns, *columns, CORRECTED_AT, flag)
    add_pairs(later_values or {})
    report = Report(
        id=id,
        title=title,
        about=f"Each corrected value of {of.id.upper()}, beside the one that it replaced.",
        area=Area.PUBLIC,
        cadence="With each correction",
        protocol_section="6.3(5)",
        period=of.period,
        columns=first_layout,
        key=(*(labels[name][1] for name in of.key), CORRECTED_AT.name),
        ercot_type_id=ercot_type_id,
        other_eras=other_eras,
        eras=eras({column.name: column for column in (*first_layout, *columns)}),
        designs=of.designs,
    )
    FILES[of] = CorrectionFile(declare(report), sources, (*values, *(later_values or ())))
    return report


def correction_files(changed: Tables, now: datetime) -> Tables:
    """Turn tables of changes into rows of the Public lists of corrected prices."""
    files = {}
    for report, rows in changed.items():
        file = FILES.get(report)
        if file:
            renamed = {name: pl.col(source) for name, source in file.sources.items()}
            corrected = rows.filter(_differs(file.compared))
            files[file.report] = corrected.select(
                TIME, utc(now).alias(CORRECTED_AT.name), **renamed
            )
    return files
