"""The explorer draws every chosen point in every chosen market, and downloads exactly that."""

import csv
import html
import io
import json
import re

import polars as pl
import pytest

from ercotmis.dashboard import explorer
from ercotmis.markets.dayahead.reports.public import PRICES as DAY_AHEAD
from ercotmis.markets.outlook.reports.projected import LMPS as PROJECTED
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES as REAL_TIME
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import draft, publish, records_table
from tests.charted import chart, lines_drawn
from tests.sites import body, minutes

PRICES = {
    ("HB_WEST", "real_time"): [10.01, 12.03],
    ("HB_WEST", "day_ahead"): [15.0],
    ("HB_WEST", "projected"): [41.0, 43.0],
    ("LZ_ALL", "real_time"): [20.0, 22.0],
    ("LZ_ALL", "day_ahead"): [25.5],
    ("LZ_ALL", "projected"): [51.0, 53.0],
}
LABELS = {"real_time": "Real-Time", "day_ahead": "Day-Ahead", "projected": "Projected LMP"}
BOTH = "/explore/?points=hb_west,LZ_ALL"


def post(report, minute, posted_at, rows):
    rows = ({TIME: minutes(minute), **row} for row in rows)
    publish(draft(report, records_table(report, rows)), minutes(posted_at))


def price(point, amount, kind=None):
    row = {"settlementPoint": point, "settlementPointPrice": amount}
    return row | {"settlementPointType": kind} if kind else row


def project(minute, **lmps):
    """A run's view of the five minutes that follow its own, and of those after them."""
    rows = (
        {
            "settlementPoint": point,
            "settlementPointType": "HU" if point == "HB_WEST" else "LZ",
            "intervalId": number,
            "intervalEnding": minutes(minute + 5 + 5 * number),
            "LMP": lmp,
        }
        for point, own in lmps.items()
        for number, lmp in enumerate(own, start=1)
    )
    post(PROJECTED, minute, minute, rows)


@pytest.fixture
def priced(db, clock):
    """`PRICES`, among others that must be left out."""
    for minute, hub, zone in ((0, 10.01, 20.0), (15, 12.03, 22.0)):
        wanted = [price("HB_WEST", hub, "HU"), price("LZ_ALL", zone, "LZ")]
        others = [price("LZ_ALL", 999.0, "LZEW"), price("HB_EAST", 888.0, "HU")]
        post(REAL_TIME, minute, minute + 15, wanted + others)
    post(DAY_AHEAD, 0, -1400, [price("HB_WEST", 15.0), price("LZ_ALL", 25.5)])
    project(0, HB_WEST=[41.0, 42.0], LZ_ALL=[51.0, 52.0])
    project(5, HB_WEST=[43.0], LZ_ALL=[53.0])  # which supersedes $42 and $52


def link(page, label):
    found = re.search(rf'href="([^"]*)"[^>]*>{label}</a>', page.text)
    return found and html.unescape(found[1])


def lines(page):
    return lines_drawn(page, "explorer")


def downloaded(client, page, label="CSV"):
    """The prices behind a download's button, by point and market."""
    content = body(client.get(link(page, label)))
    columns = ("SettlementPointName", "Market", "SettlementPointPrice")
    if label == "CSV":
        rows = csv.DictReader(io.StringIO(content.decode()))
    elif label == "Excel":
        rows = pl.read_excel(io.BytesIO(content)).to_dicts()
    else:
        columns = ("settlementPoint", "market", "settlementPointPrice")
        is_json = label == "JSON"
        rows = json.loads(content)["results"] if is_json else pl.read_parquet(content).to_dicts()
    found = {}
    for point, market, amount in (map(row.get, columns) for row in rows):
        found.setdefault((point, market), []).append(float(amount))
    return found


def test_the_comparison_draws_and_downloads_every_point_in_every_market(priced, client):
    page = client.get(link(client.get(BOTH), "Compare markets"))

    assert lines(page) == {
        f"{point} · {LABELS[market]}": prices for (point, market), prices in PRICES.items()
    }
    for label in ("CSV", "Excel", "Parquet", "JSON"):
        assert downloaded(client, page, label) == PRICES, label
    # HB_WEST's mean of 11.02 less 15.00, and LZ_ALL's 21.00 less 25.50.
    assert re.search(r"(?s)Real-time less day-ahead.*-3\.98.*-4\.50", page.text)


@pytest.mark.parametrize("tab", ["series", "markets"])
@pytest.mark.parametrize("market", ["real_time", "day_ahead"])
def test_one_market_is_drawn_and_downloaded_alone(priced, client, market, tab):
    page = client.get(f"{BOTH}&view={tab}&market={market}")

    expected = {key: prices for key, prices in PRICES.items() if key[1] == market}
    assert lines(page) == {point: prices for (point, _), prices in expected.items()}
    assert downloaded(client, page) == expected


