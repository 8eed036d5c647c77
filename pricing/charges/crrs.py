"""What the holder of a Congestion Revenue Right (CRR) is paid for an hour, before any deration."""

from collections.abc import Sequence
from decimal import Decimal

from pricing.charges.money import to_cents


def crr_price(spreads: Sequence[Decimal], *, is_option: bool) -> Decimal:
    """Work out what one MW of a CRR earns in an hour: the mean of the hour's spreads, unrounded.

    A spread is the sink's price less the source's. The DAM gives one for the hour. With no DAM
    prices there are four, one for each Settlement Interval. An option is never charged, so each of
    its spreads counts as at least zero.
    """
    if is_option:
        spreads = [max(spread, Decimal(0)) for spread in spreads]
    return sum(spreads, Decimal(0)) / len(spreads)


def crr_amount(*, price: Decimal, held_mw: Decimal) -> Decimal:
    """Pay a CRR's holder: −price × MW held, at the price that `crr_price` gives.

    At DAM prices this is DAOBLAMT, or DAOPTAMT for an option, 7.9.1. At real-time prices it is
    NDRTOBLAMT or NDRTOPTAMT.
    """
    return to_cents(-price * held_mw)
