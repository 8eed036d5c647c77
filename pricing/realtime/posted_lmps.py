"""LMPs as posted: exactly what the posted lambda, Shadow Prices and shift factors give."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.network.grid import Grid
from pricing.network.settlement_points import point_shift_factors
from pricing.realtime.inputs import ScedInputs
from pricing.realtime.sced import SolvedRun
from pricing.rounding import (
    DUAL_DECIMALS,
    LMP_DECIMALS,
    SHIFT_FACTOR_DECIMALS,
    divide_scaled,
    to_scaled,
)
from pricing.solvers.binding import Congestion


@dataclass(frozen=True, kw_only=True, eq=False)
class PostedLmps:
    """The LMPs of every bus and Settlement Point, in cents per MWh."""

    bus_cents: Ints  # in the order of the network's buses
    points: tuple[str, ...]
    point_cents: Ints
    point_shift_factors: Floats  # a row for each binding constraint
    zone_load_mw: dict[str, float]


def posted_lmps(inputs: ScedInputs, result: SolvedRun) -> PostedLmps:
    """The LMPs that a SCED run posts."""
    return lmps_on(result.grid, np.array(inputs.load_mw), result.congestion)


def lmps_on(grid: Grid, load_mw: Floats, congestion: Congestion) -> PostedLmps:
    """The LMPs that follow from any dispatch. The load at each bus weights its Load Zone's."""
    points = point_shift_factors(
        grid.network, grid.topology.energized, load_mw, congestion.shift_factors
    )
    return PostedLmps(
        bus_cents=lmp_cents(congestion, congestion.shift_factors),
        points=points.names,
        point_cents=lmp_cents(congestion, points.shift_factors),
        point_shift_factors=points.shift_factors,
        zone_load_mw=points.zone_load_mw,
    )


def lmp_cents(congestion: Congestion, shift_factors: Floats) -> Ints:
    """Work out an LMP for each column of shift factors.

        LMP = System Lambda − Σ shift factor × Shadow Price

    The sum is made in whole numbers from the posted digits and rounded once, so that a
    participant who repeats it gets the same cent.
    """
    energy = to_scaled(congestion.system_lambda, DUAL_DECIMALS) * 10**SHIFT_FACTOR_DECIMALS
    shadow_prices = to_scaled(congestion.shadow_prices, DUAL_DECIMALS)
    exact = energy - shadow_prices @ to_scaled(shift_factors, SHIFT_FACTOR_DECIMALS)
    units_per_cent = 10 ** (DUAL_DECIMALS + SHIFT_FACTOR_DECIMALS - LMP_DECIMALS)
    return divide_scaled(exact, units_per_cent)
