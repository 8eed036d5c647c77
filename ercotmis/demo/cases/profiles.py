"""How load moves over time: a profile from a file, or the usual day."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np

from pricing.arrays import Floats
from pricing.rules.market_time import CENTRAL, HOUR, day_start, operating_day

ANY_DAY = date(2001, 1, 1)  # stands for a day with no date. Its clocks do not change

# The share of the day's peak at each hour on the clock, from midnight. The peak is at 17:00.
_USUAL_DAY = (
    0.68, 0.64, 0.62, 0.60, 0.60, 0.62, 0.66, 0.71, 0.75, 0.79, 0.83, 0.87,
    0.90, 0.93, 0.95, 0.97, 0.99, 1.00, 0.99, 0.96, 0.92, 0.87, 0.80, 0.73,
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class LoadProfile:
    """Figures over some whole days, straight between their times.

    Before and after those days, the same days come round again.
    """

    first_day: date
    days: int
    seconds: tuple[float, ...]  # since the first day began, rising
    rows: tuple[tuple[float, ...], ...]  # the figures at each of those times

    def at(self, moment: datetime) -> Floats:
        """Give the figures at a moment."""
        seconds, rows = self._cycle
        elapsed = (self._within_its_days(moment) - day_start(self.first_day)).total_seconds()
        after = int(np.searchsorted(seconds, elapsed, side="right"))
        share = (elapsed - seconds[after - 1]) / (seconds[after] - seconds[after - 1])
        return np.asarray(rows[after - 1] + share * (rows[after] - rows[after - 1]))

    def moments(self) -> list[datetime]:
        """Give the times of its figures."""
        return [day_start(self.first_day) + timedelta(seconds=each) for each in self.seconds]

    def _within_its_days(self, moment: datetime) -> datetime:
        """The moment itself, or else the same time on the clock of the day that stands for it."""
        days_on = (operating_day(moment) - self.first_day).days
        if 0 <= days_on < self.days:
            return moment
        day = self.first_day + timedelta(days=days_on % self.days)
        return datetime.combine(day, moment.astimezone(CENTRAL).time(), CENTRAL)

    @cached_property
    def _cycle(self) -> tuple[Floats, Floats]:
        """The times and figures, with a neighbour from the next round at each end."""
        end = day_start(self.first_day + timedelta(days=self.days))
        period = (end - day_start(self.first_day)).total_seconds()
        seconds = [self.seconds[-1] - period, *self.seconds, self.seconds[0] + period]
        return np.array(seconds), np.array([self.rows[-1], *self.rows, self.rows[0]])


USUAL_DAY = LoadProfile(
    first_day=ANY_DAY,
    days=1,
    seconds=tuple(hour * HOUR.total_seconds() for hour in range(len(_USUAL_DAY))),
    rows=tuple((share,) for share in _USUAL_DAY),
)
