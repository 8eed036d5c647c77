"""What a real-time correction does to the statements, from the preview to the resettlement."""

from datetime import date

import pytest

from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.models import Posting
from ercotmis.oversight.corrections import decisions
from ercotmis.oversight.corrections.dollars import settling
from ercotmis.oversight.corrections.dollars.company import corrections_for
from ercotmis.oversight.corrections.dollars.updating import prepare_updates
from ercotmis.oversight.corrections.models import Case, Proposal
from ercotmis.settlement.inputs.registration import register_counter_party
from ercotmis.settlement.statements.estimates import post_estimate
from ercotmis.settlement.statements.issuing import issue_owed
from ercotmis.settlement.statements.models import Resettlement, StatementRun
from pricing.rules.market_time import parse_moment
from pricing.statements.errors import OutOfBalance
from tests import sites
from tests.correcting import (
    by_charge,
    gains,
    post_dam_sale,
    post_load,
    post_meters,
    resettled,
    words,
)
from tests.forms import say_yes, send
from tests.markets import telemetry
from tests.quick_runs import run
from tests.settling import post_trade
from tests.sites import minutes, snapshot

pytestmark = pytest.mark.drill

DAY = date(2025, 7, 15)
INITIAL = parse_moment("2025-07-21T17:00")
AFTER_INITIAL = parse_moment("2025-07-22T09:00")
RESETTLED = parse_moment("2025-07-23T17:00")
AT_400 = "WEST_BUS Load = 315"  # 15 MW short, which the penalty curve prices at $400
SIGNIFICANT = {"finding": "significantly_affected", "decision": "correct"}


def run_at_1000(*starts):
    """WEST_UNIT is at its HSL of 300 MW. A load of 335 is 35 MW short, and priced at $1,000."""
    units = snapshot().resources | {"WEST_UNIT": telemetry(hsl_mw=300, output_mw=300)}
    for start in starts:
        run(snapshot((335, 0), resources=units), start=minutes(start))


@pytest.fixture
def short(desk):
    """ALPHA sold 400 MW in the DAM to LOADCO, which uses the 300 that it makes."""
    sites.offer("EAST", 4000)
    post_dam_sale(400, buyer="LOADCO")
    post_load("LOADCO", 75)


@pytest.fixture
def hour(short):
    run_at_1000(0, 15, 30, 45, 60)


def preview(desk, end="13:00", **case):
    desk.open("12:00", end, **case)
    return desk.propose("rerun", fixes=AT_400)


def only_statement(preview):
    (statement,) = preview["effect"]["statements"]
    return statement


def board_tests(preview):
    return {
        each["code"]: (each["receives_more"], each["receives_before"], each["meets_board_test"])
        for each in only_statement(preview)["counter_parties"]
    }


def join(participant, counter_party, now):
    register_counter_party(
        None, now, participant=participant, counter_party=counter_party, first_day=DAY, reason="-"
    )


def latest_run():
    return StatementRun.objects.filter(kind="real-time").last()


def test_a_unit_that_is_short_gains_from_a_lower_price_unless_its_sibling_loses(
    hour, desk, clock, client_for
):
    seen = preview(desk)
    # ALPHA buys back 100 MWh. That cost it 100,000 and now costs 40,000.
    assert board_tests(seen) == {
        "ALPHA": (60_000, -100_000, True),
        "LOADCO": (-60_000, 100_000, True),
    }
    assert seen["impact"]["participants"][0] == {
        "participant": "ALPHA",
        "dollars": 60_000,
        "day_dollars": -100_000,
        "meets_board_test": True,
    }
    # Price change × output, 600 × 300, is kept for the one test that is about metered energy.
    metered = seen["impact"]["thresholds"][-1]
    assert (metered["test"], metered["value"]) == (
        "Metered energy: price change × output, $",
        180_000,
    )

    post_meters(EAST=24.5)  # BRAVO made 98 MWh, unhedged, and LOADCO used them
    post_load("LOADCO", 99.5)
    join("BRAVO", "ALPHA", clock.now)
    desk.preview = seen = desk.propose("rerun", fixes=AT_400)
    assert board_tests(seen) == {"ALPHA": (1200, -2000, False), "LOADCO": (-1200, 2000, False)}
    assert gains(seen["impact"]) == {"ALPHA": 60_000, "BRAVO": -58_800, "LOADCO": -1200}

    desk.approve()
    own = words(client_for("viewer", "BRAVO").get("/company/"))
    assert "You pay $58,800.00 more" in own
    assert not any(siblings in own for siblings in ("60,000", "1,200.00"))
    (correction,) = corrections_for("BRAVO", clock.now)
    assert [each.code for each in correction.statements[0].recipients] == ["BRAVO"]


