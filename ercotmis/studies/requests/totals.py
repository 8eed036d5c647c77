"""A study's dollars for the whole market, by charge type."""

from collections.abc import Mapping
from itertools import product

import polars as pl

from ercotmis.settlement.statements.public_totals import OwnChange, withheld_charges
from ercotmis.studies.findings import AMOUNT_SCHEMA
from pricing.statements.charge_types import CHARGE_TYPES
from pricing.statements.lines import StatementKind

TOTAL_SCHEMA = pl.Schema({name: kind for name, kind in AMOUNT_SCHEMA.items() if name != "qse"})

# A reader learns all three of these from a row, so each must hide every company.
_FIGURES = (pl.col("posted"), pl.col("studied"), pl.col("studied") - pl.col("posted"))


def totals_of(amounts: pl.DataFrame) -> pl.DataFrame:
    """Add up every recipient's amounts of each charge type."""
    totals = amounts.group_by("charge").agg(pl.sum("posted", "studied"))
    return totals.cast(TOTAL_SCHEMA).sort("charge")


def totals_to_publish(amounts: pl.DataFrame, counter_parties: Mapping[str, str]) -> pl.DataFrame:
    """Give the totals, with null for each that a Market Notice would withhold."""
    tests = [
        _own_figures(amounts, figure, statement, counter_parties)
        for figure, statement in product(_FIGURES, StatementKind)
    ]
    # What is withheld for one figure's sake changes what can be worked out from the others.
    withheld: set[str] = set()
    count_before = None
    while len(withheld) != count_before:
        count_before = len(withheld)
        for own in tests:
            withheld |= withheld_charges(own, withheld)
    is_given = ~pl.col("charge").is_in(sorted(withheld))
    return totals_of(amounts).with_columns(pl.when(is_given).then(pl.col("posted", "studied")))


def _own_figures(
    amounts: pl.DataFrame,
    figure: pl.Expr,
    statement: StatementKind,
    counter_parties: Mapping[str, str],
) -> list[OwnChange]:
    return [
        OwnChange(counter_parties[qse], charge, dollars)
        for qse, charge, dollars in amounts.select("qse", "charge", figure).iter_rows()
        if CHARGE_TYPES[charge].statement == statement
    ]
