"""The steps that all charge types share: taking numbers in, rounding, sharing and changing sign."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from typing import Protocol, Self, TypeVar

from pricing.rounding import to_decimal
from pricing.rules.market_time import HOUR

NO_DOLLARS = Decimal("0.00")
ZERO = Decimal(0)

_CENT = Decimal("0.01")
_CENT_DECIMALS = 2
_DIGITS_IN_A_FLOAT = 15
# With this many digits, a quotient of posted figures rounds to the same cent as the exact ratio.
_WIDE = Context(prec=60)


class _Signed(Protocol):
    def __neg__(self) -> Self: ...


_Amount = TypeVar("_Amount", bound=_Signed)


def as_written(value: float) -> Decimal:
    """Recover the decimal number that a float stands for, such as a price in an offer.

    The float 0.1 is really 0.1000000000000000055. Digits past the fifteenth are such noise.
    """
    return Decimal(f"{value:.{_DIGITS_IN_A_FLOAT}g}")


def exact_hours(duration: timedelta) -> Fraction:
    """Give a duration in hours with no rounding: five minutes is exactly 1/12."""
    return Fraction(duration // timedelta.resolution, HOUR // timedelta.resolution)


def to_cents(dollars: Decimal | Fraction) -> Decimal:
    """Round to the cent, half away from zero. The result is never −0.00."""
    if isinstance(dollars, Fraction):
        return to_decimal(dollars, _CENT_DECIMALS)
    rounded_dollars = dollars.quantize(_CENT, ROUND_HALF_UP)
    return NO_DOLLARS if rounded_dollars.is_zero() else rounded_dollars


def shared_out(total: Decimal, weights: Sequence[Decimal]) -> list[Decimal]:
    """Share a total in proportion to weights, whose sum must not be zero, and lose no cent.

    Rounding each share by itself could lose or add a cent. So the running total is rounded, and
    each share is the step from one running total to the next.
    """
    all_weight = sum(weights)
    shares = []
    weight_so_far = Decimal(0)
    shared_before = NO_DOLLARS
    for weight in weights:
        weight_so_far += weight
        shared_so_far = to_cents(_WIDE.divide(_WIDE.multiply(total, weight_so_far), all_weight))
        shares.append(shared_so_far - shared_before)
        shared_before = shared_so_far
    return shares


def as_received(amount: _Amount) -> _Amount:
    """Turn an amount, or a column of them, from ERCOT's sign into money received."""
    return -amount
