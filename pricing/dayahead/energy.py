"""Energy in a model: what each offer and bid puts into the network, and the limits on that."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.dayahead.hour_grid import HourGrid
from pricing.dayahead.offers import DamInputs, DayResource, ResourceHour, Trade
from pricing.network.grid import Constraint
from pricing.offers.curves import OfferCurve, Point
from pricing.solvers.model import Model

_NO_EFFECT = 1e-9
_SLIVER_MW = 1e-5  # a narrower piece of a curve is a vertical step
_ADDED_PER_ROUND = 25
_COMPARED_DECIMALS = 4  # of MW: overloads that differ only by noise are taken in order of name


class Piece(NamedTuple):
    """A straight piece of a curve."""

    first_mw: float
    width_mw: float
    price: float  # of its first MW, $/MWh
    slope: float  # the rise in price for each MW

    def cost(self, output_mw: float) -> float:
        """The dollars under the part of this piece that an output reaches."""
        cleared_mw = min(max(output_mw - self.first_mw, 0.0), self.width_mw)
        return cleared_mw * (self.price + self.slope * cleared_mw / 2)

    def cleared_mw(self, price: float) -> float:
        """How much of this piece is offered at a price above its first."""
        if not self.slope:
            return self.width_mw
        return min((price - self.price) / self.slope, self.width_mw)


@dataclass(frozen=True, eq=False, kw_only=True)
class Supply:
    """One hour of a Three-Part Supply Offer, an Energy-Only Offer or a bid as negative MW."""

    name: str
    is_resource: bool
    point: str
    points: tuple[Point, ...]  # from its least MW to its most
    least_cost: float  # dollars, at its least MW

    @property
    def least_mw(self) -> float:
        mw, _ = self.points[0]
        return mw

    @cached_property
    def pieces(self) -> list[Piece]:
        return [
            Piece(mw, next_mw - mw, price, (next_price - price) / (next_mw - mw))
            for (mw, price), (next_mw, next_price) in pairwise(self.points)
            if next_mw - mw > _SLIVER_MW
        ]

    def cost(self, mw: float) -> float:
        """The dollars that it asks for an hour at this output."""
        return self.least_cost + sum(piece.cost(mw) for piece in self.pieces)

    def best_mw(self, price: float) -> float:
        """The output that it would choose at a price."""
        mw = self.least_mw
        for piece in self.pieces:
            if price > piece.price:
                mw = piece.first_mw + piece.cleared_mw(price)
        return mw


def supplies(inputs: DamInputs, hour: int, grid: HourGrid) -> Iterator[Supply]:
    """An hour's offers and bids. Nothing clears at a de-energized point, or beyond its curve."""
    for resource in inputs.resources:
        limits = resource.hours[hour]
        if limits and limits.offer and resource.is_storage:
            yield _supply_of_storage(resource, limits, limits.offer.curve)
        elif limits and limits.offer:
            most_mw = min(limits.hsl_mw, limits.offer.most_mw)
            yield Supply(
                name=resource.name,
                is_resource=True,
                point=resource.point,
                points=limits.offer.curve.between(limits.lsl_mw, most_mw),
                least_cost=sum(limits.offer.costs(limits.lsl_mw, limits.lsl_mw)),
            )
    for trade in inputs.trades:
        if trade.hour == hour and grid.is_live(trade.point):
            yield _supply_of_trade(trade)


def _supply_of_storage(resource: DayResource, limits: ResourceHour, curve: OfferCurve) -> Supply:
    """Storage buys and sells no more than its curve names, within its limits, 4.4.9.7.

    It can always stand idle, unless it plans an LSL above zero. It has no other cost.
    """
    first_mw, _ = curve.points[0]
    last_mw, _ = curve.points[-1]
    least_mw = max(limits.lsl_mw, min(first_mw, 0.0))
    most_mw = max(min(limits.hsl_mw, last_mw), least_mw, 0.0)
    return Supply(
        name=resource.name,
        is_resource=True,
        point=resource.point,
        points=curve.between(least_mw, most_mw),
        least_cost=curve.cost(0.0, least_mw) - curve.cost(least_mw, 0.0),
    )


