"""Energy and services bought together: the worked examples, and what explains each MCPC."""

from dataclasses import replace

import pytest

from pricing import InvalidInput, Service, Status, run_co_optimized_sced
from tests.markets import (
    CO_OPTIMIZED_RULES,
    RULES,
    block,
    co_optimize,
    inputs,
    line,
    load_state,
    network,
    selling,
    state,
    wanted,
)

REGUP, REGDN, RRS, ECRS, NSPIN = Service
A = selling(state("A", 20, rrs_capability_mw=100), block(100, RRS=2))
B = state("B", 50)
RRS_30 = wanted("RRS", (30, 1000))
SCARCE_RRS = wanted("RRS", (10, 7051), (15, 300), (5, 100))


def test_an_mcpc_pays_for_the_energy_given_up():
    result = co_optimize([A, B], 120, RRS_30)
    assert result.base_points_mw == pytest.approx({"A": 70, "B": 50})
    assert result.awards_mw == {"A": pytest.approx({RRS: 30})}
    assert result.system_lambda == pytest.approx(50)
    assert result.mcpcs == pytest.approx({REGUP: 0, REGDN: 0, RRS: 32, ECRS: 0, NSPIN: 0})

    margin = result.margins[RRS]
    assert (margin.set_by_curve, margin.resource, margin.block) == (False, "A", 0)
    assert (margin.offer_price, margin.energy_given_up, margin.services_given_up) == pytest.approx(
        (2, 30, 0)
    )
    assert (margin.lmp, margin.energy_offer_price, margin.curve_price) == pytest.approx(
        (50, 20, 1000)
    )


def test_system_lambda_pays_for_moving_a_service_to_a_dearer_resource():
    first = selling(state("FIRST", 30, rrs_capability_mw=100), block(100, RRS=10))
    second = selling(state("SECOND", 50, rrs_capability_mw=100), block(100, RRS=20))
    result = co_optimize([first, second], 90, RRS_30)
    assert result.base_points_mw == pytest.approx({"FIRST": 90, "SECOND": 0})
    assert result.awards_mw == {
        "FIRST": pytest.approx({RRS: 10}),
        "SECOND": pytest.approx({RRS: 20}),
    }
    assert (result.system_lambda, result.mcpcs[RRS]) == pytest.approx((40, 20))


def test_a_shortage_of_a_service_is_priced_on_its_curve_and_reaches_energy():
    result = co_optimize([A], 80, SCARCE_RRS)
    assert (result.awarded_mw[RRS], result.mcpcs[RRS], result.system_lambda) == pytest.approx(
        (20, 300, 318)
    )
    margin = result.margins[RRS]
    assert (margin.set_by_curve, margin.curve_price, margin.resource) == (True, 300, None)


@pytest.mark.parametrize(
    ("load_mw", "awarded_mw", "short_mw", "uncapped_lambda"),
    [(95, 5, 0, 7069), (105, 0, 5, 11_052.01)],
)
def test_prices_are_capped_at_voll_after_the_solve(load_mw, awarded_mw, short_mw, uncapped_lambda):
    result = co_optimize([A], load_mw, SCARCE_RRS)
    assert (result.awarded_mw[RRS], result.shortage_mw) == pytest.approx((awarded_mw, short_mw))
    assert result.congestion.system_lambda == pytest.approx(uncapped_lambda)
    assert result.uncapped_mcpcs[RRS] == pytest.approx(7051)
    assert (result.system_lambda, result.mcpcs[RRS]) == (5000, 5000)


def test_the_shortage_penalty_and_the_cap_follow_a_lower_voll():
    result = co_optimize([B], 105, rules=replace(CO_OPTIMIZED_RULES, voll=2000.0))
    assert (result.congestion.system_lambda, result.system_lambda) == pytest.approx((8052.01, 2000))


def test_energy_and_reg_up_share_the_ramp():
    slow = selling(state("SLOW", 20, output_mw=50, ramp_up_mw_per_minute=2), block(100, REGUP=1))
    result = co_optimize([slow, state("OTHER", 55)], 100, wanted("REGUP", (7, 9052)))
    assert result.base_points_mw == pytest.approx({"SLOW": 55, "OTHER": 45})
    assert result.awards_mw == {"SLOW": pytest.approx({REGUP: 7})}
    assert (result.system_lambda, result.mcpcs[REGUP]) == pytest.approx((55, 26))
    margin = result.margins[REGUP]
    assert (margin.energy_mw_per_mw, margin.energy_given_up) == pytest.approx((5 / 7, 25))


