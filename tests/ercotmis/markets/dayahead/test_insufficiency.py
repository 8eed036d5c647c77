import pytest

from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.inputs.registering import register_resources
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.mis.notices.models import Notice
from ercotmis.oversight.corrections.models import Flag
from pricing import Status
from pricing.rules.market_time import hour_ending
from tests import sites
from tests.forms import say_yes, send
from tests.markets import telemetry
from tests.sites import column, csv_lines, upload
from tests.trading import DAY_AHEAD_DESK

pytestmark = pytest.mark.drill

STANDING = ("plan", "selfArranged", "DAM", "SASM", "HRUC", "assigned", "remainder")


@pytest.fixture
def spare(eve):
    """ALPHA's SPARE is Off-Line, and can give 20 MW of RRS."""
    unit = sites.registration("WEST", name="SPARE", meter="SPARE", cold_starts_in_30_minutes=True)
    register_resources([unit], sites.LONG_AGO)
    eve.cop("SPARE", "ALPHA", 100, "OFF", lsl_mw=10)


@pytest.fixture
def short(eve, spare):
    eve.plan(rrs_mw=300)
    eve.energy()
    eve.service("EAST", 50, rrs_price=10)
    eve.run("10:00")


def readings(load_mw=(200, 200), **spare):
    units = sites.snapshot().resources | {"SPARE": telemetry(**{"status": Status.OFF} | spare)}
    return sites.snapshot(load_mw, resources=units)


def rrs(eve, client):
    return eve.first_hour(client, "as-procurement", *STANDING)[-1]


def test_a_watch_asks_for_offers_and_the_dam_waits_half_an_hour(short, eve, client):
    watch = Notice.objects.get()
    assert (watch.cause, "RRS in 24 hours, by up to 250 MW" in watch.long_description) == (
        "b",
        True,
    )
    eve.run("10:25")
    assert eve.steps(client) == [("test", "10:00", True), ("dam", "10:30", False)]
    assert "4.5.2(1)(b)(i)(A)" in eve.service("EAST", 40, 409, rrs_price=10)["detail"]
    assert "4.5.2(1)(b)(i)(B)" in eve.service("EAST", 200, 409, rrs_price=11)["detail"]
    eve.send("ALPHA", "dam-energy-bid", 409, settlement_point="HB_WEST", curve=[[5, 9]])
    eve.service("EAST", 150, rrs_price=4000, id="more")
    eve.service("WEST", 100, rrs_price=30)
    eve.run("10:30")
    assert rrs(eve, client) == (300, 0, 300, 0, 0, 0, 0)
    assert column(client, "np4-188-cd", "MCPC")[0] == 4000
    assert Notice.objects.get().ended_at
    assert all(done for *_, done in eve.steps(client))


def replan(eve, answer=None, **changes):
    cop = {"kind": "cop", "resource": "EAST_UNIT", "status": "ON", "hsl_mw": 1000, "lsl_mw": 0}
    return eve.act("trader", "submissions", answer, "BRAVO", entries=[eve.span | cop | changes])


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({"status": "OUT"}, "50 MW of RRS"),
        ({"hsl_mw": 200}, "10 MW of RRS"),  # RRS stops at 20% of HSL
        ({"lsl_mw": 980}, "30 MW of RRS"),
    ],
)
def test_a_cop_cannot_take_back_an_offer_during_the_wait(short, eve, client, changes, lost):
    assert lost in replan(eve, 409, **changes)["detail"]
    replan(eve, hsl_mw=250)
    eve.run("10:30")
    assert rrs(eve, client)[2] == 50
    replan(eve, **changes)


def test_nor_can_resource_parameters(short, eve):
    def send(status=None, **fields):
        return eve.send("BRAVO", "resource-parameters", status, resource="EAST_UNIT", **fields)

    assert "10 MW of RRS" in send(409, ramp_mw_per_minute=4)["detail"]  # it has ten minutes
    assert "may not rise" in send(409, min_down_hours=24)["detail"]
    send(ramp_mw_per_minute=5)


