"""Reads prices and costs off an offer curve exactly, where the engine reads them in floats."""

from bisect import bisect_left, bisect_right
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from pricing.charges.money import as_written
from pricing.offers.curves import OfferCurve


class ExactCurve:
    """An offer curve as it was written: straight between its points, and flat beyond its ends."""

    def __init__(self, curve: OfferCurve) -> None:
        self._mw = [as_written(mw) for mw, _ in curve.points]
        self._prices = [as_written(price) for _, price in curve.points]

    def price_below(self, mw: Decimal) -> Fraction:
        """Give the price of the last MW up to this output: the foot of a vertical step."""
        return self._interpolate(mw, next_point=bisect_left(self._mw, mw))

    def price_above(self, mw: Decimal) -> Fraction:
        """Give the price of the next MW past this output: the top of a vertical step."""
        return self._interpolate(mw, next_point=bisect_right(self._mw, mw))

    def cost(self, from_mw: Decimal, to_mw: Decimal, price_cap: Decimal | None = None) -> Fraction:
        """Give the dollars an hour of moving between two outputs: the area under the curve.

        Moving down saves that cost, so the result is then negated. Any part of the curve that is
        above a cap counts at the cap.
        """
        if to_mw < from_mw:
            return -self.cost(to_mw, from_mw, price_cap)
        corners_mw = [mw for mw in self._mw if from_mw < mw < to_mw]
        dollars = Fraction(0)
        for low_mw, high_mw in pairwise([from_mw, *corners_mw, to_mw]):
            mean_price = _mean_price(self.price_above(low_mw), self.price_below(high_mw), price_cap)
            dollars += mean_price * Fraction(high_mw - low_mw)
        return dollars

    def _interpolate(self, mw: Decimal, next_point: int) -> Fraction:
        if next_point == 0:
            return Fraction(self._prices[0])
        if next_point == len(self._mw):
            return Fraction(self._prices[-1])
        low_mw, high_mw = self._mw[next_point - 1 : next_point + 1]
        low_price, high_price = self._prices[next_point - 1 : next_point + 1]
        weighted_prices = low_price * (high_mw - mw) + high_price * (mw - low_mw)
        return Fraction(weighted_prices) / Fraction(high_mw - low_mw)


def _mean_price(start: Fraction, end: Fraction, price_cap: Decimal | None) -> Fraction:
    """The mean along a straight segment, each price of which is held to the cap if there is one."""
    low, high = sorted((start, end))
    cap = high if price_cap is None else Fraction(price_cap)
    if high <= cap:
        return (low + high) / 2
    if low >= cap:
        return cap
    share_under_cap = (cap - low) / (high - low)
    return share_under_cap * (low + cap) / 2 + (1 - share_under_cap) * cap
