"""Sharing out the Ancillary Service Plan, and the shares that stand in for metered load."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

import polars as pl

from ercotmis.markets.dayahead.schedule import on_eve
from ercotmis.markets.realtime.reports.public import ZONE_LOADS
from ercotmis.mis.postings.columns import OWNER, TIME
from ercotmis.mis.postings.models import MarketReader, Posting
from ercotmis.mis.postings.publish import records_table
from ercotmis.mis.postings.query import Filters, latest_posting, read
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.settlement.inputs.registration import zone_shares_on
from ercotmis.settlement.inputs.reports import OBLIGATIONS
from pricing.charges.money import shared_out
from pricing.statements.lines import DEFAULT_QSE

ZONE_SHARES_BASIS = "zone shares"


def obligations_due_at(day: date) -> datetime:
    """Give the time on the day before by which QSEs are told their obligations, 4.2.1.2."""
    return on_eve(day, rules_on(day).obligations_due)


def registered_load_on(day: date) -> dict[str, Decimal]:
    """Weigh each QSE by its registered shares of the zones, each zone by the size of its load."""
    zone_load_mw = _zone_load_mw(day)
    weights: defaultdict[str, Decimal] = defaultdict(Decimal)
    for zone, shares in zone_shares_on(day).items():
        size = zone_load_mw.get(zone, Decimal(0)) if zone_load_mw else Decimal(1)
        for qse, share in shares.items():
            weights[qse] += share * size
    return {qse: weight for qse, weight in weights.items() if weight} or {DEFAULT_QSE: Decimal(1)}


def fallback_obligations(plan: pl.DataFrame, weights: Mapping[str, Decimal]) -> pl.DataFrame:
    """Turn rows of the Plan into rows of obligations, by the weights of `registered_load_on`."""
    return shared_plan(plan, weights, ZONE_SHARES_BASIS)


def shared_plan(plan: pl.DataFrame, weights: Mapping[str, Decimal], basis: str) -> pl.DataFrame:
    """Share each row of the Plan by the same weights, so that the parts add up to it exactly."""
    qses = sorted(weights)
    ordered_weights = [weights[qse] for qse in qses]
    rows = [
        {TIME: hour, OWNER.name: qse, "ancillaryType": service, "obligation": mw, "basis": basis}
        for hour, service, plan_mw in plan[TIME, "ancillaryType", "quantity"].iter_rows()
        for qse, mw in zip(qses, shared_out(Decimal(plan_mw), ordered_weights), strict=True)
    ]
    return records_table(OBLIGATIONS, rows)


def _zone_load_mw(day: date) -> dict[str, Decimal]:
    """In the last run before a day's obligations are due, or else in the site's first run.

    Neither changes afterwards, so a day has the same weights whenever it is settled.
    """
    last = latest_posting(ZONE_LOADS, MarketReader.JOBS, before=obligations_due_at(day))
    every_run = Posting.objects.filter(report=ZONE_LOADS.id).defer("payload")
    run = last or every_run.order_by("operating_day", "span_start", "sequence").first()
    if not run:
        return {}
    rows = read(ZONE_LOADS, MarketReader.JOBS, Filters(posting=run.id))
    return {zone: mw for zone, mw in rows["loadZone", "load"].iter_rows() if mw > 0}
