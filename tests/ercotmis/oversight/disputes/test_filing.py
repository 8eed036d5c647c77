import html
import re
from datetime import date, timedelta
from decimal import Decimal

import pytest

from ercotmis.oversight.disputes.asking_first import before_filing
from ercotmis.oversight.disputes.models import Dispute
from ercotmis.settlement.statements.issuing import issue_owed
from pricing.rules.market_time import parse_moment
from tests import settling, sites
from tests.disputing import ANALYST, CLAIM, Disputing, readings, statement_of
from tests.forms import form_of, say_yes

LINE = "&charge=RTEIAMT&time=2025-07-15T12:00:00-05:00&location=W_RN"
TYPED = {name: CLAIM[name] for name in ("amount", "dispute_type", "reasons", "contact_email")}


def form_page(statement, line=LINE):
    return f"/disputes/new/?statement={statement.id}{line}"


def test_a_trader_files_from_a_line_and_a_double_click_files_once(us, client_for):
    trader, path = client_for("trader", "A"), form_page(statement_of())
    page = trader.get(path)
    form = form_of(page, "file-dispute")
    assert "You receive $66.00" in page.text
    assert "Tuesday 9 December 2025" in page.text
    filled_in = [
        form[name] for name in ("charge", "location", "span_start", "span_end", "direction")
    ]
    assert filled_in == [
        "RTEIAMT",
        "W_RN",
        "2025-07-15 12:00 CDT",
        "2025-07-15 12:15 CDT",
        "receive",
    ]

    mistaken = trader.post(path, form | TYPED | {"amount": "66", "file": readings()})
    assert "choose your files again" in mistaken.text
    returned = form_of(mistaken, "file-dispute")
    assert "already come to: you receive $66.00" in returned.errors["amount"]
    assert returned["reasons"] == CLAIM["reasons"]

    question = trader.post(path, returned | {"amount": "$88.00", "file": readings()})
    assert "granted in full, you receive $22.00 more" in question.text
    filed, again = say_yes(trader, question), say_yes(trader, question)
    dispute = Dispute.objects.get()
    assert filed.wsgi_request.path == again.wsgi_request.path == dispute.page
    assert "check meter.csv" in filed.text
    assert (dispute.status, dispute.stated_cents, dispute.claimed_cents) == (
        "not_started",
        -6600,
        -8800,
    )
    assert us.mail() == [("desk@a.example", "Filed"), (ANALYST, "Filed")]
    assert f"already been filed, as {dispute}" in us.file(409)["detail"]

    hourly = trader.get(form_page(statement_of(), "&charge=RTOBLAMT&time=2025-07-15T12:00"))
    assert form_of(hourly, "file-dispute")["span_end"] == "2025-07-15 13:00 CDT"
    assert "You receive $800.00" in hourly.text


@pytest.mark.drill
def test_a_deadline_or_a_statement_that_passes_while_typing_loses_nothing(us, client_for):
    trader = client_for("trader", "A")
    path = form_page(statement_of(kind="dam"), "&charge=DAESAMT")
    us.wait_until("2025-07-31T23:58")
    form = form_of(trader.get(path), "file-dispute") | TYPED
    us.wait_until("2025-08-01T00:01")
    trader.force_login(sites.user("trader", "A"))
    question = trader.post(path, form | {"file": readings()})
    assert "This dispute is late. The last day to dispute the DAM Statement" in question.text
    rejected = say_yes(trader, question)
    for kept in ("was late, so it is Rejected", CLAIM["reasons"], "check meter.csv"):
        assert kept in rejected.text
    assert us.mail() == [("desk@a.example", "Rejected as late")]

    path = form_page(statement_of())
    form = form_of(trader.get(path), "file-dispute") | TYPED
    us.run_jobs("2025-09-08T17:00")
    trader.force_login(sites.user("trader", "A"))
    refused = trader.post(path, form)
    assert "has replaced this one" in refused.text
    returned = form_of(refused, "file-dispute")
    assert (returned["statement"], returned["reasons"]) == (
        str(statement_of().id),
        CLAIM["reasons"],
    )
    assert "is filed" in say_yes(trader, trader.post(path, returned)).text


