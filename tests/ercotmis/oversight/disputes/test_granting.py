"""A grant moves money only on two people's word. One more MWh at $22 is paid for by the load."""

import re
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from threading import Barrier

import pytest
from django.db import connection

from ercotmis.core.rest import Refused
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.disputes import following, granting
from ercotmis.oversight.disputes.models import Dispute
from ercotmis.settlement.statements.models import Resettlement
from tests import settling, sites
from tests.desk import Desk
from tests.disputing import ANALYST, OPERATOR, readings, statement_of
from tests.forms import form_of, say_yes, send

FILER = "desk@a.example"
NEW_CASE = {"step": "grant-price-case", "ground": "ii", "cause": "b"}


def test_the_filers_file_is_previewed_approved_resettled_and_the_dispute_closes(us, client_for):
    filed = us.file(file=readings())
    analyst, operator = client_for("price_analyst"), client_for("operator")
    trader = client_for("trader", "A")
    us.mail()
    attachment = filed["timeline"][0]["attachments"][0]["id"]
    proposed = send(analyst, us.page, "grant-readings", attachment=attachment, reasons="Agreed.")
    for shown in ("A receives $22.00 more", "B pays $5.50 more", "C pays $16.50 more"):
        assert shown in proposed.text
    assert re.search(r"A_METER, A</td>\s*<td[^>]*>23.000</td>\s*<td[^>]*>24.000", proposed.text)
    assert "Approve the grant</button>" not in proposed.text
    assert us.mail() == [(FILER, "Staff began work"), (OPERATOR, "A grant awaits approval")]
    seen = us.seen_by(trader)
    assert (seen["awaiting"], seen["outcome"], seen["grants"]) == ("decision", "", [])
    assert "Agreed." not in trader.get(us.page).text + str(seen)

    question = operator.post(us.page, form_of(operator.get(us.page), "approve-grant"))
    assert "Resettlement Statement, due at 17:00 CDT on July 23, 2025" in question.text
    say_yes(operator, question)
    say_yes(operator, question)
    resettlement = Resettlement.objects.get()
    assert (str(resettlement.requested_by), str(resettlement.approved_by)) == (
        "price_analyst",
        "operator",
    )
    assert us.mail() == [(FILER, "Granted"), (ANALYST, "Granted")]

    us.run_jobs("2025-07-23T16:00")
    assert us.seen_by(trader)["status"] == "open"
    us.run_jobs("2025-07-23T17:00")
    assert [statement_of(each).change for each in "ABC"] == [-22, Decimal("5.50"), Decimal("16.50")]
    seen, page = us.seen_by(trader), trader.get(us.page).text
    (granted,) = seen["grants"]
    assert (seen["status"], seen["outcome"], granted["others"]) == ("closed", "granted", {})
    assert granted["charges"] == [
        {"day": "2025-07-15", "charge": "RTEIAMT", "before": 576.0, "after": 554.0}
    ]
    assert statement_of().page in page
    assert "16.50" not in page
    assert "operator" not in str(seen)
    assert us.mail() == [
        (FILER, "The Real-Time Resettlement Statement for 2025-07-15 carries the grant")
    ]


def test_what_one_person_granted_reaches_no_statement(us):
    us.file()
    us.grant()
    assert "a second person" in us.approve(409, role="price_analyst")["detail"]
    us.approve(403, role="monitor")
    us.run_jobs("2025-09-08T17:00")
    assert (statement_of().run.run, statement_of().change) == ("final", 0)

    assert "Work the grant out again" in us.approve(409)["detail"]
    seen_before = us.preview
    us.staff("preview-grant")
    assert (
        "has changed" in us.staff("approve-grant", 409, "operator", preview=seen_before)["detail"]
    )
    us.staff("send-grant-back", role="operator", preview=us.preview, reasons="Wrong meter.")
    us.approve(409)
    us.grant()
    us.filer("withdraw-dispute")
    us.approve(409)
    assert not Resettlement.objects.exists()


@pytest.mark.drill
def test_near_the_final_that_statement_carries_the_grant(us, client_for):
    us.file()
    us.wait_until("2025-08-25T10:00")
    us.grant()
    settling.post_meter_data(B=38)
    us.approve(409)  # the figures that were shown are no longer the day's
    us.staff("preview-grant", role="operator")
    (granted,) = us.approve()["grants"]
    assert granted["days"][0]["expected_at"] == "2025-09-08T17:00:00-05:00"
    us.run_jobs("2025-09-08T17:00")
    seen = us.seen_by(client_for("trader", "A"))
    assert seen["status"] == "closed"
    assert seen["grants"][0]["days"][0]["statement"] == str(statement_of().id)
    assert (statement_of().run.run, statement_of().change) == ("final", -22)


def test_a_grant_needs_an_input_that_differs(us):
    filed = us.file(file=readings(38, "B_METER"))
    of_b = filed["timeline"][0]["attachments"][0]["id"]
    assert "only its own data, not B's" in us.grant(400, attachment=of_b)["detail"]
    assert "or else upload one" in us.grant(400, attachment=of_b, file=readings())["detail"]
    assert "Did you mean" in us.grant(400, file=readings(meter="A_METRE"))["detail"]
    assert "no row for July 15" in us.grant(400, file=readings(time="2025-07-14T12:00"))["detail"]
    assert "change no amount" in us.grant(409, file=readings(23))["detail"]
    named = {"step": "grant-correction", "correction": "The trade with C is now 10 MW."}
    assert "change no amount" in us.grant(409, **named)["detail"]

    settling.post_trade(mw=10)
    (granted,) = us.grant(**named)["grants"]
    assert granted["others"] == {"C": 420.0}  # 10 MW for an hour, at the hub's $42
    assert us.approve()["awaiting"] == "statement"


