"""An operator strikes an entry."""

from unittest.mock import patch

import pytest

from ercotmis.markets.dayahead.models import DamRun
from ercotmis.markets.inputs.models import Entry, Strike
from ercotmis.markets.strikes import striking
from ercotmis.people.participants.models import AuditEntry
from pricing import EnergyBid
from tests import sites

HUGE_BID = EnergyBid(((1e6, 5000),))


def test_a_bid_struck_after_the_close_is_left_out_and_the_one_it_replaced_stays_gone(
    eve, plant, client, client_for
):
    eve.energy()
    plant("ALPHA", "WEST_RN", "dam_energy_bid", EnergyBid(((5000, 4000),)), "X")
    plant("ALPHA", "WEST_RN", "dam_energy_bid", HUGE_BID, "X")
    eve.at("10:02")
    found = client_for("operator").get("/api/v1/entries/", {"qse": "alpha", "resource": "WEST_RN"})
    newest = found.json()["results"][0]
    assert (newest["values"]["curve"], newest["struck_at"]) == ([[1e6, 5000]], None)
    route = f"entries/{newest['id']}/strike"
    assert eve.act("operator", route, reason="Too large.")["struck_by"] == "operator"
    eve.act("operator", route, 409, reason="Again.")

    eve.run("10:00")  # as a worker does that was solving when the strike landed
    assert not DamRun.objects.exists()
    eve.run("10:05")
    prices = dict(eve.first_hour(client, "np4-190-cd", "settlementPoint", "settlementPointPrice"))
    assert prices["WEST_RN"] == 20
    assert sites.column(client_for("viewer", "ALPHA"), "struck-entries", "reason") == ["Too large."]
    assert AuditEntry.objects.get(action="struck an entry").actor.username == "operator"


def test_the_page_strikes_a_receipts_like_entries_together(eve, client_for):
    plan = {"kind": "cop", "resource": "WEST_UNIT", "status": "ON", "hsl_mw": 100, "lsl_mw": 0}
    spans = [
        {"starts_at": f"{eve.day}T0{n}:00", "ends_at": f"{eve.day}T0{n + 1}:00"} for n in (1, 2)
    ]
    eve.act("trader", "submissions", None, "ALPHA", entries=[plan | span for span in spans])
    operator, form = client_for("operator"), {"action": "strike-entry"}
    form["subject"] = Entry.objects.latest("pk").pk
    assert operator.post("/staff/entries/", form).status_code == 400
    form |= {"reason": "An <extra> zero.", "with_like_entries": "true"}
    page = operator.post("/staff/entries/", form, follow=True).text
    assert page.count("An &lt;extra&gt; zero.") == Strike.objects.count() == 2
    assert sites.column(operator, "struck-entries", "entryNumber") == [1, 2]


def test_a_long_strike_that_is_interrupted_can_be_made_again(eve, client_for, monkeypatch):
    plan = {"kind": "cop", "resource": "WEST_UNIT", "status": "ON", "hsl_mw": 100, "lsl_mw": 0}
    spans = [
        {"starts_at": f"{eve.day}T0{n}:00", "ends_at": f"{eve.day}T0{n + 1}:00"} for n in range(5)
    ]
    eve.act("trader", "submissions", None, "ALPHA", entries=[plan | span for span in spans])
    entry = Entry.objects.order_by("-pk")[4]
    route, fields = f"entries/{entry.pk}/strike", {"reason": "No.", "with_like_entries": True}
    monkeypatch.setattr(striking, "_STRUCK_AT_ONCE", 2)
    with (
        patch.object(striking, "record_step", side_effect=[None, ConnectionError]),
        pytest.raises(ConnectionError),
    ):
        eve.act("operator", route, **fields)
    operator = client_for("operator")
    assert len(sites.column(operator, "struck-entries", "name")) == Strike.objects.count() == 2

    eve.act("operator", route, **fields)
    assert sites.column(operator, "struck-entries", "entryNumber") == [1, 2, 3, 4, 5]
    assert Strike.objects.count() == 5


def test_only_operators_strike_and_only_staff_list(eve, plant, client_for):
    route = f"entries/{plant('ALPHA', 'WEST_RN', 'dam_energy_bid', HUGE_BID, 'X').pk}/strike"
    eve.act("trader", route, 403, "ALPHA", reason="Mine.")
    eve.act("monitor", route, 403, reason="Theirs.")
    for address in ("/api/v1/entries/", "/staff/entries/"):
        assert client_for("trader", "ALPHA").get(address).status_code == 403
        assert client_for("monitor").get(address).status_code == 200
    assert AuditEntry.objects.filter(action="read Certified data").count() == 2
    cancellation = plant("ALPHA", "WEST_RN", "dam_energy_bid", None, "X")
    eve.act("operator", f"entries/{cancellation.pk}/strike", 409, reason="Nothing.")
