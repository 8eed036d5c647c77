"""Switching the market design on a running site, from the rule's page and over REST."""

import html

import pytest

from ercotmis.mis.notices.models import Notice
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from tests import co_optimizing, sites
from tests.forms import form_of, say_yes, send

PAGE = "/rules/market-design/"


def switch(act, design, since, status=None):
    fields = {"name": "market_design", "value": design, "since": since, "reason": "Ordered"}
    return act("operator", "rules/changes", status, **fields)


def ask(operator, design, since):
    return send(operator, PAGE, "change-rule", value=design, since=since, reason="Ordered")


def test_a_switch_is_announced_and_is_refused_once_that_days_dam_has_closed(eve, act):
    eve.plan(rrs_mw=30)
    eve.at("10:00")
    refusal = str(switch(act, CO_OPTIMIZED, eve.day, 409))
    assert "the DAM for July 16, 2025 has closed. The earliest day is 2025-07-17" in refusal

    eve.at("09:59")
    switch(act, CO_OPTIMIZED, eve.day)
    assert design_name_on(eve.day) == CO_OPTIMIZED
    notice = Notice.objects.get(category="Market Rules").long_description
    assert "The DAM that runs on July 15, 2025 is the first under this design" in notice
    assert "capped at 2,000 $/MWh" in notice
    assert notice.startswith("It will be: Co-optimized\n\nIt was to be: ORDC")

    eve.at("10:00")
    switch(act, ORDC, eve.day, 409)
    switch(act, ORDC, "2025-07-17")
    assert "ECRS, AS-only offers and the demand curves end" in (
        Notice.objects.filter(category="Market Rules").latest("pk").long_description
    )


def test_no_rule_may_leave_a_posted_plan_that_cannot_be_cut_into_curves(eve, act):
    """Nine tenths of 400 MW of Reg-Up are more than a level of 300 MW."""
    level = {"name": "minimum_contingency_mw", "since": eve.day, "reason": "A small market"}
    eve.plan(reg_up_mw=400)
    act("operator", "rules/changes", value=300, **level)
    refusal = str(switch(act, CO_OPTIMIZED, eve.day, 400))
    assert "the Plan is too large for the minimum contingency level of 300 MW" in refusal
    assert design_name_on(eve.day) == ORDC

    act("operator", "rules/changes", value=500, **level)
    switch(act, CO_OPTIMIZED, eve.day)
    act("operator", "rules/changes", 400, value=300, **level)
    act("operator", "rules/changes", 400, value=0, **level | {"since": "2025-08-01"})


@pytest.mark.drill
@pytest.mark.once
def test_staff_are_told_what_stands_and_the_first_dam_clears_on_it(eve, client_for):
    operator = client_for("operator")
    question = html.unescape(ask(operator, CO_OPTIMIZED, eve.day).text)
    assert "There is no Ancillary Service Plan" in question
    assert "It is over a fifth of the load" in question

    eve.plan(rrs_mw=60)
    eve.energy()
    eve.cop("WEST_UNIT", "ALPHA", 1000, status="ONREG", reg_up_mw=10)
    eve.service("WEST", 100, rrs_price=4)
    eve.service("EAST", 100, rrs_price=2500)
    sites.offer("EAST", 3000)
    asked = ask(operator, CO_OPTIMIZED, eve.day)
    for doubt in (
        "The Plan has no ECRS",
        "The upward Plans total 60 MW at most, which calls for about 20 to 30 MW",
        "1 Resource has an offer or bid for that day above the real-time cap",
        "1 Resource has a COP for that day in the other design's terms",
    ):
        assert doubt in html.unescape(asked.text)
    assert "_UNIT" not in asked.text
    assert "The rule changes on July 16, 2025" in say_yes(operator, asked).text

    co_optimizing.set_rule("minimum_contingency_mw", 30, eve.day)
    eve.run("10:00")
    mcpcs = dict(eve.first_hour(operator, "np4-188-cd", "ancillaryType", "MCPC"))
    assert mcpcs["RRS"] == 4
    assert "ECRS" in mcpcs
    assert "17 Jul 2025 or later" in operator.get(PAGE).text
    assert form_of(operator.get(PAGE), "change-rule")["value"] == CO_OPTIMIZED


@pytest.mark.drill
@pytest.mark.once
def test_switching_back_leaves_out_what_only_co_optimization_has(eve, client_for):
    operator = client_for("operator")
    co_optimizing.set_rule("market_design", CO_OPTIMIZED)
    eve.plan(rrs_mw=60, ecrs_mw=20)
    eve.energy()
    eve.service("WEST", 100, rrs_price=4, ecrs_price=1)
    eve.send("BRAVO", "as-only-offer", service="RRS", mw=60, price=1)
    asked = ask(operator, ORDC, eve.day)
    assert "Plan has ECRS, which will not be bought" in asked.text
    assert "1 AS-only offer for that day will not be used" in asked.text
    say_yes(operator, asked)

    eve.run("10:00")
    mcpcs = dict(eve.first_hour(operator, "np4-188-cd", "ancillaryType", "MCPC"))
    assert mcpcs["RRS"] == 4
    assert "ECRS" not in mcpcs
    assert eve.first_hour(operator, "dam-as-awards", "ancillaryType", "MW") == [("RRS", 60)]
    assert "has no ORDC" in operator.get("/staff/ordc/").text
