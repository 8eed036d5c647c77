"""The price map's colours: bands that widen with the distance from the median price.

An even scale would spend all its colours on one spike, or show a calm day as a single colour.
These bands grow by a constant factor, from the run's small differences up to its largest.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from statistics import median
from typing import Any

import numpy as np

_BANDS_EACH_SIDE = 4
_LEAST_REACH = 1.0  # $/MWh, so that a few cents never take the strongest colours
_SMALL_DIFFERENCE_PERCENTILE = 25
_HALF_A_CENT = 0.005
_DECIMALS = 3  # a median may fall on half a cent


@dataclass(frozen=True)
class PriceScale:
    """Nine bands: 0 for the cheapest, 4 around the median, and 8 for the dearest."""

    middle: float
    edges: tuple[float, ...]  # the distances from the middle at which a stronger band begins

    @classmethod
    def fitting(cls, prices: Collection[float]) -> "PriceScale":
        """Make the scale for one run's prices."""
        middle = median(prices) if prices else 0.0
        distances = [round(abs(price - middle), _DECIMALS) for price in prices if price != middle]
        if not distances:
            return cls(middle, ())
        small = np.percentile(distances, _SMALL_DIFFERENCE_PERCENTILE, method="lower")
        reach = max(*distances, _LEAST_REACH)
        edges = np.geomspace(small, reach, _BANDS_EACH_SIDE + 1)[:-1]
        return cls(middle, tuple(edges.round(_DECIMALS).tolist()))

    @classmethod
    def of_changes(cls, changes: Collection[float]) -> "PriceScale":
        """Make a scale around zero, on which only a price that did not move is neutral."""
        reach = max([*map(abs, changes), _LEAST_REACH])
        return cls(0.0, (_HALF_A_CENT, reach / 20, reach / 4, reach * 3 / 4))

    def band(self, price: float) -> int:
        distance = round(abs(price - self.middle), _DECIMALS)
        strength = bisect_right(self.edges, distance)
        return _BANDS_EACH_SIDE + (strength if price > self.middle else -strength)

    def bands_in_use(self, prices: Iterable[float]) -> list[dict[str, Any]]:
        """The bands that these prices fall in, cheapest first, each with its lowest and highest."""
        by_band = defaultdict(list)
        for price in prices:
            by_band[self.band(price)].append(price)
        return [
            {"band": band, "low": min(own), "high": max(own)}
            for band, own in sorted(by_band.items())
        ]