def test_the_other_tabs_draw_every_point_in_every_market(priced, client):
    def drawn(tab, values):
        page = client.get(f"{BOTH}&market=real_time,day_ahead&view={tab}")
        return [each[values] for each in chart(page, "explorer")["series"]]

    assert drawn("heat", "z") == [[[11.02]], [[15]], [[21]], [[25.5]]]
    assert drawn("duration", "y") == [[12.03, 10.01], [15], [22, 20], [25.5]]


@pytest.mark.parametrize(
    "choice", ["as_of=2025-07-15T12:20", "from=2025-07-15T12:00&to=2025-07-15T12:15"]
)
def test_a_past_moment_or_part_of_a_day_goes_with_the_download(priced, client, choice):
    page = client.get(f"/explore/?points=LZ_ALL&{choice}")

    assert lines(page) == {"LZ_ALL": [20]}
    assert downloaded(client, page) == {("LZ_ALL", "real_time"): [20]}


def field(page, label):
    """The markup of one labelled field, with any error that stands beside it."""
    labels = re.findall(r"(?s)<label.*?</label>", page.text)
    return html.unescape(next(each for each in labels if re.search(rf">\s*{label}\b", each)))


@pytest.mark.parametrize(
    ("choice", "label", "typed", "problem"),
    [
        ("from=2025-07-16&to=2025-07-15", "From", "2025-07-16", "no later than 15 Jul 2025"),
        ("from=2023-07-14", "From", "2023-07-14", "733 days, and the most is 732"),
        ("to=soon", "To", "soon", "is not a date"),
        ("as_of=noon", "A past moment", "noon", "is not an ISO time"),
    ],
)
def test_a_mistake_stays_in_its_field_and_no_other_prices_are_shown(
    priced, client, choice, label, typed, problem
):
    page = client.get(f"{BOTH}&{choice}")

    assert page.status_code == 400
    assert f'value="{typed}"' in field(page, label)
    assert problem in field(page, label)
    assert 'name="points" value="HB_WEST,LZ_ALL"' in page.text
    assert (chart(page, "explorer"), link(page, "CSV")) == (None, None)


def test_a_mistyped_point_is_refused_and_the_others_are_still_drawn(priced, client):
    page = client.get("/explore/?points=LZ_ALL&add=hb_wets", follow=True)

    assert page.status_code == 400
    assert 'value="hb_wets"' in field(page, "Add a point")
    assert "Did you mean HB_WEST" in field(page, "Add a point")
    assert lines(page) == {"LZ_ALL": [20, 22]}
    assert downloaded(client, page) == {("LZ_ALL", "real_time"): [20, 22]}


def test_a_ninth_point_is_refused_on_the_page_and_over_rest(db, client, clock):
    names = [f"NODE_{number}" for number in range(1, 10)]
    post(REAL_TIME, 0, 15, [price(name, 20.0, "RN") for name in names])
    points = {"points": ",".join(names)}

    page = client.get("/explore/", points)
    assert "8 points is the most" in field(page, "Add a point")
    assert list(lines(page)) == names[:8]
    refused = client.get("/api/v1/prices/", points)
    assert (refused.status_code, "up to 8 names" in refused.text) == (400, True)


def test_excel_is_not_offered_for_more_rows_than_it_would_take(priced, client, monkeypatch):
    monkeypatch.setattr(explorer, "MOST_XLSX_ROWS", 3)
    page = client.get(BOTH)

    assert (link(page, "Excel"), bool(link(page, "CSV"))) == (None, True)
    assert "An Excel download holds up to 3 prices" in page.text


@pytest.mark.parametrize(
    ("prices", "mean"), [((20.02, 20.03), 20.03), ((-20.02, -20.03), -20.03), ((0.01, 0.06), 0.04)]
)
def test_a_mean_that_ends_in_half_a_cent_rounds_away_from_zero(db, client, clock, prices, mean):
    for number, amount in enumerate(prices):
        post(REAL_TIME, 15 * number, 30, [price("HB_WEST", amount, "HU")])
        post(DAY_AHEAD, 60 * number, -1400, [price("HB_WEST", amount)])

    page = client.get("/explore/?view=heat")
    assert chart(page, "explorer")["series"][0]["z"] == [[mean]]
    assert f">{mean}<" in page.text
    assert (
        re.search(r"(?s)day's mean.*?<dd>\s*(\S+)", client.get("/day-ahead/").text)[1] == f"{mean}"
    )


def test_the_day_and_point_of_another_pages_address_are_taken(priced, client):
    post(REAL_TIME, 24 * 60, 24 * 60 + 15, [price("LZ_ALL", 77.0, "LZ")])

    page = client.get("/explore/?day=15 Jul 2025&point=lz_all", follow=True)

    assert lines(page) == {"LZ_ALL": [20, 22]}
    assert downloaded(client, page) == {("LZ_ALL", "real_time"): [20, 22]}


def test_rest_finds_a_location_typed_in_lower_case(priced, client):
    rows = client.get("/api/v1/reports/np6-905-cd/rows/?location=hb_west").json()["results"]

    assert [row["settlementPointPrice"] for row in rows] == [10.01, 12.03]
