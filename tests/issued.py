"""Taking the statements' jobs at a given time, and reading what they posted."""

import io
from collections import Counter
from decimal import Decimal

from django.core.management import call_command

from ercotmis.mis.postings.models import MarketReader, Origin
from ercotmis.mis.postings.query import Filters, read
from ercotmis.oversight.audit.evidence import Evidence
from ercotmis.oversight.audit.statements import check_statements
from ercotmis.settlement.amounts.reports import STATEMENT_LINES
from ercotmis.settlement.statements.estimates import ESTIMATES_JOB
from ercotmis.settlement.statements.issuing import STATEMENTS_JOB
from ercotmis.settlement.statements.models import StatementRun
from pricing.rules.market_time import CENTRAL, parse_moment
from tests import settling, sites
from tests.markets import NOON

# When the statements for `settling.DAY`, Tuesday 15 July 2025, are due.
DAM, INITIAL = "2025-07-17T17:00", "2025-07-21T17:00"
FINAL, TRUE_UP = "2025-09-08T17:00", "2026-01-12T17:00"
# With the west at $30 in place of $22, A's sale at the hub and its PTP are worth less.
CORRECTED_TOTALS = {"A": Decimal(-136), "B": Decimal(-1068), "C": Decimal(1204)}


def take_jobs(time):
    sites.take_turns(parse_moment(time), STATEMENTS_JOB, ESTIMATES_JOB)


def correct_west(start=NOON, price=30):
    settling.post_prices(settling.intervals(start), west=price, origin=Origin.CORRECTION)


def issued_runs(**which):
    """Each one's name and version, and when it was posted in Central time."""
    return [
        (run.run, run.version, f"{run.posted_at.astimezone(CENTRAL):%Y-%m-%dT%H:%M}")
        for run in StatementRun.objects.issued().filter(**which)
    ]


def last_run(kind="real-time"):
    return StatementRun.objects.filter(kind=kind).last()


def totals_of(run):
    return {each.recipient_id: each.total for each in run.statements.all()}


def newest_lines(kind="real-time", **which):
    """The report's newest version of each line, as staff would read it."""
    lines = read(STATEMENT_LINES, MarketReader.JOBS, Filters())
    return lines.filter(statement=kind, **which).to_dicts()


def newest_totals(kind="real-time"):
    totals = Counter()
    for line in newest_lines(kind):
        totals[line["qseName"]] += line["amount"]
    return dict(totals)


def audit_mismatches():
    """Of the statements alone: `settling` posts no Shadow Prices to explain its prices."""
    evidence = Evidence(settling.DAY)
    check_statements(evidence)
    assert evidence.findings.checked.total()
    return evidence.findings.mismatches


def command(name, day=settling.DAY):
    out = io.StringIO()
    call_command(name, f"--day={day}", stdout=out)
    return out.getvalue()
