from dataclasses import replace
from datetime import date, timedelta

import pytest

from ercotmis.core.jobs.registry import JOBS
from ercotmis.markets.dayahead import clearing
from ercotmis.markets.inputs.registering import load_network
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.outlook.actuals import hourly_load
from ercotmis.mis.notices.models import Notice
from ercotmis.oversight.corrections.models import Flag
from pricing import NoSolution, ResourceNode, Status
from pricing.rules.market_time import day_start, parse_moment
from tests import sites
from tests.markets import telemetry
from tests.sites import column, csv_lines, upload

CRRS = """CRR ID,Holder,Source,Sink,Type,MW,Start,End
A1,ALPHA,WEST_RN,EAST_RN,Obligation,120,07/01/2025,08/01/2025
B1,BRAVO,WEST_RN,EAST_RN,PTP Option,80,07/01/2025,08/01/2025
"""


@pytest.fixture
def cleared(eve):
    eve.plan(rrs_mw=50)
    eve.operate("crr-holdings", file=upload(CRRS))
    eve.energy()
    eve.service("EAST", 100, rrs_price=7, non_spin_price=2)
    eve.send("ALPHA", "self-arranged", rrs_mw=10)
    eve.send("ALPHA", "ptp-bid", source="WEST_RN", sink="HB_EAST", mw=20, price=35, id="P")
    eve.send("ALPHA", "energy-only-offer", settlement_point="HB_EAST", curve=[[5, 40]])
    eve.run("10:00")


def test_every_public_result_is_posted_in_ercots_layout(cleared, client):
    expected = {
        "np4-190-cd": (
            "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
            "07/16/2025,01:00,EAST_RN,50.00,N",
        ),
        "np4-183-cd": (
            "DeliveryDate,HourEnding,BusName,LMP,DSTFlag",
            "07/16/2025,01:00,EAST_BUS,50.00,N",
        ),
        "np4-188-cd": (
            "DeliveryDate,HourEnding,AncillaryType,MCPC,DSTFlag",
            "07/16/2025,01:00,NSPIN,2.00,N",  # offered at $2, though none is bought
        ),
        "np4-523-cd": ("DeliveryDate,HourEnding,SystemLambda,DSTFlag", "07/16/2025,1:00,35.0000,N"),
        "np4-191-cd": (
            "DeliveryDate,HourEnding,ConstraintID,ConstraintName,ContingencyName,ConstraintLimit,"
            "ConstraintValue,ViolationAmount,ShadowPrice,FromStation,ToStation,FromStationkV,"
            "ToStationkV,DeliveryTime,DSTFlag",
            "07/16/2025,01:00,1,TIE,BASE CASE,100.00,100.00,0.00,30.0000,WEST,EAST,138.0,138.0,"
            "07/16/2025 00:00:00,N",
        ),
        "np4-179-cd": (
            "DeliveryDate,HourEnding,REGDN,REGUP,RRS,NSPIN,ONNS,OFFNS,DSTFlag",
            "07/16/2025,01:00,0.00,0.00,100.00,100.00,100.00,0.00,N",
        ),
        "np4-192-cd": (
            "DeliveryDate,HourEnding,Settlement_Point,Total_DAM_Energy_Bought,RepeatedHourFlag",
            "07/16/2025,01:00,EAST_RN,300.00,N",
        ),
        "np4-193-cd": (
            "DeliveryDate,HourEnding,Settlement_Point,TotalDAMEnergySold,RepeatedHourFlag",
            "07/16/2025,01:00,EAST_RN,215.00,N",  # 300, less 80 over the line and 5 virtual
        ),
        "np4-194-cd": (
            "DELIVERYDATE,HOURENDING,STL_PNT,TOTAL_PTP_OBL_AWARDED_SOURCE,"
            "TOTAL_PTP_OBL_AWARDED_SINK,DSTFlag",
            "07/16/2025,01:00,HB_EAST,0.00,20.00,N",
        ),
        "np4-19-cd": (
            "DeliveryDate,HourEnding,AncillaryType,Price,Quantity,DSTFlag",
            "07/16/2025,01:00,ONNS,2.00,100.00,N",
        ),
    }
    assert {report: tuple(csv_lines(client, report)[:2]) for report in expected} == expected
    assert column(client, "dam-runs", "gap") == [0]
    assert not Notice.objects.exists()
    assert not Flag.objects.exists()


