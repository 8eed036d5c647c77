"""Turning a run's inputs into a market to clear: curves, limits and the demand to be met."""

from dataclasses import replace

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InvalidInput
from pricing.network.grid import Grid
from pricing.network.settlement_points import load_shares, zone_weights_mw
from pricing.offers.limits import DispatchLimits, resource_limits
from pricing.offers.loads import LoadState, load_limits, sced_bid
from pricing.offers.proxy import sced_curve
from pricing.offers.resources import ResourceState, Status
from pricing.offers.storage import is_esr
from pricing.realtime.inputs import ScedInputs
from pricing.realtime.regulation import regulation
from pricing.realtime.two_step import Offered, ScedMarket
from pricing.rules.parameters import Rules
from pricing.solvers.problem import SpreadUnit


def market_of(grid: Grid, inputs: ScedInputs, rules: Rules) -> ScedMarket:
    """Gather the offers and bids that SCED dispatches, and the demand that they must meet.

    A Controllable Load Resource is dispatched on its bid, so its present consumption is taken
    out of the load, 6.5.7.3(3).
    """
    if len(inputs.load_mw) != len(grid.network.buses):
        raise InvalidInput(f"Each of the {len(grid.network.buses)} buses needs one finite load")
    offers = [
        Offered(state, generator_limits(state, grid, inputs, rules), sced_curve(state, rules))
        for state in inputs.resources
        if state.telemetry.status.is_dispatched
    ]
    bids = []
    taken_out_mw = np.zeros(len(inputs.load_mw))
    for load in inputs.load_resources:
        if load.is_dispatched:
            bid = bid_unit(load, grid, inputs, rules)
            bids.append(bid)
            taken_out_mw += bid.shares * load.telemetry.consumption_mw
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
    """How far this run may move a Generation Resource.

    One at a dead bus is held at zero, and so is an ESR that is ONHOLD, 6.5.7.2(4).
    """
    limits = resource_limits(
        state.telemetry,
        rules,
        reg_up_deployed=inputs.reg_up_deployed,
        reg_down_deployed=inputs.reg_down_deployed,
    )
    is_idle = state.telemetry.status is Status.ONHOLD and is_esr(state.resource, rules)
    if is_energized(state, grid) and not is_idle:
        return limits
    return replace(limits, hdl_mw=0.0, ldl_mw=0.0)


def consumption_limits(state: LoadState, inputs: ScedInputs, rules: Rules) -> DispatchLimits:
    """How far this run may move a Controllable Load Resource's consumption."""
    return load_limits(
        state.telemetry,
        rules,
        reg_up_deployed=inputs.reg_up_deployed,
        reg_down_deployed=inputs.reg_down_deployed,
    )


def bid_unit(state: LoadState, grid: Grid, inputs: ScedInputs, rules: Rules) -> SpreadUnit:
    """State a Controllable Load Resource's bid as an offer of negative output.

    Its highest consumption is then its lowest output, so the two limits change places.
    """
    limits = consumption_limits(state, inputs, rules)
    curve = sced_bid(state, rules).as_offer()
    shares = zone_shares(state, grid, inputs)
    return SpreadUnit(state.resource.name, shares, curve, -limits.hdl_mw, -limits.ldl_mw)


def zone_shares(state: LoadState, grid: Grid, inputs: ScedInputs) -> Floats:
    """Each bus's share of a Load Resource's consumption.

    A bid is for energy across its Load Zone, and so meets the zone's LMP, 6.5.7.3(1).
    """
    resource = state.resource
    in_zone = grid.network.load_zone_buses.get(resource.load_zone)
    if in_zone is None:
        raise InvalidInput(f"{resource.name} is in {resource.load_zone}, which is not a Load Zone")
    energized = grid.topology.energized
    load_mw = np.array(inputs.load_mw, dtype=float)
    weights_mw = zone_weights_mw(grid.network, energized, load_mw, in_zone)
    return load_shares(weights_mw, in_zone & energized)


def is_energized(state: ResourceState, grid: Grid) -> bool:
    """Whether a Generation Resource's bus is connected to the live network."""
    bus = grid.network.bus_index.get(state.resource.bus)
    if bus is None:
        raise InvalidInput(f"{state.resource.name} is at a bus that is not in the network")
    return bool(grid.topology.energized[bus])
