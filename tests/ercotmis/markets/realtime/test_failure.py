import pytest

from ercotmis.core.jobs.models import Lane
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.realtime.instructions import instructed_mw
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.ordc import design
from ercotmis.mis.notices.models import Notice
from pricing import NoSolution
from tests import sites
from tests.markets import telemetry
from tests.sites import csv_lines, json_rows, minutes, run, run_at_prices, snapshot

pytestmark = pytest.mark.usefixtures("market", "clock")


def lmps(client, **filters):
    return json_rows(client, "np6-788-cd", location="EAST_RN", **filters)


def test_the_last_good_prices_are_held_through_a_failure_and_15_minutes_after(client):
    run_at_prices(30, None, None, 500, 400, 300, 45, lanes=Lane.values)
    assert [(row["LMP"], row["status"]) for row in lmps(client)] == [
        (30, "preliminary"),
        *[(30, "held")] * 5,
        (45, "preliminary"),
    ]
    assert [row["systemLambda"] for row in json_rows(client, "np6-323-cd")] == [30] * 6 + [45]
    prices = json_rows(client, "np6-905-cd", location="EAST_RN")
    assert [(p["settlementPointPrice"], p["held"], p["postedAt"][11:16]) for p in prices] == [
        (30, True, "12:15"),
        (30, True, "12:30"),
    ]
    assert [row["outcome"] for row in json_rows(client, "sced-failures")] == ["FAILED"] * 2 + [
        "HELD"
    ] * 3
    assert csv_lines(client, "np4-197-m-splmp", location="EAST_RN")[1:] == [
        f"07/15/2025 12:{at}:00,EAST_RN,{own}.00,30.00,07/15/2025 12:{at}:00,N"
        for at, own in ((15, 500), (20, 400), (25, 300))
    ]
    correction, watch = client.get("/api/v1/notices/").json()["results"]
    assert (watch["kind"], watch["cause"], correction["category"]) == (
        "watch",
        "g",
        "Price Correction",
    )
    assert (watch["issued_at"][11:16], watch["ended_at"][11:16]) == ("12:05", "12:15")

    page = client.get("/reports/np6-788-cd/")
    ((start, end),) = page.context["chart"]["held"]
    assert (end - start, 'class="tag held"' in page.text) == (25 * 60_000, True)
    assert client.get("/").context["charts"]["hubs"]["held"]


def test_with_no_earlier_run_there_is_a_watch_and_a_gap(client):
    run_at_prices(None, None, lanes=Lane.values)
    assert lmps(client) == []
    assert "SCED has failed" in client.get("/public/").text
    run_at_prices(45, start=minutes(10), lanes=Lane.values)
    assert [row["LMP"] for row in lmps(client)] == [45]
    assert "SCED has failed" not in client.get("/public/").text


def test_a_solvers_message_is_for_staff_only(client, client_for, monkeypatch):
    def fail(*args, **kwargs):
        raise NoSolution("WEST_UNIT offers 12.345")

    monkeypatch.setattr(design, "run_sced", fail)
    run(snapshot())
    for address in ("/api/v1/notices/", "/api/v1/reports/sced-failures/rows/"):
        assert "optimality check" in client.get(address).text
        assert "12.345" not in client.get(address).text
    assert "12.345" in client_for("operator").get("/staff/control-room/").text


@pytest.fixture
def failing(market, clock):
    run(snapshot(), None)
    clock.now = minutes(6)


def base_points(client, at):
    rows = json_rows(client, "sced-base-points", to=minutes(at + 1), **{"from": minutes(at)})
    return {row["resourceName"]: row["basePoint"] for row in rows}


@pytest.mark.parametrize(
    ("measure", "fields"),
    [
        ("relax-constraints", {}),
        ("relax-limits", {"resource": "WEST_UNIT"}),
        ("base-points", {}),
        ("base-point", {"resource": "WEST_UNIT", "mw": 5}),
        ("hold", {}),
    ],
)
def test_a_measure_needs_the_watch_and_keeps_it_going(act, clock, measure, fields):
    def take(role="operator", status=None):
        return act(role, f"measures/{measure}", status, minutes=5, **fields)

    run(snapshot())
    clock.now = minutes(1)
    assert "only during a Watch" in take(status=409)["detail"]
    run(None, start=minutes(5))
    clock.now = minutes(6)
    take("price_analyst", 403)
    watch = take()["watch"]
    act("operator", f"notices/{watch}/cancel", 409, reason="Tired of it")
    run(snapshot(), start=minutes(10))
    assert Notice.objects.get(id=watch).is_active
    run(snapshot(), start=minutes(15))
    assert not Notice.objects.get(id=watch).is_active