def test_every_page_the_notice_and_the_resettlement_agree(hour, desk, clock, client_for, client):
    # ALPHA made 310 MWh of the 400 that it sold, so price change × output has the wrong sign.
    # The 10 MWh that nobody used were paid for by load, through LARTRNAMT.
    post_meters(WEST=77.5, EAST=0)
    issue_owed(INITIAL)
    clock.now = AFTER_INITIAL
    seen = preview(desk, path="board")
    expected = {"ALPHA": {"RTEIAMT": 54_000}, "LOADCO": {"RTEIAMT": -60_000, "LARTRNAMT": 6000}}
    assert by_charge(only_statement(seen)) == expected
    assert only_statement(seen)["receives_more_by_charge"] == {"RTEIAMT": -6000, "LARTRNAMT": 6000}
    assert only_statement(seen)["other_changes"] == []
    when = "again in the Real-Time Resettlement Statement, due at 17:00 CDT on July 23"
    board = client_for("board")
    for page in ("/board/", f"/staff/cases/{desk.id}/"):
        shown = words(board.get(page))
        assert "The Board test is met by ALPHA, LOADCO" in shown
        assert "it receives $54,000.00 more it pays $90,000.00 met (60.00%)" in shown
        assert "more than 2% and $20,000, or 20% and $2,000" in shown
        assert "(Revenue neutrality): recipients receive $6,000.00 more in all" in shown
    assert when in shown

    decided = desk.step("decide", role="board", preview=seen["token"], **SIGNIFICANT)
    notice = Notice.objects.latest("sequence").long_description
    assert notice == seen["notice"]["long_description"]
    for public in (notice, words(client.get(f"/corrections/{desk.id}/"))):
        assert "LARTRNAMT (Revenue neutrality): withheld." in public  # it is all LOADCO's
        assert when in public
        assert not any(secret in public for secret in ("ALPHA", "LOADCO", "54,000", "6,000"))
    assert "You receive $54,000.00 more" in words(client_for("viewer", "ALPHA").get("/company/"))
    assert "You pay $54,000.00 more" in words(client_for("viewer", "LOADCO").get("/company/"))
    (ordered,) = decided["preview"]["resettlements"]
    assert (ordered["run"], parse_moment(ordered["due_at"])) == ("resettlement", RESETTLED)
    assert Resettlement.objects.get().approved_by.role == "board"

    clock.now = RESETTLED
    issue_owed(RESETTLED)
    assert resettled("real-time") == expected
    assert "was settled again in the Real-Time Res" in words(board.get(f"/staff/cases/{desk.id}/"))
    assert when in words(client.get(f"/corrections/{desk.id}/?as_of=2025-07-22T12:00"))


def test_late_meter_data_is_shown_apart_and_the_two_make_the_resettlements_change(
    hour, desk, clock, client_for
):
    issue_owed(INITIAL)
    post_meters(WEST=77.5)  # 10 MWh more than its telemetry, at $1,000
    clock.now = AFTER_INITIAL
    seen = preview(desk, path="puct_order", reference="7")
    assert {"code": "ALPHA", "receives_more": 10_000} in only_statement(seen)["other_changes"]
    desk.approve()
    own = words(client_for("viewer", "ALPHA").get("/company/"))
    assert "Apart from this correction, you receive $10,000.00 more" in own
    issue_owed(RESETTLED)
    assert latest_run().statements.get(recipient="ALPHA").change == -54_000 - 10_000


def test_a_final_statement_that_is_near_carries_the_change_and_an_edited_notice_says_so(
    hour, desk, clock
):
    issue_owed(INITIAL)
    clock.now = parse_moment("2025-08-25T09:00")  # 14 days before the Final
    seen = preview(desk, path="puct_order", reference="7")
    wording = {"short_description": "Wrong", "long_description": "An offer was mistyped."}
    desk.preview = desk.step("edit-notice", preview=seen["token"], **wording)["preview"]
    desk.approve()
    assert Notice.objects.get().long_description == (
        "An offer was mistyped.\n\nJuly 15, 2025 will be settled again in the Real-Time Final"
        " Statement, due at 17:00 CDT on September 8, 2025."
    )


