"""A market with all that docs/extending.md adds. Fast Reserve begins on July 17, 2025.

test_recipes.py runs these on a copy of the source that it has changed. They fail on the real one.
"""

import json
import re
from datetime import date
from pathlib import Path

import pytest

from ercotmis.settlement.amounts.day import settle
from ercotmis.settlement.amounts.sources import read_sources
from pricing import Status
from pricing.rules.market_time import HOUR, SCED_INTERVAL, day_start, operating_day
from pricing.statements.charge_types import filled_in
from tests import settling, sites
from tests.extending import before_and_after
from tests.markets import NOON, telemetry

FIRST_DAY = date(2025, 7, 17)


@pytest.fixture
def first_eve(eve):
    eve.begin(FIRST_DAY)
    eve.energy()
    return eve


@pytest.fixture
def cleared(first_eve):
    """Of a Plan of 100 MW, 10 are self-arranged, 60 cost $4 and the last 30 cost $9."""
    eve = first_eve
    eve.plan(fast_mw=100)
    eve.send("ALPHA", "self-arranged", fast_mw=10)
    eve.service("WEST", 60, fast_price=4)
    file = "Kind,Resource,Start,End,MW,Fast Reserve Price\n"
    file += "as_offer,EAST_UNIT,07/17/2025 00:00,07/18/2025 00:00,80,9"
    eve.act("trader", "submissions/file", None, "BRAVO", file=sites.upload(file))
    eve.run("10:00")


def series_names(page, chart):
    data = re.search(rf'id="{chart}-data" type="application/json">(.*?)</script>', page.text)[1]
    return [series["name"] for series in json.loads(data)["series"]]


def settled(hour):
    """The lines of one hour, which `settle` refuses unless they sum to zero."""
    return settle(read_sources(operating_day(hour), hours=[hour])).lines


def amounts(lines, charge):
    return dict(lines.filter(chargeType=charge)["qseName", "amount"].rows())


def test_it_is_on_the_statement(cleared):
    lines = settled(day_start(FIRST_DAY))
    assert amounts(lines, "PCFASTAMT") == {"ALPHA": -540, "BRAVO": -270}
    # All load is the Default QSE's, so it owes all 100 MW and pays for ALPHA's 10 as well.
    assert amounts(lines, "DAFASTAMT") == {"ALPHA": -90, "Default QSE": 900}


def test_the_fee_is_on_the_statement_from_its_first_day(db):
    """A trades 80 MW, B 170 and C 150. The $20 goes back by what they bought: 20, 50 and 150."""
    first_noon = NOON + (FIRST_DAY - settling.DAY)
    settling.create_market()
    settling.post_hour(NOON)
    settling.post_hour(first_noon)
    assert amounts(settled(NOON), "FEEAMT") == {}

    lines = settled(first_noon)
    assert amounts(lines, "FEEAMT") == {"A": 4, "B": 8.5, "C": 7.5}
    rebates = {qse: str(amount) for qse, amount in amounts(lines, "LAFEEAMT").items()}
    assert rebates == {"A": "-1.82", "B": "-4.54", "C": "-13.64"}
    determinants = lines.filter(chargeType="FEEAMT", qseName="A")["determinants"].item()
    assert filled_in("FEEAMT", determinants) == "0.05 × 80.00"


def test_it_is_cleared_priced_paid_and_posted(cleared, eve, client, client_for):
    assert eve.first_hour(client, "np4-188-cd", "ancillaryType", "MCPC") == [("FAST", 9)]
    assert ("FAST", 100) in eve.first_hour(client, "np4-33-cd", "ancillaryType", "quantity")
    assert eve.first_hour(client, "np4-19-cd", "price", "quantity") == [(4, 60), (9, 140)]
    assert sites.csv_lines(client, "np4-179-cd")[:2] == [
        "DeliveryDate,HourEnding,REGDN,REGUP,RRS,NSPIN,ONNS,OFFNS,DSTFlag,FAST",
        "07/17/2025,01:00,0.00,0.00,0.00,0.00,0.00,0.00,N,140.00",
    ]
    standing = ("ancillaryType", "selfArranged", "DAM", "remainder")
    assert ("FAST", 10, 90, 0) in eve.first_hour(client, "as-procurement", *standing)
    for qse, mw in (("ALPHA", 60), ("BRAVO", 30)):
        awards = eve.first_hour(client_for("viewer", qse), "dam-as-awards", "MW", "amount")
        assert awards == [(mw, -9 * mw)]


