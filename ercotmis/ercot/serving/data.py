"""A data route of the Public API: current values, filtered, sorted and paged."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time
from math import isfinite
from typing import Any

import polars as pl

from ercotmis.postings.catalogue import Report
from ercotmis.postings.columns import TIME, Kind
from ercotmis.postings.formats import value_of
from ercotmis.postings.models import Reader
from ercotmis.postings.query import POSTED_AT, Filters, as_shown, no_rows, read_by_day
from ercotmis.rest import BadParameter, one_of, whole_number
from pricing import InvalidInput
from pricing.market_time import CENTRAL, HOUR, require_sensible_year

MOST_ROWS = 2_000_000
PAGING = ("page", "size", "subscription-key")
_TYPES = {
    Kind.INTEGER: "INTEGER",
    Kind.DECIMAL: "DOUBLE",
    Kind.FLAG: "BOOLEAN",
    Kind.DATE: "DATE",
    Kind.TIMESTAMP: "DATETIME",
}
_WITH_POSTED_TIME = (
    "np4-33-cd",
    "np4-159-cd",
    "np4-158-sg",
    "np3-560-cd",
    "np3-561-cd",
    "np5-108-cd",
)


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    label: str
    type: str
    value: pl.Expr
    is_row_time: bool = False

    @property
    def has_range(self) -> bool:
        return self.type not in ("VARCHAR", "BOOLEAN")

    @property
    def written(self) -> pl.Expr:
        form = {"DATE": "%Y-%m-%d", "DATETIME": "%Y-%m-%dT%H:%M:%S", "TIME": "%H:%M:%S"}.get(
            self.type
        )
        return (self.value.dt.to_string(form) if form else self.value).alias(self.name)


def fields_of(report: Report, shown: Report) -> list[Field]:
    """In ERCOT's order and types, since one client reads them by position."""
    fields = {}
    if report.id in _WITH_POSTED_TIME:
        posted = pl.col(POSTED_AT).dt.convert_time_zone(CENTRAL.key).dt.replace_time_zone(None)
        fields["postedDatetime"] = Field(
            "postedDatetime", "Posted", "DATETIME", posted.dt.truncate("1s")
        )
    for each in shown.columns:
        value, kind = value_of(each), _TYPES.get(each.kind, "VARCHAR")
        value = value.cast(pl.String).cast(pl.Float64) if kind == "DOUBLE" else value
        is_row_time = each.derived is not None and kind.startswith("DATE")
        fields[each.name] = Field(each.name, each.csv_name, kind, value, is_row_time)
    return list(_as_ercot_has_them(report, fields))


def _as_ercot_has_them(report: Report, fields: dict[str, Field]) -> Iterator[Field]:
    if report.id == "np4-191-cd":
        fields["constraintID"] = replace(fields["constraintID"], name="constraintId")
        for name in ("constraintLimit", "constraintValue", "violationAmount"):
            whole = fields[name].value.round(0, "half_away_from_zero").cast(pl.Int64)
            fields[name] = replace(fields[name], type="INTEGER", value=whole)
    elif report.id == "np4-196-m":
        own = fields["priceCorrectionTime"]
        fields[own.name] = replace(own, type="TIME", value=own.value.dt.time())
    elif report.id == "np4-179-cd":
        for name in (column.name for column in report.other_eras):
            usual = pl.col("RRS") if name == "RRSPFR" else pl.lit(0)
            value = pl.coalesce(name, usual).cast(pl.String).cast(pl.Float64)
            fields[name] = Field(name, name, "DOUBLE", value)
        order = (
            "deliveryDate",
            "hourEnding",
            "REGDN",
            "REGUP",
            *(c.name for c in report.other_eras),
        )
        fields = {name: fields[name] for name in (*order, "NSPIN", "DSTFlag")}
    yield from fields.values()