def test_a_correction_whose_resettlement_cannot_be_ordered_is_not_published(
    hour, desk, clock, monkeypatch
):
    def refuse(*_):
        raise decisions.Refused("No.")

    preview(desk)
    postings = Posting.objects.count()
    monkeypatch.setattr(decisions, "order_resettlements", refuse)
    desk.approve(409)
    assert (Posting.objects.count(), Notice.objects.count()) == (postings, 0)


def test_before_any_statement_the_running_estimate_follows(hour, desk, clock, client_for):
    post_estimate(DAY, clock.now)
    assert latest_run().statements.get(recipient="ALPHA").total == 100_000
    statement = only_statement(preview(desk))
    assert (statement["estimated_from"], len(statement["unsettled_hours"])) == (["telemetry"], 23)
    page = words(client_for("operator").get(f"/staff/cases/{desk.id}/"))
    assert "it lacks 23 hours" in page
    assert "estimated from telemetry" in page
    assert "needs no Real-Time resettlement" in page
    desk.approve()
    post_estimate(DAY, clock.now)
    assert latest_run().statements.get(recipient="ALPHA").total == 40_000
    assert not Resettlement.objects.exists()


def test_the_rest_of_a_running_day_needs_no_new_review(short, desk, clock):
    run_at_1000(0, 5, 15)
    clock.now = minutes(16)
    desk.open("12:00", "12:05")
    seen = desk.propose("rerun", fixes=AT_400)
    # One run of three falls by 600, so the interval falls by 200, on the 25 MWh that ALPHA lacks.
    assert board_tests(seen)["ALPHA"] == (5000, -25_000, False)
    assert parse_moment(only_statement(seen)["settled_until"]) == minutes(15)

    run_at_1000(30, 45, 60)
    clock.now = minutes(61)
    published = desk.approve()["preview"]
    assert board_tests(published)["ALPHA"] == (5000, -100_000, False)
    assert (published["token"], only_statement(published)["settled_until"]) == (seen["token"], None)


def test_a_case_across_midnight_is_tested_day_by_day(short, desk, clock):
    run_at_1000(659, *range(675, 736, 15))  # from 22:59 to 00:15, with nothing sold ahead
    clock.now = minutes(740)
    desk.open(span_start="2025-07-15T23:45", span_end="2025-07-16T00:15")
    statements = desk.propose("rerun", fixes=AT_400)["effect"]["statements"]
    # On each day one interval's 75 MWh fall by 600.
    assert [
        (statement["day"], party["receives_more"], party["receives_before"])
        for statement in statements
        for party in statement["counter_parties"]
        if party["code"] == "ALPHA"
    ] == [("2025-07-15", -45_000, 300_000), ("2025-07-16", -45_000, 75_000)]

    # Output at midnight is joined to the sample before it, so fixing it reaches the day before.
    desk.open(span_start="2025-07-16T00:00", span_end="2025-07-16T00:05")
    statements = desk.propose("rerun", fixes="WEST_UNIT Output = 292")["effect"]["statements"]
    # A mean of 4 MW less for a quarter of an hour is 1 MWh, at $1,000.
    assert [by_charge(each)["ALPHA"] for each in statements] == [{"RTEIAMT": -1000}] * 2


def test_an_hour_with_no_prices_yet_is_named_as_left_out(short, desk, clock, client_for):
    run_at_1000(0)
    clock.now = minutes(6)
    seen = preview(desk, "12:05")
    assert [parse_moment(each["hour"]) for each in only_statement(seen)["left_out"]] == [minutes(0)]
    assert "This leaves out hour ending 13 of 15 July" in seen["notice"]["long_description"]
    desk.approve()
    own = words(client_for("viewer", "ALPHA").get("/company/"))
    assert "Left out: the Real-Time amounts of hour ending 13 of 15 July" in own
    assert "There is no real-time price" not in own  # such a reason can name another's meter


def test_the_board_is_told_of_dollars_that_newer_data_has_overtaken(hour, desk, clock, client_for):
    clock.now = AFTER_INITIAL
    preview(desk, path="board")
    board = client_for("board")
    assert "Settlement data has arrived" not in board.get("/board/").text
    post_meters(WEST=1)
    assert "Settlement data has arrived" in board.get("/board/").text


