"""The DAM's mixed-integer program, 4.5.1(4): which Resources run, and which blocks clear.

Curves enter it as blends of points. What the missing points could still save is taken off the
bound on the cost, so that the bound holds for the true curves.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from pricing.arrays import Floats
from pricing.dayahead.blend import Blend
from pricing.dayahead.commitment import add_commitments, stranded_stops, trains
from pricing.dayahead.curve_buying import services_in
from pricing.dayahead.energy import Injections, Supply, supplies
from pricing.dayahead.hour_grid import HourGrid
from pricing.dayahead.keeping import KeptChoices, keep
from pricing.dayahead.offers import DamInputs, PtpBid
from pricing.dayahead.priority import HELD_MW, add_total, least_in_turn
from pricing.dayahead.services import Lot
from pricing.errors import NoSolution
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.solvers.highs import Solver, is_chosen
from pricing.solvers.model import Model
from pricing.solvers.work import PastDeadline

# In offer caps: dearer than anything that could be saved by leaving a service short. No prices can
# rank the services, since a few MW of one may cost many of another: `hold_to_priority` does that.
_LAST_SHORTFALL_PRICE = 20  # of the service with the lowest priority
_SHORTFALL_PRICE_STEP = 4  # up to the service before it
_SURPLUS_PRICE = 200

# A small model gets all its points at once and is solved to the optimum. A large one starts with
# each curve's corners, and is solved to the gap in the rules.
_SMALL_MODEL_SUPPLIES = 400
_SMALL_MODEL_ERROR = 0.05  # dollars, for each supply
_WORTH_A_POINT = 5.0  # dollars
_WORTH_A_LIMIT_MW = 0.5  # of overload
_RELAXATION_SHARE_OF_WORK = 0.7

_ROUNDED_UP_FROM = 0.2  # low, since too few Resources cost more than too many
_ROUNDING_WEIGHT = 1e5  # dollars: it outweighs the cost of a start
_WHOLE = 1e-6
_MW = 1e-4


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What the auction decided, which the pricing run then takes as given."""

    on_line: frozenset[tuple[str, int]]  # Resource and hour
    service_blocks: frozenset[Lot]
    ptp_blocks: frozenset[str]
    bought_mw: Sequence[dict[Service, float]]  # by hour
    surplus_mw: Sequence[float]  # from Resources that must finish their minimum run
    start_costs: float  # dollars
    penalties: float  # dollars, for services left short and energy left unsold


def _shortfall_prices(services: Sequence[Service], rules: Rules) -> dict[Service, float]:
    """What a missing MW of each service costs the model, $/MW: more for a higher priority."""
    return {
        service: (_LAST_SHORTFALL_PRICE + rank * _SHORTFALL_PRICE_STEP) * rules.offer_cap
        for rank, service in enumerate(reversed(services))
    }


