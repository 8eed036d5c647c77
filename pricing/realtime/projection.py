"""The non-binding projection, 6.5.7.3(11): SCED again for each of the next intervals."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime

import numpy as np

from pricing.network.grid import Constraint, grid_for
from pricing.network.model import Network
from pricing.realtime.inputs import HourSoFar, ScedInputs
from pricing.realtime.market import zone_shares
from pricing.realtime.sced import ScedResult, run_sced
from pricing.rules.market_time import HOUR, SCED_INTERVAL, floor_to, operating_day
from pricing.rules.parameters import Rules


def projected_times(timestamp: datetime, rules: Rules) -> list[datetime]:
    """When each interval starts."""
    mark = floor_to(timestamp, SCED_INTERVAL)
    return [mark + n * SCED_INTERVAL for n in range(1, rules.projection_intervals + 1)]


def project(
    network: Network,
    binding: ScedInputs,
    base_points_mw: Mapping[str, float],
    forecast_mw: Mapping[datetime, float],
    rules_on: Callable[[date], Rules],
    start_from: tuple[Constraint, ...] = (),
) -> Iterator[tuple[ScedInputs, ScedResult]]:
    """Each interval starts from the Base Points of the one before, and so gets its HDL and LDL.

    The forecast is of the whole load, with Controllable Load Resources as they are now.
    """
    grid, hour = grid_for(network, binding.open_branches), binding.hour_so_far
    present_mw, last = np.array(binding.load_mw, dtype=float), binding.timestamp
    for time, total_mw in sorted(forecast_mw.items()):
        load_mw = present_mw * (total_mw / present_mw.sum() if present_mw.sum() > 0 else 1.0)
        loads = []
        for load in binding.load_resources:
            mw = base_points_mw.get(load.resource.name, load.telemetry.consumption_mw)
            if mw != load.telemetry.consumption_mw:
                load_mw += zone_shares(load, grid, binding) * (mw - load.telemetry.consumption_mw)
            loads.append(replace(load, telemetry=replace(load.telemetry, consumption_mw=mw)))
        inputs = replace(
            binding,
            timestamp=time,
            load_mw=tuple(load_mw.tolist()),
            load_resources=tuple(loads),
            resources=tuple(
                replace(s, telemetry=replace(s.telemetry, output_mw=base_points_mw[name]))
                if (name := s.resource.name) in base_points_mw
                else s
                for s in binding.resources
            ),
            hour_so_far=hour if floor_to(time, HOUR) <= last else HourSoFar(),
        )
        result = run_sced(network, inputs, rules_on(operating_day(time)), start_from=start_from)
        yield inputs, result
        base_points_mw = result.base_points_mw
        hour, start_from, last = result.hour_so_far, result.observed, time
