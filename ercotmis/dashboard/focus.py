"""What a reader is looking at, and how it travels with each link and download.

Pages and routes have their own names for a day or a point: a report takes `from`, `to` and
`location`. This module translates, so that no template needs to know them.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from datetime import date, datetime, timedelta
from functools import cache
from typing import Any
from urllib.parse import quote, urlencode

from django.http import HttpRequest
from django.urls import URLPattern, get_resolver, reverse
from django.utils import timezone

from ercotmis.core.clock.reading import market_now
from ercotmis.core.rest import BadParameter, moment_in
from ercotmis.mis.postings.catalogue import CATALOGUE, Report
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import day_end, operating_day

DAY_AHEAD_MARKET = "day_ahead"
_FORMATS = {"csv": "CSV", "xlsx": "Excel", "parquet": "Parquet", "json": "JSON"}
# These show the present, and hand the focus on to their own links.
_WAYPOINTS = frozenset(
    {"notices", "notice", "status", "rules", "rule", "methodology", "trading", "day-ahead-process"}
)
_Parameters = dict[str, object]


@dataclass(frozen=True, kw_only=True)
class Focus:
    """A day, a moment to see it as of, a point and a market. Each may be left open."""

    day: date | None = None
    as_of: datetime | None = None
    point: str | None = None  # several are separated by commas
    market: str | None = None

    @property
    def first_point(self) -> str | None:
        return self.point.split(",")[0] if self.point else None

    @property
    def is_past(self) -> bool:
        """Whether it looks back, at an earlier moment or at a day that is over."""
        return bool(self.as_of or (self.day and self.day < operating_day(market_now())))

    def address(self, route: str, /, *route_args: object, **given: Any) -> str:
        """Make the address of a named route, with as much of this focus as the route takes.

        `given` changes the focus, or adds the route's own parameters. None leaves one out.
        """
        changes = {each.name: given.pop(each.name) for each in fields(self) if each.name in given}
        focus = replace(self, **changes)
        translate = _TRANSLATIONS.get(route) or (_as_it_is if carries_focus(route) else None)
        parameters = translate(focus, *route_args) if translate else changes
        if given.get("time") or given.get("run"):
            parameters.pop("day", None)  # a time says which day it is
        if given.get("service") and route == "api-why":
            parameters.pop("point", None)  # an MCPC has none, though its page hands one on
        query = {name: as_parameter(value) for name, value in (parameters | given).items()}
        query = {name: text for name, text in query.items() if text}
        path = reverse(route, args=route_args)
        return f"{path}?{urlencode(query, safe=',:', quote_via=quote)}" if query else path

    def downloads(self, report: Report, **given: Any) -> dict[str, str]:
        """The address of a report's rows in each format, by the label of its button."""
        return {
            label: self.address("api-report-rows", report.id, **given, format=name)
            for name, label in _FORMATS.items()
        }


def focus_of(request: HttpRequest, **shown: Any) -> Focus:
    """What the reader chose in the address, with whatever else the page says that it shows."""
    asked = {name: text.strip() for name, text in request.GET.dict().items() if text.strip()}
    match = request.resolver_match
    route = match.url_name if match else None
    report = None
    if match and route in ("report", "price-history"):
        report = CATALOGUE.get(match.kwargs["id"].lower())

    as_of = None
    with suppress(BadParameter):  # the page itself says what is wrong with it
        as_of = moment_in(asked, "as_of")
    point = asked.get("point") or asked.get("points")
    if report and has_points(report):
        point = asked.get("location") or point
    market = asked.get("market")
    if route == "day-ahead" or (report and report.price_kind is PriceKind.DAM):
        market = DAY_AHEAD_MARKET
    chosen = Focus(day=_day_asked(asked), as_of=as_of, point=point, market=market)
    return replace(chosen, **shown)


def as_parameter(value: object) -> str:
    """Write a value for an address. A time has its offset, which tells the repeated hours apart."""
    if isinstance(value, datetime):
        return timezone.localtime(value).isoformat()
    return "" if value is None else str(value)


def has_points(report: Report) -> bool:
    """Whether a report's locations are Settlement Points."""
    return bool(report.location and report.location.name.startswith("settlementPoint"))


def carries_focus(route: str) -> bool:
    """Whether a page takes the focus. Each page that is declared with `price_page` does."""
    return route in _WAYPOINTS or route in price_pages()


@cache
def price_pages() -> frozenset[str]:
    """The names of the routes whose pages can show the past."""
    return frozenset(
        pattern.name
        for pattern in get_resolver().url_patterns
        if isinstance(pattern, URLPattern)
        and pattern.name
        and getattr(pattern.callback, "is_price_page", False)
    )


def _day_asked(asked: dict[str, str]) -> date | None:
    """The day of the chosen time, or the last day of the chosen span."""

    def last_moment(day: date) -> datetime:
        return day_end(day) - timedelta.resolution

    with suppress(BadParameter):
        for name in ("run", "time", "day"):
            moment = moment_in(asked, name, last_moment)
            if moment:
                return operating_day(moment)
        end = moment_in(asked, "to", day_end)
        moment = end - timedelta.resolution if end else moment_in(asked, "from", last_moment)
        return operating_day(moment) if moment else None
    return None


def _as_it_is(focus: Focus, *route_args: object) -> _Parameters:
    return {"day": focus.day, "point": focus.point, "market": focus.market, "as_of": focus.as_of}


def _for_one_market(focus: Focus) -> _Parameters:
    """For a page that is itself one market's, and shows one point at a time."""
    return {"day": focus.day, "point": focus.first_point, "as_of": focus.as_of}


def _for_home(focus: Focus) -> _Parameters:
    """Today is left out, or a page that is left open would stop being live at midnight."""
    return _for_one_market(focus if focus.is_past else replace(focus, day=None))


def _for_explorer(focus: Focus) -> _Parameters:
    days = {"from": focus.day, "to": focus.day}
    return {"points": focus.point, "market": focus.market, **days, "as_of": focus.as_of}


def _for_rows(focus: Focus, report_id: str) -> _Parameters:
    report = CATALOGUE.get(report_id)
    location = focus.point if report and has_points(report) else None
    return {"from": focus.day, "to": focus.day, "location": location, "as_of": focus.as_of}


def _for_report(focus: Focus, report_id: str) -> _Parameters:
    """A report that has no points still hands the point on."""
    parameters = _for_rows(focus, report_id)
    return parameters if parameters["location"] else parameters | {"point": focus.point}


_TRANSLATIONS: dict[str, Callable[..., _Parameters]] = {
    "dashboard": _for_home,
    "day-ahead": _for_one_market,
    "map": _for_one_market,
    "why": _for_one_market,
    "explorer": _for_explorer,
    "report": _for_report,
    "price-history": lambda focus, report_id: {"as_of": focus.as_of},
    "api-report-rows": _for_rows,
    "api-prices": _for_explorer,
    "api-history": _for_rows,
    "api-why": lambda focus: {"point": focus.first_point, "as_of": focus.as_of},
}