def test_each_party_gets_its_own_awards_and_amounts(cleared, eve, client_for):
    alpha, bravo = client_for("viewer", "ALPHA"), client_for("viewer", "BRAVO")
    assert eve.first_hour(alpha, "dam-energy-awards", "kind", "MW", "amount") == [
        ("ENERGY_ONLY", 5, -250),
        ("THREE_PART", 80, -1600),
    ]
    assert eve.first_hour(alpha, "dam-ptp-awards", "bidID", "price", "amount") == [("P", 30, 600)]
    assert eve.first_hour(bravo, "dam-as-awards", "MW", "amount") == [(40, -280)]
    assert eve.first_hour(bravo, "dam-energy-awards", "amount") == [(15000,), (-10750,)]
    assert eve.first_hour(alpha, "dam-crr-oversold", "flow", "oversold") == [(200, 100)]
    assert eve.first_hour(alpha, "crr-amounts", "oversold", "amount") == [(60, -3600)]
    factors = dict(eve.first_hour(alpha, "np4-793-cd", "settlementPoint", "shiftFactor"))
    assert (factors["WEST_RN"], factors["EAST_RN"]) == (0.5, -0.5)


def test_the_pages_show_the_day(cleared, client, client_for):
    page = client.get("/day-ahead/?point=HB_EAST&hour=3").text
    assert all(text in page for text in ("HB_EAST, day", "RRS cleared", "TIE", "72,000"))
    own = client_for("trader", "ALPHA").get("/day-ahead/mine/").text
    assert "38,400.00" in own
    assert "EAST_UNIT" not in own
    assert "proven gap of 0.000%" in client_for("operator").get("/staff/day-ahead/").text
    assert "No DAM results" in client.get("/day-ahead/?day=2020-01-01").text
    assert client.get("/day-ahead/?day=soon").status_code == 400


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 3, 9), 23), (date(2025, 11, 2), 25)])
def test_the_short_and_long_days_clear_every_hour(eve, client, day, hours):
    eve.begin(day)
    eve.energy()
    eve.run("10:00")
    assert column(client, "np4-523-cd", "systemLambda") == [35] * hours


def test_make_whole_pays_a_start_up_to_its_cap(eve, client_for):
    off_line = {"EAST_UNIT": telemetry(status=Status.OFF), "WEST_UNIT": telemetry()}
    submit_telemetry(sites.snapshot(resources=off_line), eve.clock.now)
    eve.verify_costs("EAST_UNIT")
    eve.energy(startup_cost=9000, lsl_mw=50)
    eve.run("10:00")
    amounts = column(client_for("viewer", "BRAVO"), "dam-make-whole", "amount")
    assert amounts == [-7200 / 24] * 24


def test_zones_follow_the_seven_days_before_or_a_proxy_day(eve, client):
    for days, east_mw in ((9, 0), (7, 100), (2, 500)):
        hour = parse_moment(f"{eve.day - timedelta(days=days)}T00:00")
        hourly_load(hour, sites.NETWORK, {1: 100, 2: east_mw}).save()
    eve.energy()
    eve.run("10:00")
    assert column(client, "np4-190-cd", "settlementPointPrice", location="LZ_ALL")[0] == 42.5

    eve.begin(eve.day + timedelta(days=1))
    assert (
        "no load"
        in eve.operate("proxy-day", 400, day=eve.day, proxy_day="2025-01-01", reason="x")["detail"]
    )
    eve.operate("proxy-day", day=eve.day, proxy_day="2025-07-09", reason="A holiday")
    eve.energy()
    eve.run("10:00")
    assert column(client, "np4-190-cd", "settlementPointPrice", location="LZ_ALL")[-24] == 35


