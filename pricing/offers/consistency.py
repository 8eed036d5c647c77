"""Whether a Base Point is one that a price would have called for."""

from pricing.offers.curves import OfferCurve

_MW = 1.0
_PRICE = 0.02  # $/MWh: a posted price is rounded


def follows_price(curve: OfferCurve, ldl_mw: float, hdl_mw: float, mw: float, price: float) -> bool:
    """It is within its limits, with no dearer MW below it that it could shed, or cheaper above."""
    if not ldl_mw - _MW <= mw <= hdl_mw + _MW:
        return False
    too_high = mw - _MW > ldl_mw and curve.price_below(mw - _MW) > price + _PRICE
    too_low = mw + _MW < hdl_mw and curve.price_above(mw + _MW) < price - _PRICE
    return not (too_high or too_low)
