"""A report's columns as the fields of its data route."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME, ColumnKind
from ercotmis.mis.postings.formats import value_of
from ercotmis.mis.postings.query import POSTED_AT
from pricing.rules.market_time import CENTRAL
from pricing.rules.services import ADDED_SERVICES

POSTED_TIME = "postedDatetime"
_TYPES = {
    ColumnKind.INTEGER: "INTEGER",
    ColumnKind.DECIMAL: "DOUBLE",
    ColumnKind.FLAG: "BOOLEAN",
    ColumnKind.DATE: "DATE",
    ColumnKind.TIMESTAMP: "DATETIME",
}
_TIME_FORMATS = {"DATE": "%Y-%m-%d", "DATETIME": "%Y-%m-%dT%H:%M:%S", "TIME": "%H:%M:%S"}
_WITH_POSTED_TIME = (
    "np4-33-cd",
    "np4-159-cd",
    "np4-158-sg",
    "np3-560-cd",
    "np3-561-cd",
    "np3-565-cd",
    "np5-108-cd",
    "np4-212-cd",
    "np4-791-cd",
    "np3-233-cd",
    "np4-742-cd",
    "np4-745-cd",
)


@dataclass(frozen=True, eq=False)
class Field:
    """A column as the Public API names, types and writes it."""

    name: str
    label: str
    type: str
    value: pl.Expr
    is_row_time: bool = False
    is_hour_ending: bool = False
    # A DATETIME in UTC, which tells the repeated hour's passes apart.
    instant: pl.Expr | None = None
    former_name: str = ""  # which filters may still use

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, self.former_name) if self.former_name else (self.name,)

    @property
    def has_range(self) -> bool:
        return self.type not in ("VARCHAR", "BOOLEAN")

    @property
    def written(self) -> pl.Expr:
        form = _TIME_FORMATS.get(self.type)
        value = self.value.dt.to_string(form) if form else self.value
        return value.alias(self.name)


def fields_of(report: Report, shown: Report) -> list[Field]:
    """In ERCOT's order and types, since one client reads them by position."""
    fields = {}
    if report.id in _WITH_POSTED_TIME:
        posted = pl.col(POSTED_AT).dt.truncate("1s")
        wall_clock = posted.dt.convert_time_zone(CENTRAL.key).dt.replace_time_zone(None)
        fields[POSTED_TIME] = Field(POSTED_TIME, "Posted", "DATETIME", wall_clock, instant=posted)
    for each in shown.columns:
        value = value_of(each)
        kind = _TYPES.get(each.kind, "VARCHAR")
        value = value.cast(pl.String).cast(pl.Float64) if kind == "DOUBLE" else value
        is_row_time = each.derived is not None and kind.startswith("DATE")
        is_hour_ending = each.derived is not None and each.about.startswith("Hour ending")
        instant = pl.col(TIME if is_row_time else each.name) if kind == "DATETIME" else None
        fields[each.name] = Field(
            each.name, each.csv_name, kind, value, is_row_time, is_hour_ending, instant
        )
    if any(field.label.startswith("Capped") for field in fields.values()):
        return _capped(report, fields)
    return list(_as_ercot_has_them(report, fields))


def _capped(report: Report, fields: dict[str, Field]) -> list[Field]:
    """Name the fields as ERCOT does once it gives prices before their cap too.

    Those come last, where tinyercot, which reads by position, does not mistake them for others.
    """
    named = []
    for field in sorted(fields.values(), key=lambda each: each.label.startswith("Uncapped")):
        if field.label.startswith("Capped"):
            named.append(replace(field, name=f"c{field.label[1:]}", former_name=field.name))
        elif field.label == "RepeatedHourFlag":
            (flag,) = (each.name for each in report.columns if each.kind is ColumnKind.FLAG)
            named.append(replace(field, name="repeatedHourFlag", former_name=flag))
        else:
            named.append(field)
    return named


def _as_ercot_has_them(report: Report, fields: dict[str, Field]) -> Iterator[Field]:
    if report.id == "np4-191-cd":
        fields["constraintID"] = replace(fields["constraintID"], name="constraintId")
        for name in ("constraintLimit", "constraintValue", "violationAmount"):
            whole = fields[name].value.round(0, "half_away_from_zero").cast(pl.Int64)
            fields[name] = replace(fields[name], type="INTEGER", value=whole)
    elif report.id == "np4-196-m":
        own = fields["priceCorrectionTime"]
        fields[own.name] = replace(own, type="TIME", value=own.value.dt.time(), instant=None)
    elif report.id == "np6-325-cd" and "batchID" not in fields:
        for name in ("RTDCTIEImport", "RTDCTIEExport", "RTBLTImport", "RTBLTExport"):
            fields[name.upper()] = replace(
                fields[name.upper()], name=name, former_name=name.upper()
            )
    elif report.id == "np4-179-cd":
        # ERCOT's clients expect ERCOT's own columns, which split a later service by kind.
        subtypes = [c.name for c in report.other_eras if c.name not in ADDED_SERVICES]
        for name in subtypes:
            usual = pl.col("RRS") if name == "RRSPFR" else pl.lit(0)
            value = pl.coalesce(name, usual).cast(pl.String).cast(pl.Float64)
            fields[name] = Field(name, name, "DOUBLE", value)
        order = (
            "deliveryDate",
            "hourEnding",
            "REGDN",
            "REGUP",
            *subtypes,
        )
        fields = {name: fields[name] for name in (*order, "NSPIN", "DSTFlag")}
    yield from fields.values()
