"""One economic dispatch: what is asked, and what comes back. Prices are $/MWh."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.arrays import Bools, Floats, Ints
from pricing.errors import InvalidInput
from pricing.network.grid import Constraint, Grid, LinearLimit
from pricing.network.settlement_points import load_shares
from pricing.offers.curves import OfferCurve
from pricing.rules.parameters import Rules
from pricing.solvers.service_market import ServiceAwards, ServiceMarket

# Disclosed curves carry single-precision noise, which leaves slivers between equal points.
_SLIVER_MW = 1e-5
# Where a curve meets its cap, rounding can tilt a flat piece. Tilted, it would not share in a tie.
_NO_RISE = 1e-9  # $/MWh


@dataclass(frozen=True)
class Unit:
    """A Resource reduced to what dispatch needs."""

    name: str
    bus: int
    curve: OfferCurve
    ldl_mw: float
    hdl_mw: float


@dataclass(frozen=True)
class SpreadUnit:
    """A unit whose output is shared among buses, as a Load Resource's is over its zone."""

    name: str
    # By bus. They add up to 1, or to 0 if all its buses are dead.
    shares: Floats = field(compare=False)
    curve: OfferCurve
    ldl_mw: float
    hdl_mw: float


@dataclass(frozen=True, eq=False)
class Segments:
    """The straight pieces of all curves between LDL and HDL."""

    unit: Ints  # the position of the unit that each belongs to
    width_mw: Floats
    price: Floats  # of the first MW
    slope: Floats  # rise in price per MW


class CurveTable(NamedTuple):
    """The points of every unit's curve, with a row for each unit."""

    mw: Floats
    price: Floats


