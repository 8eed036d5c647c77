"""Thresholds on MCPCs, awards and state of charge, on the site of `tests.co_optimizing`."""

import pytest

from ercotmis.dashboard.alerts.delivering import AlertTray
from ercotmis.dashboard.alerts.matching import match_postings
from ercotmis.dashboard.alerts.models import Delivery
from ercotmis.people.participants.models import User
from tests import co_optimizing as site
from tests import sites
from tests.co_optimizing import run, snapshot
from tests.desk import Desk

AWARDS, CHARGE = "sced-as-awards", "sced-state-of-charge"


@pytest.fixture
def watch(db, act, clock):
    site.create_market(battery=True)

    def add(report, location, status=None, qse="ALPHA", **fields):
        fields |= {"topic": "threshold", "address": "a@b.example", "report": report}
        return act("viewer", "alerts", status, qse, location=location, **fields)

    return add


def told(clock, alert):
    match_postings(clock.now)
    return [each.body for each in Delivery.objects.filter(alert=alert["id"]).order_by("pk")]


def test_an_award_that_ends_and_a_low_charge_are_told_to_their_owner_alone(watch, clock):
    ended = watch(AWARDS, "west_unit", column="rrs", below=1)
    low = watch(CHARGE, "BATTERY", below=6)
    # In the second run ALPHA is awarded nothing, and so has no posting of awards.
    run(snapshot(soc_mwh=20), snapshot(soc_mwh=5, west={"rrs_capability_mw": 0.0}))

    [award] = told(clock, ended)
    assert award["time"].startswith("2025-07-15T12:05")
    assert "is 0 MW, which is at or below your threshold of 1 MW" in award["summary"]
    [charge] = told(clock, low)
    assert (charge["column"], charge["value"]) == ("SOC", 5)

    User.objects.filter(participant="ALPHA").update(participant=sites.company("BRAVO"))
    for delivery in Delivery.objects.all():
        assert AlertTray().sender(delivery, clock.now)().line == "The user may no longer see it"


def test_a_threshold_that_cannot_fire_is_refused_and_names_no_rivals_resource(watch):
    rivals = str(watch(CHARGE, "BATTERY", 400, "BRAVO", below=6))
    unknown = str(watch(CHARGE, "NOTHING", 400, "BRAVO", below=6))
    assert rivals.replace("BATTERY", "NOTHING") == unknown
    assert "no battery by the name WEST_UNIT" in str(watch(CHARGE, "WEST_UNIT", 400, below=6))
    assert "Name the service" in str(watch(AWARDS, "WEST_UNIT", 400, below=6))
    assert "can follow MCPC" in str(watch("np6-332-cd", "RRS", 400, column="LMP", above=6))
    assert watch("np6-324-cd", "", above=6)["column"] == "RTRDPA"  # it has no reserve price


def test_an_alert_on_the_other_designs_figure_is_marked(watch, client_for):
    watch("np6-323-cd", "", column="rtorpa", above=6)
    page = client_for("viewer", "ALPHA").get("/alerts/").text
    assert "RTORPA does not exist under the co-optimized design" in page


@pytest.mark.drill
@pytest.mark.once
def test_an_mcpc_and_its_correction_cross_and_link_to_their_explanation(watch, clock, act, client):
    by_run = watch("np6-332-cd", "RRS", above=30)
    settled = watch("np6-331-cd", "RRS", above=33)
    run(*(snapshot((70, 50 + n / 10), soc_mwh=20) for n in range(4)))
    [crossed] = told(clock, by_run)
    assert crossed["price"] == 32
    assert told(clock, settled) == []

    desk = Desk(act)
    desk.open()
    desk.correct("rerun", fixes="west_unit RRS price = $8")
    [corrected] = told(clock, settled)
    assert corrected["summary"].startswith("The corrected price of RRS")
    for body, price in ((crossed, "32.00"), (corrected, "34.00")):
        page = client.get(body["page"]).text
        assert "Why this MCPC?" in page
        assert price in page
