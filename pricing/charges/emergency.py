"""Emergency Operations Settlement, 6.6.9.1, for one Resource and Settlement Interval.

It pays a Resource for what it lost by following Base Points that the price did not call for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pricing.charges.money import exact_hours, to_cents
from pricing.rounding import LMP_DECIMALS, MWH_DECIMALS, to_decimal
from pricing.rules.market_time import SETTLEMENT_INTERVAL

_ZERO = Fraction(0)


class Stretch(NamedTuple):
    """A part of the interval with one Base Point. A load's MW are its consumption."""

    duration: timedelta
    base_point_mw: Decimal
    metered_mw: Decimal
    offer_price: Fraction  # at the Base Point: the offer within its mitigated cap, or the bid


@dataclass(frozen=True)
class EmergencyAmount:
    """The amount and the figures behind it, each rounded for posting after the amount was found."""

    instructed_mwh: Decimal  # AEBP
    metered_mwh: Decimal  # RTMG
    mean_offer_price: Decimal  # EBPWAPR
    amount: Decimal  # EMREAMT


def emergency_amount(
    stretches: Sequence[Stretch], *, price: Decimal, base_point_before_mw: Decimal
) -> EmergencyAmount:
    """Pay a generator for extra energy that it was told to make at a price below its offer.

    EMREAMT = −max(0, EBPWAPR − RTSPP) × max(0, min(AEBP, metered MWh) − BP / 4), where EBPWAPR is
    the offer price weighted by the energy instructed.
    """
    base_points_mw = [stretch.base_point_mw for stretch in stretches]
    mean_offer_price = _mean_offer_price(stretches, base_points_mw)
    delivered_mwh = min(_instructed_mwh(stretches), _metered_mwh(stretches))
    extra_mwh = delivered_mwh - _mwh(base_point_before_mw, SETTLEMENT_INTERVAL)
    loss_per_mwh = mean_offer_price - Fraction(price)
    return _payment(stretches, mean_offer_price, loss_per_mwh, extra_mwh)


def load_emergency_amount(
    stretches: Sequence[Stretch], *, price: Decimal, base_point_before_mw: Decimal
) -> EmergencyAmount:
    """Pay a Controllable Load Resource for what it lost by being moved, in either direction.

    It loses by giving up energy that it valued above the price, or by taking energy that it valued
    under it. It is paid that difference on the energy that was both instructed and metered.
    EBPWAPR is weighted by the energy moved from BP, since a load sent to zero has no other weight.
    """
    instructed_mwh = _instructed_mwh(stretches)
    metered_mwh = _metered_mwh(stretches)
    baseline_mwh = _mwh(base_point_before_mw, SETTLEMENT_INTERVAL)
    is_curtailed = instructed_mwh < baseline_mwh

    moves_mw = []
    for stretch in stretches:
        added_mw = stretch.base_point_mw - base_point_before_mw
        moved_mw = -added_mw if is_curtailed else added_mw
        moves_mw.append(max(moved_mw, Decimal(0)))
    if not any(moves_mw):
        return _payment(stretches, mean_offer_price=_ZERO, loss_per_mwh=_ZERO, moved_mwh=_ZERO)
    mean_bid_price = _mean_offer_price(stretches, moves_mw)

    if is_curtailed:
        loss_per_mwh = mean_bid_price - Fraction(price)
        moved_mwh = baseline_mwh - max(instructed_mwh, metered_mwh)
    else:
        loss_per_mwh = Fraction(price) - mean_bid_price
        moved_mwh = min(instructed_mwh, metered_mwh) - baseline_mwh
    return _payment(stretches, mean_bid_price, loss_per_mwh, moved_mwh)


def _payment(
    stretches: Sequence[Stretch],
    mean_offer_price: Fraction,
    loss_per_mwh: Fraction,
    moved_mwh: Fraction,
) -> EmergencyAmount:
    """Pay the loss on the energy moved. A Resource that gained is not charged."""
    loss = max(loss_per_mwh, _ZERO) * max(moved_mwh, _ZERO)
    return EmergencyAmount(
        instructed_mwh=to_decimal(_instructed_mwh(stretches), MWH_DECIMALS),
        metered_mwh=to_decimal(_metered_mwh(stretches), MWH_DECIMALS),
        mean_offer_price=to_decimal(mean_offer_price, LMP_DECIMALS),
        amount=to_cents(-loss),
    )


def _mean_offer_price(stretches: Sequence[Stretch], weights_mw: Sequence[Decimal]) -> Fraction:
    """Weight each stretch's price by its duration and the given MW. With no weight it is zero."""
    total_mwh = _ZERO
    total_dollars = _ZERO
    for stretch, mw in zip(stretches, weights_mw, strict=True):
        mwh = _mwh(mw, stretch.duration)
        total_mwh += mwh
        total_dollars += mwh * stretch.offer_price
    return total_dollars / total_mwh if total_mwh else _ZERO


def _instructed_mwh(stretches: Sequence[Stretch]) -> Fraction:
    return sum((_mwh(stretch.base_point_mw, stretch.duration) for stretch in stretches), _ZERO)


def _metered_mwh(stretches: Sequence[Stretch]) -> Fraction:
    return sum((_mwh(stretch.metered_mw, stretch.duration) for stretch in stretches), _ZERO)


def _mwh(mw: Decimal, duration: timedelta) -> Fraction:
    return Fraction(mw) * exact_hours(duration)
