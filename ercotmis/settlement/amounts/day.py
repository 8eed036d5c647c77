"""Settling an Operating Day, hour by hour."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from itertools import chain, takewhile
from typing import NamedTuple

import polars as pl

from ercotmis.settlement.amounts.commitments import Commitments
from ercotmis.settlement.amounts.day_ahead import DayAheadHours
from ercotmis.settlement.amounts.real_time import RealTimeHours, intervals_of
from ercotmis.settlement.amounts.rows import lines_table
from ercotmis.settlement.amounts.runs import SolvedRuns
from ercotmis.settlement.amounts.sources import DaySources
from pricing.statements.dam import dam_lines
from pricing.statements.errors import MissingPrice
from pricing.statements.lines import Line, StatementKind
from pricing.statements.load_shares import load_ratio_shares
from pricing.statements.real_time import real_time_lines


class PriceGap(NamedTuple):
    """An hour that is left out of one statement for everyone, because a price is missing."""

    kind: StatementKind
    hour: datetime
    reason: str  # for staff: it can name a point at which a company traded


@dataclass(frozen=True)
class SettledDay:
    """Every line of the hours that could be settled, and a gap for each of the others."""

    lines: pl.DataFrame  # with the columns of `rows.LINE_SCHEMA`
    gaps: tuple[PriceGap, ...]


def settle(
    sources: DaySources,
    kinds: Collection[StatementKind] | None = None,
    hours: Iterable[datetime] | None = None,
    *,
    part_hour: bool = False,
    only_intervals: Collection[datetime] | None = None,
) -> SettledDay:
    """Work out the lines of some statements and hours: by default, all that the sources cover.

    `part_hour` settles an unfinished hour as far as it has prices, which only a preview should.
    `only_intervals` leaves the others out of real time, for a study of a part of an hour.
    `OutOfBalance` is raised if an hour does not sum to zero.
    """
    wanted_kinds = set(sources.kinds if kinds is None else kinds)
    wanted_hours = set(sources.hours if hours is None else hours)
    if not (wanted_kinds <= set(sources.kinds) and wanted_hours <= set(sources.hours)):
        raise ValueError("These sources were not read for those statements and hours")

    day = _Day(sources, only_intervals)
    tables = [lines_table([])]
    gaps = []
    for kind in (each for each in StatementKind if each in wanted_kinds):
        for hour in sorted(wanted_hours):
            try:
                if lines := day.lines(kind, hour, part_hour):
                    tables.append(lines_table(lines))
            except MissingPrice as missing:
                gaps.append(PriceGap(kind, hour, str(missing)))
    return SettledDay(pl.concat(tables, rechunk=True), tuple(gaps))


def hourly_load(sources: DaySources) -> dict[datetime, dict[str, Decimal]]:
    """Give the MWh behind each QSE's Hourly Load Ratio Share, in each hour that has any load."""
    real_time = RealTimeHours(sources, SolvedRuns(sources))
    by_hour = {}
    for start in sources.hours:
        loads = chain.from_iterable(map(real_time.loads_in, intervals_of(start)))
        by_hour[start] = dict(load_ratio_shares(loads).by_recipient)
    return {start: mwh for start, mwh in by_hour.items() if any(mwh.values())}


class _Day:
    """The readers of a day's sources. Each is made only if a statement needs it."""

    def __init__(self, sources: DaySources, only_intervals: Collection[datetime] | None) -> None:
        self._sources = sources
        self._only_intervals = only_intervals
        self._runs = SolvedRuns(sources)
        self._day_ahead = DayAheadHours(sources)

    @cached_property
    def _real_time(self) -> RealTimeHours:
        return RealTimeHours(self._sources, self._runs)

    @cached_property
    def _commitments(self) -> Commitments:
        return Commitments(self._sources, self._day_ahead, self._runs)

    def lines(self, kind: StatementKind, hour: datetime, part_hour: bool) -> list[Line]:
        day_ahead = self._day_ahead.hour(hour)
        if kind is StatementKind.DAM:
            payments = list(self._commitments.in_hour(hour))
            return dam_lines(day_ahead._replace(make_whole_payments=payments))
        intervals = intervals_of(hour)
        if self._only_intervals is not None:
            intervals = [start for start in intervals if start in self._only_intervals]
        if not intervals:
            return []
        priced = list(takewhile(self._real_time.is_priced, intervals))
        if priced != intervals and not (part_hour and priced):
            raise MissingPrice("real-time price", "any point", intervals[len(priced)])
        return real_time_lines(self._real_time.hour(day_ahead, priced), self._sources.facts.rules)
