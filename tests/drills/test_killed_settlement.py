"""Each process dies with all of a step written and none of it committed, on both databases."""

import json
from collections import Counter
from decimal import Decimal

import pytest

from pricing.rules.market_time import parse_moment
from tests.markets import NOON

pytestmark = pytest.mark.drill

NO_ANSWER = 0  # the status of a request whose web worker died
THE_HOUR = {"starts_at": "2025-07-15T12:00", "ends_at": "2025-07-15T13:00"}


@pytest.fixture(params=["embedded", "cluster"])
def site(request):
    """Two buses, with the hour from noon on Tuesday 15 July 2025 priced, and two traders."""
    site = request.getfixturevalue(request.param)
    site.begin_at(NOON)
    site.prepare_two_buses(past_runs=13)
    for company in ("ALPHA", "BRAVO"):
        user = (f"{company}-trader", "--role=trader", f"--participant={company}", "--token")
        site.tokens[company] = site.must("add_user", *user).strip()
    return site


def send(site, who, route, **fields):
    status, text = site.ask(f"/api/v1/{route}/", site.tokens[who], **fields)
    return status, text and status != NO_ANSWER and json.loads(text)


def postings_by_owner(site, report):
    return Counter(each["owner"] for each in site.results(f"postings/?report={report}"))


def issued(site):
    return [each for each in site.results("statements/") if each["run"] != "estimate"]


def test_a_worker_killed_as_it_issues_a_statement(site):
    site.begin_at(parse_moment("2025-07-21T16:55"))  # five minutes before the Initial
    site.env["ERCOTMIS_LOG_LEVEL"] = "info"  # to tell when a turn is over
    site.deploy()
    site.kill("history")  # or it could take the turn, and the trap, in the other's place
    estimate = site.rows("statement-lines")
    site.set_trap("^INSERT INTO .statements_statement. ")
    site.skip()
    site.wait_for_death("delivery")
    assert (issued(site), site.rows("statement-lines")) == ([], estimate)

    site.skip()
    site.revive("history")  # which stands in
    statements = site.wait_for(lambda: issued(site))
    site.revive("delivery")
    site.skip(11)
    site.wait_for(lambda: f"statements at {site.mark.isoformat()} took" in site.logs())
    assert issued(site) == statements
    recipients = ["ALPHA", "BRAVO", "Default QSE"]
    assert [(each["participant"], each["version"]) for each in statements] == [
        (recipient, 1) for recipient in recipients
    ]
    assert postings_by_owner(site, "statement-lines") == dict.fromkeys(
        recipients, 2
    )  # and the estimate
    assert sum(Decimal(str(row["amount"])) for row in site.rows("statement-lines")) == 0
    assert "lines of issued statements" in site.must("audit", "--day=2025-07-15")


def test_a_web_worker_killed_as_it_stores_meter_data_or_confirms_a_trade(site):
    site.begin_at(parse_moment("2025-07-15T14:00"))
    site.serve_pages()

    rows = [
        {"Time": "2025-07-15T12:00", "MeterName": meter, "MWh": mwh}
        for meter, mwh in (("WEST_METER", 24), ("EAST_METER", 1.5))
    ]
    site.set_trap("^INSERT INTO .participants_auditentry.*loaded Meter Data")
    assert send(site, "operator", "settlement-inputs/meter-data", rows=rows)[0] == NO_ANSWER
    assert site.rows("meter-data") == []
    receipts = [send(site, "operator", "settlement-inputs/meter-data", rows=rows)[1] for _ in "12"]
    assert [(each["new"], each["unchanged"]) for each in receipts] == [(2, 0), (0, 2)]
    assert postings_by_owner(site, "meter-data") == {"ALPHA": 1, "BRAVO": 1}
    assert sorted(row["MWh"] for row in site.rows("meter-data")) == [1.5, 24]

    def confirmed_mw():
        return [row["confirmedMW"] for row in site.rows("energy-trades")]

    terms = {"buyer": "BRAVO", "seller": "ALPHA", "settlement_point": "HB_EAST", "mw": 20}
    assert send(site, "ALPHA", "trades", **terms, **THE_HOUR)[0] == 201
    site.set_trap("^INSERT INTO .postings_posting.*'energy-trades'")
    assert send(site, "BRAVO", "trades", **terms, **THE_HOUR)[0] == NO_ANSWER
    assert confirmed_mw() == [None] * 8  # each side's copy of four intervals
    answers = [send(site, "BRAVO", "trades", **terms, **THE_HOUR)[1] for _ in "12"]
    assert [each["intervals_changed"] for each in answers] == [4, 0]
    assert confirmed_mw() == [20] * 8
    assert postings_by_owner(site, "energy-trades") == {"ALPHA": 2, "BRAVO": 2}


def test_a_web_worker_killed_as_it_files_a_dispute(site):
    site.begin_at(parse_moment("2025-07-22T10:00"))
    issue = (
        "from ercotmis.settlement.statements.issuing import issue_owed; issue_owed(timezone.now())"
    )
    site.must("shell", "--no-imports", "--command", f"from django.utils import timezone; {issue}")
    site.serve_pages()
    (statement,) = (each for each in issued(site) if each["participant"] == "ALPHA")
    dispute = {
        "statement": statement["id"],
        "charge": "RTEIAMT",
        "direction": "receive",
        "amount": 9000,
        "dispute_type": "meter_data",
        "reasons": "Our check meter read more.",
        "contact_name": "Settlements desk",
        "contact_email": "desk@example.com",
    }
    site.set_trap("^INSERT.* INTO .disputes_dispute_statements.")
    assert send(site, "ALPHA", "disputes", **dispute)[0] == NO_ANSWER
    assert site.results("disputes/") == []
    assert [send(site, "ALPHA", "disputes", **dispute)[0] for _ in "12"] == [201, 409]
    assert [each["status"] for each in site.results("disputes/")] == ["not_started"]
