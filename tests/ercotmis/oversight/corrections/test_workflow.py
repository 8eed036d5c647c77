from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest
from django.db import connection

from ercotmis.core.outbox.models import Email
from ercotmis.core.rest import Refused
from ercotmis.markets.realtime import settlement
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.models import Posting
from ercotmis.oversight.corrections import decisions
from ercotmis.oversight.corrections.deadlines import prepare_deadlines
from ercotmis.oversight.corrections.models import Case
from ercotmis.people.participants.models import AuditEntry
from pricing.rules.market_time import HOUR, day_start, parse_moment
from tests import sites
from tests.correcting import post_meters
from tests.sites import csv_lines, json_rows, minutes, run_at_prices

SECOND = timedelta(seconds=1)
FINAL = parse_moment("2025-07-17T16:00")


@pytest.fixture
def spike(desk):
    run_at_prices(30, 210, 30, 30)


def standing(client, **filters):
    (row,) = json_rows(client, "np6-905-cd", location="EAST_RN", **filters)
    return row["settlementPointPrice"], row["status"]


def test_from_a_flag_to_a_published_correction(spike, desk, act, client, client_for, clock):
    assert standing(client) == (90, "preliminary")
    (flag,) = client_for("price_analyst").get("/api/v1/flags/").json()["results"]
    desk.id = act("price_analyst", f"flags/{flag['id']}/investigate")["id"]
    assert standing(client) == (90, "under_investigation")
    statuses = [row["status"] for row in json_rows(client, "np6-788-cd", location="EAST_RN")]
    assert statuses == ["preliminary", "under_investigation", "preliminary", "preliminary"]

    clock.now += HOUR
    seen = desk.propose("set_failed")
    assert (seen["notice"]["id"], seen["notice"]["days_affected"]) == (
        "M-A071525-02",
        "July 15, 2025",
    )
    wording = {
        "short_description": "One run was wrong",
        "long_description": "An offer was mistyped.",
    }
    edited = desk.step("edit-notice", preview=seen["token"], **wording)
    assert edited["seconds_left"] == 50 * 3600
    assert "changed since you saw it" in desk.approve(409)["detail"]
    desk.preview = edited["preview"]
    assert "second staff member" in desk.approve(409, "price_analyst")["detail"]
    desk.approve(403, "monitor")
    desk.approve()

    assert standing(client) == (30, "corrected")
    assert standing(client, as_of=clock.now - SECOND) == (90, "under_investigation")
    assert standing(client, as_of=minutes(30)) == (90, "preliminary")
    assert Notice.objects.get(id="M-A071525-02").long_description == "An offer was mistyped."
    assert AuditEntry.objects.filter(
        actor__role="operator", detail__startswith="Corrected"
    ).exists()
    (public,) = client.get("/api/v1/corrections/").json()["results"]
    assert [event["notice"] for event in public["timeline"]] == ["M-A071525-01", "M-A071525-02"]


def test_nothing_public_reveals_certified_data(spike, desk, client_for):
    post_meters(WEST=25)  # so ALPHA receives $1,250 less
    desk.open(staff_notes="WEST_UNIT mistyped its offer")
    member = client_for("trader", "BRAVO")
    assert member.get(f"/api/v1/corrections/{desk.id}/").status_code == 404
    desk.correct("rerun", fixes="WEST_UNIT curve = [[0, 60], [1000, 60]]")
    for address in ("/corrections/", "/api/v1/corrections/", "/api/v1/notices/", "/notices/feed/"):
        text = member.get(address).text
        assert "M-A071525-01" in text
        assert not any(secret in text for secret in ("WEST_UNIT", "ALPHA", "1,250", "1250"))
    for address in ("/staff/cases/{}/", "/api/v1/cases/{}/", "/api/v1/cases/{}/changes/"):
        assert member.get(address.format(desk.id)).status_code == 403
        reads = AuditEntry.objects.filter(actor__role="board", action="read Certified data").count()
        assert "WEST_" in client_for("board").get(address.format(desk.id)).text
        assert (
            AuditEntry.objects.filter(actor__role="board", action="read Certified data").count()
            > reads
        )


def test_a_one_person_site_can_approve_its_own_corrections(spike, desk, settings, client):
    settings.SECOND_APPROVER = False
    desk.open()
    desk.propose("set_failed")
    desk.approve(role="price_analyst")
    assert standing(client) == (30, "corrected")


