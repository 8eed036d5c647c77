"""The record of energy trades, 4.4.2. Each side has its own copy, as a Certified posting.

A row holds what the buyer last reported, what the seller last reported, and the last MW on which
they agreed. Only the last is settled, so one side alone can never change an amount.
"""

from datetime import datetime

import polars as pl

from ercotmis.core.locks import exclusive
from ercotmis.mis.postings.columns import OWNER, TIME
from ercotmis.mis.postings.publish import draft, publish
from ercotmis.settlement.inputs.reports import ENERGY_TRADES
from ercotmis.settlement.inputs.storing import posted_alongside

TRADE_KEY = (TIME, "settlementPoint", "buyer", "seller")
FIGURES = ("buyerMW", "sellerMW", "confirmedMW")
MW_TYPE = ENERGY_TRADES.schema["confirmedMW"]
# What one side sends: a row for each Settlement Interval.
REPORTED = {name: ENERGY_TRADES.schema[name] for name in TRADE_KEY} | {"MW": MW_TYPE}


def one_copy(rows: pl.DataFrame) -> pl.DataFrame:
    """Keep one row for each trade and interval, from rows that may hold both sides' copies."""
    return rows.unique(TRADE_KEY, maintain_order=True).select(*TRADE_KEY, *FIGURES)


def beside_the_book(reported: pl.DataFrame) -> pl.DataFrame:
    """Add to each reported row the figures that stand, which are empty for a new trade."""
    standing = one_copy(posted_alongside(ENERGY_TRADES, reported))
    return reported.join(standing, on=TRADE_KEY, how="left", maintain_order="left")


@exclusive()
def store_trades(reporter: str, reported: pl.DataFrame, now: datetime) -> pl.DataFrame:
    """Record one side's MW, and give the rows that changed. An empty MW takes a report back."""
    before = beside_the_book(reported)

    def figure_of(side: str) -> pl.Expr:
        return pl.when(pl.col(side) == reporter).then("MW").otherwise(f"{side}MW")

    return _post_changes(before, figure_of("buyer"), figure_of("seller"), now)


@exclusive()
def store_agreed_trades(reported: pl.DataFrame, now: datetime) -> pl.DataFrame:
    """Record the same MW for both sides at once, and give the rows that changed."""
    return _post_changes(beside_the_book(reported), pl.col("MW"), pl.col("MW"), now)


def both_copies(trades: pl.DataFrame) -> pl.DataFrame:
    """Lay out trades as rows of the report: one for the buyer, and one for the seller."""
    copies = [trades.with_columns(pl.col(side).alias(OWNER.name)) for side in ("buyer", "seller")]
    return pl.concat(copies).select(*ENERGY_TRADES.schema)


def _post_changes(
    before: pl.DataFrame, buyer_mw: pl.Expr, seller_mw: pl.Expr, now: datetime
) -> pl.DataFrame:
    confirmed_mw = pl.when(buyer_mw == seller_mw).then(buyer_mw).otherwise("confirmedMW")
    after = dict(zip(FIGURES, (buyer_mw, seller_mw, confirmed_mw), strict=True))
    differs = pl.any_horizontal(figure.ne_missing(pl.col(name)) for name, figure in after.items())
    # A schedule often has a zero for each hour without a trade, which nobody need confirm.
    is_in_the_book = pl.any_horizontal(pl.col(FIGURES).is_not_null())
    is_a_trade = is_in_the_book | (pl.col("MW") > 0)
    changed = before.filter(differs & is_a_trade).select(*TRADE_KEY, **after)
    publish(draft(ENERGY_TRADES, both_copies(changed)), now)
    return changed
