"""A view keeps its meaning, "Live" means live, and the staff menu fits, in a real browser."""

import os
import signal

import pytest
from playwright.sync_api import expect

from tests.browsing import Person
from tests.markets import NOON
from tests.sites import minutes

pytestmark = [pytest.mark.drill, pytest.mark.once]

PASSWORD = "a long pass phrase"
SET_PASSWORD = f"""
from tests import sites
operator = sites.user("operator")
operator.set_password("{PASSWORD}")
operator.save()
"""


@pytest.fixture
def running(site):
    """Runs from 12:00 to 12:15, at $23 to $26. So the interval's price is $24."""
    site.set_clock(minutes(15))
    site.create_two_buses(NOON.isoformat(), past_runs=4)
    site.must("shell", "--no-imports", "--command", SET_PASSWORD)
    site.set_clock(minutes(15.1))
    site.serve_pages()
    return site


def test_a_page_is_live_only_while_it_is_being_refreshed(running, page):
    page = page.context.browser.new_page()  # whose failed requests are expected
    page.clock.install()
    page.goto(running.address)
    pill, strip = page.locator(".freshness"), page.locator("#not-live")

    def after_a_while_it_is(words, why=None):
        page.clock.fast_forward("00:31")
        expect(pill).to_contain_text(words)
        expect(strip).to_contain_text(why) if why else expect(strip).to_be_hidden()
        assert pill.evaluate("pill => pill.classList.contains('stale')") == bool(why)

    after_a_while_it_is("Live: SCED run of 12:15")
    page.route("**/*", lambda route: route.fulfill(status=503))
    after_a_while_it_is("Not live", "answered with error 503")
    page.unroute("**/*")
    after_a_while_it_is("Live: SCED run")

    os.killpg(running.process.pid, signal.SIGSTOP)  # so a request is neither answered nor refused
    after_a_while_it_is("Not live", "Waiting for the site")
    os.killpg(running.process.pid, signal.SIGCONT)
    expect(pill).to_contain_text("Live: SCED run")
    expect(strip).to_be_hidden()

    to_log_in = {"Location": "/login/"}  # as a page does whose session has ended
    page.route("**/*", lambda route: route.fulfill(status=302, headers=to_log_in))
    after_a_while_it_is("Not live", "session may have ended")
    expect(page.locator("[type=password]")).to_have_count(0)
    page.unroute("**/*")

    running.stop()
    after_a_while_it_is("Not live", "The site is not answering")


def test_an_operator_looks_back_mistypes_and_uses_the_menu(running, page):
    me = Person(page, running.address)
    page.set_viewport_size({"width": 1200, "height": 800})
    me.open("/why/")
    page.get_by_text("As it was").click()
    page.get_by_label("A past moment").fill("2025-07-15T12:15")
    me.go(page.locator(".as-of button"))

    point = page.get_by_label("Settlement Point")
    point.fill("hb_wets")
    me.press("Show")
    expect(page.locator("label", has=point)).to_contain_text("Did you mean HB_WEST")
    expect(point).to_have_value("hb_wets")
    expect(page.locator(".tiles")).to_have_count(0)
    point.fill("hb_west")
    me.press("Show")
    me.sees("HB_WEST, from 12:00 to 12:15")
    me.sees("24.00")

    me.go(page.locator(".session a"))
    me.fill("Sign in", username="operator", password=PASSWORD)
    for link in ("Notices", "Day ahead"):
        me.follow(link)
    expect(point).to_have_value("HB_WEST")
    expect(page.locator(".looking-back")).to_contain_text("15 Jul 2025, as of 12:15")
    me.follow("Back to the latest")
    expect(page.locator(".looking-back")).to_have_count(0)

    menu = page.get_by_role("navigation", name="Your work")
    assert menu.bounding_box()["height"] < 40  # one row
    for width in (1200, 390):
        page.set_viewport_size({"width": width, "height": 800})
        for group in menu.locator("details").all():
            group.locator("summary").press("Enter")
            for each in menu.locator("a:visible, summary").all():
                expect(each).to_be_in_viewport(ratio=1)
            page.keyboard.press("Escape")
            expect(group.locator("a").first).to_be_hidden()
    menu.get_by_text("Oversight").press("Enter")
    page.keyboard.press("Tab")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert page.url.endswith("/board/")
