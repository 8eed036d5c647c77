"""Whose prices a run posts during and after a SCED failure, 6.5.9.2(2)."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from pricing.rules.parameters import Rules


class RunOutcome(StrEnum):
    SOLVED = "solved"
    FAILED = "failed"
    SET_FAILED = "set_failed"  # afterwards, by a correction


class Attempt(NamedTuple):
    timestamp: datetime  # UTC
    outcome: RunOutcome
    used_measures: bool = False


def price_sources(attempts: Iterable[Attempt], rules: Rules) -> Iterator[datetime | None]:
    """For each run in order, the run whose prices it takes: its own, the last good one's, or none.

    The first attempt must be one that set its own prices, or the first that there is.
    """
    last_good: datetime | None = None
    held_until: datetime | None = None
    failing = in_watch = False
    for timestamp, outcome, used_measures in attempts:
        if outcome is RunOutcome.FAILED:
            failing = in_watch = True
        else:
            # A run set as failed did solve at the time, so it starts the 15 minutes like any other.
            if failing and last_good:
                held_until = timestamp + timedelta(minutes=rules.hold_minutes)
            failing, in_watch = False, in_watch and used_measures
            held = held_until is not None and timestamp < held_until
            held |= in_watch and rules.hold_for_whole_watch and last_good is not None
            if outcome is RunOutcome.SOLVED and not held:
                last_good, in_watch = timestamp, False
        yield last_good
