"""The scheduled statements, through their job."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from ercotmis.core.jobs.models import Lane, Turn
from ercotmis.core.outbox.models import Email
from ercotmis.markets.realtime.reports.certified import BASE_POINTS
from ercotmis.mis.notices.mail import subscribe
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.people.participants.models import Participant, User
from ercotmis.settlement.statements import drafting, issuing, priced_days
from ercotmis.settlement.statements.models import OpenDay, Statement, StatementRun, Withholding
from ercotmis.settlement.statements.reading import lines_of, previous_statement
from pricing.rules.market_time import HOUR, parse_moment
from pricing.statements.lines import BALANCING_ACCOUNT
from tests import settling, sites
from tests.issued import (
    CORRECTED_TOTALS,
    DAM,
    FINAL,
    INITIAL,
    TRUE_UP,
    audit_mismatches,
    correct_west,
    issued_runs,
    last_run,
    newest_lines,
    newest_totals,
    take_jobs,
    totals_of,
)
from tests.markets import NOON

A_DAY = timedelta(days=1)


@pytest.fixture
def registered(db):
    settling.create_market()


@pytest.fixture
def hour(registered):
    settling.post_hour()


@pytest.mark.parametrize(
    ("day", "dates"),
    [
        ("2025-08-20", ["2025-08-22", "2025-08-25", "2025-10-14", "2026-02-16"]),
        ("2025-11-26", ["2025-12-02", "2025-12-03", "2026-01-20", "2026-05-26"]),
    ],
)
def test_each_is_issued_at_1700_on_its_date_and_no_sooner(registered, day, dates):
    settling.post_hour(parse_moment(f"{day}T12:00"))
    for issued_on in dates:
        take_jobs(f"{issued_on}T16:00")
        take_jobs(f"{issued_on}T17:00")
    named = [("dam", 1), ("initial", 1), ("final", 2), ("true-up", 3)]
    assert issued_runs() == [
        (*run, f"{issued_on}T17:00") for run, issued_on in zip(named, dates, strict=True)
    ]
    assert not OpenDay.objects.exists()


def test_a_recipient_gets_one_posting_and_only_staff_see_the_markets_accounts(hour, client_for):
    User.objects.filter(pk=sites.user("trader", "A").pk).update(email="a@example.com")
    take_jobs(INITIAL)
    assert totals_of(last_run()) == settling.REAL_TIME_TOTALS
    assert totals_of(last_run("dam")) == settling.DAM_TOTALS | {BALANCING_ACCOUNT: -1200}
    own = last_run().statements.get(recipient="A")
    assert own.by_charge == {"RTASIAMT": -56, "RTEIAMT": 576, "RTOBLAMT": -800, "RTRDASIAMT": 0}
    assert (own.line_count, own.posting.row_count, own.change) == (17, 17, None)

    def recipients(*who):
        return set(sites.column(client_for(*who), "statement-lines", "qseName"))

    assert recipients("trader", "A") == {"A"}
    assert recipients("monitor") == {"A", "B", "C", BALANCING_ACCOUNT}
    assert [company.code for company in Participant.objects.all()] == ["A", "B", "C"]
    mail = Email.objects.get(subject="A: Real-Time Initial Statement for July 15, 2025")
    assert (mail.to, str(own.id) in mail.body, "280" in mail.body) == ("a@example.com", True, False)


def test_a_late_meter_enters_the_final(registered):
    """Telemetry of 100, 130, 130 and 130 MW makes 31.25 MWh, and then the meter reads 31."""
    settling.post_real_time()
    settling.post_prices(settling.intervals(NOON), west=40)
    settling.post(BASE_POINTS, settling.runs(NOON), settling.base_point("A", 130))
    settling.post(BASE_POINTS, [NOON], settling.base_point("A", 100), posted_at=NOON + HOUR)
    settling.post_load()

    def line():
        (found,) = newest_lines(qseName="A", chargeType="RTEIAMT", time=NOON)
        return [found[name] for name in ("run", "quantity", "amount", "change", "estimatedFrom")]

    take_jobs(INITIAL)
    assert line() == ["initial", Decimal("31.25"), -1250, None, "telemetry"]
    assert last_run().statements.get(recipient="A").estimated_line_count == 4
    settling.post_meter_data(A=31)
    take_jobs(FINAL)
    assert line() == ["final", 31, -1240, 10, ""]
    assert last_run().statements.get(recipient="A").estimated_line_count == 0


def test_a_correction_between_statements_is_a_change_and_leaves_the_earlier_one_whole(hour):
    take_jobs(INITIAL)
    correct_west()
    take_jobs(FINAL)
    assert totals_of(last_run()) == newest_totals() == CORRECTED_TOTALS
    final = last_run().statements.get(recipient="A")
    assert (final.change, final.change_by_charge) == (144, {"RTEIAMT": -16, "RTOBLAMT": 160})
    initial = lines_of(previous_statement(final), sites.user("trader", "A"))
    assert (initial["amount"].sum(), set(initial["run"])) == (-280, {"initial"})
    assert lines_of(final, sites.user("trader", "B")).is_empty()
    assert audit_mismatches() == []


def test_a_line_that_has_vanished_is_posted_as_zero(hour):
    take_jobs(INITIAL)
    settling.post_trade(mw=None)
    take_jobs(FINAL)
    at_the_hub = newest_lines(qseName="A", location=settling.HUB)
    assert [(line["amount"], line["change"]) for line in at_the_hub] == [(0, -210)] * 4
    assert newest_totals() == {"A": -1120, "B": -1052, "C": 2172}
    assert last_run().statements.get(recipient="A").line_count == 17 - 4
    take_jobs(TRUE_UP)
    assert {(line["run"], line["change"]) for line in newest_lines()} == {("true-up", 0)}


def test_the_long_day_has_25_hours(registered, client_for):
    repeated = [parse_moment(f"2025-11-02T01:00{offset}") for offset in ("-05:00", "-06:00")]
    for start in (*repeated, parse_moment("2025-11-02T23:00")):
        settling.post_hour(start)
    take_jobs("2025-11-07T17:00")
    assert totals_of(last_run()) == {"A": 3 * -280, "B": 3 * -1052, "C": 3 * 1332}
    assert len(last_run().gaps) == 22
    rows = sites.csv_rows(client_for("trader", "A"), "statement-lines")
    hourly = [row for row in rows if row["ChargeType"] == "RTOBLAMT"]
    shown = [(row["DeliveryHour"], row["DeliveryInterval"], row["DSTFlag"]) for row in hourly]
    assert shown == [("2", "", "N"), ("2", "", "Y"), ("24", "", "N")]


@pytest.mark.drill
def test_a_stopped_site_catches_up_in_order(hour, monkeypatch):
    monkeypatch.setattr(priced_days, "_SEARCHED_AT_ONCE", 50)
    settling.post_hour(NOON - A_DAY)
    take_jobs(FINAL)
    order = [(run.day.day, run.run) for run in StatementRun.objects.all()]
    assert order == [
        *[(14, "dam"), (15, "dam")],
        *[(14, "initial"), (15, "initial")],
        *[(14, "final"), (15, "final")],
    ]


def test_a_backlog_sends_a_trader_one_email_and_a_timely_statement_its_own(hour):
    trader = sites.user("trader", "A")
    User.objects.filter(pk=trader.pk).update(email="a@example.com")
    take_jobs("2025-08-01T09:00")
    assert [run for run, *_ in issued_runs()] == ["dam", "initial"]
    take_jobs(FINAL)
    assert list(Email.objects.order_by("pk").values_list("subject", flat=True)) == [
        "A: overdue statements, from July 15, 2025",
        "A: Real-Time Final Statement for July 15, 2025",
    ]


def test_imported_and_empty_days_get_none_and_are_not_read_again(registered):
    settling.post_prices(settling.intervals(NOON), origin=Origin.IMPORTED)
    correct_west()
    settling.post_prices([NOON - A_DAY])  # a quarter of an hour
    take_jobs(INITIAL)
    assert (StatementRun.objects.count(), OpenDay.objects.count()) == (0, 0)
    with CaptureQueriesContext(connection) as queries:
        issuing.prepare_statements(parse_moment(INITIAL) + HOUR)
    assert sum("postings_posting" in each["sql"] for each in queries) == 1


def test_a_day_is_not_issued_while_its_history_is_being_filled_in(hour):
    turn = Turn.objects.create(job="sced", due_at=NOON + HOUR, order=1, lane=Lane.HISTORY)
    take_jobs(DAM)
    assert issued_runs() == []
    turn.delete()
    take_jobs("2025-07-17T18:00")
    assert issued_runs() == [("dam", 1, "2025-07-17T18:00")]


@pytest.mark.drill
def test_a_day_out_of_balance_is_withheld_and_blocks_no_other(hour, monkeypatch, client_for):
    def a_cent_out(sources):
        settled = settle(sources)
        if sources.day != settling.DAY:
            return settled
        amounts = settled.lines["amount"].scatter(0, settled.lines["amount"][0] + Decimal("0.01"))
        return type(settled)(settled.lines.with_columns(amounts), settled.gaps)

    settle = drafting.settle
    settling.post_hour(NOON + A_DAY)
    subscribe(sites.user("operator"), NOON, email="staff@example.com")
    with monkeypatch.context() as broken:
        broken.setattr(drafting, "settle", a_cent_out)
        take_jobs(INITIAL)
        take_jobs("2025-07-21T18:00")
    assert [run.day.day for run in StatementRun.objects.all()] == [16, 16]
    assert not Posting.objects.filter(report="statement-lines", operating_day=settling.DAY)
    assert sorted(Email.objects.values_list("subject", flat=True)) == [
        "The DAM Statement for 2025-07-15 is withheld",
        "The Real-Time Initial Statement for 2025-07-15 is withheld",
    ]
    assert "sum to 0.01 dollars" in client_for("operator").get("/staff/resettlements/").text

    take_jobs("2025-07-21T19:00")
    assert [run for run, *_ in issued_runs(day=settling.DAY)] == ["dam", "initial"]
    assert not Withholding.objects.exists()


def test_work_is_done_again_if_a_correction_lands_meanwhile(hour):
    take_jobs(DAM)
    due = parse_moment(INITIAL)
    commit = issuing.prepare_statements(due)
    correct_west()
    commit(due)
    assert issued_runs(kind="real-time") == []
    take_jobs(INITIAL)
    assert totals_of(last_run()) == CORRECTED_TOTALS


def test_two_workers_issue_it_once(hour):
    due = parse_moment(DAM)
    for commit in [issuing.prepare_statements(due), issuing.prepare_statements(due)]:
        commit(due)
    assert issued_runs() == [("dam", 1, DAM)]


@pytest.mark.parametrize("table", ["statement", "statementrun", "recordedfacts"])
def test_the_database_refuses_to_change_them(registered, table):
    settling.post_dam()
    take_jobs(DAM)
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        connection.cursor().execute(f"DELETE FROM statements_{table}")


@pytest.mark.django_db(transaction=True)
@pytest.mark.drill
def test_a_restore_brings_back_statements_and_the_markets_accounts(tmp_path):
    settling.create_market()
    settling.post_hour()
    take_jobs(INITIAL)
    kept = list(Statement.objects.values())
    call_command("backup", tmp_path / "backup")
    correct_west()
    take_jobs(FINAL)

    call_command("restore", tmp_path / "backup", "--replace")
    assert list(Statement.objects.values()) == kept
    assert Statement.objects.get(total_cents=-120_000).recipient.name == BALANCING_ACCOUNT
    take_jobs(FINAL)
    assert issued_runs(kind="real-time") == [("initial", 1, INITIAL), ("final", 2, FINAL)]
    assert newest_totals() == settling.REAL_TIME_TOTALS
    assert audit_mismatches() == []