@pytest.mark.parametrize(
    ("readings", "base_point_mw", "mcpc"),
    [
        ({"output_mw": 50, "ramp_down_mw_per_minute": 2}, 45, 1 + 35 * 5 / 7),  # LDL is 40
        ({"lsl_mw": 40}, 47, 1 + 35),
    ],
)
def test_reg_down_keeps_a_dear_unit_above_its_floor(readings, base_point_mw, mcpc):
    dear = selling(state("DEAR", 55, **readings), block(100, REGDN=1))
    result = co_optimize([dear, state("CHEAP", 20)], 100, wanted("REGDN", (7, 5000)))
    assert (result.base_points_mw["DEAR"], result.mcpcs[REGDN]) == pytest.approx(
        (base_point_mw, mcpc)
    )
    assert result.margins[REGDN].energy_given_up == pytest.approx(mcpc - 1)


def test_each_mw_of_a_linked_block_goes_to_one_service():
    linked = selling(state("LINKED", 90), block(15, REGUP=3, ECRS=1))
    other = selling(state("OTHER", 90), block(50, ECRS=8))
    curves = wanted("REGUP", (10, 900)), wanted("ECRS", (10, 900))
    result = co_optimize([linked, other, B], 50, *curves)
    assert result.providers[0].block_awards_mw == (pytest.approx({REGUP: 10, ECRS: 5}), {})
    # One more MW of Reg-Up costs its own 3, and moves a MW of ECRS from 1 to 8.
    assert (result.mcpcs[REGUP], result.mcpcs[ECRS]) == pytest.approx((10, 8))
    margin = result.margins[REGUP]
    assert (margin.resource, margin.energy_given_up) == ("LINKED", 0)
    assert margin.services_given_up == pytest.approx(7)


def test_a_resource_that_offers_nothing_is_taken_on_its_proxy_for_no_more_than_the_curve_buys():
    silent = selling(state("SILENT", 90), qualified={"ECRS": 60})
    result = co_optimize([silent, B], 50, wanted("ECRS", (25, 40)))
    assert result.awards_mw == {"SILENT": pytest.approx({ECRS: 25})}
    assert result.mcpcs[ECRS] == pytest.approx(39.99)
    assert (result.margins[ECRS].is_proxy, result.margins[ECRS].set_by_curve) == (True, False)


def test_no_service_stands_in_for_another():
    result = co_optimize([A, B], 50, wanted("NSPIN", (10, 100)))
    assert (result.awards_mw, result.mcpcs[NSPIN]) == ({}, pytest.approx(100))


def test_a_controllable_load_consumes_more_than_it_would_to_hold_a_service():
    load = selling(load_state("CLR", (0, 30), (100, 30), lpc_mw=10), block(100, ECRS=4))
    result = co_optimize([B], 120, wanted("ECRS", (25, 1000)), load_resources=(load,))
    assert result.base_points_mw == pytest.approx({"B": 55, "CLR": 35})
    assert result.mcpcs[ECRS] == pytest.approx(4 + 50 - 30)


def test_a_controllable_load_holds_reg_down_under_its_mpc():
    load = selling(load_state("CLR", (0, 80), (100, 80)), block(100, REGDN=4))
    result = co_optimize([B], 100, wanted("REGDN", (25, 1000)), load_resources=(load,))
    assert (result.base_points_mw["CLR"], result.mcpcs[REGDN]) == pytest.approx((75, 4 + 80 - 50))


def test_step_two_mitigates_energy_and_leaves_service_offers_alone():
    cheap = state("CHEAP", 20, hsl_mw=1000)
    pocket = selling(state("POCKET", 900, bus=2, hsl_mw=300), block(100, ECRS=600))
    result = co_optimize(
        [cheap, pocket], [200, 200], wanted("ECRS", (20, 1000)), net=network(line(1, 2, 100))
    )
    assert [each.reference_lmp for each in result.resources] == pytest.approx([20, 20])
    assert result.congestion.bus_lmps == pytest.approx([20, 70])
    assert result.mcpcs[ECRS] == pytest.approx(600)


def test_a_resource_at_a_dead_bus_is_awarded_nothing():
    offer = block(50, NSPIN=1, off_line=True)
    stranded = [
        selling(state("OFF", bus=3, status=Status.OFF), offer),
        selling(state("ON", 5, bus=3), block(50, NSPIN=1)),
    ]
    chain = network(line(1, 2), line(2, 3))
    result = co_optimize(
        [B, *stranded],
        [20, 20, 0],
        wanted("NSPIN", (10, 100)),
        net=chain,
        open_branches=frozenset({"2-3"}),
    )
    assert (result.awards_mw, result.capability.by_service[NSPIN]) == ({}, 0)


def test_the_run_refuses_the_other_designs_rules_and_two_curves_for_one_service():
    with pytest.raises(InvalidInput, match="the rules name ordc"):
        run_co_optimized_sced(network(), inputs([A], [50]), RULES)
    with pytest.raises(InvalidInput, match="demand curve RRS is used 2 times"):
        replace(inputs([A], [50]), demand_curves=(RRS_30, SCARCE_RRS))
