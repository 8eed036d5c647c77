from decimal import Decimal

import pytest

from ercotmis.markets.dayahead.models import Award, DamRun, Step
from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.inputs.registering import load_network, register_resources
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.outlook.actuals import hourly_load
from ercotmis.mis.notices.models import Notice
from pricing import Status
from pricing.rules.market_time import HOUR, day_start, parse_moment
from tests import sites
from tests.markets import telemetry
from tests.sites import column, csv_lines, csv_rows, upload

pytestmark = pytest.mark.drill


def add_unit(name, side="WEST", **more):
    register_resources([sites.registration(side, name=name, meter=name, **more)], sites.LONG_AGO)


def report_states(eve, **states):
    units = sites.snapshot().resources | {n: telemetry(status=s) for n, s in states.items()}
    submit_telemetry(sites.snapshot(resources=units), eve.clock.now)


def offer(eve, qse, name, curve, startup_cost=0, **more):
    costs = {"startup_cost": startup_cost, "min_energy_price": curve[0][1]}
    eve.send(qse, "three-part-offer", resource=name, curve=curve, **costs, **more)


def providers(eve):
    return dict(Award.objects.filter(hour=day_start(eve.day)).values_list("resource", "mw"))


def make_whole(client, name):
    return sum(Decimal(row["Amount"]) for row in csv_rows(client, "dam-make-whole", location=name))


def test_a_unit_running_before_its_first_offer_needs_no_rest_and_is_paid_no_start(eve, client_for):
    eve.energy()
    add_unit("COAL", "EAST", startup_cap=7200, min_energy_cap=50)
    report_states(eve, COAL=Status.ON)
    eve.cop("COAL", "BRAVO", 100, lsl_mw=50)
    eve.send("BRAVO", "resource-parameters", resource="COAL", min_down_hours=12)
    offer(eve, "BRAVO", "COAL", [[50, 49], [100, 49]], 7000, starts_at=f"{eve.day}T06:00")
    eve.run("10:00")
    own = client_for("viewer", "BRAVO")
    assert column(own, "dam-energy-awards", "name").count("COAL") == 18
    assert make_whole(own, "COAL") == 0


@pytest.mark.parametrize(("buys_under", "expected"), [(30, [-100]), (15, [])])
def test_storage_is_costed_from_zero(eve, client_for, buys_under, expected):
    eve.energy()
    add_unit("BATTERY")
    eve.cop("BATTERY", "ALPHA", 100, lsl_mw=-100)
    offer(eve, "ALPHA", "BATTERY", [[-100, buys_under], [0, buys_under], [0, 80], [100, 80]])
    eve.run("10:00")
    own = client_for("viewer", "ALPHA")
    awards = eve.first_hour(own, "dam-energy-awards", "name", "MW")
    assert [mw for name, mw in awards if name == "BATTERY"] == expected
    assert make_whole(own, "BATTERY") == 0


@pytest.mark.parametrize(("both_offer_energy", "expected"), [(True, "CC2"), (False, "CC1")])
def test_one_configuration_provides_at_a_time(eve, both_offer_energy, expected):
    eve.energy()
    eve.plan(rrs_mw=300)
    for name, other, status, mw in (("CC1", "CC2", "ON", 100), ("CC2", "CC1", "OFF", 200)):
        add_unit(name, "EAST", configuration={"train": "CC", "transitions_to": [other]})
        eve.cop(name, "BRAVO", mw, status, lsl_mw=20)
        eve.send("BRAVO", "as-offer", resource=name, mw=20, rrs_price=1)
        if both_offer_energy or name == "CC2":
            offer(eve, "BRAVO", name, [[20, 5], [mw, 5]])
    eve.run("10:00", "10:30", "11:05", "18:00")
    assert providers(eve).keys() & {"CC1", "CC2"} == {expected}


def test_no_step_buys_from_a_resource_that_is_cut_off_or_retired(eve, act):
    add_unit("OLD")
    eve.cop("OLD", "ALPHA", 100, "OFF", lsl_mw=10)
    load_network("Without OLD", sites.NETWORK, day_start(eve.day), ["WEST_UNIT", "EAST_UNIT"])
    act("operator", "conditions", kind="outage", name="TIE", description="Work", **eve.span)
    eve.energy()
    eve.plan(rrs_mw=100)
    eve.service("EAST", 50, rrs_price=5)
    eve.run("10:00", "10:30", "11:05", "18:00")
    assert providers(eve) == {"WEST_UNIT": 100}


def test_initial_states_outlast_a_new_network_at_midnight(eve, client_for):
    report_states(eve, EAST_UNIT=Status.OFF)
    eve.verify_costs("EAST_UNIT")
    eve.energy(startup_cost=7000, lsl_mw=50)
    load_network("The same", sites.NETWORK, day_start(eve.day))
    eve.run("10:00")
    assert make_whole(client_for("viewer", "BRAVO"), "EAST_UNIT") == -7000


