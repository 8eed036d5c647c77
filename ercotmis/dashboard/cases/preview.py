"""What the page of a case shows of its preview: all that an approver is asked to vouch for."""

from datetime import datetime
from typing import Any

import polars as pl

from ercotmis.dashboard import charts
from ercotmis.dashboard.cases.prices import linked_rows
from ercotmis.dashboard.point_types import hubs_among
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.changes import BEFORE, posted_tables
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections import drafts
from ercotmis.oversight.corrections.cases import unissued_notice
from ercotmis.oversight.corrections.correctors import fixes_of
from ercotmis.oversight.corrections.dollars.resettling import carriers_of
from ercotmis.oversight.corrections.impact import exact_changes, paragraphs_in_words
from ercotmis.oversight.corrections.models import Proposal
from ercotmis.oversight.corrections.price_columns import correctable
from ercotmis.oversight.corrections.uploads import beside_posted
from ercotmis.oversight.corrections.workings import unpack_tables, unpack_workings
from pricing.rules.market_time import HOUR

_CHANGES_SHOWN = 12
_UPLOADED_SHOWN = 200
_SERIES_CHARTED = 3


def preview_of(proposal: Proposal, now: datetime) -> dict[str, Any]:
    """Gather what was asked for, what follows from it, and the notice that would go out."""
    changes = unpack_workings(proposal)[0]
    uploaded = exact_changes(beside_posted(unpack_tables(proposal.upload), changes))
    return {
        "fixes": fixes_of(proposal),
        "uploaded": linked_rows(uploaded.head(_UPLOADED_SHOWN)),
        "uploaded_count": uploaded.height,
        "paragraphs": paragraphs_in_words(proposal),
        "by_report": [
            each | {"report": CATALOGUE[each["report"]]} for each in proposal.impact["reports"]
        ],
        "largest": linked_rows(exact_changes(changes).head(_CHANGES_SHOWN)),
        "carriers": carriers_of(proposal, now),
        "draft": unissued_notice(proposal, now),
        "fresh_draft": drafts.fresh_draft(proposal) if drafts.is_outdated(proposal) else "",
        **_before_and_after(proposal, changes),
    }


def _before_and_after(proposal: Proposal, changes: Tables) -> dict[str, Any]:
    """The main price report that changes, an hour either side, at hubs or where it moves most."""
    listed = [each["report"] for each in proposal.impact["reports"]]
    if not listed:
        return {}
    settling = [each for each in (SETTLEMENT_POINT_PRICES, INTERVAL_MCPCS) if each.id in listed]
    report = settling[0] if settling else CATALOGUE[listed[0]]
    rows = changes[report]
    price = max(
        correctable(report), key=lambda name: rows.select(_largest_change(name)).item() or 0
    )
    times = rows[TIME].sort()
    around = posted_tables([report], times[0] - HOUR, times[-1] + HOUR)[report]

    def with_prices_from(column: str) -> pl.DataFrame:
        prices = rows.select(*report.row_key, pl.col(column).alias(price))
        return around.update(prices, on=list(report.row_key))

    versions = {"before": with_prices_from(price + BEFORE), "after": with_prices_from(price)}
    chosen: list[dict[str, Any]] = [{}]
    if report.key:
        series = rows.group_by(report.key).agg(_largest_change(price).alias("size"))
        hubs = hubs_among(series[report.key[0]], times[0])
        series = series.sort(~pl.col(report.key[0]).is_in(hubs), -pl.col("size"), *report.key)
        chosen = series.drop("size").head(_SERIES_CHARTED).to_dicts()
    lines = {}
    for key in chosen:
        name = next(iter(key.values()), report.column(price).csv_name)
        for label, table in versions.items():
            own = table.filter(**key) if key else table
            lines[f"{name} {label}"] = own.select(TIME, price)
    chart = charts.over_time(lines, report.column(price).unit, report.period)
    return {"chart": chart | {"paired": True}, "charted": report}


def _largest_change(price: str) -> pl.Expr:
    return (pl.col(price) - pl.col(price + BEFORE)).abs().max()
