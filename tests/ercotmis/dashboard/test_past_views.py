"""A page keeps to the day, the moment and the point that were chosen, or says what is wrong."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from ercotmis.ercot.importing.loading import CORRECTED
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES, SYSTEM_LAMBDA
from ercotmis.mis.notices.models import Notice, NoticeKind
from ercotmis.mis.postings.models import Origin
from ercotmis.mis.postings.publish import draft, publish, table
from ercotmis.rules.rulebook.models import RuleChange
from tests import past, sites
from tests.crawling import visit
from tests.markets import NOON
from tests.sites import minutes


@pytest.fixture
def notice(market, clock):
    return past.create(clock)


def problem_beside(client, address, label):
    """The problem in a field's label, and what the field holds."""
    answer = client.get(address)
    assert answer.status_code == 400
    pattern = rf'(?s)<span>{label}</span>\s*<input [^>]*?value="(.*?)".*?role="alert">(.*?)</small>'
    return re.search(pattern, answer.text).groups()


def test_choices_are_kept_corrected_prices_lead_to_their_notice_and_slips_are_named(notice, client):
    """One test, since the site takes longer to make than to read."""
    # The day-ahead page's one form holds the point while the day changes, even over an empty day.
    empty = visit(client, "/day-ahead/?day=2025-07-20&point=west_rn")
    assert (empty.fields["point"], "No DAM results" in empty.text) == ("WEST_RN", True)
    assert "point=WEST_RN" in empty.way("The latest results, for 25 Jul 2025").address

    # A day alone travels too. Only `as_of` hides the correction.
    home = visit(client, "/?day=15 Jul 2025&point=WEST_RN")
    for label in ("NP6-905", "Reserves", "Map", "Explore", "Day ahead"):
        reached = visit(client, home.way(label).address)
        assert not reached.figures & {*past.OTHER_DAYS}, label
        assert "15 Jul 2025" in reached.text, label

    for address in (
        "/?day=2025-07-15",
        "/why/?day=2025-07-15&point=west_rn",
        "/why/?day=2025-07-15&point=HB_WEST",
        "/day-ahead/?day=2025-07-15&point=WEST_RN",
        "/reports/np6-905-cd/?from=07/15/2025&to=07/15/2025&location=west_rn",
        "/reports/np6-905-cd/history/?time=2025-07-15T12:00&location=WEST_RN",
        "/changes/?since=2025-07-15T00:00",
    ):
        page = visit(client, address)
        assert page.figures & {*past.CORRECTIONS}, address
        assert page.way(notice).path == f"/notices/{notice}/", address
        assert notice not in visit(client, f"{address}&as_of={past.AS_OF}").text, address

    for address, label in (
        ("/why/?point=HB_WETS", "Settlement Point"),
        ("/day-ahead/?point=HB_WETS", "Settlement Point"),
        ("/reports/np6-905-cd/?location=HB_WETS", "Location"),
    ):
        typed, problem = problem_beside(client, address, label)
        assert (typed, "Did you mean HB_WEST" in problem) == ("HB_WETS", True)
        assert not visit(client, address).figures & {*past.OTHER_DAYS, *past.PRICES}


def test_a_companys_page_keeps_to_the_chosen_day(market, clock, client_for):
    sites.run(sites.snapshot(), lanes=["realtime"])
    sites.run(sites.snapshot(), start=past.OTHER_NOON, lanes=["realtime"])
    clock.now = past.CORRECTED_AT
    viewer = client_for("viewer", "ALPHA")

    def own_page(query):
        return visit(viewer, visit(viewer, f"/public/?{query}").way("My company").address)

    assert "SCED run of 12:00 CDT on 25 July" in own_page("").text
    assert "SCED run of 12:00 CDT on 15 July" in own_page("as_of=2025-07-20T00:00").text
    assert "has a Base Point on 20 July" in own_page("day=2025-07-20").text
    chosen = own_page("day=2025-07-15")
    assert "SCED run of 12:00 CDT on 15 July" in chosen.text
    assert chosen.way("Every run").query["to"] == past.DAY
    assert chosen.way("Day-ahead offers and awards").query["day"] == past.DAY


def test_each_bad_value_is_kept_beside_its_own_field(db, client):
    both = "/reports/np6-905-cd/?from=soon&to=2025-07-15&as_of=<b>then"
    assert problem_beside(client, both, "From")[0] == "soon"
    assert problem_beside(client, both, "A past moment, Central time")[0] == "&lt;b&gt;then"
    assert visit(client, both).fields["to"] == "2025-07-15"
    assert problem_beside(client, "/?day=2025-02-30", "Last day shown")[0] == "2025-02-30"
    assert "is after" in problem_beside(client, "/status/?from=2025-07-16&to=2025-07-15", "From")[1]
    # A parameter that has no field is named at the top.
    assert "“colour=red” in the address" in client.get("/reports/np6-905-cd/?colour=red").text


