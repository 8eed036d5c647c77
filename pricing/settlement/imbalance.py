"""The Ancillary Service imbalance of one QSE in one Settlement Interval, 6.7.4."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pricing.rounding import to_decimal
from pricing.settlement.prices import ReservePrices


class ImbalanceAmounts(NamedTuple):
    """Dollars; negative is a payment to the QSE."""

    rtasiamt: Decimal
    rtrdasiamt: Decimal


def imbalance_amounts(
    online_mwh: Decimal, offline_mwh: Decimal, prices: ReservePrices
) -> ImbalanceAmounts:
    """Reserves held beyond the QSE's responsibility earn the adders; a shortfall pays them."""
    reserve = online_mwh * prices.rtrsvpor + offline_mwh * prices.rtrsvpoff
    return ImbalanceAmounts(
        to_decimal(-Fraction(reserve), 2), to_decimal(-Fraction(online_mwh * prices.rtrdp), 2)
    )
