"""The non-binding projection, 6.5.7.3(11): SCED again for each of the next intervals."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

import numpy as np

from pricing.network.grid import Constraint, Grid, grid_for
from pricing.network.model import Network
from pricing.offers.resources import ResourceState
from pricing.offers.storage import after_running
from pricing.realtime.inputs import HourSoFar, ScedInputs
from pricing.realtime.market import zone_shares
from pricing.realtime.responsibility import as_responsibility
from pricing.realtime.sced import SolvedRun
from pricing.rules.market_time import HOUR, SCED_INTERVAL, floor_to
from pricing.rules.parameters import Rules

_Result = TypeVar("_Result", bound=SolvedRun)


def projected_times(timestamp: datetime, rules: Rules) -> list[datetime]:
    """The start of each interval that a run projects."""
    mark = floor_to(timestamp, SCED_INTERVAL)
    return [mark + ahead * SCED_INTERVAL for ahead in range(1, rules.projection_intervals + 1)]


def project(
    network: Network,
    binding: ScedInputs,
    base_points_mw: Mapping[str, float],
    forecast_mw: Mapping[datetime, float],
    solve: Callable[[ScedInputs, tuple[Constraint, ...]], _Result],
    start_from: tuple[Constraint, ...] = (),
    *,
    rules_at: Callable[[datetime], Rules],
) -> Iterator[tuple[ScedInputs, _Result]]:
    """Solve each interval of the forecast in turn, giving its inputs and its result.

    An interval starts from the Base Points and awards of the one before, and so gets its HDL, its
    LDL and its state of charge. `binding.standing_awards` are the binding run's own. The forecast
    is of the whole load, with Controllable Load Resources as they are now.

    `solve` takes an interval's inputs and the constraints to start from. It chooses the market
    design and the hour's demand curves, since a projection can cross midnight.
    """
    grid = grid_for(network, binding.open_branches)
    hour_so_far = binding.hour_so_far
    previous_time = binding.timestamp
    resources = binding.resources
    awards = binding.standing_awards
    for time, total_mw in sorted(forecast_mw.items()):
        rules = rules_at(time)
        hours = (time - previous_time) / HOUR
        resources = tuple(_moved(state, base_points_mw, hours, rules) for state in resources)
        starts_a_new_hour = floor_to(time, HOUR) > previous_time
        inputs = replace(
            _with_load(binding, grid, base_points_mw, total_mw),
            timestamp=time,
            resources=resources,
            standing_awards=awards,
            hour_so_far=HourSoFar() if starts_a_new_hour else hour_so_far,
        )
        if not rules.is_co_optimized:
            inputs = as_responsibility(inputs)
        result = solve(inputs, start_from)
        yield inputs, result
        if rules.is_co_optimized:
            awards = result.standing_awards
        base_points_mw = result.base_points_mw
        hour_so_far = result.hour_so_far
        start_from = result.observed
        previous_time = time


def _with_load(
    binding: ScedInputs, grid: Grid, base_points_mw: Mapping[str, float], total_mw: float
) -> ScedInputs:
    """The binding run's inputs, with the load scaled to a total and loads at their Base Points."""
    present_mw = np.array(binding.load_mw, dtype=float)
    growth = total_mw / present_mw.sum() if present_mw.sum() > 0 else 1.0
    load_mw = present_mw * growth

    loads = []
    for load in binding.load_resources:
        was_mw = load.telemetry.consumption_mw
        consumption_mw = base_points_mw.get(load.resource.name, was_mw)
        if consumption_mw != was_mw:
            load_mw += zone_shares(load, grid, binding) * (consumption_mw - was_mw)
        telemetry = replace(load.telemetry, consumption_mw=consumption_mw)
        loads.append(replace(load, telemetry=telemetry))
    return replace(binding, load_mw=tuple(load_mw.tolist()), load_resources=tuple(loads))


def _moved(
    state: ResourceState, base_points_mw: Mapping[str, float], hours: float, rules: Rules
) -> ResourceState:
    """A Resource after some hours at its Base Point, if it has one."""
    if state.resource.name not in base_points_mw:
        return state
    return after_running(state, base_points_mw[state.resource.name], hours, rules)
