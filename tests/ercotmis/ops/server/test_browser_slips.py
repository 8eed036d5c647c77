"""The slips that anyone makes at a form: a double click, a reload, a typo and a long lunch."""

import re

import pytest
from playwright.sync_api import expect

from tests.browsing import Person
from tests.sites import minutes

pytestmark = [pytest.mark.drill, pytest.mark.once]

# Both requests reach the server, as when a page's script has not loaded.
SEND_TWICE = """form => Promise.all([1, 2].map(
    () => fetch(location.href, {method: "POST", body: new FormData(form)}).then(r => r.status)))"""


def test_a_security_admins_slips(site, page):
    site.set_clock(minutes(16))
    site.manage("simulate", "--from", "2025-07-15T12:00", "--to", "2025-07-15T12:05")
    site.serve_pages()
    me = Person(page, site.address)
    me.sign_in("security admin")

    me.open("/account/")
    token_form = page.get_by_role("form", name="Issue a token")
    token_form.get_by_label("Label").fill("clicked twice")
    with page.expect_navigation():
        token_form.get_by_role("button").dblclick()
    me.sees("Copy your new token now")
    page.reload()
    token_form.get_by_label("Label").fill("sent twice")
    assert token_form.evaluate(SEND_TWICE) == [200, 200]
    page.reload()
    for label in ("clicked twice", "sent twice"):
        expect(page.get_by_role("cell", name=label)).to_have_count(1)

    me.open("/alerts/")
    threshold = {"topic": "threshold", "address": "desk@example.com", "above": "100"}
    me.fill("Add the alert", location="hb_nort", **threshold)
    expect(page.get_by_label("Location")).to_be_focused()
    expect(page.locator("small.error")).to_contain_text("Did you mean HB_NORTH")

    page.get_by_label("Location").fill("hb_north")
    page.context.clear_cookies(name="sessionid")
    me.press("Add the alert")
    me.press(re.compile("security admin", re.IGNORECASE))
    me.sees("has not been done yet")
    expect(page.get_by_label("Location")).to_have_value("hb_north")
    me.press("Add the alert")
    me.sees("HB_NORTH at or above $100.00")

    me.open("/users/")
    me.press("Reset access")
    me.press("No, go back")
    expect(page.locator("main")).not_to_contain_text("/invitation/")
    me.press("Reset access")
    me.confirm("will be signed out")
    me.sees(f"{site.address}/invitation/")
