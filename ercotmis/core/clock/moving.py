"""Moving the market's clock. Nothing here can turn it back."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from ercotmis.core.clock.models import ClockState, MarketClock
from ercotmis.core.clock.reading import market_now, real_now, stored_clock
from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused, RefusedField
from pricing.rules.market_time import HOUR, in_words

LONGEST_STEP = 48 * HOUR

# Other processes go on reading a running clock until its stop commits. It stops this far ahead,
# so that none of them has seen a later time.
_BRAKING = timedelta(seconds=1)
_STANDING = (ClockState.PAUSED, ClockState.STEPPING, ClockState.WAITING)
_LIMIT_IN_WORDS = f"A step is at most {LONGEST_STEP // HOUR} hours"


def pause() -> None:
    """Stop the clock. A step that is under way ends where it has got to."""
    with _changing() as clock:
        if clock.state_at(real_now()) == ClockState.PAUSED:
            raise Refused(f"The clock is already paused, at {in_words(clock.reached)}.")
        _stop(clock)


def resume() -> None:
    """Run on from where the clock stands, at the wall clock's pace."""
    with _changing() as clock:
        if clock.state_at(real_now()) not in _STANDING:
            raise Refused("The clock is already running.")
        _stop(clock)
        clock.lead = clock.reached - real_now()


def begin_step(end: datetime) -> None:
    """Stop the clock, and have the workers take it on to a later time."""
    with _changing() as clock:
        _require_no_step(clock)
        now = clock.time_at(real_now())
        if end <= now:
            raise RefusedField(
                "to", f"The clock never runs backwards, and it is already {in_words(now)}."
            )
        if end - now > LONGEST_STEP:
            latest = in_words(now + LONGEST_STEP)
            raise RefusedField("to", f"{_LIMIT_IN_WORDS}, which is to {latest}.")
        _stop(clock)
        clock.step_from = clock.reached
        clock.step_to = max(end, clock.reached)


def return_to_wall_clock() -> None:
    """Have a clock that is ahead wait for the wall clock, and one that is behind step up to it."""
    with _changing() as clock:
        _require_no_step(clock)
        if clock.lead == timedelta(0):
            raise Refused("The market is already on the wall clock, or is waiting for it.")
        _stop(clock)
        behind = real_now() - clock.reached
        if behind > LONGEST_STEP:
            raise Refused(
                f"{_LIMIT_IN_WORDS}, and the market is {behind // HOUR:,} hours behind the wall"
                " clock. Step it closer first."
            )
        if behind > timedelta(0):
            clock.step_from = clock.reached
        else:
            clock.lead = timedelta(0)


def step_on(seen: MarketClock, next_mark: datetime) -> None:
    """Take a step on to the next mark, or end it if that is too far.

    Nothing happens if the clock is no longer as it was `seen`, with all that was due done.
    """
    with _changing() as clock:
        if (clock.step_from, clock.reached) != (seen.step_from, seen.reached):
            return
        if next_mark <= (clock.step_to or real_now()):
            # Just past it, so that nothing sent from now on seems to have stood for its run.
            clock.reached = next_mark + timedelta.resolution
            return
        if clock.step_to:
            clock.reached = max(clock.reached, clock.step_to)
        else:
            clock.lead = timedelta(0)
        clock.step_from = clock.step_to = None


def instant_for_action() -> datetime:
    """Give the market's time for a user's action.

    A clock that stands moves a microsecond for each, so that their order is kept by their times.
    """
    if not _is_standing(stored_clock()):
        return market_now()
    with _changing() as clock:
        if _is_standing(clock):
            clock.reached += timedelta.resolution
        return clock.time_at(real_now())


def reach(moment: datetime) -> None:
    """Bring a clock that stands just past a moment, at which work is about to be done."""
    if _is_standing(stored_clock()):
        with _changing() as clock:
            clock.reached = max(clock.reached, moment + timedelta.resolution)


@contextmanager
def _changing() -> Iterator[MarketClock]:
    with exclusive():
        on_the_wall_clock = MarketClock(reached=real_now(), lead=timedelta(0))
        clock = MarketClock.objects.first() or on_the_wall_clock
        yield clock
        clock.save()


def _is_standing(clock: MarketClock | None) -> bool:
    return clock is not None and clock.state_at(real_now()) in _STANDING


def _stop(clock: MarketClock) -> None:
    braking = timedelta(0) if clock.lead is None else _BRAKING
    clock.reached = clock.time_at(real_now() + braking)
    clock.lead = clock.step_from = clock.step_to = None


def _require_no_step(clock: MarketClock) -> None:
    if clock.step_from:
        raise Refused("A step is under way. Wait for it to end, or pause it.")
