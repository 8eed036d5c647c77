"""What the SCED runs that solved recorded of each Generation Resource, as arrays."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from ercotmis.markets.realtime.reports.certified import BASE_POINTS, INSTRUCTIONS
from ercotmis.mis.postings.columns import TIME
from ercotmis.settlement.amounts.sources import SOLVED_RUN_REPORTS, TELEMETRY_REACH, DaySources
from pricing import Status
from pricing.arrays import Bools, Floats

_STATUS = pl.col("status")
_REGULATING = (Status.ONREG, Status.ONOSREG, Status.ONDSRREG)


class EmergencyBasePoint(NamedTuple):
    """An operator's instruction, which takes the place of SCED's Base Point while it lasts."""

    since: datetime
    until: datetime
    resource: str
    mw: float


class SolvedRuns:
    """Each array has a row for each of `times`, and a column for each Resource of the fleet.

    A Resource that is Off-Line has no Base Point. It shows here as not dispatched, with zero MW.
    """

    def __init__(self, sources: DaySources) -> None:
        times = pl.concat(sources.tables[each][TIME] for each in SOLVED_RUN_REPORTS).unique().sort()
        self.times: list[datetime] = times.to_list()
        names = [resource.name for resource in sources.facts.fleets[0].resources]
        self.column_of = {name: column for column, name in enumerate(names)}
        self._rows = sources.tables[BASE_POINTS].filter(pl.col("resourceName").is_in(names))
        self._cells = (
            np.searchsorted(times.to_physical(), self._rows[TIME].to_physical()),
            self._rows["resourceName"].cast(pl.Enum(names)).to_physical().to_numpy(),
        )
        instructed = sources.tables[INSTRUCTIONS].filter(pl.col("resourceName").is_in(names))
        oldest_first = instructed.sort("instructionID").select(
            TIME, "endTime", "resourceName", pl.col("basePoint").cast(pl.Float64)
        )
        self._instructions = [EmergencyBasePoint(*row) for row in oldest_first.iter_rows()]

    def in_effect(self, start: datetime, end: datetime) -> slice:
        """Find the runs whose Base Points stood during a span."""
        return slice(max(bisect_right(self.times, start) - 1, 0), bisect_left(self.times, end))

    def enclosing(self, start: datetime, end: datetime) -> slice | None:
        """Find the runs whose telemetry covers a span. None if it leaves any of it uncovered."""
        first = bisect_right(self.times, start) - 1
        last = bisect_left(self.times, end)
        if first < 0 or last == len(self.times):
            return None
        runs = slice(first, last + 1)
        return runs if are_joined(self.times[runs]) else None

    def instructions_in(self, start: datetime, end: datetime) -> list[EmergencyBasePoint]:
        """List the Emergency Base Points that stood at any time in a span, the oldest first."""
        return [
            each for each in self._instructions if max(start, each.since) < min(end, each.until)
        ]

    def told_mw(self, start: datetime, end: datetime) -> Floats:
        """Give each Resource's mean Base Point over a span, with any Emergency Base Points."""
        edges = {start, end, *self.times[self.in_effect(start, end)]}
        for instruction in self.instructions_in(start, end):
            edges |= {instruction.since, instruction.until}
        mean_mw = np.zeros(len(self.column_of))
        for since, until in pairwise(sorted(edge for edge in edges if start <= edge <= end)):
            mw = self.base_point_mw[self.in_effect(since, until)].sum(axis=0)  # one run's, if any
            for instruction in self.instructions_in(since, until):
                mw[self.column_of[instruction.resource]] = instruction.mw
            mean_mw += mw * ((until - since) / (end - start))
        return mean_mw

    @cached_property
    def base_point_mw(self) -> Floats:
        return self._mw("basePoint")

    @cached_property
    def output_mw(self) -> Floats:
        return self._mw("telemeteredNetOutput")

    @cached_property
    def lsl_mw(self) -> Floats:
        return self._mw("LSL")

    @cached_property
    def regulation_mw(self) -> Floats:
        return self._mw("regulationDeployed")

    @cached_property
    def has_unknown_regulation(self) -> Bools:
        """On Regulation in a run from before its deployment was posted for each Resource."""
        return self._where(_STATUS.is_in(_REGULATING) & pl.col("regulationDeployed").is_null())

    @cached_property
    def is_dispatched(self) -> Bools:
        return self._where(_STATUS.is_not_null())

    @cached_property
    def is_on_line(self) -> Bools:
        """SCED dispatches a quick-start unit that is standing by, but its breaker is open."""
        stands_by = (_STATUS == Status.OFFQS) & (pl.col("telemeteredNetOutput") <= 0)
        return self._where(~stands_by)

    @cached_property
    def is_testing_or_starting(self) -> Bools:
        return self._where(_STATUS.is_in([Status.ONTEST, Status.STARTUP]))

    @cached_property
    def is_curtailed(self) -> Bools:
        return self._where(pl.col("basePoint") < pl.col("HDL"))

    def _mw(self, column: str) -> Floats:
        values = np.zeros((len(self.times), len(self.column_of)))
        values[self._cells] = self._rows[column].cast(pl.Float64).fill_null(0.0).to_numpy()
        return values

    def _where(self, test: pl.Expr) -> Bools:
        values = np.zeros((len(self.times), len(self.column_of)), dtype=bool)
        values[self._cells] = self._rows.select(test.fill_null(False)).to_series().to_numpy()
        return values


def are_joined(times: Sequence[datetime]) -> bool:
    """Tell whether each of some runs is near enough to the next to say what happened between."""
    return all(later - earlier <= TELEMETRY_REACH for earlier, later in pairwise(times))
