"""Settling a day again: who asks, who approves, when it is issued, and what the market is told."""

from datetime import timedelta

import pytest

from ercotmis.markets.dayahead.reports import certified as awards
from ercotmis.mis.notices.models import Notice
from ercotmis.people.participants.models import AuditEntry
from ercotmis.settlement.statements.models import Resettlement, ResettlementTrigger
from ercotmis.settlement.statements.resettling import order_resettlement
from pricing.rules.market_time import parse_moment
from pricing.statements.lines import StatementKind
from tests import forms, settling, sites
from tests.correcting import words
from tests.issued import (
    CORRECTED_TOTALS,
    FINAL,
    INITIAL,
    TRUE_UP,
    audit_mismatches,
    correct_west,
    issued_runs,
    last_run,
    take_jobs,
    totals_of,
)
from tests.markets import NOON

PAGE = "/staff/resettlements/"
AN_ERROR = {"kind": "real-time", "day": "2025-07-15", "trigger": "error", "reason": "A's CT ratio"}


@pytest.fixture
def issued(db, clock):
    settling.create_market()
    settling.post_hour()
    take_jobs(INITIAL)
    clock.now = parse_moment("2025-07-25T10:00")  # a Friday


def order(time, **options):
    agreed = {
        "trigger": ResettlementTrigger.PRICE_CORRECTION,
        "reason": "A_UNIT's telemetry was wrong",
        "requested_by": sites.user("price_analyst"),
        "approved_by": sites.user("operator"),
    }
    now = parse_moment(time)
    return order_resettlement(settling.DAY, StatementKind.REAL_TIME, now=now, **agreed | options)


def test_it_is_issued_on_the_business_day_after_approval_with_its_notice(issued):
    correct_west()
    resettlement = order("2025-07-25T10:00")
    order("2025-07-25T11:00", trigger=ResettlementTrigger.DISPUTE)
    unapproved = order("2025-07-25T12:00", approved_by=None)
    for time in ("2025-07-25T17:00", "2025-07-26T17:00", "2025-07-28T16:00", "2025-07-28T17:00"):
        take_jobs(time)
    take_jobs("2025-07-29T17:00")
    assert issued_runs(kind="real-time")[1:] == [("resettlement", 2, "2025-07-28T17:00")]
    assert totals_of(last_run()) == CORRECTED_TOTALS
    resettlement.refresh_from_db()
    assert resettlement.carried_by == last_run()
    assert list(Resettlement.objects.open()) == [unapproved]

    notice = Notice.objects.get()
    assert (last_run().notice, notice.days_affected) == (notice, "July 15, 2025")
    text = notice.long_description
    assert "Reason: A dispute was granted. Final prices were corrected." in text
    # Only A holds a PTP Obligation, and only B and C have load.
    assert "RTOBLAMT (PTP Obligation in real time): withheld." in text
    assert "$" not in text
    assert "A_UNIT" not in text
    assert audit_mismatches() == []


def test_none_is_needed_before_the_first_statement(db):
    assert order("2025-07-16T10:00") is None


@pytest.mark.parametrize(
    ("approved", "due", "carrier"),
    [
        ("2025-08-18T10:00", "2025-08-19T17:00", "resettlement"),  # 20 days before the Final
        ("2025-08-19T10:00", "2025-08-20T17:00", "final"),
        ("2025-09-08T10:00", "2025-09-08T16:00", "final"),
    ],
)
def test_a_final_that_is_under_20_days_off_carries_the_change(issued, approved, due, carrier):
    correct_west()
    order(approved)
    take_jobs(due)
    take_jobs(FINAL)
    take_jobs("2025-09-09T17:00")
    run = Resettlement.objects.get().carried_by
    assert (run.run, run.version, run.notice) == (carrier, 2, Notice.objects.get())
    assert totals_of(run) == CORRECTED_TOTALS


@pytest.mark.drill
def test_a_day_can_be_resettled_after_its_true_up(issued):
    take_jobs(TRUE_UP)
    correct_west()
    order("2026-01-13T10:00")
    take_jobs("2026-01-14T17:00")
    assert issued_runs()[-1] == ("resettlement", 4, "2026-01-14T17:00")


