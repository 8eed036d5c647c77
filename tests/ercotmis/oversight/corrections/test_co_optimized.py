"""Corrections of MCPCs, adders and awards, on the site of `tests.co_optimizing`.

There System Lambda is $50. WEST_UNIT holds 30 MW of RRS, offered at $2, at an MCPC of $32.
"""

from datetime import timedelta

import pytest

from ercotmis.markets.realtime.reports import certified, public
from ercotmis.markets.realtime.reports import co_optimized as reports
from ercotmis.markets.realtime.reports.service_margins import MARGINAL_OFFERS
from ercotmis.oversight.corrections.models import Flag
from tests import co_optimizing as site
from tests.co_optimizing import DAY, posted, run, snapshot
from tests.correcting import by_charge, post_load, words
from tests.desk import Desk
from tests.ercotmis.oversight.audit.test_audit import audit
from tests.markets import NOON
from tests.sites import column, json_rows, minutes

AT = "07/15/2025 12:05:00,N"
RUN = "SCEDTimestamp,RepeatedHourFlag,"
INTERVAL = "DeliveryDate,DeliveryHour,DeliveryInterval,"
FIRST = "07/15/2025,13,1"
CAPPED_MCPCS = f"{RUN}ASType,CappedMCPC,UncappedMCPC\n{AT},"


def readings(count=4, load_mw=50, **more):
    """The load creeps up in the east, so that no reading is stale."""
    return [snapshot((70, load_mw + n / 10), **more) for n in range(count)]


@pytest.fixture
def market(db):
    site.create_market()


def rrs(report, name="MCPC"):
    return posted(report, name, ASType="RRS")


def thresholds(impact):
    return {each["test"]: (each["value"], each["exceeded"]) for each in impact["thresholds"]}


def test_a_fixed_offer_reprices_the_service_and_moves_the_dollars(desk, client, client_for):
    run(*readings())
    post_load("LOAD", 30)
    desk.open()
    preview = desk.propose("rerun", fixes="west_unit RRS price = $8")
    impact = preview["impact"]
    assert impact["paragraphs"] == ["a"]
    assert thresholds(impact)["Largest change in an MCPC, $/MW"] == (2, True)
    assert thresholds(impact)["Largest change at a node, $/MWh"] == (0, False)
    assert thresholds(impact)["Settlement prices changed"] == (1, False)
    assert by_charge(preview["effect"]["statements"][0]) == {  # 30 MW × $2 for a quarter hour
        "ALPHA": {"RTRRIMBAMT": 15},
        "LOAD": {"LARTRRAMT": -15},
    }
    page = words(client_for("operator").get(f"/staff/cases/{desk.id}/"))
    assert "Base Points and awards that QSEs received are not affected" in page
    desk.approve()

    assert rrs(reports.SCED_MCPCS) == rrs(reports.SCED_MCPCS, "uncappedMCPC") == [32, 38, 32, 32]
    assert rrs(reports.INTERVAL_MCPCS) == [34]
    assert rrs(MARGINAL_OFFERS, "offerPrice") == [2, 8, 2, 2]
    assert column(client, "np4-197-m-mcpc-sced", "MCPCCorrected") == [38]
    assert column(client, "np4-197-m-mcpc-spp", "MCPCOriginal") == [32]
    assert "RRS MCPC" in words(client.get(f"/corrections/{desk.id}/?report=np6-331-cd"))
    assert "has no mismatch" in audit(str(DAY), "--resolve")


def test_runs_whose_awards_would_move_are_settled_as_failed(desk):
    run(*readings(1))
    site.offer_services("WEST_UNIT", 100, minutes(1), RRS=8)
    run(*readings(2)[1:], start=minutes(5))
    desk.open()
    impact = desk.correct("rerun", fixes="Non-Spin Demand curve = 10 MW at $500")
    assert impact["paragraphs"] == ["b"]
    assert "moves awards: 1 of Non-Spin" in impact["remarks"][0]
    assert rrs(reports.SCED_MCPCS) == [32, 32]  # it was 38
    assert posted(reports.SERVICE_AWARDS, "RRS", resourceName="WEST_UNIT") == [30, 30]


