"""Energy Offer Curves: price against output, straight between points."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise
from math import isfinite

from pricing.errors import InvalidInput

Point = tuple[float, float]  # (MW, $/MWh)


@dataclass(frozen=True)
class OfferCurve:
    """Neither MW nor price ever falls. Beyond its ends, the end prices continue."""

    points: tuple[Point, ...]
    is_proxy: bool = False

    def __post_init__(self) -> None:
        if not self.points:
            raise InvalidInput("the offer curve has no points")
        last_mw, last_price = self.points[0]
        for number, (mw, price) in enumerate(self.points, start=1):
            if not (isfinite(mw) and isfinite(price)):
                raise InvalidInput(f"point {number} of the offer curve is not a finite number")
            if mw < last_mw:
                raise InvalidInput(
                    f"the offer curve falls from {last_mw:g} MW to {mw:g} MW at point {number}"
                )
            if price < last_price:
                raise InvalidInput(
                    f"the offer curve falls from ${last_price:g} to ${price:g} at point {number}"
                )
            last_mw = mw
            last_price = price

    def price_below(self, mw: float) -> float:
        """The price of the last MW up to this output: the foot of a vertical step."""
        return self._interpolate(mw, bisect_left(self.points, mw, key=_mw))

    def price_above(self, mw: float) -> float:
        """The price of the next MW past this output: the top of a vertical step."""
        return self._interpolate(mw, bisect_right(self.points, mw, key=_mw))

    def between(self, low_mw: float, high_mw: float) -> tuple[Point, ...]:
        """The points that describe the curve over a range of output."""
        first = (low_mw, self.price_above(low_mw))
        if high_mw <= low_mw:
            return (first,)
        inside = (point for point in self.points if low_mw < point[0] < high_mw)
        return (first, *inside, (high_mw, self.price_below(high_mw)))

    def cost(self, low_mw: float, high_mw: float) -> float:
        """Dollars an hour for the output between two levels."""
        pieces = pairwise(self.between(low_mw, high_mw))
        return sum(
            (end_mw - start_mw) * (start_price + end_price) / 2
            for (start_mw, start_price), (end_mw, end_price) in pieces
        )

    def floored(self, floor: float) -> "OfferCurve":
        """The curve raised to the floor wherever it was lower."""
        cheaper = bisect_left(self.points, floor, key=_price)
        if not cheaper:
            return self
        if cheaper == len(self.points):
            meets_mw = self.points[-1][0]
        else:
            (mw, price), (next_mw, next_price) = self.points[cheaper - 1 : cheaper + 1]
            meets_mw = min(mw + (next_mw - mw) * (floor - price) / (next_price - price), next_mw)
        points = ((self.points[0][0], floor), (meets_mw, floor), *self.points[cheaper:])
        return OfferCurve(tuple(dict.fromkeys(points)), self.is_proxy)

    def capped(self, cap: "OfferCurve") -> "OfferCurve":
        """The lower of this curve and the cap at every output in this curve's range."""
        if self.points[-1][1] <= cap.points[0][1]:
            return self
        first_mw = self.points[0][0]
        last_mw = self.points[-1][0]
        corners_mw = {mw for mw, _ in self.points + cap.points if first_mw <= mw <= last_mw}
        # Both curves are straight between these, and either may step up at one.
        corners = []
        for mw in sorted(corners_mw):
            corners.append((mw, self.price_below(mw), cap.price_below(mw)))
            corners.append((mw, self.price_above(mw), cap.price_above(mw)))

        _, first_own, first_bound = corners[0]
        points = [(first_mw, min(first_own, first_bound))]
        for (mw, own, bound), (next_mw, next_own, next_bound) in pairwise(corners):
            price_so_far = points[-1][1]
            next_price = max(min(next_own, next_bound), price_so_far)
            gap = own - bound
            next_gap = next_own - next_bound
            curves_cross = next_mw > mw and gap * next_gap < 0
            if curves_cross:
                share = gap / (gap - next_gap)
                crossing_mw = min(mw + share * (next_mw - mw), next_mw)
                crossing_price = own + share * (next_own - own)
                # Rounding must not make the curve fall.
                points.append((crossing_mw, min(max(crossing_price, price_so_far), next_price)))
            points.append((next_mw, next_price))
        return OfferCurve(tuple(dict.fromkeys(points)), self.is_proxy)

    def at_most(self, price: float) -> "OfferCurve":
        """The curve lowered to one price wherever it was higher."""
        if self.points[-1][1] <= price:
            return self
        return self.capped(OfferCurve(((0.0, price),)))

    def _interpolate(self, mw: float, after: int) -> float:
        """The price at an output that lies just before the point numbered `after`."""
        if after == 0:
            return self.points[0][1]
        if after == len(self.points):
            return self.points[-1][1]
        (low_mw, low_price), (high_mw, high_price) = self.points[after - 1 : after + 1]
        if mw == high_mw:
            return high_price
        share = (mw - low_mw) / (high_mw - low_mw)
        return min(low_price + (high_price - low_price) * share, high_price)


def _mw(point: Point) -> float:
    return point[0]


def _price(point: Point) -> float:
    return point[1]