@pytest.mark.drill
def test_a_correction_that_a_later_statement_already_carries_closes_it(us):
    us.file()
    settling.post_meter_data(A=24)
    us.run_jobs("2025-09-08T17:00")
    us.grant(step="grant-correction", correction="The meter data was loaded again.")
    assert us.approve()["status"] == "closed"
    assert not Resettlement.objects.exists()


@pytest.mark.drill
def test_corrected_load_is_resettled(us):
    us.file(company="C", location=settling.ZONE, direction="pay", amount=403)
    load = sites.upload("Time,QSE,LoadZone,MWh\n2025-07-15T12:00,C,LZ_E,44\n")
    us.grant(remedy="load", file=load)
    us.approve()
    us.run_jobs("2025-07-23T17:00")
    assert statement_of("C").change_by_charge["RTEIAMT"] == -62


def test_a_price_case_that_leaves_the_prices_hands_the_dispute_back(us, client_for):
    us.file(dispute_type="price")
    assert "needs its cause" in us.grant(400, **NEW_CASE | {"cause": ""})["detail"]
    assert "not an open case" in us.grant(400, step="grant-price-case", case=7)["detail"]
    us.grant(**NEW_CASE)
    case, trader = Case.objects.get(), client_for("trader", "A")
    seen = us.seen_by(trader)
    assert (seen["outcome"], seen["grants"][0]["days"][0]["case"]) == ("granted", None)
    assert str(case) not in trader.get(us.page).text
    assert not Resettlement.objects.exists()

    us.act("price_analyst", f"cases/{case.pk}/close", reason="The price was right.")
    us.mail()
    us.run_jobs("2025-07-22T11:00")
    seen = us.seen_by(trader)
    assert (seen["status"], seen["outcome"], seen["awaiting"]) == ("open", "", "decision")
    assert (ANALYST, "The price case ended without correcting July 15, 2025") in us.mail()


@pytest.mark.drill
def test_a_linked_case_that_corrects_the_price_closes_it_with_the_resettlement(us, client_for):
    us.file(kind="dam", charge="DAESAMT", dispute_type="price", amount=1680)
    desk = Desk(us.act)
    desk.open("12:00", "13:00", price_kind="dam", path="puct_order", reference="Docket 1")
    us.grant(step="grant-price-case", case=desk.id)
    header = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag"
    desk.correct("upload", upload=f"{header}\n07/15/2025,13:00,W_RN,21,N\n")
    us.run_jobs("2025-07-22T11:00")
    trader = client_for("trader", "A")
    assert us.seen_by(trader)["status"] == "open"

    us.run_jobs("2025-07-23T17:00")
    seen = us.seen_by(trader)
    (day,) = seen["grants"][0]["days"]
    resettled = statement_of(kind="dam")
    assert (seen["status"], day["case"], day["statement"]) == ("closed", desk.id, str(resettled.id))
    assert resettled.change_by_charge["DAESAMT"] == -80


@pytest.mark.django_db(transaction=True)
def test_of_two_approvals_and_a_withdrawal_at_once_the_money_moves_once_or_not_at_all(us):
    us.file()
    us.grant()
    preview = Dispute.objects.get().pending_grant.preview
    operator, trader = sites.user("operator"), sites.user("trader", "A")
    together = Barrier(3)

    def take(step, actor, **fields):
        dispute = Dispute.objects.get()
        together.wait()
        try:
            return bool(step(dispute, actor, us.clock.now, **fields))
        except Refused:
            return False
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool:
        approvals = [
            pool.submit(take, granting.approve_grant, operator, preview=preview) for _ in "12"
        ]
        assert pool.submit(take, following.withdraw, trader).result()
    approved = sum(each.result() for each in approvals)
    assert approved <= 1
    assert Resettlement.objects.count() == Dispute.objects.get().grants.count() == approved
    assert Dispute.objects.get().status == "withdrawn"


@pytest.fixture
def by_a_worker(monkeypatch):
    monkeypatch.setattr(granting, "_MOST_DAYS_IN_A_REQUEST", 0)


def test_a_long_grant_is_approved_only_once_a_worker_has_its_figures(
    us, by_a_worker, client_for, clock
):
    us.file()
    us.mail()
    us.grant()
    operator = client_for("operator")
    assert "A worker is settling each day again" in operator.get(us.page).text
    assert "still being worked out" in us.approve(409)["detail"]
    assert us.mail() == [(FILER, "Staff began work")]

    granting.work_out_waiting_grant(clock.now)
    granting.work_out_waiting_grant(clock.now)
    assert us.mail().count((OPERATOR, "A grant awaits approval")) == 1
    assert "A receives $22.00 more" in operator.get(us.page).text
    assert us.approve()["outcome"] == "granted"


def test_a_long_grant_that_changes_nothing_goes_back_to_the_analysts(us, by_a_worker, clock):
    us.file()
    granting.grant_for_correction(
        Dispute.objects.get(),
        sites.user("price_analyst"),
        clock.now,
        correction="None was made.",
        outcome="granted",
        reasons="Agreed.",
    )
    granting.work_out_waiting_grant(clock.now)
    dispute = Dispute.objects.get()
    assert (dispute.awaiting, dispute.pending_grant) == ("decision", None)
    assert "would change no amount" in dispute.events.last().note
