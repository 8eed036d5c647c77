"""The pricing run, and its adders for energy and for each service."""

from dataclasses import replace

import pytest

from pricing import Category, Deployment, Service, Status
from pricing.realtime.cooptimized.adders import deployment_adder
from tests.markets import (
    CO_OPTIMIZED_RULES,
    NOON,
    battery,
    block,
    co_optimize,
    line,
    network,
    selling,
    state,
    wanted,
)

RRS = Service.RRS
A = selling(state("A", 20, rrs_capability_mw=100), block(100, RRS=2))
B = state("B", 50)
RUC = state("RUC", 250, status=Status.ONRUC, lsl_mw=60, output_mw=60)
RRS_30 = wanted("RRS", (30, 1000))
NO_ADDERS = dict.fromkeys(Service, 0)


def deployed(category, mw):
    return (Deployment(category=category, name="ALL", steps=((NOON, mw),)),)


def test_with_nothing_deployed_there_is_no_pricing_run():
    adders = co_optimize([A, B], 120, RRS_30).adders
    assert (adders.rtrdpa, adders.by_service) == (0, NO_ADDERS)
    assert (adders.pricing_lambda, adders.pricing_mcpcs) == (None, None)


def test_the_adders_give_back_what_a_ruc_unit_took_off_both_prices():
    result = co_optimize([A, B, RUC], 120, RRS_30)
    adders = result.adders
    assert (result.system_lambda, result.mcpcs[RRS]) == pytest.approx((20, 2))
    assert (adders.pricing_lambda, adders.pricing_mcpcs[RRS]) == (50, 32)
    assert (adders.rtrdpa, adders.by_service) == (30, NO_ADDERS | {RRS: 30})
    assert adders.mw[Category.RUC] == 60


def test_an_rmr_unit_loses_its_service_offer_in_the_pricing_run():
    rmr = selling(state("RMR", 250, rrs_capability_mw=100), block(100, RRS=1))
    rmr = replace(rmr, resource=replace(rmr.resource, is_rmr=True))
    result = co_optimize([A, B, rmr], 120, RRS_30)
    assert result.awards_mw == {"RMR": pytest.approx({RRS: 30})}
    assert (result.adders.rtrdpa, result.adders.by_service[RRS]) == (0, 31)


def test_a_ruc_units_penalty_offer_is_not_mitigated():
    cheap = state("CHEAP", 20, hsl_mw=1000)
    pocket = state("RUC", 250, bus=2, status=Status.ONRUC, hsl_mw=300)
    result = co_optimize([cheap, pocket], [200, 200], net=network(line(1, 2, 100)))
    assert result.system_lambda == pytest.approx((20 + 70) / 2)
    # Without it the line is overloaded, at its Shadow Price cap, and half the load is behind it.
    assert result.adders.pricing_lambda == 20 + 5251 / 2


def test_a_ruc_unit_that_the_load_needs_takes_the_price_to_voll():
    result = co_optimize([B, RUC], 150)
    assert (result.adders.pricing_lambda, result.adders.rtrdpa) == (5000, 5000 - 50)


def test_deployed_demand_is_added_back_and_units_ramp_for_an_hour():
    slow = state("SLOW", 30, output_mw=0, ramp_up_mw_per_minute=1)
    units = [state("BASE", 20), slow, state("PEAK", 90)]
    assert co_optimize(units, 90, deployments=deployed(Category.ERS, 60)).adders.rtrdpa == 10
    assert co_optimize(units, 90, deployments=deployed(Category.ERS, 80)).adders.rtrdpa == 70


@pytest.mark.parametrize(("sells_at", "pricing_lambda"), [(10, 90), (30, 30)])
def test_an_esr_keeps_a_limit_that_its_base_point_sits_on(sells_at, pricing_lambda):
    # Its HDL is 5 MW, or 60 in an hour. At 10 it is dispatched to that HDL, and at 30 it is idle.
    esr = battery(sells_at=sells_at, ramp_up_mw_per_minute=1)
    units = [state("BASE", 20), esr, state("PEAK", 90)]
    result = co_optimize(units, 90, deployments=deployed(Category.ERS, 40))
    assert result.adders.pricing_lambda == pricing_lambda


def test_firm_load_shed_takes_every_price_to_voll():
    adders = co_optimize([A, B], 120, RRS_30, deployments=deployed(Category.LOAD_SHED, 1)).adders
    assert adders.rtrdpa == 5000 - 50
    assert adders.by_service == dict.fromkeys(Service, 5000) | {RRS: 5000 - 32}


@pytest.mark.parametrize(
    ("price", "pricing_price", "shedding_load", "adder"),
    [
        (20.0049, 50, False, 30.00),
        (50, 20, False, 0),
        (50, None, False, 0),
        (4000, 11_052.01, False, 1000),
        (7069, 11_052.01, False, 0),
        (7069, None, True, 0),
        (-250, None, True, 5250),
        (34.895, 5000, False, 4965.10),  # the LMP is 34.90, and half a cent more would pass VOLL
    ],
)
def test_a_price_and_its_adder_never_pass_voll(price, pricing_price, shedding_load, adder):
    rules = CO_OPTIMIZED_RULES
    assert deployment_adder(price, pricing_price, rules, shedding_load=shedding_load) == adder
