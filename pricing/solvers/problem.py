"""One economic dispatch: what is asked, and what comes back. Prices are $/MWh."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.errors import InvalidInput
from pricing.network.grid import Constraint, Grid, LinearLimit
from pricing.network.settlement_points import load_shares
from pricing.offers.curves import OfferCurve
from pricing.rules.parameters import Rules

# Disclosed curves carry single-precision noise, which leaves slivers between equal points.
_SLIVER_MW = 1e-5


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
    shares: Floats = field(
        compare=False
    )  # by bus; they add up to 1, or 0 if all its buses are dead
    curve: OfferCurve
    ldl_mw: float
    hdl_mw: float


@dataclass(frozen=True, eq=False)
class Segments:
    """The straight pieces of all curves between LDL and HDL."""

    unit: Ints
    width_mw: Floats
    price: Floats  # of the first MW
    slope: Floats  # rise in price per MW


class DispatchProblem:
    """Least-cost dispatch of units to meet bus loads. Dead buses neither take nor give."""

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
    ) -> None:
        """`added_mw` is more demand, at the reference; `taken_out_mw` is load that bids."""
        index, topology = grid.network.bus_index, grid.topology
        if load_mw.shape != (len(index),) or not np.isfinite(load_mw).all():
            raise InvalidInput(f"Each of the {len(index)} buses needs one finite load")
        for unit in units:
            if unit.bus not in index:
                raise InvalidInput(f"{unit.name} is at bus {unit.bus}, which is not in the network")
        self.units: tuple[Unit | SpreadUnit, ...] = (*units, *spread)
        for each in self.units:
            if not -np.inf < each.ldl_mw <= each.hdl_mw < np.inf:
                raise InvalidInput(f"{each.name}: LDL and HDL must be finite, and LDL the lower")

        self.grid, self.rules, self.relaxed = grid, rules, relaxed
        self.bus: Ints = np.array([index[unit.bus] for unit in units], dtype=np.int64)
        self._shares = np.array([each.shares for each in spread]).reshape(len(spread), len(index))
        live = self.at_units(topology.energized.astype(float)) > 0
        self.ldl_mw: Floats = np.array([each.ldl_mw for each in self.units], dtype=float) * live
        self.hdl_mw: Floats = np.array([each.hdl_mw for each in self.units], dtype=float) * live

        self.reference = load_shares(load_mw, topology.energized)
        fixed_mw = load_mw if taken_out_mw is None else load_mw - taken_out_mw
        served_mw = (fixed_mw + topology.shunt_mw) * topology.energized
        self.load_mw: Floats = served_mw + added_mw * self.reference
        self.demand_mw = float(self.load_mw.sum())

    def at_units(self, by_bus: Floats) -> Floats:
        """Values with a column for each bus, such as LMPs, as each unit meets them."""
        return np.concatenate([by_bus[..., self.bus], by_bus @ self._shares.T], axis=-1)

    def screen(self, flows_mw: Floats) -> dict[Constraint, float]:
        """As `Grid.screen`, without the elements whose limits are relaxed."""
        found = self.grid.screen(flows_mw)
        return {
            each: over_mw for each, over_mw in found.items() if each.element not in self.relaxed
        }

    def injection_mw(self, base_points_mw: Floats) -> Floats:
        """Net injection by bus. Any shortfall or surplus is spread over the reference."""
        at_buses_mw, spread_mw = np.split(base_points_mw, [len(self.bus)])
        net_mw = np.bincount(self.bus, at_buses_mw, len(self.load_mw)) - self.load_mw
        net_mw = net_mw + spread_mw @ self._shares
        return np.asarray(net_mw - net_mw.sum() * self.reference)

    @cached_property
    def curve_table(self) -> tuple[Floats, Floats]:
        """MW and prices with a row for each unit, its end prices continued past LDL and HDL."""
        length = max((len(unit.curve.points) for unit in self.units), default=0) + 1
        values: list[float] = []
        for unit in self.units:
            points = unit.curve.points
            (low_mw, low_price), (high_mw, high_price) = points[0], points[-1]
            values += min(low_mw, unit.ldl_mw), low_price
            for point in points:
                values += point
            values += (max(high_mw, unit.hdl_mw), high_price) * (length - len(points))
        table = np.array(values, dtype=float).reshape(len(self.units), length + 1, 2)
        return table[:, :, 0], table[:, :, 1]

    @cached_property
    def segments(self) -> Segments:
        mw, price = self.curve_table
        reachable_mw = np.clip(mw, self.ldl_mw[:, None], self.hdl_mw[:, None])
        width_mw = np.diff(reachable_mw)
        kept = np.nonzero(width_mw > _SLIVER_MW)
        slope = np.diff(price)[kept] / np.diff(mw)[kept]
        first_price = price[kept] + slope * (reachable_mw[kept] - mw[kept])
        return Segments(kept[0], width_mw[kept], first_price, slope)


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A solution. Per-unit and per-bus arrays follow the order of the problem and its network."""

    base_points_mw: Floats
    system_lambda: float
    limits: tuple[LinearLimit, ...]  # the constraints that were observed
    shadow_prices: Floats  # one for each limit
    flows_mw: Floats  # on each branch of the intact network
    shortage_mw: float  # negative for over-generation
    back_end: str

    def unit_lmps(self, problem: DispatchProblem) -> Floats:
        """System Lambda − Σ shift factor × Shadow Price, for units that are energized."""
        lmps = np.full(len(problem.units), self.system_lambda)
        for limit, shadow_price in zip(self.limits, self.shadow_prices, strict=True):
            if shadow_price:
                lmps -= shadow_price * problem.at_units(limit.shift_factors)
        return lmps
