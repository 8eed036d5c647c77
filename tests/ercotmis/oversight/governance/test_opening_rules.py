"""Until a market's first price, staff can change its rules for today."""

from datetime import date

import pytest

from ercotmis.core.jobs.registry import JOBS
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.mis.notices.models import Notice
from ercotmis.rules.rulebook.in_force import rules_on
from tests import sites
from tests.forms import form_of, say_yes, send, words_of
from tests.markets import NOON
from tests.sites import column, minutes

TODAY = date(2025, 7, 15)


@pytest.fixture
def open_with(market, act, clock):
    def change(name, value, status=None, role="operator"):
        fields = {"name": name, "value": value, "since": TODAY, "reason": "To open on"}
        return act(role, "rules/changes", status, **fields)

    clock.now = NOON
    return change


def test_an_opening_rule_prices_the_first_run_and_then_the_window_closes(open_with, client):
    sites.run(None, lanes=["realtime"])  # a failed run posts no price
    open_with("system_scale", 0.01, 403, role="board")
    open_with("minimum_contingency_mw", 50_000)
    open_with("voll", 3000)
    sites.run(sites.snapshot(), start=minutes(5), lanes=["realtime"])
    (system_lambda,) = column(client, "np6-323-cd", "systemLambda")
    assert column(client, "np6-323-cd", "RTORPA") == [3000 - system_lambda]
    assert "future Operating Day" in str(open_with("voll", 4000, 409))


def test_a_run_that_a_rule_overtakes_is_not_posted(open_with):
    submit_telemetry(sites.snapshot(), NOON)
    commit = JOBS["sced"].prepare(NOON)
    open_with("voll", 3000)
    with pytest.raises(RuntimeError, match="A rule changed"):
        commit(NOON)
    sites.take("sced", NOON)
    assert ScedRun.objects.get().stored_rules().voll == 3000


def test_a_market_can_open_under_the_other_design_after_failed_runs(open_with, client, clock):
    sites.run(None, None, None, lanes=["realtime"])
    clock.now = minutes(12)
    open_with("market_design", "co-optimized")
    notice = Notice.objects.get(category="Market Rules")
    assert "opens under the co-optimized design" in notice.long_description
    sites.run(*[sites.snapshot()] * 4, start=minutes(15), lanes=["realtime"])
    assert len(column(client, "np6-332-cd", "MCPC")) == 4 * 5
    assert column(client, "np6-905-cd", "settlementPointPrice")


def test_a_closed_dam_keeps_its_design(open_with, eve):
    eve.energy()
    eve.at("10:00")
    assert "has closed" in str(open_with("market_design", "co-optimized", 409))


def test_an_opening_factor_replaces_those_posted_ahead(open_with, client):
    sites.take("ordc-upkeep", NOON)
    open_with("reliability_factor", 1.5)
    days = {"from": "2025-07-15", "to": "2025-07-20"}
    assert column(client, "reliability-factor", "reliabilityFactor", **days) == [1.5] * 3


def test_a_bad_value_is_still_refused(open_with):
    assert "must be under" in str(open_with("offer_floor", 6000, 400))


def test_the_pages_offer_it_and_show_what_is_scaled(market, client_for, clock):
    clock.now = NOON
    operator = client_for("operator")
    assert "you can set opening rules" in words_of(operator.get("/rules/"))
    assert form_of(operator.get("/rules/system-scale/"), "change-rule")["since"] == "2025-07-15"
    question = send(operator, "/rules/system-scale/", "change-rule", value="0.01", reason="Small")
    assert "is in force at once" in words_of(question)
    assert "The opening rule is in force" in words_of(say_yes(operator, question))
    assert rules_on(TODAY).minimum_contingency_mw == 30

    assert "This market has 0.01 times ERCOT's size" in words_of(operator.get("/rules/"))
    page = words_of(operator.get("/rules/minimum-contingency-mw/"))
    assert "On 15 Jul 2025 30 MW Since 15 Jul 2025 scaled" in page

    sites.run(sites.snapshot(), lanes=["realtime"])
    assert "opening rules" not in words_of(operator.get("/rules/"))