def test_data_that_moves_the_dollars_needs_a_new_review_but_no_new_preview(hour, desk, client_for):
    seen = preview(desk)
    post_meters(WEST=75)  # as its telemetry had it
    post_trade(buyer="ALPHA", seller="BRAVO", point="HB_WEST", mw=40)
    assert "dollars have been worked out again" in desk.approve(409)["detail"]
    page = f"/staff/cases/{desk.id}/"
    operator = client_for("operator")
    again = operator.get(f"/api/v1/cases/{desk.id}/").json()["preview"]
    assert gains(again["impact"]) == {"ALPHA": 36_000, "BRAVO": 24_000, "LOADCO": -60_000}
    assert again["token"] != seen["token"]

    question = send(operator, page, "approve")
    post_trade(buyer="ALPHA", seller="BRAVO", point="HB_WEST", mw=50)
    refused = words(say_yes(operator, question))
    assert "The preview has changed since you last saw it" in refused
    assert "it receives $30,000.00 more" in refused

    question = send(operator, page, "approve")
    post_meters(EAST=0)  # which moves nothing
    assert "The correction is posted" in words(say_yes(operator, question))
    post_meters(WEST=1)  # what was published stays as it was
    prepare_updates(RESETTLED)(RESETTLED)
    assert corrections_for("ALPHA", RESETTLED)[0].change == -30_000


def test_the_boards_figures_follow_a_new_counter_party_by_themselves(hour, desk, clock, client_for):
    clock.now = AFTER_INITIAL
    seen = preview(desk, path="board")
    join("LOADCO", "ALPHA", clock.now)
    prepare_updates(clock.now)(clock.now)
    shown = words(client_for("board").get("/board/"))
    assert "No Counter-Party meets the Board test" in shown
    assert "ALPHA (2 participants) ALPHA: it receives $60,000.00 more" in shown
    desk.step("decide", 409, "board", preview=seen["token"], **SIGNIFICANT)


def test_a_fault_in_settlement_is_shown_and_does_not_stop_a_correction(short, desk, monkeypatch):
    def fail(*_, **__):
        raise OutOfBalance("Off by a cent")

    run_at_1000(0, 15)
    monkeypatch.setattr(settling, "settle", fail)
    (left_out,) = only_statement(preview(desk, "12:05"))["left_out"]
    assert left_out["reason"] == "Off by a cent"
    desk.approve()


class TestOlderEstimates:
    """A preview as a release with no statements left it: price change × output, and no effect."""

    @pytest.fixture(autouse=True)
    def _runs(self, short):
        run_at_1000(0, 15)

    def make_older(self):
        proposal = Case.objects.get().proposal
        line = {"participant": "ALPHA", "dollars": -45_000.0, "day_dollars": 75_000.0}
        impact = proposal.impact | {"participants": [line | {"meets_board_test": True}]}
        Proposal.objects.update(impact=impact, packed_effect=b"")

    def test_a_published_case_keeps_its_figure_with_a_label(self, desk, clock, client_for):
        preview(desk, "12:15")
        desk.approve()
        self.make_older()
        prepare_updates(clock.now)(clock.now)
        own = words(client_for("viewer", "ALPHA").get("/company/"))
        assert "You pay $45,000.00 more older estimate" in own
        staff = client_for("operator")
        page = words(staff.get(f"/staff/cases/{desk.id}/"))
        assert "This is the older estimate" in page
        assert "made before the site had statements" not in page  # which offers a new preview
        assert "it pays $45,000.00 more" in page
        stored = staff.get(f"/api/v1/cases/{desk.id}/").json()["preview"]
        assert (stored["has_older_estimate"], stored["effect"]) == (True, None)
        assert gains(stored["impact"]) == {"ALPHA": -45_000}

    def test_the_board_is_warned_and_cannot_correct_on_it(self, desk, clock, client_for):
        clock.now = AFTER_INITIAL
        seen = preview(desk, "12:15", path="board")
        self.make_older()
        board = client_for("board")
        assert "This is the older estimate" in words(board.get("/board/"))
        desk.step("decide", 409, "board", preview=seen["token"], **SIGNIFICANT)
        assert "it receives $15,000.00 more" in words(board.get("/board/"))

    def test_an_analyst_can_preview_it_again(self, desk, client_for):
        preview(desk, "12:15")
        self.make_older()
        page = words(send(client_for("price_analyst"), f"/staff/cases/{desk.id}/", "preview-again"))
        assert "it receives $15,000.00 more" in page
        assert "older estimate" not in page

    def test_its_token_is_still_good_and_it_is_published_with_true_dollars(self, desk, clock):
        preview(desk, "12:15")
        self.make_older()
        desk.approve()
        (correction,) = corrections_for("ALPHA", clock.now)
        assert (correction.change, correction.is_older_estimate) == (-15_000, False)
