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
    def __init__(self, grid: Grid, hour: DamHour, rules: Rules) -> None:
        self.grid, self.load_mw, self._rules = grid, np.array(hour.load_mw, dtype=float), rules
        self.energized = grid.topology.energized
        self._reference = load_shares(self.load_mw, self.energized)
        names, self.weights = point_weights(grid.network, self.energized, self.load_mw)
        live = self.weights.sum(axis=1) > 0
        self.points = {name: index for index, name in enumerate(names) if live[index]}
        self.dead_points = [name for name in names if name not in self.points]
        self._limits: dict[Constraint, LinearLimit] = {}

    def limit(self, constraint: Constraint) -> LinearLimit:
        if constraint not in self._limits:
            self._limits[constraint] = self.grid.linear_limit(
                constraint, self._reference, self._rules
            )
        return self._limits[constraint]

    def bus_factors(self, constraints: Sequence[Constraint]) -> Floats:
        """A row for each constraint, with de-energized buses filled in by 4.5.1(9)."""
        factors = np.array([self.limit(each).shift_factors for each in constraints])
        factors = factors.reshape(len(constraints), len(self.energized))
        return fill_deenergized(self.grid.network, self.energized, factors)

    def flows_mw(self, point_mw: Floats) -> Floats:
        bus_mw = point_mw @ self.weights
        return self.grid.topology.flows_mw(bus_mw - bus_mw.sum() * self._reference)


def hour_grids(network: Network, hours: Sequence[DamHour], rules: Rules) -> list[HourGrid]:
    grids = {each: grid_for(network, each) for each in {hour.open_branches for hour in hours}}
    return [HourGrid(grids[hour.open_branches], hour, rules) for hour in hours]