class DispatchProblem:
    """Least-cost dispatch of units to meet bus loads. Dead buses neither take nor give.

    `relaxed` names the elements whose limits are ignored. `added_mw` is more demand, placed at the
    reference. `taken_out_mw` is the load at each bus that bids, and so is among the spread units.
    With `services` the dispatch is co-optimized, and a shortage has one penalty at any depth.
    """

    def __init__(
        self,
        grid: Grid,
        units: Sequence[Unit],
        load_mw: Floats,
        rules: Rules,
        relaxed: frozenset[str] = frozenset(),
        *,
        spread: Sequence[SpreadUnit] = (),
        added_mw: float = 0.0,
        taken_out_mw: Floats | None = None,
        services: ServiceMarket | None = None,
    ) -> None:
        bus_index = grid.network.bus_index
        topology = grid.topology
        _require_usable(bus_index, load_mw, units, spread)
        self.grid = grid
        self.rules = rules
        self.relaxed = relaxed
        self.services = services
        self.units: tuple[Unit | SpreadUnit, ...] = (*units, *spread)

        self.bus: Ints = np.array([bus_index[unit.bus] for unit in units], dtype=np.int64)
        shares = np.array([unit.shares for unit in spread])
        self._shares = shares.reshape(len(spread), len(bus_index))
        self.is_live: Bools = self.at_units(topology.energized.astype(float)) > 0
        self.ldl_mw: Floats = np.where(self.is_live, [unit.ldl_mw for unit in self.units], 0.0)
        self.hdl_mw: Floats = np.where(self.is_live, [unit.hdl_mw for unit in self.units], 0.0)

        self.reference = load_shares(load_mw, topology.energized)
        fixed_mw = load_mw if taken_out_mw is None else load_mw - taken_out_mw
        served_mw = np.where(topology.energized, fixed_mw + topology.shunt_mw, 0.0)
        self.load_mw: Floats = served_mw + added_mw * self.reference
        self.demand_mw = float(self.load_mw.sum())

    @property
    def shortage_steps(self) -> tuple[tuple[float, float], ...]:
        """The power balance penalty curve, as (up to MW, price)."""
        if self.services is None:
            return self.rules.under_generation_penalty
        return ((np.inf, self.rules.shortage_penalty),)

    def at_units(self, by_bus: Floats) -> Floats:
        """Turn values by bus, such as LMPs or rows of shift factors, into values by unit."""
        return np.concatenate([by_bus[..., self.bus], by_bus @ self._shares.T], axis=-1)

    def screen(self, flows_mw: Floats) -> dict[Constraint, float]:
        """Find the overloads as `Grid.screen` does, leaving out the relaxed elements."""
        return {
            constraint: over_mw
            for constraint, over_mw in self.grid.screen(flows_mw).items()
            if constraint.element not in self.relaxed
        }

    def injection_mw(self, base_points_mw: Floats) -> Floats:
        """Net injection by bus. Any shortfall or surplus is spread over the reference."""
        at_buses_mw, spread_mw = np.split(base_points_mw, [len(self.bus)])
        net_mw = np.bincount(self.bus, at_buses_mw, len(self.load_mw)) - self.load_mw
        net_mw = net_mw + spread_mw @ self._shares
        return np.asarray(net_mw - net_mw.sum() * self.reference)

    @cached_property
    def curve_table(self) -> CurveTable:
        """Every curve, with its end prices continued as far as LDL and HDL.

        A short curve repeats its last point, so that all rows have one length.
        """
        length = max((len(unit.curve.points) for unit in self.units), default=0) + 1
        values: list[float] = []
        for unit in self.units:
            points = unit.curve.points
            low_mw, low_price = points[0]
            high_mw, high_price = points[-1]
            values += min(low_mw, unit.ldl_mw), low_price
            for point in points:
                values += point
            values += (max(high_mw, unit.hdl_mw), high_price) * (length - len(points))
        table = np.array(values, dtype=float).reshape(len(self.units), length + 1, 2)
        return CurveTable(mw=table[:, :, 0], price=table[:, :, 1])

    @cached_property
    def segments(self) -> Segments:
        """The pieces of the curves that the units can reach. A vertical step has no width."""
        mw, price = self.curve_table
        reachable_mw = np.clip(mw, self.ldl_mw[:, None], self.hdl_mw[:, None])
        width_mw = np.diff(reachable_mw)
        kept = np.nonzero(width_mw > _SLIVER_MW)
        rise = np.diff(price)[kept]
        slope = np.where(np.abs(rise) > _NO_RISE, rise, 0.0) / np.diff(mw)[kept]
        first_price = price[kept] + slope * (reachable_mw[kept] - mw[kept])
        unit_of_segment, _ = kept
        return Segments(unit_of_segment, width_mw[kept], first_price, slope)


def _require_usable(
    bus_index: dict[int, int], load_mw: Floats, units: Sequence[Unit], spread: Sequence[SpreadUnit]
) -> None:
    if load_mw.shape != (len(bus_index),) or not np.isfinite(load_mw).all():
        raise InvalidInput(f"Each of the {len(bus_index)} buses needs one finite load")
    for unit in units:
        if unit.bus not in bus_index:
            raise InvalidInput(f"{unit.name} is at bus {unit.bus}, which is not in the network")
    all_units: list[Unit | SpreadUnit] = [*units, *spread]
    for limited in all_units:
        if not -np.inf < limited.ldl_mw <= limited.hdl_mw < np.inf:
            raise InvalidInput(f"{limited.name}: LDL and HDL must be finite, and LDL the lower")


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A solved dispatch. Its arrays follow the order of the problem's units and branches."""

    base_points_mw: Floats
    system_lambda: float
    limits: tuple[LinearLimit, ...]  # the constraints that were observed
    shadow_prices: Floats  # one for each limit
    flows_mw: Floats  # on each branch of the intact network
    shortage_mw: float  # negative for over-generation
    back_end: str
    services: ServiceAwards | None = None  # of a co-optimized dispatch

    def unit_lmps(self, problem: DispatchProblem) -> Floats:
        """Each energized unit's LMP: System Lambda − Σ shift factor × Shadow Price."""
        lmps = np.full(len(problem.units), self.system_lambda)
        for limit, shadow_price in zip(self.limits, self.shadow_prices, strict=True):
            if shadow_price:
                lmps -= shadow_price * problem.at_units(limit.shift_factors)
        return lmps
