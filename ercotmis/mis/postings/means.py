"""The mean of some posted prices, as a reader would work it out from their download."""

import polars as pl

_PLACES_ABOVE_NOISE = 7


def rounded_mean(prices: pl.Expr, places: int = 2) -> pl.Expr:
    """A half rounds away from zero, as in posted prices.

    In floats a half can fall on either side, so their noise is taken off first.
    """
    scale = 10.0**places
    in_last_places = prices.cast(pl.Float64).mean() * scale
    whole = in_last_places.round(_PLACES_ABOVE_NOISE).round(mode="half_away_from_zero")
    return (whole / scale).round(places)
