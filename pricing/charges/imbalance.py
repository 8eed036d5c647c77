"""The Ancillary Service imbalance of one QSE in one Settlement Interval, 6.7.4.

An imbalance is the reserve that a QSE held beyond its responsibility, in MWh. It earns the reserve
prices, and a shortfall, which is a negative imbalance, pays them.
"""

from decimal import Decimal

from pricing.charges.money import to_cents


def reserve_imbalance_amount(
    *, online_mwh: Decimal, offline_mwh: Decimal, online_price: Decimal, offline_price: Decimal
) -> Decimal:
    """Pay for spare reserves: RTASIAMT = −(RTASOLIMB × RTRSVPOR + RTASOFFIMB × RTRSVPOFF)."""
    return to_cents(-(online_mwh * online_price + offline_mwh * offline_price))


def deployment_imbalance_amount(*, online_mwh: Decimal, deployment_price: Decimal) -> Decimal:
    """Pay spare On-Line reserves the deployment price: RTRDASIAMT = −RTASOLIMB × RTRDP."""
    return to_cents(-online_mwh * deployment_price)
