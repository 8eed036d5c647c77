"""A whole case in a real browser, with a wrong file, a changed preview and a double click."""

import pytest
from playwright.sync_api import expect

from tests.browsing import Person
from tests.markets import NOON
from tests.sites import minutes

pytestmark = [pytest.mark.drill, pytest.mark.once]

PASSWORD = "a long pass phrase"
SET_PASSWORDS = f"""
from tests import sites
for role in ("operator", "price_analyst"):
    user = sites.user(role)
    user.set_password("{PASSWORD}")
    user.save()
"""


def signed_in(page, site, role):
    person = Person(page, site.address)
    page.goto(f"{site.address}/login/?next=/staff/cases/")
    page.locator("[name=username]").fill(role)
    page.locator("[name=password]").fill(PASSWORD)
    person.go(page.locator("main form button"))
    return person


def upload(me, text):
    file = {"name": "prices.csv", "mimeType": "text/csv", "buffer": text.encode()}
    me.page.locator("[name=file]").set_input_files(file)
    me.press("Preview a correction")


def test_a_case_from_its_opening_to_its_public_prices(site, page):
    """The runs from 12:00 to 12:15 are at $23 to $26, so the interval's price is $24."""
    site.set_clock(minutes(16))
    site.create_two_buses(NOON.isoformat(), past_runs=4)
    site.must("shell", "--no-imports", "--command", SET_PASSWORDS)
    site.serve_pages()
    analyst = signed_in(page, site, "price_analyst")

    span = {"span_start": "15 Jul 2025, 12:05", "span_end": "15 Jul 2025, 12:01"}
    analyst.fill("Open a case", ground="ii", cause="b", **span)
    expect(page.locator("label", has=page.locator("[name=span_end]"))).to_contain_text("must end")
    analyst.fill("Open a case", span_end="15 Jul 2025, 12:10")
    analyst.sees("Next: Tell the market")
    analyst.press("Announce the investigation")
    analyst.sees("2 days, 3 hours left")

    page.locator("[name=method]").select_option("upload")
    expect(page.locator("[name=fixes]")).to_be_hidden()
    with page.expect_download() as download:
        page.get_by_role("link", name="NP6-788-CD as CSV").click()
    lmps = download.value.path().read_text()
    upload(analyst, lmps)
    expect(page.locator("label", has=page.locator("[name=file]"))).to_contain_text("no price")
    upload(analyst, lmps.replace("EAST_RN,24.00", "EAST_RN,300"))  # a slip for 30
    page.get_by_text("Edit the wording").click()
    analyst.fill("Save the notice", short_description="One LMP was posted wrongly")

    phone = page.context.browser.new_page(viewport={"width": 390, "height": 800})
    operator = signed_in(phone, site, "operator")
    operator.sees("Next: Approve and publish")
    operator.follow("Case 1")
    operator.sees("300.00")
    assert phone.evaluate("document.documentElement.scrollWidth") == 390
    operator.press("Approve and publish")

    page.get_by_text("in place of this one").click()
    upload(analyst, lmps.replace("EAST_RN,24.00", "EAST_RN,30"))
    analyst.sees("The edited notice is kept")
    operator.confirm("will be corrected at once")
    operator.sees("The preview has changed since you last saw it")
    expect(phone.locator("main table").first).to_contain_text("+6.00")
    operator.press("Approve and publish")
    # The page's script would swallow the second click, and it is the site that is on trial.
    phone.evaluate("addEventListener('submit', (event) => event.stopPropagation(), true)")
    phone.get_by_role("button", name="Yes, go ahead").dblclick(delay=20)
    operator.sees("The correction is posted")
    expect(phone.locator("main")).not_to_contain_text("already been corrected")
    assert [each["id"] for each in site.results("notices/")] == ["M-A071525-02", "M-A071525-01"]

    operator.follow("Prices before and after")
    # The interval's price is now (23 + 30 + 25) / 3.
    expect(phone.locator("tbody tr td.number")).to_have_text(["24.00", "26.00", "+2.00"])
    operator.follow("History")
    operator.follow("M-A071525-02")
    operator.sees("One LMP was posted wrongly")
    operator.follow("Prices before and after")
    operator.sees("1 price corrected in NP6-905-CD")
