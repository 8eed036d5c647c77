"""Prices and dollars on each award, from posted values alone. A correction does the same again."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import polars as pl

from ercotmis.markets.dayahead.reports import certified, public
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from pricing.settlement.make_whole import make_whole_amounts

DAM_PRICED = "DAM"
DAM_AMOUNTS = (
    certified.ENERGY_AWARDS,
    certified.PTP_AWARDS,
    certified.SERVICE_AWARDS,
    certified.MAKE_WHOLE,
    certified.CRR_AMOUNTS,
)

_Row = dict[str, Any]
_COSTS = ("startupCost", "minEnergyCost", "incrementalCost")


def cents(dollars: Decimal) -> Decimal:
    return dollars.quantize(Decimal("0.01"), ROUND_HALF_UP) + 0  # never −0.00


def dam_amounts(tables: Tables) -> Tables:
    """From the Settlement Point Prices, the MCPCs, and each report of `DAM_AMOUNTS`."""
    prices = _lookup(tables, public.PRICES)

    def spread(row: _Row) -> Decimal | None:
        source, sink = (prices.get((row[TIME], row[end])) for end in ("source", "sink"))
        return None if source is None or sink is None else sink - source

    def energy(row: _Row) -> _Row:
        price = prices.get((row[TIME], row["settlementPoint"]))
        sign = 1 if row["kind"] == certified.BID else -1
        return {"settlementPointPrice": price, "amount": _amount(sign, row, price)}

    def path(row: _Row) -> _Row:
        return {"price": (price := spread(row)), "amount": _amount(1, row, price)}

    def crr(row: _Row) -> _Row:
        if (price := spread(row)) is None:
            return {}
        price = max(price, Decimal(0)) if row["option"] else price
        return {"pricedBy": DAM_PRICED, "price": price, "amount": _amount(-1, row, price)}

    priced = {
        report: filled(tables[report], fill)
        for report, fill in (
            (certified.ENERGY_AWARDS, energy),
            (certified.PTP_AWARDS, path),
            (certified.SERVICE_AWARDS, _service(_lookup(tables, public.MCPCS), ["ancillaryType"])),
            (certified.CRR_AMOUNTS, crr),
        )
    }
    return priced | {certified.MAKE_WHOLE: _make_whole(tables[certified.MAKE_WHOLE], priced)}


def sasm_amounts(tables: Tables) -> Tables:
    fill = _service(_lookup(tables, public.SASM_MCPCS), ["ancillaryType", "SASMID"])
    return {certified.SASM_AWARDS: filled(tables[certified.SASM_AWARDS], fill)}


def filled(rows: pl.DataFrame, fill: Callable[[_Row], _Row]) -> pl.DataFrame:
    old = rows.to_dicts()
    return _with(rows, old, map(fill, old))


def _with(rows: pl.DataFrame, old: Sequence[_Row], changes: Iterable[_Row]) -> pl.DataFrame:
    pairs = list(zip(old, changes, strict=True))
    return rows.with_columns(
        pl.Series(name, [new.get(name, row[name]) for row, new in pairs], rows.schema[name])
        for name in {name for _, new in pairs for name in new}
    )


def _lookup(tables: Tables, report: Report) -> dict[tuple[Any, ...], Decimal]:
    return {row[:-1]: row[-1] for row in tables[report][*report.row_key, *report.prices].rows()}


def _amount(sign: int, row: _Row, price: Decimal | None) -> Decimal | None:
    return None if price is None else cents(sign * row["MW"] * price)


def _service(mcpcs: Mapping[tuple[Any, ...], Decimal], key: list[str]) -> Callable[[_Row], _Row]:
    def fill(row: _Row) -> _Row:
        mcpc = mcpcs.get((row[TIME], *map(row.get, key)))
        return {"MCPC": mcpc, "amount": _amount(-1, row, mcpc)}

    return fill


def _make_whole(rows: pl.DataFrame, priced: Tables) -> pl.DataFrame:
    revenues: defaultdict[tuple[datetime, str], Decimal] = defaultdict(Decimal)
    energy = priced[certified.ENERGY_AWARDS].filter(kind=certified.THREE_PART)
    for sold, name in ((energy, "name"), (priced[certified.SERVICE_AWARDS], "resourceName")):
        for hour, resource, amount in sold[TIME, name, "amount"].drop_nulls().iter_rows():
            revenues[hour, resource] -= amount

    rows = rows.sort(TIME, "resourceName")
    old, periods = rows.to_dicts(), defaultdict(list)
    changes = [{"revenue": revenues[row[TIME], row["resourceName"]]} for row in old]
    for row, new in zip(old, changes, strict=True):
        periods[row["qseName"], row["train"], row["commitmentStart"]].append((row, new))
    for period in periods.values():
        amounts = make_whole_amounts(
            [Decimal(sum(row[name] for name in _COSTS)) for row, _ in period],
            [new["revenue"] for _, new in period],
            [max(row["MW"], Decimal(0)) for row, _ in period],
        )
        for (_, new), amount in zip(period, amounts, strict=True):
            new["amount"] = amount
    return _with(rows, old, changes)
