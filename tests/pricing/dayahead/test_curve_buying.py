import random
from dataclasses import replace

import cvxpy as cp
import pytest

from pricing.dayahead import auction
from pricing.dayahead.dam import clear_dam
from pricing.dayahead.offers import ServiceTrade, ThreePartOffer
from pricing.offers.demand_curves import DemandCurve
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.services import UP_SERVICES, Service
from tests.days import awarded, day, grid, lambdas, output, resource, service
from tests.markets import RULES, curve

CO_RULES = replace(RULES, market_design=CO_OPTIMIZED, voll=5000, offer_cap=5000)
A = resource("A", 100, 20, offers=[service(100, RRS=2)])
B = resource("B", 100, 50)
SHORT = [(10, 7051), (15, 300), (5, 100)]


def clear(resources, demand_mw, *, as_only=(), own=None, voll=None, **steps):
    curves = tuple(
        DemandCurve(service=Service(name), steps=tuple(each), plan_mw=0)
        for name, each in steps.items()
    )
    trades = tuple(
        ServiceTrade(id=str(n), service=Service(name), hour=0, mw=mw, price=price)
        for n, (name, mw, price) in enumerate(as_only)
    )
    inputs = day(resources, demand_mw, market_design=CO_OPTIMIZED, service_trades=trades)
    terms = {"demand_curves": curves, "self_arranged_mw": own or {}, "voll": voll}
    hours = tuple(replace(hour, **terms) for hour in inputs.hours)
    return clear_dam(grid(), replace(inputs, hours=hours), CO_RULES)


def mcpc(result, name):
    return round(result.hours[0].mcpcs[Service(name)], 4)


def battery(*points, hours=1, offers=(), **more):
    bare = resource("ESR", 100, lsl=-100, hours=hours, offers=offers, is_storage=True, **more)
    if not points:
        return bare
    offer = ThreePartOffer(startup_cost=0, min_energy_price=0, curve=curve(*points))
    return replace(bare, hours=tuple(replace(each, offer=offer) for each in bare.hours))


def test_an_mcpc_includes_the_energy_given_up():
    result = clear([A, B], [120], RRS=[(30, 1000)])
    assert (output(result, "A"), lambdas(result), mcpc(result, "RRS")) == ([70], [50], 32)
    # 120 MW bid at 1,000 and 30 MW of RRS at 1,000, less 70 × 20 + 50 × 50 + 30 × 2.
    assert (result.surplus, result.gap) == pytest.approx((146_040, 0), abs=1e-3)


def test_an_as_only_offer_undercuts_a_resource():
    result = clear([A, B], [120], as_only=[("RRS", 40, 10)], RRS=[(30, 1000)])
    (hour,) = result.hours
    assert (awarded(hour.service_trade_awards), hour.service_awards) == ({("", "RRS"): 30}, [])
    assert (output(result, "A"), output(result, "B")) == ([100], [20])
    assert (lambdas(result), mcpc(result, "RRS")) == ([50], 10)


def test_a_shortage_is_priced_on_the_curve():
    result = clear([A], [80], RRS=SHORT)
    assert awarded(result.hours[0].service_awards) == {("A", "RRS"): 20}
    assert (lambdas(result), mcpc(result, "RRS")) == ([318], 300)


def test_an_mcpc_is_capped_at_the_hours_voll_and_no_proxy_offer_is_made():
    assert mcpc(clear([B], [80], RRS=SHORT), "RRS") == 5000
    result = clear([B], [80], RRS=SHORT, voll=2000)
    assert (mcpc(result, "RRS"), result.hours[0].service_awards) == (2000, [])


@pytest.mark.parametrize(("own_mw", "bought_mw", "price"), [(0, 5, 5000), (22, 5, 100), (30, 0, 0)])
def test_self_arranged_mw_fill_the_dear_end(own_mw, bought_mw, price):
    result = clear([B], [80], as_only=[("RRS", 5, 1)], own={Service.RRS: own_mw}, RRS=SHORT)
    assert result.choices.bought_mw[0][Service.RRS] == pytest.approx(bought_mw)
    assert mcpc(result, "RRS") == price


@pytest.mark.parametrize(("price", "bought_mw"), [(300, 25), (300.01, 10)])
def test_an_offer_clears_while_it_costs_no_more_than_the_curve(price, bought_mw):
    result = clear([B], [80], as_only=[("ECRS", 40, price)], ECRS=SHORT)
    assert awarded(result.hours[0].service_trade_awards) == {("", "ECRS"): bought_mw}
    assert mcpc(result, "ECRS") == price


def test_a_linked_offer_goes_where_it_is_worth_most_and_no_service_has_priority():
    unit = resource("C", 10, offers=[service(10, REGUP=1, NSPIN=1)])
    result = clear([B, unit], [80], REGUP=[(10, 20)], NSPIN=[(6, 90)])
    assert awarded(result.hours[0].service_awards) == {("C", "NSPIN"): 6, ("C", "REGUP"): 4}
    assert (mcpc(result, "REGUP"), mcpc(result, "NSPIN")) == (20, 20)


