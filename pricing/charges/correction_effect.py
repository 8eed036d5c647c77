"""The two tests of a price correction's size in dollars: before finality, and for the Board."""

from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pricing.charges.money import as_written, exact_hours, to_cents

BoardThresholds = tuple[tuple[float, float], ...]  # each a share of a day's total, and dollars


class DollarEffect(NamedTuple):
    """What a correction does to one Counter-Party's statements for a day, in ERCOT's sign."""

    change: Decimal | Fraction  # new less old: positive if it is worse off
    original: Decimal | Fraction  # its total before the correction, over every charge type


def metered_energy_estimate(prices: Iterable[Decimal], mw_seconds: Iterable[Decimal]) -> Fraction:
    """Estimate the payment for real-time energy over many meters and intervals: −Σ RTRMPR × MWh.

    It ignores what was sold in the DAM. Given changes of price, it gives the change of payment.
    Energy comes in MW-seconds because five minutes have no exact decimal form in hours.
    """
    products = (price * energy for price, energy in zip(prices, mw_seconds, strict=True))
    return -Fraction(sum(products)) * exact_hours(timedelta(seconds=1))


def size_of_changes(changes: Iterable[Fraction]) -> Decimal:
    """Add up rises and falls alike, and only then round, so that none cancels another."""
    return to_cents(sum(map(abs, changes), Fraction(0)))


def meets_board_test(effect: DollarEffect, thresholds: Iterable[tuple[float, float]]) -> bool:
    """Tell whether a change is large enough to take to the Board.

    Each threshold is a share of the original total and a number of dollars. The change must be
    greater than both parts of any one of them. Any change is greater than a share of nothing.
    """
    size = abs(Fraction(effect.change))
    for share, least_dollars in thresholds:
        share_in_dollars = Fraction(as_written(share)) * abs(Fraction(effect.original))
        if size > share_in_dollars and size > as_written(least_dollars):
            return True
    return False
