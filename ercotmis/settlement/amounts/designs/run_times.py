"""How long each SCED run's prices and awards stood."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise

_MICROSECOND_DECIMALS = 6


def runs_in_effect(
    times: Sequence[datetime], start: datetime, end: datetime
) -> list[tuple[datetime, Decimal]]:
    """List those of some runs, in order, that stood during a span, each with its seconds there."""
    first = max(bisect_right(times, start) - 1, 0)
    standing = times[first : bisect_left(times, end)]
    return [
        (time, _exact_seconds(until - max(time, start)))
        for time, until in pairwise([*standing, end])
    ]


def _exact_seconds(duration: timedelta) -> Decimal:
    return Decimal(duration // timedelta.resolution).scaleb(-_MICROSECOND_DECIMALS).normalize()
