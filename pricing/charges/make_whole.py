"""The Day-Ahead Make-Whole Payment, 4.6.2.3.1, and the three costs that it guarantees.

The costs and the revenue are the payment's inputs and not amounts, so they have their everyday
signs: a cost incurred and a revenue received are both positive.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from pricing.charges.exact_curve import ExactCurve
from pricing.charges.money import NO_DOLLARS, shared_out, to_cents


class CommittedHour(NamedTuple):
    """One hour of a commitment period."""

    cost: Decimal  # startup, minimum energy and incremental
    revenue: Decimal  # from energy and Ancillary Services
    awarded_mw: Decimal


def make_whole_amounts(period: Sequence[CommittedHour]) -> list[Decimal]:
    """Pay what a commitment period's revenue leaves of its costs, as an amount for each hour.

    DAMWAMT = −max(0, Σ cost − Σ revenue), spread over the hours by the MW sold in each, or
    evenly if none were sold.
    """
    cost = sum(hour.cost for hour in period)
    revenue = sum(hour.revenue for hour in period)
    shortfall = max(Decimal(cost - revenue), NO_DOLLARS)
    sold_mw = [max(hour.awarded_mw, Decimal(0)) for hour in period]
    weights = sold_mw if any(sold_mw) else [Decimal(1)] * len(period)
    return shared_out(-shortfall, weights)


def guaranteed_startup_cost(*, offered: Decimal, cap: Decimal) -> Decimal:
    """Give the cost of a start that the payment covers, unrounded: the offer, up to its cap."""
    return min(offered, cap)


def transition_cost(*, new_startup_cost: Decimal, old_startup_cost: Decimal) -> Decimal:
    """Give the cost of entering a configuration: what its start costs over the old one's.

    From Off-Line the old cost is zero, so this is the whole start. A unit that stays as it was
    has the same cost on both sides, and so none.
    """
    return to_cents(max(new_startup_cost - old_startup_cost, NO_DOLLARS))


def min_energy_cost(
    *, offered_price: Decimal, price_cap: Decimal | None, lsl_mw: Decimal
) -> Decimal:
    """Give the cost of an hour at LSL: min(Minimum-Energy Offer, any cap) × LSL."""
    price = offered_price if price_cap is None else min(offered_price, price_cap)
    return to_cents(price * _base_mw(lsl_mw))


def incremental_cost(
    curve: ExactCurve, *, lsl_mw: Decimal, awarded_mw: Decimal, price_cap: Decimal | None = None
) -> Decimal:
    """Give the cost of an hour's energy above LSL: the capped curve's area, up to the award."""
    return to_cents(curve.cost(_base_mw(lsl_mw), awarded_mw, price_cap))


def _base_mw(lsl_mw: Decimal) -> Decimal:
    """Storage has a negative LSL, and its costs count from zero in either direction."""
    return max(lsl_mw, Decimal(0))
