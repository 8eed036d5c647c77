"""Two buses and one 100 MW line. Each has 200 MW of load, so shift factors are +0.5 and −0.5."""

from dataclasses import replace
from itertools import product, starmap

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing import Constraint, HourSoFar, InvalidInput, Override, Status, run_sced
from pricing.realtime.competitiveness import CompetitivenessTest
from pricing.realtime.posted_lmps import posted_lmps
from tests.markets import RULES, inputs, line, network, problem, state, unit

NETWORK = network(line(1, 2, 100))
LINE = Constraint("1-2")
CHEAP = state("CHEAP", 20, hsl_mw=1000)
MONOPOLIST = [state("POCKET", 900, bus=2, hsl_mw=300)]
RIVALS = [state(f"RIVAL{n}", 200, bus=2, hsl_mw=60) for n in range(5)]


def run(pocket, **more):
    return run_sced(NETWORK, inputs([CHEAP, *pocket], [200, 200], **more), RULES)


def test_a_monopolist_behind_a_constraint_is_mitigated_to_its_cap():
    result = run(MONOPOLIST)
    (designation,) = result.designations
    assert (designation.competitive, designation.eci) == (False, 10_000)
    assert designation.pivotal_dmes == designation.mitigated == ("POCKET",)
    assert [each.reference_lmp for each in result.resources] == pytest.approx([20, 20])
    assert [each.base_point_mw for each in result.resources] == pytest.approx([300, 100])
    assert [each.mitigated for each in result.resources] == [False, True]
    assert result.congestion.bus_lmps == pytest.approx([20, 70])


def test_five_equal_rivals_are_competitive_and_keep_their_offers():
    result = run(RIVALS)
    (designation,) = result.designations
    assert (designation.competitive, designation.eci) == (True, pytest.approx(2000))
    assert result.resources[1].reference_lmp == pytest.approx(200)
    assert result.congestion.bus_lmps == pytest.approx([20, 200])


def test_four_equal_rivals_are_too_few():
    result = run(RIVALS[:4])
    assert result.designations[0].eci == pytest.approx(2500)
    assert result.designations[0].pivotal_dmes == ()
    assert result.congestion.bus_lmps == pytest.approx([20, 70])


@pytest.mark.parametrize(("kind", "pivotal"), [("other", 5), ("nuclear", 0), ("coal", 0)])
def test_a_dme_is_pivotal_only_by_capacity_that_it_could_withhold(kind, pivotal):
    # The pocket needs 100 MW. Four of these have 88, and the fifth's LSL would make it 103.
    small = [
        state(f"SMALL{n}", 200, bus=2, kind=kind, hsl_mw=22, lsl_mw=15, output_mw=20)
        for n in range(5)
    ]
    (designation,) = run(small).designations
    assert len(designation.pivotal_dmes) == pivotal
    assert designation.competitive == (not pivotal)


def test_a_small_dme_is_not_mitigated():
    result = run([*MONOPOLIST, state("MINNOW", 500, bus=2, hsl_mw=30)])
    assert result.designations[0].mitigated == ("POCKET",)


def test_an_off_line_rival_does_not_count():
    off = replace(RIVALS[4], telemetry=replace(RIVALS[4].telemetry, status=Status.OFF))
    assert not run([*RIVALS[:4], off]).designations[0].competitive


def test_a_constraint_with_no_import_side_is_not_competitive_and_mitigates_nobody():
    result = run_sced(NETWORK, inputs([CHEAP, *RIVALS], [0, 200]), RULES)
    assert (result.designations[0].competitive, result.designations[0].mitigated) == (False, ())
    assert result.congestion.bus_lmps == pytest.approx([20, 200])


def test_a_failed_test_and_mitigation_last_for_the_hour():
    earlier = run(RIVALS[:4]).hour_so_far
    assert earlier == HourSoFar(
        non_competitive=frozenset({LINE}), mitigated=frozenset(f"RIVAL{n}" for n in range(4))
    )
    assert (
        run(RIVALS, hour_so_far=earlier).designations[0].reason == "it failed earlier in the hour"
    )
    uncongested = run_sced(NETWORK, inputs([CHEAP, *RIVALS], [50, 50], hour_so_far=earlier), RULES)
    assert [each.mitigated for each in uncongested.resources] == [False, *[True] * 4, False]


@pytest.mark.parametrize(
    ("pocket", "override", "price"),
    [
        (MONOPOLIST, Override(element="1-2", competitive=True), 900),
        (RIVALS, Override(element="1-2", competitive=False), 70),
        (RIVALS, Override(element="1-2", competitive=False, contingency="OTHER"), 200),
    ],
)
def test_staff_can_override_the_test(pocket, override, price):
    # With little load to spread it over, a shortage would be cheaper than these offers.
    rules = replace(RULES, under_generation_penalty=((float("inf"), 5001.0),))
    asked = inputs([CHEAP, *pocket], [200, 200], overrides=(override,))
    assert run_sced(NETWORK, asked, rules).congestion.bus_lmps[1] == pytest.approx(price)


def test_a_constraint_that_first_binds_in_step_two_also_mitigates():
    # Relieving line 1-2 from bus 3 fills line 2-3, and then only the unit at bus 2 can help.
    chain = network(line(1, 2, 100), line(2, 3, 50), line(2, 4, 500))
    far = state("FAR", 30, bus=3, hsl_mw=2000)
    near = state("NEAR", 200, bus=2, hsl_mw=150)
    result = run_sced(chain, inputs([CHEAP, far, near], [200, 200, 10, 0]), RULES)
    assert result.designations[0].mitigated == ("FAR",)
    assert "NEAR" in result.designations[1].mitigated
    assert result.congestion.bus_lmps == pytest.approx([20, 70, 30, 70])


