"""LMPs as posted: exactly what the posted lambda, Shadow Prices and shift factors give."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.network.grid import Grid
from pricing.network.settlement_points import point_shift_factors
from pricing.realtime.inputs import ScedInputs
from pricing.realtime.price_cap import PriceCap
from pricing.realtime.sced import SolvedRun
from pricing.rounding import (
    DUAL_DECIMALS,
    LMP_DECIMALS,
    SHIFT_FACTOR_DECIMALS,
    divide_scaled,
    to_scaled,
)
from pricing.solvers.binding import Congestion

# A posted Shadow Price times a posted shift factor is a whole number of these units.
_UNITS_PER_DOLLAR = 10 ** (DUAL_DECIMALS + SHIFT_FACTOR_DECIMALS)
_UNITS_PER_CENT = _UNITS_PER_DOLLAR // 10**LMP_DECIMALS


@dataclass(frozen=True, kw_only=True, eq=False)
class PostedLmps:
    """The LMPs of every bus and Settlement Point, in cents per MWh, after any cap."""

    bus_cents: Ints  # in the order of the network's buses
    points: tuple[str, ...]
    point_cents: Ints
    point_shift_factors: Floats  # a row for each binding constraint
    zone_load_mw: dict[str, float]
    uncapped_bus_cents: Ints
    uncapped_point_cents: Ints


def posted_lmps(inputs: ScedInputs, result: SolvedRun) -> PostedLmps:
    """The LMPs that a SCED run posts."""
    return lmps_on(result.grid, np.array(inputs.load_mw), result.congestion, result.price_cap)


def lmps_on(
    grid: Grid, load_mw: Floats, congestion: Congestion, cap: PriceCap | None = None
) -> PostedLmps:
    """The LMPs that follow from any dispatch. The load at each bus weights its Load Zone's.

    A cap applies to each bus, before Load Zones and Hubs are averaged.
    """
    energized = grid.topology.energized
    points = point_shift_factors(grid.network, energized, load_mw, congestion.shift_factors)
    at_buses = _exact_lmps(congestion, congestion.shift_factors)
    at_points = _exact_lmps(congestion, points.shift_factors)

    off_buses = np.zeros_like(at_buses)
    off_points = np.zeros_like(at_points)
    if cap and congestion.system_lambda > cap.voll:
        off_buses = cap.taken_off(at_buses, _exact_lambda(congestion), _UNITS_PER_DOLLAR)
        off_points = _averaged(grid, load_mw, off_buses)
    return PostedLmps(
        bus_cents=divide_scaled(at_buses - off_buses, _UNITS_PER_CENT),
        points=points.names,
        point_cents=divide_scaled(at_points - off_points, _UNITS_PER_CENT),
        point_shift_factors=points.shift_factors,
        zone_load_mw=points.zone_load_mw,
        uncapped_bus_cents=divide_scaled(at_buses, _UNITS_PER_CENT),
        uncapped_point_cents=divide_scaled(at_points, _UNITS_PER_CENT),
    )


def lmp_cents(congestion: Congestion, shift_factors: Floats) -> Ints:
    """Work out an uncapped LMP for each column of shift factors.

        LMP = System Lambda − Σ shift factor × Shadow Price

    The sum is made in whole numbers from the posted digits and rounded once, so that a
    participant who repeats it gets the same cent.
    """
    return divide_scaled(_exact_lmps(congestion, shift_factors), _UNITS_PER_CENT)


def _exact_lambda(congestion: Congestion) -> int:
    return int(to_scaled(congestion.system_lambda, DUAL_DECIMALS) * 10**SHIFT_FACTOR_DECIMALS)


def _exact_lmps(congestion: Congestion, shift_factors: Floats) -> Ints:
    shadow_prices = to_scaled(congestion.shadow_prices, DUAL_DECIMALS)
    congested = shadow_prices @ to_scaled(shift_factors, SHIFT_FACTOR_DECIMALS)
    return np.asarray(_exact_lambda(congestion) - congested, np.int64)


def _averaged(grid: Grid, load_mw: Floats, by_bus: Ints) -> Ints:
    """Average amounts by bus as each Settlement Point does. Equal amounts come out exact."""
    most = by_bus.max()
    under_most = (most - by_bus).astype(float)[None, :]
    averages = point_shift_factors(grid.network, grid.topology.energized, load_mw, under_most)
    return np.asarray(most - np.rint(averages.shift_factors[0]).astype(np.int64))
