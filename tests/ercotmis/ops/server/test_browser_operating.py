"""An operator and a trader, each with a tab open, while SCED is failing."""

import re

import pytest
from playwright.sync_api import expect

from tests.browsing import Person
from tests.sites import minutes

pytestmark = [pytest.mark.drill, pytest.mark.once]

_CREATE = """
from tests.drills.two_buses import create
from tests import sites

create("2025-07-15T17:00:00+00:00", past_runs=1)
for user in (sites.user("operator"), sites.user("trader", "BRAVO")):
    user.set_password("a long pass phrase")
    user.save()
"""


def signed_in(page, site, username):
    page.clock.install()
    person = Person(page, site.address)
    person.open("/login/")
    person.fill("Sign in", username=username, password="a long pass phrase")
    return person


def after_a_refresh(person):
    person.page.clock.fast_forward("00:10")
    return person.page


def test_instructions_and_answers_cross_between_open_tabs_without_disturbing_typing(site, page):
    site.set_clock(minutes(1))
    site.must("shell", "--no-imports", "--command", _CREATE)
    site.serve_pages()
    operator = signed_in(page, site, "operator")
    trader = signed_in(page.context.browser.new_page(), site, "bravo_trader")
    trader.open("/notices/")

    operator.open("/staff/control-room/")
    operator.sees("Last SCED run")
    expect(page.get_by_text("Issue one Emergency Base Point").first).to_be_hidden()
    words = {"short_description": "SCED is stuck", "long_description": "Stand by"}
    operator.fill("Issue a notice", kind="watch", cause="g", **words)
    page.get_by_text("Log a Hotline call").first.click()
    page.get_by_label("What they were told").fill("Stand by")
    with page.expect_navigation():
        page.get_by_role("button", name="Log a Hotline call").dblclick()
    page.reload()
    expect(page.locator(".timeline li")).to_have_count(1)
    terms = {"last_day": "2025-07-16", "due_at": "14:00", "question": "Firm gas?"}
    operator.fill("Request fuel information", qse="bravo", **terms)
    operator.open("/staff/control-room/")
    operator.fill("Issue one Emergency Base Point", resource="east_unit", mw="1200")
    operator.sees("EAST_UNIT can run from 0 to 1,000 MW")
    operator.fill("Issue one Emergency Base Point", mw="120")

    strip = after_a_refresh(trader).locator(".news")
    expect(strip).to_contain_text("Emergency Base Point of 120 MW for EAST_UNIT")
    expect(trader.page).to_have_title(re.compile(r"^\(2\) Notices"))
    trader.go(strip.get_by_role("link", name="To acknowledge"))

    page.get_by_text("Run SCED now").first.click()
    reason = page.get_by_role("form", name="Run SCED now").get_by_label("Reason")
    reason.press_sequentially("Telemetry is")
    trader.press("Acknowledge")
    expect(after_a_refresh(operator).locator("#measures")).to_contain_text("1 of 1")
    page.keyboard.type(" back")
    expect(reason).to_have_value("Telemetry is back")

    answer = trader.page.get_by_role("form", name="Send the answer").locator("textarea")
    answer.press_sequentially("Three days")
    operator.press("Withdraw")
    operator.confirm("1 QSE will be told that it no longer applies")
    expect(after_a_refresh(trader).locator(".news")).to_contain_text("Withdrawn")
    trader.sees("It no longer applies, and needs no answer")
    trader.page.keyboard.type(" of gas")
    trader.press("Send the answer")
    trader.sees("Three days of gas")
    expect(after_a_refresh(operator).locator("#unanswered")).to_have_count(0)

    page.set_viewport_size({"width": 390, "height": 844})
    operator.open("/staff/deployments/")
    operator.fill("Deploy", category="load_shed", mw="4,000", reason="A slip of a digit")
    operator.confirm("4,000 MW is more than the system's load of 100 MW")
    recall = after_a_refresh(operator).get_by_role("button", name="Recall").bounding_box()
    assert recall["x"] + recall["width"] <= 390

    operator.open("/staff/audit/")
    page.get_by_label("Who").fill("BRAVO_TRADER")
    operator.press("Filter")
    expect(page.locator("#rows tbody tr").first).to_contain_text("Answered a fuel request")
    expect(page.locator("#rows")).not_to_contain_text("Withdrew")
