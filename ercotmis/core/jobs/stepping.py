"""Taking the market's clock through a step, one five-minute mark at a time.

The clock leaves a mark only when all that is due by then has been done, so no turn can expire,
however slow it is. One worker takes every lane's turns, in the order of the schedule.
"""

import time
from datetime import datetime

from django.db.models import Q, QuerySet

from ercotmis.core.clock import moving
from ercotmis.core.clock.models import MarketClock
from ercotmis.core.clock.reading import market_now, real_now, stored_clock
from ercotmis.core.jobs import planning, running
from ercotmis.core.jobs.models import Lane, Turn, TurnState
from pricing.rules.market_time import operating_day

_SLICE_SECONDS = 2.0  # short, so that a worker asked to stop soon does


def clock_in_step() -> MarketClock | None:
    """Read the market's clock, if a step is under way."""
    clock = stored_clock()
    return clock if clock and clock.step_from else None


def step_for_a_while() -> None:
    """Go on with the step until it ends, must wait for a turn, or has had its slice of time."""
    slice_ends = time.monotonic() + _SLICE_SECONDS
    while (clock := clock_in_step()) and time.monotonic() < slice_ends:
        planning.plan_live(clock.reached)
        for _ in running.sweep_together(live_lanes(), market_now):
            pass
        if turns_awaited(clock).exists():
            return
        moving.step_on(clock, _next_mark(clock))


def turns_awaited(clock: MarketClock) -> QuerySet[Turn]:
    """Give the turns that a step cannot go on without.

    History from before the step fills in by itself, as it does behind a running clock. But no
    step enters a new Operating Day ahead of it, since that day's DAM may be part of it.
    """
    due = Turn.objects.filter(state=TurnState.PENDING, due_at__lte=clock.reached)
    goes_on_to = min(_next_mark(clock), clock.step_to or real_now())
    if operating_day(goes_on_to) > operating_day(clock.reached):
        return due
    return due.filter(~Q(lane=Lane.HISTORY) | Q(due_at__gte=clock.step_from))


def live_lanes() -> list[Lane]:
    """List the lanes whose turns follow the market's clock."""
    return [lane for lane in Lane if lane != Lane.HISTORY]


def _next_mark(clock: MarketClock) -> datetime:
    return clock.reached + planning.until_next_mark(clock.reached)
