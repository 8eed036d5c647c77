"""Estimates what a price correction means in dollars, and whether the Board should hear of it.

An estimate adds up a whole day, so it stays exact until it is shown, and is rounded only then.
"""

from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pricing.charges.money import as_written, exact_hours, to_cents

BoardThresholds = tuple[tuple[float, float], ...]  # each a share of a day's total, and dollars


class DollarEffect(NamedTuple):
    """What a correction does to one participant's amounts, in ERCOT's sign."""

    change: Decimal | Fraction  # new less old: positive if the participant is worse off
    original: Decimal | Fraction  # its total before the correction, on the days concerned


def metered_energy_estimate(prices: Iterable[Decimal], mw_seconds: Iterable[Decimal]) -> Fraction:
    """Estimate the payment for real-time energy over many meters and intervals: −Σ RTRMPR × MWh.

    It ignores what was sold in the DAM. Given changes of price, it gives the change of payment.
    Energy comes in MW-seconds because five minutes have no exact decimal form in hours.
    """
    products = (price * energy for price, energy in zip(prices, mw_seconds, strict=True))
    return -Fraction(sum(products)) * exact_hours(timedelta(seconds=1))


def dollars_moved(effects: Iterable[DollarEffect]) -> Decimal:
    """Add up the participants' gains and losses alike, as the size of a correction."""
    return to_cents(sum((abs(Fraction(effect.change)) for effect in effects), Fraction(0)))


def meets_board_test(effect: DollarEffect, thresholds: Iterable[tuple[float, float]]) -> bool:
    """Tell whether a change is large enough to take to the Board.

    Each threshold is a share of the original total and a number of dollars. The change must be
    greater than both parts of any one of them.
    """
    size = abs(Fraction(effect.change))
    for share, least_dollars in thresholds:
        share_in_dollars = Fraction(as_written(share)) * abs(Fraction(effect.original))
        if size > share_in_dollars and size > as_written(least_dollars):
            return True
    return False
