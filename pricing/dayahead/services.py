"""Ancillary Service Offers in a model: linked offers, blocks and each Resource's limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats
from pricing.dayahead.commitment import OnLine, trains
from pricing.dayahead.offers import DayResource, ResourceHour
from pricing.rules.services import DOWN_SERVICES, UP_SERVICES, Service
from pricing.solvers.sparse import Model, Solver

Hourly = Sequence[Mapping[Service, float]]
_Terms = list[tuple[int, float]]
_MW = 1e-4
HELD_MW = 1e-6  # the play in an amount that is held


class Lot(NamedTuple):
    """One offer's capacity for one service and hour."""

    resource: str
    offer: str
    service: Service
    hour: int


@dataclass(frozen=True)
class ServiceAward:
    lot: Lot
    mw: float
    offer_price: float
    is_block: bool


def add_total(model: Model, columns: Sequence[int]) -> int:
    """A new column that is the sum of these."""
    total = model.column()
    model.row([(total, -1), *((column, 1) for column in columns)], 0, 0)
    return total


def least_in_turn(solver: Solver, totals: Sequence[int], start: Floats) -> Floats:
    """Make each total least, and hold it there before the next: no amount of one buys another."""
    x, work = start, solver.work
    for total in totals:
        if x[total] > _MW:
            solver.work = work.share(len(totals))
            found = _least(solver, [total], x)
            x = found if found[total] <= x[total] else x
        solver.set_bounds([total], [0.0], [max(x[total], 0.0) + HELD_MW])
    solver.work = work.share(1)
    return x


def _least(solver: Solver, columns: Sequence[int], start: Floats | None) -> Floats:
    cost = np.zeros(len(solver.model.cost))
    cost[list(columns)] = 1.0
    solver.set_costs(cost)
    return solver.require_optimum(start)


