"""A dispatch read out: its binding constraints, and the LMP at every bus."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.network.deenergized import fill_deenergized
from pricing.network.grid import Constraint
from pricing.rounding import DUAL_DECIMALS, to_scaled
from pricing.solvers.problem import Dispatch, DispatchProblem


@dataclass(frozen=True, kw_only=True)
class BindingConstraint:
    """A transmission constraint that has a Shadow Price, in $/MWh."""

    constraint: Constraint
    shadow_price: float
    shadow_price_cap: float
    limit_mw: float
    flow_mw: float

    @property
    def violated_mw(self) -> float:
        """The overload. It is above zero only where relief would cost more than the cap."""
        return self.flow_mw - self.limit_mw


@dataclass(frozen=True, eq=False)
class Congestion:
    """All that is needed to work out the LMP at any bus."""

    system_lambda: float
    binding: tuple[BindingConstraint, ...]
    shift_factors: Floats  # a row for each binding constraint, a column for each bus

    @property
    def shadow_prices(self) -> Floats:
        return np.array([binding.shadow_price for binding in self.binding], dtype=float)

    @property
    def bus_lmps(self) -> Floats:
        """LMP = System Lambda − Σ Shadow Price × shift factor, unrounded.

        They are in the order of the network's buses, de-energized ones included.
        """
        return self.system_lambda - self.shadow_prices @ self.shift_factors


def congestion_of(problem: DispatchProblem, dispatch: Dispatch) -> Congestion:
    """Pick out a dispatch's binding constraints: those whose Shadow Price posts as above zero."""
    grid = problem.grid
    priced = np.flatnonzero(to_scaled(dispatch.shadow_prices, DUAL_DECIMALS) > 0)
    limits = [dispatch.limits[index] for index in priced]
    binding = tuple(
        BindingConstraint(
            constraint=limit.constraint,
            shadow_price=float(shadow_price),
            shadow_price_cap=limit.shadow_price_cap,
            limit_mw=limit.limit_mw,
            flow_mw=grid.flow_mw(limit.constraint, dispatch.flows_mw),
        )
        for limit, shadow_price in zip(limits, dispatch.shadow_prices[priced], strict=True)
    )
    factors = np.array([limit.shift_factors for limit in limits])
    factors = factors.reshape(len(limits), len(grid.network.buses))
    factors = fill_deenergized(grid.network, grid.topology.energized, factors)
    return Congestion(dispatch.system_lambda, binding, factors)