@pytest.mark.drill
@pytest.mark.once
def test_each_kind_of_fix_reaches_the_run_and_a_wrong_one_is_explained(db, act, clock):
    site.create_market(battery=True)
    site.post_plan(ECRS=10)
    run(*readings(2, soc_mwh=5))
    desk = Desk(act)
    desk.open()
    moved = {  # the battery charges at 20 MW, only so as to hold more ECRS
        "BATTERY SOC = 8 MWh": "1 of ECRS by up to 3.0 MW",
        "BATTERY ECRS ramp = 0.2 MW/min": "2 Base Points, by up to 20.0 MW",
        "BATTERY ECRS qualified = 1": "2 Base Points, by up to 20.0 MW",
        "WEST_UNIT RRS capability = 20": "moves 2 Base Points, by up to 10.0 MW",
        "RRS Plan = 20": "moves 2 Base Points, by up to 10.0 MW",
    }
    for fix, remark in moved.items():
        assert remark in desk.propose("rerun", fixes=fix)["impact"]["remarks"][0]
    refused = {
        "WEST_UNIT SOC = 8": "WEST_UNIT is not storage",
        "WEST_UNIT RRS = 8": "only a run under the ORDC design reads “RRS”",
        "WEST_UNIT 2 RRS price = 8": "no block 2",
        "WEST_UNIT RRS price = 2,001": "from $0 to $2,000",
        "WEST_UNIT AS Offer = gone": "“removed”, or its MW",
        "RSS Plan = 20": "RSS is not one of the services: Reg-Up, ",
        "RRS Demand curve = 5 MW at $9, 9 MW at $50": "rises",
    }
    for fix, why in refused.items():
        assert why in str(desk.propose("rerun", 400, fixes=fix))

    two_blocks = "WEST_UNIT AS Offer = 20 MW\nWEST_UNIT 2 AS Offer = 80 MW of RRS at $9"
    desk.correct("rerun", fixes=two_blocks)
    assert rrs(reports.SCED_MCPCS) == [32, 39]
    desk.open()
    desk.correct("rerun", fixes="WEST_UNIT 1 AS Offer = removed")
    blocks = posted(
        reports.SERVICE_OFFERS, "MW", "RRSAward", start=minutes(5), resourceName="WEST_UNIT"
    )
    assert blocks == [(80, 30), (100, 0), (0, 0)]  # its own, its proxy, and the one that is gone
    assert "has no mismatch" in audit()


@pytest.mark.drill
@pytest.mark.once
def test_an_award_that_an_uploaded_mcpc_does_not_pay_for_is_made_whole(desk):
    run(*readings())
    post_load("LOAD", 30)
    desk.open("12:00", "12:15")
    preview = desk.propose("upload", upload=f"{INTERVAL}ASType,MCPC\n{FIRST},RRS,0.50")
    assert preview["impact"]["paragraphs"] == ["c"]
    assert by_charge(preview["effect"]["statements"][0])["ALPHA"] == {
        "RTRRIMBAMT": -236.25,  # 30 MW × (0.50 − 32) / 4
        "EMREAMT": 11.25,  # 30 MW × (2 − 0.50) / 4
    }
    desk.approve()
    assert "has no mismatch" in audit()

    desk.open("12:00", "12:15")  # $20 covers the offer, though not the energy given up
    assert desk.correct("upload", upload=f"{INTERVAL}ASType,MCPC\n{FIRST},RRS,20")[
        "paragraphs"
    ] == ["c"]
    assert rrs(reports.EMERGENCY_SERVICE_AMOUNTS, "EMREAMT") == [0]
    desk.open("12:00", "12:15")
    assert desk.correct("upload", upload=f"{INTERVAL}ASType,MCPC\n{FIRST},RRS,32")[
        "paragraphs"
    ] == ["a"]


@pytest.mark.drill
@pytest.mark.once
def test_what_follows_an_uploaded_mcpc_or_adder(desk):
    site.deploy_ers(60)
    run(*[snapshot((30, 30 + n / 10)) for n in range(2)], None, None)  # the last two hold 12:05
    desk.open()
    for rows, why in {
        "RRS,5001,": "cannot be above its cap of 5,000",
        "RRS,7,9": "cannot be 7.00 if it is 9.00 before its cap",
        "RRS,-1,": "has a negative MCPC",
    }.items():
        assert why in str(desk.propose("upload", 400, upload=CAPPED_MCPCS + rows))
    assert "does not have" in str(desk.propose("upload", 400, upload=f"{RUN}RTORPA\n{AT},5"))
    assert "cannot pass 5,000" in str(
        desk.propose("upload", 400, upload=f"{RUN}RTRDPARRS\n{AT},4999")
    )

    desk.correct("upload", upload=f"{CAPPED_MCPCS}RRS,41,2")
    assert rrs(reports.SCED_MCPCS, "uncappedMCPC") == [2, 41, 41, 41]
    assert posted(public.ADDERS_AND_RESERVES, "RTRDPARRS") == [30, 0, 0, 0]  # the pricing run: 32
    assert rrs(reports.INTERVAL_MCPCS) == [38]  # (32 + 41 + 41) / 3
    assert posted(public.RESERVE_PRICES, "RTRDPRRS") == [10]

    desk.open("12:00", "12:15")
    desk.correct("upload", upload=f"{INTERVAL}RTRDPA,RTRDPRRS\n{FIRST},3,1")
    assert rrs(reports.INTERVAL_MCPCS) == [29]  # (2 + 41 + 41) / 3 + 1
    assert posted(
        public.SETTLEMENT_POINT_PRICES, "settlementPointPrice", settlementPoint="WEST_RN"
    ) == [23]
    assert "has no mismatch" in audit()