def test_ramp_rates_hold_a_cheap_unit_back():
    slow = state("SLOW", 20, output_mw=50, ramp_up_mw_per_minute=2)
    result = run_sced(network(), inputs([slow, state("FAST", 45)], [90]), RULES)
    assert [each.base_point_mw for each in result.resources] == pytest.approx([60, 30])


def test_a_dead_bus_takes_no_power_gives_none_and_holds_no_reserve():
    chain = network(line(1, 2), line(2, 3))
    stranded = state("STRANDED", 5, bus=3, lsl_mw=10, output_mw=10)
    asked = inputs([CHEAP, stranded], [100, 100, 40], open_branches=frozenset({"2-3"}))
    result = run_sced(chain, asked, RULES)
    assert [each.base_point_mw for each in result.resources] == pytest.approx([200, 0])
    assert result.reserves.rtolcap == pytest.approx(800)
    assert posted_lmps(asked, result).bus_cents.tolist() == [2000] * 3


def test_a_dead_bus_takes_its_stations_price_before_system_lambda():
    net = network(line(1, 2, 100), line(1, 3))
    buses = (replace(bus, station="WEST" if bus.number == 1 else "EAST") for bus in net.buses)
    asked = inputs([CHEAP, *RIVALS], [200, 200, 0], open_branches=frozenset({"1-3"}))
    result = run_sced(replace(net, buses=tuple(buses)), asked, RULES)
    assert posted_lmps(asked, result).bus_cents.tolist() == [2000, 20_000, 20_000]


def test_step_one_observes_a_competitive_contingency_behind_a_worse_one_that_is_not():
    three = network(
        line(1, 2, 500, name="M", emergency_mw=60),
        line(1, 2, name="A", x=0.05),
        line(1, 2, name="B"),
    )
    overrides = (
        Override(element="M", competitive=False, contingency="A"),
        Override(element="M", competitive=True, contingency="B"),
    )
    result = run_sced(three, inputs([CHEAP, *RIVALS], [200, 200], overrides=overrides), RULES)
    assert result.resources[1].reference_lmp == pytest.approx(200)


def test_an_override_for_a_whole_element_reaches_a_lesser_contingency():
    """The monopolist fails the test itself, so only staff's word makes step 1 see the line."""
    three = network(
        line(1, 2, 500, name="M", emergency_mw=60),
        line(1, 2, name="A", x=0.05),
        line(1, 2, name="B"),
    )
    overrides = (
        Override(element="M", competitive=True),
        Override(element="M", competitive=False, contingency="A"),
    )
    result = run_sced(three, inputs([CHEAP, *MONOPOLIST], [200, 200], overrides=overrides), RULES)
    assert result.resources[1].reference_lmp == pytest.approx(900)


def test_run_sced_refuses_the_rules_of_another_design():
    with pytest.raises(InvalidInput, match="the rules name other"):
        run_sced(NETWORK, inputs([CHEAP], [200, 0]), replace(RULES, market_design="other"))


def congested_mesh(seed, rules=RULES):
    rng = np.random.default_rng(seed)
    ends = [(n, (n + step) % 14) for n in range(14) for step in (1, 3)]
    mesh = network(*(line(*pair, 80, x=rng.uniform(0.02, 0.3)) for pair in ends))
    sizes_mw = rng.uniform(50, 300, 28)
    states = [state(f"U{n}", 30, bus=n % 14, hsl_mw=mw) for n, mw in enumerate(sizes_mw)]
    units = [unit(mw, 30, bus=n % 14) for n, mw in enumerate(sizes_mw)]
    asked = problem(units, rng.uniform(20, 60, 14), mesh, n_minus_1=True, rules=rules)
    return asked, states, asked.grid.topology.flows_mw(asked.injection_mw(rng.uniform(0, 300, 28)))


def test_step_one_finds_the_competitive_overloads_that_testing_every_one_finds():
    behind_a_worse_one = 0
    for asked, states, flows in map(congested_mesh, range(5)):
        test, worst, names = CompetitivenessTest(asked, states), {}, asked.grid.network.branch_index
        for each in starmap(Constraint, product(names, ["", *names], [False, True])):
            if asked.grid.enforces(each) and test.designation(each).competitive:
                over_mw = asked.grid.flow_mw(each, flows) - 80
                if over_mw > worst.get(each.overload, 0):
                    worst[each.overload] = over_mw
        found = CompetitivenessTest(asked, states).screen(flows)
        assert {each.overload: mw for each, mw in found.items()} == pytest.approx(worst)
        behind_a_worse_one += len(found.keys() - asked.grid.screen(flows).keys())
    assert behind_a_worse_one > 3


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10_000),
    owners=st.integers(4, 28),
    eci_limit=st.floats(1000, 6000),
    least_shift_factor=st.floats(0, 0.4),
)
def test_the_shortlist_never_drops_a_contingency_that_the_plain_test_keeps(
    seed, owners, eci_limit, least_shift_factor
):
    rules = replace(RULES, cct_eci_limit=eci_limit, cct_shift_factor=least_shift_factor)
    asked, states, flows = congested_mesh(seed, rules)
    states = [
        replace(each, resource=replace(each.resource, dme=f"DME{n % owners}"))
        for n, each in enumerate(states)
    ]
    test, names = CompetitivenessTest(asked, states), asked.grid.network.branch_index
    for element, reverse in product(names, [False, True]):
        overloads = [
            each
            for each in (Constraint(element, lost, reverse) for lost in names)
            if asked.grid.enforces(each) and asked.grid.flow_mw(each, flows) > 80
        ]
        plain = {each for each in overloads if test.designation(each).competitive}
        for _first_then_remembered in range(2):
            assert plain <= dict(test.possibly_competitive(element, reverse, flows)).keys()