def test_a_scheduled_outage_de_energizes_a_point_for_its_hours(eve, act, client):
    span = {"starts_at": f"{eve.day}T01:30", "ends_at": f"{eve.day}T02:00"}
    act("operator", "conditions", kind="outage", name="TIE", description="Work", **span)
    eve.energy()
    eve.run("10:00")
    assert set(column(client, "np4-200-cd", "hourEnding")) == {"02:00"}


def test_points_at_one_bus_are_posted_as_electrically_similar(eve, client):
    nodes = (*sites.NETWORK.resource_nodes, ResourceNode(name="EAST_TWIN", bus=2))
    load_network("A twin", replace(sites.NETWORK, resource_nodes=nodes), day_start(eve.day))
    eve.energy()
    eve.run("10:00")
    similar = eve.first_hour(client, "np4-158-sg", "settlementPoint", "groupIndex")
    assert similar == [("EAST_RN", 1), ("EAST_TWIN", 1)]


def test_a_service_award_stops_at_what_the_resource_can_ramp_to(eve, client_for):
    eve.plan(reg_up_mw=50)
    eve.energy()
    eve.send("BRAVO", "resource-parameters", resource="EAST_UNIT", ramp_mw_per_minute=4)
    eve.service("EAST", 50, reg_up_price=1)
    eve.service("WEST", 50, reg_up_price=9)
    eve.run("10:00")
    awards = eve.first_hour(client_for("monitor"), "dam-as-awards", "resourceName", "MW", "MCPC")
    assert sorted(awards) == [("EAST_UNIT", 4 * 5, 9), ("WEST_UNIT", 30, 9)]


def test_the_monitor_flags_a_dear_mcpc(eve):
    eve.plan(rrs_mw=10)
    eve.energy()
    eve.service("EAST", 10, rrs_price=7)
    eve.service("EAST", 10, rrs_price=108, starts_at=f"{eve.day}T23:00")
    eve.run("10:00")
    assert Flag.objects.get().detail == "RRS is at 108.00, against a usual 7.00."


def test_an_mcpc_that_cannot_be_calculated_is_the_day_befores(cleared, eve, client):
    eve.begin(eve.day + timedelta(days=1))
    eve.energy()
    eve.run("10:00")
    assert eve.first_hour(client, "np4-188-cd", "ancillaryType", "MCPC") == [
        ("NSPIN", 2),
        ("RRS", 7),
    ]


def test_an_offer_that_lands_while_the_tests_run_is_not_lost(eve, client):
    eve.plan(rrs_mw=50)
    eve.energy()
    commit = JOBS["day-ahead"].prepare(due := parse_moment("2025-07-15T10:00"))
    eve.at("09:59:59")
    eve.service("EAST", 100, rrs_price=7)
    commit(due)
    assert not Notice.objects.exists()
    eve.run("10:00")
    assert column(client, "np4-188-cd", "MCPC") == [7] * 24


def test_a_delay_keeps_offers_open_and_a_watch_says_results_will_be_late(eve, client):
    eve.energy()
    eve.operate("delay-dam", day=eve.day, until="2025-07-15T14:00", reason="A network fault.")
    assert "will not be posted by 13:30" in Notice.objects.get().short_description
    eve.run("10:00", "13:30")
    eve.service("EAST", 100, rrs_price=7)
    status = client.get("/api/v1/status/").json()["results"]
    assert "had not cleared" in str(next(each for each in status if "np4-190-cd" in str(each)))
    eve.run("14:00")
    assert Notice.objects.get().ended_at
    assert len(column(client, "np4-523-cd", "systemLambda")) == 24


