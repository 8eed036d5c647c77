"""Energy in a model: what each offer and bid puts into the network, and the limits on that."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.dayahead.hour_grid import HourGrid
from pricing.dayahead.offers import DamInputs
from pricing.network.grid import Constraint
from pricing.offers.curves import Point
from pricing.solvers.sparse import Model

_NO_EFFECT = 1e-9
_OVER_MW = 1e-4
_SLIVER_MW = 1e-5  # a narrower piece of a curve is a vertical step
_ADDED_PER_ROUND = 25


@dataclass(frozen=True, eq=False)
class Supply:
    """One hour of a Three-Part Supply Offer, an Energy-Only Offer or a mirrored bid."""

    name: str
    is_resource: bool
    point: str
    points: tuple[Point, ...]  # from its least MW to its most
    least_cost: float  # dollars, at its least MW

    @cached_property
    def segments(self) -> list[tuple[float, float, float, float]]:
        """First MW, width, first price and slope."""
        return [
            (mw, next_mw - mw, price, (next_price - price) / (next_mw - mw))
            for (mw, price), (next_mw, next_price) in pairwise(self.points)
            if next_mw - mw > _SLIVER_MW
        ]

    def cost(self, mw: float) -> float:
        cleared = ((min(max(mw - first, 0.0), width), p, s) for first, width, p, s in self.segments)
        return self.least_cost + sum(x * (price + slope * x / 2) for x, price, slope in cleared)

    def best_mw(self, price: float) -> float:
        mw = self.points[0][0]
        for first_mw, width_mw, first_price, slope in self.segments:
            if price > first_price:
                mw = first_mw + (
                    min((price - first_price) / slope, width_mw) if slope else width_mw
                )
        return mw


def supplies(inputs: DamInputs, hour: int, grid: HourGrid) -> Iterator[Supply]:
    """Nothing clears at a de-energized point, or beyond the end of its curve."""
    for each in inputs.resources:
        if (limits := each.hours[hour]) and (offer := limits.offer):
            lsl_mw, most_mw = limits.lsl_mw, min(limits.hsl_mw, offer.curve.points[-1][0])
            points = offer.curve.between(lsl_mw, most_mw)
            least_cost = sum(offer.costs(lsl_mw, lsl_mw))
            yield Supply(each.name, True, each.point, points, least_cost)
    for trade in inputs.trades:
        if trade.hour == hour and trade.point in grid.points:
            curve = trade.curve
            least_mw, most_mw = min(curve.points[0][0], 0.0), max(curve.points[-1][0], 0.0)
            points = curve.between(least_mw, most_mw)
            yield Supply(trade.id, False, trade.point, points, -curve.cost(least_mw, 0.0))


class Injections:
    """One hour's columns by Settlement Point, and the transmission limits added so far."""

    def __init__(self, model: Model, grid: HourGrid) -> None:
        self._model, self.grid = model, grid
        self._terms: list[tuple[int, int, float]] = []  # column, point, MW for each unit
        self.limits: dict[Constraint, int] = {}
        self._overloads: dict[object, int] = {}

    def add(self, column: int, point: str, mw: float = 1.0) -> None:
        self._terms.append((column, self.grid.points[point], mw))

    def balance(self) -> int:
        net: defaultdict[int, float] = defaultdict(float)
        for column, _, mw in self._terms:
            net[column] += mw
        return self._model.row([(column, mw) for column, mw in net.items() if mw], 0, 0)

    def flows_mw(self, x: Floats) -> Floats:
        columns, points, mw = self._arrays
        point_mw = np.bincount(points, x[columns] * mw, self.grid.weights.shape[0])
        return self.grid.flows_mw(point_mw.astype(float))

    def unobserved(self, x: Floats, over_mw: float = _OVER_MW) -> list[Constraint]:
        """The worst overloads that the model does not yet know of."""
        found = self.grid.grid.screen(self.flows_mw(x))
        missing = [c for c, mw in found.items() if mw > over_mw and c not in self.limits]
        return sorted(missing, key=lambda c: (-round(found[c], 4), c))[:_ADDED_PER_ROUND]

    def observe(self, constraints: Iterable[Constraint]) -> None:
        columns, points, mw = self._arrays
        for constraint in (c for c in constraints if c not in self.limits):
            limit = self.grid.limit(constraint)
            if constraint.overload not in self._overloads:
                self._overloads[constraint.overload] = self._model.column(limit.shadow_price_cap)
            factors = np.asarray(self.grid.weights @ limit.shift_factors)[points] * mw
            kept = np.abs(factors) > _NO_EFFECT
            terms = zip(columns[kept].tolist(), factors[kept].tolist(), strict=True)
            self.limits[constraint] = self._model.row(
                [*terms, (self._overloads[constraint.overload], -1)],
                upper=limit.limit_mw - limit.loop_flow_mw,
            )

    @cached_property
    def _arrays(self) -> tuple[Ints, Ints, Floats]:
        columns, points, mw = np.array(self._terms).reshape(-1, 3).T
        return columns.astype(int), points.astype(int), mw
