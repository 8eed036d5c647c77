"""The DAM's mixed-integer program, 4.5.1(4): which Resources run, and which blocks clear.

A Resource's output is a blend of points on its curve whose weights add up to its state. That is as
tight as a relaxation can be, in two rows. Points are added where the prices call for them, and what
the missing ones could still save is taken off the bound, so the bound holds for the true curves.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, inf, sqrt

import numpy as np

from pricing.arrays import Floats
from pricing.dayahead.commitment import add_commitments, stranded_stops, trains
from pricing.dayahead.energy import Injections, Supply, supplies
from pricing.dayahead.hour_grid import HourGrid
from pricing.dayahead.offers import DamInputs
from pricing.dayahead.services import HELD_MW, Lot, Services, add_total, least_in_turn
from pricing.errors import NoSolution
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.solvers.sparse import Model, Solver
from pricing.solvers.work import PastDeadline

# In offer caps: dearer than anything that could be saved by leaving a service short. No prices can
# rank the services, since a few MW of one may cost many of another: `hold_to_priority` does that.
_LAST_SHORTFALL_PRICE = 20  # of the service with the lowest priority
_SHORTFALL_PRICE_STEP = 4  # up to the service before it
_SURPLUS_PRICE = 200
_SMALL_MODEL_SUPPLIES = 400
_SMALL_MODEL_ERROR = 0.05  # dollars, for each supply
_WORTH_A_POINT = 5.0  # dollars
_WHOLE = 1e-6
_MW = 1e-4


@dataclass(frozen=True, kw_only=True)
class Choices:
    on_line: frozenset[tuple[str, int]]
    service_blocks: frozenset[Lot]
    ptp_blocks: frozenset[str]
    bought_mw: Sequence[dict[Service, float]]
    surplus_mw: Sequence[float]  # from Resources that must finish their minimum run
    start_costs: float
    penalties: float


def _shortfall_prices(services: Sequence[Service], rules: Rules) -> dict[Service, float]:
    """What a missing MW of each service costs the model, $/MW: more for a higher priority."""
    return {
        service: (_LAST_SHORTFALL_PRICE + rank * _SHORTFALL_PRICE_STEP) * rules.offer_cap
        for rank, service in enumerate(reversed(services))
    }


class _Blend:
    def __init__(self, model: Model, supply: Supply, state: int | None, error: float) -> None:
        self._model, self._supply = model, supply
        self.output = model.column(lower=-inf)
        self._weights = model.row([(state, -1)], 0, 0) if state is not None else model.row([], 1, 1)
        self._sum = model.row([(self.output, -1)], 0, 0)
        self._add(supply.points[0][0])
        self.worst_error = 0.0
        for first_mw, width_mw, _, slope in supply.segments:
            parts = min(max(ceil(width_mw * sqrt(slope / 8 / error)), 1), 200)
            self.worst_error = max(self.worst_error, slope * (width_mw / parts) ** 2 / 8)
            for part in range(1, parts + 1):
                self._add(first_mw + width_mw * part / parts)

    def refine(self, duals: Floats, worth: float) -> float:
        """Returns what the best point on the true curve could save, and adds it if that is much."""
        price = duals[self._sum]
        mw = self._supply.best_mw(price)
        saving = price * mw + duals[self._weights] - self._supply.cost(mw)
        if saving > worth:
            self._add(mw)
        return max(float(saving), 0.0)

    def sold_cost(self, x: Floats) -> float:
        return self._supply.cost(x[self.output]) if x[self.output] > _WHOLE else 0.0

    def _add(self, mw: float) -> None:
        self._model.column(self._supply.cost(mw), in_rows=[(self._weights, 1), (self._sum, mw)])


class Auction:
    def __init__(self, inputs: DamInputs, grids: Sequence[HourGrid], rules: Rules) -> None:
        self.model = model = Model()
        self._inputs, self._on = inputs, add_commitments(model, inputs.resources)
        self._commitment_columns = len(model.cost)
        self._stranded_stops = stranded_stops(model)
        self._services = Services(model, inputs.services)
        self.networks = [Injections(model, grid) for grid in grids]
        self._ptp_blocks = self._add_ptp_bids()

        hourly = [list(supplies(inputs, hour, grid)) for hour, grid in enumerate(grids)]
        self.is_small = sum(map(len, hourly)) <= _SMALL_MODEL_SUPPLIES
        self._blends: list[_Blend] = []
        self._surplus: list[int] = []
        for hour, (offered, network) in enumerate(zip(hourly, self.networks, strict=True)):
            output: dict[str, int] = {}
            for supply in offered:
                state = self._on[supply.name, hour] if supply.is_resource else None
                blend = _Blend(model, supply, state, _SMALL_MODEL_ERROR if self.is_small else inf)
                self._blends.append(blend)
                network.add(blend.output, supply.point)
                output |= {supply.name: blend.output} if supply.is_resource else {}
            row = network.balance()
            self._surplus.append(
                model.column(_SURPLUS_PRICE * rules.offer_cap, in_rows=[(row, -1)])
            )
            required_mw = inputs.hours[hour].required_mw
            self._services.add_hour(hour, inputs.resources, required_mw, self._on, output)
        self._services.allow_shortfalls(_shortfall_prices(inputs.services, rules))
        self.solver = Solver(model, rules.dam_time_limit_seconds)
        self.bound = -inf
        self._relaxed: Floats | None = None
        self._in_priority: Floats | None = None  # a solution that keeps to `hold_to_priority`

    def hold_to_priority(self, x: Floats) -> bool:
        """4.5.2(1)(d): buy all that can be had of each service before any of the next.

        False if this solution already does. Otherwise the auction is to be solved again, held to
        those amounts. They are found with no more unsold energy or stranded stops than it has.
        """
        shortfalls = self._services.shortfall_columns()
        short_mw = [float(x[columns].sum()) for columns in shortfalls]
        if max(short_mw) <= _MW:
            return False
        start = self._padded(x)
        totals = [add_total(self.model, columns) for columns in shortfalls]
        work_seconds = self.solver.work.allowed_seconds
        ranking = Solver(self.model, work_seconds)
        last_resorts = [*self._surplus, *self._stranded_stops]
        most = np.maximum(x[last_resorts], 0.0)
        ranking.set_bounds(last_resorts, np.zeros(len(most)), most)
        ranked = least_in_turn(ranking, totals, np.append(start, short_mw))
        if np.allclose(ranked[totals], short_mw, rtol=0, atol=_MW):
            return False

        for total in totals:
            self.model.lower[total] = max(ranked[total] - HELD_MW, 0.0)
            self.model.upper[total] = max(ranked[total], 0.0) + HELD_MW
        self._in_priority = ranked
        self.solver = Solver(self.model, work_seconds)
        return True

    def relax(self) -> None:
        """Find the transmission limits and curve points that matter, and a bound on the cost."""
        while self.solver.relax(share_of_work=0.7):
            self._relaxed = self.solver.x
            saving = sum(blend.refine(self.solver.duals, _WORTH_A_POINT) for blend in self._blends)
            self.bound = max(self.bound, self.solver.bound - saving)
            size = self.model.entry_count
            for network in self.networks:
                network.observe(network.unobserved(self._relaxed, over_mw=0.5))
            if self.model.entry_count == size:
                return

    @property
    def offer_cost(self) -> float:
        """In the relaxation: the scale of the gap."""
        if (x := self._relaxed) is None:
            return 0.0
        return abs(sum(blend.sold_cost(x) for blend in self._blends))

    def search_near_relaxation(self, gap: float) -> Floats | None:
        """Branch only on the trains and blocks that the relaxation left undecided."""
        if (x := self._relaxed) is None:
            return None
        undecided = {column for column in self.model.binary if _WHOLE < x[column] < 1 - _WHOLE}
        for train in trains(self._inputs.resources):
            hours = range(len(self.networks))
            own = {self._on[key] for r in train for h in hours if (key := (r.name, h)) in self._on}
            undecided |= own if own & undecided else set()
        fixed = [column for column in self.model.binary if column not in undecided]
        self.solver.set_bounds(fixed, x[fixed].round(), x[fixed].round())
        found = self.solver.search(gap)
        bounds = (np.array(each)[fixed] for each in (self.model.lower, self.model.upper))
        self.solver.set_bounds(fixed, *bounds)
        return self.solver.x if found else None

    def search(self, gap: float, start: Floats | None) -> Floats | None:
        if not self.solver.search(gap, start):
            return None
        error = sum(blend.worst_error for blend in self._blends)
        self.bound = max(self.bound, self.solver.bound - error)
        return self.solver.x

    def round_relaxation(self) -> Floats:
        """If the search finds nothing: the nearest allowed commitment, with no block cleared."""
        nearest = Model()
        add_commitments(nearest, self._inputs.resources)
        wanted = np.ones(len(nearest.cost)) if self._relaxed is None else self._relaxed
        for column in nearest.binary:
            nearest.cost[column] = 1e5 * (0.2 - wanted[column])
        rounded = Solver(nearest).require_optimum()
        try:
            return self._dispatch(self._padded(rounded))
        except NoSolution as error:
            if self._in_priority is None or isinstance(error, PastDeadline):
                raise
            return self._dispatch(self._in_priority)

    def choices(self, x: Floats) -> Choices:
        cost, moves = np.array(self.model.cost), slice(self._commitment_columns)
        slack = [*self._services.shortfalls.values(), *self._surplus]
        return Choices(
            on_line=frozenset(key for key, column in self._on.items() if x[column] > 0.5),
            service_blocks=self._services.chosen_blocks(x),
            ptp_blocks=frozenset(id for id, column in self._ptp_blocks.items() if x[column] > 0.5),
            bought_mw=self._services.bought_mw(x),
            surplus_mw=x[self._surplus].tolist(),
            start_costs=float(cost[moves] @ x[moves].round()),
            penalties=float(cost[slack] @ x[slack]),
        )

    def _dispatch(self, choices: Floats) -> Floats:
        """The best solution that has these commitments and blocks."""
        solver, binary = Solver(self.model), self.model.binary
        solver.set_bounds(binary, choices[binary].round(), choices[binary].round())
        return solver.require_optimum()

    def _padded(self, x: Floats) -> Floats:
        """With a zero for each column that has been added since."""
        return np.pad(x, (0, len(self.model.cost) - len(x)))

    def _add_ptp_bids(self) -> dict[str, int]:
        blocks = {}
        for bid in self._inputs.ptp_bids:
            ends = {bid.source, bid.sink}
            live = [
                self.networks[h] for h in bid.hours if ends <= self.networks[h].grid.points.keys()
            ]
            if bid.block and len(live) == len(bid.hours):
                blocks[bid.id] = self.model.choice(-bid.price * bid.mw * len(live))
                columns, mw = [blocks[bid.id]] * len(live), bid.mw
            else:
                columns, mw = (
                    [self.model.column(-bid.price, bid.mw) for _ in live if not bid.block],
                    1.0,
                )
            for network, column in zip(live, columns, strict=False):
                network.add(column, bid.source, mw)
                network.add(column, bid.sink, -mw)
        return blocks
