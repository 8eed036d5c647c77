"""Load, wind, sun and the gas price. Each depends on the time alone, so spans run in any order."""

import random
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from math import cos, exp, pi, radians, sin

import numpy as np

from ercotmis.demo.fleet import DemoUnit
from ercotmis.demo.texas import data
from pricing import ResourceKind
from pricing.arrays import Floats
from pricing.rules.market_time import CENTRAL, HOUR, floor_to

_LOAD_YEAR = 2016
_EVENING_LOAD = 0.07  # homes add this share at the height of the evening
_LATITUDE = radians(31)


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
    peak_hour = 19.3 - 0.7 * cos(_season(local))
    hours_from_peak = (local.hour + local.minute / 60 - peak_hour + 12) % 24 - 12
    return exp(-((hours_from_peak / 2.2) ** 2))


def gas_price_ratio(day: date) -> float:
    """The day's gas price over the usual one."""
    return 1 + 0.06 * cos(_season(day)) + 0.07 * wobble("gas", 24.0 * day.toordinal(), (211, 977))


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


def _season(day: date) -> float:
    """Radians since the winter solstice."""
    return 2 * pi * (day.timetuple().tm_yday + 10) / 365.25


@lru_cache(maxsize=256)
def _hourly_mw(hour: datetime) -> Floats:
    """The same hour of the nearest day in the load year that is the same day of the week."""
    local = hour.astimezone(CENTRAL)
    first = date(_LOAD_YEAR, 1, 1)
    day = local.date().replace(year=_LOAD_YEAR)
    day += timedelta(days=(local.weekday() - day.weekday() + 3) % 7 - 3)
    if day.year != _LOAD_YEAR:
        day += timedelta(weeks=_LOAD_YEAR - day.year)
    return np.array(data("hourly_load").row((day - first).days * 24 + local.hour), dtype=float)


@cache
def _bus_shares() -> Floats:
    buses = data("buses")
    in_zone = [(buses["weather_zone"] == zone).to_numpy() for zone in data("hourly_load").columns]
    load_mw = np.array(in_zone) * buses["load_mw"].to_numpy()
    return np.asarray(load_mw / load_mw.sum(axis=1, keepdims=True))


@lru_cache(maxsize=1024)
def _wind(zone: str, moment: datetime) -> float:
    """Inland wind is strongest at night and in spring; the sea breeze, in the afternoon."""
    hours = moment.timestamp() / 3600
    strongest_utc = 22 if zone == "SOUTHERN" else 7
    strength = (
        0.7 * cos(2 * pi * (hours - strongest_utc) / 24)
        + 0.3 * sin(_season(moment))
        + 1.0 * wobble("fronts", hours, (59, 103, 181))
        + 0.35 * wobble(zone, hours, (3.1, 9.7, 31))
    )
    return 0.93 / (1 + exp(0.2 - strength))


def _sun(zone: str, longitude: float, moment: datetime) -> float:
    hours = moment.timestamp() / 3600
    declination = -radians(23.4) * cos(_season(moment))
    hour_angle = radians(15 * (hours % 24 - 12) + longitude)
    height = sin(_LATITUDE) * sin(declination) + cos(_LATITUDE) * cos(declination) * cos(hour_angle)
    if height <= 0:
        return 0.0
    cloud = max(0.0, wobble(f"{zone} cloud", hours, (1.3, 7.9, 67)))
    return min(1.0, 1.6 * height) * (0.95 - 0.35 * cloud)  # trackers flatten the top