def test_the_filters_of_notices_and_entries_show_a_slip_beside_its_field(market, client_for):
    past.announce(NoticeKind.WATCH, "Wind is low", NOON)
    operator = client_for("operator")
    for address, label, typed, problem in (
        ("/notices/?q=wind&to=soon", "Issued to", "soon", "is not a"),
        ("/notices/?from=2025-07-16&to=2025-07-15", "Issued from", "2025-07-16", "is after"),
        ("/staff/entries/?qse=alhpa", "QSE", "alhpa", "Did you mean ALPHA"),
        ("/staff/entries/?resource=west_uint", "Resource or point", "west_uint", "mean WEST_UNIT"),
    ):
        kept, said = problem_beside(operator, address, label)
        assert (kept, problem in said) == (typed, True), said
        assert 'id="rows"' not in operator.get(address).text  # they would answer another question

    assert visit(operator, "/notices/?q=wind&to=soon").fields["q"] == "wind"
    assert operator.get("/staff/entries/?kind=rumour").status_code == 400
    assert len(operator.get("/staff/entries/?resource=west_unit").context["rows"]) == 1
    for day, count in (("15 Jul 2025", 1), ("07/14/2025", 0)):
        assert len(operator.get("/notices/", {"to": day}).context["page"]) == count


def test_a_form_can_be_sent_again_in_the_repeated_hour(db, client):
    second = "2025-11-02T01:15:00-06:00"
    page = visit(client, f"/why/?time={second}&as_of=2025-11-03T10:20:30")
    again = visit(client, page.way("Choose a price").address)
    assert again.status == 200
    assert (again.fields["time"], again.fields["as_of"]) == (second, "2025-11-03T10:20:30")


def test_the_home_page_has_the_cases_and_notices_of_its_own_time(desk, clock, client):
    sites.run_at_prices(20, 20, 20, 20)
    past.announce(NoticeKind.WATCH, "Wind is low", minutes(20))
    Notice.objects.update(ended_at=minutes(90))
    desk.open("12:00", "12:15")
    desk.step("investigate")  # at 13:00
    clock.now = minutes(120)
    desk.step("close", reason="They were right.")
    clock.now = NOON + timedelta(days=1)
    past.announce(NoticeKind.ADVISORY, "Storms are coming", clock.now)

    def shown(query):
        phrases = ("Wind is low", "Storms", "under investigation", "15 Jul closed", "No price")
        text = visit(client, f"/?{query}").text
        return [phrase for phrase in phrases if phrase in text]

    assert shown("") == ["Storms", "No price"]
    assert shown("as_of=2025-07-15T12:19") == ["No price"]
    assert shown("as_of=2025-07-15T13:10") == ["Wind is low", "under investigation"]
    assert shown("as_of=2025-07-15T14:00") == ["No price"]
    assert shown("day=2025-07-15") == ["Wind is low", "15 Jul closed"]
    assert "1 notice is active today" in visit(client, "/?day=2025-07-15").text


def test_changes_count_a_price_that_was_posted_and_corrected_inside_the_window(db, clock, client):
    past.post_day_ahead(NOON, {"OLD": 10}, minutes(-60))
    past.post_day_ahead(NOON, {"NEW": 20, "SAME": 30}, minutes(0))
    past.post_day_ahead(NOON, {"OLD": 11}, minutes(-50), Origin.CORRECTION)
    past.post_day_ahead(NOON, {"OLD": 13, "NEW": 25, "SAME": 30}, minutes(10), Origin.CORRECTION)

    def changes(**query):
        found = client.get("/changes/", query).context["corrected"]
        return [(row["name"], row["then"], row["now"]) for each in found for row in each["rows"]]

    assert changes(since="2025-07-15T11:30") == [("NEW", 20, 25), ("OLD", 11, 13)]
    assert changes(since="2025-07-15T10:00", as_of="2025-07-15T12:05") == [("OLD", 10, 11)]
    assert changes(since="2025-07-15T12:10") == []


def test_an_empty_report_leads_to_days_that_have_rows(db, client):
    report = "/reports/np4-190-cd/"
    assert "This report is empty" in visit(client, report).text
    past.post_day_ahead(NOON, {"HB_WEST": 11.25}, minutes(-600))
    past.post_day_ahead(past.OTHER_NOON, {"HB_WEST": 12.75}, minutes(-500))
    empty = visit(client, f"{report}?from=2025-07-20&to=2025-07-20")
    for label, price in (
        ("The last earlier day with rows, 15 Jul 2025", 11.25),
        ("The latest day with rows, 25 Jul 2025", 12.75),
    ):
        assert visit(client, empty.way(label).address).figures & {11.25, 12.75} == {price}
    assert "had been posted by then" in visit(client, f"{report}?as_of=2025-07-01T00:00").text


