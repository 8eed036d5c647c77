"""The map, the explorer and the charts' colours, in a real browser and on a phone."""

import csv
import io
import re
from collections import Counter

import pytest
from playwright.sync_api import expect

from tests.browsing import Person
from tests.markets import NOON
from tests.sites import minutes

pytestmark = [pytest.mark.drill, pytest.mark.once]

PHONE = {"width": 320, "height": 640}  # narrow enough that two buses overflow their tables
PASSWORD = "a long pass phrase"
OPEN_THE_MARKET = f"""
from tests import charted, sites
sites.take_turns(sites.minutes(-120), "day-ahead", "day-ahead-clock")
charted.place_the_buses()
sites.run(*[None] * 4)
trader = sites.user("trader", "BRAVO")
trader.set_password("{PASSWORD}")
trader.save()
"""


@pytest.fixture
def running(site):
    """Runs from 12:00 to 12:15, at $23 to $26, and a DAM for 16 July: $20 west and $50 east."""
    site.env["ERCOTMIS_HTTPS"] = "off"  # the offers are sent over REST
    site.set_clock(minutes(-180))
    site.create_two_buses(NOON.isoformat(), dam=True)
    site.set_clock(minutes(15))
    site.must("shell", "--no-imports", "--command", OPEN_THE_MARKET)
    site.set_clock(minutes(15.1))
    site.serve_pages()
    return site


def click_a_node(me):
    """Gives the label that stood by the pointer."""
    me.page.locator("#map-chart .trace .point").first.hover(force=True)
    label = me.page.locator("#map-chart .hovertext").text_content()
    with me.page.expect_navigation():
        me.page.mouse.down()
        me.page.mouse.up()
    return label


def colour_of(page, chart, name):
    """As it is painted in the legend."""
    entry = page.locator(f"#{chart}-chart .legend .traces", has_text=name).first
    return entry.locator(".js-line").evaluate("line => getComputedStyle(line).stroke")


def explain_runs_from_the_map(me):
    page = me.page
    me.open("/map/")
    expect(page.locator("#map-chart .shapelayer path")).to_have_count(1)  # Texas, and no lines
    assert click_a_node(me) == "WEST_RN: 26.00 $/MWh"
    expect(page.locator(".tiles dd").first).to_contain_text("26.00")  # the last settled is $24

    me.open("/map/")
    page.get_by_label("Time of day").press("Home")
    expect(page.locator("#map-body h2")).to_contain_text("12:00 CDT")
    page.wait_for_function(
        "() => document.getElementById('map-chart').data[1].customdata[0] === 23"
    )
    assert click_a_node(me) == "WEST_RN: 23.00 $/MWh"
    expect(page.locator(".tiles dd").first).to_contain_text("23.00")


def compare_two_points_with_a_slip(me):
    page = me.page
    me.open("/explore/?points=HB_WEST")
    page.get_by_label("Add a point").fill("hb_east")
    page.get_by_label("Market").select_option("Real-time and day-ahead")
    page.get_by_label("From").fill("2025-07-17")
    page.get_by_label(re.compile(r"^\s*To\b")).fill("2025-07-16")
    me.go(page.locator("button.primary"))
    expect(page.locator("label .error")).to_contain_text("no later than 16 Jul 2025")

    page.get_by_label("From").fill("15 Jul 2025")
    me.go(page.locator("button.primary"))
    me.follow("Compare markets")
    me.sees_lines("explorer", 4)
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    rows = csv.DictReader(io.StringIO(download.value.path().read_text()))
    names = ("Market", "SettlementPointName", "SettlementPointPrice")
    assert Counter(tuple(map(row.get, names)) for row in rows) == {
        ("real_time", "HB_WEST", "24.00"): 1,
        ("real_time", "HB_EAST", "24.00"): 1,
        ("day_ahead", "HB_WEST", "20.00"): 24,
        ("day_ahead", "HB_EAST", "50.00"): 24,
    }
    me.follow("Hour by day")
    expect(page.locator("#explorer-chart .hm")).to_have_count(4)


def see_the_same_colours_everywhere(me):
    def colour(path, chart, name):
        me.page.goto(me.address + path)
        return colour_of(me.page, chart, name)

    west = colour("/", "hubs", "HB_WEST")
    assert colour_of(me.page, "hubs", "HB_EAST") != west
    assert colour("/explore/?points=HB_WEST", "explorer", "HB_WEST") == west
    assert colour("/reports/np4-190-cd/", "report", "HB_WEST") == west
    assert colour("/day-ahead/?point=HB_WEST", "against", "Day-Ahead") == west
    reserve = colour_of(me.page, "mcpcs", "RRS")
    assert colour_of(me.page, "curves", "RRS") == reserve
    assert colour("/reports/np4-188-cd/", "report", "RRS") == reserve


def see_the_dollars_on_a_phone(me):
    me.page.set_viewport_size(PHONE)
    me.open("/login/")
    me.fill("Sign in", username="bravo_trader", password=PASSWORD)
    prices = {
        "/": "24.00",
        "/map/": "26.00",
        "/reports/np6-905-cd/": "24.00",
        "/explore/": "24.00",
        "/day-ahead/mine/?day=2025-07-16": "900.00",  # a bid
    }
    for path, price in prices.items():
        me.open(path)
        cells = me.page.locator("main td", has_text=price)
        expect(cells.first).to_be_visible()
        for each in [*cells.all(), *me.page.locator(".tabs a").all()]:
            box = each.bounding_box()
            assert box["x"] + box["width"] <= PHONE["width"], (path, each.inner_text())


def test_the_map_and_the_charts_show_what_was_chosen(running, page):
    me = Person(page, running.address)
    explain_runs_from_the_map(me)
    compare_two_points_with_a_slip(me)
    see_the_same_colours_everywhere(me)
    see_the_dollars_on_a_phone(me)
