"""Running the DAM now, on the two-bus market, whose traders do all the offering."""

from types import SimpleNamespace

import pytest

from ercotmis.core.clock.reading import market_now
from ercotmis.core.jobs.models import Lane
from ercotmis.core.jobs.running import sweep
from ercotmis.demo.clock import early_dam
from ercotmis.demo.models import Takeover
from ercotmis.markets.dayahead.models import DamRun
from ercotmis.settlement.inputs.reports import OBLIGATIONS
from tests import forms
from tests.sites import user

PAGE = "/staff/clock/"


@pytest.fixture
def run_dam(eve, own_clock, act, monkeypatch):
    """It is 02:01 on the eve, before even the obligations are due, and the clock is paused."""
    no_companies = SimpleNamespace(dam_inputs=lambda day, sent_at: [])
    monkeypatch.setattr(early_dam, "simulated_market", lambda: no_companies)
    eve.at("02:01")
    act("operator", "clock/pause")
    return lambda status=None: act("operator", "clock/run-dam", status)


def take_day_ahead_turns():
    list(sweep(Lane.DAYAHEAD, market_now))


def test_it_closes_at_once_and_clears_once_with_its_obligations(eve, run_dam, client_for):
    eve.plan(rrs_mw=50)
    operator = client_for("operator")
    for resource in ("EAST_UNIT", "WEST_UNIT"):
        Takeover.objects.create(resource=resource, taken_at=market_now(), taken_by=user("operator"))
    assert "leave out EAST_UNIT, WEST_UNIT," in forms.send(operator, PAGE, "run-dam-now").text
    eve.energy()
    eve.service("EAST", 100, rrs_price=7)

    question = forms.send(operator, PAGE, "run-dam-now")
    assert "leave out" not in question.text
    assert "for July 16, 2025 will close" in question.text
    forms.say_yes(operator, question)

    assert "closed at 02:01 CDT" in eve.service("EAST", 100, 409, rrs_price=1)["detail"]
    assert "already under way" in run_dam(409)["detail"]
    take_day_ahead_turns()
    prices = dict(eve.first_hour(operator, "np4-190-cd", "settlementPoint", "settlementPointPrice"))
    assert (prices["WEST_RN"], prices["EAST_RN"]) == (20, 50)
    owed = eve.first_hour(operator, OBLIGATIONS.id, "ancillaryType", "obligation")
    assert sum(mw for service, mw in owed if service == "RRS") == 50

    assert "has already cleared. Step the clock past midnight" in run_dam(409)["detail"]
    eve.run("10:00")
    assert [step[0] for step in eve.steps(operator)] == ["test", "dam"]


def test_it_ends_a_wait_for_more_offers(eve, run_dam, client_for):
    eve.plan(rrs_mw=50)
    eve.energy()
    run_dam()
    take_day_ahead_turns()
    assert eve.steps(client_for("operator")) == [("test", "02:01", True), ("dam", "02:35", False)]

    eve.service("EAST", 100, rrs_price=7)
    run_dam()
    take_day_ahead_turns()

    assert ("RRS", 7) in eve.first_hour(client_for(), "np4-188-cd", "ancillaryType", "MCPC")


def test_it_says_why_it_cannot_run(eve, run_dam, act):
    assert "No Plan or offer stands" in run_dam(409)["detail"]
    eve.plan(rrs_mw=50)
    act("operator", "clock/step", by="run")
    assert "A step is under way" in run_dam(409)["detail"]
    eve.operate("abort-dam", day=eve.day, reason="A fault.")
    assert "was aborted" in run_dam(409)["detail"]
    assert not DamRun.objects.exists()
