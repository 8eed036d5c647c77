"""Measure the demo's ordinary days, for docs/demo.md.

    python -m scripts.survey_demo             # the 15th of each month of 2026
    python -m scripts.survey_demo 2027-02-03  # or any other days

It solves one SCED run in the middle of each hour, with no site, no DAM and no ramp limits.
"""

import sys
from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np
import polars as pl

from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.telemetry import unhurried_inputs
from ercotmis.demo.texas import texas_network
from pricing import ERCOT_RULEBOOK, Constraint, run_sced
from pricing.network.settlement_points import point_weights
from pricing.rules.market_time import CENTRAL, HOUR, hours_of

HUBS = ("HB_PAN", "HB_WEST", "HB_NORTH", "HB_SOUTH", "HB_HOUSTON")
_APART = 2.0  # $/MWh between the cheapest and the dearest hub


def hourly_prices(day: date, hours: Iterable[int] = range(24)) -> pl.DataFrame:
    """A row for each of these hours of the clock: hubs' LMPs, and the extremes of all points."""
    return pl.DataFrame(_runs(day, set(hours)))


def _runs(day: date, hours: set[int]) -> Iterator[dict[str, float]]:
    network = texas_network()
    energized = np.ones(len(network.buses), dtype=bool)
    observed: tuple[Constraint, ...] = ()
    for start in hours_of(day):
        hour = start.astimezone(CENTRAL).hour
        if hour not in hours:
            continue
        inputs = unhurried_inputs(network, start + HOUR / 2, Conditions())
        result = run_sced(network, inputs, ERCOT_RULEBOOK.on(day), start_from=observed)
        observed = result.observed
        points, weights = point_weights(network, energized, np.array(inputs.load_mw))
        prices = np.asarray(weights @ result.congestion.bus_lmps)
        lmps = dict(zip(points, prices.tolist(), strict=True))
        yield {
            "hour": hour,
            **{hub: lmps[hub] for hub in HUBS},
            "spread": max(lmps[hub] for hub in HUBS) - min(lmps[hub] for hub in HUBS),
            "lowest": min(lmps.values()),
            "highest": max(lmps.values()),
        }


def _summary(day: date) -> pl.DataFrame:
    north = pl.col("HB_NORTH")
    return hourly_prices(day).select(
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
    )


def main(days: list[date]) -> None:
    """Prints a row for each day."""
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200, float_precision=0):
        print(pl.concat(map(_summary, days)))


if __name__ == "__main__":
    usual = [date(2026, month, 15) for month in range(1, 13)]
    main([date.fromisoformat(each) for each in sys.argv[1:]] or usual)