def test_it_is_on_the_forms_pages_and_charts(cleared, client, client_for):
    forms = client_for("trader", "ALPHA").get("/day-ahead/mine/").text
    assert 'name="fast_price"' in forms
    assert 'name="fast_mw"' in forms
    assert "For Operating Days from 2025-07-17" in forms
    assert 'name="fast_mw"' in client_for("operator").get("/staff/day-ahead/").text

    page = client.get("/day-ahead/")
    assert series_names(page, "mcpcs") == ["Fast Reserve"]
    assert series_names(page, "curves") == ["Fast Reserve", "Fast Reserve cleared"]
    assert "FAST" in series_names(client.get("/reports/np4-179-cd/"), "report")


def test_a_resource_sells_only_what_it_can_ramp_to_in_the_response_time(first_eve, client_for):
    eve = first_eve
    eve.plan(fast_mw=100)
    eve.send("ALPHA", "resource-parameters", resource="WEST_UNIT", ramp_mw_per_minute=2)
    eve.service("WEST", 100, fast_price=4)
    eve.service("EAST", 100, fast_price=9)
    eve.run("10:00")
    assert eve.first_hour(client_for("viewer", "ALPHA"), "dam-as-awards", "MW") == [(2 * 15,)]


def test_a_shortage_is_met_by_priority_and_then_by_a_sasm_and_assignment(
    first_eve, client, client_for
):
    """A linked offer of 70 MW goes to RRS and then Fast Reserve, though Non-Spin is cheaper."""
    eve = first_eve
    eve.plan(rrs_mw=50, fast_mw=50, non_spin_mw=50)
    eve.cop("WEST_UNIT", "ALPHA", 1000, fast_mw=5)
    eve.service("EAST", 70, rrs_price=9, fast_price=5, non_spin_price=1)
    eve.run("10:00", "10:30")
    eve.service("WEST", 12, fast_price=25)
    eve.run("11:05", "18:00")

    rows = eve.first_hour(client, "as-procurement", "ancillaryType", "DAM", "SASM", "assigned")
    assert {("RRS", 50, 0, 0), ("FAST", 20, 12, 18), ("NSPIN", 0, 0, 50)} < set(rows)
    assert eve.first_hour(client, "np6-569-cd", "ASType", "MCPC") == [("FAST", 25)]
    assert eve.first_hour(client_for("viewer", "ALPHA"), "hruc-cop-snapshot", "FAST") == [(5,)]


def test_an_earlier_day_refuses_it(eve):
    eve.energy()
    original = dict.fromkeys(("reg_up_mw", "reg_down_mw", "rrs_mw", "non_spin_mw"), 0)
    cop = {"resource": "WEST_UNIT", "status": "ON", "hsl_mw": 100, "lsl_mw": 0, "fast_mw": 5}
    for answer in (
        eve.service("WEST", 60, 400, fast_price=4),
        eve.send("ALPHA", "self-arranged", 400, fast_mw=10),
        eve.act("trader", "submissions", 400, "ALPHA", entries=[eve.span | cop | {"kind": "cop"}]),
        eve.operate("as-plan", 400, day=eve.day, fast_mw=100, **original),
    ):
        assert "Fast Reserve exists only on Operating Days from 2025-07-17" in str(answer)


def test_an_earlier_day_is_served_as_it_is_without_the_recipes(eve, client_for):
    without = json.loads(Path("served.json").read_text())
    before_and_after.run_a_short_day(eve)
    assert before_and_after.served(client_for("operator")) == without

    eve.begin(FIRST_DAY, SPARE=telemetry(status=Status.OFF))
    eve.energy()
    eve.plan(fast_mw=10)
    eve.service("WEST", 60, fast_price=4)
    eve.run("10:00")
    assert ("FAST", 4) in eve.first_hour(client_for(), "np4-188-cd", "ancillaryType", "MCPC")
    afterwards = before_and_after.served(client_for("operator"))
    for report in ("np4-33-cd", "np4-179-cd", "np4-188-cd", "as-procurement", "dam-as-awards"):
        assert afterwards[report] == without[report]


