"""A report's layout on each side of a change of design, and what is said of what does not exist."""

import io
from datetime import date, timedelta

import polars as pl
import pytest

from ercotmis.markets.realtime.reports.co_optimized import SCED_MCPCS
from ercotmis.markets.realtime.reports.public import RESERVE_PRICES, SYSTEM_LAMBDA
from ercotmis.mis.postings.changes import changes, correction_files, posted_rows
from ercotmis.mis.postings.designs import design_on, design_spells
from ercotmis.mis.postings.models import Origin
from ercotmis.mis.postings.publish import draft, posting, publish, table
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.market_time import parse_moment
from tests import co_optimizing, sites
from tests.markets import NOON
from tests.sites import csv_lines

pytestmark = pytest.mark.django_db
EVE = NOON - timedelta(days=1)
ORDC_ADDERS = {"RTRSVPOR": [1.5], "RTRSVPOFF": [0.5], "RTRDP": [0.0]}
SIX_ADDERS = {
    name: [number]
    for number, name in enumerate(
        ("RTRDPA", "RTRDPRU", "RTRDPRD", "RTRDPRRS", "RTRDPECRS", "RTRDPNS"), start=1
    )
}
INTERVAL = "DeliveryDate,DeliveryHour,DeliveryInterval"


def post(report, time, values):
    posting({report: table(report, time, values)})(time)


def rows(client, report, **filters):
    return client.get(f"/api/v1/reports/{report}/rows/", filters)


@pytest.fixture
def switched():
    """Co-optimized from NOON's day, with a row of NP6-324 on each side."""
    co_optimizing.create_market(since=None)
    co_optimizing.set_rule("market_design", CO_OPTIMIZED)
    post(RESERVE_PRICES, EVE, ORDC_ADDERS)
    post(RESERVE_PRICES, NOON, SIX_ADDERS)


def test_each_day_has_its_own_header_and_a_span_has_both(switched, client):
    six = ",".join(SIX_ADDERS)
    assert csv_lines(client, "np6-324-cd", to="2025-07-14") == [
        f"{INTERVAL},RTRSVPOR,RTRSVPOFF,RTRDP,DSTFlag",
        "07/14/2025,13,1,1.5000,0.5000,0.0000,N",
    ]
    assert csv_lines(client, "np6-324-cd", **{"from": "2025-07-15"}) == [
        f"{INTERVAL},{six},RepeatedHourFlag",
        "07/15/2025,13,1,1.00,2.00,3.00,4.00,5.00,6.00,N",
    ]
    assert csv_lines(client, "np6-324-cd") == [
        f"{INTERVAL},RTRSVPOR,RTRSVPOFF,RTRDP,DSTFlag,{six}",
        "07/14/2025,13,1,1.5000,0.5000,0.0000,N,,,,,,",
        "07/15/2025,13,1,,,,N,1.0000,2.0000,3.0000,4.0000,5.0000,6.0000",
    ]
    # A day with no rows yet has its design's header too.
    assert csv_lines(client, "np6-324-cd", **{"from": "2025-07-20"}) == [
        f"{INTERVAL},{six},RepeatedHourFlag"
    ]
    parquet = pl.read_parquet(io.BytesIO(sites.body(rows(client, "np6-324-cd", format="parquet"))))
    assert parquet["RTRSVPOR", "RTRDPA"].rows() == [(1.5, None), (None, 1)]
    assert rows(client, "np6-324-cd", format="xlsx", **{"from": "2025-07-15"}).status_code == 200


def test_a_column_that_does_not_exist_is_null_and_named(switched, client):
    assert list(rows(client, "np6-324-cd", to="2025-07-14").json()) == ["next", "results"]
    answer = rows(client, "np6-324-cd", **{"from": "2025-07-15"}).json()
    assert (answer["results"][0]["RTRSVPOR"], answer["results"][0]["RTRDPA"]) == (None, 1)
    note = "RTRSVPOR, RTRSVPOFF and RTRDP do not exist under the co-optimized design."
    assert answer["note"] == note

    page = client.get("/reports/np6-324-cd/")
    assert note in page.text
    assert [line["name"] for line in page.context["chart"]["series"]] == list(SIX_ADDERS)


