"""Pages follow their day's design, on the site of `tests.co_optimizing` and on imported days."""

import re
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from ercotmis.core.files.limits import ON_DISK, Budget
from ercotmis.dashboard.services.curves import curve_chart
from ercotmis.ercot.importing.loading import load_file
from ercotmis.markets.realtime.reports.co_optimized import SCED_MCPCS
from ercotmis.mis.postings.publish import posting, table
from ercotmis.oversight.governance.wording.rule_designs import ONLY_DESIGN
from ercotmis.oversight.governance.wording.rules import DESCRIPTIONS
from ercotmis.oversight.offer_caps.reports import PEAKER_NET_MARGIN
from ercotmis.rules.rulebook.models import EmergencyCap
from pricing.offers.demand_curves import DemandCurve
from pricing.rules.market_time import SCED_INTERVAL, day_start, parse_moment
from pricing.rules.services import Service
from tests import co_optimizing as site
from tests.charted import chart, lines_drawn
from tests.co_optimizing import run, snapshot
from tests.crawling import visit
from tests.sites import minutes

ORDC_WORDS = re.compile(r"ORDC|RTORPA|RTORDPA|RTOFFPA|RTOLCAP|Reserve adder|On-Line adder|PRC|SASM")
NOON = "2025-07-15T12:00"
PUBLIC = ["/", "/reserves/", "/why/", f"/why/?run={NOON}", "/why/?service=RRS", "/day-ahead/"]
PUBLIC += [f"/why/?service=ECRS&run={NOON}", f"/reports/np6-323-cd/history/?time={NOON}"]


def drill(test):
    return pytest.mark.drill(pytest.mark.once(test))


@pytest.fixture
def with_a_battery(db, clock):
    """It holds 5 MWh. By charging at 20 MW it can sell 5 + 20/12 of the 10 MW of ECRS planned."""
    site.create_market(battery=True)
    site.post_plan(ECRS=10)


def readings(count, first=0):
    return [snapshot((70, 50 + n / 10), soc_mwh=5) for n in range(first, first + count)]


def place(page, name):
    [point] = [each for each in chart(page, name)["series"] if each["style"] == "point"]
    return point["x"][0], point["y"][0]


def test_the_home_page_and_reserves_show_each_mcpc_and_its_place(with_a_battery, client):
    run(*readings(1))
    home = visit(client, "/")
    assert home.way("32.00").query["service"] == "RRS"
    assert home.text.count("$/MW Run of 12:00") == len(Service)
    assert "3.3 MW short Of the Plan for ECRS" in home.text

    reserves = client.get("/reserves/")
    assert place(reserves, "rrs") == (30, 32)
    assert chart(reserves, "rrs")["series"][0]["y"][0] == 7051  # VOLL + 2,051
    drawn = lines_drawn(reserves, "awards")
    assert (drawn["ECRS"], drawn["ECRS plan"]) == ([6.67], [10])
    assert lines_drawn(reserves, "capability")["RRS"] == [100]  # WEST_UNIT's telemetry


def test_a_long_curve_is_drawn_with_few_points_and_within_two_percent():
    steps = tuple((1.0, round(3000 * 0.999**n, 2)) for n in range(6000))
    curve = DemandCurve(service=Service.NSPIN, steps=steps, plan_mw=0)
    [line] = curve_chart(curve, plan_mw=None, bought_mw=None, mcpc=None)["series"]
    assert len(line["x"]) < 320
    assert line["x"][-1] == 6000
    for start_mw, price in zip(line["x"][:-2], line["y"][1:], strict=False):
        assert price <= steps[int(start_mw)][1] <= 1.02 * (price + 1)


def test_every_rule_of_one_design_is_a_rule():
    assert ONLY_DESIGN.keys() <= DESCRIPTIONS.keys()


@drill
def test_no_page_of_a_co_optimized_day_speaks_of_the_ordc_or_leaks(with_a_battery, client_for):
    run(*readings(4))
    staff = [reverse(route) for route in ("control-room", "deployments", "day-ahead-process")]
    readers = {
        ("trader", "BRAVO"): [*PUBLIC, "/company/", "/alerts/"],
        ("operator",): staff,
    }
    for reader, addresses in readers.items():
        client = client_for(*reader)
        for address in addresses:
            page = visit(client, address)
            assert page.status == 200, address
            assert not ORDC_WORDS.findall(page.text), (reader, address)
            if reader != ("operator",):
                assert not re.findall("WEST_UNIT|BATTERY", page.text), (reader, address)

    rules = visit(client_for(), "/rules/").text
    assert "under the co-optimized design" in rules
    for rule, is_marked in (
        ("reliability-factor", True),
        ("voll", False),
        ("storage-hours", False),
    ):
        assert ("other design" in visit(client_for(), f"/rules/{rule}/").text) == is_marked


