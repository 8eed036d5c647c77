"""Whether a Resource really ran, and really started, as make-whole requires, 4.6.2.3."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from ercotmis.markets.inputs.submissions import adjustment_period
from ercotmis.settlement.amounts.runs import SolvedRuns, are_joined
from pricing import Rules
from pricing.arrays import Bools, Ints
from pricing.rules.market_time import HOUR, SCED_INTERVAL


class Eligibility(Enum):
    """Whether a condition was met."""

    MET = auto()
    ASSUMED = auto()  # the runs that would tell have not all been recorded
    NOT_MET = auto()


class StatusRecord:
    """When each Resource was On-Line. The status in a run that solved holds until the next."""

    def __init__(self, runs: SolvedRuns, rules: Rules) -> None:
        self._runs = runs
        self._rules = rules
        ends = [
            later if are_joined([time, later]) else time + SCED_INTERVAL
            for time, later in pairwise(runs.times)
        ]
        ends += [time + SCED_INTERVAL for time in runs.times[-1:]]
        self._starts = _seconds(runs.times)
        self._ends = _seconds(ends)
        self._seconds_by_run: dict[tuple[datetime, datetime], Ints] = {}

    def ran_in(self, resource: str, hour: datetime) -> Eligibility:
        """Find whether a Resource was On-Line for long enough in an hour."""
        least_minutes, _ = self._rules.make_whole_least_minutes
        return self._lasted(self._is_on_line(resource), hour, hour + HOUR, least_minutes)

    def was_off_before(self, resource: str, hour: datetime) -> Eligibility:
        """Find whether a Resource was Off-Line for long enough in an hour's Adjustment Period."""
        _, least_minutes = self._rules.make_whole_least_minutes
        period = adjustment_period(hour, self._rules)
        return self._lasted(~self._is_on_line(resource), period.opens, period.closes, least_minutes)

    def _is_on_line(self, resource: str) -> Bools:
        return self._runs.is_on_line[:, self._runs.column_of[resource]]

    def _lasted(
        self, is_so: Bools, start: datetime, end: datetime, least_minutes: float
    ) -> Eligibility:
        """Find whether what was so in some runs lasted for long enough during a span."""
        if (start, end) not in self._seconds_by_run:
            span = _seconds([start, end])
            seconds = np.clip(self._ends, *span) - np.clip(self._starts, *span)
            self._seconds_by_run[start, end] = seconds
        seconds = self._seconds_by_run[start, end]
        if seconds[is_so].sum() >= timedelta(minutes=least_minutes).total_seconds():
            return Eligibility.MET
        is_all_recorded = seconds.sum() >= (end - start).total_seconds()
        return Eligibility.NOT_MET if is_all_recorded else Eligibility.ASSUMED


def _seconds(times: Sequence[datetime]) -> Ints:
    """Whole seconds, which add up exactly."""
    return np.array([int(time.timestamp()) for time in times], dtype=np.int64)
