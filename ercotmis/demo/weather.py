"""Load, wind, sun and the gas price. Each depends on the time alone, so spans run in any order."""

import random
from collections.abc import Sequence
from datetime import date, datetime, timedelta, timezone
from functools import cache, lru_cache
from math import cos, exp, pi, radians, sin

import numpy as np

from ercotmis.demo.fleet import DemoUnit
from ercotmis.demo.texas import data
from pricing import ResourceKind
from pricing.arrays import Floats
from pricing.rules.market_time import CENTRAL, HOUR, day_start, floor_to

_STANDARD_TIME = timezone(timedelta(hours=-6))  # the load record keeps it all year
_RECORD_START = datetime(2016, 1, 1, tzinfo=_STANDARD_TIME)
_SOLSTICE = datetime(2015, 12, 22, tzinfo=_STANDARD_TIME)
_YEAR = timedelta(days=365.2425)
_WEEK = timedelta(weeks=1)
_LOOP_HOURS = 52 * 7 * 24
_FADE_HOURS = 48  # what the record has beyond its 52 weeks
_EVENING_LOAD = 0.07  # homes add this share at the height of the evening
_LATITUDE = radians(31)
_FULL_WIND = 0.93  # of capacity: some turbines are always stopped
_JET_WIND = 0.68  # of capacity: what the night jet gives by itself, at its height


def wobble(name: str, hours: float, periods: Sequence[float]) -> float:
    """Smooth noise, mostly within ±1: waves of the given periods, in hours."""
    waves = (sin(2 * pi * (hours / p + _phase(f"{name} {p}"))) for p in periods)
    return float(sum(waves) / len(periods) ** 0.75)


@cache
def _phase(name: str) -> float:
    return random.Random(name).random()


def evening(moment: datetime) -> float:
    """1 at the height of the evening, falling to 0 some four hours either side."""
    local = moment.astimezone(CENTRAL)
    peak_hour = 19.3 - 0.7 * cos(_season(moment))
    return _daily_bump(local.hour + local.minute / 60, peak_hour, width_hours=2.2)


def midday(moment: datetime) -> float:
    """1 when the sun is highest, falling to 0 some four hours either side."""
    standard = moment.astimezone(_STANDARD_TIME)
    return _daily_bump(standard.hour + standard.minute / 60, peak_hour=12.3, width_hours=2.4)


def gas_price_ratio(day: date) -> float:
    """The day's gas price over the usual one."""
    winter = cos(_season(day_start(day)))
    return 1 + 0.06 * winter + 0.07 * wobble("gas", 24.0 * day.toordinal(), (211, 977))


def bus_load_mw(moment: datetime) -> Floats:
    """Each weather zone's load, spread over its buses as in the published case."""
    return np.asarray(zone_load_mw(moment) @ _bus_shares())


def zone_load_mw(moment: datetime) -> Floats:
    """Each weather zone's load: the hourly record, with an evening peak and some noise."""
    hour = floor_to(moment, HOUR)
    share = (moment - hour) / HOUR
    load_mw = (1 - share) * _hourly_mw(hour) + share * _hourly_mw(hour + HOUR)
    noise = 0.002 * wobble("load", moment.timestamp() / 3600, (0.37, 0.83, 2.3))
    return np.asarray(load_mw * (1 + noise + _EVENING_LOAD * evening(moment)))


def available_mw(unit: DemoUnit, moment: datetime) -> float:
    """A unit's HSL: the weather's doing, for wind and sun."""
    if unit.kind is ResourceKind.WIND:
        return round(unit.capacity_mw * _wind(unit.weather_zone, moment), 1)
    if unit.kind is ResourceKind.SOLAR:
        return round(unit.capacity_mw * _sun(unit.weather_zone, unit.longitude, moment), 1)
    return unit.capacity_mw


def _season(moment: datetime) -> float:
    """Radians since a winter solstice."""
    return 2 * pi * ((moment - _SOLSTICE) / _YEAR)


