"""The mean MW of a span, from values that are known only at the times of SCED runs.

Each function gives a weight for each run, and the weights depend only on the runs' times. So one
set serves every Resource, and a span's result never depends on which other spans are settled.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from pricing.arrays import Floats


def held_weights(times: Sequence[datetime], start: datetime, end: datetime) -> list[timedelta]:
    """For values that each hold until the next: how long each is in effect during a span."""
    edges = [min(max(time, start), end) for time in times]
    return [until - since for since, until in pairwise([*edges, end])]


def joined_weights(times: Sequence[datetime], start: datetime, end: datetime) -> list[float]:
    """For samples joined by straight lines, of which the first and last must enclose the span."""
    weights = [0.0] * len(times)
    for number, (earlier, later) in enumerate(pairwise(times)):
        since = max(earlier, start)
        until = min(later, end)
        if until <= since:
            continue
        # The mean of a straight line is its value halfway along.
        halfway = ((since - earlier) + (until - earlier)) / 2
        toward_later = halfway / (later - earlier)
        share_of_span = (until - since) / (end - start)
        weights[number] += share_of_span * (1 - toward_later)
        weights[number + 1] += share_of_span * toward_later
    return weights


def ramped_weights(
    times: Sequence[datetime], start: datetime, end: datetime, ramp: timedelta
) -> list[float]:
    """For Base Points, each change of which comes in steadily over the ramp's time.

    The first weight is for what stood before the first run, so there is one more than the runs.
    """

    def time_in_full(time: datetime, moment: datetime) -> timedelta:
        """The time up to a moment, weighted by how much of a run's change had come in."""
        elapsed = max(moment - time, timedelta(0))
        ramping = min(elapsed, ramp)
        return ramping * (ramping / ramp) / 2 + (elapsed - ramping)

    come_in = [
        (time_in_full(time, end) - time_in_full(time, start)) / (end - start) for time in times
    ]
    return [earlier - later for earlier, later in pairwise([1.0, *come_in, 0.0])]


def weighted_sum(weights: Sequence[float], values: Floats) -> Floats:
    """Add up rows of values, each times its weight.

    A matrix product may add in any order, and so could differ in its last bit between machines.
    """
    total = np.zeros(values.shape[1])
    for weight, row in zip(weights, values, strict=True):
        total += weight * row
    return total
