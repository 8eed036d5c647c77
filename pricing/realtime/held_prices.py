"""Deciding whose prices a run posts during and after a SCED failure, 6.5.9.2(2)."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from pricing.rules.parameters import Rules


class RunOutcome(StrEnum):
    """How a SCED run ended."""

    SOLVED = "solved"
    FAILED = "failed"
    SET_FAILED = "set_failed"  # afterwards, by a correction


class Attempt(NamedTuple):
    """As much of a run as decides whether its own prices stand."""

    timestamp: datetime  # UTC
    outcome: RunOutcome
    used_measures: bool = False  # an operator's emergency measures were in force


def price_sources(attempts: Iterable[Attempt], rules: Rules) -> Iterator[datetime | None]:
    """Name, for each run in order, the run whose prices it posts.

    That is the run itself, or the last good run, or None if no run has solved yet. The last good
    prices are held through a failure, and for `hold_minutes` from the first run that solves again.

    The first attempt must be one that set its own prices, or the first that there is.
    """
    last_good: datetime | None = None
    held_until: datetime | None = None
    follows_a_failure = False
    in_watch = False
    for timestamp, outcome, used_measures in attempts:
        if outcome is RunOutcome.FAILED:
            follows_a_failure = True
            in_watch = True
            yield last_good
            continue

        # A run set as failed did solve at the time, so it starts the 15 minutes like any other.
        if follows_a_failure and last_good:
            held_until = timestamp + timedelta(minutes=rules.hold_minutes)
        follows_a_failure = False
        if not used_measures:
            in_watch = False

        held_by_time = held_until is not None and timestamp < held_until
        held_by_watch = in_watch and rules.hold_for_whole_watch and last_good is not None
        if outcome is RunOutcome.SOLVED and not (held_by_time or held_by_watch):
            last_good = timestamp
            in_watch = False
        yield last_good
