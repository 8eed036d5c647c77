"""Buying Ancillary Services on their demand curves, as a co-optimized DAM does, 4.5.1(4).

Each step of a curve is a bid. So no service can be short of a requirement, none has priority over
another, and a shortage shows only in the price.
"""

from collections.abc import Mapping, Sequence
from itertools import groupby
from math import isfinite

from pricing.arrays import Floats
from pricing.dayahead.moves import OnLine
from pricing.dayahead.offers import DamInputs, DayResource, ServiceOffer, ServiceTrade
from pricing.dayahead.services import Lot, Services
from pricing.offers.demand_curves import DemandCurve
from pricing.rules.services import Service
from pricing.solvers.model import Model


def services_in(model: Model, inputs: DamInputs, blocks: frozenset[Lot] | None = None) -> Services:
    """Begin the Ancillary Service part of a DAM's model, as its design buys them."""
    if inputs.buys_on_curves:
        return ServicesOnCurves(model, inputs, blocks)
    return Services(model, inputs.services, blocks)


class ServicesOnCurves(Services):
    """Each service's row is Σ awards − Σ MW bought on its curve's steps = 0."""

    def __init__(self, model: Model, inputs: DamInputs, blocks: frozenset[Lot] | None) -> None:
        super().__init__(model, inputs.services, blocks)
        self._inputs = inputs
        self._steps: dict[tuple[int, Service], list[int]] = {}  # columns

    def add_hour(
        self,
        hour: int,
        resources: Sequence[DayResource],
        required_mw: Mapping[Service, float],
        on: OnLine,
        output: Mapping[str, int],
    ) -> None:
        """Add an hour's offers, with or without a Resource, and its curves."""
        super().add_hour(hour, resources, {}, on, output)
        for trade in self._inputs.service_trades:
            if trade.hour == hour:
                self._add_trade(trade)
        for curve in self._inputs.hours[hour].curves_to_buy:
            self._add_curve(hour, curve)

    def _add_trade(self, trade: ServiceTrade) -> None:
        offer = ServiceOffer(mw=trade.mw, prices=((trade.service, trade.price),))
        row = self.requirements[trade.hour, trade.service]
        lot = Lot("", trade.id, trade.service, trade.hour)
        self._add_lot(lot, offer, trade.price, in_rows=[(row, 1)])

    def _add_curve(self, hour: int, curve: DemandCurve) -> None:
        """Steps of one price share a column, since an exact curve has thousands."""
        row = self.requirements[hour, curve.service]
        self._steps[hour, curve.service] = [
            self.model.column(-price, upper=sum(mw for mw, _ in alike), in_rows=[(row, -1)])
            for price, alike in groupby(curve.steps, key=lambda step: step[1])
        ]

    @property
    def demand_columns(self) -> list[int]:
        """Every step. An offer at a step's own price clears, so these win their ties."""
        return [column for columns in self._steps.values() for column in columns]

    def allow_shortfalls(self, price_of: Mapping[Service, float]) -> None:
        """There are none to allow: a step that is not bought costs only its own value."""

    def bought_mw(self, x: Floats) -> list[dict[Service, float]]:
        """The MW that a solution buys on each hour's curves."""
        return [
            {
                service: float(x[self._steps.get((hour, service), [])].sum())
                for service in self.traded
            }
            for hour in range(len(self._inputs.hours))
        ]

    def mcpcs(self, x: Floats, duals: Floats) -> dict[Service, float]:
        """Every service's lowest valid Shadow Price, in a model of one hour, before any cap.

        A curve that is bought whole in blocks has none, and its dearest block sets the price. A
        curve with nothing left to buy has a price of zero.
        """
        awards = self.awards(x)
        prices = {}
        for (_, service), row in self.requirements.items():
            if isfinite(duals[row]):
                prices[service] = max(float(duals[row]), 0.0)
            else:
                own = (award.offer_price for award in awards if award.lot.service is service)
                prices[service] = max(own, default=0.0)
        return prices
