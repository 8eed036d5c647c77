"""The lists of `reach`, held against the rules that real solves read."""

import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import pytest

from ercotmis.markets.realtime.designs import design_of
from ercotmis.rules.rulebook.in_force import TYPES
from ercotmis.studies.changes import reach
from ercotmis.studies.changes.reach import RuleReach, reach_of, reach_of_rule
from pricing import Category, Deployment, LoadReserves, Rules, Service, Status
from pricing.offers.curve_cutting import demand_curves
from pricing.realtime.posted_lmps import posted_lmps
from tests import markets
from tests.markets import CO_OPTIMIZED_RULES, RULES, battery, block, load_state, selling, state
from tests.sites import minutes

# The functions that a study calls again by themselves, with no solve.
_OF_ADDERS = {"reserve_adders", "_loss_of_load_chance", "rtorpa_floor", "deployment_adder"}
_OF_RESERVES = {"reserves_after", "_counts_online"}
# These shape a run's inputs before it is solved.
_READ_FOR_INPUTS = {
    "ordc": {"round_trip_efficiency"},
    "co-optimized": {"most_service_offer_blocks"},
}


def busy_run(rules):
    """A congested run with every kind of Resource, of proxy and of deployment."""
    units = [
        selling(state("CHEAP", 20, hsl_mw=900.0, rrs_mw=10.0), block(50, RRS=2, REGUP=3)),
        state("DEAR", 90, bus=2, hsl_mw=900.0),
        state("SCHEDULED", output_mw=10.0),
        state("WIND", kind="wind"),
        state("SOLAR", 0, kind="solar"),
        selling(state("COMMITTED", status=Status.ONRUC, bus=2), qualified={"RRS": 9}),
        selling(battery(), block(10, ECRS=1)),
    ]
    mill = load_state("MILL", controllable=False, consumption_mw=50.0)
    recalled = ((minutes(-30), 50.0), (minutes(-10), 20.0))
    deployments = (
        Deployment(category=Category.RUC, name="COMMITTED", steps=((minutes(-30), 1.0),)),
        Deployment(category=Category.ERS, name="GROUP", steps=recalled),
        Deployment(
            category=Category.LOAD_RESOURCES, name="", steps=recalled, baselines_mw=(("MILL", 100),)
        ),
    )
    loads = (load_state("MINE", (0, 500), (100, 400)), selling(mill, block(10, RRS=1)))
    plan_mw = dict.fromkeys(Service, 10.0)
    curves = demand_curves(plan_mw, rules) if rules.is_co_optimized else ()
    inputs = markets.inputs(
        units, (200, 700), load_resources=loads, deployments=deployments, demand_curves=curves
    )
    inputs = replace(inputs, load_reserves=LoadReserves(rrs_mw=5000))
    lines = (markets.line(1, 2, 100, name=name) for name in "AB")
    network = markets.network(*lines)
    posted_lmps(inputs, design_of(rules).solve(network, inputs, rules))


def readers_of_rules(rules, monkeypatch):
    """By rule, the functions of `pricing` that read it. Copying the rules reads nothing."""
    readers = defaultdict(set)

    def spy(self, name):
        code = sys._getframe(1).f_code
        if name in TYPES and "pricing" in Path(code.co_filename).parts:
            readers[name].add(code.co_name)
        return object.__getattribute__(self, name)

    with monkeypatch.context() as patched:
        patched.setattr(Rules, "__getattribute__", spy)
        busy_run(rules)
    return {name: own - {"__post_init__"} for name, own in readers.items()}


def reach_needed(readers, rules):
    if not readers:
        return RuleReach.NONE
    if rules.is_co_optimized or readers - _OF_ADDERS - _OF_RESERVES:
        return RuleReach.DISPATCH
    return RuleReach.RESERVES if readers & _OF_RESERVES else RuleReach.ADDERS


@pytest.mark.parametrize("rules", [RULES, CO_OPTIMIZED_RULES], ids=["ordc", "co-optimized"])
def test_each_rule_reaches_exactly_as_far_as_a_solve_reads_it(rules, monkeypatch):
    design = rules.market_design
    readers = readers_of_rules(rules, monkeypatch)
    needed = {name: reach_needed(readers.get(name), rules) for name in TYPES}
    needed |= dict.fromkeys(_READ_FOR_INPUTS[design], RuleReach.DISPATCH)
    assert {name: reach_of_rule(name, design) for name in TYPES} == needed


def test_the_lists_name_only_real_rules():
    of_the_dam = set().union(*reach.READ_ONLY_BY_THE_DAM.values())
    assert reach.READ_BY_NO_STUDY | of_the_dam <= set(TYPES)


def test_a_change_of_several_rules_reaches_as_far_as_the_furthest():
    for values, expected in (
        ({}, RuleReach.NONE),
        ({"hold_minutes": 5, "storage_hours": (1, 1, 1, 1)}, RuleReach.NONE),
        ({"hold_minutes": 5, "voll": 9000}, RuleReach.ADDERS),
        ({"voll": 9000, "eea1_prc_mw": 1}, RuleReach.RESERVES),
        ({"market_design": "co-optimized"}, RuleReach.DISPATCH),
    ):
        assert reach_of(RULES, replace(RULES, **values)) is expected
