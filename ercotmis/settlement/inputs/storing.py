"""Posting meter data and load: only the rows that are new or different, and all or none."""

from dataclasses import dataclass
from datetime import date, datetime

import polars as pl

from ercotmis.core.locks import exclusive
from ercotmis.markets.inputs.models import Registration
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import CENTRAL_TIME, OWNER, TIME
from ercotmis.mis.postings.models import MarketReader, Posting
from ercotmis.mis.postings.publish import draft, last_sequence, publish, table
from ercotmis.mis.postings.query import Filters, no_rows, read
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.settlement.inputs.reports import METER_DATA, QSE_LOAD
from pricing.rules.market_time import day_end, day_start

_POSTED_MWH = "postedMWh"


@dataclass(frozen=True)
class StoredReadings:
    """What a load of readings did, or would do."""

    report: Report
    new: int
    changed: int
    unchanged: int
    days: list[date]  # that have a new or changed row


@dataclass(frozen=True)
class DraftedReadings:
    """Readings that have been compared with what is posted, and are ready to store."""

    rows: pl.DataFrame
    outcome: StoredReadings
    drafts: list[Posting]
    compared_at: int  # a posting's sequence number

    def store(self, actor: User | None, now: datetime) -> StoredReadings:
        """Post them. If others have been posted for their days meanwhile, compare again first."""
        report = self.outcome.report
        with exclusive():
            since = Posting.objects.filter(sequence__gt=self.compared_at, report=report.id)
            is_overtaken = since.filter(operating_day__in=days_of(self.rows)).exists()
            current = draft_readings(report, self.rows) if is_overtaken else self
            publish(current.drafts, now)
            outcome = current.outcome
            if actor and outcome.days:
                days = ", ".join(map(str, outcome.days))
                counts = f"{outcome.new:,} new and {outcome.changed:,} changed rows"
                record_step(actor, now, f"loaded {report.title}", days, counts)
        return outcome


def meter_rows(times: list[datetime], meters: list[str], mwh: list[float]) -> pl.DataFrame:
    """Lay out readings as rows of the report, each under the QSE that its meter belongs to."""
    qse_of = dict(Registration.objects.values_list("meter", "qse"))
    owners = [qse_of[meter] for meter in meters]
    return table(METER_DATA, times, {OWNER.name: owners, "meterName": meters, "MWh": mwh})


def load_rows(
    times: list[datetime], qses: list[str], zones: list[str], mwh: list[float]
) -> pl.DataFrame:
    """Lay out each QSE's load in each zone as rows of the report."""
    return table(QSE_LOAD, times, {OWNER.name: qses, "loadZone": zones, "MWh": mwh})


def store_readings(
    report: Report, rows: pl.DataFrame, actor: User | None, now: datetime
) -> StoredReadings:
    """Post rows of meter data or load that are known to be good."""
    return draft_readings(report, rows).store(actor, now)


def draft_readings(report: Report, rows: pl.DataFrame) -> DraftedReadings:
    """Do the slow part of storing, which needs no lock and writes nothing."""
    compared_at = last_sequence()
    posted = posted_alongside(report, rows).select(
        *report.row_key, pl.col("MWh").alias(_POSTED_MWH)
    )
    compared = rows.join(posted, on=report.row_key, how="left")
    different = compared.filter(pl.col("MWh").ne_missing(pl.col(_POSTED_MWH)))
    new = different[_POSTED_MWH].null_count()
    outcome = StoredReadings(
        report,
        new=new,
        changed=different.height - new,
        unchanged=rows.height - different.height,
        days=days_of(different),
    )
    drafts = draft(report, different.drop(_POSTED_MWH))
    return DraftedReadings(rows, outcome, drafts, compared_at)


def days_of(rows: pl.DataFrame) -> list[date]:
    """List the Operating Days that some rows fall in."""
    return rows.select(CENTRAL_TIME.dt.date().unique().sort()).to_series().to_list()


def posted_alongside(report: Report, rows: pl.DataFrame) -> pl.DataFrame:
    """Read a report's current rows for the times that these span, skipping other days."""
    if rows.is_empty():
        return no_rows(report)
    first, last = rows.select(first=pl.min(TIME), last=pl.max(TIME)).row(0)
    spans = [
        Filters(start=max(first, day_start(day)), end=min(last + report.period, day_end(day)))
        for day in days_of(rows)
    ]
    return pl.concat(read(report, MarketReader.JOBS, span) for span in spans)
