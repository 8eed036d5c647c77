from dataclasses import replace

import numpy as np
import pytest
from pypower.api import case30, ppoption, rundcpf

from pricing import Bus, Constraint, GenericConstraint, InvalidInput, Network
from pricing.network.grid import Grid
from pricing.network.topology import Topology
from tests.markets import RULES, line, network

TRIANGLE = network(line(1, 2), line(2, 3), line(1, 3))


def test_two_thirds_of_a_transfer_takes_the_direct_side_of_a_triangle():
    flows = Topology(TRIANGLE).flows_mw(np.array([90.0, 0, -90]))
    assert flows == pytest.approx([30, 30, 60])


def test_shift_factors_are_against_the_load_weighted_reference():
    # A MW from bus 1 puts 2/3 on line 1-3 if it goes to bus 3, and 1/3 if it goes to bus 2.
    limit = Grid(TRIANGLE).linear_limit(Constraint("1-3"), np.array([0, 0.5, 0.5]), RULES)
    assert limit.shift_factors == pytest.approx([1 / 2, 1 / 6, -1 / 6])


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_taps_phase_shifters_and_shunts_flow_as_in_pypower():
    case = case30()
    case["branch"][[10, 14], 8] = 0.93, 1.05
    case["branch"][[4, 14], 9] = 3.0, -5.0
    case["bus"][6, 4] = 7.5
    solved, _ = rundcpf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    buses = tuple(Bus(number=int(b[0]), name=str(b[0]), shunt_mw=b[4]) for b in case["bus"])
    branches = tuple(
        line(int(b[0]), int(b[1]), x=b[3], tap_ratio=b[8] or 1, phase_shift_degrees=b[9])
        for b in case["branch"]
    )
    topology = Topology(Network(buses=buses, branches=branches))
    generated = np.bincount(solved["gen"][:, 0].astype(int) - 1, solved["gen"][:, 1], 30)
    injection = generated - case["bus"][:, 2] - topology.shunt_mw
    assert topology.flows_mw(injection) == pytest.approx(solved["branch"][:, 13])


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: line(1, 2, x=0), "reactance of 0"),
        (lambda: line(1, 1), "starts and ends"),
        (lambda: line(1, 2, -5), "rating"),
        (lambda: network(line(1, 2), line(1, 2)), "1-2 is used 2 times"),
        (lambda: replace(TRIANGLE, branches=(line(1, 9),)), "names bus 9"),
        (lambda: Topology(TRIANGLE, frozenset({"7-8"})), "7-8 names no branch"),
        (lambda: Topology(network(line(1, 2), line(2, 1, x=-0.1))), "cancel out"),
        (
            lambda: network(
                generic_constraints=(
                    GenericConstraint(name="G", branch_weights=(("X", 1),), limit_mw=1),
                )
            ),
            "unknown branch X",
        ),
    ],
)
def test_a_network_that_cannot_be_solved_is_refused(build, cause):
    with pytest.raises(InvalidInput, match=cause):
        build()
