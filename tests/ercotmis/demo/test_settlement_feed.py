"""What the demo sends for settlement, and when."""

from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command

from ercotmis.demo.settlement_feed import SETTLEMENT_FEED_JOB
from ercotmis.settlement.statements.issuing import issue_owed
from pricing.rules.market_time import parse_moment
from tests.sites import csv_rows, take

pytestmark = [pytest.mark.django_db, pytest.mark.drill]


def test_most_of_it_reaches_the_initial_statement_and_the_rest_the_final(client_for):
    call_command("simulate", "--from=2025-07-15T17:00", "--to=2025-07-15T18:00", stdout=StringIO())
    monitor = client_for("monitor")

    def rows(report):
        day = date(2025, 7, 15)
        return csv_rows(monitor, report, **{"from": day, "to": day})

    def estimated():
        lines = rows("statement-lines")
        return [line for line in lines if line["ChargeType"] == "RTEIAMT" and line["EstimatedFrom"]]

    def confirmed():
        return {
            (row["Buyer"], row["Seller"]) for row in rows("energy-trades") if row["ConfirmedMW"]
        }

    assert {line["EstimatedFrom"] for line in estimated()} == {"telemetry", "zone shares"}
    assert len(confirmed()) == 3

    for time in ("2025-07-16T04:00", "2025-07-16T09:00"):
        take(SETTLEMENT_FEED_JOB, parse_moment(time))
    issue_owed(parse_moment("2025-07-21T17:00"))
    assert ("QARMAD", "QBLUEB") in confirmed()
    late = estimated()
    assert {line["Participant"] for line in late if not line["ResourceName"]} == {"QWHOOP"}
    late_meters = [line for line in late if line["ResourceName"]]
    assert late_meters
    assert all("_WND" in line["ResourceName"] for line in late_meters)

    take(SETTLEMENT_FEED_JOB, parse_moment("2025-08-14T04:00"))
    issue_owed(parse_moment("2025-09-08T17:00"))
    assert estimated() == []
    generated, served = (
        sum(float(row["MWh"]) for row in rows(r)) for r in ("meter-data", "qse-load")
    )
    assert generated == pytest.approx(served, rel=0.02)
    call_command("audit", "--day=2025-07-15", stdout=StringIO())
