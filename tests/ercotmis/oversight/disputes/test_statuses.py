"""Each status and time limit of 9.14.4. The dates are counted by hand on a calendar."""

import pytest

from ercotmis.oversight.disputes import actions
from ercotmis.oversight.disputes.models import Dispute
from tests import sites
from tests.disputing import ANALYST, readings
from tests.forms import form_of

FILER = "desk@a.example"
REASONS = {"reasons": "The revenue meter passed its test."}


def standing(us):
    dispute = Dispute.objects.get(pk=us.id)
    return dispute.status, dispute.outcome, dispute.awaiting, str(dispute.reply_by or "")


def offered(us, role, company=None):
    steps = actions.steps_open(
        Dispute.objects.get(pk=us.id), sites.user(role, company), us.clock.now
    )
    return {step.name for step in steps}


def test_staff_have_seven_business_days_to_ask_and_the_filer_five_to_answer(us, client_for):
    us.file()
    assert us.staff("start-dispute")["due"] == "2025-07-31"
    us.staff("start-dispute", 409)
    us.wait_until("2025-07-23T09:00")
    us.mail()
    us.staff("request-data", request="The check meter's file.")
    assert standing(us) == ("open", "", "data", "2025-07-30")
    assert us.mail() == [(FILER, "Staff asked for data")]
    assert "must send the data" in us.staff("deny-dispute", 409, **REASONS)["detail"]
    trader = client_for("trader", "A")
    assert "Staff asked for data: The check meter" in trader.get(us.page).text
    assert "By Wed 30 Jul 2025" in trader.get("/disputes/").text

    assert us.filer("add-evidence")["awaiting"] == "data"
    us.run_jobs("2025-07-30T23:00")
    us.mail()
    assert us.filer("send-data", file=readings())["awaiting"] == "decision"
    assert (ANALYST, "The data asked for was sent") in us.mail()

    us.wait_until("2025-08-01T00:00")
    assert "has passed" in us.staff("request-data", 409, request="More.")["detail"]
    # It was filed within 15 Business Days of the Initial, so staff aim for the Final.
    assert us.seen_by(client_for("monitor"))["due"] == "2025-09-08"
    us.wait_until("2025-08-12T09:00")
    us.file(amount=99)
    assert str(Dispute.objects.get(pk=us.id).aim_for) == "2026-01-12"


def test_silence_after_a_request_is_a_denial_which_closes_after_45_days(us):
    us.file()
    us.staff("request-data", request="The check meter's file.")
    us.wait_until("2025-07-30T00:00")
    assert "ran out at the end of July 29" in us.filer("send-data", 409)["detail"]
    us.mail()
    us.run_jobs("2025-07-30T00:00")
    us.run_jobs("2025-07-30T01:00")
    assert standing(us) == ("open", "denied", "reply_to_denial", "2025-09-13")
    assert us.mail() == [(FILER, "Denied"), (ANALYST, "Denied")]

    us.run_jobs("2025-09-13T23:00")
    assert offered(us, "trader", "A") == {"request-adr", "withdraw-dispute"}
    us.run_jobs("2025-09-14T00:00")
    assert standing(us) == ("closed", "denied", "nothing", "")
    for step in ("request-adr", "add-evidence", "withdraw-dispute"):
        assert "It is Closed" in us.filer(step, 409)["detail"]
    us.grant(409)


@pytest.mark.drill
def test_adr_ends_with_the_denial_upheld_or_with_an_award(us):
    us.file()
    us.filer("request-adr", 409)
    us.staff("deny-dispute", **REASONS)
    assert us.filer("request-adr")["status"] == "adr"
    us.staff("request-data", 409, request="More.")
    us.staff("reject-dispute", 409, **REASONS)
    us.staff("deny-dispute", **REASONS)
    assert standing(us) == ("closed", "denied", "nothing", "")

    us.file()
    us.staff("deny-dispute", **REASONS)
    us.filer("request-adr")
    us.grant(outcome="granted_with_exceptions")
    us.approve()
    assert standing(us) == ("adr", "granted_with_exceptions", "statement", "")
    assert Dispute.objects.get(pk=us.id).granted_days.get().resettlement.trigger == "adr"
    us.run_jobs("2025-07-23T17:00")
    assert standing(us)[0] == "closed"


