from decimal import Decimal
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from pricing.charges.money import as_written, shared_out, to_cents


def test_a_float_is_read_as_the_number_that_was_written():
    assert as_written(0.1 + 0.2) == Decimal("0.3")


def test_a_tiny_payment_is_not_shown_as_minus_zero():
    assert str(to_cents(Decimal("-0.004"))) == "0.00"
    assert str(to_cents(Fraction(-1, 300))) == "0.00"


@given(
    cents=st.integers(-(10**9), 10**9),
    weights=st.lists(st.integers(0, 10**6), min_size=1, max_size=25).filter(any),
)
def test_shares_add_up_to_the_total_and_each_is_within_a_cent(cents, weights):
    total = Decimal(cents) / 100
    shares = shared_out(total, [Decimal(weight) for weight in weights])
    assert sum(shares) == total
    for share, weight in zip(shares, weights, strict=True):
        assert abs(100 * Fraction(share) - Fraction(cents * weight, sum(weights))) <= 1
