"""Ancillary Service Offers in a model: linked offers, blocks and each Resource's limits."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np

from pricing.arrays import Floats
from pricing.dayahead.commitment import trains
from pricing.dayahead.moves import OnLine
from pricing.dayahead.offers import DayResource, ResourceHour, ServiceOffer
from pricing.dayahead.priority import add_total, least_in_turn, least_sum
from pricing.rules.services import DOWN_SERVICES, UP_SERVICES, Service
from pricing.solvers.highs import Solver, is_chosen
from pricing.solvers.model import Model, Term

Hourly: TypeAlias = Sequence[Mapping[Service, float]]  # MW of each service, by hour
_MW = 1e-4
_LAST_MW = -1e-2  # the move of a requirement that prices it


class Lot(NamedTuple):
    """One offer's capacity for one service and hour. An AS-only offer's Resource is empty."""

    resource: str
    offer: str
    service: Service
    hour: int


@dataclass(frozen=True)
class ServiceAward:
    """The MW bought of one lot."""

    lot: Lot
    mw: float
    offer_price: float  # $/MW
    is_block: bool


class _LotColumn(NamedTuple):
    """A lot in the model. A block's column runs from 0 to 1, and any other's is in MW."""

    lot: Lot
    column: int
    mw_per_unit: float
    price: float
    offer: ServiceOffer

    @property
    def term(self) -> Term:
        """Its MW, as a term of a row."""
        return self.column, self.mw_per_unit


@dataclass(eq=False)
class Services:
    """The Ancillary Service part of a model. With `blocks` given, their choices are made."""

    model: Model
    traded: Sequence[Service]  # those that exist in its hours, in their order of priority
    blocks: frozenset[Lot] | None = None
    requirements: dict[tuple[int, Service], int] = field(default_factory=dict)  # rows
    shortfalls: dict[tuple[int, Service], int] = field(default_factory=dict)  # columns
    _lots: dict[Lot, _LotColumn] = field(default_factory=dict)

    def add_hour(
        self,
        hour: int,
        resources: Sequence[DayResource],
        required_mw: Mapping[Service, float],
        on: OnLine,
        output: Mapping[str, int],
    ) -> None:
        """Add an hour's offers, and a row for each service: Σ awards = requirement.

        `output` has a column for each Resource that sells energy in the model.
        """
        available = [resource for resource in resources if resource.hours[hour]]
        bought: dict[Service, list[Term]] = {service: [] for service in self.traded}
        for train in trains(available):
            for offered in self._add_train(train, hour, on, output):
                bought[offered.lot.service].append(offered.term)
        for service, terms in bought.items():
            row = self.model.equation(terms, required_mw.get(service, 0.0))
            self.requirements[hour, service] = row

    def _add_train(
        self, train: Sequence[DayResource], hour: int, on: OnLine, output: Mapping[str, int]
    ) -> list[_LotColumn]:
        """Add a train's offers. It sells Off-Line capacity only if no configuration runs."""
        train_lots: list[_LotColumn] = []
        off_line_shares: list[Term] = []  # of each configuration's HSL
        for resource in train:
            limits = resource.hours[hour]
            if limits and resource.is_storage:
                train_lots += self._add_storage(resource.name, hour, limits, output)
                continue
            if not (limits and limits.service_offers and limits.hsl_mw > 0):
                continue
            state = on.get((resource.name, hour))
            lots: list[_LotColumn] = []
            for offer_id, offer in limits.service_offers.items():
                fits_its_plan = offer.off_line != limits.on_line
                if fits_its_plan or state is not None:
                    lots += self._add_offer(resource.name, offer_id, hour, offer)
            self._add_limits(limits, lots, state, output.get(resource.name))
            off_line_shares += [
                (offered.column, offered.mw_per_unit / limits.hsl_mw)
                for offered in lots
                if offered.offer.off_line
            ]
            train_lots += lots
        if off_line_shares:
            running = [(on[each.name, hour], 1.0) for each in train if (each.name, hour) in on]
            self.model.row(off_line_shares + running, upper=1)
        return train_lots

    def _add_storage(
        self, name: str, hour: int, limits: ResourceHour, output: Mapping[str, int]
    ) -> list[_LotColumn]:
        """Add the offers of storage, which is always On-Line. With no energy curve, it is idle."""
        lots = [
            lot
            for offer_id, offer in limits.service_offers.items()
            if not offer.off_line
            for lot in self._add_offer(name, offer_id, hour, offer)
        ]
        if lots:
            energy = output.get(name)
            if energy is None:
                energy = self.model.fixed_column(max(limits.lsl_mw, 0.0))
            self._add_limits(replace(limits, hsl_mw=max(limits.hsl_mw, 0.0)), lots, None, energy)
        return lots

    def _add_offer(
        self, resource: str, offer_id: str, hour: int, offer: ServiceOffer
    ) -> list[_LotColumn]:
        """Add a lot for each service that the offer prices. Linked lots share the offer's MW."""
        lots = [
            self._add_lot(Lot(resource, offer_id, service, hour), offer, price)
            for service, price in offer.prices
        ]
        if len(lots) > 1:
            self.model.row([offered.term for offered in lots], upper=offer.mw)
        return lots

    def _add_lot(
        self, lot: Lot, offer: ServiceOffer, price: float, in_rows: Iterable[Term] = ()
    ) -> _LotColumn:
        """Add a lot's column. One that is not a block may join rows that exist."""
        if not offer.block:
            column = self.model.column(price, upper=offer.mw, in_rows=in_rows)
        elif self.blocks is None:
            column = self.model.choice(price * offer.mw)
        else:
            column = self.model.fixed_column(1 if lot in self.blocks else 0, price * offer.mw)
        mw_per_unit = offer.mw if offer.block else 1.0
        self._lots[lot] = _LotColumn(lot, column, mw_per_unit, price, offer)
        return self._lots[lot]

    def _add_limits(
        self,
        limits: ResourceHour,
        lots: Sequence[_LotColumn],
        state: int | None,
        output: int | None,
    ) -> None:
        """Hold On-Line awards to what it can provide of each, and within its LSL and HSL."""
        for service in self.traded:
            terms = _on_line_terms(lots, [service])
            offered_mw = sum(self.model.upper[column] * mw for column, mw in terms)
            if offered_mw > limits.most_of(service):
                self._add_at_most(terms, limits.most_of(service), state)

        up = _on_line_terms(lots, UP_SERVICES)
        down = _on_line_terms(lots, DOWN_SERVICES)
        if output is None:
            self._add_at_most(up + down, limits.hsl_mw - limits.lsl_mw, state)
            return
        if up:
            self._add_at_most([*up, (output, 1)], limits.hsl_mw, state)
        if down:
            self._add_at_most([*down, (output, -1)], -limits.lsl_mw, state)

    def _add_at_most(self, terms: Sequence[Term], mw: float, state: int | None) -> None:
        """Σ terms ≤ MW × state. Scaling by the state keeps the relaxation tight."""
        if not terms:
            return
        if state is None:
            self.model.row(terms, upper=mw)
        else:
            self.model.row([*terms, (state, -mw)], upper=0)

    def allow_shortfalls(self, price_of: Mapping[Service, float]) -> None:
        """Let every requirement go unmet, at these prices in $/MW."""
        for (hour, service), row in self.requirements.items():
            column = self.model.column(price_of[service], in_rows=[(row, 1)])
            self.shortfalls[hour, service] = column

    def serve_in_order(
        self, first: Sequence[list[int]] = (), work_seconds: float = inf
    ) -> tuple[Solver, Floats]:
        """Buy all that can be had of each service in turn, after making the `first` columns least.

        The solver is left holding to those amounts, with the model's own costs and its whole
        allowance of work.
        """
        self.allow_shortfalls(dict.fromkeys(self.traded, 0.0))
        groups = [*first, *self.shortfall_columns()]
        totals = [add_total(self.model, columns) for columns in groups]
        solver = Solver(self.model, work_seconds)
        solver.work = solver.work.share(1)
        start = least_sum(solver, totals, None)
        x = least_in_turn(solver, totals, start)
        solver.set_costs(np.array(self.model.cost))
        return solver, x

    def shortfall_columns(self) -> list[list[int]]:
        """Each service's columns for unmet MW, in the order of priority."""
        return [
            [column for (_, short), column in self.shortfalls.items() if short is service]
            for service in self.traded
        ]

    def bought_mw(self, x: Floats) -> list[dict[Service, float]]:
        """Each hour's requirements less their shortfalls, without the solver's noise."""
        by_hour: dict[int, dict[Service, float]] = {}
        for (hour, service), row in self.requirements.items():
            short_mw = _denoised(float(x[self.shortfalls[hour, service]]))
            required_mw = self.model.row_lower[row]
            by_hour.setdefault(hour, {})[service] = _denoised(required_mw - short_mw)
        return [by_hour[hour] for hour in sorted(by_hour)]

    def block_columns(self) -> dict[Lot, int]:
        """The choice of each lot that is bought whole or not at all."""
        return {lot: offered.column for lot, offered in self._lots.items() if offered.offer.block}

    def chosen_blocks(self, x: Floats) -> frozenset[Lot]:
        """The blocks that a solution buys."""
        return frozenset(
            lot for lot, column in self.block_columns().items() if is_chosen(x[column])
        )

    def awards(self, x: Floats) -> list[ServiceAward]:
        """What a solution buys of each lot."""
        awards = []
        for lot, offered in self._lots.items():
            mw = float(offered.mw_per_unit * x[offered.column])
            if mw > _MW:
                awards.append(ServiceAward(lot, mw, offered.price, offered.offer.block))
        return awards

    @property
    def demand_columns(self) -> list[int]:
        """The steps of demand curves, of which fixed requirements have none."""
        return []

    def leaning(self) -> dict[int, float]:
        """A move to a little less of each service, so that the last MW awarded sets its price."""
        return dict.fromkeys(self.requirements.values(), _LAST_MW)

    def mcpcs(self, x: Floats, duals: Floats) -> dict[Service, float]:
        """The MCPC of each service that has an award, in a model of one hour, 4.5.1(10)."""
        awards = self.awards(x)
        prices = {}
        for (_, service), row in self.requirements.items():
            own_awards = [award for award in awards if award.lot.service is service]
            if own_awards:
                prices[service] = self._mcpc(own_awards, float(duals[row]))
        return prices

    def _mcpc(self, awards: Sequence[ServiceAward], shadow_price: float) -> float:
        """The requirement's Shadow Price, or the dearest award's price where there is no margin.

        Blocks are fixed when prices are set, so a service bought only in blocks has no Shadow
        Price. If every award is taken whole, the price is at least that of the dearest.
        """
        dearest = max(award.offer_price for award in awards)
        if all(award.is_block for award in awards) or not np.isfinite(shadow_price):
            return dearest
        if all(award.mw > self._most_mw(award.lot) - _MW for award in awards):
            return max(shadow_price, dearest)
        return shadow_price

    def _most_mw(self, lot: Lot) -> float:
        offered = self._lots[lot]
        return self.model.upper[offered.column] * offered.mw_per_unit

    def cheapest_offers(self) -> dict[Service, float]:
        """The lowest price of each service that is on offer, in a model of one hour."""
        cheapest: dict[Service, float] = {}
        for lot, offered in self._lots.items():
            cheapest[lot.service] = min(offered.price, cheapest.get(lot.service, inf))
        return cheapest


def _on_line_terms(lots: Iterable[_LotColumn], services: Sequence[Service]) -> list[Term]:
    return [
        offered.term
        for offered in lots
        if offered.lot.service in services and not offered.offer.off_line
    ]


def _denoised(mw: float) -> float:
    return mw if mw > _MW else 0.0
