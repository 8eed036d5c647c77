"""Rounding for posted values: once, and half away from zero."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from pricing.arrays import Ints

LMP_DECIMALS = 2
ADDER_DECIMALS = 4
DUAL_DECIMALS = 4  # System Lambda and Shadow Prices
SHIFT_FACTOR_DECIMALS = 8
MW_DECIMALS = 2
MWH_DECIMALS = 3

# 2.675 is stored as 2.67499999..., and a solver's tie is as noisy. Both must round as a tie.
_TIE_NOISE = 1e-5


def to_scaled(values: ArrayLike, decimals: int) -> Ints:
    """Floats as whole numbers of their last decimal place: 2.675 at two decimals is 268."""
    shifted = np.asarray(values, dtype=float) * 10**decimals
    if not np.isfinite(shifted).all():
        raise ValueError("Only finite numbers can be posted")
    return np.asarray(np.sign(shifted) * np.floor(np.abs(shifted) + 0.5 + _TIE_NOISE), np.int64)


def rounded(value: float, decimals: int) -> float:
    """A value as it will be posted."""
    return int(to_scaled(value, decimals)) / 10.0**decimals


def rounded_to_total(amounts_mw: Sequence[float]) -> list[float]:
    """Each within a hundredth of a MW, so that they add up to their rounded total."""
    totals = to_scaled(np.cumsum([0.0, *amounts_mw]), MW_DECIMALS)
    return [units / 10**MW_DECIMALS for units in np.diff(totals).tolist()]


def divide_scaled(numerators: Ints, denominator: int) -> Ints:
    """Exact whole-number division."""
    sizes = (np.abs(numerators) + denominator // 2) // denominator
    return np.asarray(np.sign(numerators) * sizes, np.int64)


def to_decimal(value: Fraction, decimals: int) -> Decimal:
    """An exact ratio at the given number of decimals."""
    numerator, denominator = value.as_integer_ratio()  # whole numbers are quicker than Fractions
    units = (2 * abs(numerator) * 10**decimals + denominator) // (2 * denominator)
    return Decimal(-units if numerator < 0 else units).scaleb(-decimals)
