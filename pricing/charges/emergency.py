"""Emergency Operations Settlement, 6.6.9.1, for one Resource and Settlement Interval.

It pays a Resource for what it lost by following Base Points, or holding Ancillary Service awards,
that the price did not call for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pricing.charges.money import NO_DOLLARS, exact_hours, to_cents
from pricing.rounding import ADDER_DECIMALS, LMP_DECIMALS, MWH_DECIMALS, to_decimal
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


class EmergencyFigures(NamedTuple):
    """The five numbers of the formula."""

    mean_offer_price: Fraction  # EBPWAPR; a load's is of its bid
    price: Fraction  # RTSPP
    instructed_mwh: Fraction  # AEBP
    metered_mwh: Fraction  # RTMG
    base_point_before_mw: Fraction  # BP


def emergency_payment(figures: EmergencyFigures, *, is_load: bool) -> Decimal:
    """Pay a Resource its loss on the energy that was both instructed and metered: EMREAMT.

    A generator loses by making more at a price under its offer:

        −max(0, EBPWAPR − RTSPP) × max(0, min(AEBP, RTMG) − BP / 4)

    A load loses by taking more at a price over its bid, or by giving up energy at a price under
    it. A Resource that gained is not charged.
    """
    baseline_mwh = figures.base_point_before_mw * exact_hours(SETTLEMENT_INTERVAL)
    raised_mwh = max(min(figures.instructed_mwh, figures.metered_mwh) - baseline_mwh, _ZERO)
    lowered_mwh = max(baseline_mwh - max(figures.instructed_mwh, figures.metered_mwh), _ZERO)
    under_offer = max(figures.mean_offer_price - figures.price, _ZERO)
    over_offer = max(figures.price - figures.mean_offer_price, _ZERO)
    if is_load:
        return to_cents(-(under_offer * lowered_mwh + over_offer * raised_mwh))
    return to_cents(-under_offer * raised_mwh)


def emergency_amount(
    stretches: Sequence[Stretch], *, price: Decimal, base_point_before_mw: Decimal
) -> EmergencyAmount:
    """Pay a generator for extra energy that it was told to make at a price below its offer.

    EBPWAPR is the offer price weighted by the energy instructed, whichever way a battery's flows.
    """
    sizes_mw = [abs(stretch.base_point_mw) for stretch in stretches]
    return _amount(stretches, sizes_mw, price, base_point_before_mw, is_load=False)


def load_emergency_amount(
    stretches: Sequence[Stretch], *, price: Decimal, base_point_before_mw: Decimal
) -> EmergencyAmount:
    """Pay a Controllable Load Resource for what it lost by being moved, in either direction.

    EBPWAPR is weighted by the energy moved from BP, since a load sent to zero has no other weight.
    """
    is_curtailed = _instructed_mwh(stretches) < _mwh(base_point_before_mw, SETTLEMENT_INTERVAL)
    moves_mw = []
    for stretch in stretches:
        added_mw = stretch.base_point_mw - base_point_before_mw
        moved_mw = -added_mw if is_curtailed else added_mw
        moves_mw.append(max(moved_mw, Decimal(0)))
    return _amount(stretches, moves_mw, price, base_point_before_mw, is_load=True)


class AwardStretch(NamedTuple):
    """A part of the interval with one award of a service."""

    duration: timedelta
    award_mw: Decimal
    offer_price: Decimal  # of the dearest block that was taken
    price: Decimal  # the MCPC with its adder


class AwardAmount(NamedTuple):
    """The amount for one service, and the figures that give it exactly."""

    award_mw: Decimal  # RTASAWD
    mean_offer_price: Decimal  # RTASWAPR
    mean_price: Decimal  # RTASPR
    amount: Decimal  # EMREAMT


def award_emergency_amount(stretches: Sequence[AwardStretch]) -> AwardAmount:
    """Make up to its offer what a Resource earned on its awards of one service.

    −max(0, RTASWAPR − RTASPR) × RTASAWD / 4
    """
    hours = exact_hours(SETTLEMENT_INTERVAL)
    weights = [_mwh(stretch.award_mw, stretch.duration) for stretch in stretches]
    total = sum(weights, _ZERO)

    def weighted(prices: Sequence[Decimal]) -> Decimal:
        dollars = sum((w * Fraction(each) for w, each in zip(weights, prices, strict=True)), _ZERO)
        return to_decimal(dollars / total if total else _ZERO, ADDER_DECIMALS)

    award_mw = to_decimal(total / hours, ADDER_DECIMALS)
    offer_price = weighted([stretch.offer_price for stretch in stretches])
    price = weighted([stretch.price for stretch in stretches])
    under_offer = max(Fraction(offer_price - price), _ZERO)
    amount = to_cents(-under_offer * Fraction(award_mw) * hours)
    return AwardAmount(award_mw, offer_price, price, amount)


def _amount(
    stretches: Sequence[Stretch],
    weights_mw: Sequence[Decimal],
    price: Decimal,
    base_point_before_mw: Decimal,
    *,
    is_load: bool,
) -> EmergencyAmount:
    figures = EmergencyFigures(
        mean_offer_price=_mean_offer_price(stretches, weights_mw),
        price=Fraction(price),
        instructed_mwh=_instructed_mwh(stretches),
        metered_mwh=_metered_mwh(stretches),
        base_point_before_mw=Fraction(base_point_before_mw),
    )
    return EmergencyAmount(
        instructed_mwh=to_decimal(figures.instructed_mwh, MWH_DECIMALS),
        metered_mwh=to_decimal(figures.metered_mwh, MWH_DECIMALS),
        mean_offer_price=to_decimal(figures.mean_offer_price, LMP_DECIMALS),
        amount=emergency_payment(figures, is_load=is_load) if any(weights_mw) else NO_DOLLARS,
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