def test_an_error_is_resettled_only_over_the_thresholds_and_by_two_people(issued, act, client_for):
    def refusal(role, route, **fields):
        return act(role, route, 409, **fields)["detail"]

    assert "correct its inputs first" in refusal("operator", "resettlements", **AN_ERROR)
    settling.post_meter_data(A=27)  # 16 MWh more at $22 is $352
    assert "thresholds" in refusal("operator", "resettlements", **AN_ERROR)
    settling.post_meter_data(A=28)
    address = "/api/v1/resettlements/preview/?kind=real-time&day=2025-07-15"
    (day,) = client_for("monitor").get(address).json()["days"]
    moves = [(m["recipient"], m["change"], m["is_over_threshold"]) for m in day["movements"]]
    assert moves == [("A", "-440.00", True), ("B", "110.00", False), ("C", "330.00", False)]
    assert day["has_new_meter_data"]
    assert AuditEntry.objects.filter(actor__role="monitor", action="read Certified data").exists()

    (asked,) = act("operator", "resettlements", **AN_ERROR)["results"]
    assert "already been requested" in refusal("price_analyst", "resettlements", **AN_ERROR)
    approve = f"resettlements/{asked['id']}/approve"
    assert "a second person" in refusal("operator", approve)
    act("board", approve, 403)
    (approved,) = act("price_analyst", approve)["results"]
    assert approved["statement"]["due_at"] == "2025-07-28T17:00:00-05:00"
    assert "already approved" in refusal(
        "operator", f"resettlements/{asked['id']}/decline", because="No"
    )

    take_jobs("2025-07-28T17:00")
    (listed,) = client_for("board").get("/api/v1/resettlements/?day=2025-07-15").json()["results"]
    assert (listed["status"], listed["statement"]["notice"]) == ("issued", "M-A072825-01")
    for staff_only in (PAGE, "/api/v1/resettlements/", address):
        assert client_for("trader", "A").get(staff_only).status_code == 403


@pytest.mark.drill
def test_an_error_found_after_a_year_needs_another_trigger(issued, act, clock):
    settling.post_meter_data(A=28)
    clock.now = parse_moment("2026-07-16T10:00")
    assert "within a year" in act("operator", "resettlements", 409, **AN_ERROR)["detail"]
    act("operator", "resettlements", 400, **AN_ERROR | {"trigger": "neutrality"})
    act("operator", "resettlements", 201, **AN_ERROR | {"trigger": "board-order"})


@pytest.mark.drill
def test_the_dams_smaller_errors_count_when_added_up(db, act, clock):
    """C's purchase of $500,000 is 1.5% short on each of two days: under 2%, but over 1%."""

    def buy(mw):
        bid = {"qseName": "C", "settlementPoint": settling.ZONE, "kind": awards.BID, "name": "LOAD"}
        settling.post(awards.ENERGY_AWARDS, starts, bid | {"MW": mw})

    settling.create_market()
    starts = [NOON - timedelta(days=1), NOON]
    for start in starts:
        settling.post_dam(start)
    buy(10_000)
    take_jobs(INITIAL)
    buy(10_150)
    clock.now = parse_moment("2025-07-22T10:00")
    request = AN_ERROR | {"kind": "dam", "last_day": "2025-07-15"}
    act("operator", "resettlements", 409, **request)
    assert "at most 150" in str(
        act("operator", "resettlements", 400, **request | {"day": "2025-02-15"})
    )
    asked = act("operator", "resettlements", **request | {"day": "2025-02-16"})["results"]
    assert [each["day"] for each in asked] == ["2025-07-14", "2025-07-15"]

    act("price_analyst", f"resettlements/{asked[1]['id']}/approve", with_other_days=True)
    take_jobs("2025-07-23T17:00")
    assert issued_runs()[2:] == [("resettlement", 2, "2025-07-23T17:00")] * 2
    assert last_run("dam").statements.get(recipient="C").change_by_charge["DAEPAMT"] == 7500
    assert "$" not in last_run("dam").notice.long_description  # only C's purchase changed


@pytest.mark.drill
def test_staff_preview_ask_and_decide_on_the_page(issued, client_for):
    operator, analyst = client_for("operator"), client_for("price_analyst")
    early = operator.get(f"{PAGE}?kind=dam&day=2025-07-24")
    assert (early.status_code, "No DAM statement has been issued" in early.text) == (400, True)
    assert operator.get(f"{PAGE}?kind=other&day=2025-07-15").status_code == 400
    settling.post_meter_data(A=28)
    preview = f"{PAGE}?kind=real-time&day=2025-07-15"
    shown = operator.get(preview).text
    assert "it receives $440.00 more" in shown
    assert "The threshold for an error is met" in shown

    mistaken = forms.send(operator, preview, "request-resettlement", trigger="error", reason="")
    assert forms.form_of(mistaken, "request-resettlement").errors.keys() == {"reason"}
    form = forms.form_of(operator.get(preview), "request-resettlement") | AN_ERROR
    for _click in range(2):
        assert "Requested the Real-Time" in operator.post(preview, form, follow=True).text

    assert "A resettlement is already requested" in analyst.get(preview).text
    declined = forms.send(analyst, PAGE, "decline-resettlement", because="A routine update")
    assert "Declined the Real-Time resettlement of 2025-07-15" in declined.text
    forms.send(operator, preview, "request-resettlement", **AN_ERROR)
    assert 'value="approve-resettlement"' not in operator.get(PAGE).text  # who asked for it
    assert "With the other days" not in analyst.get(PAGE).text  # there are none
    question = forms.send(analyst, PAGE, "approve-resettlement")
    assert "A receives $440.00 more B pays $110.00 more" in words(question)
    assert "Due 28 Jul 2025, 17:00 CDT" in forms.say_yes(analyst, question).text
    assert sorted(each.state for each in Resettlement.objects.all()) == ["approved", "declined"]
