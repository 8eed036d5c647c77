import pytest
from playwright.sync_api import expect

from tests.browsing import Person
from tests.sites import minutes

pytestmark = [pytest.mark.drill, pytest.mark.once]

NOON = ("--from", "2025-07-15T12:00", "--to", "2025-07-15T12:15")


def search(me, words):
    box = me.page.get_by_role("searchbox", name="Search points")
    box.fill(words)
    with me.page.expect_navigation():
        box.press("Enter")
    me.check()


def test_a_newcomer_finds_things_and_an_operator_changes_a_rule(site, page):
    site.set_clock(minutes(60))
    site.must("simulate", *NOON)
    site.serve_pages()
    me = Person(page, site.address)

    page.set_viewport_size({"width": 390, "height": 800})
    me.open("/public/?as_of=2025-07-15T12:20")
    search(me, "hb_wset")
    me.sees("Did you mean HB_WEST")
    search(me, "Wind west")
    me.sees("Resource Node · Wind (by its name)")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    search(me, "west hub")
    me.follow("HB_WEST")
    me.sees("As it stood at 12:20")
    me.sees("HB_WEST")
    search(me, "12302")
    me.follow("SCED Shadow Prices and Binding Transmission Constraints")
    me.sees("As it stood at 12:20")

    page.set_viewport_size({"width": 1200, "height": 800})
    me.sign_in("price analyst")
    assert page.locator(".masthead").bounding_box()["height"] < 60  # the box shares its one row
    search(me, "lost load")
    me.follow("Value of Lost Load (VOLL)")
    me.fill("Change this rule", value="nine thousand", since="2025-07-20", reason="By order")
    expect(page.locator("label", has_text="New value, $/MWh")).to_contain_text("Write a number")
    me.fill("Change this rule", value="90,000")
    me.sees("5 or more times larger")
    me.press("No, go back")
    me.fill("Change this rule", value="9,000")
    me.confirm("It will be: 9,000 $/MWh")
    me.sees("the market has been told")

    search(me, "voll change")
    me.follow("Rule change from July 20, 2025: Value of Lost Load (VOLL)")
    me.sees("It was to be: 5,000 $/MWh")
    me.open("/rules/")
    me.sees("Coming changes")
