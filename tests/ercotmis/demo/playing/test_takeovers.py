"""Traders playing some of a demo's Resources."""

import pytest

from ercotmis.demo.fleet import fleet
from ercotmis.demo.sending import simulated_entries
from ercotmis.markets.inputs.as_of import owners, snapshot_at
from ercotmis.markets.inputs.entries import offers_at
from pricing import Status
from tests.simulating import THREE_BUSES, base_points, command, july, lmps, run_at

pytestmark = pytest.mark.django_db

FEED = ["demo-feed"]


@pytest.fixture
def case(clock):
    clock.now = july("14T19:00")
    command("prepare_demo", "--case", THREE_BUSES)


def span(first, last):
    return {"starts_at": july(first).isoformat(), "ends_at": july(last).isoformat()}


def offer(act, price):
    entry = {"resource": "G2", "curve": [[0, price], [400, price]], **span("15T12:00", "16T00:00")}
    return act("trader", "submissions/energy-offer-curve", participant="GEN02", **entry)


def plan(act, qse, resource, status, hsl_mw, hours):
    entry = {"kind": "cop", "resource": resource, "status": status, "hsl_mw": hsl_mw, "lsl_mw": 0}
    act("trader", "submissions", participant=qse, entries=[entry | hours])


def price_at(time):
    return offers_at(july(time))["G2"].curve.points[0][1]


def test_a_trader_is_told_that_the_simulation_will_replace_their_offer(case, act):
    (note,) = offer(act, 35)["notes"]
    assert "still submits for G2" in note
    run_at("14T22:50", jobs=FEED)
    assert price_at("15T17:00") == 50


def test_a_played_unit_keeps_its_traders_offer_until_it_is_handed_back(case, act, clock):
    taken = act("trader", "play/take-over", participant="GEN02", resources=["g2"])
    assert taken == {"changed": ["G2"], "unchanged": []}
    assert offer(act, 35)["notes"] == []
    run_at("14T22:50", "15T05:00", jobs=FEED)
    assert not simulated_entries().filter(resource="G2", starts_at__gte=july("15T00:00")).exists()
    run_at("15T17:00")
    assert lmps("15T17:00") == [20, 35, 50]  # the city's is 2 × 35 − 20
    assert base_points("15T17:00") == {"G1": 180, "G2": 120}

    clock.now = july("15T17:00")  # as on a clock that was stepped to that run
    act("operator", "play/hand-back", qse="GEN02")
    run_at("15T17:05", jobs=FEED)
    assert [price_at(time) for time in ("15T18:55", "15T19:00")] == [35, 50]


@pytest.mark.drill
@pytest.mark.once
@pytest.mark.parametrize(("sold", "shown"), [(False, "OFF"), (True, "ON")])
def test_a_played_unit_follows_its_cop_unless_the_dam_committed_it(case, act, clock, sold, shown):
    clock.now = july("14T09:00")
    if sold:
        run_at("14T09:00", jobs=FEED)
    act("operator", "play/take-over", qse="GEN02")
    plan(act, "GEN02", "G2", "OFF", 250, span("15T00:00", "16T00:00"))
    run_at("14T10:00", jobs=["demo-feed", "sced", "day-ahead"])
    run_at("15T17:00", jobs=FEED)
    reading = snapshot_at(july("15T17:00")).resources["G2"]
    assert (reading.status.removesuffix("REG"), reading.hsl_mw) == (shown, 250)


def test_a_trader_sees_and_changes_only_their_own_company(case, act, client_for):
    theirs = act("trader", "play/take-over", 400, "GEN02", resources=["G1"])
    assert "G1 is not a Resource of GEN02" in str(theirs)
    assert "only for GEN02" in str(act("trader", "play/take-over", 400, "GEN02", qse="GEN01"))
    act("viewer", "play/take-over", 403, "GEN02", resources=["G2"])

    trader = client_for("trader", "GEN02")
    page = trader.post("/play/", {"action": "take-over", "resources": "G2"}, follow=True)
    assert "no longer submits for G2" in page.text
    assert "GEN01" not in page.text

    def played(client):
        seats = client.get("/api/v1/play/").json()["results"]
        return {each["resource"]: each["played"] for each in seats}

    assert played(trader) == {"G2": True}
    assert played(client_for("operator")) == {"G1": False, "G2": True}
    assert "GEN01" in client_for("operator").get("/play/?qse=GEN02").text


def test_a_market_of_ones_own_has_nothing_to_take_over(market, act, client_for):
    assert client_for("operator").get("/play/").status_code == 404
    assert "not a demo" in str(act("operator", "play/take-over", 409, qse="ALPHA"))


@pytest.mark.drill
@pytest.mark.once
def test_texas_leaves_played_resources_alone_and_sends_the_others_entries_once(act, clock):
    """These two companies have the loads whose bids show that a day's offers were sent."""
    clock.now = july("14T19:00")
    command("prepare_demo")
    for qse in ("QARMAD", "QBLUEB"):
        act("trader", "play/take-over", participant=qse, qse=qse)
    unit = next(each for each in fleet() if each.qse == "QARMAD" and each.kind == "wind")
    plan(act, "QARMAD", unit.name, "OUT", 0, span("15T12:00", "15T13:00"))

    run_at("15T12:00", jobs=FEED)
    sent = simulated_entries().count()
    run_at("15T12:05", jobs=FEED)
    assert simulated_entries().count() == sent
    owner_of = owners()
    senders = {owner_of[name] for name in simulated_entries().values_list("resource", flat=True)}
    assert senders == set(owner_of.values()) - {"QARMAD", "QBLUEB"}
    assert snapshot_at(july("15T12:05")).resources[unit.name].status is Status.OUT
