"""Statements as a participant and as staff read them. The amounts are `settling`'s, by hand."""

from datetime import timedelta

import polars as pl
import pytest

from ercotmis.dashboard.statements import line_list
from ercotmis.dashboard.statements.selection import RESOURCE_OR_PLACE
from ercotmis.people.participants.models import AuditEntry
from ercotmis.settlement.statements.estimates import post_estimate
from ercotmis.settlement.statements.models import ResettlementTrigger, Statement
from ercotmis.settlement.statements.resettling import order_resettlement
from pricing.rules.market_time import HOUR, operating_day, parse_moment
from pricing.statements.lines import StatementKind
from tests import settling, sites
from tests.charted import chart
from tests.crawling import visit
from tests.markets import NOON

pytestmark = pytest.mark.drill

DAY = "/statements/day/?day=2025-07-15"
LINES = "/statements/lines/?day=2025-07-15"


def open_line(client, charge, choices="", lines=LINES):
    return visit(client, visit(client, f"{lines}&charge={charge}{choices}").way(charge).address)


def price_links(page):
    """The point, time and type of each link to /why/."""
    queries = [way.query for way in page.ways if way.path == "/why/"]
    return [(each["point"], each["time"][11:], each.get("type")) for each in queries]


def test_a_trader_goes_from_the_month_to_a_lines_formula_and_its_price(issued, client_for):
    a = client_for("trader", "A")
    month = visit(a, "/statements/")
    assert "The month to date you receive $1,240.00" in month.text
    assert "Tue 15 you receive $1,240.00 DAM Initial gaps Next: Final, 8 Sep" in month.text
    by_day = visit(a, month.way("RTEIAMT").address)
    assert "RTEIAMT by day Day Amount Tue 15 you pay $576.00" in by_day.text

    day = visit(a, month.way("Tue 15").address)
    assert "DAM you receive $960.00" in day.text
    assert "RTOBLAMT PTP Obligation in real time you receive $800.00" in day.text
    assert "A_UNIT you receive $1,864.00" in day.text  # 1,600 in the DAM, and 22 × 3 × 4
    assert "Hour ending 13 you receive $1,240.00" in day.text
    assert [each["y"][12] for each in chart(a.get(DAY), "hours")["series"]] == [960, 280]

    lines = visit(a, day.way("HB_MID").address)
    assert "4 lines: you pay $840.00" in lines.text
    line = visit(a, lines.way("RTEIAMT").address)
    assert "= −(42.00 × (−20.00) / 4) = 210.00" in line.text
    assert "RTQQES 20.00 MW sold in trades at the point" in line.text
    assert "42.00" in visit(a, line.way("Why this price at HB_MID?").address).text
    assert visit(a, line.way("Dispute").address).status == 200


def test_each_price_of_a_line_links_to_its_own_point_market_and_interval(db, issue, client_for):
    settling.create_market()
    settling.post_hour(parse_moment("2025-11-02T01:00-06:00"))  # the repeated hour's second pass
    issue("2025-11-10T17:00")
    a, c = client_for("trader", "A"), client_for("trader", "C")
    lines = "/statements/lines/?day=2025-11-02"
    assert price_links(open_line(a, "RTOBLAMT", lines=lines)) == [
        (point, f"01:{minute}:00-06:00", None)
        for minute in ("00", "15", "30", "45")
        for point in ("LZ_E", "W_RN")
    ]
    assert price_links(open_line(c, "RTEIAMT", "&resource=LZ_E", lines)) == [
        ("LZ_E", "01:00:00-06:00", "LZEW"),
        ("LZ_E", "01:00:00-06:00", None),
    ]
    dam = open_line(a, "DARTOBLAMT", lines=lines).way("Why this price at W_RN?")
    assert dam.query == {"price_kind": "dam", "point": "W_RN", "time": "2025-11-02T01:00:00-06:00"}
    assert visit(a, dam.address).way("That day's DAM").query["hour"] == "3"
    assert "Hour ending 2* you receive" in visit(a, "/statements/day/?day=2025-11-02").text


