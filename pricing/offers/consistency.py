"""Whether a Base Point is one that a price would have called for."""

from pricing.offers.curves import OfferCurve

TOLERANCE_MW = 1.0
PRICE_TOLERANCE = 0.02  # $/MWh: a posted price is rounded


def follows_price(curve: OfferCurve, ldl_mw: float, hdl_mw: float, mw: float, price: float) -> bool:
    """Tell whether a Resource would have chosen this output at this price.

    It would if the output is within its limits, with no dearer MW below that it could shed, and no
    cheaper MW above that it could add.
    """
    if not ldl_mw - TOLERANCE_MW <= mw <= hdl_mw + TOLERANCE_MW:
        return False
    lower_mw = mw - TOLERANCE_MW
    higher_mw = mw + TOLERANCE_MW
    too_high = lower_mw > ldl_mw and curve.price_below(lower_mw) > price + PRICE_TOLERANCE
    too_low = higher_mw < hdl_mw and curve.price_above(higher_mw) < price - PRICE_TOLERANCE
    return not (too_high or too_low)
