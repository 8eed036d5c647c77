"""What a page says beside a price: its status, and the notice that corrected it."""

from typing import Any

import polars as pl

from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.models import PriceStatus
from ercotmis.mis.postings.query import NOTICE
from ercotmis.mis.postings.status import STATUS


def standing(report: Report, row: dict[str, Any]) -> dict[str, Any] | None:
    """A price's status, as `status.html` shows it."""
    if not report.price_kind:
        return None
    location = row[report.key[0]] if report.location else None
    return row | {STATUS: PriceStatus(row[STATUS]), "report_id": report.id, "location": location}


def correcting_notices(*tables: pl.DataFrame) -> list[str]:
    """The ids of the notices that corrected any of these rows, for `corrected.html`."""
    ids = {id for rows in tables for id in rows[NOTICE].unique()}
    return sorted(filter(None, ids))
