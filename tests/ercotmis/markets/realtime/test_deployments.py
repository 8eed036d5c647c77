"""WEST_UNIT offers 0 to 1,000 MW from $20 to $60, and all 500 MW of load is at its bus."""

import pytest

from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.planning import plan_live
from ercotmis.core.jobs.running import sweep
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.submissions import store
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.oversight.corrections.models import Flag
from pricing import EnergyBid, EnergyOffer, LoadReserves, Status
from tests import sites
from tests.correcting import post_meters
from tests.markets import NOON, curve, telemetry
from tests.sites import column, csv_lines, json_rows, minutes, run

pytestmark = pytest.mark.drill


@pytest.fixture(autouse=True)
def _sloped(market, clock):
    offer = EnergyOffer(curve=curve((0, 20), (1000, 60)))
    store(
        "ALPHA", [Item("WEST_UNIT", EntryKind.ENERGY_OFFER_CURVE, NOON, minutes(900), offer)], NOON
    )
    sites.offer("EAST", 1500)
    clock.now = NOON


def snapshot(**changes):
    return sites.snapshot((500, 0), **changes)


def deploy(act, category, status=None, **fields):
    return act("operator", "deployments", status, category=category, reason="Test", **fields)


def test_every_total_is_posted_and_the_adder_enters_the_15_minute_price(act, client, client_for):
    amounts = {"ers": 10, "dc_tie_import": 20, "dc_tie_export_curtailment": 30, "blt": 40}
    for category, mw in amounts.items():
        deploy(act, category, name="A", mw=mw)
    deploy(act, "load_shed", mw=50, ends_at="2025-07-15T12:10")
    deploy(act, "ruc", name="EAST_UNIT")
    in_ruc = telemetry(status=Status.ONRUC, lsl_mw=50, output_mw=50)
    run(*[snapshot(resources=snapshot().resources | {"EAST_UNIT": in_ruc})] * 4)

    first = json_rows(client, "np6-323-cd")[0]
    names = ("systemLambda", "RTORDPA", "RTRRUC", "RTDERS", "RTDCTIEIMPORT", "RTBLTIMPORT")
    assert [first[name] for name in names] == [38, 8, 50, 10, 50, 40]
    assert (
        csv_lines(client, "sced-deployments")[1]
        == "07/15/2025 12:00:00,N,46.0000,50.00,20.00,30.00,150.00"
    )
    assert column(client, "np6-324-cd", "RTRDP") == [7.3333]  # 8, 8 and 6
    assert column(client, "np6-905-cd", "settlementPointPrice", location="HB_WEST") == [45.33]
    assert column(client, "np6-325-cd", "RTORDPA")[:3] == [8, 6, 6]
    assert not Flag.objects.exclude(check_failed="stale_telemetry").exists()
    for qse, told in (("BRAVO", ["EAST_UNIT"]), ("ALPHA", [])):
        assert column(client_for("viewer", qse), "deployment-instructions", "resourceName") == told


def test_ers_is_changed_recalled_and_taken_up_again(act, client, client_for, clock):
    order = deploy(act, "ers", name="ers-30", mw=100)
    assert "under way" in deploy(act, "ers", 409, name="ERS-30", mw=5)["detail"]
    clock.now = minutes(1)
    assert act("operator", f"deployments/{order['id']}/change", mw=200)["mw"] == 200
    clock.now = minutes(5)
    assert act("operator", f"deployments/{order['id']}/recall")["state"] == "restoring"
    act("operator", f"deployments/{order['id']}/recall", 409)
    for start in (0, 305, 605):
        run(snapshot(), start=minutes(start))
    assert column(client, "np6-323-cd", "RTDERS") == [100, 100, 0]
    clock.now = minutes(305)
    assert deploy(act, "ers", name="ERS-30", mw=200)["id"] == order["id"]
    assert "ERS group" in client_for("operator").get("/staff/deployments/").text