def test_an_incomplete_dispute_opens_if_it_is_completed_while_it_could_be_filed(us):
    dam = {"kind": "dam", "charge": "DAESAMT"}
    us.file(**dam)
    us.staff("reject-dispute", reasons="It does not say which award.")
    assert standing(us) == ("rejected", "", "completion", "2025-07-31")
    us.wait_until("2025-07-31T12:00")
    us.filer("complete-dispute")
    assert standing(us) == ("open", "", "decision", "")
    assert str(Dispute.objects.get().ask_by) == "2025-08-11"

    us.staff("reject-dispute", reasons="It still does not.")
    us.run_jobs("2025-08-01T00:00")
    assert standing(us) == ("rejected", "", "nothing", "")
    us.filer("complete-dispute", 409)


@pytest.mark.drill
def test_silence_accepts_exceptions_and_the_dispute_stays_open_until_then(us):
    us.file(amount=110)
    us.grant(outcome="granted_with_exceptions")
    us.approve()
    us.run_jobs("2025-08-05T23:00")  # the resettlement is long out
    assert standing(us) == ("open", "granted_with_exceptions", "reply_to_exceptions", "2025-08-05")
    us.run_jobs("2025-08-06T00:00")
    assert standing(us) == ("closed", "granted_with_exceptions", "nothing", "")


@pytest.mark.drill
def test_rejecting_exceptions_has_staff_look_again_and_the_rest_is_still_paid(us, client_for):
    us.file(amount=110)
    us.grant(outcome="granted_with_exceptions")
    us.approve()
    assert us.filer("reject-exceptions")["awaiting"] == "decision"
    us.run_jobs("2025-07-23T17:00")
    (granted,) = us.seen_by(client_for("viewer", "A"))["grants"]
    assert granted["days"][0]["statement"]
    us.staff("deny-dispute", **REASONS)
    assert standing(us) == ("open", "granted_with_exceptions", "reply_to_denial", "2025-09-06")


def test_a_step_that_someone_else_has_overtaken_is_refused_and_keeps_its_text(us, client_for):
    us.file()
    analyst = client_for("price_analyst")
    denial = form_of(analyst.get(us.page), "deny-dispute") | REASONS
    assert us.filer("withdraw-dispute")["status"] == "withdrawn"
    refused = analyst.post(us.page, denial)
    assert (refused.status_code, "It is Withdrawn" in refused.text) == (400, True)
    assert form_of(refused, "deny-dispute")["reasons"] == REASONS["reasons"]
    assert offered(us, "price_analyst") == set()


def test_each_business_day_has_a_summary_and_each_filers_statuses(us, client_for):
    us.file()
    us.staff("deny-dispute", **REASONS)
    of_a = us.id
    us.file(company="B", location="")
    for time in ("07-25T17:00", "07-25T18:00", "07-25T19:00", "07-26T18:00"):  # Friday, Saturday
        us.run_jobs(f"2025-{time}")

    def rows(report, company):
        return sites.csv_lines(client_for("viewer", company), report, **{"from": "2025-07-01"})

    summary = rows("dispute-summary", "C")
    assert len(summary) == 1 + 6 * 2
    assert [line for line in summary[1:] if not line.endswith("0,0,0,0")] == [
        "07/25/2025,Not Started,real-time,1,0,0,0",
        "07/25/2025,Open,real-time,1,1,0,0",
    ]
    (_, own) = rows("dispute-statuses", "A")
    assert own.startswith(f"07/25/2025,A,{of_a},")
    assert own.endswith(",-22.00,Open,Denied")
    assert len(rows("dispute-statuses", "C")) == 1
