"""Planned outages. Plants are overhauled in spring and autumn, when load is lightest."""

from datetime import date, timedelta
from functools import lru_cache

from ercotmis.demo.fleet import DemoUnit, fleet
from pricing import ResourceKind

_OVERHAULED = (ResourceKind.COAL, ResourceKind.COMBINED_CYCLE, ResourceKind.GAS_STEAM)
_SEASONS = ((2, 20), (10, 5))  # the month and day on which each one's first outages begin
_STARTS_SPREAD_OVER_DAYS = 55
_OUTAGE = timedelta(days=24)


@lru_cache(maxsize=16)
def in_maintenance(day: date) -> frozenset[str]:
    """The names of the units that are out for the day."""
    return frozenset(u.name for u in fleet() if u.kind in _OVERHAULED and _is_out(u, day))


def _is_out(unit: DemoUnit, day: date) -> bool:
    """Each unit has one outage a year, always on the same dates."""
    season, place_in_season = divmod(unit.quirk * 613 % 1 * len(_SEASONS), 1)
    season_starts = date(day.year, *_SEASONS[int(season)])
    first_day = season_starts + timedelta(days=int(place_in_season * _STARTS_SPREAD_OVER_DAYS))
    return first_day <= day < first_day + _OUTAGE