class Auction:
    """The model of a whole Operating Day, and the steps that search it."""

    def __init__(
        self,
        inputs: DamInputs,
        grids: Sequence[HourGrid],
        rules: Rules,
        kept: KeptChoices | None = None,
    ) -> None:
        self.model = Model()
        self._inputs = inputs
        self._on = add_commitments(self.model, inputs.resources)
        self._commitment_columns = slice(self.model.column_count)
        self._stranded_stops = stranded_stops(self.model)
        self._services = services_in(self.model, inputs)
        self.networks = [Injections(self.model, grid) for grid in grids]

        self._ptp_blocks: dict[str, int] = {}
        for bid in inputs.ptp_bids:
            self._add_ptp_bid(bid)

        supplies_by_hour = [list(supplies(inputs, hour, grid)) for hour, grid in enumerate(grids)]
        self.is_small = sum(map(len, supplies_by_hour)) <= _SMALL_MODEL_SUPPLIES
        self._blends: list[Blend] = []
        self._surplus: list[int] = []
        for hour, offered in enumerate(supplies_by_hour):
            self._add_hour(hour, offered, rules)
        self._services.allow_shortfalls(_shortfall_prices(inputs.services, rules))

        if kept:
            keep(self.model, kept, inputs, self._on, self._services, self._ptp_blocks)
        self.solver = Solver(self.model, rules.dam_time_limit_seconds)
        self.bound = -inf  # dollars: no solution costs less
        self._relaxed: Floats | None = None
        self._in_priority: Floats | None = None  # a solution that keeps to `hold_to_priority`

    def _add_ptp_bid(self, bid: PtpBid) -> None:
        """A PTP Obligation injects at its source and withdraws at its sink, where both are live."""
        networks = [self.networks[hour] for hour in bid.hours]
        live = [network for network in networks if network.grid.is_live(bid.source, bid.sink)]
        if not bid.block:
            for network in live:
                column = self.model.column(-bid.price, upper=bid.mw)
                network.add_path(column, bid.source, bid.sink)
        elif len(live) == len(networks):
            column = self.model.choice(-bid.price * bid.mw * len(live))
            self._ptp_blocks[bid.id] = column
            for network in live:
                network.add_path(column, bid.source, bid.sink, bid.mw)

    def _add_hour(self, hour: int, offered: Sequence[Supply], rules: Rules) -> None:
        """Add one hour's energy, its power balance and its Ancillary Services."""
        network = self.networks[hour]
        allowed_error = _SMALL_MODEL_ERROR if self.is_small else inf
        output: dict[str, int] = {}
        for supply in offered:
            state = self._on[supply.name, hour] if supply.is_resource else None
            blend = Blend(self.model, supply, state, allowed_error)
            self._blends.append(blend)
            network.add(blend.output, supply.point)
            if supply.is_resource:
                output[supply.name] = blend.output

        balance = network.balance()
        surplus = self.model.column(_SURPLUS_PRICE * rules.offer_cap, in_rows=[(balance, -1)])
        self._surplus.append(surplus)

        required_mw = self._inputs.hours[hour].required_mw
        self._services.add_hour(hour, self._inputs.resources, required_mw, self._on, output)

    def relax(self) -> None:
        """Solve with fractional commitments, to find the limits and curve points that matter.

        It repeats until no more limits are added, and leaves a bound on the cost.
        """
        while self.solver.relax(_RELAXATION_SHARE_OF_WORK):
            self._relaxed = self.solver.x
            saving = sum(blend.refine(self.solver.duals, _WORTH_A_POINT) for blend in self._blends)
            self.bound = max(self.bound, self.solver.bound - saving)
            size = self.model.term_count
            for network in self.networks:
                network.observe(network.unobserved(self._relaxed, _WORTH_A_LIMIT_MW))
            if self.model.term_count == size:
                return

    def tighten(self) -> bool:
        """Solve the relaxation again, with the latest curve points. True if that was any gain."""
        size = self.model.term_count
        bound = self.bound
        self.relax()
        return self.model.term_count > size or self.bound > bound + _WORTH_A_POINT

    @property
    def offer_cost(self) -> float:
        """The dollars of energy offers cleared in the relaxation: the scale of the gap."""
        if self._relaxed is None:
            return 0.0
        return abs(sum(blend.sold_cost(self._relaxed) for blend in self._blends))

    @property
    def can_search(self) -> bool:
        """False if a search would overrun the work that is left before it could be stopped.

        An ORDC day with no storage always searches: its posted results must come out the same when
        it is solved again.
        """
        if self.is_small or not (self._inputs.buys_on_curves or self._inputs.has_offers_to_charge):
            return True
        return self.solver.can_afford_search

    def search_near_relaxation(self, gap_dollars: float) -> Floats | None:
        """Branch only on the trains and blocks that the relaxation left undecided."""
        relaxed = self._relaxed
        if relaxed is None:
            return None
        undecided = self._undecided(relaxed)
        fixed = [column for column in self.model.binary if column not in undecided]
        decided = relaxed[fixed].round()

        self.solver.set_bounds(fixed, decided, decided)
        has_solution = self.solver.search(gap_dollars)
        self._free(fixed)
        return self.solver.x if has_solution else None

    def _undecided(self, relaxed: Floats) -> set[int]:
        """The fractional choices, and the whole day of each train that has one."""
        undecided = {
            column for column in self.model.binary if _WHOLE < relaxed[column] < 1 - _WHOLE
        }
        hours = range(len(self.networks))
        for train in trains(self._inputs.resources):
            keys = [(resource.name, hour) for resource in train for hour in hours]
            states = {self._on[key] for key in keys if key in self._on}
            if states & undecided:
                undecided |= states
        return undecided

    def search(self, gap_dollars: float, start: Floats | None) -> Floats | None:
        """Branch on every choice, which also raises the bound. None if no solution was found."""
        if not self.solver.search(gap_dollars, start):
            return None
        error_dollars = sum(blend.worst_error_dollars for blend in self._blends)
        self.bound = max(self.bound, self.solver.bound - error_dollars)
        return self.solver.x

    def round_relaxation(self) -> Floats:
        """If the search finds nothing, take the nearest allowed commitment, and clear no block."""
        rounded = self._nearest_commitment(_ROUNDED_UP_FROM)
        try:
            return self._dispatch(self._padded(rounded))
        except NoSolution as error:
            if self._in_priority is None or isinstance(error, PastDeadline):
                raise
            return self._dispatch(self._in_priority)

    def round_in_place(self, up_from: float) -> Floats | None:
        """Take the nearest allowed commitment and the blocks that cleared whole, with no search.

        The solver goes on from the relaxation, where a search would begin again. None if that
        gives no solution.
        """
        if self._relaxed is None or not self.solver.work.left_seconds:
            return None
        chosen = np.floor(self._relaxed + _WHOLE)
        chosen[self._commitment_columns] = self._nearest_commitment(up_from).round()
        binary = self.model.binary
        self.solver.set_bounds(binary, chosen[binary], chosen[binary])
        try:
            is_solved = self.solver.relax()
        except PastDeadline:
            raise
        except NoSolution:
            is_solved = False
        self._free(binary)
        return self.solver.x if is_solved else None

    def _nearest_commitment(self, up_from: float) -> Floats:
        """The allowed commitment that is most like the relaxation's, with states rounded."""
        nearest = Model()
        add_commitments(nearest, self._inputs.resources)
        wanted = np.ones(nearest.column_count) if self._relaxed is None else self._relaxed
        for column in nearest.binary:
            nearest.cost[column] = _ROUNDING_WEIGHT * (up_from - wanted[column])
        return Solver(nearest).require_optimum()

    def _free(self, columns: list[int]) -> None:
        """Give some columns back the model's own bounds."""
        lower = np.array(self.model.lower)[columns]
        upper = np.array(self.model.upper)[columns]
        self.solver.set_bounds(columns, lower, upper)

    def hold_to_priority(self, x: Floats) -> bool:
        """4.5.2(1)(d): buy all that can be had of each service before any of the next.

        False if this solution already does. Otherwise the auction is to be solved again, held to
        those amounts. They are found with no more unsold energy or stranded stops than it has.
        """
        shortfalls = self._services.shortfall_columns()
        short_mw = [float(x[columns].sum()) for columns in shortfalls]
        if max(short_mw) <= _MW:
            return False

        start = np.append(self._padded(x), short_mw)
        totals = [add_total(self.model, columns) for columns in shortfalls]
        work_seconds = self.solver.work.allowed_seconds
        ranking = Solver(self.model, work_seconds)
        last_resorts = [*self._surplus, *self._stranded_stops]
        used = np.maximum(x[last_resorts], 0.0)
        ranking.set_bounds(last_resorts, np.zeros(len(used)), used)
        ranked = least_in_turn(ranking, totals, start)
        if np.allclose(ranked[totals], short_mw, rtol=0, atol=_MW):
            return False

        for total in totals:
            self.model.lower[total] = max(ranked[total] - HELD_MW, 0.0)
            self.model.upper[total] = max(ranked[total], 0.0) + HELD_MW
        self._in_priority = ranked
        self.solver = Solver(self.model, work_seconds)
        return True

    def choices(self, x: Floats) -> Choices:
        """Read a solution's commitments and blocks."""
        cost = np.array(self.model.cost)
        commitments = self._commitment_columns
        penalties = [*self._services.shortfalls.values(), *self._surplus]
        return Choices(
            on_line=frozenset(key for key, column in self._on.items() if is_chosen(x[column])),
            service_blocks=self._services.chosen_blocks(x),
            ptp_blocks=frozenset(
                bid for bid, column in self._ptp_blocks.items() if is_chosen(x[column])
            ),
            bought_mw=self._services.bought_mw(x),
            surplus_mw=x[self._surplus].tolist(),
            start_costs=float(cost[commitments] @ x[commitments].round()),
            penalties=float(cost[penalties] @ x[penalties]),
        )

    def _dispatch(self, x: Floats) -> Floats:
        """The best solution that has this one's commitments and blocks."""
        solver = Solver(self.model)
        chosen = x[self.model.binary].round()
        solver.set_bounds(self.model.binary, chosen, chosen)
        return solver.require_optimum()

    def _padded(self, x: Floats) -> Floats:
        """A solution, with a zero for each column that has been added since it was found."""
        return np.pad(x, (0, self.model.column_count - len(x)))