@drill
def test_links_from_the_new_pages_work_and_keep_a_past_moment(with_a_battery, client):
    run(*readings(4))
    starts = ["/reserves/?day=2025-07-15", "/why/?service=RRS", f"/why/?service=RRS&run={NOON}"]
    pages = [visit(client, f"{start}&as_of=2025-07-15T12:17") for start in starts]
    ways = {(w.path, *w.query): w for page in pages for w in page.ways if not w.is_in_frame}
    exits = ("Back to", "What has", "Real-time")
    own = [way for way in ways.values() if not way.label.startswith(exits)]  # one of each kind
    assert len(own) > 10
    for way in own:
        assert way.query["as_of"].startswith("2025-07-15T12:17"), way
        assert client.get(way.address).status_code == 200, way


@drill
def test_a_company_sees_its_battery_at_a_fixed_number_of_queries(with_a_battery, client_for):
    client = client_for("viewer", "ALPHA")

    def queries():
        for address in ("/", "/reserves/", "/company/", "/why/?service=RRS"):
            with CaptureQueriesContext(connection) as made:
                assert client.get(address).status_code == 200
            yield address, len(made)

    run(*readings(4))
    page = client.get("/company/")
    assert lines_drawn(page, "charge")["State of charge"] == [5] * 4
    assert lines_drawn(page, "battery-awards")["ECRS"] == [6.67] * 4
    [ecrs] = set(site.posted(SCED_MCPCS, "MCPC", ASType="ECRS"))
    text = visit(client, "/company/").text
    assert f"ECRS $0.00 You receive ${6.67 * ecrs / 4:,.2f}".lower() in text.lower()
    assert "WEST_UNIT – – 30.0 – –" in text

    before = dict(queries())
    run(*readings(3, first=4), start=minutes(20))
    assert {each: (before[each], n) for each, n in queries() if n > before[each]} == {}


@drill
def test_each_side_of_the_switch_has_its_own_pages(db, client):
    first_day = date(2025, 7, 16)
    site.create_market(first_day)
    site.run(snapshot(), None, *[snapshot()] * 5, start=day_start(first_day) - SCED_INTERVAL)
    for address in ("/", "/reserves/"):
        assert "ORDC" in visit(client, f"{address}?day=2025-07-15").text
        assert "MCPC" not in visit(client, f"{address}?day=2025-07-15").text
        assert not ORDC_WORDS.findall(visit(client, f"{address}?day=2025-07-16").text)
    assert "no real-time MCPCs" in visit(client, "/why/?service=RRS&day=2025-07-15").text
    # The first runs hold the last ORDC run's prices, without its reserve adder.
    held = client.get("/api/v1/why/", {"point": "EAST_RN", "time": "2025-07-16T00:00"}).json()
    assert [part["name"] for part in held["parts"]] == [
        "System Lambda",
        "Congestion",
        "Deployment adder",
    ]


@pytest.mark.parametrize("since", [site.DAY, None], ids=["co-optimized", "ordc"])
def test_reserves_show_peaker_net_margin_and_a_lower_cap_under_both_designs(db, client, since):
    site.create_market(since)
    margin = table(PEAKER_NET_MARGIN, minutes(240), {"peakerNetMargin": [Decimal(346_500)]})
    posting({PEAKER_NET_MARGIN: margin})(minutes(240))
    site.set_rule("low_offer_cap_in_force", True, date(2025, 7, 17))
    EmergencyCap.objects.create(starts_at=minutes(0), ends_at=minutes(60))

    during = visit(client, f"/reserves/?time={NOON}").text
    assert "110.0% of the threshold of $315,000" in during
    assert ("emergency offer cap is in force" in during) == bool(since)
    assert "The low offer cap is in force" in visit(client, "/reserves/?day=2025-07-17").text


def test_an_imported_day_shows_what_was_imported_and_no_zeros(db, client):
    files = (
        "SCEDTimestamp,RepeatedHourFlag,ASType,CappedMCPC,UncappedMCPC\n"
        "09/15/2026 11:55:20,N,RRS,4.00,4.00\n09/15/2026 12:05:00,N,RRS,7.00,7.00\n",
        "DeliveryDate,DeliveryHour,DeliveryInterval,RepeatedHourFlag,ASType,MCPC\n"
        "09/15/2026,13,1,N,RRS,6.25\n",
    )
    for text in files:
        load_file("file.csv", text.encode(), parse_moment("2026-09-16T00:00"), Budget(ON_DISK))
    for address in ("/", "/reserves/"):
        page = visit(client, address)
        assert {7, 6.25} <= page.figures
        assert "0.00" not in page.text
        assert not ORDC_WORDS.findall(page.text)
    found = client.get("/api/v1/why/", {"service": "RRS"}).json()
    assert found["parts"] == [  # (4 × 5 + 7 × 10) / 15, and its adders were not imported
        {"name": "Clearing price", "amount": 6},
        {"name": "Not explained", "amount": 0.25},
    ]
    assert client.get("/api/v1/prices/latest/").json()["mcpcs"][0]["MCPC"] == 7