@pytest.mark.parametrize(
    ("reading", "changes", "bought_mw"),
    [({"status": Status.OUT}, {"status": "OUT"}, 0), ({"hsl_mw": 200}, {"hsl_mw": 200}, 40)],
)
def test_a_loss_that_telemetry_shows_can_be_planned(
    short, eve, client, reading, changes, bought_mw
):
    eve.at("10:10")
    units = readings().resources | {"EAST_UNIT": telemetry(**reading)}
    submit_telemetry(sites.snapshot(resources=units), eve.clock.now)
    replan(eve, **changes)
    eve.run("10:30")
    assert rrs(eve, client)[2] == bought_mw


def test_each_step_of_the_ladder_covers_only_what_is_still_missing(short, eve, client, client_for):
    alpha, bravo = client_for("viewer", "ALPHA"), client_for("viewer", "BRAVO")
    eve.run("10:30")
    assert rrs(eve, client) == (300, 0, 50, 0, 0, 0, 250)
    eve.service("WEST", 40, rrs_price=25)
    eve.send("BRAVO", "self-arranged", rrs_mw=35)
    eve.at("11:00")
    assert "due by 11:00" in eve.service("WEST", 90, 409, rrs_price=25)["detail"]
    eve.run("11:05", "17:55")
    assert rrs(eve, client) == (300, 35, 50, 40, 0, 0, 175)
    assert csv_lines(client, "np6-569-cd")[1] == "07/16/2025,01:00,07/15/2025 11:05:00,RRS,25.00,N"

    # Each unit may hold 200 MW of RRS. WEST has 160 left, and EAST 150.
    eve.run("18:00")
    assert rrs(eve, client) == (300, 35, 50, 40, 20, 155, 0)
    own = ("resourceName", "source", "MW", "declined")
    assert eve.first_hour(alpha, "as-assignments", *own) == [
        ("SPARE", "HRUC", 20, 0),
        ("WEST_UNIT", "ASSIGNED", 80, 0),
    ]
    assert len(column(alpha, "hruc-commitments", "resourceName")) == 24
    assert not Notice.objects.filter(ended_at=None).exists()

    decline = {"service": "RRS", "reason": "A valve is stuck.", **eve.span}
    trader = client_for("trader", "ALPHA")
    question = send(trader, DAY_AHEAD_DESK, "decline-assignment", **decline, resource="west_unit")
    assert "declines 1,920.00 MWh of RRS in hours ending 1-24 of 16 July" in question.text
    outage = {"resource": "WEST_UNIT", "status": "OUT", "hsl_mw": 0, "lsl_mw": 0}
    question = send(trader, DAY_AHEAD_DESK, "cop", **outage)
    assert "awards still stand for WEST_UNIT in hours ending 1-24 of 16 July" in question.text
    answer = eve.act("trader", "day-ahead/decline-assignment", None, "ALPHA", **decline)
    assert answer["declined_mwh"] == 80 * 24
    assert eve.first_hour(alpha, "as-assignments", *own)[1] == ("WEST_UNIT", "ASSIGNED", 0, 80)
    assert eve.first_hour(bravo, "as-assignments", *own) == [("EAST_UNIT", "ASSIGNED", 150, 0)]
    assert rrs(eve, client) == (300, 35, 50, 40, 20, 150, 5)
    eve.act("trader", "day-ahead/decline-assignment", 409, "ALPHA", **decline)
    assert "Assigned to you" in client_for("trader", "BRAVO").get("/day-ahead/mine/").text


