import re

import pytest
from playwright.sync_api import expect

from pricing.rules.market_time import parse_moment
from tests.browsing import Person
from tests.sites import minutes

pytestmark = [pytest.mark.drill, pytest.mark.once]

NOON = ("--from", "2025-07-15T12:00", "--to")


def test_the_dashboard_draws_and_refreshes_itself_keeping_its_zoom(site, page):
    site.manage("simulate", *NOON, "2025-07-15T12:15")
    site.serve_pages()
    page.clock.install()
    page.goto(site.address)
    expect(page.locator("#hubs-chart .scatterlayer .trace")).to_have_count(5)
    plot = page.locator("#hubs-chart .nsewdrag")
    plot.drag_to(plot, target_position={"x": 60, "y": 20}, force=True, steps=5)
    read_chart = "c => [c.layout.xaxis.autorange, c.layout.xaxis.range, c.data[0].y.length]"
    _, zoom, points = page.eval_on_selector("#hubs-chart", read_chart)

    site.manage("simulate", *NOON, "2025-07-15T12:30", "--scenario=sced-failure")
    page.clock.fast_forward("00:30")
    expect(page.locator(".freshness")).to_contain_text("12:30")
    site.wait_for(lambda: page.eval_on_selector("#hubs-chart", read_chart)[2] > points)
    assert page.eval_on_selector("#hubs-chart", read_chart)[:2] == [False, zoom]
    expect(page.locator("#lambda-chart .legend")).to_contain_text("Held after a SCED failure")
    expect(page.locator(".banner.watch")).to_be_visible()


def test_the_analysts_and_the_boards_journeys(site, page):
    site.set_clock(minutes(60))
    site.manage("simulate", *NOON, "2025-07-15T12:45", "--scenario=bad-telemetry")
    site.serve_pages()
    me = Person(page, site.address)

    me.sign_in("price analyst")
    me.follow("Price desk")
    me.sees("Spike against neighbouring runs")
    me.press("Investigate")
    me.sees("2 days, 2 hours left")
    me.fill("Preview a correction", method="set_failed")
    me.sees("6.3(5)(b)")
    me.sees_lines("preview", 6)
    page.get_by_text("Edit the wording").click()
    me.fill("Save the notice", short_description="False limits priced one run")
    me.sees("A second staff member must approve")
    expect(page.get_by_role("button", name="Approve and publish")).to_have_count(0)

    me.sign_in("operator")
    me.follow("Price desk")
    me.follow("Case 1")
    me.press("Approve and publish")
    me.confirm("“False limits priced one run” will go to the market")
    me.sees("The correction is posted")
    me.open("/reports/np6-905-cd/?location=HB_NORTH")
    me.follow("corrected, held")
    me.follow("M-A071525-02")
    me.sees("False limits priced one run")

    site.set_clock(parse_moment("2025-07-21T09:00"))
    me.sign_in("price analyst")
    me.follow("Price desk")
    span = {"span_start": "2025-07-15 12:10", "span_end": "2025-07-15 12:15"}
    me.fill("Open a case", ground="i", cause="c", **span)
    me.sees("What remains is Board review")
    me.fill("Open a case", path="board")  # the refusal left the rest filled in
    me.confirm("Staff cannot withdraw the case from the Board")
    me.fill("Preview a correction", method="set_failed")

    me.sign_in("board")
    me.follow("Board")
    me.sees("Real-Time statements for 15 July 2025")
    me.follow("Review and decide")
    me.fill("Record the decision", finding="significantly_affected", decision="correct")
    me.confirm("will be corrected at once")
    me.follow("Corrections")
    expect(page.locator(".timeline").first.locator("li")).to_have_text(
        [re.compile(step) for step in ("Notice given", "Significantly affected", "Corrected")]
    )

    me.sign_in("trader")
    me.follow("My company")
    expect(page.get_by_role("link", name="M-A071525-02")).to_be_visible()
    me.open("/why/?point=HB_NORTH&time=2025-07-15T12:30")
    me.sees("correction: M-A071525-02")
    page.get_by_text("As it was").click()
    page.get_by_label("A past moment").fill("2025-07-15T12:50")
    me.go(page.locator(".as-of button"))
    expect(page.locator("main")).not_to_contain_text("M-A071525-02")
    me.follow("What has changed since")
    me.sees("M-A071525-02")


def test_a_visitors_a_traders_and_an_admins_journeys(site, page):
    site.set_clock(minutes(16))
    site.manage("simulate", *NOON, "2025-07-15T12:15")
    site.serve_pages()
    me = Person(page, site.address)

    me.open("/")
    me.follow("Map")
    page.get_by_label("Time of day").press("Home")
    expect(page.locator("#map-body h2")).to_contain_text("12:00 CDT")
    node = page.locator("#map-chart .trace").nth(1).locator(".point").last
    node.hover(force=True)
    expect(page.locator("#map-chart .hovertext")).to_contain_text("_RN")
    with page.expect_navigation():
        page.mouse.down()
        page.mouse.up()
    me.check()
    bars = page.locator("#waterfall-chart .waterfalllayer .point")
    expect(bars).to_have_count(3)  # an LMP has no adders
    me.follow("The 15-minute price")
    expect(bars).to_have_count(5)
    me.sees("Sign in for each constraint's share")
    page.get_by_role("button", name="System Lambda").press("Enter")
    expect(page.locator(":popover-open")).to_contain_text("System Lambda")
    page.keyboard.press("Escape")
    me.follow("Over time")
    with page.expect_navigation():
        page.get_by_label("Add a point").fill("HB_WEST")
        page.get_by_label("Add a point").press("Enter")
    me.sees_lines("explorer", 2)
    me.follow("Hour by day")
    expect(page.locator("#explorer-chart .hm")).to_have_count(2)
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert "07/15/2025,13,1,HB_WEST" in download.value.path().read_text()
    me.follow("Reserves")
    for name, value in (("On-Line reserves", "0"), ("Off-Line reserves", "0"), ("Lambda", "100")):
        page.get_by_label(re.compile(f"{name}, [M$]")).first.fill(value)
    me.press("Calculate")
    me.sees("4,900.0000")  # the value of lost load, less lambda
    for link in ("Day ahead", "Notices", "Reports"):
        me.follow(link)
    assert page.evaluate("window.Plotly") is None

    me.sign_in("security admin")
    me.follow("Users")
    me.fill("Invite a user", username="newcomer", role="trader")
    link = re.search(r"/invitation/\S+/", page.get_by_role("status").inner_text())[0]
    page.context.clear_cookies()
    me.open(link)
    for field in page.locator("[type=password]").all():
        field.fill("a long pass phrase")
    me.go(page.locator("main button"))
    me.fill("Sign in", username="newcomer", password="a long pass phrase")
    me.follow("My company")
    me.sees_lines("limits", 5)
    for link in ("Real-time offers", "Day-ahead offers and awards", "newcomer", "Alerts"):
        me.follow(link)
    me.fill("Add the alert", topic="notices", address="desk@example.com")
    me.press("Send a test")
    me.sees("The test was not delivered: This site has no mail server")

    me.sign_in("operator")
    for link in ("Day-ahead process", "Deployments", "Imports", "Control room"):
        me.follow(link)
    wording = {"short_description": "Wind <falls>", "long_description": "Fast."}
    me.fill("Issue a notice", kind="advisory", **wording)
    expect(page.locator(".banner.advisory")).to_contain_text("Wind <falls>")

    me.sign_in("monitor")
    me.open("/reports/sced-base-points/")
    me.follow("Audit log")
    me.sees("SCED Base Points")