@dataclass(eq=False)
class Services:
    """With `blocks` given, their choices are already made."""

    model: Model
    traded: Sequence[Service]  # those that exist in its hours, in their order of priority
    blocks: frozenset[Lot] | None = None
    # Each lot's column, its MW for a unit of that, and its price.
    lots: dict[Lot, tuple[int, float, float]] = field(default_factory=dict)
    block_lots: list[Lot] = field(default_factory=list)
    requirements: dict[tuple[int, Service], int] = field(default_factory=dict)
    shortfalls: dict[tuple[int, Service], int] = field(default_factory=dict)

    def add_hour(
        self,
        hour: int,
        resources: Sequence[DayResource],
        required_mw: Mapping[Service, float],
        on: OnLine,
        output: Mapping[str, int],
    ) -> None:
        """`output` has a column for each Resource that sells energy in the model."""
        bought: dict[Service, _Terms] = {service: [] for service in self.traded}
        for train in trains([each for each in resources if each.hours[hour]]):
            off_line: _Terms = []
            for each in train:
                if (limits := each.hours[hour]) and limits.service_offers and limits.hsl_mw > 0:
                    state = on.get((each.name, hour))
                    lots = self._add_offers(each.name, hour, limits, state is not None)
                    self._limit(limits, lots, state, output.get(each.name))
                    off_line += [(c, mw / limits.hsl_mw) for c, mw, _, is_off in lots if is_off]
                    for column, mw, service, _ in lots:
                        bought[service].append((column, mw))
            if off_line:
                running = [(on[each.name, hour], 1.0) for each in train if (each.name, hour) in on]
                self.model.row(off_line + running, upper=1)
        for service, terms in bought.items():
            mw = required_mw.get(service, 0.0)
            self.requirements[hour, service] = self.model.row(terms, mw, mw)

    def allow_shortfalls(self, price_of: Mapping[Service, float]) -> None:
        for (hour, service), row in self.requirements.items():
            self.shortfalls[hour, service] = self.model.column(
                price_of[service], in_rows=[(row, 1)]
            )

    def serve_in_order(
        self, first: Sequence[list[int]] = (), work_seconds: float = inf
    ) -> tuple[Solver, Floats]:
        """Buy all that can be had of each service in turn, after making other shortfalls least.

        The solver is left holding to those amounts, with the model's own costs and its whole
        allowance of work.
        """
        self.allow_shortfalls(dict.fromkeys(self.traded, 0.0))
        groups = [*first, *self.shortfall_columns()]
        totals = [add_total(self.model, columns) for columns in groups]
        solver = Solver(self.model, work_seconds)
        solver.work = solver.work.share(1)
        x = least_in_turn(solver, totals, _least(solver, totals, None))
        solver.set_costs(np.array(self.model.cost))
        return solver, x

    def shortfall_columns(self) -> list[list[int]]:
        """Each service's, in the order of priority."""
        return [
            [column for (_, short), column in self.shortfalls.items() if short is service]
            for service in self.traded
        ]

    def bought_mw(self, x: Floats) -> list[dict[Service, float]]:
        by_hour: dict[int, dict[Service, float]] = {}
        for (hour, service), row in self.requirements.items():
            short_mw = float(x[self.shortfalls[hour, service]])
            mw = self.model.row_lower[row] - (short_mw if short_mw > _MW else 0.0)
            by_hour.setdefault(hour, {})[service] = mw if mw > _MW else 0.0
        return [by_hour[hour] for hour in sorted(by_hour)]

    def chosen_blocks(self, x: Floats) -> frozenset[Lot]:
        return frozenset(lot for lot in self.block_lots if x[self.lots[lot][0]] > 0.5)

    def awards(self, x: Floats) -> list[ServiceAward]:
        blocks = set(self.block_lots)
        return [
            ServiceAward(lot, float(mw * x[column]), price, lot in blocks)
            for lot, (column, mw, price) in self.lots.items()
            if mw * x[column] > _MW
        ]

    def leaning(self) -> dict[int, float]:
        """Toward a little less of each service, so that the dearest MW awarded sets its price."""
        return dict.fromkeys(self.requirements.values(), -1e-2)

    def mcpcs(self, x: Floats, duals: Floats) -> dict[Service, float]:
        """Of a model of one hour. A service with no award has none."""
        awards, prices = self.awards(x), {}
        for (_, service), row in self.requirements.items():
            own = [award for award in awards if award.lot.service is service]
            if any(not award.is_block for award in own) and np.isfinite(duals[row]):
                is_exact = all(a.mw > self._most_mw(a.lot) - _MW for a in own)
                dearest = max(award.offer_price for award in own) if is_exact else -inf
                prices[service] = max(float(duals[row]), dearest)
            elif own:
                prices[service] = max(award.offer_price for award in own)
        return prices

    def cheapest_offers(self) -> dict[Service, float]:
        """Of a model of one hour: the lowest price of each service that is on offer."""
        cheapest: dict[Service, float] = {}
        for lot, (_, _, price) in self.lots.items():
            cheapest[lot.service] = min(price, cheapest.get(lot.service, inf))
        return cheapest

    def _most_mw(self, lot: Lot) -> float:
        column, mw, _ = self.lots[lot]
        return self.model.upper[column] * mw

    def _add_offers(
        self, name: str, hour: int, limits: ResourceHour, is_committable: bool
    ) -> list[tuple[int, float, Service, bool]]:
        lots = []
        for id, offer in limits.service_offers.items():
            if not is_committable and offer.off_line == limits.on_line:
                continue
            linked = []
            for service, price in offer.prices:
                lot, mw = Lot(name, id, service, hour), offer.mw if offer.block else 1.0
                if not offer.block:
                    column = self.model.column(price, offer.mw)
                elif self.blocks is None:
                    column = self.model.choice(price * mw)
                else:
                    column = self.model.column(price * mw, lot in self.blocks, lot in self.blocks)
                self.lots[lot] = column, mw, price
                self.block_lots += [lot] * offer.block
                linked.append((column, mw))
                lots.append((column, mw, service, offer.off_line))
            if len(linked) > 1:
                self.model.row(linked, upper=offer.mw)
        return lots

    def _limit(
        self,
        limits: ResourceHour,
        lots: Sequence[tuple[int, float, Service, bool]],
        state: int | None,
        output: int | None,
    ) -> None:
        def on_line(*services: Service) -> _Terms:
            return [
                (c, mw) for c, mw, service, is_off in lots if service in services and not is_off
            ]

        def at_most(terms: _Terms, mw: float) -> None:
            """Times the Resource's state, which keeps the relaxation tight."""
            if terms and state is not None:
                self.model.row([*terms, (state, -mw)], upper=0)
            elif terms:
                self.model.row(terms, upper=mw)

        for service in self.traded:
            offered_mw = sum(self.model.upper[column] * mw for column, mw in on_line(service))
            if offered_mw > limits.most_of(service):
                at_most(on_line(service), limits.most_of(service))
        up = on_line(*UP_SERVICES)
        down = on_line(*DOWN_SERVICES)
        if output is None:
            at_most(up + down, limits.hsl_mw - limits.lsl_mw)
        else:
            at_most(up and [*up, (output, 1)], limits.hsl_mw)
            at_most(down and [*down, (output, -1)], -limits.lsl_mw)
