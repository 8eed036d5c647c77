"""The charge for straying from Base Points, 6.6.5.2, for one Resource and Settlement Interval."""

from decimal import Decimal
from typing import NamedTuple, Self

from pricing.charges.money import ZERO, as_written, to_cents
from pricing.rules.market_time import INTERVALS_IN_AN_HOUR
from pricing.rules.parameters import Rules


class DeviationTerms(NamedTuple):
    """How far a Resource may stray for nothing, and the least that it pays beyond that."""

    share: Decimal  # of AABP
    least_mw: Decimal
    least_price: Decimal

    @classmethod
    def under(cls, rules: Rules) -> Self:
        share, least_mw = rules.deviation_tolerance
        return cls(as_written(share), as_written(least_mw), as_written(rules.deviation_least_price))

    @classmethod
    def of_storage_under(cls, rules: Rules) -> Self:
        share, least_mw = rules.storage_deviation_tolerance
        return cls(as_written(share), as_written(least_mw), as_written(rules.deviation_least_price))


def excess_mwh(*, aabp_mw: Decimal, twtg_mwh: Decimal, terms: DeviationTerms) -> Decimal:
    """Give the energy outside the tolerance: positive if over it, and negative if under.

    over  = max(0, TWTG − max(1.05 × AABP, AABP + 5) / 4)
    under = max(0, min(0.95 × AABP, AABP − 5) / 4 − TWTG)
    """
    tolerance_mw = max(terms.share * aabp_mw, terms.least_mw)
    return _beyond(tolerance_mw, strayed_mw=twtg_mwh * INTERVALS_IN_AN_HOUR - aabp_mw)


def storage_excess_mwh(*, aabp_mw: Decimal, twtg_mwh: Decimal, terms: DeviationTerms) -> Decimal:
    """Give the energy outside an ESR's tolerance, 6.6.5.5: the greater of 3% and 3 MW.

    Charging is negative. So an ESR is over if it discharges too much, or charges too little.
    """
    tolerance_mw = max(terms.share * abs(aabp_mw), terms.least_mw)
    return _beyond(tolerance_mw, strayed_mw=twtg_mwh * INTERVALS_IN_AN_HOUR - aabp_mw)


def _beyond(tolerance_mw: Decimal, *, strayed_mw: Decimal) -> Decimal:
    if strayed_mw > tolerance_mw:
        return (strayed_mw - tolerance_mw) / INTERVALS_IN_AN_HOUR
    if strayed_mw < -tolerance_mw:
        return (strayed_mw + tolerance_mw) / INTERVALS_IN_AN_HOUR
    return ZERO


def intermittent_excess_mwh(
    *, aabp_mw: Decimal, twtg_mwh: Decimal, terms: DeviationTerms
) -> Decimal:
    """Give the energy for which curtailed wind or solar pays: max(0, TWTG − 1.05 × AABP / 4)."""
    allowed_mwh = (1 + terms.share) * aabp_mw / INTERVALS_IN_AN_HOUR
    return max(twtg_mwh - allowed_mwh, ZERO)


def deviation_price(*, price: Decimal, excess: Decimal, terms: DeviationTerms) -> Decimal:
    """Give the price of each MWh of excess: at least what the Resource gained by straying."""
    gain = price if excess > 0 else -price
    return max(terms.least_price, gain)


def deviation_amount(*, price: Decimal, excess: Decimal, terms: DeviationTerms) -> Decimal:
    """Charge for the excess: BPDAMT = max(20, RTSPP) × over + max(20, −RTSPP) × under.

    SPDAMT, its name under co-optimization, has the same formula.
    """
    return to_cents(deviation_price(price=price, excess=excess, terms=terms) * abs(excess))
