"""The network in one hour of the DAM: where each Settlement Point's MW go, 4.5.1(5) and (6)."""

from collections.abc import Sequence

import numpy as np

from pricing.arrays import Floats
from pricing.dayahead.offers import DamHour
from pricing.network.deenergized import fill_deenergized
from pricing.network.grid import Constraint, Grid, LinearLimit, grid_for
from pricing.network.model import Network
from pricing.network.settlement_points import load_shares, point_weights
from pricing.rules.parameters import Rules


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
    """A grid for each hour. Hours that have the same outages share one factored network."""
    outage_sets = {hour.open_branches for hour in hours}
    grids = {open_branches: grid_for(network, open_branches) for open_branches in outage_sets}
    return [HourGrid(grids[hour.open_branches], hour, rules) for hour in hours]
