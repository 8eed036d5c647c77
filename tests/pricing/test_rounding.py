from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from pricing.rounding import divide_scaled, to_decimal, to_scaled


def test_floats_round_half_away_from_zero():
    values = [2.675, -2.675, 0.005, 1.004999, -0.004, 10529.745]
    assert to_scaled(values, 2).tolist() == [268, -268, 1, 100, 0, 1052975]


def test_exact_values_round_half_away_from_zero():
    assert divide_scaled(np.array([25, -25, 24, -24]), 10).tolist() == [3, -3, 2, -2]
    assert to_decimal(Fraction(-1, 8), 2) == Decimal("-0.13")
    assert str(to_decimal(Fraction(-1, 1000), 2)) == "0.00"


def test_a_value_that_is_not_a_number_is_never_posted():
    with pytest.raises(ValueError, match="finite"):
        to_scaled([float("nan")], 2)
