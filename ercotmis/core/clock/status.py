"""What the market's clock says, for people and programs to read."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.http import HttpRequest
from django.template.defaultfilters import pluralize

from ercotmis.core.clock.models import ClockState
from ercotmis.core.clock.reading import real_now, stored_clock

_MINUTES_IN = {"day": 24 * 60, "hour": 60, "minute": 1}


@dataclass(frozen=True, kw_only=True)
class ClockStatus:
    """Both clocks at one moment."""

    state: ClockState
    market_time: datetime
    wall_time: datetime
    step_from: datetime | None = None
    step_to: datetime | None = None

    @property
    def step_percent(self) -> int | None:
        """How much of its way a step has gone. It is 100 while its last work is done."""
        if not (self.step_from and self.step_to):
            return None
        if self.market_time >= self.step_to:
            return 100
        return 100 * (self.market_time - self.step_from) // (self.step_to - self.step_from)

    @property
    def lead_in_words(self) -> str:
        """As in "2 hours 5 minutes ahead of", which "the wall clock" is to follow."""
        lead = self.market_time - self.wall_time
        minutes_left = round(abs(lead) / timedelta(minutes=1))
        parts = []
        for unit, minutes in _MINUTES_IN.items():
            count, minutes_left = divmod(minutes_left, minutes)
            if count:
                parts.append(f"{count} {unit}{pluralize(count)}")
        side = "ahead of" if lead > timedelta(0) else "behind"
        return f"{' '.join(parts) or 'less than a minute'} {side}"


def clock_status() -> ClockStatus:
    """Read both clocks."""
    clock = stored_clock()
    real = real_now()
    if not clock:
        return ClockStatus(state=ClockState.WALL, market_time=real, wall_time=real)
    return ClockStatus(
        state=clock.state_at(real),
        market_time=clock.time_at(real),
        wall_time=real,
        step_from=clock.step_from,
        step_to=clock.step_from and (clock.step_to or real),
    )


def for_templates(request: HttpRequest) -> dict[str, Any]:
    """Let every page say when the market's time is not the wall clock's."""
    return {"clock_status": clock_status}
