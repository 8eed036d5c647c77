"""The Public totals of what a co-optimized DAM bought on the demand curves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

import polars as pl

from ercotmis.markets.dayahead.inputs import Book
from ercotmis.markets.dayahead.models import Award
from ercotmis.markets.dayahead.reports.public import PROCUREMENT, SERVICES_SOLD
from ercotmis.markets.dayahead.results import offer_kind
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables, records_table
from pricing.dayahead.offers import DamHour
from pricing.rules.services import Service

_Totals = defaultdict[tuple[datetime, str], float]  # MW, by hour and by service or kind of offer


def purchase_tables(book: Book, awards: Iterable[Award], as_only_awards: pl.DataFrame) -> Tables:
    """Add up the awards as they are posted: by kind for NP4-532, and against the Plan."""
    sold_mw: _Totals = defaultdict(float)
    as_only_mw: _Totals = defaultdict(float)
    for award in awards:
        sold_mw[award.hour, offer_kind(Service(award.service), off_line=award.off_line)] += award.mw
    for hour, code, mw in as_only_awards[TIME, "ancillaryType", "MW"].iter_rows():
        sold_mw[hour, offer_kind(Service(code), off_line=False)] += float(mw)
        as_only_mw[hour, code] += float(mw)

    hours = book.inputs.hours
    kinds = [kind for service in book.inputs.services for kind in service.offer_kinds]
    sold = (
        {TIME: hour.start, "ASType": kind, "quantity": sold_mw[hour.start, kind]}
        for hour in hours
        for kind in kinds
    )
    standing = (row for hour in hours for row in _against_plan(hour, sold_mw, as_only_mw))
    return {
        SERVICES_SOLD: records_table(SERVICES_SOLD, sold),
        PROCUREMENT: records_table(PROCUREMENT, standing),
    }


def _against_plan(hour: DamHour, sold_mw: _Totals, as_only_mw: _Totals) -> Iterator[dict[str, Any]]:
    for curve in hour.demand_curves:
        service = curve.service
        own_mw = float(hour.self_arranged_mw.get(service, 0.0))
        bought_mw = sum(sold_mw[hour.start, kind] for kind in service.offer_kinds)
        yield {
            TIME: hour.start,
            "ancillaryType": service.value,
            "plan": curve.plan_mw,
            "selfArranged": own_mw,
            "DAM": bought_mw,
            "ASOnly": as_only_mw[hour.start, service.value],
            "remainder": max(curve.plan_mw - own_mw - bought_mw, 0.0),
        }
