"""Ways to read what `settle` gives."""

from collections import Counter
from decimal import Decimal

import polars as pl

from ercotmis.settlement.amounts.day import settle
from ercotmis.settlement.amounts.sources import read_sources
from pricing.rules.market_time import HOUR, floor_to
from pricing.statements.lines import StatementKind
from tests.settling import DAY


def lines(day=DAY, **wanted):
    """A day's lines as it now stands, or those with some values: `lines(chargeType="BPDAMT")`."""
    kinds = [wanted["statement"]] if "statement" in wanted else list(StatementKind)
    hours = [floor_to(wanted["time"], HOUR)] if "time" in wanted else None
    every_line = settle(read_sources(day, kinds=kinds, hours=hours)).lines
    return every_line.filter(**wanted) if wanted else every_line


def cells(rows, *columns):
    """Some columns of each row, with any decimal as a float, so that a test can write it simply."""
    return rows.select(*columns).with_columns(pl.col(pl.Decimal).cast(pl.Float64)).rows()


def totals(rows, by="qseName"):
    """The amounts added up by a column, less those that come to nothing."""
    sums = Counter()
    for key, amount in rows[by, "amount"].iter_rows():
        sums[key] += amount
    return {key: amount for key, amount in sums.items() if amount != Decimal(0)}


def in_order(rows):
    return rows.sort("time", "statement", "chargeType", "qseName", "location").rows()