def test_a_block_sets_the_mcpc_where_the_plan_exactly_uses_up_the_offers(eve, client):
    sites.add_loads()
    eve.energy()
    eve.plan(rrs_mw=100)
    eve.cop("MILL", "BRAVO", 100, "ONRL")
    eve.send("BRAVO", "as-offer", resource="MILL", mw=60, rrs_price=50, block=True)
    eve.service("WEST", 40, rrs_price=5)
    eve.run("10:00")
    assert column(client, "np4-188-cd", "MCPC")[0] == 50


def test_an_hour_with_no_price_awards_no_ptp_obligation(eve, client_for):
    eve.send("ALPHA", "ptp-bid", source="WEST_RN", sink="EAST_RN", mw=200, price=35)
    eve.run("10:00")
    assert DamRun.objects.exists()
    assert column(client_for("viewer", "ALPHA"), "dam-ptp-awards", "MW") == []


def test_a_shortage_that_only_the_dam_finds_still_gets_its_watch_and_wait(eve, client):
    eve.cop("EAST_UNIT", "BRAVO", 1000, lsl_mw=100)
    offer(eve, "BRAVO", "EAST_UNIT", [[100, 50], [1000, 50]])
    eve.send("BRAVO", "dam-energy-bid", settlement_point="EAST_RN", curve=[[120, 900]])
    eve.plan(reg_down_mw=50)
    eve.service("EAST", 50, reg_down_price=5)
    eve.run("10:00")
    assert "by up to 30 MW" in Notice.objects.get().long_description
    assert eve.steps(client)[-1] == ("dam", "10:30", False)


def test_crrs_are_priced_again_once_real_time_prices_are_final(eve, client_for):
    header = "CRR ID,Holder,Source,Sink,Type,MW,Start,End"
    eve.energy()
    eve.operate(
        "crr-holdings", file=upload(f"{header}\nA,ALPHA,WEST_RN,EAST_RN,OBL,1,7/16/25,7/17/25")
    )
    eve.operate("abort-dam", day=eve.day, reason="Down.")
    eve.run("00:15", days=1)
    sites.run(*[sites.snapshot((0, 300))] * 13, start=parse_moment(f"{eve.day}T05:00"))
    eve.run("16:00", days=2)
    assert column(client_for("viewer", "ALPHA"), "crr-amounts", "amount")[4:7] == [None, -30, None]


@pytest.mark.parametrize("report", ["np4-190-cd", "np4-183-cd"])
def test_a_corrected_average_is_rounded_once(eve, desk, client, report):
    eve.energy()
    offer(eve, "BRAVO", "EAST_UNIT", [[0, 50.01], [1000, 50.01]])
    eve.run("10:00")
    file = "\n".join(csv_lines(client, report, to=f"{eve.day}T01:00"))
    desk.open("00:00", "01:00", day=eve.day, price_kind="dam")
    desk.correct("upload", upload=file.replace("50.01", "60.00"))
    assert column(client, "np4-190-cd", "settlementPointPrice", location="HB_HUBAVG")[0] == 40


def test_the_hourly_hruc_leaves_an_aborted_day_until_after_its_sasm(eve):
    add_unit("SLOW")
    eve.plan()
    for hours in range(1, 25):
        hour = parse_moment("2025-07-15T17:00") - hours * HOUR
        hourly_load(hour, sites.NETWORK, {1: 200, 2: 200}).save()
    eve.cop("SLOW", "ALPHA", 100, "OFF", lsl_mw=10)
    eve.send("ALPHA", "resource-parameters", resource="SLOW", start_hours=6)
    eve.cop("WEST_UNIT", "ALPHA", 200)
    eve.cop("EAST_UNIT", "BRAVO", 150)
    eve.at("17:50")
    eve.operate("abort-dam", day=eve.day, reason="Down.")
    sites.take_turns(parse_moment("2025-07-15T18:00"), "hruc")
    assert not DeploymentOrder.objects.exists()
    eve.run("19:25")
    assert DeploymentOrder.objects.get().name == "SLOW"


def test_steps_taken_too_late_do_not_pretend(eve):
    eve.plan(rrs_mw=300)
    eve.energy()
    eve.run("12:00", "23:30", days=0)
    assert not DamRun.objects.exists()
    assert "Still short" in Step.objects.get(kind="sasm").outcome


def test_a_resent_offer_is_not_sold_twice_and_a_decline_brings_the_watch_back(eve):
    eve.plan(rrs_mw=400)
    eve.energy()
    eve.service("EAST", 50, rrs_price=10)
    eve.run("10:00", "10:30")
    eve.service("EAST", 50, rrs_price=10)
    eve.run("11:05")
    assert providers(eve) == {"EAST_UNIT": 50}
    assert Award.objects.count() == 24
    eve.run("18:00")
    decline = {"service": "RRS", "reason": "A valve", **eve.span}
    eve.act("trader", "day-ahead/decline-assignment", None, "ALPHA", **decline)
    assert "by up to 200 MW" in Notice.objects.get(ended_at=None).long_description