def test_pages_open_on_a_day_of_whole_files_and_not_on_a_corrections_few_rows(db, client):
    past.post_day_ahead(NOON, {"HB_WEST": past.WEST_AHEAD}, minutes(-600))
    values = {"settlementPoint": ["HB_WEST"], "settlementPointPrice": [past.CORRECTED_AHEAD]}
    rows = table(past.DAY_AHEAD, past.OTHER_NOON, values)
    (correction,) = draft(past.DAY_AHEAD, rows, Origin.CORRECTION)
    correction.rank = CORRECTED
    publish([correction], past.CORRECTED_AT)
    for address in ("/", "/day-ahead/", "/reports/np4-190-cd/", "/explore/"):
        assert past.WEST_AHEAD in visit(client, address).figures, address
    assert past.CORRECTED_AHEAD in visit(client, "/changes/").figures


def post_lambda(amount, posted_at, *origin):
    rows = table(SYSTEM_LAMBDA, NOON, {"systemLambda": [amount]})
    publish(draft(SYSTEM_LAMBDA, rows, *origin), posted_at)


def test_a_moment_still_to_come_makes_no_price_final(db, clock, client):
    post_lambda(20.0, NOON)
    address = "/reports/np6-322-cd/?as_of=2026-07-15T12:00"  # a slip in the year

    page = visit(client, address)
    (row,) = client.get(page.way("JSON").address).json()["results"]
    assert (row["status"], row["final"]) == ("preliminary", False)
    assert "That is still to come" in page.text


def test_a_change_of_less_than_a_cent_is_listed_with_its_reports_decimals(db, clock, client):
    post_lambda(20.5468, NOON)
    post_lambda(20.5491, minutes(30), Origin.CORRECTION)
    clock.now = minutes(60)

    assert visit(client, "/changes/").figures >= {20.5468, 20.5491, 0.0023}


def test_a_notice_is_found_by_its_id_in_lower_case(db, clock, client):
    issued = past.announce(NoticeKind.MARKET_NOTICE, "Western prices are corrected", NOON)

    assert "Western prices" in client.get(f"/notices/{issued.id.lower()}/").text


def test_a_chart_of_several_days_links_to_all_of_their_prices(db, clock, client):
    for interval, price in ((NOON - timedelta(days=3), 91.25), (NOON, 21.37)):
        values = {"settlementPoint": ["HB_WEST"], "settlementPointType": ["HU"]}
        rows = table(SETTLEMENT_POINT_PRICES, interval, values | {"settlementPointPrice": [price]})
        publish(draft(SETTLEMENT_POINT_PRICES, rows), interval)

    home = visit(client, "/?days=7")
    assert 91.25 in home.figures
    assert visit(client, home.way("NP6-905").address).figures >= {91.25, 21.37}


def test_the_reserve_curve_leaves_out_a_rule_that_was_changed_later(db, clock, client):
    since = NOON.date() + timedelta(days=1)
    RuleChange.objects.create(name="reliability_factor", since=since, value=1.75, made_at=NOON)
    address = f"/reserves/?day={since}"

    assert visit(client, address).fields["factor"] == "1.75"
    assert visit(client, f"{address}&as_of=2025-07-15T11:00").fields["factor"] == "1.0"


def test_the_two_passes_of_the_repeated_hour_are_told_apart(db, clock, client):
    first = datetime(2025, 11, 2, 6, tzinfo=UTC)  # 01:00 CDT
    clock.now = first + timedelta(days=1)
    for hour, price in ((first, 21.37), (first + timedelta(hours=1), 91.25)):
        values = {"settlementPoint": ["HB_WEST"], "settlementPointType": ["HU"]}
        rows = table(SETTLEMENT_POINT_PRICES, hour, values | {"settlementPointPrice": [price]})
        publish(draft(SETTLEMENT_POINT_PRICES, rows), hour)
        past.post_day_ahead(hour, {"HB_WEST": price}, first - timedelta(days=1))

    assert "01:00 CDT, 2 Nov 2025" in visit(client, "/map/?step=1").text
    assert "01:00 CST, 2 Nov 2025" in visit(client, "/map/?step=2").text
    assert "91.25 $/MWh Hour ending 2 again" in visit(client, "/day-ahead/").text