def test_a_late_reading_shows_as_a_change_and_each_version_stays(db, issue, client_for):
    settling.create_market()
    for post in (settling.post_dam, settling.post_real_time, settling.post_load):
        post()
    issue("2025-07-21T17:00")
    a = client_for("trader", "A")
    initial = open_line(a, "RTEIAMT", "&only=estimated")
    assert "A quantity is estimated from telemetry" in initial.text

    settling.post_meter_data(A=22, B=37)  # telemetry gave 23
    issue("2025-09-08T17:00")
    day = visit(a, DAY)
    assert "Since the statement before you pay $88.00 more" in day.text  # 22 × 1 × 4
    assert (
        "4 lines: you receive $176.00" in visit(a, day.way("The lines that changed").address).text
    )
    final = open_line(a, "RTEIAMT")
    assert "estimated from telemetry 3.000 22.00 you receive $66.00" in final.text
    assert "2.000 22.00 you receive $44.00 you pay $22.00 more" in final.text

    superseded = visit(a, initial.address)
    assert "Only a day's latest statement can be disputed" in superseded.text
    assert "Dispute" not in [way.label for way in superseded.ways]
    old = visit(a, day.way("Real-Time Initial Statement").address)
    assert "The Real-Time Final Statement of 8 September 2025 has since taken its place" in old.text


def test_only_a_trader_in_time_is_offered_a_dispute(issued, clock, client_for):
    def offered(role):
        page = open_line(client_for(role, "A"), "DAESAMT")
        return "Dispute" in [way.label for way in page.ways]

    assert (offered("trader"), offered("viewer")) == (True, False)
    clock.now += timedelta(days=30)
    assert not offered("trader")


def test_the_calendar_shows_a_resettlement_coming_and_then_issued(issued, issue, clock, client_for):
    settling.post_prices(settling.intervals(NOON), west=20)
    order_resettlement(
        settling.DAY,
        StatementKind.REAL_TIME,
        trigger=ResettlementTrigger.DISPUTE,
        reason="B was right",
        requested_by=sites.user("price_analyst"),
        approved_by=sites.user("operator"),
        now=clock.now,
    )
    a = client_for("viewer", "A")
    assert "Next: Resettlement, 22 Jul" in visit(a, "/statements/").text
    issue("2025-07-22T17:00")
    assert "Real-Time, version 2 resettled gaps Next: Final" in visit(a, "/statements/").text
    day = visit(a, DAY)
    notice = a.get("/api/v1/statements/?run=resettlement").json()["results"][0]["notice"]
    assert "A dispute was granted" in visit(a, day.way(notice).address).text
    assert day.way("Why").address == day.way(notice).address
    assert "B was right" not in day.text
    issue("2025-09-08T17:00")
    assert "DAM Final resettled" in visit(a, "/statements/").text


def test_a_companys_page_leads_with_today_and_yesterday_marked_as_estimates(db, clock, client_for):
    settling.create_market()
    for start in (NOON, NOON + 24 * HOUR):
        settling.post_hour(start)
        clock.now = start + HOUR
        post_estimate(operating_day(start), clock.now)
    c = client_for("viewer", "C")
    page = visit(c, "/company/")
    assert "Today, 16 Jul you pay $7,452.00 estimate to 13:00" in page.text
    assert "Yesterday, 15 Jul you pay $7,452.00 estimate" in page.text
    assert "July to date you pay $14,904.00" in page.text
    settling.post_dam(NOON + 48 * HOUR)
    post_estimate(settling.DAY + timedelta(days=2), clock.now)
    month = visit(c, "/statements/").text
    assert "The month to date you pay $14,904.00" in month
    assert "Thu 17 you pay" in month
    assert "Today, 15 Jul Not settled" in visit(c, "/company/?as_of=2025-07-15T12:30").text

    today = visit(c, page.way("Break it down").address).text
    assert "This is an estimate" in today
    assert "Real-Time: hours ending 1-12 are left out" in today
    assert "An estimate cannot be disputed" in open_line(c, "DAEPAMT").text
    # A gap's reason can name another company's meter.
    assert "There is no real-time price" not in today
    assert "There is no real-time price" in visit(client_for("board"), DAY).text


def test_lines_are_paged_and_a_bad_choice_is_explained(issued, client_for, monkeypatch):
    monkeypatch.setattr(line_list, "_LINES_PER_PAGE", 5)
    a = client_for("trader", "A")
    last = visit(a, visit(a, f"{LINES}&charge=rteiamt&order=size").way("Next").address)
    assert "8 lines: you pay $576.00" in last.text
    assert last.text.count("you receive $66.00") == 3
    assert "6–8 of 8" in last.text

    mistyped = visit(a, f"{LINES}&charge=RTEAMT")
    assert (mistyped.status, "Did you mean RTEIAMT" in mistyped.text) == (400, True)
    assert "not a month" in visit(a, "/statements/?month=2025-13").text
    assert "has not been settled" in visit(a, "/statements/?day=2025-07-01").text


