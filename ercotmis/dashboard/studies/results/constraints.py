"""The constraints that came, went or bound differently in a study."""

from typing import Any

import polars as pl

_CAME = pl.col("posted_runs") == 0
_WENT = pl.col("studied_runs") == 0
_IS_ALIKE = (pl.col("posted_runs") == pl.col("studied_runs")) & pl.col("posted_peak").eq_missing(
    pl.col("studied_peak")
)
_OUTCOMES = pl.Enum(["came", "went", "changed", "same"])


def constraint_rows(constraints: pl.DataFrame) -> list[dict[str, Any]]:
    """List each constraint with its `outcome`, in the order of those and then costliest first."""
    outcome = (
        pl.when(_CAME)
        .then(pl.lit("came"))
        .when(_WENT)
        .then(pl.lit("went"))
        .when(_IS_ALIKE)
        .then(pl.lit("same"))
        .otherwise(pl.lit("changed"))
    )
    peak = pl.max_horizontal("posted_peak", "studied_peak")
    rows = constraints.with_columns(outcome=outcome.cast(_OUTCOMES))
    return rows.sort("outcome", -peak, "constraint", "contingency").to_dicts()
