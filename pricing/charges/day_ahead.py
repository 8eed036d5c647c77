"""What the awards of the DAM and of a SASM are worth. Each award lasts an hour, so MW are MWh."""

from collections.abc import Iterable
from decimal import Decimal

from pricing.charges.money import to_cents


def energy_sale_amount(*, price: Decimal, sold_mw: Decimal) -> Decimal:
    """Pay for energy sold in the DAM: DAESAMT = −DASPP × MW sold, 4.6.2.1."""
    return to_cents(-price * sold_mw)


def energy_purchase_amount(*, price: Decimal, bought_mw: Decimal) -> Decimal:
    """Charge for energy bought in the DAM: DAEPAMT = DASPP × MW bought, 4.6.2.2."""
    return to_cents(price * bought_mw)


def ptp_obligation_amount(*, spread: Decimal, cleared_mw: Decimal) -> Decimal:
    """Charge for a PTP Obligation bought in the DAM: DARTOBLAMT = spread × MW cleared, 4.6.3.

    The spread is the sink's price less the source's.
    """
    return to_cents(spread * cleared_mw)


def service_award_amount(*, mcpc: Decimal, awarded_mw: Decimal) -> Decimal:
    """Pay for an Ancillary Service sold in the DAM or a SASM: −MCPC × MW awarded.

    For Reg-Up in the DAM this is PCRUAMT, 4.6.4.1. Every service has the same formula.
    """
    return service_awards_amount([(mcpc, awarded_mw)])


def service_awards_amount(priced_mw: Iterable[tuple[Decimal, Decimal]]) -> Decimal:
    """Pay for one service that was sold in several markets, each given as its MCPC and MW."""
    return to_cents(-sum((mcpc * mw for mcpc, mw in priced_mw), Decimal(0)))


def constraint_rent(shadow_prices: Iterable[Decimal], flows_mw: Iterable[Decimal]) -> Decimal:
    """Add up the congestion rent that a constraint collects: Σ Shadow Price × flow, by hour.

    It is positive, since buyers are charged that much more than sellers are paid. It is not
    rounded, because it is no participant's amount.
    """
    hourly_rents = (price * mw for price, mw in zip(shadow_prices, flows_mw, strict=True))
    return sum(hourly_rents, Decimal(0))
