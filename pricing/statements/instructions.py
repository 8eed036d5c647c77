"""The lines that follow from Base Points: charges for straying, and pay for emergency ones."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pricing.charges.deviation import (
    DeviationTerms,
    deviation_amount,
    deviation_price,
    excess_mwh,
    intermittent_excess_mwh,
    storage_excess_mwh,
)
from pricing.charges.emergency import EmergencyFigures, emergency_payment
from pricing.offers.resources import ResourceKind
from pricing.statements.hours import DispatchedOutput, EmergencyPayment, RealTimeInterval
from pricing.statements.sheet import Sheet, price_at


class DeviationCharge(NamedTuple):
    """A market design's charge for straying from Base Points."""

    name: str
    allocation: str  # the charge type that pays it out to load
    told_symbol: str  # what its formula calls the MW that a Resource was told to make
    terms: DeviationTerms
    storage_terms: DeviationTerms | None = None  # with none, storage is exempt


class _Strayed(NamedTuple):
    excess_mwh: Decimal
    tolerance: str  # as determinants


def add_deviations(sheet: Sheet, interval: RealTimeInterval, charge: DeviationCharge) -> None:
    """Write a line for each Resource that strayed outside its tolerance with no excuse."""
    if interval.had_failed_run or interval.had_manual_rrs:
        return
    for output in sorted(interval.outputs):
        terms = charge.storage_terms if output.kind == ResourceKind.STORAGE else charge.terms
        if terms is None or _is_exempt(output):
            continue
        excess, tolerance = _measured(output, terms)
        if not excess:
            continue
        price = price_at(interval.prices, output.point, "real-time price", interval.start)
        sheet.add(
            output.qse,
            charge.name,
            deviation_amount(price=price, excess=excess, terms=terms),
            f"RTSPP={price:f}; {charge.told_symbol}={output.aabp_mw:f}; TWTG={output.twtg_mwh:f};"
            f" {tolerance}; PR={terms.least_price:f}",
            quantity=abs(excess),
            price=deviation_price(price=price, excess=excess, terms=terms),
            location=output.resource,
            point=output.point,
            resource=output.resource,
        )


def _measured(output: DispatchedOutput, terms: DeviationTerms) -> _Strayed:
    """Hold a Resource to the tolerance of its kind."""
    if output.kind == ResourceKind.STORAGE:
        measure = storage_excess_mwh
        tolerance = f"KESR={terms.share:f}; QESR={terms.least_mw:f}"
    elif output.kind.is_intermittent:
        measure = intermittent_excess_mwh
        tolerance = f"K={terms.share:f}"
    else:
        measure = excess_mwh
        tolerance = f"K={terms.share:f}; Q={terms.least_mw:f}"
    excess = measure(aabp_mw=output.aabp_mw, twtg_mwh=output.twtg_mwh, terms=terms)
    return _Strayed(excess, tolerance)


def _is_exempt(output: DispatchedOutput) -> bool:
    """Tell whether a Resource could not be held to its Base Points, 6.6.5.4 and 6.6.5.6."""
    return (
        output.is_rmr
        or output.was_testing_or_starting
        or output.had_emergency_base_point
        or output.aabp_mw < output.lsl_mw
        or (output.kind.is_intermittent and not output.was_always_curtailed)
    )


def add_emergency_payments(sheet: Sheet, interval: RealTimeInterval) -> None:
    """Write EMREAMT: as it was posted from telemetry, until the Resource's meter is read."""
    for posted in sorted(interval.emergency_payments):
        payment = _as_metered(posted)
        if not payment.amount:
            continue
        offer = "BID" if payment.is_load else "EBPWAPR"
        determinants = (
            f"{offer}={payment.mean_offer_price:f}; RTSPP={payment.price:f};"
            f" AEBP={payment.instructed_mwh:f}; RTMG={payment.metered_mwh:f};"
            f" BP={payment.base_point_before_mw:f}"
        )
        if rounding := payment.amount - _by_its_figures(payment):
            determinants += f"; ROUNDING={rounding:f}"
        sheet.add(
            payment.qse,
            "EMREAMT",
            payment.amount,
            determinants,
            location=payment.resource,
            point=payment.point,
            resource=payment.resource,
            estimated_from=payment.estimated_from,
        )
    for award in sorted(each for each in interval.emergency_award_payments if each.amount):
        sheet.add(
            award.qse,
            "EMREAMT",
            award.amount,
            f"RTASWAPR={award.mean_offer_price:f}; RTASPR={award.mean_price:f};"
            f" RTASAWD={award.award_mw:f}",
            location=f"{award.resource} {award.service}",
            resource=award.resource,
        )


def _as_metered(posted: EmergencyPayment) -> EmergencyPayment:
    """Put a reading in the place of telemetry, unless a later correction took the payment back."""
    # Such a correction posts the same figures again, with an amount of zero.
    was_taken_back = not posted.amount and bool(_by_its_figures(posted))
    if posted.reading_mwh is None or posted.reading_mwh == posted.metered_mwh or was_taken_back:
        return posted
    metered = posted._replace(metered_mwh=posted.reading_mwh)
    return metered._replace(amount=_by_its_figures(metered))


def _by_its_figures(payment: EmergencyPayment) -> Decimal:
    figures = EmergencyFigures(
        mean_offer_price=Fraction(payment.mean_offer_price),
        price=Fraction(payment.price),
        instructed_mwh=Fraction(payment.instructed_mwh),
        metered_mwh=Fraction(payment.metered_mwh),
        base_point_before_mw=Fraction(payment.base_point_before_mw),
    )
    return emergency_payment(figures, is_load=payment.is_load)
