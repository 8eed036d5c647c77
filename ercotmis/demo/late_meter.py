"""The demo's open dispute: a trader's own readings differ from the statement's estimates."""

from datetime import date, datetime
from decimal import Decimal

import polars as pl

from ercotmis.demo.metering import meter_readings
from ercotmis.demo.texas_market import TexasMarket
from ercotmis.markets.inputs.models import Registration
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.formats import csv_chunks
from ercotmis.oversight.disputes.attachments import checked_file
from ercotmis.oversight.disputes.choices import DisputeType
from ercotmis.oversight.disputes.filing import file_dispute
from ercotmis.oversight.disputes.reviewing import start_work
from ercotmis.people.participants.models import Role, User
from ercotmis.settlement.amounts.day import settle
from ercotmis.settlement.amounts.sources import DaySources, read_sources
from ercotmis.settlement.inputs.reports import METER_DATA
from ercotmis.settlement.statements.reading import latest_statement
from pricing import InvalidInput
from pricing.statements.lines import StatementKind

_TRADER = "qarmad_trader"
_CHARGE = "RTEIAMT"


def dispute_late_meter(day: date, now: datetime) -> None:
    """File a dispute with readings that have not been loaded, and have an analyst open it."""
    trader = User.objects.get(username=_TRADER)
    qse = str(trader.participant_id)
    statement = latest_statement(trader, qse, day, StatementKind.REAL_TIME, issued_only=True)
    if not statement:
        raise InvalidInput("The day has no statement")
    late = meter_readings(day, TexasMarket().meter_readers(), late=True).filter(qseName=qse)
    node, claimed = _most_underpaid(late, day, qse)
    meters = Registration.objects.filter(resource_node=node).values_list("meter", flat=True)
    readings = late.filter(pl.col("meterName").is_in(list(meters))).sort(TIME)
    evidence = b"".join(csv_chunks(METER_DATA, [readings]))
    dispute = file_dispute(
        trader,
        now,
        files=[checked_file(f"meter-data-{day}.csv", evidence)],
        statement=statement,
        charge=_CHARGE,
        location=node,
        claimed=claimed,
        dispute_type=DisputeType.METER_DATA,
        reasons="This wind farm's output was estimated from telemetry. Its readings are attached.",
        contact_name="Settlements desk",
        contact_email="settlements@example.com",
    )
    start_work(dispute, User.objects.get(username=Role.PRICE_ANALYST.value), now)


def _most_underpaid(readings: pl.DataFrame, day: date, qse: str) -> tuple[str, Decimal]:
    """Find the node at which the readings would help the QSE most, and its amount with them."""
    sources = read_sources(day, kinds=[StatementKind.REAL_TIME])
    stated = _energy_by_node(sources, qse)
    metered = _energy_by_node(sources.with_changes({METER_DATA: readings}), qse)
    node = min(sorted(stated.keys() & metered), key=lambda node: metered[node] - stated[node])
    return node, metered[node]


def _energy_by_node(sources: DaySources, qse: str) -> dict[str, Decimal]:
    lines = settle(sources).lines.filter(qseName=qse, chargeType=_CHARGE)
    at_nodes = lines.filter(pl.col("resourceName") != "")
    return dict(at_nodes.group_by("location").agg(pl.sum("amount")).iter_rows())
