"""A data route of the Public API: current values, filtered, sorted and paged."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl
from django.db.models import Q, Sum

from ercotmis.core.rest import BadParameter, one_of, whole_number
from ercotmis.ercot.serving.answers import ITEMS
from ercotmis.ercot.serving.fields import Field, fields_of
from ercotmis.ercot.serving.filters import postings_to_read, row_tests, without_slack
from ercotmis.ercot.serving.paging import FirstRows
from ercotmis.mis.postings.absence import absence_note, columns_note
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.laying_out import in_layouts, layouts_among
from ercotmis.mis.postings.models import Posting, Reader
from ercotmis.mis.postings.query import MOST_DAYS, Filters, read_by_day
from pricing.rules.market_time import day_start, operating_day

MOST_ROWS = 2_000_000
MOST_ROWS_SEARCHED = 10_000_000
PAGING = ("page", "size", "subscription-key")
_LEAST_DAYS = 3  # a request for one day touches its neighbours
_DAYS_COUNTED_AT_ONCE = 32
_ROWS_WRITTEN_AT_ONCE = 2500
_FEW_LOCATIONS = 32


@contextmanager
def page_of(
    report: Report, reader: Reader, parameters: Mapping[str, str]
) -> Iterator[tuple[dict[str, Any], Iterator[list[Any]]]]:
    """The page with `ITEMS` for its data, and the rows of that data in batches."""
    page, size = paging(parameters, most=500_000)
    if page * size > MOST_ROWS:
        raise BadParameter("page", f"only the first {MOST_ROWS:,} rows can be paged through")
    asked = {
        name: text for name, text in parameters.items() if name not in (*PAGING, "sort", "dir")
    }
    filters = postings_to_read(report, fields_of(report, report), asked)
    own_days = without_slack(filters)
    filters, limit_note = _affordable(report, reader, filters)
    if limit_note:
        own_days = replace(own_days, start=filters.start)
    eras, further = layouts_among(report, reader, own_days)
    fields = fields_of(report, in_layouts(report, eras, further))
    lacking = f"{absence_note(report, reader, own_days)} {columns_note(report, eras)}".strip()
    first, is_descending = _order(fields, parameters)
    tests = row_tests(fields, asked, lacking)

    with TemporaryDirectory() as folder:
        key = pl.col(TIME) if first.is_row_time and first.type == "DATETIME" else first.value
        leaders = FirstRows(Path(folder), key, page * size, descending=is_descending)
        days = read_by_day(report, reader, filters)
        leaders.read(rows.filter(*tests) if tests else rows for rows in days)
        order = f"{first.name}: {'DESC' if is_descending else 'ASC'}"
        about = meta(leaders.total, page, size, asked, order, f"{limit_note} {lacking}".strip())
        batches = (
            some.select(field.written for field in fields).rows()
            for rows in leaders.after((page - 1) * size)
            for some in rows.iter_slices(_ROWS_WRITTEN_AT_ONCE)
        )
        yield {"_meta": about, "fields": _described(fields), "data": ITEMS}, batches


def paging(parameters: Mapping[str, str], most: int) -> tuple[int, int]:
    """The page number and the page size that were asked for. `most` limits the size."""
    page = whole_number(dict(parameters), "page", default=1, most=1_000_000)
    size = whole_number(dict(parameters), "size", default=1000, most=most)
    return page, size


def meta(
    total: int, page: int, size: int, asked: Mapping[str, str], order: str, note: str
) -> dict[str, Any]:
    """The `_meta` block of a paged answer."""
    return {
        "totalRecords": total,
        "pageSize": size,
        "totalPages": ceil(total / size),
        "currentPage": page if total else 0,
        "query": {"parameterCount": len(asked), "parameters": dict(asked), "sortedBy": order},
    } | ({"note": note} if note else {})


def _affordable(report: Report, reader: Reader, filters: Filters) -> tuple[Filters, str]:
    """Counting the matches takes reading every row in the range, so the range has a limit.

    With no From, the newest days are searched and the answer says so. With one, it is refused.
    """
    has_few_locations = 0 < len(filters.locations) <= _FEW_LOCATIONS
    if has_few_locations and (filters.start or _day_count(report, reader) <= MOST_DAYS):
        return filters, ""  # these are read through the cache by location
    oldest = _oldest_affordable_day(report, reader, filters)
    if not oldest:
        return filters, ""
    if filters.start or filters.postings:
        raise BadParameter(
            "From", f"the range is too long for one request. Ask for {oldest} on, and then the rest"
        )
    note = (
        f"Only the days from {oldest} on were searched. Give From and To filters for earlier ones."
    )
    return replace(filters, start=day_start(oldest)), note


def _day_count(report: Report, reader: Reader) -> int:
    postings = Posting.objects.visible_to(reader).filter(report=report.id)
    return postings.values("operating_day").distinct().count()


def _oldest_affordable_day(report: Report, reader: Reader, filters: Filters) -> date | None:
    """Counting back from the newest. None if all the days are affordable."""
    postings = Posting.objects.visible_to(reader).filter(filters.postings or Q(), report=report.id)
    if filters.start:
        postings = postings.filter(operating_day__gte=operating_day(filters.start))
    if filters.end:
        postings = postings.filter(operating_day__lte=operating_day(filters.end))
    newest_first = postings.order_by("-operating_day").values_list("operating_day", flat=True)
    searched: list[date] = []
    rows_left = MOST_ROWS_SEARCHED
    day = newest_first.first()
    while day:
        earliest = day - timedelta(days=_DAYS_COUNTED_AT_ONCE)
        window = newest_first.filter(operating_day__range=(earliest, day))
        for each, rows in window.values_list("operating_day").annotate(Sum("row_count")):
            rows_left -= rows
            if len(searched) >= MOST_DAYS or (rows_left < 0 and len(searched) >= _LEAST_DAYS):
                return searched[-1]
            searched.append(each)
        day = newest_first.filter(operating_day__lt=earliest).first()
    return None


def _order(fields: Sequence[Field], parameters: Mapping[str, str]) -> tuple[Field, bool]:
    """The field to sort by, and whether it descends. The newest come first unless asked."""
    by_name = {name: field for field in fields for name in field.names}
    direction = one_of({n: text.lower() for n, text in parameters.items()}, "dir", ("asc", "desc"))
    name = one_of(parameters, "sort", by_name)
    if name:
        return by_name[name], direction == "desc"
    by_time = next((field for field in fields if field.is_row_time), fields[0])
    return by_time, direction != "asc"


def _described(fields: Sequence[Field]) -> list[dict[str, Any]]:
    return [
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
    ]
