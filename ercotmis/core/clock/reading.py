"""The only place where the site asks the time.

Market time is for whatever the market does or shows: jobs, windows, deadlines and postings.
Real time is for whatever waits on a machine or guards an account: heartbeats, leases, retries,
the outbox, tokens and throttles.
"""

import time
from collections.abc import Callable
from datetime import datetime
from functools import wraps

from django.conf import settings
from django.utils import timezone
from django.utils.module_loading import import_string

from ercotmis.core.clock.models import MarketClock

_ASKED_AGAIN_SECONDS = 10.0


class OwnClockMemo:
    """Remembers whether the site's clock can be moved, so that a real market need not ask often.

    A no is not kept for good, since a demo can be created or restored under a running server.
    """

    def __init__(self) -> None:
        self.is_yes = False
        self.asks_again_at = 0.0

    def answer(self) -> bool:
        if not self.is_yes and time.monotonic() >= self.asks_again_at:
            self.is_yes = import_string(settings.CLOCK_CAN_BE_MOVED)()
            self.asks_again_at = time.monotonic() + _ASKED_AGAIN_SECONDS
        return self.is_yes


own_clock_memo = OwnClockMemo()


def has_own_clock() -> bool:
    """Tell whether staff may move this site's clock, as they may only a demo's."""
    return own_clock_memo.answer()


def stored_clock() -> MarketClock | None:
    """Read the market's clock, unless it has never left the wall clock."""
    return MarketClock.objects.first() if has_own_clock() else None


def real_now() -> datetime:
    """Give the wall clock's time."""
    return timezone.now()  # noqa: TID251


def market_now() -> datetime:
    """Give the market's time."""
    clock = stored_clock()
    return clock.time_at(real_now()) if clock else real_now()


def as_real(moment: datetime) -> datetime:
    """Give the real time that is as far from the present as this market time is."""
    clock = stored_clock()
    if not clock:
        return moment
    real = real_now()
    return real + (moment - clock.time_at(real))


def on_market_time(chore: Callable[[datetime], object]) -> Callable[[datetime], object]:
    """Give a chore the market's time, in place of the real time that chores are called with."""

    @wraps(chore)
    def with_market_time(real: datetime) -> object:
        clock = stored_clock()
        return chore(clock.time_at(real) if clock else real)

    return with_market_time
