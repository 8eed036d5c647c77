"""Measure the demo's ordinary days, for docs/demo.md.

    python -m scripts.survey_demo             # the 15th of each month of 2026
    python -m scripts.survey_demo 2027-02-03  # or any other days
    python -m scripts.survey_demo --design co-optimized

It solves one SCED run in the middle of each hour, with no site, no DAM and no ramp limits.
"""

from argparse import ArgumentParser
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from ercotmis.demo.batteries import battery_fleet
from ercotmis.demo.scenarios import CO_OPTIMIZING, Conditions
from ercotmis.demo.telemetry import unhurried_run
from ercotmis.demo.texas import texas_network
from ercotmis.demo.weather import bus_load_mw
from pricing import ERCOT_RULEBOOK, Constraint, CoOptimizedResult, Service
from pricing.network.settlement_points import point_weights
from pricing.rules.design_names import CO_OPTIMIZED, ORDC
from pricing.rules.market_time import CENTRAL, HOUR, hours_of

HUBS = ("HB_PAN", "HB_WEST", "HB_NORTH", "HB_SOUTH", "HB_HOUSTON")
_APART = 2.0  # $/MWh between the cheapest and the dearest hub


def hourly_prices(day: date, hours: Iterable[int] = range(24), design: str = ORDC) -> pl.DataFrame:
    """A row for each of these hours of the clock: hubs' LMPs, and the extremes of all points."""
    return pl.DataFrame(_runs(day, set(hours), design))


def _runs(day: date, hours: set[int], design: str) -> Iterator[dict[str, float]]:
    network = texas_network()
    rules = replace(ERCOT_RULEBOOK.on(day), market_design=design)
    conditions = CO_OPTIMIZING if rules.is_co_optimized else Conditions()
    energized = np.ones(len(network.buses), dtype=bool)
    observed: tuple[Constraint, ...] = ()
    for start in hours_of(day):
        hour = start.astimezone(CENTRAL).hour
        if hour not in hours:
            continue
        middle = start + HOUR / 2
        result = unhurried_run(network, middle, conditions, rules, start_from=observed)
        observed = result.observed
        points, weights = point_weights(network, energized, bus_load_mw(middle))
        prices = np.asarray(weights @ result.congestion.bus_lmps)
        lmps = dict(zip(points, prices.tolist(), strict=True))
        yield {
            "hour": hour,
            **{hub: lmps[hub] for hub in HUBS},
            "spread": max(lmps[hub] for hub in HUBS) - min(lmps[hub] for hub in HUBS),
            "lowest": min(lmps.values()),
            "highest": max(lmps.values()),
            **(_co_optimized_figures(result) if isinstance(result, CoOptimizedResult) else {}),
        }


def _co_optimized_figures(result: CoOptimizedResult) -> dict[str, float]:
    base_points_mw = result.base_points_mw
    return {
        "batteries_mw": sum(base_points_mw[battery.name] for battery in battery_fleet()),
        **{service.value: mcpc for service, mcpc in result.mcpcs.items()},
    }


def _summary(day: date, design: str) -> pl.DataFrame:
    north = pl.col("HB_NORTH")
    mcpcs = [service.value for service in Service]
    co_optimized = {
        "most_charging": -pl.min("batteries_mw"),
        "most_selling": pl.max("batteries_mw"),
        "least_mcpc": pl.min_horizontal(mcpcs).min(),
        "most_mcpc": pl.max_horizontal(mcpcs).max(),
    }
    return hourly_prices(day, design=design).select(
        day=day,
        hours_apart=(pl.col("spread") > _APART).sum(),
        west_negative=(pl.col("HB_WEST") < 0).sum(),
        pan_negative=(pl.col("HB_PAN") < 0).sum(),
        north_median=north.median(),
        north_peak=north.max(),
        peak_hour=pl.col("hour").get(north.arg_max()),
        houston_premium=(pl.col("HB_HOUSTON") - north).mean(),
        lowest=pl.min("lowest"),
        highest=pl.max("highest"),
        **(co_optimized if design == CO_OPTIMIZED else {}),
    )


def main() -> None:
    """Prints a row for each day."""
    usual = [date(2026, month, 15) for month in range(1, 13)]
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="*", type=date.fromisoformat, default=usual)
    parser.add_argument("--design", choices=(ORDC, CO_OPTIMIZED), default=ORDC)
    options = parser.parse_args()
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=250, float_precision=0):
        print(pl.concat(_summary(day, options.design) for day in options.days))


if __name__ == "__main__":
    main()
