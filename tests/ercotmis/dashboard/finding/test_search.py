import html
import re

import pytest

from ercotmis.dashboard.finding.fuels import fuel_in_name
from ercotmis.dashboard.finding.topics import TOPICS
from ercotmis.markets.inputs.models import Registration
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.publish import draft, publish, table
from ercotmis.oversight.disclosures.reports import GENERATION, STORAGE
from tests import sites
from tests.markets import NOON
from tests.sites import minutes, run, snapshot


def found(client, words, kind, **more):
    """The name and address of each result of one kind, in order."""
    response = client.get("/search/", {"q": words, "only": kind, **more})
    assert response.status_code == 200
    links = re.findall(r'<li>\s*<div>\s*<a href="([^"]+)">([^<]+)</a>', response.text)
    return {html.unescape(name): html.unescape(address) for address, name in links}


def report_ids(client, words):
    return [address.split("/")[2] for address in found(client, words, "reports").values()]


def test_every_report_has_one_topic_and_is_listed_under_it(client_for):
    listed = [report_id for topic in TOPICS for report_id in topic.report_ids]
    assert sorted(listed) == sorted(CATALOGUE), "Give each report a place in finding/topics.py"

    member = client_for("viewer", "ALPHA")
    pages = "".join(member.get(f"/{area}/").text for area in ("public", "secure", "certified"))
    assert sorted(re.findall(r'href="/reports/([^/]+)/"', pages)) == sorted(CATALOGUE)
    assert re.findall(r"<h2>(.*)</h2>", member.get("/public/?q=12331").text) == ["Day-ahead prices"]


def test_reports_are_found_by_whatever_ercot_calls_them(client_for):
    visitor = client_for()
    searches = {
        "NP6-905-CD": "np6-905-cd",
        "np6905": "np6-905-cd",
        "12301": "np6-905-cd",
        "00012331": "np4-190-cd",
        "spp_node_zone_hub": "np6-905-cd",
        "LMPSROSNODENP6788_20180210_070013_csv": "np6-788-cd",
        "cdr.00012302.0000000000000000.20180210.070017176.renamed_csv.zip": "np6-86-cd",
        "np6-785-er": "np6-905-cd",
        "13060": "np4-190-cd",
        "dam clearing price for capacity": "np4-188-cd",
        "realtime prices": "np6-905-cd",
        "rtolcap": "np6-323-cd",
    }
    assert {words: report_ids(visitor, words)[0] for words in searches} == searches
    assert len(report_ids(visitor, "13044")) == 3  # the DAM's corrections share one type


def test_a_reader_finds_only_the_reports_of_areas_that_they_may_enter(client_for):
    visitor, member = client_for(), client_for("viewer", "ALPHA")
    assert report_ids(visitor, "shift factors") == report_ids(visitor, "dam-make-whole") == []
    assert report_ids(member, "shift factors")[:2] == ["sced-shift-factors", "np4-793-cd"]
    assert report_ids(member, "dam-make-whole") == ["dam-make-whole"]
    # Words in a row come before "De-Energized Settlement Points in Base Case".
    assert report_ids(member, "base points")[0] == "sced-base-points"


def test_points_constraints_notices_and_rules_keep_the_day_and_moment(market, clock, act, client):
    run(*[snapshot()] * 4, lanes=["realtime"])
    sites.take("bus-mapping", NOON)
    act("operator", "notices", kind="advisory", short_description="<i>Ice", long_description="b")

    assert list(found(client, "west", "points")) == ["HB_WEST", "WEST_RN"]
    assert list(found(client, "Hb east", "points")) == ["HB_EAST"]
    assert list(found(client, "lz_all node", "points")) == ["EAST_RN", "WEST_RN"]
    assert list(found(client, "east_unit", "points")) == ["EAST_RN"]
    assert "Did you mean HB_WEST" in client.get("/search/?q=hb_wset").text

    past = {"day": "2025-07-15", "as_of": "2025-07-15T12:20:00-05:00"}
    kept = ("from=2025-07-15&to=2025-07-15", "as_of=2025-07-15T12:20:00-05:00")
    for words, kind, shown in (("hb_west", "points", "20.00"), ("tie", "constraints", "30.00")):
        (address,) = found(client, words, kind, **past).values()
        assert all(part in address for part in kept)
        assert shown in client.get(address).text
    assert found(client, "west", "points", as_of="2025-07-15T11:00") == {}
    assert found(client, "tie", "constraints", day="2025-07-14") == {}

    assert list(found(client, "ICE", "notices")) == ["<i>Ice"]
    assert found(client, "ICE", "notices", **past) == {}
    assert "9,000 $/MWh" in client.get("/search/?q=lost+load&day=2021-02-15").text


@pytest.mark.parametrize(
    ("report", "code"), [(GENERATION, "PWRSTR"), (STORAGE, "ESR")], ids=["ORDC", "ESR"]
)
def test_a_fuel_is_found_only_by_those_who_may_know_it(market, clock, client_for, report, code):
    sites.take("bus-mapping", NOON)
    Registration.objects.filter(name="WEST_UNIT").update(kind="storage")

    def batteries(*reader):
        return list(found(client_for(*reader), "Battery", "points"))

    assert batteries("trader", "ALPHA") == batteries("monitor") == ["WEST_RN"]
    assert batteries("trader", "BRAVO") == batteries() == []

    disclosed = {name: [None] for name in report.first_schema if name != "time"}
    disclosed |= {"resourceName": ["WEST_UNIT"], "resourceType": [code]}
    publish(draft(report, table(report, NOON, disclosed)), minutes(1))
    assert batteries() == ["WEST_RN"]


@pytest.mark.parametrize(
    ("name", "fuel"),
    [("ROSCOE_WND2", "wind"), ("BRP_SLR_RN", "solar"), ("ST_JOSEPH", None), ("WINDSOR_1", None)],
)
def test_a_name_gives_a_fuel_only_by_its_last_word(name, fuel):
    assert fuel_in_name(name) == fuel


def test_an_imported_site_finds_each_point_on_the_last_day_that_priced_it(act, client, clock):
    header = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag"
    rows = ["02/15/2021,01:00,RETIRED_WIND,9000,N", "04/11/2025,01:00,HB_PAN,-3.5,N"]
    act("operator", "imports", file=sites.upload("\n".join([header, *rows])))
    (address,) = found(client, "wind", "points").values()
    assert "9,000.00" in client.get(address).text
    assert list(found(client, "pan", "points")) == ["HB_PAN"]
    assert found(client, "pan", "points", day="2021-02-15") == {}


@pytest.mark.parametrize("words", ["", "%", "\x00", "(" * 500, "<script>", "a " * 500, "ß İ"])
def test_anything_may_be_typed(client_for, words):
    response = client_for().get("/search/", {"q": words})
    assert (response.status_code, "<script>" in response.text) == (200, False)


def test_the_pages_about_money_and_each_charge_type_are_found(client_for):
    visitor = client_for()
    first_found = {
        "invoice": "/statements/",
        "dispute": "/disputes/",
        "shadow settlement": "/statements/shadow/",
        "confirm trade": "/trades/",
        "rteiamt": "/statements/?charge=RTEIAMT#charge",
        "revenue neutrality": "/statements/?charge=LARTRNAMT#charge",
    }
    for words, address in first_found.items():
        assert next(iter(found(visitor, words, "pages").values())) == address
