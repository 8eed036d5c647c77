"""The page of results behind the search box."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.names import did_you_mean
from ercotmis.core.rest import one_of
from ercotmis.dashboard.finding.constraints import (
    DAYS_SEARCHED,
    find_constraints,
    listed_constraints,
)
from ercotmis.dashboard.finding.fuels import names_a_fuel
from ercotmis.dashboard.finding.pages import find_pages
from ercotmis.dashboard.finding.points import ListedPoint, find_points, listed_points
from ercotmis.dashboard.finding.reports import find_reports
from ercotmis.dashboard.finding.rules import find_rules
from ercotmis.dashboard.finding.words import Closeness, Matches, SearchWords, closest_first
from ercotmis.dashboard.focus import DAY_AHEAD_MARKET, Focus, focus_of
from ercotmis.dashboard.moments import View, chosen_day, given, price_page
from ercotmis.markets.bus_mapping.reports import UNITS
from ercotmis.markets.dayahead.reports.public import PRICES
from ercotmis.markets.realtime.reports.public import POINT_LMPS, SETTLEMENT_POINT_PRICES
from ercotmis.mis.notices.models import Notice
from ercotmis.oversight.governance.wording.description import RuleDescription
from ercotmis.rules.rulebook.in_force import rulebook
from pricing import Rules
from pricing.rules.market_time import operating_day

_LONGEST_SEARCH = 200
_KINDS = ("points", "reports", "constraints", "notices", "rules", "pages")
_SHOWN_AT_FIRST = 8
_MOST_SHOWN = 1000
# The label of each report's link, and the explorer's name for it if the explorer draws it.
_MARKET_OF = {
    SETTLEMENT_POINT_PRICES: ("Real time", "real_time"),
    PRICES: ("Day ahead", DAY_AHEAD_MARKET),
    POINT_LMPS: ("LMPs", None),
}


class PointLink(NamedTuple):
    """A page that shows a point, and the day on which it opens."""

    label: str
    address: str
    day: date | None


@dataclass(frozen=True)
class Results:
    """What was found of one kind: how many, and those that the page shows."""

    kind: str
    count: int
    best: Closeness
    shown: Sequence[Any]


@price_page
def search(request: HttpRequest, view: View) -> HttpResponse:
    """Find points, reports, constraints, notices, rules and pages that the reader may see."""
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
    """Search each kind. The one that holds the closest result is listed first."""
    most = _MOST_SHOWN if only else _SHOWN_AT_FIRST
    points = listed_points(view, focus.day)
    constraints = listed_constraints(view, focus.day)
    rules = rulebook(as_of=view.as_of).on(focus.day or operating_day(view.now))

    def results(kind: str, matches: Matches[Any], shown_as: Callable[[Any], Any]) -> Results:
        shown = [shown_as(thing) for thing in matches.things[:most]]
        return Results(kind, len(matches.things), matches.best, shown)

    every_kind = [
        results("points", find_points(words, points.values()), partial(_with_links, focus)),
        results("reports", find_reports(words, view.reader), lambda report: report),
        results("constraints", find_constraints(words, constraints.values()), lambda each: each),
        _notices(words, view, most),
        results("rules", find_rules(words), partial(_with_value, rules)),
        results("pages", find_pages(words), lambda page: page),
    ]
    found = sorted((each for each in every_kind if each.count), key=lambda each: each.best)
    return {
        "found": found,
        "listed": [each for each in found if only in (None, each.kind)],
        "asks_for_a_fuel": names_a_fuel(words.typed),
        "suggestion": "" if found else did_you_mean(words.typed, [*points, *constraints]),
    }


def _notices(words: SearchWords, view: View, most: int) -> Results:
    """They are searched in the database, since they pile up without end."""
    notices = Notice.objects.mentioning(words.typed).filter(issued_at__lte=view.now)
    newest = list(notices[:most])
    by_headline = closest_first(
        newest, lambda each: words.closeness([each.id, each.short_description])
    )
    return Results("notices", notices.count(), by_headline.best, newest)


def _with_value(rules: Rules, rule: RuleDescription) -> tuple[RuleDescription, list[str]]:
    return rule, rule.shape.lines(getattr(rules, rule.name))


def _with_links(focus: Focus, point: ListedPoint) -> tuple[ListedPoint, list[PointLink]]:
    """Each page of a point opens on the last day that priced it, up to the day in view."""
    links = []
    for report, day in point.last_priced.items():
        label, market = _MARKET_OF[report]
        if market:
            address = focus.address("explorer", point=point.name, day=day, market=market)
        else:
            address = focus.address("report", report.id, point=point.name, day=day)
        links.append(PointLink(label, address, day))
    if not links:
        address = focus.address("report", UNITS.id, day=None, location=point.name)
        links.append(PointLink("Its units", address, None))
    return point, links
