"""The mean of some posted prices, as a reader would work it out from their download."""

import polars as pl

_CENTS_PER_DOLLAR = 100


def mean_to_the_cent(prices: pl.Expr) -> pl.Expr:
    """Half a cent rounds away from zero, as in posted prices.

    The mean is taken in whole cents, since in floats of dollars a half can fall on either side.
    """
    cents = (prices.cast(pl.Float64) * _CENTS_PER_DOLLAR).round()
    mean_cents = cents.mean().round(mode="half_away_from_zero")
    return (mean_cents / _CENTS_PER_DOLLAR).round(2)