def test_a_relaxed_constraint_is_left_out_until_the_measure_is_withdrawn(
    failing, act, clock, client_for
):
    measure = act("operator", "measures/relax-constraints", minutes=60)
    run(snapshot(), start=minutes(10))
    clock.now = minutes(11)
    act("operator", f"measures/{measure['id']}/withdraw")
    run(snapshot(), start=minutes(15))
    monitor = client_for("monitor")
    assert base_points(monitor, 10) == {"EAST_UNIT": 0, "WEST_UNIT": 400}
    assert base_points(monitor, 15) == {"EAST_UNIT": 100, "WEST_UNIT": 300}


def test_relaxed_limits_free_the_capacity_held_for_services(failing, act, client_for):
    act("operator", "measures/relax-limits", resource="WEST_UNIT", minutes=5)
    reserved = snapshot()
    reserved.resources["WEST_UNIT"] = telemetry(hsl_mw=1000, rrs_mw=750)
    run(reserved, reserved, start=minutes(10))
    assert [base_points(client_for("monitor"), at)["WEST_UNIT"] for at in (10, 15)] == [300, 250]


def test_a_controllable_loads_limits_can_be_relaxed_too(failing, act):
    sites.add_loads()
    act("operator", "measures/relax-limits", 400, resource="MILL", minutes=5)
    act("operator", "measures/relax-limits", resource="MINE", minutes=5)
    run(snapshot(load_resources=sites.load_readings(rrs_mw=30)), start=minutes(10))
    loads = ScedRun.objects.current().last().stored_inputs().load_resources
    assert {each.resource.name: each.telemetry.rrs_mw for each in loads} == {"MINE": 0, "MILL": 100}


def test_each_qse_sees_and_acknowledges_only_its_own_instruction(failing, act, client_for):
    act("operator", "measures/hold", minutes=10)
    bravo = client_for("trader", "BRAVO")
    (own,) = bravo.get("/api/v1/instructions/").json()["results"]
    assert (own["base_points_mw"], own["measure"]["ends_at"][11:16]) == (
        {"EAST_UNIT": 100},
        "12:16",
    )
    assert [row["basePoint"] for row in json_rows(bravo, "emergency-base-points")] == [100]
    assert "WEST_UNIT" not in bravo.get("/instructions/").text
    act("trader", f"instructions/{own['id']}/acknowledge", 404, "ALPHA")
    act("viewer", f"instructions/{own['id']}/acknowledge", 403, "BRAVO")
    bravo.post("/instructions/", {"action": "acknowledge", "subject": own["id"]})
    assert "1 of 2" in client_for("operator").get("/staff/control-room/").text


def test_a_qualifying_facility_goes_below_lsl_last(market, act, clock):
    Registration.objects.filter(name="EAST_UNIT").update(is_qf=True)
    readings = {
        f"{side}_UNIT": telemetry(hsl_mw=1000, lsl_mw=50, output_mw=200) for side in sites.UNITS
    }
    run(snapshot(resources=readings), None)
    clock.now = minutes(6)
    below = {"resource": "EAST_UNIT", "mw": 20, "minutes": 10}
    assert "6.5.9.2(3)(e)" in act("operator", "measures/base-point", 400, **below)["detail"]
    act("operator", "measures/base-point", resource="WEST_UNIT", mw=0, minutes=10)
    assert act("operator", "measures/base-point", **below)["names"] == ["EAST_UNIT"]


def test_measures_end_when_an_operators_own_watch_is_cancelled(act, clock, client_for):
    run(snapshot())
    clock.now = minutes(1)
    text = {"short_description": "SCED is stuck", "long_description": "Stand by"}
    watch = act("operator", "notices", kind="watch", cause="g", **text)["id"]
    act("operator", "measures/base-point", resource="EAST_UNIT", mw=120, minutes=600)
    clock.now = minutes(3)
    act("operator", f"notices/{watch}/cancel", reason="It was not")
    (row,) = json_rows(client_for("viewer", "BRAVO"), "emergency-base-points")
    assert (row["endTime"], instructed_mw(minutes(4))) == ("2025-07-15T12:03:00", {})


def test_emergency_base_points_to_all_share_the_load_by_each_resources_room(act, clock, client_for):
    # They make 300 MW of the 400 needed, and have 400 and 100 MW of room.
    readings = {
        "WEST_UNIT": telemetry(hsl_mw=600, output_mw=200),
        "EAST_UNIT": telemetry(hsl_mw=200, output_mw=100),
    }
    run(snapshot(resources=readings), None)
    clock.now = minutes(6)
    act("operator", "measures/base-points", minutes=10)
    rows = json_rows(client_for("monitor"), "emergency-base-points")
    assert [(row["qseName"], row["basePoint"]) for row in rows] == [("BRAVO", 120), ("ALPHA", 280)]