def test_closing_an_investigation_tells_the_market_and_clears_the_mark(spike, desk, client):
    desk.open()
    desk.step("investigate")
    desk.step("close", reason="The offer was real.")
    assert standing(client) == (90, "preliminary")
    assert "will not be corrected" in Notice.objects.first().short_description


def test_a_preview_cannot_be_approved_once_another_correction_has_changed_its_prices(spike, desk):
    first = desk.open()["id"], desk.propose("set_failed")
    desk.open("12:00", "12:05")
    desk.correct("rerun", fixes="WEST_UNIT curve = [[0, 25], [1000, 25]]")
    desk.id, desk.preview = first
    assert "Prices have changed" in desk.approve(409)["detail"]
    desk.correct("set_failed")


def test_nor_once_a_later_run_has_held_them(desk, clock):
    run_at_prices(30, 30, 210)
    clock.now = minutes(11)
    desk.open("12:10", "12:15")
    desk.propose("set_failed")
    sites.run(None, start=minutes(15))
    assert "Prices have changed" in desk.approve(409)["detail"]


def test_an_interval_worked_out_before_a_correction_is_not_posted_after_it(desk, clock):
    run_at_prices(30, 210, 30)
    commit = settlement.prepare_settlement(minutes(15))
    desk.open()
    desk.correct("set_failed")
    with pytest.raises(RuntimeError, match="corrected while"):
        commit(clock.now)


def test_publishing_is_all_or_nothing(spike, desk, monkeypatch, client):
    def fail(*args, **kwargs):
        raise OSError("No space left on device")

    desk.open()
    desk.propose("set_failed")
    postings = Posting.objects.count()
    monkeypatch.setattr(decisions.cases, "log", fail)
    with pytest.raises(OSError, match="No space"):
        desk.approve()
    assert (Posting.objects.count(), Notice.objects.count(), Case.objects.get().state) == (
        postings,
        0,
        "open",
    )


@pytest.mark.django_db(transaction=True)
def test_two_people_approving_at_once_publish_once(spike, desk, clock, settings, client):
    def approve(user):
        try:
            return decisions.approve(case, user, clock.now, preview=desk.preview["token"]).state
        except Refused as refusal:
            return str(refusal)
        finally:
            connection.close()

    settings.SECOND_APPROVER = False
    desk.open()
    desk.propose("set_failed")
    case = Case.objects.get()
    with ThreadPoolExecutor(2) as pool:
        outcomes = list(pool.map(approve, [sites.user("operator"), sites.user("price_analyst")]))
    assert sorted(outcomes) == [f"{case} has already been corrected.", "corrected"]
    assert (Notice.objects.count(), Posting.objects.filter(report="np4-197-m").count()) == (1, 1)


@pytest.mark.parametrize(
    ("day", "final", "too_late"),
    [
        ("2025-07-11", "2025-07-15T16:00", "2025-08-11T00:00"),  # a weekend
        ("2025-07-03", "2025-07-08T16:00", "2025-08-03T00:00"),  # a holiday and a weekend
        ("2025-03-07", "2025-03-11T21:00Z", "2025-04-07T05:00Z"),  # the clocks go forward
        ("2025-10-31", "2025-11-04T22:00Z", "2025-12-01T06:00Z"),  # and back
        ("2021-02-15", "2021-02-17T22:00Z", "2021-03-18T05:00Z"),  # within the 30 days
    ],
)
def test_each_deadline_one_second_before_and_at_it(desk, clock, client, day, final, too_late):
    run_at_prices(30, 210, 30, 30, start=day_start(date.fromisoformat(day)) + 12 * HOUR)
    clock.now = parse_moment(final) - SECOND
    assert "not final until" in desk.open(status=409, day=day, path="board")["detail"]
    late = desk.open(day=day)["id"], desk.propose("set_failed")
    desk.open("12:15", "12:20", day=day)
    desk.correct("rerun", fixes="WEST_UNIT curve = [[0, 25], [1000, 25]]")
    assert standing(client) == (90, "preliminary")

    clock.now += SECOND
    assert standing(client) == (90, "final")
    desk.id, desk.preview = late
    assert "What remains is Board review" in desk.approve(409)["detail"]
    desk.propose("set_failed", 409)

    clock.now = parse_moment(too_late) - SECOND
    desk.step("refer")
    assert standing(client) == (90, "under_board_review")
    clock.now += SECOND
    assert "the Board is precluded" in desk.open(status=409, day=day, path="board")["detail"]
    assert "Only a PUCT order" in desk.open(status=409, day=day)["detail"]


