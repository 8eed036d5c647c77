"""The charges that pass a total on, so that the market neither keeps nor loses a cent."""

from collections.abc import Mapping
from decimal import Decimal

from pricing.charges.money import NO_DOLLARS, ZERO, shared_out


def allocated_amounts(total: Decimal, weights: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Recover what other lines paid out, or give back what they took in: −total × share.

    This is DARUAMT, LADAMWAMT, DACRRSAMT and each charge by Load Ratio Share, which differ only in
    their total and weights. Recipients are taken in order of code. A weight may be negative, but
    the sum of them must not be zero.
    """
    recipients = sorted(weights)
    shares = shared_out(-total, [weights[recipient] for recipient in recipients])
    return dict(zip(recipients, shares, strict=True))


def split_evenly(hourly_total: Decimal, *, parts: int) -> list[Decimal]:
    """Split an hour's total among its Settlement Intervals, and lose no cent."""
    return shared_out(hourly_total, [Decimal(1)] * parts)


def load_weights(load_mwh: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Give the weights of Load Ratio Share, 6.6.2: each QSE's load in all zones, if above zero."""
    return {qse: mwh for qse, mwh in load_mwh.items() if mwh > 0}


def crr_shortfall(*, congestion_rent: Decimal, crr_total: Decimal) -> Decimal:
    """Give what the DAM's rent lacks to pay the CRRs, which their holders give back, 7.9.3.3."""
    return max(-(congestion_rent + crr_total), NO_DOLLARS)


def balancing_account_amount(*, congestion_rent: Decimal, crr_total: Decimal) -> Decimal:
    """Pay the CRR Balancing Account the rent that the CRRs leave, 7.9.3.2.

    The Protocols' CRRBACR is that surplus. As a payment to the account it is negative.
    """
    return NO_DOLLARS - max(congestion_rent + crr_total, NO_DOLLARS)


def true_up_weights(
    *, bought_mw: Decimal, self_arranged_mw: Mapping[str, Decimal], load_mwh: Mapping[str, Decimal]
) -> dict[str, Decimal]:
    """Give the weights by which a service's whole cost is shared once the hour's load is known.

    A QSE's weight is all MW bought or self-arranged × HLRS − its own self-arranged MW. Each is
    multiplied here by the total load, which changes no share and keeps every weight exact.
    """
    all_mw = bought_mw + sum(self_arranged_mw.values())
    total_mwh = sum(load_mwh.values())
    return {
        qse: all_mw * load_mwh.get(qse, ZERO) - self_arranged_mw.get(qse, ZERO) * total_mwh
        for qse in {*load_mwh, *self_arranged_mw}
    }


def service_true_up_amount(*, share_of_cost: Decimal, charged_in_dam: Decimal) -> Decimal:
    """Charge what a QSE still owes for a service: RTRUAMT = its share of the cost − DARUAMT."""
    return share_of_cost - charged_in_dam
