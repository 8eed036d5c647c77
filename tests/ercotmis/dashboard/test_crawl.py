"""From a past view, every link, form and download shows what the page that offers it shows.

Each page that is declared with `price_page` is a start, so a new one is covered at once.
"""

from collections import deque
from urllib.parse import urlencode

import pytest
from django.urls import resolve, reverse

from ercotmis.dashboard.focus import carries_focus, price_pages
from pricing.rules.market_time import parse_moment
from tests import past
from tests.crawling import visit

pytestmark = [pytest.mark.drill, pytest.mark.once]

POINT = "WEST_RN"
CASE = 1
CHOSEN = {"day": past.DAY, "as_of": past.AS_OF, "point": POINT}
SPAN = {"from": past.DAY, "to": past.DAY, "as_of": past.AS_OF}
NOON = {"time": f"{past.DAY}T12:00", "as_of": past.AS_OF}
# The pages that need an argument, or have their own names for what is chosen.
STARTS = {
    "catalogue": [(["public"], CHOSEN)],
    "explorer": [
        ([], SPAN | {"points": POINT, "market": market, "view": view})
        for market in ("real_time", "day_ahead")
        for view in ("series", "markets")
    ],
    "correction": [([CASE], CHOSEN)],
    "price-history": [(["np6-905-cd"], NOON | {"location": POINT})],
    "report": [([id], SPAN | {"location": POINT}) for id in ("np6-905-cd", "np4-190-cd")],
    "rule": [(["voll"], CHOSEN)],
    "search": [([], CHOSEN | {"q": "west"})],
}
# Links that say that they leave the view.
EXITS = ("ercotmis", "Back to ", "What has changed since", "Show the latest", "The latest ")
EXITS += ("Download a template",)
ELSEWHERE = {"login", "api-docs", "notice-feed", "api-status"}  # none of which shows a price
ELSEWHERE |= {"inbox", "limits", "offers", "submissions"}  # where a trader acts on the present
ELSEWHERE |= {"price-question-new"}  # which asks about the price as it now stands
PRICES = {*past.PRICES}
NOT_OF_THIS_VIEW = {*past.OTHER_DAYS, *past.CORRECTIONS}


def starts():
    for route in sorted(price_pages()):
        for arguments, query in STARTS.get(route, [([], CHOSEN)]):
            yield f"{reverse(route, args=arguments)}?{urlencode(query)}"


def route_of(address):
    return resolve(address.partition("?")[0]).url_name


def leaves_the_view(way):
    """A desk in the menu shows only the present. Any other way out must say what it is."""
    route = route_of(way.address)
    is_a_desk = way.is_in_frame and not carries_focus(route)
    return is_a_desk or way.label.startswith(EXITS) or route in ELSEWHERE


def faults_of(page, way, reached):
    """What is wrong with where a link or a form leads."""
    route = route_of(way.address)
    if reached.status != 200:
        yield f"status {reached.status}"
    if strangers := reached.figures & NOT_OF_THIS_VIEW:
        yield f"it shows {strangers}"

    as_of = way.query.get("as_of")
    can_look_back = route in price_pages() or not reached.is_html
    if can_look_back and not (as_of and parse_moment(as_of) == parse_moment(past.AS_OF)):
        yield f"as_of is {as_of}"
    if way.is_in_frame and route in price_pages():
        for chosen in (past.DAY, POINT):
            if chosen in page.address and chosen not in way.address:
                yield f"it loses {chosen}"
        is_day_ahead = route_of(page.address) == "day-ahead" or "market=day_ahead" in page.address
        if is_day_ahead and route == "explorer" and "day_ahead" not in way.query.get("market", ""):
            yield "it loses the market"

    shown, found = page.figures & PRICES, reached.figures & PRICES
    is_a_form = way in page.forms and way.path == page.address.partition("?")[0]
    if (is_a_form or not reached.is_html) and found != shown:
        yield f"it has {found}, and the page has {shown}"
    if way.label in map(str, PRICES) and float(way.label) not in found:
        yield f"it has {found}"


@pytest.fixture
def site_with_a_past(desk, clock):
    past.post_both_days()
    desk.open("12:00", "12:15")
    desk.step("investigate")
    past.correct_the_first(clock)


@pytest.mark.parametrize("reader", [(), ("trader", "ALPHA")], ids=["visitor", "trader"])
def test_every_way_out_of_a_past_view_keeps_its_meaning(site_with_a_past, client_for, reader):
    client = client_for(*reader)
    pages = {}

    def fetch(address):
        if address not in pages:
            pages[address] = visit(client, address)
        return pages[address]

    waiting = deque(page for page in map(fetch, starts()) if route_of(page.address) != "login")
    faults = [(page.address, "the start") for page in waiting if page.figures & NOT_OF_THIS_VIEW]
    explored = {route_of(page.address) for page in waiting}
    downloads = 0
    while waiting:
        page = waiting.popleft()
        assert page.status == 200, page.address
        for way in page.ways:
            if leaves_the_view(way):
                continue
            reached = fetch(way.address)
            if route_of(reached.address) == "login":
                continue
            faults += [(page.address, way, fault) for fault in faults_of(page, way, reached)]
            downloads += not reached.is_html
            route = route_of(way.address)
            kind = (route, "run") if "run" in way.query else route
            if reached.is_html and reached.status == 200 and kind not in explored:
                explored.add(kind)
                waiting.append(reached)

    assert faults == [], "\n".join(map(str, faults))
    assert explored >= {"dashboard", "why", ("why", "run"), "map", "explorer", "day-ahead"}
    assert downloads >= 26  # four formats of two reports and four explorers, and two explanations
    seen = {figure for page in pages.values() for figure in page.figures}
    assert seen >= PRICES