def test_a_dam_that_keeps_failing_is_watched_and_then_aborted(eve, client, monkeypatch):
    def fail(*_):
        raise NoSolution("None")

    monkeypatch.setattr(clearing, "clear_dam", fail)
    eve.energy()
    eve.run("10:00", "13:00")
    assert "will not be posted by" in Notice.objects.get().short_description
    eve.run("19:00")
    assert eve.steps(client)[-1] == ("sasm", "20:35", False)


def test_a_corrected_lambda_moves_every_price_and_amount(cleared, eve, desk, client, client_for):
    eve.at("09:59:59", days=1)
    desk.open("00:20", "00:30", day=eve.day, price_kind="dam")
    desk.propose("set_failed", 400)
    file = "DeliveryDate,HourEnding,SystemLambda,DSTFlag\n07/16/2025,1:00,36,N"
    impact = desk.correct("upload", upload=file)
    assert csv_lines(client, "np4-196-m", location="WEST_RN") == [
        "DeliveryDate,DeliveryHour,SettlementPoint,SPPOriginal,SPPCorrected,PriceCorrectionTime,DSTFlag",
        "07/16/2025,1,WEST_RN,20.00,21.00,07/17/2025 09:59:59,N",
    ]
    assert eve.first_hour(client, "np4-183-cd", "LMP", "status")[0] == (51, "corrected")
    dollars = {each["participant"]: each["dollars"] for each in impact["participants"]}
    assert dollars == {"ALPHA": 85, "BRAVO": -85}
    alpha = client_for("viewer", "ALPHA")
    assert eve.first_hour(alpha, "dam-energy-awards", "amount") == [(-255,), (-1680,)]

    eve.at("10:00", days=1)
    desk.open("00:00", "01:00", 409, day=eve.day, price_kind="dam")
    eve.at("10:00", days=400)
    desk.open("00:00", "01:00", day=eve.day, price_kind="dam", path="board")
    token = desk.propose("upload", upload=file.replace("36", "37"), cause="d")["token"]
    choice = {"finding": "significantly_affected", "decision": "correct", "preview": token}
    assert "software or data error" in desk.step("decide", 409, "board", **choice)["detail"]


@pytest.mark.parametrize(
    ("report", "old", "new", "expected"),
    [
        ("np4-191-cd", ",30.0000,", ",20,", {"WEST_RN": 25, "EAST_RN": 45, "LZ_ALL": 35}),
        ("np4-183-cd", ",50.00,", ",60,", {"EAST_RN": 60, "LZ_ALL": 40, "HB_HUBAVG": 40}),
        ("np4-190-cd", "HB_EAST,50.00", "HB_EAST,60", {"EAST_RN": 50, "HB_HUBAVG": 40}),
    ],
)
def test_what_follows_from_a_corrected_price_is_recomputed(
    cleared, eve, desk, client, report, old, new, expected
):
    lines = csv_lines(client, report, to=f"{eve.day}T01:00")
    desk.open("00:00", "01:00", day=eve.day, price_kind="dam")
    desk.correct("upload", upload="\n".join(lines).replace(old, new))
    prices = dict(eve.first_hour(client, "np4-190-cd", "settlementPoint", "settlementPointPrice"))
    assert expected.items() <= prices.items()


def test_the_monitor_flags_a_spike_and_one_action_announces_it(eve, act, client):
    eve.energy()
    hour = {"starts_at": f"{eve.day}T17:00", "ends_at": f"{eve.day}T18:00"}
    eve.send("ALPHA", "dam-energy-bid", settlement_point="HB_EAST", curve=[[5000, 800]], **hour)
    eve.run("10:00")
    act("price_analyst", f"flags/{Flag.objects.get().pk}/investigate")
    statuses = column(client, "np4-190-cd", "status", location="HB_EAST")
    assert statuses[16:19] == ["preliminary", "under_investigation", "preliminary"]
    assert Notice.objects.get().short_description.startswith("DAM prices")