def test_load_resources_ramp_in_and_are_restored_by_their_telemetry(act, client, client_for, clock):
    sites.add_loads()

    def with_mill(*mw):
        return [snapshot(load_resources=sites.load_readings(each)) for each in mw]

    submit_telemetry(*with_mill(100), NOON)
    assert (
        "MINE is not available" in deploy(act, "load_resources", 409, name="MINE", mw=5)["detail"]
    )
    order = deploy(act, "load_resources", mw=80)
    run(*with_mill(100, 20, 20))
    clock.now = minutes(11)
    act("operator", f"deployments/{order['id']}/recall")
    run(*with_mill(70, 100, 40), start=minutes(15))
    assert column(client, "np6-323-cd", "RTDNCLR") == [0, 40, 80, 30, 0, 0]
    assert column(client_for("viewer", "BRAVO"), "deployment-instructions", "MW") == [80, 0]


@pytest.mark.parametrize(
    ("category", "fields", "cause"),
    [
        ("ruc", {"name": "GHOST"}, "not a registered Generation Resource"),
        ("ruc", {"name": "EAST_UNIT", "mw": 5}, "leave it out"),
        ("blt", {"mw": 5}, "'parameter': 'name'"),
        ("load_shed", {}, "above zero"),
        ("load_shed", {"mw": "nan"}, "valid number"),
        ("load_shed", {"mw": 5, "starts_at": "2025-07-15T11:00"}, "starts now"),
        ("load_shed", {"mw": 5, "ends_at": "2025-07-15T11:00"}, "ends_at"),
    ],
)
def test_a_bad_deployment_is_refused(act, category, fields, cause):
    assert cause in str(deploy(act, category, 400, **fields))


def test_only_an_operator_deploys(act):
    act("price_analyst", "deployments", 403, category="load_shed", mw=5, reason="Test")


def test_an_operator_overrides_a_controllable_load(act, client, client_for, clock):
    sites.add_loads()
    store(
        "ALPHA",
        [Item("MINE", EntryKind.ENERGY_BID, NOON, minutes(60), EnergyBid(((0, 5), (100, 5))))],
        NOON,
    )
    steady = snapshot(load_resources=sites.load_readings())
    run(steady)
    clock.now = minutes(1)
    override = act("operator", "load-overrides", resource="MINE", lpc_mw=70, reason="It oscillates")
    run(steady, start=minutes(5))
    clock.now = minutes(6)
    act("operator", f"load-overrides/{override['id']}/end")
    run(steady, start=minutes(10))
    rows = json_rows(client_for("trader", "ALPHA"), "sced-load-base-points")
    assert [(r["basePoint"], r["overridden"]) for r in rows] == [(0, False), (70, True), (0, False)]
    assert column(client, "sced-demand", "GTBD") == [400] * 3
    act("operator", "load-overrides", 400, resource="MINE", lpc_mw=9, mpc_mw=5, reason="Crossed")
    act("operator", "load-overrides", 400, resource="MILL", lpc_mw=9, reason="Not controllable")


def test_regulation_accumulates_from_run_to_run(client):
    carrying = snapshot().resources | {"EAST_UNIT": telemetry(reg_up_mw=60)}
    run(*(snapshot(resources=carrying, reg_up_deployed=share) for share in (1, 0.5, 0)))
    assert column(client, "sced-demand", "cumulativeRegulation") == [5, 7.5, 7.5]
    assert column(client, "sced-demand", "GTBD") == [510, 515, 515]
    assert column(client, "ancillary-service-capacity", "total", location="REGUP") == [60] * 3


def imbalances(client_for):
    rows = json_rows(client_for("monitor"), "as-imbalance-amounts")
    return [
        [r[name] for name in ("RTASOLIMB", "RTASOFFIMB", "RTASIAMT", "RTRDASIAMT")] for r in rows
    ]


def test_the_imbalance_pays_the_adders_on_spare_reserves(client_for):
    resources = {
        "WEST_UNIT": telemetry(hsl_mw=1000, rrs_mw=100),
        "EAST_UNIT": telemetry(status=Status.OFFNS, hsl_mw=60, non_spin_mw=100),
    }
    scarce = snapshot(resources=resources, load_reserves=LoadReserves())
    run(scarce, None, scarce, scarce)
    # Reserves are under X, so RTORPA is 5,000 − 40 and RTOFFPA is half of that.
    assert imbalances(client_for) == [[100, 0, -100 * 4960, 0], [0, -10, 10 * 2480, 0]]


