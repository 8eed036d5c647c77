import numpy as np
import pytest

from pricing import Constraint
from pricing.network.grid import Grid
from pricing.network.topology import Topology
from tests.markets import RULES, line, network


def test_a_contingency_that_splits_the_network_is_listed_and_left_out():
    grid = Grid(network(line(1, 2, 50), line(2, 3, 50), line(1, 3, 50), line(3, 4, 500)))
    assert grid.splitting_contingencies == ("3-4",)
    found = grid.screen(grid.topology.flows_mw(np.array([60.0, 0, 0, -60])))
    assert found == pytest.approx(
        {Constraint("1-2", "1-3"): 10, Constraint("2-3", "1-3"): 10}
        | {Constraint("1-3", "1-2"): 10, Constraint("1-3", "2-3"): 10}
    )


@pytest.mark.parametrize(("kv", "cap"), [(69, 2800), (100, 3500), (200, 3500), (345, 4500)])
def test_the_shadow_price_cap_follows_the_voltage(kv, cap):
    grid = Grid(network(line(1, 2, 50), line(2, 1, 50), kv=kv))
    caps = [
        grid.linear_limit(Constraint("1-2", lost), np.array([0, 1.0]), RULES).shadow_price_cap
        for lost in ("2-1", "")
    ]
    assert caps == [cap, 5251]


@pytest.mark.parametrize("seed", range(8))
def test_the_screen_finds_what_opening_each_branch_in_turn_finds(seed):
    rng = np.random.default_rng(seed)
    ends = [(max(0, bus - int(rng.integers(1, 5))), bus) for bus in range(1, 50)]
    ends += [(int(bus), int(bus + rng.integers(1, 7))) for bus in rng.integers(0, 43, 35)]
    injection = rng.normal(0, 40, 50)
    injection -= injection.mean()
    shapes = [
        {"name": f"L{n}", "x": rng.uniform(0.01, 0.3), "phase_shift_degrees": rng.choice([0, 0, 1])}
        for n in range(len(ends))
    ]
    unrated = network(*(line(*pair, **shape) for pair, shape in zip(ends, shapes, strict=True)))
    flows = Topology(unrated).flows_mw(injection)
    # Ratings close to the flows, where the many small outage factors decide the matter.
    limits = np.abs(flows) * rng.choice([1.001, 1.02, 1.3, 3, np.inf], len(ends)) + 0.01
    limits[np.isnan(limits)] = np.inf
    rated = network(*(line(*e, mw, **s) for e, mw, s in zip(ends, limits, shapes, strict=True)))

    worst = {}
    for lost in rated.branches:
        after = Topology(rated, frozenset({lost.name}))
        if after.energized.all():
            for branch, flow in zip(rated.branches, after.flows_mw(injection), strict=True):
                key, over = (branch.name, flow < 0), abs(flow) - branch.emergency_mw
                if over > worst.get(key, 0):
                    worst[key] = over

    found = Grid(rated).screen(flows)
    assert len(worst) > 10
    assert {(c.element, c.reverse): mw for c, mw in found.items()} == pytest.approx(worst, abs=1e-5)