def test_a_report_that_does_not_exist_says_so(switched, client, clock):
    clock.now = EVE
    day = {"from": "2025-07-14", "to": "2025-07-14"}
    note = (
        "NP6-332-CD does not exist on 2025-07-14, under the ORDC design."
        " Only the co-optimized design has it."
    )
    assert rows(client, "np6-332-cd", **day).json() == {"next": None, "results": [], "note": note}
    assert rows(client, "np6-332-cd", format="csv", **day)["Ercotmis-Note"] == note
    assert note in client.get("/reports/np6-332-cd/", day).text
    assert "note" not in rows(client, "np6-332-cd", **{"from": "2025-07-15"}).json()
    assert (
        "from 2025-07-15 to 2025-07-17"
        in rows(client, "np4-179-cd", **day | {"to": "2025-07-17"}).json()["note"]
    )

    assert "Does not exist on 14 Jul 2025: only under the co-" in client.get("/public/").text
    assert client.get("/api/v1/reports/np6-332-cd/").json()["designs"] == [CO_OPTIMIZED]
    states = {each["id"]: each["state"] for each in client.get("/api/v1/status/").json()["results"]}
    assert (states["np6-332-cd"], states["np6-788-cd"]) == ("not_in_design", "not_started")


def test_uncapped_prices_are_always_kept_and_written_from_ercots_day(client):
    values = {"systemLambda": [5000.0], "uncappedSystemLambda": [7069.0]}
    for day in ("2026-08-26", "2026-08-27"):
        post(SYSTEM_LAMBDA, parse_moment(f"{day}T12:00"), values)
    assert csv_lines(client, "np6-322-cd", to="2026-08-26") == [
        "SCEDTimeStamp,RepeatedHourFlag,SystemLambda",
        "08/26/2026 12:00:00,N,5000.0000",
    ]
    assert csv_lines(client, "np6-322-cd", **{"from": "2026-08-27"}) == [
        "SCEDTimeStamp,RepeatedHourFlag,CappedSystemLambda,UncappedSystemLambda",
        "08/27/2026 12:00:00,N,5000.00000,7069.00000",
    ]
    assert sites.column(client, "np6-322-cd", "uncappedSystemLambda") == [7069, 7069]


def test_a_change_to_an_uncapped_price_alone_is_a_correction():
    def mcpcs(uncapped):
        return {"ASType": ["RRS"], "MCPC": [5000.0], "uncappedMCPC": [uncapped]}

    post(SCED_MCPCS, NOON, mcpcs(7051.0))
    after = table(SCED_MCPCS, NOON, mcpcs(6000.0)).with_columns(held=False)
    changed = changes(SCED_MCPCS, posted_rows(SCED_MCPCS, NOON), after)
    (listed,) = correction_files({SCED_MCPCS: changed}, NOON).values()
    assert listed["uncappedMCPCOriginal", "uncappedMCPCCorrected"].rows() == [(7051, 6000)]


def test_a_job_cannot_mix_layouts():
    with pytest.raises(ValueError, match=r"missing or unknown columns \['RTRDP'\]"):
        table(RESERVE_PRICES, NOON, SIX_ADDERS | {"RTRDP": [0.0]})


def test_imported_days_and_sites_without_a_market_follow_ercots_date(client):
    eve, first, later = date(2025, 12, 4), date(2025, 12, 5), date(2025, 12, 7)
    assert (design_on(eve), design_on(first)) == (ORDC, CO_OPTIMIZED)
    statuses = client.get("/api/v1/status/", {"from": first, "to": first}).json()["results"]
    absent = {each["id"] for each in statuses if each["state"] == "not_in_design"}
    assert absent & {"np4-179-cd", "np6-332-cd"} == {"np4-179-cd"}

    sites.create_market()
    noon = parse_moment("2025-12-06T12:00")
    publish(draft(RESERVE_PRICES, table(RESERVE_PRICES, noon, SIX_ADDERS), Origin.IMPORTED), noon)
    assert (design_on(first), design_on(noon.date())) == (ORDC, CO_OPTIMIZED)
    assert design_spells(eve, later) == [
        (eve, first, ORDC),
        (noon.date(), noon.date(), CO_OPTIMIZED),
        (later, later, ORDC),
    ]
