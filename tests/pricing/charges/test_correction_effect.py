"""The tests of a correction's size, against hand calculations."""

from decimal import Decimal
from fractions import Fraction

import pytest

from pricing.charges.correction_effect import DollarEffect, meets_board_test, size_of_changes

THRESHOLDS = [(0.02, 20_000), (0.20, 2_000)]


def test_rises_and_falls_both_count_toward_the_size_of_a_correction():
    assert size_of_changes([Fraction(100), Fraction(-40)]) == 140


@pytest.mark.parametrize(
    ("change", "original", "is_met"),
    [
        ("20000", "100000", False),  # 20% exactly, and $20,000 exactly
        ("-20000.01", "100000", True),
        ("20001", "-1000050", False),  # 2% exactly
        ("2000.01", "-10000", True),
        ("2000", "1", False),
        ("2000.01", "0", True),  # a zero base passes any percentage
        ("1999", "0", False),  # but not the dollars
    ],
)
def test_the_board_test_needs_more_than_both_the_share_and_the_dollars(change, original, is_met):
    effect = DollarEffect(Decimal(change), Decimal(original))
    assert meets_board_test(effect, THRESHOLDS) is is_met