def test_a_sasm_mcpc_is_corrected_until_the_real_time_deadline(
    short, eve, desk, client, client_for
):
    eve.run("10:30")
    eve.service("WEST", 40, rrs_price=25)
    eve.run("11:05")
    eve.at("15:59", days=2)
    desk.open("00:00", "01:00", day=eve.day, price_kind="sasm")
    desk.correct(
        "upload",
        upload="DeliveryDate,HourEnding,SASMID,ASType,MCPC\n7/16/2025,1:00,7/15/2025 11:05,RRS,20",
    )
    assert eve.first_hour(client, "np4-198-m", "MCPCOriginal", "MCPCCorrected") == [(25, 20)]
    assert eve.first_hour(client_for("viewer", "ALPHA"), "sasm-awards", "amount") == [(-800,)]
    eve.at("16:00", days=2)
    desk.open("00:00", "01:00", 409, day=eve.day, price_kind="sasm")


def test_an_aborted_dam_gives_way_to_a_sasm_and_an_hruc(eve, spare, client, client_for):
    eve.plan(rrs_mw=100)
    eve.energy()
    holdings = "CRR ID,Holder,Source,Sink,Type,MW,Start,End\n"
    holdings += "A,ALPHA,WEST_RN,EAST_RN,OBL,10,7/16/2025,7/17/2025"
    eve.operate("crr-holdings", file=upload(holdings))
    eve.service("EAST", 100, rrs_price=1)
    eve.send("BRAVO", "self-arranged", rrs_mw=90)
    eve.at("09:58")
    eve.operate("abort-dam", day=eve.day, reason="The solver's host is down.")
    assert "SASM will begin at 11:00" in Notice.objects.get().short_description
    eve.operate("abort-dam", 409, day=eve.day, reason="Again")

    eve.run("10:00", "10:55")
    eve.send("BRAVO", "cancellation", kind="as_offer", name="EAST_UNIT")
    eve.service("WEST", 60, rrs_price=12)
    eve.at("11:00")
    eve.service("WEST", 90, 409, rrs_price=12)
    eve.send("ALPHA", "self-arranged", rrs_mw=25)
    eve.run("11:35", "17:55")
    assert eve.first_hour(client, "np6-655-cd", "QTYProcured") == [(60,)]
    assert eve.first_hour(client, "np6-913-cd", "price", "quantity") == [(12, 60)]
    alpha = client_for("viewer", "ALPHA")
    ((first, last),) = eve.first_hour(alpha, "sasm-awards", "firstHour", "lastHour")
    assert (first[:16], last[:16]) == ("2025-07-16T00:00", "2025-07-16T23:00")
    assert column(alpha, "hruc-cop-snapshot", "HSL") == []

    eve.run("18:00")
    assert rrs(eve, client) == (100, 25, 0, 60, 15, 0, 0)
    assert eve.first_hour(alpha, "hruc-cop-snapshot", "resourceStatus") == [("OFF",), ("ON",)]
    assert column(client, "np4-190-cd", "settlementPointPrice") == []
    assert Notice.objects.get().ended_at

    eve.at("00:00", days=0)
    sites.run(*[readings((0, 300))] * 13, start=eve.clock.now)
    eve.run("00:15", days=1)
    assert eve.first_hour(alpha, "crr-amounts", "pricedBy", "price", "amount") == [("RT", 30, -300)]


def test_after_an_abort_the_sasm_keeps_its_times_and_the_hruc_studies_both_days(
    eve, client, client_for
):
    eve.plan(rrs_mw=100)
    eve.energy()
    eve.cop("WEST_UNIT", "ALPHA", 900, starts_at="2025-07-15T17:00", ends_at="2025-07-16T00:00")
    eve.operate("abort-dam", day=eve.day, reason="Down.")  # at 09:00, so X is 10:00
    eve.run("10:25")
    eve.send("ALPHA", "self-arranged", rrs_mw=100)
    eve.run("10:30")
    eve.send("ALPHA", "self-arranged", 409, rrs_mw=90)
    assert eve.steps(client)[-1] == ("sasm", "10:35", False)
    eve.run("10:35", "18:00")
    planned_mw = column(client_for("viewer", "ALPHA"), "hruc-cop-snapshot", "HSL")
    assert planned_mw == [900] * 5 + [1000] * 24  # from 19:00