@pytest.mark.parametrize(
    ("finding", "decision", "status", "after"),
    [
        ("significantly_affected", "correct", 200, (30, "corrected")),
        ("significantly_affected", "leave", 200, (90, "final")),
        ("not_significantly_affected", "leave", 200, (90, "final")),
        ("not_significantly_affected", "correct", 400, (90, "under_board_review")),
    ],
)
def test_only_a_finding_of_significantly_affected_changes_final_prices(
    spike, desk, clock, client, finding, decision, status, after
):
    clock.now = FINAL
    desk.open(path="board")
    choice = {
        "finding": finding,
        "decision": decision,
        "preview": desk.propose("set_failed")["token"],
    }
    assert "before the Board" in desk.approve(409)["detail"]
    desk.step("close", 409, reason="Never mind")
    desk.step("decide", 403, "operator", **choice)
    clock.now += timedelta(days=90)
    desk.step("decide", status, "board", **choice)
    assert standing(client) == after


@pytest.mark.parametrize(
    ("ground", "cause", "words"),
    [
        ("i", "a", ("solution is invalid", "Data input")),
        ("ii", "b", ("otherwise valid", "Data output")),
        ("iii", "c", ("Base Points or awards received", "Hardware or software")),
        ("iv", "d", ("SCED failed", "Inconsistency")),
    ],
)
def test_the_board_can_correct_on_every_ground_and_both_notices_name_it(
    spike, desk, act, clock, client, ground, cause, words
):
    clock.now = FINAL
    span = {"span_start": "2025-07-15T12:05", "span_end": "2025-07-15T12:10"}
    desk.id = act("price_analyst", "cases", ground=ground, cause=cause, path="board", **span)["id"]
    choice = {"finding": "significantly_affected", "decision": "correct"}
    desk.step("decide", role="board", preview=desk.propose("set_failed")["token"], **choice)
    assert standing(client) == (30, "corrected")
    texts = Notice.objects.values_list("long_description", flat=True)
    assert [all(each in text for each in words) for text in texts] == [True, True]


@pytest.mark.parametrize("path", ["puct_order", "adr_award"])
def test_an_order_or_award_changes_prices_at_any_time(spike, desk, clock, client, path):
    clock.now += timedelta(days=400)
    assert "needs its reference" in desk.open(status=400, path=path)["detail"]
    desk.open(path=path, reference="Docket 51617")
    desk.correct("set_failed")
    assert standing(client) == (30, "corrected")
    assert "Docket 51617" in Notice.objects.get().long_description


def test_a_holiday_added_in_time_extends_a_deadline_and_one_added_late_does_not(
    spike, act, clock, client
):
    clock.now = FINAL - SECOND
    act("operator", "holidays", day="2025-07-17", is_holiday=True, name="Storm")
    clock.now = FINAL + timedelta(days=1)
    act("operator", "holidays", day="2025-07-18", is_holiday=True)
    (row,) = json_rows(client, "np6-324-cd")
    assert (row["final"], row["finalAt"]) == (True, "2025-07-18T16:00:00-05:00")
    assert "Storm" in client.get("/api/v1/holidays/?year=2025").text


def test_the_job_posts_finality_once_and_reminds_staff_before_each_deadline(
    spike, desk, act, client
):
    act("price_analyst", "subscription", email="analyst@example.com")
    act("viewer", "subscription", participant="ALPHA", email="outsider@example.com")
    desk.open()
    too_late = parse_moment("2025-08-15T00:00")
    for at in (
        FINAL - 25 * HOUR,
        FINAL - 24 * HOUR,
        FINAL - 3 * HOUR,
        FINAL - HOUR,
        FINAL - SECOND,
    ):
        prepare_deadlines(at)(at)
    assert (Email.objects.count(), csv_lines(client, "price-finality")[1:]) == (2, [])
    for at in (FINAL, FINAL + HOUR, too_late - HOUR, too_late):
        prepare_deadlines(at)(at)
    assert csv_lines(client, "price-finality")[1:] == ["07/15/2025,Real-Time,07/17/2025 16:00:00,0"]
    assert Posting.objects.filter(report="price-finality").count() == 1
    assert [mail.to for mail in Email.objects.all()] == ["analyst@example.com"] * 3
    assert "notice of board review" in Email.objects.latest("pk").subject.lower()
