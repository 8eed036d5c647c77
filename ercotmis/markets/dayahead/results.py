"""The Public and Secure tables that one DAM gives."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import accumulate
from math import isfinite
from typing import Any

import polars as pl

from ercotmis.markets.dayahead.inputs import Book
from ercotmis.markets.dayahead.reports import public, secure
from ercotmis.markets.inputs.service_days import services_of
from ercotmis.markets.realtime.constraint_rows import by_point, identities, stations_of
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.publish import Tables, by_column, records_table, table
from ercotmis.mis.postings.query import Filters, read
from pricing.dayahead.dam import DamResult
from pricing.dayahead.hour_grid import HourGrid
from pricing.dayahead.offers import DayResource, ServiceTrade
from pricing.dayahead.pricing_run import ClearedHour
from pricing.network.settlement_points import similar_points
from pricing.realtime.posted_lmps import lmps_on
from pricing.rounding import MW_DECIMALS, rounded
from pricing.rules.market_time import HOUR, hour_ending, hours_of, operating_day
from pricing.rules.services import ORIGINAL_SERVICES, Service
from pricing.solvers.binding import Congestion

Values = Iterator[tuple[Report, Mapping[str, Any]]]


def market_tables(book: Book, result: DamResult) -> Tables:
    """Give the prices, totals and offer curves of every hour, and the solution's quality."""
    hours = book.day.hours
    day = book.day.hours[0]
    tables = stacked(
        (hours[n], _hour_values(book, n, cleared)) for n, cleared in enumerate(result.hours)
    )
    quality = {
        "surplus": result.surplus,
        "offerCost": result.offer_cost,
        "gap": 100 * result.gap if isfinite(result.gap) else None,
        "timedOut": result.timed_out,
    }
    return tables | {
        public.MCPCS: mcpc_table(hours, [hour.mcpcs for hour in result.hours]),
        public.RUNS: table(public.RUNS, day, by_column([quality])),
    }


def stacked(hourly: Iterable[tuple[datetime, Values]]) -> Tables:
    """Join several hours' values into one table for each report."""
    parts = defaultdict(list)
    for hour, each in hourly:
        for report, values in each:
            parts[report].append(table(report, hour, values))
    return {report: pl.concat(frames) for report, frames in parts.items()}


def mcpc_table(
    hours: Sequence[datetime],
    calculated: Sequence[Mapping[Service, float]],
    as_of: datetime | None = None,
    services: Sequence[Service] = (),
) -> pl.DataFrame:
    """Give each hour's MCPCs. One that could not be calculated is the day before's, 4.5.1(11).

    If the day before lacked the hour, the one before that hour stands in. `as_of` takes the
    day before's as they were then posted. `services` are by default those of the day's design.
    """
    eve = hours_of(operating_day(hours[0] - HOUR))
    posted = read(public.MCPCS, MarketReader.JOBS, Filters(start=eve[0], end=hours[0], as_of=as_of))
    rows = posted[TIME, "ancillaryType", "MCPC"]
    earlier = {(time, service): float(mcpc) for time, service, mcpc in rows.iter_rows()}
    records = []
    for hour, mcpcs in zip(hours, calculated, strict=True):
        ending = hour_ending(hour)
        alike = [each for each in eve if hour_ending(each) == ending]
        same = (alike or [each for each in eve if hour_ending(each) == ending - 1])[0]
        for service in services or services_of(operating_day(hour)):
            mcpc = mcpcs.get(service, earlier.get((same, service)))
            if mcpc is not None:
                records.append({TIME: hour, "ancillaryType": service.value, "MCPC": mcpc})
    return records_table(public.MCPCS, records)


def offer_curves(
    resources: Iterable[DayResource], hour: int, trades: Iterable[ServiceTrade] = ()
) -> Iterator[dict[str, Any]]:
    """Add up an hour's Ancillary Service Offers and AS-only offers, in order of price."""
    offered_mw: defaultdict[str, defaultdict[float, float]] = defaultdict(
        lambda: defaultdict(float)
    )
    for limits in filter(None, (each.hours[hour] for each in resources)):
        for offer in limits.service_offers.values():
            for service, price in offer.prices:
                offered_mw[offer_kind(service, off_line=offer.off_line)][price] += offer.mw
    for trade in trades:
        if trade.hour == hour:
            offered_mw[offer_kind(trade.service, off_line=False)][trade.price] += trade.mw
    for kind, by_price in offered_mw.items():
        prices = sorted(by_price)
        for price, mw in zip(prices, accumulate(map(by_price.__getitem__, prices)), strict=True):
            yield {"ancillaryType": kind, "price": price, "quantity": mw}


