"""What a DAM or SASM correction does to the statements, worked out by hand."""

import polars as pl
import pytest

from ercotmis.markets.dayahead.reports.certified import MAKE_WHOLE, SASM_AWARDS
from ercotmis.markets.dayahead.reports.public import SASM_MCPCS
from ercotmis.markets.realtime.reports.certified import BASE_POINTS
from ercotmis.mis.postings.changes import changes, posted_rows
from ercotmis.mis.postings.publish import posting
from ercotmis.oversight.corrections.dollars.settling import effect_of
from ercotmis.oversight.corrections.models import Case
from ercotmis.settlement.statements.issuing import issue_owed
from ercotmis.settlement.statements.models import Resettlement
from pricing import Status
from pricing.rules.market_time import HOUR, parse_moment
from tests import settling, sites
from tests.correcting import by_charge, gains, resettled, words
from tests.desk import Desk
from tests.markets import NOON, telemetry

CRR = "CRR ID,Holder,Source,Sink,Type,MW,Start,End\n"
CRR += "A,ALPHA,WEST_RN,EAST_RN,OBL,60,7/16/2025,7/17/2025"
DAM_PRICES = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice\n"
RRS_AT_10 = "DeliveryDate,HourEnding,AncillaryType,MCPC\n07/15/2025,13:00,RRS,10"
ORDER = {"path": "puct_order", "reference": "7"}


def test_a_dam_price_moves_awards_make_whole_its_charge_and_crrs(eve, desk, clock):
    eve.begin(eve.day, EAST_UNIT=telemetry(status=Status.OFF))
    eve.plan()
    eve.operate("crr-holdings", file=sites.upload(CRR))
    eve.verify_costs("EAST_UNIT")
    eve.energy(startup_cost=1000, lsl_mw=10)
    eve.run("10:00")
    eve.at("17:00", days=2)
    issue_owed(clock.now)

    desk.open("00:00", "01:00", day=eve.day, price_kind="dam", **ORDER)
    seen = desk.propose("upload", upload=f"{DAM_PRICES}07/16/2025,1,EAST_RN,52")
    # The east rises by $2 for an hour. BRAVO sells 200 MW there and buys 300. Its unit earns 400
    # more, so of the 1,000 for its start it is owed 400 less, which BRAVO, the only buyer, saves.
    # Rent rises by 200: 120 for ALPHA's 60 MW CRR, and the rest for the Balancing Account.
    expected = {
        "BRAVO": {"DAESAMT": 400, "DAEPAMT": -600, "DAMWAMT": -400, "LADAMWAMT": 400},
        "ALPHA": {"DAOBLAMT": 120},
        "CRR Balancing Account": {"CRRBACR": 80},
    }
    (statement,) = seen["effect"]["statements"]
    assert (statement["statement"], by_charge(statement)) == ("dam", expected)
    # Each of 24 hours: BRAVO pays for 100 MW at 50, and ALPHA is paid 100 × 20 + 60 × 30.
    bases = {each["code"]: each["receives_before"] for each in statement["counter_parties"]}
    assert bases == {"BRAVO": -120_000, "ALPHA": 91_200}

    desk.approve()
    issue_owed(parse_moment("2025-07-21T17:00"))
    assert resettled("dam") == expected


@pytest.fixture
def desk_of_one_hour(db, act, clock):
    """The hand-worked hour, but B and C each serve half of the load."""
    settling.create_market()
    settling.post_hour()
    settling.post_load(B=30, C=30)
    clock.now = parse_moment("2025-07-22T09:00")
    return Desk(act)


