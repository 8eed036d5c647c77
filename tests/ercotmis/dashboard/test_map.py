"""The price map: what a click explains, its ground, and its scale."""

import html
import re

import pytest

from ercotmis.dashboard.price_scale import PriceScale
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES as PRICES
from ercotmis.mis.postings.publish import draft, publish, table
from tests import sites
from tests.charted import chart, page_data, place_the_buses
from tests.sites import minutes


def headline(page):
    """The price that an explanation opens with."""
    return re.search(r'(?s)class="tiles".*?<dd>\s*([-\d,.]+)', page.text)[1]


def test_a_click_explains_the_run_that_is_drawn_whether_or_not_it_is_settled(market, client, clock):
    place_the_buses()
    sites.run_at_prices(19, 20, 21, 3000)  # only the first three make a 15-minute price, of $20

    def clicked(query):
        drawn = chart(client.get(f"/map/{query}"), "map")
        nodes = drawn["series"][1]
        shown = nodes["prices"][nodes["points"].index("WEST_RN")]
        return shown, headline(client.get(drawn["link"] + "WEST_RN"))

    assert clicked("") == (3000, "3,000.00")
    assert clicked("?step=1") == (19, "19.00")
    assert clicked("?as_of=2025-07-15T12:12") == (21, "21.00")
    # The slider was moved on a later day, before the past moment was chosen.
    assert clicked("?day=2025-07-16&step=1&as_of=2025-07-15T12:12") == (21, "21.00")

    listed = re.search(r'href="([^"]*)">HB_WEST<', client.get("/map/").text)[1]
    assert headline(client.get(html.unescape(listed))) == "3,000.00"


def test_a_day_without_runs_shows_and_explains_its_15_minute_prices(market, client, clock):
    place_the_buses()
    for minute, price in ((0, 19.33), (15, 5001.0)):
        row = {"settlementPoint": ["WEST_RN"], "settlementPointType": ["RN"]}
        rows = table(PRICES, minutes(minute), row | {"settlementPointPrice": [price]})
        publish(draft(PRICES, rows), minutes(minute + 15))

    for query, price, words in (("", 5001, "5,001.00"), ("?step=1", 19.33, "19.33")):
        drawn = chart(client.get(f"/map/{query}"), "map")
        assert drawn["series"][1]["prices"] == [price]
        assert headline(client.get(drawn["link"] + "WEST_RN")) == words


def test_texas_is_drawn_for_all_and_the_lines_only_for_those_signed_in(market, client, client_for):
    place_the_buses(kv=345)
    sites.post_lmps(minutes(0), WEST_RN=20.0, EAST_RN=50.0)

    page = client.get("/map/")
    network = chart(page, "map")["network"]
    places = re.findall(r"(-[\d.]+),([\d.]+)", page_data(page, "map-outlines")[network])
    longitudes, latitudes = ([float(each) for each in axis] for axis in zip(*places, strict=True))
    # From El Paso to the Sabine, and from Brownsville to the top of the Panhandle.
    extent = [min(longitudes), max(longitudes), min(latitudes), max(latitudes)]
    assert extent == pytest.approx([-106.65, -93.51, 25.84, 36.5], abs=0.03)
    assert "U.S. Census Bureau" in page.text
    assert page_data(page, "map-lines") is None

    lines = page_data(client_for("viewer", "ALPHA").get("/map/"), "map-lines")
    assert lines[network] == {"backbone": "M-102.1,32L-95.4,29.8", "other": ""}


def test_a_network_outside_texas_has_no_outline(market, client):
    # Both lie within Texas's extent, in New Mexico and Oklahoma.
    place_the_buses(west=(-104.5, 33.4), east=(-97.5, 35.5))
    sites.post_lmps(minutes(0), WEST_RN=20.0, EAST_RN=50.0)

    page = client.get("/map/")
    assert page_data(page, "map-outlines")[chart(page, "map")["network"]] is None
    assert "Census" not in page.text


def bands(prices):
    return [PriceScale.fitting(prices).band(price) for price in prices]


def test_the_scale_shows_a_calm_days_differences():
    # Distances of 0.02 to 1.62 put the bands' edges at 0.02, 0.06, 0.18 and 0.54.
    prices = [19.40, 19.80, 19.93, 19.98, 20.00, 20.02, 20.02, 20.10, 21.62]
    assert bands(prices) == [0, 1, 2, 3, 4, 5, 5, 6, 8]


def test_a_spike_leaves_colours_for_the_other_prices():
    # Distances of 1 to 10,000 put the edges at 1, 10, 100 and 1,000.
    assert bands([-180, 19, 19, 20, 21, 45, 10_020]) == [1, 3, 3, 4, 5, 6, 8]


def test_one_price_has_one_colour_and_a_cent_never_takes_the_strongest():
    assert bands([20, 20, 20]) == [4, 4, 4]
    assert bands([20, 20, 20.01]) == [4, 4, 5]
