"""The network in one hour of the DAM: where each Settlement Point's MW go, 4.5.1(5) and (6)."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from pricing.arrays import Floats
from pricing.dayahead.offers import DamHour, HourRating
from pricing.network.deenergized import fill_deenergized
from pricing.network.grid import Constraint, Grid, LinearLimit, grid_for
from pricing.network.model import Network
from pricing.network.settlement_points import load_shares, point_weights
from pricing.rules.parameters import Rules
from pricing.solvers.binding import BindingConstraint, Congestion


class HourGrid:
    """A grid seen from its Settlement Points, with one hour's distribution of load.

    `weights` has a row for each point, which spreads a MW there over the buses. `points` gives the
    row of each point that is energized.
    """

    def __init__(self, grid: Grid, hour: DamHour, rules: Rules) -> None:
        self.grid = grid
        self.load_mw = np.array(hour.load_mw, dtype=float)
        self.energized = grid.topology.energized
        self._rules = rules
        self._reference = load_shares(self.load_mw, self.energized)
        self._limits: dict[Constraint, LinearLimit] = {}

        names, self.weights = point_weights(grid.network, self.energized, self.load_mw)
        has_a_live_bus = self.weights.sum(axis=1) > 0
        self.point_count = len(names)
        self.points = {name: index for index, name in enumerate(names) if has_a_live_bus[index]}
        self.dead_points = [name for name in names if name not in self.points]

    def is_live(self, *points: str) -> bool:
        """Whether all these Settlement Points are energized."""
        return all(point in self.points for point in points)

    def limit(self, constraint: Constraint) -> LinearLimit:
        """A constraint's limit and shift factors, against this hour's load as the reference."""
        if constraint not in self._limits:
            limit = self.grid.linear_limit(constraint, self._reference, self._rules)
            self._limits[constraint] = limit
        return self._limits[constraint]

    def bus_factors(self, constraints: Sequence[Constraint]) -> Floats:
        """A row of shift factors for each constraint, with dead buses filled in by 4.5.1(9)."""
        factors = np.array([self.limit(constraint).shift_factors for constraint in constraints])
        factors = factors.reshape(len(constraints), len(self.energized))
        return fill_deenergized(self.grid.network, self.energized, factors)

    def congestion(
        self, system_lambda: float, shadow_prices: Mapping[Constraint, float], flows_mw: Floats
    ) -> Congestion:
        """Describe some priced constraints, in their order, at these flows on the branches."""
        binding = tuple(
            BindingConstraint(
                constraint=constraint,
                shadow_price=shadow_price,
                shadow_price_cap=self.limit(constraint).shadow_price_cap,
                limit_mw=self.limit(constraint).limit_mw,
                flow_mw=self.grid.flow_mw(constraint, flows_mw),
            )
            for constraint, shadow_price in shadow_prices.items()
        )
        return Congestion(system_lambda, binding, self.bus_factors(list(shadow_prices)))

    def flows_mw(self, point_mw: Floats) -> Floats:
        """The flow on each branch from these injections. The load takes any imbalance."""
        bus_mw = point_mw @ self.weights
        return self.grid.topology.flows_mw(bus_mw - bus_mw.sum() * self._reference)

    def flows_from(self, point: str, mw: float) -> Floats:
        """The flow on each branch when one point sends so many MW to the load."""
        point_mw = np.zeros(self.point_count)
        point_mw[self.points[point]] = mw
        return self.flows_mw(point_mw)


def hour_grids(network: Network, hours: Sequence[DamHour], rules: Rules) -> list[HourGrid]:
    """A grid for each hour. Hours that have the network in one state share its factors."""

    @cache
    def grid_in(
        open_branches: frozenset[str], ratings: frozenset[HourRating], ignored: frozenset[str]
    ) -> Grid:
        if not (ratings or ignored):
            return grid_for(network, open_branches)
        return Grid(_rerated(network, ratings), open_branches, ignored_contingencies=ignored)

    return [
        HourGrid(grid_in(hour.open_branches, hour.ratings, hour.ignored_contingencies), hour, rules)
        for hour in hours
    ]


def _rerated(network: Network, ratings: Collection[HourRating]) -> Network:
    branches = {each.name: each for each in network.branches}
    generic = {each.name: each for each in network.generic_constraints}
    for rating in ratings:
        name = rating.element
        if name in generic:
            generic[name] = replace(generic[name], limit_mw=rating.normal_mw)
        else:
            branches[name] = replace(
                branches[name], normal_mw=rating.normal_mw, emergency_mw=rating.emergency_mw
            )
    return replace(
        network, branches=tuple(branches.values()), generic_constraints=tuple(generic.values())
    )