def test_wrong_ers_mw_are_corrected_without_touching_base_points(act, client, client_for, clock):
    deploy(act, "ers", name="A", mw=100)
    run(*[snapshot()] * 4)
    assert imbalances(client_for)[0] == [125, 0, 0, -125 * 4]
    post_meters(WEST=125)
    clock.now = minutes(60)
    span = {"span_start": "2025-07-15T12:00", "span_end": "2025-07-15T12:15"}
    case = act("price_analyst", "cases", ground="ii", cause="a", **span)["id"]
    preview = act("price_analyst", f"cases/{case}/propose", method="rerun", fixes="A ers = 250")[
        "preview"
    ]
    assert preview["impact"]["paragraphs"] == ["a"]
    # ALPHA: 125 MWh of energy and 125 of reserves; BRAVO: 250 of reserves. Each gains $6.
    assert [each["dollars"] for each in preview["impact"]["participants"]] == [1500, 1500]
    act("operator", f"cases/{case}/approve", preview=preview["token"])
    assert column(client, "np6-323-cd", "RTORDPA") == [10, 10, 10, 4]
    assert column(client, "sced-deployments", "totalAdded") == [250, 250, 250, 100]
    assert column(client, "np6-905-cd", "settlementPointPrice", location="HB_WEST") == [50]
    assert imbalances(client_for)[0] == [125, 0, 0, -125 * 10]


def work(clock, moment, *lanes):
    clock.now = moment
    plan_live(moment)
    for lane in lanes or (Lane.REALTIME, Lane.REPORTS):
        list(sweep(lane, lambda: moment))


def test_an_extra_run_is_weighted_by_its_seconds_and_projected_from(act, client, clock):
    act("operator", "sced-runs", 409, reason="No telemetry yet")
    for minute in (0, 5, 10, 15):
        submit_telemetry(snapshot(), minutes(minute))
        work(clock, minutes(minute))
        if minute == 5:
            clock.now = minutes(8.5 - 1 / 120)
            submit_telemetry(sites.snapshot((750, 0)), clock.now)
            assert (
                act("operator", "sced-runs", reason="Load jumped")["timestamp"][11:19] == "12:08:30"
            )
            work(clock, minutes(8.6))
    assert column(client, "np6-322-cd", "systemLambda") == [40, 40, 50, 40, 40]
    assert column(client, "np6-905-cd", "settlementPointPrice", location="HB_WEST") == [41]
    assert "2025-07-15T12:08:30" in column(client, "np6-970-cd", "RTDTimestamp")

    span = {"span_start": "2025-07-15T12:09", "span_end": "2025-07-15T12:10"}
    case = act("price_analyst", "cases", ground="i", cause="a", **span)["id"]
    token = act("price_analyst", f"cases/{case}/propose", method="set_failed")["preview"]["token"]
    act("operator", f"cases/{case}/approve", preview=token)
    assert column(client, "sced-failures", "SCEDTimestamp") == ["2025-07-15T12:08:30"]
    assert column(client, "np6-905-cd", "settlementPointPrice", location="HB_WEST") == [40]


def test_an_extra_run_that_misses_its_interval_is_dropped_and_is_no_failure(act, client, clock):
    submit_telemetry(snapshot(), NOON)
    work(clock, NOON)
    clock.now = minutes(4.9)
    act("operator", "sced-runs", reason="Too late")
    submit_telemetry(snapshot(), minutes(4.95))
    work(clock, minutes(5))
    assert [time[11:19] for time in column(client, "np6-322-cd", "time")] == [
        "12:00:00",
        "12:05:00",
    ]
    assert json_rows(client, "sced-failures") == []


def test_binding_prices_never_wait_for_the_projection(client, clock):
    submit_telemetry(snapshot(), NOON)
    work(clock, NOON, Lane.REPORTS)  # it waits for them
    work(clock, NOON, Lane.REALTIME)
    assert (len(json_rows(client, "np6-322-cd")), json_rows(client, "np6-325-cd")) == (1, [])
    work(clock, NOON, Lane.REPORTS)
    assert len(json_rows(client, "np6-325-cd")) == 3
