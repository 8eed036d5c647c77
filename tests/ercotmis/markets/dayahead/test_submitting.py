import pytest

from ercotmis.markets.inputs.models import Entry
from tests.sites import column, upload

FILE = """Kind,Resource,Settlement Point,Source,Sink,ID,Start,End,Status,HSL,LSL,Startup Cost,\
Min Energy Price,MW1,Price1,MW,Price,RRS Price,Block
COP,WEST_UNIT,,,,,07/16/2025,07/17/2025,ON,1000,0
Three-Part Supply Offer,WEST_UNIT,,,,,07/16/2025,07/17/2025,,,,$0.00,20,"1,000.0",20
Ancillary Service Offer,WEST_UNIT,,,,,07/16/2025,07/17/2025,,,,,,,,50,,4
DAM Energy Bid,,HB_WEST,,,7,07/16/2025,07/17/2025,,,,,,40,90
PTP Obligation Bid,,,WEST_RN,EAST_RN,P,07/16/2025,07/16/2025 03:00,,,,,,,,10,1,,Y
"""


def test_a_file_holds_every_kind_and_a_cancelled_hour_ends_a_whole_block(eve, act, client_for):
    act("trader", "submissions/file", None, "ALPHA", file=upload(FILE))
    hour = {"starts_at": "2025-07-16T01:00", "ends_at": "2025-07-16T02:00"}
    eve.send("ALPHA", "cancellation", kind="ptp_bid", name="WEST_RN", id="P", **hour)
    eve.send("ALPHA", "cancellation", kind="dam_energy_bid", name="HB_WEST", id="7", **hour)
    eve.run("10:00")
    own = client_for("viewer", "ALPHA")
    assert column(own, "dam-energy-awards", "MW", location="HB_WEST") == [40] * 23
    assert column(own, "dam-ptp-awards", "MW") == []


def test_a_form_submits_a_block(eve, client_for):
    fields = {"source": "WEST_RN", "sink": "EAST_RN", "mw": "10", "price": "2", "block": "true"}
    page = client_for("trader", "ALPHA").post(
        "/day-ahead/mine/", {"action": "ptp-bid", **fields, **eve.span}, follow=True
    )
    assert "1 × PTP Obligation Bid" in page.text
    assert ">Block</span>" in page.text


WEST = {"resource": "WEST_UNIT", "mw": 5}
PATH = {"source": "WEST_RN", "sink": "EAST_RN", "mw": 5, "price": 1}


@pytest.mark.parametrize(
    ("route", "fields", "status", "cause"),
    [
        ("as-offer", WEST | {"rrs_price": 1}, 409, "submit its COP"),
        ("as-offer", WEST, 400, "at least one service"),
        ("as-offer", WEST | {"rrs_price": 5001}, 400, "rrs_price: it must be from $0 to $5,000"),
        ("as-offer", WEST | {"rrs_price": 1, "block": True}, 400, "only a Load Resource"),
        ("as-offer", WEST | {"rrs_price": 1, "off_line": True}, 400, "cannot be linked"),
        ("as-offer", WEST | {"non_spin_price": 1, "off_line": True}, 400, "start in 30 minutes"),
        ("as-offer", {"resource": "EAST_UNIT", "mw": 5, "rrs_price": 1}, 400, "not a Resource of"),
        ("ptp-bid", PATH | {"sink": "WEST_RN"}, 400, "another Settlement Point"),
        ("ptp-bid", PATH | {"source": "NOWHERE"}, 400, "no such Settlement Point"),
        ("ptp-bid", PATH | {"ends_at": "2025-07-17T01:00"}, 400, "one Operating Day"),
        ("self-arranged", {"rrs_mw": -1}, 400, "rrs_mw: it must be zero or more"),
    ],
)
def test_a_refusal_names_its_cause_and_stores_nothing(eve, route, fields, status, cause):
    stored = Entry.objects.count()
    assert cause in eve.send("ALPHA", route, status, **fields)["detail"]
    assert Entry.objects.count() == stored


def test_everything_closes_at_1000_whether_or_not_a_job_has_run(eve):
    eve.at("09:59:59")
    eve.send("ALPHA", "ptp-bid", **PATH)
    eve.at("10:00")
    assert "closed at 10:00" in eve.send("ALPHA", "ptp-bid", 409, **PATH)["detail"]
    plan = "DeliveryDate,HourEnding,AncillaryType,Quantity\n07/16/2025,01:00,Reg-Up,5"
    assert "closed at 10:00" in eve.operate("as-plan-file", 409, file=upload(plan))["detail"]
    assert eve.operate("as-plan-file", file=upload(plan.replace("/16/", "/17/"))) == {"rows": 1}
