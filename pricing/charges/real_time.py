"""What energy and PTP Obligations are worth at real-time prices."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from pricing.charges.money import ZERO, to_cents
from pricing.rules.market_time import INTERVALS_IN_AN_HOUR


def position_mwh(*, bought_mw: Decimal, sold_mw: Decimal) -> Decimal:
    """Give the energy that a QSE holds at a point for an interval, from the DAM and its trades.

    P = (DAEP + RTQQEP − DAES − RTQQES) / 4. It is not rounded, so that an hour's four positions add
    up to what was bought.
    """
    return (bought_mw - sold_mw) / INTERVALS_IN_AN_HOUR


def energy_imbalance_amount(priced_mwh: Iterable[tuple[Decimal, Decimal]]) -> Decimal:
    """Settle a QSE's energy at one point, 6.6.3, given each part of it as a price and MWh.

    RTEIAMT = −(Σ RTRMPR × metered MWh + RTSPP × P − RTSPPEW × RTAML). Load is a part with negative
    MWh. A Resource Node has no load, a Load Zone no meters, and a Hub neither.
    """
    dollars = ZERO
    for price, mwh in priced_mwh:
        dollars -= price * mwh
    return to_cents(dollars)


def real_time_ptp_amount(*, spreads: Sequence[Decimal], cleared_mw: Decimal) -> Decimal:
    """Pay for an hour of a PTP Obligation: RTOBLAMT = −mean of the spreads × MW, 7.9.2.1."""
    return to_cents(-sum(spreads, ZERO) / len(spreads) * cleared_mw)
