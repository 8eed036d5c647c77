"""Load forecasts, from past load alone."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import fmean, median

from pricing.rules.market_time import CENTRAL, HOUR

TREND_WINDOW = timedelta(minutes=30)
PROFILE_WINDOW = timedelta(days=14)

_LEAST_TREND_POINTS = 4
_LIKE_DAYS = 3
_ERROR_HALF_LIFE = 12 * HOUR
_SATURDAY = 5


def minutes_ahead_mw(recent_mw: Mapping[datetime, float], times: Sequence[datetime]) -> list[float]:
    """The latest load, continued along its trend.

    The trend is the median slope between neighbours, so that a step such as a Load shed is none.
    """
    points = sorted(recent_mw.items())
    slopes = [(b_mw - a_mw) / ((b - a) / HOUR) for (a, a_mw), (b, b_mw) in pairwise(points)]
    slope = median(slopes) if len(points) >= _LEAST_TREND_POINTS else 0.0
    last, last_mw = points[-1]
    return [max(last_mw + slope * ((time - last) / HOUR), 0.0) for time in times]


def hours_ahead_mw(hourly_mw: Mapping[datetime, float], hours: Sequence[datetime]) -> list[float]:
    """That hour's mean on the last like days, corrected by the latest error, which fades."""
    by_hour: dict[int, list[tuple[datetime, bool]]] = {}
    for hour in sorted(hourly_mw, reverse=True):
        local = hour.astimezone(CENTRAL)
        by_hour.setdefault(local.hour, []).append((hour, local.weekday() >= _SATURDAY))
    last = max(hourly_mw)

    def usual_mw(hour: datetime) -> float | None:
        local = hour.astimezone(CENTRAL)
        earlier = [each for each in by_hour.get(local.hour, ()) if each[0] < hour]
        alike = [each for each in earlier if each[1] == (local.weekday() >= _SATURDAY)] or earlier
        return fmean(hourly_mw[time] for time, _ in alike[:_LIKE_DAYS]) if alike else None

    expected_mw = usual_mw(last)
    error_mw = 0.0 if expected_mw is None else hourly_mw[last] - expected_mw
    return [
        hourly_mw[last]
        if (mw := usual_mw(hour)) is None
        else mw + error_mw * 0.5 ** ((hour - last) / _ERROR_HALF_LIFE)
        for hour in hours
    ]


def supplied_mw(points_mw: Mapping[datetime, float], time: datetime) -> float | None:
    """An operator's forecast at a time: between two of its points, if they are close enough."""
    if time in points_mw:
        return points_mw[time]
    before = max((at for at in points_mw if at < time), default=None)
    after = min((at for at in points_mw if at > time), default=None)
    if not (before and after) or after - before > HOUR:
        return None
    share = (time - before) / (after - before)
    return (1 - share) * points_mw[before] + share * points_mw[after]
