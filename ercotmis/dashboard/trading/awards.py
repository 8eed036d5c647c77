"""A company's day-ahead awards, added up for its pages."""

from datetime import date
from typing import Any

import polars as pl

from ercotmis.dashboard.moments import View
from ercotmis.markets.dayahead.reports import certified
from ercotmis.mis.postings.catalogue import Report
from pricing.charges.money import as_received

_NAMED_BY = {
    certified.ENERGY_AWARDS: ("Energy", ["name", "kind", "settlementPoint"]),
    certified.PTP_AWARDS: ("PTP Obligations", ["bidID", "source", "sink"]),
    certified.SERVICE_AWARDS: ("Ancillary Services", ["resourceName", "ancillaryType"]),
    certified.SASM_AWARDS: ("SASM", ["resourceName", "ancillaryType"]),
    certified.MAKE_WHOLE: ("Make-whole", ["resourceName"]),
    certified.CRR_AMOUNTS: ("CRRs", ["CRRID", "source", "sink"]),
}


def award_summaries(view: View, day: date) -> list[dict[str, Any]]:
    """Add up each kind of award that the reader has on a day."""
    awards = {report: view.day(report, day) for report in _NAMED_BY}
    return [_summary(report, rows) for report, rows in awards.items() if rows.height]


def _summary(report: Report, rows: pl.DataFrame) -> dict[str, Any]:
    """In dollars received, which is the opposite sign to the report's."""
    title, names = _NAMED_BY[report]
    received = as_received(pl.sum("amount"))
    totals = rows.group_by(names).agg(mwh=pl.sum("MW"), dollars=received, hours=pl.len())
    totals = totals.filter(pl.col("dollars") != 0) if report is certified.MAKE_WHOLE else totals
    totals = totals.sort(pl.col("dollars").abs(), *names, descending=True)
    listed = totals.select(
        "mwh",
        "dollars",
        "hours",
        name=names[0],
        about=pl.concat_str([*names[1:], pl.lit("")], separator=" "),
    )
    return {
        "title": title,
        "id": report.id,
        "dollars": totals["dollars"].sum(),
        "rows": listed.to_dicts(),
    }
