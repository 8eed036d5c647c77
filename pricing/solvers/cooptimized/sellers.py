"""The providers of services, joined to the units of one dispatch problem."""

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.errors import InvalidInput
from pricing.solvers.problem import DispatchProblem
from pricing.solvers.service_market import ServiceMarket
from pricing.solvers.service_tables import sums_by

_ROUNDING = 1e-7  # by which a link may seem to be broken with no award


class Sellers:
    """What each provider can sell in this problem. One on a dead bus sells nothing."""

    def __init__(self, problem: DispatchProblem, market: ServiceMarket) -> None:
        self.problem = problem
        self.tables = tables = market.tables

        # A provider with no unit is given one more, after the last, that stays at zero.
        unit_count = len(problem.units)
        position_of = {unit.name: position for position, unit in enumerate(problem.units)}
        units = np.array([position_of.get(name, unit_count) for name in tables.names], np.int64)
        is_live = np.append(problem.is_live, True)[units]
        self.most_mw: Floats = np.where(is_live[:, None], tables.most_mw, 0.0)

        self.link_unit: Ints = units[tables.link_provider]
        is_in_force = is_live[tables.link_provider]
        self.link_limit: Floats = np.where(is_in_force, tables.link_limit, np.inf)
        self._require_room_for_energy()

    def energy_in_links(self, base_points_mw: Floats) -> Floats:
        """How much of each link these Base Points use."""
        return np.asarray(self.tables.link_energy * np.append(base_points_mw, 0.0)[self.link_unit])

    def awards_in_links(self, awards_mw: Floats) -> Floats:
        """How much of each link these awards use."""
        tables = self.tables
        return np.asarray((tables.link_weights * awards_mw[tables.link_provider]).sum(axis=1))

    def energy_forgone(self, link_prices: Floats) -> Floats:
        """What a MW of each unit's energy costs in the room that it takes from services."""
        costs = self.tables.link_energy * link_prices
        return sums_by(self.link_unit, costs, len(self.problem.units) + 1)[:-1]

    def _require_room_for_energy(self) -> None:
        """Some Base Point must meet all of a provider's links, or there is no dispatch at all."""
        energy = self.tables.link_energy
        limit = self.link_limit + _ROUNDING
        lowest_mw = np.append(self.problem.ldl_mw, 0.0)
        highest_mw = np.append(self.problem.hdl_mw, 0.0)
        has_unit = self.link_unit < len(self.problem.units)
        floors = has_unit & (energy < 0)
        ceilings = has_unit & (energy > 0)
        np.maximum.at(lowest_mw, self.link_unit[floors], limit[floors] / energy[floors])
        np.minimum.at(highest_mw, self.link_unit[ceilings], limit[ceilings] / energy[ceilings])
        is_broken = np.where(floors | ceilings, (lowest_mw > highest_mw)[self.link_unit], limit < 0)
        if is_broken.any():
            name = self.tables.names[self.tables.link_provider[is_broken.argmax()]]
            raise InvalidInput(f"{name}: no Base Point between LDL and HDL meets all its limits")