def page_of(report: Report, reader: Reader, parameters: Mapping[str, str]) -> dict[str, Any]:
    fields = fields_of(report, report)
    asked = {
        name: text for name, text in parameters.items() if name not in (*PAGING, "sort", "dir")
    }
    filters = _narrowed(report, fields, asked)
    fields = fields_of(report, as_shown(report, reader, filters))
    page, size = paging(parameters, most=500_000)
    if page * size > MOST_ROWS:
        raise BadParameter("page", f"only the first {MOST_ROWS:,} rows can be paged through")
    order, descending, described = _order(report, fields, parameters)
    tests = [_test(fields, name, text) for name, text in asked.items()]

    total, kept = 0, no_rows(report)
    for rows in read_by_day(report, reader, filters):
        rows = rows.filter(*tests) if tests else rows
        total += rows.height
        kept = (
            pl.concat([kept, rows])
            .sort(order, descending=descending, nulls_last=True)
            .head(page * size)
        )
    listed = kept[(page - 1) * size :].select(field.written for field in fields)
    return {
        "_meta": meta(total, page, size, asked, described),
        "fields": [
            {
                "name": field.name,
                "label": field.label,
                "cardinality": position,
                "dataType": field.type,
                "searchable": True,
                "sortable": True,
                "hasRange": field.has_range,
            }
            for position, field in enumerate(fields, start=1)
        ],
        "data": listed.rows(),
    }


def paging(parameters: Mapping[str, str], most: int) -> tuple[int, int]:
    page = whole_number(dict(parameters), "page", default=1, most=1_000_000)
    return page, whole_number(dict(parameters), "size", default=1000, most=most)


def meta(total: int, page: int, size: int, asked: Mapping[str, str], order: str) -> dict[str, Any]:
    return {
        "totalRecords": total,
        "pageSize": size,
        "totalPages": -(-total // size),
        "currentPage": page if total else 0,
        "query": {"parameterCount": len(asked), "parameters": dict(asked), "sortedBy": order},
    }


def wall_clock(name: str, text: str) -> datetime:
    """A date alone is its first moment in a From, and its last in a To."""
    try:
        moment = datetime.fromisoformat(text)
        require_sensible_year(moment, text)
    except (ValueError, InvalidInput):
        raise BadParameter(name, f"{text!r} is not a time such as 2025-07-15T17:00:00") from None
    if name.endswith("To") and len(text) <= len("2025-07-15"):
        return datetime.combine(moment, time.max)
    return moment.astimezone(CENTRAL).replace(tzinfo=None) if moment.tzinfo else moment


def _narrowed(report: Report, fields: list[Field], asked: Mapping[str, str]) -> Filters:
    """Which postings to read. The filters themselves are applied to the rows."""
    filters = Filters()
    for field in (each for each in fields if each.is_row_time):
        for name, slack in ((f"{field.name}From", -2 * HOUR), (f"{field.name}To", 2 * HOUR)):
            if name in asked:
                text = asked[name][:10] if field.type == "DATE" else asked[name]
                bound = (wall_clock(name, text) + slack).replace(tzinfo=CENTRAL).astimezone(UTC)
                filters = replace(filters, **{"start" if name.endswith("From") else "end": bound})  # type: ignore[arg-type]
    if report.location and report.location.name in asked:
        filters = replace(filters, locations=(asked[report.location.name],))
    return filters


def _order(
    report: Report, fields: list[Field], parameters: Mapping[str, str]
) -> tuple[list[pl.Expr], list[bool], str]:
    by_name, keys = {field.name: field for field in fields}, list(map(pl.col, report.row_key))
    direction = one_of({n: text.lower() for n, text in parameters.items()}, "dir", ("asc", "desc"))
    if name := one_of(parameters, "sort", by_name):
        first, is_descending = by_name[name], direction == "desc"
    else:
        first = next((field for field in fields if field.is_row_time), fields[0])
        is_descending = direction != "asc"
    leading = pl.col(TIME) if first.is_row_time and first.type == "DATETIME" else first.value
    described = f"{first.name}: {'DESC' if is_descending else 'ASC'}"
    return [leading.alias("_first"), *keys], [is_descending] + [False] * len(keys), described


def _test(fields: list[Field], name: str, text: str) -> pl.Expr:
    for field in fields:
        if not field.has_range and name == field.name:
            if field.type == "VARCHAR":
                return field.value == text
            return field.value == (one_of({name: text.lower()}, name, ("true", "false")) == "true")
        if field.has_range and name in (f"{field.name}From", f"{field.name}To"):
            bound = _bound(field, name, text)
            return field.value >= bound if name.endswith("From") else field.value <= bound
    raise BadParameter(name, "this report has no such filter")


def _bound(field: Field, name: str, text: str) -> datetime | date | time | float:
    if field.type.startswith("DATE"):
        moment = wall_clock(name, text)
        return moment.date() if field.type == "DATE" else moment
    try:
        if field.type == "TIME":
            return time.fromisoformat(text).replace(tzinfo=None)
        if isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise BadParameter(name, f"{text!r} is not a value of the type {field.type}")
