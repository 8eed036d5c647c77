"""A run's inputs as something to clear: proxy curves, limits and generation-to-be-dispatched."""

from dataclasses import replace

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InvalidInput
from pricing.network.grid import Grid
from pricing.network.settlement_points import load_shares
from pricing.offers.limits import DispatchLimits, resource_limits
from pricing.offers.loads import LoadState, load_limits, sced_bid
from pricing.offers.proxy import sced_curve
from pricing.offers.resources import ResourceState
from pricing.realtime.inputs import ScedInputs
from pricing.realtime.regulation import regulation
from pricing.realtime.two_step import Offered, ScedMarket
from pricing.rules.parameters import Rules
from pricing.solvers.problem import SpreadUnit


def market_of(grid: Grid, inputs: ScedInputs, rules: Rules) -> ScedMarket:
    if len(inputs.load_mw) != len(grid.network.buses):
        raise InvalidInput(f"Each of the {len(grid.network.buses)} buses needs one finite load")
    offers = [
        Offered(state, generator_limits(state, grid, inputs, rules), sced_curve(state, rules))
        for state in inputs.resources
        if state.telemetry.status.is_dispatched
    ]
    bids, taken_out_mw = [], np.zeros(len(inputs.load_mw))
    for state in (each for each in inputs.load_resources if each.is_dispatched):
        bids.append(bid_unit(state, grid, inputs, rules))
        taken_out_mw += bids[-1].shares * state.telemetry.consumption_mw
    return ScedMarket(
        grid=grid,
        inputs=inputs,
        rules=rules,
        offers=offers,
        bids=bids,
        taken_out_mw=taken_out_mw,
        added_mw=regulation(inputs, rules).offset_mw,
    )


def generator_limits(
    state: ResourceState, grid: Grid, inputs: ScedInputs, rules: Rules
) -> DispatchLimits:
    limits = resource_limits(state.telemetry, rules, **_regulation_shares(inputs))
    return limits if is_energized(state, grid) else replace(limits, hdl_mw=0.0, ldl_mw=0.0)


def consumption_limits(state: LoadState, inputs: ScedInputs, rules: Rules) -> DispatchLimits:
    return load_limits(state.telemetry, rules, **_regulation_shares(inputs))


def bid_unit(state: LoadState, grid: Grid, inputs: ScedInputs, rules: Rules) -> SpreadUnit:
    limits, curve = consumption_limits(state, inputs, rules), sced_bid(state, rules).as_offer()
    shares = zone_shares(state, grid, inputs)
    return SpreadUnit(state.resource.name, shares, curve, -limits.hdl_mw, -limits.ldl_mw)


def zone_shares(state: LoadState, grid: Grid, inputs: ScedInputs) -> Floats:
    """6.5.7.3(1): a bid is for energy across its Load Zone, and so meets the zone's LMP."""
    resource = state.resource
    if (members := grid.network.load_zone_buses.get(resource.load_zone)) is None:
        raise InvalidInput(f"{resource.name} is in {resource.load_zone}, which is not a Load Zone")
    return load_shares(np.array(inputs.load_mw, dtype=float), members & grid.topology.energized)


def is_energized(state: ResourceState, grid: Grid) -> bool:
    if (bus := grid.network.bus_index.get(state.resource.bus)) is None:
        raise InvalidInput(f"{state.resource.name} is at a bus that is not in the network")
    return bool(grid.topology.energized[bus])


def _regulation_shares(inputs: ScedInputs) -> dict[str, float]:
    return {
        "reg_up_deployed": inputs.reg_up_deployed,
        "reg_down_deployed": inputs.reg_down_deployed,
    }
