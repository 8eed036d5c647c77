"""LMPs follow a capped System Lambda, bus by bus."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import Constraint, Hub, ResourceNode
from pricing.network.grid import Grid
from pricing.realtime.posted_lmps import lmps_on
from pricing.realtime.price_cap import PriceCap
from pricing.solvers.binding import BindingConstraint, Congestion
from tests.markets import CO_OPTIMIZED_RULES, line, network

NETWORK = network(
    line(1, 2),
    line(2, 3),
    resource_nodes=(ResourceNode(name="NODE", bus=2),),
    hubs=(Hub(name="HUB", hub_buses=((1,), (3,))),),
)
BINDING = BindingConstraint(
    constraint=Constraint("1-2", None, False),
    shadow_price=1000.0,
    shadow_price_cap=5251.0,
    limit_mw=1.0,
    flow_mw=1.0,
)


def posted(system_lambda, *, only_over_voll):
    """The three buses are 1,000 over System Lambda, 1,000 under it, and 3,069 under it."""
    congestion = Congestion(system_lambda, (BINDING,), np.array([[-1, 1, 3.069]]))
    cap = PriceCap.of(replace(CO_OPTIMIZED_RULES, caps_only_lmps_over_voll=only_over_voll))
    return lmps_on(Grid(NETWORK), np.array([50.0, 25.0, 25.0]), congestion, cap)


@pytest.mark.parametrize(
    ("only_over_voll", "at_buses", "at_points"),
    [
        (True, [6000, 5000, 4000], {"NODE": 5000, "LZ_ALL": 5250, "HUB": 5000}),
        (False, [6000, 4000, 1931], {"NODE": 4000, "LZ_ALL": 4482.75, "HUB": 3965.50}),
    ],
)
def test_buses_are_capped_before_zones_and_hubs_are_averaged(only_over_voll, at_buses, at_points):
    lmps = posted(7069, only_over_voll=only_over_voll)
    assert (lmps.bus_cents / 100).tolist() == at_buses
    by_point = dict(zip(lmps.points, (lmps.point_cents / 100).tolist(), strict=True))
    assert {name: by_point[name] for name in at_points} == at_points
    assert (lmps.uncapped_bus_cents / 100).tolist() == [8069, 6069, 4000]
    assert lmps.uncapped_point_cents[lmps.points.index("LZ_ALL")] == 655_175


@pytest.mark.parametrize("only_over_voll", [True, False])
def test_congestion_alone_can_take_an_lmp_past_voll(only_over_voll):
    assert (posted(4500, only_over_voll=only_over_voll).bus_cents / 100)[0] == 5500
