"""Turning a day's newly settled lines into a new version of the lines that stand."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from ercotmis.mis.postings.columns import OWNER
from ercotmis.settlement.amounts.reports import STATEMENT_LINES
from ercotmis.settlement.statements.models import Statement
from ercotmis.settlement.statements.reading import HAS_VANISHED, HOUR_OF_LINE
from pricing.rules.market_time import in_words
from pricing.statements.errors import OutOfBalance

LINE_KEY = list(STATEMENT_LINES.row_key)
# What a line says, apart from which statement it is on.
SETTLED_COLUMNS = [
    name for name in STATEMENT_LINES.schema if name not in ("run", "version", "change")
]
NO_LINES = pl.DataFrame(schema=STATEMENT_LINES.schema)

_VANISHED = {"quantity": None, "price": None, "amount": 0, "estimatedFrom": "", "determinants": ""}


def with_vanished(settled: pl.DataFrame, standing: pl.DataFrame) -> pl.DataFrame:
    """Add a zero for each standing line that is no longer settled.

    A posting cannot take a row back, so without it the old amount would go on being the newest.
    """
    gone = standing.join(settled, on=LINE_KEY, how="anti", nulls_equal=True)
    zeros = gone.with_columns(
        pl.lit(value).cast(gone.schema[name]).alias(name) for name, value in _VANISHED.items()
    )
    return pl.concat([settled.select(SETTLED_COLUMNS), zeros.select(SETTLED_COLUMNS)])


def differing(lines: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """Keep the lines that are not among the others, with the same amount and the same numbers."""
    return lines.join(others, on=SETTLED_COLUMNS, how="anti", nulls_equal=True)


def with_change(lines: pl.DataFrame, issued: pl.DataFrame | None) -> pl.DataFrame:
    """Add each line's change from the last issued statement. With none, the change is empty."""
    dollars = STATEMENT_LINES.schema["change"]
    if issued is None:
        return lines.with_columns(change=pl.lit(None, dollars))
    before = issued.select(*LINE_KEY, before="amount")
    both = lines.join(before, on=LINE_KEY, how="left", nulls_equal=True)
    change = pl.col("amount") - pl.col("before").fill_null(0)
    return both.with_columns(change=change.cast(dollars)).drop("before")


def require_balanced_hours(lines: pl.DataFrame) -> None:
    """Refuse one kind of statement's lines, as they would be posted, unless each hour sums to 0."""
    by_hour = lines.group_by(HOUR_OF_LINE.alias("hour")).agg(pl.col("amount").sum())
    for hour, dollars in by_hour.sort("hour").iter_rows():
        if dollars:
            raise OutOfBalance(
                f"The lines of the hour from {in_words(hour)} sum to {dollars:,} dollars,"
                " and not to zero"
            )


@dataclass
class RecipientTotals:
    """What some of one recipient's lines add up to."""

    cents: Counter[str] = field(default_factory=Counter)  # by charge type
    change_cents: Counter[str] = field(default_factory=Counter)  # of the types with any change
    line_count: int = 0
    estimated_line_count: int = 0

    @classmethod
    def of(cls, statement: Statement) -> "RecipientTotals":
        return cls(
            Counter(statement.cents_by_charge),
            Counter(statement.change_cents_by_charge),
            statement.line_count,
            statement.estimated_line_count,
        )


def tally(totals: dict[str, RecipientTotals], lines: pl.DataFrame, sign: int = 1) -> None:
    """Add lines to their recipients' totals or, with a sign of -1, take them away."""
    sums = lines.group_by(OWNER.name, "chargeType").agg(
        cents=_cents("amount"),
        change_cents=_cents("change"),
        has_changed=(pl.col("change") != 0).any(),
        line_count=(~HAS_VANISHED).sum(),
        estimated_line_count=(pl.col("estimatedFrom") != "").sum(),
    )
    for row in sums.iter_rows(named=True):
        own = totals.setdefault(row[OWNER.name], RecipientTotals())
        charge = row["chargeType"]
        if row["line_count"]:
            own.cents[charge] += sign * row["cents"]
        if row["has_changed"]:
            own.change_cents[charge] += sign * row["change_cents"]
        own.line_count += sign * row["line_count"]
        own.estimated_line_count += sign * row["estimated_line_count"]


def _cents(column: str) -> pl.Expr:
    return (pl.col(column) * 100).cast(pl.Int64).sum()
