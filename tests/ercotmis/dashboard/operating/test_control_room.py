import re

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from ercotmis.core.jobs.models import Heartbeat, Lane, Turn, TurnState
from ercotmis.people.participants.models import AuditEntry
from tests.ercotmis.dashboard.operating.reading import REFRESH, words
from tests.forms import forms_of
from tests.sites import minutes

ROOM = "/staff/control-room/"


def test_it_opens_on_the_systems_state(failing, act, clock, client_for):
    act("operator", "deployments", category="ers", name="A", mw=30, reason="Low reserves")
    act("operator", "measures/hold", minutes=30)
    Turn.objects.all().delete()
    for job, minute, state in (
        ("ordc-upkeep", 0, TurnState.PENDING),
        ("projection", -5, TurnState.SET_ASIDE),
        ("plan-check", 5, TurnState.PENDING),  # only a minute old
    ):
        Turn.objects.create(job=job, due_at=minutes(minute), state=state, lane="reports", order=0)
    for lane in Lane:
        Heartbeat.objects.create(lane=lane, seen_at=minutes(0 if lane == Lane.REPORTS else 6))

    page = words(client_for("operator").get(ROOM))
    # WEST_UNIT's $20 stops at the tie, and EAST_UNIT's $50 serves the rest: 30 $/MW between them.
    for state in (
        "Last SCED run 12:05 Failed",
        "Reserves, PRC 9,000 MW",
        "Binding constraints 1 Up to 30.00 $/MW As of 12:00",
        "Watches and notices 1",
        "Deployments 1 30 MW instructed",
        "Unanswered 2",
        "Overdue jobs 2 1 worker is not running",
        "BRAVO Not emailed Emergency Base Point of 100 MW for EAST_UNIT",
        "Projection Due at 15 Jul, 11:55 CDT Set aside",
        "ORDC upkeep Due at 15 Jul, 12:00 CDT",
        "The reports worker is not running",
        "No call logged",
    ):
        assert state in page
    assert "the next is late" not in page
    clock.now = minutes(12)
    assert "7 minutes ago: the next is late" in words(client_for("monitor").get(ROOM))


def test_a_site_with_no_market_has_an_empty_control_room(client_for):
    page = words(client_for("operator").get(ROOM))
    assert "Last SCED run None SCED has not run yet" in page
    assert "Overdue jobs 0" in page


def test_a_refresh_gives_the_state_alone_and_does_not_flood_the_audit_log(
    failing, clock, client_for
):
    operator = client_for("operator")
    reads = AuditEntry.objects.filter(subject="control room")
    operator.get(ROOM)
    clock.now = minutes(20)
    refreshed = operator.get(ROOM, headers=REFRESH)
    assert "Last SCED run" in refreshed.text
    assert ("<html" in refreshed.text, forms_of(refreshed, "issue-notice")) == (False, [])
    assert reads.count() == 1
    clock.now = minutes(21)
    operator.get(ROOM, headers=REFRESH)
    operator.get(ROOM)  # opening the page always counts
    assert reads.count() == 3


def test_no_page_makes_more_queries_as_instructions_pile_up(failing, act, client_for):
    operator, trader = client_for("operator"), client_for("trader", "BRAVO")
    pages = [(operator, ROOM), (operator, "/staff/deployments/"), (trader, "/instructions/")]
    terms = {"question": "Gas?", "last_day": "2025-07-16", "due_at": "2025-07-15T14:00"}

    def grow(name):
        watch = act("operator", "measures/hold", minutes=30)["watch"]
        act("operator", f"notices/{watch}/fuel-requests", **terms)
        act("operator", "deployments", category="ers", name=name, mw=1, reason="Test")

    def counts():
        for client, page in pages:
            with CaptureQueriesContext(connection) as queries:
                client.get(page)
            yield len(queries)

    grow("A")
    before = list(counts())
    grow("B")
    assert all(now <= then for now, then in zip(counts(), before, strict=True))


def test_the_gravest_notice_is_on_top_however_old(market, act, clock, client_for):
    for minute, kind in enumerate(("advisory", "emergency_notice", "ocn")):
        clock.now = minutes(minute)
        act("operator", "notices", kind=kind, short_description="a", long_description="b")
    clock.now = minutes(5)
    operator = client_for("operator")
    gravest_first = ["emergency_notice", "advisory", "ocn"]

    for address in ("/staff/control-room/", reverse("banner"), "/?as_of=2025-07-15T12:03"):
        assert re.findall(r'class="banner (\w+)"', operator.get(address).text) == gravest_first
    listed = operator.get("/staff/control-room/").context["notices"]
    assert [notice.kind for notice in listed] == gravest_first
