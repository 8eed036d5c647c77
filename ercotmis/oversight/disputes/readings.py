"""The corrected meter data or load that a grant holds until it is approved."""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from ercotmis.mis.postings.columns import CENTRAL_TIME, OWNER, TIME
from ercotmis.mis.postings.encoding import decode
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.disputes.choices import Remedy
from ercotmis.oversight.disputes.models import Dispute, DisputeGrant
from ercotmis.settlement.inputs.readings import check_load, check_meter_data
from ercotmis.settlement.inputs.reports import METER_DATA, QSE_LOAD
from ercotmis.settlement.inputs.storing import posted_alongside
from pricing import InvalidInput

_REPORTS = {Remedy.METER_DATA: METER_DATA, Remedy.LOAD: QSE_LOAD}
_READERS = {Remedy.METER_DATA: check_meter_data, Remedy.LOAD: check_load}
_MOST_SHOWN = 100
_POSTED = "posted"


class ChangedReading(NamedTuple):
    """One interval's reading, as it is and as a grant would have it."""

    start: datetime
    company: str
    place: str  # a meter, or a Load Zone
    posted_mwh: Decimal | None  # None if it is being estimated
    corrected_mwh: Decimal


class ChangedReadings(NamedTuple):
    """How many readings a grant changes, and the first of them."""

    total: int
    first: list[ChangedReading]


def checked_rows(
    file: bytes, dispute: Dispute, remedy: Remedy, now: datetime, *, is_filers: bool
) -> pl.DataFrame:
    """Read a file as any upload of readings is read, and keep its rows of the disputed days."""
    rows = _READERS[remedy](file, now).rows.filter(CENTRAL_TIME.dt.date().is_in(dispute.days))
    if rows.is_empty():
        raise InvalidInput(f"It has no row for {dispute.days_affected}.")
    others = sorted(set(rows[OWNER.name]) - {dispute.company_id})
    if is_filers and others:
        raise InvalidInput(f"The filer's file can correct only its own data, not {others[0]}'s.")
    return rows


def corrected_rows(grant: DisputeGrant) -> Tables:
    """Give the meter data or load that a grant holds, if it holds any."""
    report = _REPORTS.get(Remedy(grant.remedy))
    return {report: decode(grant.readings)} if report else {}


def changed_readings(grant: DisputeGrant) -> ChangedReadings | None:
    """Compare a grant's rows with what is posted, so that its approver can check them."""
    report = _REPORTS.get(Remedy(grant.remedy))
    if not report:
        return None
    rows = decode(grant.readings)
    posted = posted_alongside(report, rows).select(*report.row_key, pl.col("MWh").alias(_POSTED))
    compared = rows.join(posted, on=report.row_key, how="left")
    changed = compared.filter(pl.col("MWh").ne_missing(pl.col(_POSTED))).sort(report.row_key)
    first = changed.select(TIME, OWNER.name, report.key[0], _POSTED, "MWh").head(_MOST_SHOWN)
    return ChangedReadings(changed.height, [ChangedReading(*row) for row in first.rows()])