@pytest.mark.drill
@pytest.mark.once
def test_capped_prices_raise_no_flag_and_follow_either_of_their_columns(desk):
    """At 295 MW only 5 MW are left for RRS, so its MCPC is 7,051, and lambda 7,069."""
    run(*[snapshot((95, 200 - n / 10)) for n in range(4)])
    assert posted(public.SYSTEM_LAMBDA, "systemLambda", "uncappedSystemLambda")[1] == (5000, 7069)
    assert not Flag.objects.exists()
    assert "has no mismatch" in audit()

    def west():
        return posted(public.POINT_LMPS, "LMP", "uncappedLMP", settlementPoint="WEST_RN")[1]

    desk.open()
    desk.correct("upload", upload=f"{RUN}CappedSystemLambda,UncappedSystemLambda\n{AT},5000,6000")
    assert west() == (5000, 6000)
    desk.open()
    desk.correct(
        "upload", upload=f"{RUN}ElectricalBus,CappedLMP,UncappedLMP\n{AT},WEST_BUS,5000,6300"
    )
    assert west() == (5300, 6300)
    desk.open()
    desk.correct("upload", upload=f"{RUN}SettlementPoint,LMP\n{AT},WEST_RN,5600")
    assert west() == (5600, 6600)
    assert posted(certified.METERED_PRICES, "RTRMPR", meterName="WEST_METER")[0] == pytest.approx(
        5200, abs=0.2
    )
    assert "has no mismatch" in audit()


@pytest.mark.drill
@pytest.mark.once
def test_a_case_can_span_the_change_of_design(db, act, clock):
    next_day = DAY + timedelta(days=1)
    site.create_market(next_day)
    midnight = NOON + timedelta(hours=12)
    run(*readings(7), start=midnight - timedelta(minutes=15))
    clock.now = midnight + timedelta(minutes=20)
    desk = Desk(act)
    span = {"start": "23:55", "span_end": f"{next_day}T00:05"}
    desk.open(**span)
    desk.correct(
        "rerun", fixes="WEST_UNIT RRS price = 8\nEAST_UNIT Curve = 0 MW at $56, 200 MW at $56"
    )
    assert posted(public.SYSTEM_LAMBDA, "systemLambda") == [50, 50, 56, 56, 50, 50, 50]
    assert rrs(reports.SCED_MCPCS) == [44, 32, 32, 32]
    assert rrs(reports.INTERVAL_MCPCS) == [36]

    desk.open(**span)
    impact = desk.correct("set_failed")
    assert posted(public.SYSTEM_LAMBDA, "systemLambda") == [50] * 7
    assert "keeps its own MCPCs" in impact["remarks"][0]
    assert "has no mismatch" in audit(str(DAY))
    assert "has no mismatch" in audit(str(next_day))


@pytest.mark.drill
@pytest.mark.once
def test_mcpcs_are_final_with_the_lmps_and_then_only_the_board_changes_them(desk, clock, client):
    def statuses():
        return {row["status"] for row in json_rows(client, "np6-331-cd") if row["ASType"] == "RRS"}

    run(*readings())
    assert statuses() == {"preliminary"}
    clock.now = NOON + timedelta(days=2, hours=4)
    assert statuses() == {"final"}
    desk.open(status=409)
    desk.open(path="board")
    assert statuses() == {"under_board_review"}
    preview = desk.propose("upload", upload=f"{RUN}ASType,MCPC\n{AT},RRS,32.18")
    assert thresholds(preview["impact"])["Largest change in an MCPC, $/MW"] == (0.06, True)
    decision = {"finding": "significantly_affected", "decision": "correct"}
    desk.step("decide", role="board", preview=preview["token"], **decision)
    assert column(client, "np4-197-m-mcpc-spp", "MCPCCorrected") == [32.06]
