"""The page of results behind the search box."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.names import did_you_mean
from ercotmis.core.rest import one_of
from ercotmis.dashboard.finding.constraints import (
    DAYS_SEARCHED,
    find_constraints,
    listed_constraints,
)
from ercotmis.dashboard.finding.points import ListedPoint, find_points, listed_points
from ercotmis.dashboard.finding.reports import find_reports
from ercotmis.dashboard.finding.rules import find_rules
from ercotmis.dashboard.finding.words import SearchWords
from ercotmis.dashboard.focus import DAY_AHEAD_MARKET, Focus, focus_of
from ercotmis.dashboard.moments import View, chosen_day, given, price_page
from ercotmis.markets.bus_mapping.reports import UNITS
from ercotmis.markets.dayahead.reports.public import PRICES
from ercotmis.markets.realtime.reports.public import POINT_LMPS, SETTLEMENT_POINT_PRICES
from ercotmis.mis.notices.models import Notice
from ercotmis.rules.rulebook.in_force import rulebook
from pricing.rules.market_time import operating_day

_LONGEST_SEARCH = 200
_KINDS = ("points", "reports", "constraints", "notices", "rules")
_SHOWN_AT_FIRST = 8
_MOST_SHOWN = 1000


@dataclass(frozen=True)
class Results:
    """What was found of one kind: how many, and those that the page shows."""

    kind: str
    count: int
    shown: Sequence[Any]


@price_page
def search(request: HttpRequest, view: View) -> HttpResponse:
    """Find points, reports, constraints, notices and rules, among what the reader may see."""
    words = typed_words(request)
    only = one_of(given(request), "only", _KINDS)
    day = chosen_day(request)
    context = {
        "q": words.typed,
        "only": only,
        "day": day,
        "as_of": view.as_of,
        "constraint_days": DAYS_SEARCHED,
    }
    if words:
        context |= _found(words, view, focus_of(request), only)
    return render(request, "finding/search.html", context)


def typed_words(request: HttpRequest) -> SearchWords:
    """Read the parameter `q`. What cannot be printed is in no name, so it counts as a space."""
    typed = request.GET.get("q", "")[:_LONGEST_SEARCH]
    printable = "".join(letter if letter.isprintable() else " " for letter in typed)
    return SearchWords(printable.strip())


def _found(words: SearchWords, view: View, focus: Focus, only: str | None) -> dict[str, Any]:
    most = _MOST_SHOWN if only else _SHOWN_AT_FIRST
    all_points = listed_points(view, focus.day)
    all_constraints = listed_constraints(view, focus.day)
    points = find_points(words, all_points.values())
    reports = find_reports(words, view.reader)
    constraints = find_constraints(words, all_constraints)
    notices = Notice.objects.mentioning(words.typed).filter(issued_at__lte=view.now)
    rules = find_rules(words)
    in_force = rulebook(as_of=view.as_of).on(focus.day or operating_day(view.now))
    values = [(rule, rule.shape.lines(getattr(in_force, rule.name))) for rule in rules[:most]]
    results = [
        Results("points", len(points), [(each, _links(each, focus)) for each in points[:most]]),
        Results("reports", len(reports), reports[:most]),
        Results("constraints", len(constraints), constraints[:most]),
        Results("notices", notices.count(), list(notices[:most])),
        Results("rules", len(rules), values),
    ]
    found = [each for each in results if each.count]
    return {
        "found": found,
        "listed": [each for each in found if only in (None, each.kind)],
        "suggestion": "" if found else did_you_mean(words.typed, [*all_points, *all_constraints]),
    }


def _links(point: ListedPoint, focus: Focus) -> list[tuple[str, str]]:
    """The label and address of each page of a point. Each opens on the last day that priced it."""

    def address(route: str, day: date, *route_args: str, **given: Any) -> str:
        return focus.address(route, *route_args, point=point.name, day=day, **given)

    real_time = point.last_priced.get(SETTLEMENT_POINT_PRICES)
    day_ahead = point.last_priced.get(PRICES)
    by_run = point.last_priced.get(POINT_LMPS)
    links = {}
    if real_time:
        links["Real time"] = address("explorer", real_time, market="real_time")
    if day_ahead:
        links["Day ahead"] = address("explorer", day_ahead, market=DAY_AHEAD_MARKET)
    if by_run:
        links["LMPs"] = address("report", by_run, POINT_LMPS.id)
    if not links:
        links["Its units"] = focus.address("report", UNITS.id, day=None, location=point.name)
    return list(links.items())
