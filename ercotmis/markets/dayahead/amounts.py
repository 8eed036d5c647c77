"""Fills in the price and the dollar amount of each award, from posted values alone.

The formulas are in `pricing.charges`. A correction calls the same functions with its new prices.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any

import polars as pl

from ercotmis.markets.dayahead.reports import certified, public
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.publish import Tables
from ercotmis.mis.postings.query import Filters, read
from pricing.charges.crrs import crr_amount, crr_price
from pricing.charges.day_ahead import (
    energy_purchase_amount,
    energy_sale_amount,
    ptp_obligation_amount,
    service_award_amount,
)
from pricing.charges.make_whole import CommittedHour, make_whole_amounts
from pricing.charges.money import as_received

DAM_PRICED = "DAM"
DAM_AMOUNTS = (
    certified.ENERGY_AWARDS,
    certified.PTP_AWARDS,
    certified.SERVICE_AWARDS,
    certified.SERVICE_ONLY_AWARDS,
    certified.MAKE_WHOLE,
    certified.CRR_AMOUNTS,
)

_Row = dict[str, Any]
_Prices = Mapping[tuple[Any, ...], Decimal]  # by hour, then by the price report's key


def dam_amounts(tables: Tables) -> Tables:
    """Price each report of `DAM_AMOUNTS`, at the Settlement Point Prices and MCPCs beside them."""
    prices = _prices_by_key(tables, public.PRICES)
    mcpcs = _prices_by_key(tables, public.MCPCS)
    pricers = {
        certified.ENERGY_AWARDS: partial(_price_energy, prices),
        certified.PTP_AWARDS: partial(_price_ptp_obligation, prices),
        certified.SERVICE_AWARDS: partial(_price_service, mcpcs, ["ancillaryType"]),
        certified.SERVICE_ONLY_AWARDS: partial(_price_service, mcpcs, ["ancillaryType"]),
        certified.CRR_AMOUNTS: partial(_price_crr, prices),
    }
    priced = {report: filled(tables[report], pricer) for report, pricer in pricers.items()}
    costs_and_revenue = _with_revenue(tables[certified.MAKE_WHOLE], priced)
    return priced | {certified.MAKE_WHOLE: with_make_whole_amounts(costs_and_revenue)}


def sasm_amounts(tables: Tables) -> Tables:
    """Price the SASM awards, at the SASM MCPCs beside them."""
    mcpcs = _prices_by_key(tables, public.SASM_MCPCS)
    pricer = partial(_price_service, mcpcs, ["ancillaryType", "SASMID"])
    return {certified.SASM_AWARDS: filled(tables[certified.SASM_AWARDS], pricer)}


def posted_whole(report: Report, start: datetime, end: datetime) -> pl.DataFrame:
    """Give a report's current rows with the columns that only some have, to be posted again."""
    rows = read(report, MarketReader.JOBS, Filters(start=start, end=end))
    return rows.select(*report.whole_schema, HELD)


def filled(table: pl.DataFrame, fill: Callable[[_Row], _Row]) -> pl.DataFrame:
    """Update each row with the cells that `fill` returns for it."""
    rows = table.to_dicts()
    filled_columns: set[str] = set()
    for row in rows:
        cells = fill(row)
        row.update(cells)
        filled_columns.update(cells)
    return _with_columns_from(table, rows, filled_columns)


def _with_columns_from(
    table: pl.DataFrame, rows: Sequence[_Row], columns: Iterable[str]
) -> pl.DataFrame:
    return table.with_columns(
        pl.Series(name, [row[name] for row in rows], table.schema[name]) for name in columns
    )


def _prices_by_key(tables: Tables, report: Report) -> _Prices:
    rows = tables[report][*report.row_key, *report.prices].rows()
    return {tuple(key): price for *key, price in rows}


def _price_energy(prices: _Prices, award: _Row) -> _Row:
    price = prices.get((award[TIME], award["settlementPoint"]))
    if price is None:
        amount = None
    elif award["kind"] == certified.BID:
        amount = energy_purchase_amount(price=price, bought_mw=award["MW"])
    else:
        amount = energy_sale_amount(price=price, sold_mw=award["MW"])
    return {"settlementPointPrice": price, "amount": amount}


def _price_ptp_obligation(prices: _Prices, award: _Row) -> _Row:
    spread = _spread(prices, award)
    if spread is None:
        return {"price": None, "amount": None}
    return {"price": spread, "amount": ptp_obligation_amount(spread=spread, cleared_mw=award["MW"])}


def _price_service(mcpcs: _Prices, key_columns: Sequence[str], award: _Row) -> _Row:
    key = [award[name] for name in key_columns]
    mcpc = mcpcs.get((award[TIME], *key))
    if mcpc is None:
        return {"MCPC": None, "amount": None}
    return {"MCPC": mcpc, "amount": service_award_amount(mcpc=mcpc, awarded_mw=award["MW"])}


def _price_crr(prices: _Prices, crr: _Row) -> _Row:
    """A CRR with no DAM price is left as it is, for real-time prices to settle."""
    spread = _spread(prices, crr)
    if spread is None:
        return {}
    price = crr_price([spread], is_option=crr["option"])
    amount = crr_amount(price=price, held_mw=crr["MW"])
    return {"pricedBy": DAM_PRICED, "price": price, "amount": amount}


def _spread(prices: _Prices, path: _Row) -> Decimal | None:
    source_price = prices.get((path[TIME], path["source"]))
    sink_price = prices.get((path[TIME], path["sink"]))
    if source_price is None or sink_price is None:
        return None
    return sink_price - source_price


def with_make_whole_amounts(costs: pl.DataFrame) -> pl.DataFrame:
    """Share out what each commitment period is owed, from its hours' costs and revenue."""
    costs = costs.sort(TIME, "resourceName")
    rows = costs.to_dicts()
    periods = defaultdict(list)
    for row in rows:
        periods[row["qseName"], row["train"], row["commitmentStart"]].append(row)
    for period in periods.values():
        amounts = make_whole_amounts([_committed_hour(row) for row in period])
        for row, amount in zip(period, amounts, strict=True):
            row["amount"] = amount
    return _with_columns_from(costs, rows, ["amount"])


def _with_revenue(costs: pl.DataFrame, priced: Tables) -> pl.DataFrame:
    revenues = _revenues(priced)
    return filled(costs, lambda row: {"revenue": revenues[row[TIME], row["resourceName"]]})


def _revenues(priced: Tables) -> defaultdict[tuple[datetime, str], Decimal]:
    """By hour and Resource: what its Three-Part Supply Offer and its services received."""
    energy = priced[certified.ENERGY_AWARDS].filter(kind=certified.THREE_PART)
    services = priced[certified.SERVICE_AWARDS]
    revenues: defaultdict[tuple[datetime, str], Decimal] = defaultdict(Decimal)
    for sales in (energy[TIME, "name", "amount"], services[TIME, "resourceName", "amount"]):
        for hour, resource, amount in sales.drop_nulls().iter_rows():
            revenues[hour, resource] += as_received(amount)
    return revenues


def _committed_hour(row: _Row) -> CommittedHour:
    cost = row["startupCost"] + row["minEnergyCost"] + row["incrementalCost"]
    return CommittedHour(cost=cost, revenue=row["revenue"], awarded_mw=row["MW"])