def _daily_bump(hour: float, peak_hour: float, width_hours: float) -> float:
    """1 at the peak hour of each day, and about a third at one width from it."""
    hours_from_peak = (hour - peak_hour + 12) % 24 - 12
    return exp(-((hours_from_peak / width_hours) ** 2))


@lru_cache(maxsize=256)
def _hourly_mw(hour: datetime) -> Floats:
    """The record's load in the same season, on the same day of the week.

    Each year starts afresh from the record's first week, and fades in from the year before.
    """
    year = hour.astimezone(_STANDARD_TIME).year
    hours_into_year = (hour - datetime(year, 1, 1, tzinfo=_STANDARD_TIME)) // HOUR
    last_years_mw = _looped_mw((hour - _replay_start(year - 1)) // HOUR)
    this_years_mw = _looped_mw((hour - _replay_start(year)) // HOUR)
    return _faded(last_years_mw, this_years_mw, hours_into_year)


def _replay_start(year: int) -> datetime:
    """The day nearest to New Year that is the same day of the week as the record's first."""
    new_year = datetime(year, 1, 1, tzinfo=_STANDARD_TIME)
    return _RECORD_START + round((new_year - _RECORD_START) / _WEEK) * _WEEK


def _looped_mw(hours: int) -> Floats:
    """The record as a loop of 52 weeks, whose end fades into its start."""
    record_mw = data("hourly_load")
    row = hours % _LOOP_HOURS
    load_mw = np.array(record_mw.row(row), dtype=float)
    if row >= _FADE_HOURS:
        return load_mw
    return _faded(np.array(record_mw.row(row + _LOOP_HOURS), dtype=float), load_mw, row)


def _faded(old_mw: Floats, new_mw: Floats, hours_since_change: int) -> Floats:
    share = min(hours_since_change / _FADE_HOURS, 1.0)
    return (1 - share) * old_mw + share * new_mw


@cache
def _bus_shares() -> Floats:
    buses = data("buses")
    in_zone = [(buses["weather_zone"] == zone).to_numpy() for zone in data("hourly_load").columns]
    load_mw = np.array(in_zone) * buses["load_mw"].to_numpy()
    return np.asarray(load_mw / load_mw.sum(axis=1, keepdims=True))


@lru_cache(maxsize=1024)
def _wind(zone: str, moment: datetime) -> float:
    """A share of capacity: what passing fronts bring, and the day's own wind on top.

    Inland, the low-level jet blows every night, and the air is stillest around sunset.
    The coast has a sea breeze in the afternoon.
    """
    hours = moment.timestamp() / 3600
    strength = (
        0.3 * sin(_season(moment))  # spring is the windiest
        + 0.9 * wobble("fronts", hours, (59, 103, 181))
        + 0.35 * wobble(zone, hours, (3.1, 9.7, 31))
        - 0.9 * evening(moment)
    )
    from_fronts = 1 / (1 + exp(0.7 - strength))
    standard_hour = (hours - 6) % 24
    if zone == "SOUTHERN":
        daily = 0.4 * _daily_bump(standard_hour, peak_hour=15.5, width_hours=4)
    else:
        daily = _JET_WIND * _daily_bump(standard_hour, peak_hour=2, width_hours=3.3)
    return daily + (_FULL_WIND - daily) * from_fronts


def _sun(zone: str, longitude: float, moment: datetime) -> float:
    hours = moment.timestamp() / 3600
    declination = -radians(23.4) * cos(_season(moment))
    hour_angle = radians(15 * (hours % 24 - 12) + longitude)
    height = sin(_LATITUDE) * sin(declination) + cos(_LATITUDE) * cos(declination) * cos(hour_angle)
    if height <= 0:
        return 0.0
    cloud = max(0.0, wobble(f"{zone} cloud", hours, (1.3, 7.9, 67)))
    return min(1.0, 1.6 * height) * (0.95 - 0.35 * cloud)  # trackers flatten the top
