import html
import re
from dataclasses import replace
from datetime import timedelta
from urllib.parse import parse_qsl, urlsplit

import polars as pl
import pytest

from ercotmis.dashboard import charts
from ercotmis.markets.inputs.registering import load_network
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.publish import draft, publish, table
from pricing.rules.market_time import SETTLEMENT_INTERVAL, parse_moment
from tests import correcting, sites
from tests.charted import chart
from tests.sites import minutes


def parts(answer, key="parts"):
    return {each["name"]: each["amount"] for each in answer[key]}


@pytest.fixture
def congested(market, clock):
    sites.run(*(sites.snapshot((200 + n / 100, 200 + n / 100)) for n in range(4)))


def test_the_parts_of_a_price_and_who_sees_its_constraints(congested, client, client_for):
    public = client.get("/api/v1/why/?point=WEST_RN&time=2025-07-15T12:07").json()
    assert parts(public) == {
        "System Lambda": 35,
        "Congestion": -15,
        "Reserve adder": 0,
        "Deployment adder": 0,
    }
    assert (public["price"], public["constraints"]) == (20, None)
    assert [run["seconds"] for run in public["runs"]] == [300] * 3
    member = client_for("viewer", "ALPHA")
    assert parts(member.get("/api/v1/why/?point=WEST_RN").json(), "constraints") == {"TIE": -15}
    assert ["TIE" in each.get("/why/?point=WEST_RN").text for each in (client, member)] == [
        False,
        True,
    ]
    assert client.get("/api/v1/why/?point=NOWHERE").status_code == 404


def test_every_explanation_adds_up_to_the_cent(market, client):
    sites.run(*(sites.snapshot((137 + 31 * n, 211), reserve_mw=3100 + 77 * n) for n in range(4)))
    for row in sites.json_rows(client, "np6-905-cd"):
        weighted = {"type": "LZEW"} if row["settlementPointType"] == "LZEW" else {}
        found = parts(
            client.get("/api/v1/why/", {"point": row["settlementPoint"], **weighted}).json()
        )
        assert round(sum(found.values()), 2) == row["settlementPointPrice"]
        assert len(found) == 4


def test_a_correction_shows_in_the_explanation_the_past_and_the_changes(
    congested, desk, client, client_for
):
    desk.open("12:00", "12:15")
    header = (
        "DeliveryDate,DeliveryHour,DeliveryInterval,"
        "SettlementPointName,SettlementPointType,SettlementPointPrice"
    )
    correcting.post_meters(WEST=75)
    desk.correct("upload", upload=f"{header}\n07/15/2025,13,1,WEST_RN,RN,22")
    now = client.get("/api/v1/why/?point=WEST_RN").json()
    assert parts(now)["Correction"] == 2
    assert [(each["price"], each["notice"]) for each in now["versions"]] == [
        (20, None),
        (22, "M-A071525-01"),
    ]
    assert client.get("/api/v1/why/?point=WEST_RN&as_of=2025-07-15T12:30").json()["price"] == 20
    past = client.get("/explore/?points=WEST_RN&as_of=2025-07-15T12:30")
    assert chart(past, "explorer")["series"][0]["y"][0] == 20
    assert re.search(
        r"(?s)WEST_RN.*20\.00.*22\.00", client.get("/changes/?since=2025-07-15T12:30").text
    )
    # WEST_UNIT made 300 MW for a quarter of an hour.
    assert "You receive $150.00 more" in client_for("viewer", "ALPHA").get("/company/").text
    other = client_for("viewer", "BRAVO").get("/company/?resource=WEST_UNIT").text
    assert "150.0" not in other
    assert "<h2>EAST_UNIT against" in other


def test_a_companys_lmp_links_to_its_own_run(congested, client_for):
    viewer = client_for("viewer", "BRAVO")
    page = viewer.get("/company/")
    link = re.search(r'href="(/why/[^"]*)">50\.00<', page.text)[1]
    asked = dict(parse_qsl(urlsplit(html.unescape(link)).query))
    assert (asked["point"], parse_moment(asked["run"])) == ("EAST_RN", minutes(15))


def test_the_map_is_a_ranked_list_until_the_buses_have_places(congested, client):
    assert re.search(r"(?s)no coordinates.*EAST_RN.*WEST_RN", client.get("/map/").text)
    buses = tuple(
        replace(b, latitude=31.0, longitude=-100.0 + b.number) for b in sites.NETWORK.buses
    )
    load_network("Placed", replace(sites.NETWORK, buses=buses), minutes(10))
    drawn = chart(client.get("/map/?step=3"), "map")
    assert (drawn["series"][1]["prices"], drawn["lines"][0]["x"]) == ([20, 50], [-99, -98])


def test_the_calculator_gives_the_rulings_example(db, client, clock):
    page = client.get("/reserves/?online=2900&offline=0&system_lambda=100&factor=1").text
    assert "<strong>4,900.0000</strong>" in page
    assert "greater than or equal to 1" in client.get("/reserves/?factor=0.5").text


def test_a_year_is_thinned_and_keeps_its_spikes():
    times = pl.datetime_range(minutes(0), minutes(0) + timedelta(days=365), "15m", eager=True)
    prices = pl.Series([20.0] * len(times)).scatter([777, 20_001], [9000, -251])
    (line,) = charts.over_time(
        {"A": pl.DataFrame({"time": times, "price": prices})}, "$", SETTLEMENT_INTERVAL
    )["series"]
    assert len(line["y"]) < 3100
    assert {9000, -251} <= set(line["y"])
    assert line["y"].count(None) == 1


def test_the_heat_map_tells_the_repeated_hour_apart(db, client):
    times = [parse_moment(f"2025-11-02T01:00{offset}") for offset in ("-05:00", "-06:00")]
    values = {
        "settlementPoint": ["A"] * 2,
        "settlementPointType": ["RN"] * 2,
        "settlementPointPrice": [1.0, 2.0],
    }
    publish(draft(SETTLEMENT_POINT_PRICES, table(SETTLEMENT_POINT_PRICES, times, values)), times[1])
    (grid,) = chart(client.get("/explore/?view=heat"), "explorer")["series"]
    assert (grid["y"], grid["z"]) == (["02", "02 again"], [[1], [2]])
    assert chart(client.get("/explore/?view=duration"), "explorer")["series"][0]["y"] == [2, 1]
    assert client.get("/explore/?points=A&add=B").url == "/explore/?points=A,B"


@pytest.mark.parametrize(
    "page", ["/", "/day-ahead/", "/map/", "/why/", "/explore/", "/reserves/", "/changes/"]
)
def test_each_price_page_copes_with_no_data_and_a_bad_moment(db, client, page):
    assert client.get(page).status_code == 200
    refused = client.get(page, {"as_of": "yesterday"})
    assert (refused.status_code, "is not an ISO time" in refused.text) == (400, True)