def test_a_block_that_fills_a_curve_sets_its_price():
    unit = resource("C", 30, offers=[service(30, RRS=8, block=True)])
    assert mcpc(clear([B, unit], [80], RRS=SHORT), "RRS") == 8


@pytest.mark.parametrize(("startup_cost", "committed"), [(2900, [0]), (3000, [None])])
def test_a_unit_starts_for_a_service_only_if_the_curve_is_worth_it(startup_cost, committed):
    unit = resource("C", 30, 60, start=startup_cost, offers=[service(30, ECRS=2)])
    assert output(clear([B, unit], [80], ECRS=[(30, 100)]), "C") == committed


@pytest.mark.parametrize(("startup_cost", "committed"), [(1, [0]), (2000, [None])])
def test_a_large_dam_keeps_its_rounded_commitment_only_within_the_gap(
    startup_cost, committed, monkeypatch
):
    """The relaxation starts half of C, which rounds up. Its 15 MW are worth $1,470 over cost."""
    monkeypatch.setattr(auction, "_SMALL_MODEL_SUPPLIES", 0)
    unit = resource("C", 30, 60, start=startup_cost, offers=[service(30, ECRS=2)])
    result = clear([B, unit], [80], ECRS=[(15, 100)])
    assert output(result, "C") == committed
    assert result.gap <= CO_RULES.dam_gap


def test_storage_buys_and_sells_with_no_commitment_and_no_state_of_charge():
    esr = battery((-60, 25), (0, 25), (0, 40), (100, 40), hours=3, run=5, down=5)
    units = [resource("A", 100, 20, hours=3), resource("B", 500, 50, hours=3), esr]
    result = clear(units, [10, 300, 300])
    assert (output(result, "ESR"), lambdas(result)) == ([-60, 100, 100], [20, 50, 50])


@pytest.mark.parametrize(
    ("points", "mw"),
    [([(0, 60), (100, 60)], 0), ([(-80, 5), (-20, 5)], 0), ([(-300, 90), (-20, 90)], -100)],
)
def test_storage_trades_only_what_its_curve_names_within_its_limits(points, mw):
    assert output(clear([resource("B", 500, 50), battery(*points)], [80]), "ESR") == [mw]


def test_storage_offers_what_it_can_stop_charging_and_idles_without_a_curve():
    terms = {"ECRS": [(500, 100)], "REGDN": [(500, 100)]}
    offers = [service(500, ECRS=0), service(500, REGDN=0)]
    idle = clear([B, battery(offers=offers)], [10], **terms).hours[0]
    assert awarded(idle.service_awards) == {("ESR", "ECRS"): 100, ("ESR", "REGDN"): 100}
    charging = clear([B, battery((-70, 60), (0, 60), offers=offers)], [10], **terms).hours[0]
    assert awarded(charging.service_awards) == {("ESR", "ECRS"): 170, ("ESR", "REGDN"): 30}


@pytest.mark.parametrize("seed", range(6))
def test_random_hours_clear_as_a_plain_linear_program_does(seed):
    chance = random.Random(seed)
    names = [each.value for each in UP_SERVICES]
    prices = [{name: chance.uniform(0, 30) for name in names} for _ in range(4)]
    energy = [chance.uniform(10, 90) for _ in prices]
    units = [
        resource(f"U{n}", 100, energy[n], offers=[service(40, **own)])
        for n, own in enumerate(prices)
    ]
    steps = {name: [(chance.uniform(5, 30), top) for top in (900, 80, 9)] for name in names}
    load_mw = chance.uniform(150, 380)
    result = clear(units, [load_mw], **steps)

    mw = cp.Variable(4, nonneg=True)
    awards = cp.Variable((4, 4), nonneg=True)
    bought = cp.Variable((4, 3), nonneg=True)
    held = cp.sum(awards, axis=1)
    free_mw = cp.Parameter(4, value=[0] * 4)
    rows = [cp.sum(bought, axis=1) <= cp.sum(awards, axis=0) + free_mw, cp.sum(mw) == load_mw]
    rows += [held <= 40, mw + held <= 100]
    rows += [bought[s, k] <= steps[name][k][0] for s, name in enumerate(names) for k in range(3)]
    offered = sum(awards[n, s] * prices[n][name] for n in range(4) for s, name in enumerate(names))
    cost = mw @ energy + offered - cp.sum(bought @ [900, 80, 9])
    problem = cp.Problem(cp.Minimize(cost), rows)
    least = problem.solve(cp.HIGHS)
    assert result.surplus == pytest.approx(1000 * load_mw - least, abs=0.01)
    for name in names:  # the lowest valid price is what a little for free would save
        free_mw.value = [0.01 * (each == name) for each in names]
        saving = least - problem.solve(cp.HIGHS)
        assert mcpc(result, name) == pytest.approx(saving / 0.01, abs=1e-3)