def offer_kind(service: Service, *, off_line: bool) -> str:
    """The name of the aggregated curve to which an offer of this service belongs."""
    parts = service.terms.columns_by_state
    if not parts:
        return service.value
    return parts.off_line if off_line else parts.on_line


def _total_offers_mw(
    curves: Iterable[Mapping[str, Any]], services: Sequence[Service]
) -> dict[str, float]:
    """An hour's row of NP4-179: where each aggregated curve ends, and each service's total."""
    curve_ends_mw = {point["ancillaryType"]: point["quantity"] for point in curves}
    totals_mw: dict[str, float] = {}
    for service in (*ORIGINAL_SERVICES, *services):
        by_kind = {kind: curve_ends_mw.get(kind, 0.0) for kind in service.offer_kinds}
        totals_mw |= by_kind
        totals_mw[service.value] = sum(by_kind.values())
    return totals_mw


def price_values(grid: HourGrid, congestion: Congestion) -> Values:
    """All that follows from System Lambda and the Shadow Prices."""
    network = grid.grid.network
    binding = congestion.binding
    lmps = lmps_on(grid.grid, grid.load_mw, congestion)
    prices = {"settlementPoint": lmps.points, "settlementPointPrice": lmps.point_cents / 100}
    yield public.PRICES, prices
    yield public.BUS_LMPS, {"busName": [b.name for b in network.buses], "LMP": lmps.bus_cents / 100}
    yield public.SYSTEM_LAMBDA, {"systemLambda": [congestion.system_lambda]}
    named = [
        (row | stations_of(network, each.constraint), each)
        for row, each in zip(identities(binding), binding, strict=True)
    ]
    flows = (
        row
        | {
            "constraintLimit": each.limit_mw,
            "constraintValue": each.flow_mw,
            "violationAmount": each.violated_mw,
        }
        for row, each in named
    )
    yield public.SHADOW_PRICES, by_column(flows)
    limits = [row | {"limit": each.limit_mw} for row, each in named]
    yield secure.SHIFT_FACTORS, by_point(limits, lmps)


def _hour_values(book: Book, hour: int, cleared: ClearedHour) -> Values:
    if cleared.congestion:
        yield from price_values(cleared.grid, cleared.congestion)
    else:
        yield public.PRICES, {}
    yield from _totals(book, cleared)

    curves = list(offer_curves(book.inputs.resources, hour, book.inputs.service_trades))
    yield public.OFFER_CURVES, by_column(curves)
    if not book.inputs.buys_on_curves:
        yield public.TOTAL_OFFERS, by_column([_total_offers_mw(curves, book.fleet.services)])

    opened = book.inputs.hours[hour].open_branches
    groups = similar_points(book.network, opened, book.rules.similar_reactance_pu)
    similar = (
        {"settlementPoint": name, "groupIndex": index, "updateTime": book.fleet.as_of}
        for index, names in enumerate(groups, start=1)
        for name in names
    )
    yield public.SIMILAR_POINTS, by_column(similar)
    dead = ({"settlementPoint": name} for name in cleared.grid.dead_points)
    yield public.DEENERGIZED_POINTS, by_column(dead)


def _totals(book: Book, cleared: ClearedHour) -> Values:
    """The MW of energy and of PTP Obligations that cleared at each Settlement Point."""
    bought = defaultdict[str, float](float)
    sold = defaultdict[str, float](float)
    sourced = defaultdict[str, float](float)
    sunk = defaultdict[str, float](float)
    storage = {each.name for each in book.inputs.resources if each.is_storage}
    for name, mw in cleared.resource_mw.items():
        if mw < 0 and name in storage:
            bought[book.fleet.point_of(name)] -= rounded(mw, MW_DECIMALS)
        else:
            sold[book.fleet.point_of(name)] += rounded(mw, MW_DECIMALS)
    for id, mw in cleared.trade_mw.items():
        side = sold if mw > 0 else bought
        side[book.entries[id].item.resource] += rounded(abs(mw), MW_DECIMALS)
    for bid in book.inputs.ptp_bids:
        mw = rounded(cleared.ptp_mw.get(bid.id, 0.0), MW_DECIMALS)
        if mw:
            sourced[bid.source] += mw
            sunk[bid.sink] += mw
    for report, totals in ((public.BOUGHT, bought), (public.SOLD, sold)):
        rows = ({"settlementPoint": p, report.charted[0]: mw} for p, mw in totals.items() if mw)
        yield report, by_column(rows)
    paths = (
        {"stlPnt": p, "totalPtpOblAwardedSource": sourced[p], "totalPtpOblAwardedSink": sunk[p]}
        for p in sorted({*sourced, *sunk})
    )
    yield public.PTP_TOTALS, by_column(paths)
