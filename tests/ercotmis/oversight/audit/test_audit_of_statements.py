"""Each fault is put into stored statements with a fresh checksum, so only arithmetic finds it."""

import hashlib
from decimal import Decimal

import polars as pl
import pytest
from django.core.management import CommandError
from django.db.models import QuerySet

from ercotmis.core.triggers import guards_lifted
from ercotmis.mis.postings.encoding import decode, encode
from ercotmis.mis.postings.models import Posting
from ercotmis.settlement.amounts.reports import STATEMENT_LINES
from ercotmis.settlement.statements.models import Statement
from tests import quick_runs, settling, sites
from tests.issued import FINAL, INITIAL, audit_mismatches, command, correct_west, take_jobs
from tests.markets import NOON

IS_PTP = pl.col("chargeType") == "RTOBLAMT"


@pytest.fixture
def hour(db):
    settling.create_market()
    settling.post_hour()


def rewrite(posting, change):
    payload = encode(change(decode(posting.payload)))
    with guards_lifted():
        stored = QuerySet(Posting).filter(pk=posting.pk)
        stored.update(payload=payload, sha256=hashlib.sha256(payload).hexdigest())


def statement(run):
    return Statement.objects.get(run__run=run, run__kind="real-time", recipient="A")


def add_a_cent(column):
    def change(lines):
        cent = pl.when(IS_PTP).then(Decimal("0.01")).otherwise(0)
        return lines.with_columns((pl.col(column) + cent).cast(lines.schema[column]))

    return change


@pytest.mark.drill
def test_a_cent_in_a_statement_that_a_later_one_replaced(hour):
    take_jobs(INITIAL)
    correct_west()
    take_jobs(FINAL)
    assert audit_mismatches() == []
    rewrite(statement("initial").posting, add_a_cent("amount"))
    found = "\n".join(audit_mismatches())
    assert (
        "Real-Time Initial Statement, version 1: the Amount of A RTOBLAMT W_RN to LZ_E at"
        " 2025-07-15 12:00 CDT is -799.99, but its inputs give -800.00"
    ) in found
    assert "sum to 0.01 dollars" in found
    assert "Final Statement, version 2: the Change of A RTOBLAMT" in found


def test_a_line_missing_from_the_estimate(hour):
    take_jobs("2025-07-15T13:00")
    rewrite(statement("estimate").posting, lambda lines: lines.filter(~IS_PTP))
    assert "is missing, but its inputs give -800.00" in audit_mismatches()[-1]


def test_an_input_that_was_changed_afterwards_though_the_lines_still_balance(hour):
    take_jobs(INITIAL)
    meter_data = Posting.objects.get(report="meter-data", owner="A")
    rewrite(meter_data, lambda rows: rows.with_columns(pl.col("MWh") + 1))
    assert "RTEIAMT W_RN at 2025-07-15 12:00 CDT is -66.00, but its inputs give -88.00" in (
        "".join(audit_mismatches())
    )


def test_a_total_that_its_lines_do_not_give(hour):
    take_jobs(INITIAL)
    with guards_lifted():
        QuerySet(Statement).filter(pk=statement("initial").pk).update(total_cents=-28_001)
    (found,) = audit_mismatches()
    assert "the statement of A totals -280.01, but its lines sum to -280.00" in found


def test_a_line_that_is_on_no_statement(hour):
    take_jobs(INITIAL)
    line = {"qseName": "A", "statement": "dam", "chargeType": "DAESAMT", "location": "ELSEWHERE"}
    settling.post(STATEMENT_LINES, [NOON], line | {"amount": -5})
    (found,) = audit_mismatches()
    assert "has -5.00 for A DAESAMT ELSEWHERE" in found


@pytest.mark.drill
def test_the_command_exits_with_1_though_every_price_is_right(market):
    quick_runs.run(*[sites.snapshot()] * 13)
    take_jobs(INITIAL)
    assert "lines of issued statements, from their recorded inputs." in command("audit")
    rewrite(Statement.objects.get(recipient="ALPHA").posting, lambda lines: lines[1:])
    with pytest.raises(CommandError, match="mismatches") as failure:
        command("audit")
    assert failure.value.returncode == 1
