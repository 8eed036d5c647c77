"""What set one service's MCPC in each SCED run, as far as the reader may see.

Everyone learns whether a step of the demand curve or an offer set it. The offer's own parts come
only from Certified rows, so for anyone but its owner and staff they stay one undivided figure.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any

import polars as pl

from ercotmis.dashboard.explanation import CAP, every_version
from ercotmis.dashboard.moments import View
from ercotmis.dashboard.services.prices import at_time, with_adders
from ercotmis.markets.realtime.reports.co_optimized import SCED_MCPCS, SERVICE_TOTALS
from ercotmis.markets.realtime.reports.public import ADDERS_AND_RESERVES, SCED_FAILURES
from ercotmis.markets.realtime.reports.service_margins import MARGINAL_OFFERS
from ercotmis.mis.postings.catalogue import Area, Report
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.models import areas_open_to
from ercotmis.mis.postings.query import NOTICE, POSTED_AT
from pricing.rules.services import Service

_ROUNDING = Decimal("0.02")  # an offer's three parts and their sum are each posted in cents
_Row = Mapping[str, Any]


class McpcCause(StrEnum):
    """What set an MCPC. The first three are the words of `sced-as-totals`."""

    CURVE = "CURVE"
    OFFER = "OFFER"
    NONE = "NONE"
    HELD = "HELD"
    UNKNOWN = "UNKNOWN"  # ERCOT's files do not say

    @property
    def part_name(self) -> str:
        """Name the part of a price that it accounts for, when that is not divided further."""
        return _PART_NAMES[self]


_PART_NAMES = {
    McpcCause.CURVE: "Demand curve step",
    McpcCause.OFFER: "Offer and profit given up",
    McpcCause.NONE: "Nothing wanted",
    McpcCause.HELD: "Held price",
    McpcCause.UNKNOWN: "Clearing price",
}


@dataclass(frozen=True, kw_only=True)
class ExplainedRun:
    """One service in one run. Its `parts` add up to its MCPC."""

    timestamp: datetime
    mcpc: Decimal
    uncapped_mcpc: Decimal | None  # some of ERCOT's files lack it
    adder: Decimal | None
    set_by: McpcCause
    parts: Mapping[str, Decimal]
    plan_mw: Decimal | None
    awarded_mw: Decimal | None
    curve_price: Decimal | None
    marginal_offer: _Row | None  # only for its owner and staff
    held_from: datetime | None
    notice: str


def service_runs(
    view: View, service: Service, start: datetime, end: datetime
) -> list[ExplainedRun]:
    """Explain the MCPC of each run in a span."""

    def by_time(report: Report, *locations: str) -> dict[datetime, _Row]:
        return {row[TIME]: row for row in view.read(report, start, end, *locations).to_dicts()}

    versions = every_version(view, SCED_MCPCS, service.value, start, end)
    current = versions.unique(TIME, keep="last", maintain_order=True)
    priced = with_adders(current, view.read(ADDERS_AND_RESERVES, start, end))
    totals = by_time(SERVICE_TOTALS, service.value)
    offers = _marginal_offers(view, service, start, end)
    failures = by_time(SCED_FAILURES) if priced[HELD].any() else {}
    return [
        _explained(
            row,
            at_time(versions, row[TIME]),
            totals.get(row[TIME], {}),
            offers.get(row[TIME]),
            failures.get(row[TIME], {}).get("pricesFrom"),
        )
        for row in priced.to_dicts()
    ]


def run_times(view: View, start: datetime, end: datetime) -> list[datetime]:
    """List the runs of a span, with any that has no MCPCs because it was another design's."""
    posted = (view.read(report, start, end)[TIME] for report in (SCED_MCPCS, ADDERS_AND_RESERVES))
    return pl.concat(posted).unique().sort().to_list()


def _marginal_offers(
    view: View, service: Service, start: datetime, end: datetime
) -> dict[datetime, _Row]:
    """Those that the reader may see. A correction empties the row of one that is so no longer."""
    if Area.CERTIFIED not in areas_open_to(view.reader):
        return {}
    versions = every_version(view, MARGINAL_OFFERS, service.value, start, end)
    standing = versions.unique([TIME, "qseName"], keep="last").drop_nulls("offerPrice")
    return {row[TIME]: row for row in standing.sort(POSTED_AT).to_dicts()}


def _explained(
    price: _Row,
    versions: pl.DataFrame,
    totals: _Row,
    offer: _Row | None,
    held_from: datetime | None,
) -> ExplainedRun:
    """A held run's own solution did not set its price, and so explains nothing of it."""
    set_by = McpcCause.HELD if price[HELD] else McpcCause(totals.get("setBy", McpcCause.UNKNOWN))
    uncapped = _before_the_cap(price)
    solved = uncapped
    if set_by not in (McpcCause.HELD, McpcCause.UNKNOWN):
        solved = _as_solved(versions, max(row[POSTED_AT] for row in (totals, offer) if row))
    # Parts that do not come to the price belong to an earlier solution.
    if not (offer and set_by is McpcCause.OFFER and abs(_cost_of(offer) - solved) <= _ROUNDING):
        offer = None

    parts = _parts_of_offer(offer, solved) if offer else {set_by.part_name: solved}
    changes = {"Correction": uncapped - solved, CAP: price["MCPC"] - uncapped}
    return ExplainedRun(
        timestamp=price[TIME],
        mcpc=price["MCPC"],
        uncapped_mcpc=price["uncappedMCPC"],
        adder=price["adder"],
        set_by=set_by,
        parts=parts | {name: amount for name, amount in changes.items() if amount},
        plan_mw=totals.get("plan"),
        awarded_mw=totals.get("awarded"),
        curve_price=totals.get("curvePrice"),
        marginal_offer=offer,
        held_from=held_from,
        notice=price[NOTICE],
    )


def _before_the_cap(price: _Row) -> Decimal:
    uncapped: Decimal = price["MCPC"] if price["uncappedMCPC"] is None else price["uncappedMCPC"]
    return uncapped


def _as_solved(versions: pl.DataFrame, solved_at: datetime) -> Decimal:
    """The price that was posted with the run's solution. An upload may have changed it since."""
    rows = versions.drop_nulls("MCPC").to_dicts()
    by_then = [row for row in rows if row[POSTED_AT] <= solved_at]
    return _before_the_cap(by_then[-1] if by_then else rows[0])


def _cost_of(offer: _Row) -> Decimal:
    cost: Decimal = offer["offerPrice"] + offer["energyGivenUp"] + offer["servicesGivenUp"]
    return cost


def _parts_of_offer(offer: _Row, mcpc: Decimal) -> dict[str, Decimal]:
    parts = {"Marginal offer": offer["offerPrice"], "Energy given up": offer["energyGivenUp"]}
    others = {"Services given up": offer["servicesGivenUp"], "Rounding": mcpc - _cost_of(offer)}
    return parts | {name: amount for name, amount in others.items() if amount}