def test_assignment_leaves_alone_what_a_cop_reserves(eve, client_for):
    eve.plan(reg_up_mw=300)
    eve.energy()
    eve.cop("WEST_UNIT", "ALPHA", 1000, non_spin_mw=500)
    eve.run("10:00", "10:30", "11:05", "18:00")
    assigned = eve.first_hour(client_for("monitor"), "as-assignments", "resourceName", "MW")
    assert dict(assigned) == {"WEST_UNIT": 100, "EAST_UNIT": 200}  # 500 and 1,000 MW were free


def test_the_monitor_flags_each_dear_sasm_hour_once(eve, act):
    def dear(hour, **offer):
        span = {"starts_at": f"{eve.day}T{hour}:00", "ends_at": f"{eve.day}T{hour + 1}:00"}
        eve.service("WEST", 10, **offer, **span)

    def flagged():
        flags = Flag.objects.filter(price_kind="sasm")
        return sorted((hour_ending(flag.timestamp), flag.detail[:16]) for flag in flags)

    eve.plan(rrs_mw=10)
    eve.energy()
    eve.run("10:00", "10:30")
    eve.service("WEST", 10, rrs_price=25)
    dear(17, rrs_price=900)
    dear(14, rrs_price=800, id="spare")
    eve.run("11:05")
    assert flagged() == [(18, "RRS is at 900.00")]
    eve.at("14:20", days=0)
    act(
        "operator",
        "notices",
        kind="watch",
        cause="a",
        short_description="RRS",
        long_description="Low",
    )
    eve.operate("buy-now", service="RRS", mw=10)
    assert flagged() == [(15, "RRS is at 800.00"), (18, "RRS is at 900.00")]


def test_under_a_watch_an_operator_buys_at_once_from_existing_offers(eve, act, client, client_for):
    eve.energy()
    eve.service("EAST", 100, reg_up_price=9)
    eve.run("10:00")
    eve.at("14:20", days=0)
    assert "cause (a)" in eve.operate("buy-now", 409, service="REGUP", mw=70)["detail"]
    text = {"short_description": "More Reg-Up", "long_description": "Wind is falling."}
    act("operator", "notices", kind="watch", cause="a", **text)
    assert eve.operate("buy-now", service="REGUP", mw=70)["bought_mw"] == [70, 70]
    eve.at("14:21", days=0)
    assert eve.operate("buy-now", service="REGUP", mw=70)["bought_mw"] == [30, 30]
    assert column(client, "np6-569-cd", "MCPC") == [9] * 4

    eve.at("15:20", days=0)  # this hour is sold out
    operator = client_for("operator")
    question = send(operator, "/staff/day-ahead/", "buy-now", service="REGUP", mw=70)
    assert "This buys up to 70 MW of Reg-Up" in question.text
    told = "Bought 0 MW of Reg-Up for this hour, and 70 MW for the next. Offers fell short"
    assert told in say_yes(operator, question).text


def test_the_hourly_hruc_commits_for_capacity_and_onruc_feeds_the_adder(eve, spare, client_for):
    eve.cop("WEST_UNIT", "ALPHA", 200)
    eve.cop("EAST_UNIT", "BRAVO", 150)
    eve.at("12:00", days=0)
    submit_telemetry(readings(), eve.clock.now)
    sites.take_turns(eve.clock.now, "hruc")
    alpha = client_for("viewer", "ALPHA")
    (study,) = sites.json_rows(alpha, "hruc-capacity")
    assert [study[n] for n in ("loadForecast", "planned", "committed", "short")] == [
        400,
        350,
        100,
        0,
    ]
    assert column(alpha, "hruc-quick-starts", "resourceName") == ["SPARE"]
    assert DeploymentOrder.objects.get().name == "SPARE"

    eve.at("13:00", days=0)
    sites.run(readings(status=Status.ONRUC, lsl_mw=10, output_mw=10), start=eve.clock.now)
    assert column(alpha, "np6-323-cd", "RTRRUC") == [10]