def test_runs_stored_before_the_recipes_still_solve(tmp_path):
    before_and_after.assert_stored_runs_solve(tmp_path)


def test_the_rule_is_dated_listed_and_changed_within_its_range(market, clock, act, client):
    def loss_share(day):
        rules = client.get(f"/api/v1/rules/?day={day}").json()["results"]
        return next(rule["value"] for rule in rules if rule["name"] == "loss_share")

    change = {"name": "loss_share", "since": "2025-07-20", "reason": "Measured"}
    assert "from 0 to 1" in str(act("operator", "rules/changes", 400, value="2", **change))
    act("operator", "rules/changes", value="0.03", **change)
    assert [loss_share(day) for day in ("2025-06-30", "2025-07-01", "2025-07-20")] == [
        0,
        0.02,
        0.03,
    ]
    assert "Transmission losses" in client.get("/rules/").text
    assert "3%" in client.get("/rules/loss-share/").text


def test_the_job_posts_each_participants_own_fee(eve, client_for):
    """ALPHA sells 100 MW. BRAVO sells 200 and buys 300."""
    eve.energy()
    eve.run("10:00")
    sites.take_turns(day_start(eve.day) + HOUR, "trading-fees")
    for qse, expected in (("ALPHA", (100, 5)), ("BRAVO", (500, 25))):
        reader = client_for("viewer", qse)
        assert eve.first_hour(reader, "trading-fees", "tradedMWh", "amount") == [expected]
    assert "DAM Trading Fees" in reader.get("/reports/trading-fees/").text
    assert client_for().get("/api/v1/reports/trading-fees/rows/").status_code == 401


def test_the_design_changes_at_midnight_and_the_adders_end(market, clock, act, client, client_for):
    """Reserves are under X, so the ORDC lifts the price to VOLL. The run at 00:10 fails."""
    change = {"name": "market_design", "since": "2025-07-16", "reason": "No more adders"}
    act("operator", "rules/changes", value='"energy-only"', **change)
    midnight = day_start(date(2025, 7, 16))
    units = {"WEST_UNIT": telemetry(hsl_mw=1000, output_mw=50), "EAST_UNIT": telemetry(hsl_mw=1000)}
    scarce = sites.snapshot(load_mw=(0, 50), reserve_mw=0, resources=units)
    sites.run(*[scarce] * 5, None, scarce, start=midnight - 3 * SCED_INTERVAL)
    clock.now = midnight + HOUR

    def column(report, name, day, **filters):
        return sites.column(client, report, name, **{"from": day, "to": day}, **filters)

    east = {"location": "EAST_RN"}
    assert column("np6-905-cd", "settlementPointPrice", "2025-07-15", **east) == [5000]
    assert column("np6-905-cd", "settlementPointPrice", "2025-07-16", **east) == [20]
    assert column("np6-788-cd", "LMP", "2025-07-16", **east) == [20] * 4
    assert column("np6-323-cd", "RTORPA", "2025-07-15") == [4980] * 3
    assert column("np6-323-cd", "RTORPA", "2025-07-16") == []
    assert column("np6-324-cd", "RTRSVPOR", "2025-07-16") == []
    for page in ("/?day=2025-07-16", "/why/?point=EAST_RN&time=2025-07-16T00:00", "/status/"):
        assert client_for("operator").get(page).status_code == 200

    # The west makes the east's 50 MW, for a quarter of an hour at $20.
    sources = read_sources(date(2025, 7, 16), hours=[midnight])
    lines = settle(sources, part_hour=True).lines
    assert amounts(lines, "RTEIAMT") == {"ALPHA": -250, "Default QSE": 250}
    assert amounts(lines, "RTASIAMT") == {}

    status = client.get("/api/v1/status/", {"from": "2025-07-16T00:00"}).json()["results"]
    judged = {report["id"] for report in status}
    assert "np6-788-cd" in judged
    assert "np6-323-cd" not in judged
