"""The demo's open dispute: a trader's own readings differ from the statement's estimates."""

from datetime import date, datetime
from decimal import Decimal

import polars as pl

from ercotmis.demo.metering import meter_readings
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.formats import csv_chunks
from ercotmis.oversight.disputes.attachments import checked_file
from ercotmis.oversight.disputes.choices import DisputeType
from ercotmis.oversight.disputes.filing import file_dispute
from ercotmis.oversight.disputes.reviewing import start_work
from ercotmis.people.participants.models import Role, User
from ercotmis.settlement.amounts.day import settle
from ercotmis.settlement.amounts.sources import read_sources
from ercotmis.settlement.inputs.reports import METER_DATA
from ercotmis.settlement.statements.reading import latest_statement
from pricing import InvalidInput
from pricing.statements.lines import StatementKind

_TRADER = "qarmad_trader"
_CHARGE = "RTEIAMT"


def dispute_late_meters(day: date, now: datetime) -> None:
    """File a dispute with the readings that have not been loaded, and have an analyst open it."""
    trader = User.objects.get(username=_TRADER)
    qse = str(trader.participant_id)
    statement = latest_statement(trader, qse, day, StatementKind.REAL_TIME, issued_only=True)
    if not statement:
        raise InvalidInput("The day has no statement")
    readings = meter_readings(day, late=True).filter(qseName=qse).sort(TIME, "meterName")
    evidence = b"".join(csv_chunks(METER_DATA, [readings]))
    dispute = file_dispute(
        trader,
        now,
        files=[checked_file(f"meter-data-{day}.csv", evidence)],
        statement=statement,
        charge=_CHARGE,
        claimed=_total_with(readings, day, qse),
        dispute_type=DisputeType.METER_DATA,
        reasons="Some of our meters were estimated from telemetry. Their readings are attached.",
        contact_name="Settlements desk",
        contact_email="settlements@example.com",
    )
    start_work(dispute, User.objects.get(username=Role.PRICE_ANALYST.value), now)


def _total_with(readings: pl.DataFrame, day: date, qse: str) -> Decimal:
    """Work out what the QSE's energy would come to if the readings were loaded."""
    sources = read_sources(day, kinds=[StatementKind.REAL_TIME])
    lines = settle(sources.with_changes({METER_DATA: readings})).lines
    return sum(lines.filter(qseName=qse, chargeType=_CHARGE)["amount"], Decimal())