def _supply_of_trade(trade: Trade) -> Supply:
    """A trade can always clear zero MW, at no cost, wherever its curve begins and ends."""
    first_mw, _ = trade.curve.points[0]
    last_mw, _ = trade.curve.points[-1]
    least_mw = min(first_mw, 0.0)
    most_mw = max(last_mw, 0.0)
    return Supply(
        name=trade.id,
        is_resource=False,
        point=trade.point,
        points=trade.curve.between(least_mw, most_mw),
        least_cost=-trade.curve.cost(least_mw, 0.0),
    )


class Injections:
    """One hour's columns by Settlement Point, and the transmission limits added so far."""

    def __init__(self, model: Model, grid: HourGrid) -> None:
        self._model = model
        self.grid = grid
        self.limits: dict[Constraint, int] = {}  # each one's row
        self._terms: list[tuple[int, int, float]] = []  # column, point, MW for each unit
        self._overloads: dict[object, int] = {}

    def add(self, column: int, point: str, mw: float = 1.0) -> None:
        """Have each unit of a column inject so many MW at a Settlement Point."""
        self._terms.append((column, self.grid.points[point], mw))

    def add_path(self, column: int, source: str, sink: str, mw: float = 1.0) -> None:
        """Have each unit of a column move so many MW from a source to a sink."""
        self.add(column, source, mw)
        self.add(column, sink, -mw)

    def balance(self) -> int:
        """Add the power balance, Σ injections = 0, and return its row."""
        net_mw: defaultdict[int, float] = defaultdict(float)
        for column, _, mw in self._terms:
            net_mw[column] += mw
        return self._model.equation([(column, mw) for column, mw in net_mw.items() if mw], 0)

    def flows_mw(self, x: Floats) -> Floats:
        """The flow on each branch in a solution."""
        columns, points, mw = self._arrays
        point_mw = np.bincount(points, x[columns] * mw, self.grid.point_count)
        return self.grid.flows_mw(point_mw.astype(float))

    def unobserved(self, x: Floats, least_over_mw: float) -> list[Constraint]:
        """The worst overloads in a solution that the model does not yet know of."""
        over_mw = self.grid.grid.screen(self.flows_mw(x))
        missing = [
            constraint
            for constraint, mw in over_mw.items()
            if mw > least_over_mw and constraint not in self.limits
        ]
        missing.sort(key=lambda each: (-round(over_mw[each], _COMPARED_DECIMALS), each))
        return missing[:_ADDED_PER_ROUND]

    def observe(self, constraints: Iterable[Constraint]) -> None:
        """Add a row for each constraint that has none yet."""
        for constraint in constraints:
            if constraint not in self.limits:
                self.limits[constraint] = self._add_limit(constraint)

    def _add_limit(self, constraint: Constraint) -> int:
        """Σ shift factor × injection − overload ≤ limit. An overload costs the Shadow Price cap."""
        limit = self.grid.limit(constraint)
        if constraint.overload not in self._overloads:
            self._overloads[constraint.overload] = self._model.column(limit.shadow_price_cap)
        overload = self._overloads[constraint.overload]

        columns, points, mw = self._arrays
        point_factors = np.asarray(self.grid.weights @ limit.shift_factors)
        factors = point_factors[points] * mw
        kept = np.abs(factors) > _NO_EFFECT
        flow = zip(columns[kept].tolist(), factors[kept].tolist(), strict=True)
        return self._model.row([*flow, (overload, -1)], upper=limit.limit_mw - limit.loop_flow_mw)

    @cached_property
    def _arrays(self) -> tuple[Ints, Ints, Floats]:
        columns, points, mw = np.array(self._terms).reshape(-1, 3).T
        return columns.astype(int), points.astype(int), mw
