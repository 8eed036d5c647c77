"""Deployments entered in error, and load that relays trip.

WEST_UNIT offers 0 to 1,000 MW from $20 to $60 and serves 500 MW, so each 100 MW added is $4.
"""

import pytest

from ercotmis.oversight.corrections.models import Flag
from ercotmis.people.participants.models import AuditEntry
from pricing import LoadStatus
from tests import sites
from tests.ercotmis.markets.realtime.test_deployments import _sloped, deploy, snapshot  # noqa: F401
from tests.forms import say_yes, send
from tests.markets import load_telemetry
from tests.sites import column, minutes


def sced(minute, **changes):
    sites.submit_telemetry(snapshot(**changes), minutes(minute))
    sites.take("sced", minutes(minute))


def adders(client):
    return column(client, "np6-323-cd", "RTORDPA")


def step(act, order, name, status=None, role="operator", **fields):
    return act(role, f"deployments/{order['id']}/{name}", status, **fields)


def test_a_voided_deployment_leaves_no_load_to_restore(act, client, client_for, clock):
    clock.now = minutes(1)
    order = deploy(act, "ers", name="A", mw=9000)
    clock.now = minutes(1 + 2 / 60)
    step(act, order, "recall")
    step(act, order, "void", 403, role="price_analyst", reason="Not theirs to do")
    step(act, order, "void", 400)  # it needs a reason

    operator = client_for("operator")
    asked = send(operator, "/staff/deployments/", "void-deployment", order["id"], reason="Meant 90")
    assert "Meant 90" in say_yes(operator, asked).text
    sced(5)
    assert (adders(client), column(client, "np6-323-cd", "RTDERS")) == ([0], [0])
    assert operator.get("/api/v1/deployments/").json()["results"][0]["state"] == "voided"
    assert "Meant 90" in AuditEntry.objects.get(action="voided a deployment").detail
    assert not Flag.objects.exists()
    step(act, order, "void", 409, reason="Again")
    assert deploy(act, "ers", name="A", mw=90)["id"] != order["id"]


def test_runs_priced_with_it_stand_until_a_correction_leaves_it_out(act, desk, client, clock):
    deploy(act, "blt", name="HONEST", mw=100)
    order = deploy(act, "ers", name="A", mw=200)
    sced(0)
    sced(5)
    clock.now = minutes(6)
    fix = f"{order['id']} deployment = void"
    desk.open("12:00", "12:05")
    assert "has not been voided" in desk.propose("rerun", 400, fixes=fix)["detail"]
    step(act, order, "void", reason="Wrong group")
    sced(10)
    assert adders(client) == [12, 12, 4]

    assert [flag.timestamp for flag in Flag.objects.all()] == [minutes(5), minutes(0)]
    assert fix in Flag.objects.first().detail
    desk.id = act("price_analyst", f"flags/{Flag.objects.first().pk}/investigate")["id"]
    assert desk.correct("rerun", fixes=fix)["paragraphs"] == ["a"]
    assert adders(client) == [4, 4, 4]


def test_a_preview_names_a_voided_deployment_that_its_fixes_leave_in(act, desk, clock):
    first, second = (deploy(act, "ers", name=name, mw=100) for name in "AB")
    sced(0)
    clock.now = minutes(1)
    for order in (first, second):
        step(act, order, "void", reason="A drill")
    desk.open("12:00", "12:05")
    fixes = [f"{order['id']} deployment = void" for order in (first, second)]

    (remark,) = desk.propose("rerun", fixes=fixes[0])["impact"]["remarks"]
    assert remark.endswith(f"add the fix: {fixes[1]}")
    assert not desk.propose("rerun", fixes="\n".join(fixes))["impact"]["remarks"]


def test_one_instruction_can_be_voided_and_the_rest_stand(act, client, clock):
    order = deploy(act, "ers", name="A", mw=100)
    for minute, mw in ((1, 9000), (2, 200)):
        clock.now = minutes(minute)
        step(act, order, "change", mw=mw)
    refusal = step(act, order, "void", 400, reason="?", mw=900)
    assert "only of 100 MW, 9,000 MW and 200 MW" in refusal["detail"]
    assert step(act, order, "void", reason="A slip", mw=9000)["state"] == "deployed"
    sced(5)
    assert adders(client) == [8]


def test_voiding_a_commitment_tells_its_qse(act, client_for, clock):
    order = deploy(act, "ruc", name="EAST_UNIT")
    clock.now = minutes(1)
    step(act, order, "void", reason="Wrong unit")
    told = column(client_for("viewer", "BRAVO"), "deployment-instructions", "deployed")
    assert told == [True, False]


def mill(mw, status=LoadStatus.ONRL, rrs_mw=100):
    reading = load_telemetry(status=status, consumption_mw=mw, rrs_mw=rrs_mw)
    return {"MILL": reading, "MINE": load_telemetry(status=LoadStatus.OUTL)}


def test_load_that_a_relay_trips_is_added_back_at_once_and_until_it_returns(client):
    sites.add_loads()
    for number, mw in enumerate((100, 0, 0, 75, 100, 50)):
        sced(5 * number, load_resources=mill(mw))
    assert column(client, "np6-323-cd", "RTDNCLR") == [0, 100, 100, 25, 0, 0]
    assert adders(client) == [0, 4, 4, 1, 0, 0]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (mill(100, rrs_mw=0), mill(0, rrs_mw=0)),  # no relay was armed
        (mill(100), mill(0, LoadStatus.OUTL)),
        (mill(0, LoadStatus.OUTL), mill(0)),
    ],
)
def test_a_load_that_stops_of_itself_is_not_added_back(client, before, after):
    sites.add_loads()
    sced(0, load_resources=before)
    sced(5, load_resources=after)
    assert adders(client) == [0, 0]


@pytest.mark.parametrize(("minute", "adder"), [(60, 0), (30, 4)])
def test_a_load_may_stop_as_its_rrs_ends_with_the_hour(client, minute, adder):
    sites.add_loads()
    sced(minute - 5, load_resources=mill(100))
    sced(minute, load_resources=mill(0, rrs_mw=0))
    assert adders(client) == [0, adder]


def test_a_voided_trip_is_not_found_again(act, client, client_for, clock):
    sites.add_loads()
    sced(0, load_resources=mill(0))
    (trip,) = client_for("operator").get("/api/v1/deployments/").json()["results"]
    assert (trip["by_relay"], trip["mw"]) == (True, 100)
    clock.now = minutes(1)
    step(act, trip, "void", reason="Its meter failed")
    sced(5, load_resources=mill(0))
    assert adders(client) == [4, 0]
