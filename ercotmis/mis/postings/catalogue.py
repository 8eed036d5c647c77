"""Reports. Each is declared once, in an app's `reports.py`, and that drives everything else."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import polars as pl
from django.db import models

from ercotmis.mis.postings.columns import OWNER, TIME, TIME_TYPE, Column, ColumnKind
from ercotmis.mis.postings.eras import Era
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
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
    columns: tuple[Column, ...]  # of its first layout, in the order of the CSV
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
    eras: tuple[Era, ...] = ()  # its later layouts, oldest first
    designs: tuple[str, ...] = (ORDC, CO_OPTIMIZED)  # those under which it exists
    # Where ERCOT's file has no time in it: the column that tells apart the rows of several times.
    dated_by: Column | None = None

    def __post_init__(self) -> None:
        if (self.area == Area.CERTIFIED) != (OWNER.name in self.schema):
            raise ValueError(f"{self.id}: Certified reports, and only they, have an owner column")
        unknown = {*self.key, *self.charted, *self.every_price} - self.whole_schema.keys()
        if unknown:
            raise ValueError(f"{self.id}: {', '.join(sorted(unknown))} is not a stored column")

    @cached_property
    def first_schema(self) -> dict[str, pl.DataType]:
        """The stored columns of its first layout, which every payload has."""
        return {TIME: TIME_TYPE} | {c.name: c.dtype for c in self.columns if c.derived is None}

    @cached_property
    def schema(self) -> dict[str, pl.DataType]:
        """The columns that jobs post and read. Those of another layout than a row's are empty."""
        return self.first_schema | {c.name: c.dtype for era in self.eras for c in era.stored}

    @cached_property
    def optional_columns(self) -> list[Column]:
        """The stored columns that its first layout lacks."""
        later = (column for era in self.eras for column in era.stored)
        by_name: dict[str, Column] = {}
        for column in (*self.other_eras, *later):
            if column.name not in self.first_schema:
                by_name.setdefault(column.name, column)
        return list(by_name.values())

    @cached_property
    def whole_schema(self) -> dict[str, pl.DataType]:
        """Every column that any posting may have."""
        return self.first_schema | {column.name: column.dtype for column in self.optional_columns}

    @cached_property
    def layouts(self) -> tuple[Era, ...]:
        """Its first layout and its later ones, oldest first."""
        return Era(columns=self.columns, design=self.designs[0]), *self.eras

    @property
    def stored_columns(self) -> list[Column]:
        """Every column that is stored, in any layout."""
        return [c for c in (*self.columns, *self.optional_columns) if c.derived is None]

    @property
    def is_of_one_design(self) -> bool:
        return len(self.designs) == 1

    def marks_of(self, era: Era) -> set[str]:
        """Name the columns that tell a later layout from those before it. There may be none."""
        earlier = self.layouts[: self.layouts.index(era)]
        known = {column.name for layout in earlier for column in layout.columns}
        added = {column.name for column in era.columns if column.derived is None} - known
        return set(era.marks) or added

    def prices_under(self, design: str) -> tuple[str, ...]:
        """Name the columns that hold its prices on a day of one design."""
        own = (era.prices for era in reversed(self.eras) if era.design == design and era.prices)
        return next(own, self.prices)

    @cached_property
    def every_price(self) -> tuple[str, ...]:
        """The columns that hold its prices under any design."""
        later = (name for era in self.eras for name in era.prices)
        return tuple(dict.fromkeys([*self.prices, *later]))

    def showing(self, names: Collection[str]) -> "Report":
        """For output: with those of its optional columns, at the end."""
        more = [column for column in self.optional_columns if column.name in names]
        if not more:
            return self
        finer = {c.name: c.finer for era in self.eras for c in era.columns if c.finer is not None}
        own = [replace(c, finer=finer.get(c.name)) for c in self.columns]
        return replace(self, columns=(*own, *more))

    @property
    def charted_columns(self) -> list[Column]:
        """The charted columns that it shows. One of another era is charted only where shown."""
        return [self.column(name) for name in self.charted if name in self.first_schema]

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
        every = (*self.columns, *self.optional_columns, *filter(None, [self.dated_by]))
        return next(column for column in every if column.name == name)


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
