"""The Settlement Points that a reader can choose among."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadParameter
from ercotmis.dashboard.moments import View
from ercotmis.dashboard.point_types import zones_and_hubs_among
from ercotmis.markets.dayahead.reports.public import PRICES
from ercotmis.markets.realtime.reports.public import POINT_LMPS, SETTLEMENT_POINT_PRICES
from pricing.network.settlement_points import HUB_AVERAGE_HUB
from pricing.rules.market_time import day_end

_POINT = "settlementPoint"


class UnknownPoint(BadParameter):
    """No Settlement Point has the name that was typed."""


def known_points(view: View, day: date | None = None) -> list[str]:
    """Those that had a price on a day, or on the last day before it with any. Hubs and zones first.

    Points come and go over the years, so a page of a past day should give that day.
    """
    names: set[str] = set()
    for report in (SETTLEMENT_POINT_PRICES, PRICES):
        priced_day = view.last_day(report, up_to=day)
        if priced_day:
            names.update(view.day(report, priced_day)[_POINT].unique())
    last_run = view.latest(POINT_LMPS, day_end(day) if day else None)
    if last_run:
        start = last_run.span_end - POINT_LMPS.period
        names.update(view.read(POINT_LMPS, start, last_run.span_end)[_POINT])
    wide = zones_and_hubs_among(names, view.now)
    return sorted(names, key=lambda name: (name not in wide, name))


def usual_point(points: Sequence[str]) -> str:
    """Choose the point to show when none is asked for."""
    return HUB_AVERAGE_HUB if HUB_AVERAGE_HUB in points or not points else points[0]


def point_asked(parameters: Mapping[str, str], points: Sequence[str]) -> str:
    """Read the `point` parameter, or else choose the usual point."""
    typed = parameters.get("point")
    return point_named(typed, points) if typed else usual_point(points)


def point_named(typed: str, points: Collection[str], parameter: str = "point") -> str:
    """Find the point that was typed, in any letter case, or refuse it with suggestions.

    Where there are no points at all, the page has nothing to show whatever was typed.
    """
    point = known_as(typed, points)
    if point:
        return point
    if not points and typed.isprintable():
        return typed
    problem = f"No Settlement Point with prices here is called {typed!r}."
    raise UnknownPoint(parameter, problem + did_you_mean(typed, points))
