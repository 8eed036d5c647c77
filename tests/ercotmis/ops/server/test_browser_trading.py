import csv

import pytest
from playwright.sync_api import expect

from tests.browsing import Person
from tests.sites import minutes

pytestmark = [pytest.mark.drill, pytest.mark.once]

PASSWORD = "a long pass phrase"
GIVE_A_PASSWORD = f"""
from tests.sites import user

trader = user("trader", "ALPHA")
trader.set_password({PASSWORD!r})
trader.save()
"""


def test_a_trader_edits_copies_uploads_and_cancels(site, page, tmp_path):
    site.env["ERCOTMIS_HTTPS"] = "off"
    site.set_clock(minutes(-175))  # 09:05, before tomorrow's DAM closes
    site.create_two_buses(minutes(60).isoformat(), dam=True)
    site.must("shell", "--no-imports", "--command", GIVE_A_PASSWORD)
    site.serve_pages()
    me = Person(page, site.address)
    me.open("/login/?next=/offers/?market=day_ahead")
    me.fill("Sign in", username="alpha_trader", password=PASSWORD)

    def cell(hour):
        return page.locator(f"#cell-1-{hour}")

    me.sees("The DAM closes at 10:00")
    assert "EAST_UNIT" not in page.content()
    cell(7).press("ArrowRight")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    me.sees("WEST_UNIT, hour ending 8")
    me.sees_lines("curve", 3)  # between its LSL and its HSL
    expect(cell(8)).to_have_attribute("aria-current", "true")

    me.fill("Submit a Three-Part Supply Offer", curve="0, 30\n1000, 25")
    expect(page.locator("label", has=page.locator("textarea"))).to_contain_text("falls from $30")
    me.fill("Submit a Three-Part Supply Offer", curve="0, 30\n1000, 45")
    expect(cell(8)).to_contain_text("$45")

    page.set_viewport_size({"width": 390, "height": 800})
    me.fill("Copy to other hours", resources="west_unit", hours="17-18")
    me.confirm("Three-Part Supply Offer in 2 hours")
    expect(cell(18)).to_contain_text("$45")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    me.go(cell(12))
    me.press("Cancel")
    me.confirm("This cancels Three-Part Supply Offer of WEST_UNIT in hour ending 12 of 16 July")
    me.sees("Gaps that can be filled now 1")

    page.set_viewport_size({"width": 1280, "height": 800})
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the open hours").click()
    rows = list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))

    def upload_with_first_hsl(hsl):
        rows[1][rows[0].index("HSL")] = hsl
        with (tmp_path / "offers.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        page.locator("[type=file]").set_input_files(tmp_path / "offers.csv")
        me.fill("Upload a file")

    upload_with_first_hsl("nine hundred")
    me.sees("Row 2: WEST_UNIT, HSL")
    upload_with_first_hsl("900")
    me.confirm("different figures: COP in 1 hour")
    expect(cell(1)).to_contain_text("900")

    me.follow("Day-ahead offers and awards")
    me.fill("Cancel an offer or bid", kind="as_offer", name="west_unit")
    me.sees("On that day you have: Three-Part Supply Offer of WEST_UNIT")
    expect(page.locator("main")).not_to_contain_text("Accepted")

    page.clock.install()
    me.follow("By Resource and hour")
    site.set_clock(minutes(-119))
    page.clock.fast_forward("01:01")  # the grid refreshes itself
    me.sees("Since 10:00 CDT on 15 July")
    expect(page.locator(".by-hour td.gap")).to_have_count(0)
