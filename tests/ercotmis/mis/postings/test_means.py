import polars as pl
import pytest

from ercotmis.mis.postings.means import rounded_mean


@pytest.mark.parametrize(
    ("prices", "places", "mean"),
    [
        ([1.00, 1.01], 2, 1.01),
        ([-20.02, -20.03], 2, -20.03),
        ([0.0049, 0.0049], 2, 0.00),
        ([2.0002, 2.0003], 4, 2.0003),
    ],
)
def test_a_half_rounds_away_from_zero(prices, places, mean):
    assert (
        pl.DataFrame({"price": prices}).select(rounded_mean(pl.col("price"), places)).item() == mean
    )
