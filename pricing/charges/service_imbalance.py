"""What Ancillary Services are worth in real time under co-optimization, 6.7.2.

Each SCED run awards the services afresh. What was sold or self-arranged a day ahead is only a
position, which is bought back at the 15-minute MCPC. Each function is for one service and one
Settlement Interval.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pricing.charges.money import ZERO, to_cents
from pricing.rules.market_time import INTERVALS_IN_AN_HOUR


class AwardInRun(NamedTuple):
    """A Resource's award in one SCED run."""

    seconds: Decimal  # for which the run stood in the interval
    price: Decimal  # the run's MCPC plus its adder
    mw: Decimal


def mean_award_mw(runs: Sequence[AwardInRun]) -> Fraction:
    """Weight a Resource's awards by time. For Reg-Up this is RTRUAWD."""
    return _weighted_mean([(run.seconds, run.mw) for run in runs])


def award_weighted_price(runs: Sequence[AwardInRun], *, least_mw: Decimal) -> Fraction:
    """Weight the runs' prices by time and by a Resource's awards. For Reg-Up this is RTMCPCRUR.

    No award counts as less than `least_mw`, so a Resource with none still has a price.
    """
    return _weighted_mean([(run.seconds * max(least_mw, run.mw), run.price) for run in runs])


def time_weighted_mcpc(priced_seconds: Sequence[tuple[Decimal, Decimal]]) -> Decimal:
    """Give the 15-minute MCPC that some runs make, each given as its seconds and its price."""
    return to_cents(_weighted_mean(priced_seconds))


def price_following_correction(award_price: Fraction, *, mcpc_moved: Decimal) -> Fraction:
    """Move a Resource's price as far as a correction moved the 15-minute MCPC from the runs' own.

    Otherwise a Resource that gave just what it had sold would gain or lose by that correction.
    No award is charged for, so the price stops at zero.
    """
    return max(award_price + Fraction(mcpc_moved), Fraction(0))


def service_imbalance_amount(
    *, award_mw: Fraction, award_price: Fraction, position_mw: Decimal, mcpc: Decimal
) -> Decimal:
    """Pay for a real-time award, and buy back a position: −(award × its price − MW × MCPC) / 4.

    For Reg-Up this is RTRUIMBAMT, 6.7.2.2.
    """
    hourly_dollars = award_mw * award_price - Fraction(position_mw * mcpc)
    return to_cents(-hourly_dollars / INTERVALS_IN_AN_HOUR)


def buy_back_amount(*, position_mw: Decimal, mcpc: Decimal) -> Decimal:
    """Charge for a position that has no Resource behind it: MW × MCPC / 4.

    For an AS-only award of Reg-Up this is RTRUOAMT. Self-arranged MW pay the same.
    """
    return to_cents(position_mw * mcpc / INTERVALS_IN_AN_HOUR)


def _weighted_mean(weighted_values: Sequence[tuple[Decimal, Decimal]]) -> Fraction:
    # These sums have fewer than Decimal's 28 digits, so only the division needs a Fraction.
    total = sum((weight * value for weight, value in weighted_values), ZERO)
    all_weight = sum((weight for weight, _ in weighted_values), ZERO)
    return Fraction(total) / Fraction(all_weight)
