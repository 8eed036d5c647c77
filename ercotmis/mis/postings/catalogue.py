"""Reports. Each is declared once, in an app's `reports.py`, and that drives everything else."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import polars as pl
from django.db import models

from ercotmis.mis.postings.columns import OWNER, TIME, TIME_TYPE, Column, ColumnKind
from pricing.rules.finality import PriceKind


class Area(models.TextChoices):
    """Who may read a report: anyone, any signed-in user, or only its owner and staff."""

    PUBLIC = "public"
    SECURE = "secure"
    CERTIFIED = "certified"


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """When a report is due, for the posting status."""

    job: str
    within: timedelta  # of the job's due time; any later is late
    # Chooses among an hourly job's turns, in Central time. A later turn makes up for a missed one.
    when: Callable[[datetime], bool] | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Report:
    """A kind of posting: what it holds, who may read it, and when it is due."""

    id: str
    title: str
    about: str
    area: Area
    cadence: str
    protocol_section: str
    period: timedelta  # the time that one row covers
    columns: tuple[Column, ...]  # in the order of the CSV
    key: tuple[str, ...] = ()  # with the time, these identify a row; `location` filters the first
    charted: tuple[str, ...] = ()
    ercot_type_id: int | None = None
    schedule: Schedule | None = None  # None: it is posted when something happens
    # Declaring these gives a report statuses, finality, and correction by upload.
    price_kind: PriceKind | None = None
    prices: tuple[str, ...] = ()
    is_projection: bool = False  # non-binding, so the operator may choose to drop old postings
    # Columns that only some postings have: imported ones, or those of a later Ancillary Service.
    other_eras: tuple[Column, ...] = ()

    def __post_init__(self) -> None:
        if (self.area == Area.CERTIFIED) != (OWNER.name in self.schema):
            raise ValueError(f"{self.id}: Certified reports, and only they, have an owner column")
        unknown = {*self.key, *self.charted, *self.prices} - self.whole_schema.keys()
        if unknown:
            raise ValueError(f"{self.id}: {', '.join(sorted(unknown))} is not a stored column")

    @cached_property
    def schema(self) -> dict[str, pl.DataType]:
        """The stored columns."""
        return {TIME: TIME_TYPE} | {c.name: c.dtype for c in self.columns if c.derived is None}

    @cached_property
    def whole_schema(self) -> dict[str, pl.DataType]:
        return self.schema | {column.name: column.dtype for column in self.other_eras}

    def showing(self, names: Collection[str]) -> "Report":
        """For output: with those of its other eras' columns, at the end."""
        more = [column for column in self.other_eras if column.name in names]
        return replace(self, columns=(*self.columns, *more)) if more else self

    @property
    def charted_columns(self) -> list[Column]:
        """The charted columns that it shows. One of another era is charted only where shown."""
        return [self.column(name) for name in self.charted if name in self.schema]

    @property
    def row_key(self) -> tuple[str, ...]:
        """The columns that identify a row: its time, the key, and any owner."""
        owner = [OWNER.name] if self.area == Area.CERTIFIED else []
        return tuple(dict.fromkeys([TIME, *self.key, *owner]))

    @property
    def location(self) -> Column | None:
        """The column that the `location` filter tests, if there is one."""
        first = self.column(self.key[0]) if self.key else None
        return first if first and first.kind is ColumnKind.TEXT else None

    def column(self, name: str) -> Column:
        return next(column for column in (*self.columns, *self.other_eras) if column.name == name)


CATALOGUE: dict[str, Report] = {}


def all_reports() -> list[Report]:
    """Public first, and within an area as they were declared."""
    return [report for area in Area for report in CATALOGUE.values() if report.area == area]


def price_reports(kind: PriceKind) -> list[Report]:
    """Give the reports that hold one market's prices."""
    return [report for report in all_reports() if report.price_kind is kind]


def declare(report: Report) -> Report:
    """Add a report to the catalogue, which gives it its page, routes and downloads."""
    if CATALOGUE.setdefault(report.id, report) is not report:
        raise ValueError(f"{report.id} is declared twice")
    return report
