"""Our cases as PyPSA networks. Each unit has one price: the mean of its curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from pypower.idx_bus import PD
from pypower.idx_cost import COST
from pypower.idx_gen import GEN_BUS, GEN_STATUS, PMAX, PMIN

from pricing import Network
from pricing.dayahead.offers import DamInputs

_UNLIMITED_MW = 1e5


def grid(network: Network, load_mw: Sequence[Sequence[float]]) -> Any:
    """With a snapshot for each row of bus loads."""
    result = pypsa.Network()
    buses = [str(bus.number) for bus in network.buses]
    result.set_snapshots(range(len(load_mw)))
    result.add("Bus", buses)
    result.add(
        "Line",
        [branch.name for branch in network.branches],
        bus0=[str(branch.from_bus) for branch in network.branches],
        bus1=[str(branch.to_bus) for branch in network.branches],
        x=[b.reactance_pu * b.tap_ratio / network.base_mva for b in network.branches],
        s_nom=[min(branch.normal_mw, _UNLIMITED_MW) for branch in network.branches],
    )
    result.add("Load", buses, bus=buses, p_set=pd.DataFrame(load_mw, columns=buses))
    return result


def one_dispatch(network: Network, case: dict[str, Any]) -> Any:
    """From PYPOWER's tables."""
    result = grid(network, [case["bus"][:, PD]])
    running = case["gen"][:, GEN_STATUS] > 0
    units = case["gen"][running]
    costs = case["gencost"][running]
    size_mw = np.maximum(np.abs(units[:, [PMAX, PMIN]]).max(axis=1), 1e-3)
    result.add(
        "Generator",
        [f"unit {number}" for number in range(len(units))],
        bus=[str(int(bus)) for bus in units[:, GEN_BUS]],
        p_nom=size_mw,
        p_max_pu=units[:, PMAX] / size_mw,
        p_min_pu=units[:, PMIN] / size_mw,
        marginal_cost=costs[:, COST + 1] + costs[:, COST] * (units[:, PMAX] + units[:, PMIN]),
    )
    return result


def unit_commitment(network: Network, inputs: DamInputs) -> Any:
    """The DAM's Resources, to be committed against fixed load."""
    result = grid(network, [hour.load_mw for hour in inputs.hours])
    bus_of = {node.name: str(node.bus) for node in network.resource_nodes}
    for unit in inputs.resources:
        hours = [hour for hour in unit.hours if hour]
        hsl_mw = np.array([hour.hsl_mw for hour in hours])
        offer = hours[0].offer
        most_mw = hsl_mw.max()
        if not (offer and most_mw):
            continue
        result.add(
            "Generator",
            unit.name,
            bus=bus_of[unit.point],
            p_nom=most_mw,
            p_max_pu=hsl_mw / most_mw,
            p_min_pu=hours[0].lsl_mw / most_mw,
            marginal_cost=offer.curve.cost(0, 0.9 * most_mw) / (0.9 * most_mw),
            committable=hours[0].lsl_mw > 0,
            start_up_cost=offer.startup_cost,
            min_up_time=min(unit.parameters.min_run_hours, len(hours)),
            min_down_time=min(unit.parameters.min_down_hours, len(hours)),
            up_time_before=max(unit.hours_on_line, 0),
            down_time_before=max(-unit.hours_on_line, 0),
        )
    return result
