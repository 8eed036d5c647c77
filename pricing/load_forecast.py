"""Load forecasts, from past load alone."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import fmean, median

from pricing.rules.market_time import HOUR, hour_ending, operating_day

TREND_WINDOW = timedelta(minutes=30)
PROFILE_WINDOW = timedelta(days=14)

_LEAST_TREND_POINTS = 4
_LIKE_DAYS = 3
_ERROR_HALF_LIFE = 12 * HOUR
_SATURDAY = 5


def minutes_ahead_mw(recent_mw: Mapping[datetime, float], times: Sequence[datetime]) -> list[float]:
    """Forecast the next few intervals by continuing the latest load along its trend.

    The trend is the median slope between neighbouring readings, so that one step, such as a Load
    shed, does not count as a trend.
    """
    readings = sorted(recent_mw.items())
    slopes = [
        (later_mw - earlier_mw) / ((later - earlier) / HOUR)
        for (earlier, earlier_mw), (later, later_mw) in pairwise(readings)
    ]
    mw_per_hour = median(slopes) if len(readings) >= _LEAST_TREND_POINTS else 0.0
    last, last_mw = readings[-1]
    return [max(last_mw + mw_per_hour * ((time - last) / HOUR), 0.0) for time in times]


def hours_ahead_mw(hourly_mw: Mapping[datetime, float], hours: Sequence[datetime]) -> list[float]:
    """Forecast each hour as its mean on the last like days, plus the latest error, which fades.

    Weekdays are like one another, and so are the days of a weekend.
    """
    past_by_clock_hour: dict[int, list[datetime]] = {}
    for past in sorted(hourly_mw, reverse=True):
        past_by_clock_hour.setdefault(hour_ending(past), []).append(past)

    def usual_mw(hour: datetime) -> float | None:
        earlier = [past for past in past_by_clock_hour.get(hour_ending(hour), ()) if past < hour]
        if not earlier:
            return None
        alike = [past for past in earlier if _is_weekend(past) == _is_weekend(hour)] or earlier
        return fmean(hourly_mw[past] for past in alike[:_LIKE_DAYS])

    last = max(hourly_mw)
    expected_mw = usual_mw(last)
    error_mw = 0.0 if expected_mw is None else hourly_mw[last] - expected_mw
    forecast_mw = []
    for hour in hours:
        mw = usual_mw(hour)
        if mw is None:
            forecast_mw.append(hourly_mw[last])
        else:
            forecast_mw.append(mw + error_mw * 0.5 ** ((hour - last) / _ERROR_HALF_LIFE))
    return forecast_mw


def _is_weekend(moment: datetime) -> bool:
    return operating_day(moment).weekday() >= _SATURDAY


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