def test_a_dam_mcpc_also_moves_the_real_time_true_up_which_is_shown_apart_and_resettled(
    desk_of_one_hour, clock, client_for
):
    desk = desk_of_one_hour
    issue_owed(clock.now)
    desk.open("12:00", "13:00", price_kind="dam", **ORDER)
    seen = desk.propose("upload", upload=RRS_AT_10)
    # B's 20 MW earn 40 more, charged 5 to 15. Its make-whole falls from 440 to 400, which is
    # shared 20 to 50 to 150.
    in_dam = {
        "A": {"LADAMWAMT": 3.64},
        "B": {"PCRRAMT": 40, "DARRAMT": -10, "DAMWAMT": -40, "LADAMWAMT": 9.09},
        "C": {"DARRAMT": -30, "LADAMWAMT": 27.27},
    }
    # By their load each should bear 20 of the 40.
    in_real_time = {"B": {"RTRRAMT": -10}, "C": {"RTRRAMT": 10}}
    dam, real_time = seen["effect"]["statements"]
    assert (dam["is_tested"], by_charge(dam)) == (True, in_dam)
    assert (real_time["is_tested"], by_charge(real_time)) == (False, in_real_time)
    assert gains(seen["impact"]) == {"A": 3.64, "B": -10.91, "C": 7.27}

    desk.approve()
    assert "You pay $10.91 more" in words(client_for("viewer", "B").get("/company/"))
    issue_owed(parse_moment("2025-07-23T17:00"))
    assert (resettled("dam"), resettled("real-time")) == (in_dam, in_real_time)


def test_a_true_up_that_cannot_be_settled_yet_is_named(db, act, clock):
    settling.create_market()
    settling.post_dam()
    desk = Desk(act)
    desk.open("12:00", "13:00", price_kind="dam")
    notice = desk.propose("upload", upload=RRS_AT_10)["notice"]["long_description"]
    assert "Real-Time statements for July 15, 2025: no amount that can be settled changes" in notice


def test_a_sasm_mcpc_is_tested_on_the_real_time_statement(desk_of_one_hour, clock):
    desk = desk_of_one_hour
    sasm = {"SASMID": "07/15/2025 10:00:00", "MCPC": 900}
    award = {"qseName": "A", "resourceName": "A_UNIT", "MW": 10, "amount": -9000}
    settling.post(SASM_MCPCS, [NOON], sasm | {"ASType": "RRS"})
    settling.post(SASM_AWARDS, [NOON], sasm | award | {"ancillaryType": "RRS"})
    issue_owed(clock.now)
    desk.open("12:00", "13:00", price_kind="sasm", **ORDER)
    file = "DeliveryDate,HourEnding,SASMID,ASType,MCPC\n7/15/2025,13:00,7/15/2025 10:00,RRS,600"
    effect = desk.propose("upload", upload=file)["effect"]
    (statement,) = effect["statements"]
    expected = {"A": {"RTPCRRAMT": -3000}, "B": {"RTRRAMT": 1500}, "C": {"RTRRAMT": 1500}}
    assert (statement["statement"], by_charge(statement)) == ("real-time", expected)
    assert effect["meeting_board_test"] == ["A"]  # 3,000 of 9,280
    desk.approve()
    assert Resettlement.objects.get().kind == "real-time"


def test_a_real_time_fix_of_a_status_reaches_make_whole(desk_of_one_hour, clock):
    costs = posted_rows(MAKE_WHOLE, NOON).with_columns(category=pl.lit("other"))
    posting({MAKE_WHOLE: costs})(clock.now)  # as under the caps by category
    posted = posted_rows(BASE_POINTS, NOON, NOON + HOUR).filter(resourceName="B_UNIT")
    no_output = pl.col("telemeteredNetOutput") * 0
    standing_by = posted.with_columns(no_output, status=pl.lit("OFFQS"))
    off_line = changes(BASE_POINTS, posted, standing_by)
    effect = effect_of(Case(price_kind="real_time"), {BASE_POINTS: off_line}, clock.now)
    # A unit that was never On-Line is not made whole, so B loses its 440.
    dam = effect.statements[0]
    assert (dam.kind, dam.is_tested) == ("dam", False)
    assert dam.by_charge == {"DAMWAMT": 440, "LADAMWAMT": -440}
