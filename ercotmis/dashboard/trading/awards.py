"""A company's day-ahead awards, added up for its pages."""

from datetime import date
from typing import Any

import polars as pl

from ercotmis.dashboard.moments import View
from ercotmis.markets.dayahead.reports import certified
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.mis.postings.catalogue import Report
from pricing.charges.money import as_received
from pricing.rules.services import Service

SERVICE_IN_WORDS = pl.col("ancillaryType").replace({each.value: each.label for each in Service})
_KINDS = {
    certified.THREE_PART: EntryKind.THREE_PART_OFFER.label,
    certified.ENERGY_ONLY: EntryKind.ENERGY_ONLY_OFFER.label,
    certified.BID: EntryKind.DAM_ENERGY_BID.label,
}
_TRADE = pl.format("{} at {}", pl.col("kind").replace(_KINDS), "settlementPoint")
_PATH = pl.format("{} to {}", "source", "sink")
# Each report's title, the column that names an award, and the words that tell it from others.
_NAMED_BY = {
    certified.ENERGY_AWARDS: ("Energy", "name", _TRADE),
    certified.PTP_AWARDS: ("PTP Obligations", "bidID", _PATH),
    certified.SERVICE_AWARDS: ("Ancillary Services", "resourceName", SERVICE_IN_WORDS),
    certified.SERVICE_ONLY_AWARDS: ("AS-only offers", "offerID", SERVICE_IN_WORDS),
    certified.SASM_AWARDS: ("SASM", "resourceName", SERVICE_IN_WORDS),
    certified.MAKE_WHOLE: ("Make-whole", "resourceName", pl.lit("")),
    certified.CRR_AMOUNTS: ("CRRs", "CRRID", _PATH),
}


def award_summaries(view: View, day: date) -> list[dict[str, Any]]:
    """Add up each kind of award that the reader has on a day."""
    awards = {report: view.day(report, day) for report in _NAMED_BY}
    return [_summary(report, rows) for report, rows in awards.items() if rows.height]


def _summary(report: Report, rows: pl.DataFrame) -> dict[str, Any]:
    """An `amount` has ERCOT's sign, which the pages put in words. `dollars` are those received."""
    title, name, about = _NAMED_BY[report]
    received = as_received(pl.sum("amount"))
    named = rows.with_columns(name=name, about=about)
    totals = named.group_by("name", "about").agg(mwh=pl.sum("MW"), dollars=received, hours=pl.len())
    totals = totals.filter(pl.col("dollars") != 0) if report is certified.MAKE_WHOLE else totals
    totals = totals.sort(pl.col("dollars").abs(), "name", "about", descending=True)
    return {
        "title": title,
        "id": report.id,
        "dollars": totals["dollars"].sum(),
        "amount": -totals["dollars"].sum(),
        "rows": totals.with_columns(amount=-pl.col("dollars")).to_dicts(),
    }