def test_the_market_sees_everyone_sum_to_zero_and_each_company_by_name(issued, client_for):
    board = client_for("board")
    day = visit(board, DAY)
    assert "Everyone's amounts sum to $0.00" in day.text
    assert "Its balance $1,200.00" in day.text
    assert "B it receives $3,960.00 it receives $1,052.00 it receives $5,012.00" in day.text
    assert "Balancing Account receives $1,200.00" in visit(board, "/statements/").text
    of_c = visit(board, day.way("C").address).text
    assert ("C pays $7,452.00" in of_c, "you pay" in of_c) == (True, False)


def test_every_line_of_everyone_opens_to_a_formula(issued, client_for):
    monitor = client_for("monitor")
    ways = [way for way in visit(monitor, LINES).ways if way.path == "/statements/line/"]
    one_of_each = {way.label: way for way in ways}
    assert len(one_of_each) >= 14  # the example's 13 charge types, and the Balancing Account's
    for charge, way in one_of_each.items():
        assert f"{charge} =" in visit(monitor, way.address).text


@pytest.mark.usefixtures("issued")
def test_no_view_shows_one_company_anothers_amounts_and_staff_reads_are_logged(client_for):
    id = Statement.objects.get(recipient="B", run__kind="dam").id
    of_b = [
        "/statements/?company=B",
        f"{DAY}&company=B",
        f"{LINES}&company=B",
        f"/statements/{id}/",
        f"/statements/lines/?statement={id}",
        f"/statements/line/?statement={id}&charge=DAESAMT&time=2025-07-15T12:00&location=E_RN",
        "/api/v1/statements/?company=B",
        f"/api/v1/statements/{id}/",
        f"/api/v1/statements/{id}/lines/?format=csv",
        "/api/v1/statements/days/?from=2025-07-15&company=B",
        "/api/v1/statements/lines/?from=2025-07-15&company=B&format=xlsx",
    ]
    b, rival = client_for("viewer", "B"), client_for("security_admin", "A")
    monitor, visitor = client_for("monitor"), client_for()

    def shows_bs_sale(client, address):
        return "6000" in visit(client, address).text.replace(",", "")

    for address in of_b:
        logged = AuditEntry.objects.count()
        assert shows_bs_sale(b, address), address
        assert not shows_bs_sale(rival, address), address
        assert visitor.get(address).status_code in (302, 401), address
        assert AuditEntry.objects.count() == logged, address
        assert shows_bs_sale(monitor, address), address
        assert AuditEntry.objects.count() > logged, address

    def refusal(code):
        return rival.get(f"/api/v1/statements/days/?from=2025-07-15&company={code}").json()

    assert refusal("B") == refusal("NOBODY")


def test_units_that_share_a_node_count_together_whichever_of_them_ran():
    lines = pl.DataFrame(
        [
            ("A", "PLANT_RN", "CC1"),
            ("A", "PLANT_RN", "CC1 + CC2"),
            ("A", "PLANT_RN", "CC1 + CC2 + CC3"),
            ("A", "WIND_RN", "WIND"),
            ("B", "PLANT_RN", "CC4"),
            ("A", "", ""),
        ],
        schema=["qseName", "location", "resourceName"],
        orient="row",
    )
    counted_under = lines.select(RESOURCE_OR_PLACE).to_series().to_list()
    assert counted_under == [*["PLANT_RN"] * 3, "WIND", "CC4", "System-wide"]


def test_a_shared_charge_leads_to_the_markets_price_at_its_time(issued, client_for):
    c = client_for("trader", "C")
    for charge, kind in (("LARTRNAMT", None), ("LADAMWAMT", "dam")):
        query = open_line(c, charge).way("The market's price at that time").query
        assert (query.get("price_kind"), query["time"]) == (kind, "2025-07-15T12:00:00-05:00")
    assert "as it stands now" not in visit(c, DAY).text


def test_the_page_of_awards_agrees_in_words_with_the_statement_that_it_leads_to(issued, client_for):
    c = client_for("trader", "C")
    awards = visit(c, "/day-ahead/mine/?day=2025-07-15")
    assert "Energy you pay $7,500.00" in awards.text
    assert "CRRs you receive $1,800.00" in awards.text
    day = visit(c, awards.way("That day's statement").address)
    assert "DAM energy purchase you pay $7,500.00" in day.text