def test_what_a_dispute_must_give(us, client_for):
    def problem(**changes):
        return str(us.file(400, **changes))

    assert "no such statement" in problem(statement=statement_of("B").id)
    assert "not a charge type of the Real-Time Initial" in problem(charge="DAESAMT")
    assert "Did you mean W_RN?" in problem(location="W_RM")
    assert "must end after" in problem(span_end="2025-07-15T11:00")
    assert "in one month" in problem(span_end="2025-08-01T00:15")
    assert "No statement has been issued for July 16" in problem(span_end="2025-07-16T01:00")
    assert "leaves out the statement's day" in problem(
        span_start="2025-07-14T12:00", span_end="2025-07-14T13:00"
    )
    assert "Leave out the sign" in problem(amount="-88")
    assert "whole cents" in problem(amount="88.001")
    assert "Name the section" in problem(dispute_type="operating_decision")
    us.act("viewer", "disputes", 403, "A", statement=statement_of().id, **CLAIM)
    assert not Dispute.objects.exists()

    trader = client_for("trader", "A")
    assert trader.get(form_page(statement_of("B"))).status_code == 404
    assert trader.get("/disputes/new/?statement=x").status_code == 404
    assert trader.get(form_page(statement_of(), "&charge=X&time=soon")).status_code == 400
    assert "Start from the line" in trader.get("/disputes/new/").text


@pytest.mark.drill
def test_several_days_go_in_one_dispute_unless_some_are_late(act, clock):
    us = Disputing(act, clock, settling.NOON + timedelta(days=1))
    both_days = {"span_start": "2025-07-15T00:00", "span_end": "2025-07-17T00:00"}
    filed = us.file(**both_days, amount=550)
    assert (filed["stated"], len(filed["statements"])) == (-528.0, 2)  # eight lines of $66

    us.grant(file=readings(time="2025-07-16T12:00"))
    (granted,) = us.approve()["grants"]
    assert [day["day"] for day in granted["days"]] == ["2025-07-16"]

    us.wait_until("2025-08-01T09:00")  # the DAM statement of the 16th came out with the Initial
    late = us.file(409, kind="dam", charge="DAESAMT", **both_days)
    assert "July 15, 2025 was July 31, 2025. Leave out the days" in late["detail"]


@pytest.mark.drill
def test_a_line_of_the_repeated_hour_is_the_one_disputed(client_for, clock):
    first_pass, second_pass = (parse_moment(f"2025-11-02T01:00-0{hours}:00") for hours in (5, 6))
    settling.create_market()
    settling.post_hour(first_pass)
    settling.post_hour(second_pass)
    settling.post_meter_data(second_pass, A=22)
    clock.now = parse_moment("2025-11-07T17:00")
    issue_owed(clock.now)

    trader = client_for("trader", "A")
    line = "&charge=RTEIAMT&location=W_RN&time=2025-11-02T01:00-06:00"
    path = form_page(statement_of(day=date(2025, 11, 2)), line)
    filed = say_yes(trader, trader.post(path, form_of(trader.get(path), "file-dispute") | TYPED))
    dispute = Dispute.objects.get()
    assert (dispute.span_start, dispute.stated) == (second_pass, -44)  # 22 × (22 − 20)
    (line_page,) = re.findall(r'"(/statements/line/[^"]+)', filed.text)
    assert "$44.00" in trader.get(html.unescape(line_page)).text


def test_a_claim_at_a_resources_name_or_on_no_line_or_against_oneself_is_pointed_out(us, clock):
    assert "lines are at W_RN" in str(us.file(400, location="a_unit"))

    def read_back(hour, claimed):
        return before_filing(
            sites.user("trader", "A"),
            clock.now,
            statement=statement_of(),
            charge="RTEIAMT",
            location="W_RN",
            span_start=parse_moment(f"2025-07-15T{hour}:00"),
            span_end=parse_moment(f"2025-07-15T{hour}:15"),
            claimed=Decimal(claimed),
            **{
                name: CLAIM[name]
                for name in ("dispute_type", "reasons", "contact_name", "contact_email")
            },
        )

    assert "one is missing" in read_back(13, -88)
    assert "would cost you money" in read_back(12, 88)
    assert not re.search("missing|cost you", read_back(12, -88))
