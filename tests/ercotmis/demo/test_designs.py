"""Choosing the demo's design, and what follows from an operator's switch."""

from datetime import date
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from ercotmis.demo.designs import ordinary_on, register_batteries
from ercotmis.demo.scenarios import CO_OPTIMIZING, Conditions
from ercotmis.demo.setup import ensure_demo
from ercotmis.demo.simulation import plan_simulation
from ercotmis.demo.visitors import of_those_taking_part, storage_at
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.registering import register_resources
from ercotmis.markets.inputs.registrations import generators_at
from ercotmis.markets.inputs.snapshot import Snapshot
from pricing import Status
from pricing.rules.market_time import day_start, parse_moment
from tests.co_optimizing import set_rule

pytestmark = pytest.mark.django_db

NOON = parse_moment("2026-07-15T12:00")


def storage_on(day):
    return [name for name, each in generators_at(day_start(day)).items() if each.kind == "storage"]


def test_a_new_demo_takes_the_design_and_an_existing_one_refuses_another():
    call_command("prepare_demo", "--design=co-optimized", stdout=StringIO())
    assert ordinary_on(date(2016, 1, 1)) == ordinary_on(date(2030, 1, 1)) == CO_OPTIMIZING
    assert storage_on(date(2016, 1, 1))

    call_command("prepare_demo", stdout=StringIO())
    call_command("prepare_demo", "--design=co-optimized", stdout=StringIO())
    span = ("--from=2026-07-15T12:00", "--to=2026-07-15T12:00")
    with pytest.raises(CommandError, match=r"co-optimized design on 2026-07-15.*set market_design"):
        call_command("simulate", *span, "--design=ordc")
    assert ordinary_on(date(2026, 7, 15)) == CO_OPTIMIZING


def test_serve_takes_a_design_only_for_the_demo():
    with pytest.raises(CommandError, match="--design goes with --demo"):
        call_command("serve", "--design=co-optimized")


def test_batteries_join_on_the_day_of_a_switch_or_of_their_scenario_and_then_stay():
    ensure_demo(NOON)
    set_rule("market_design", "co-optimized", date(2026, 7, 18))
    set_rule("market_design", "ordc", date(2026, 7, 19))
    register_batteries()
    days = [date(2026, 7, day) for day in (17, 18, 19)]
    back_again = Conditions(has_batteries=True)
    assert [ordinary_on(day) for day in days] == [Conditions(), CO_OPTIMIZING, back_again]
    assert [bool(storage_on(day)) for day in days] == [False, True, True]

    plan_simulation(NOON, NOON, "batteries")
    assert ordinary_on(date(2026, 7, 15)) == back_again
    assert [bool(storage_on(date(2026, 7, day))) for day in (14, 15)] == [False, True]


def test_a_visitors_battery_is_run_within_its_energy_and_any_other_resource_is_out():
    ensure_demo(NOON)
    host = Registration.objects.first()

    def beside_host(name, kind, **facts):
        place = {"qse": host.qse, "resource_node": host.resource_node, "meter": name}
        return Registration(name=name, kind=kind, mitigated_offer_cap=[[0, 99]], **place, **facts)

    sized = beside_host("SIZED", "storage", capacity_mw=50, storage_mwh=200)
    unsized = beside_host("UNSIZED", "storage", capacity_mw=30)
    register_resources([sized, unsized, beside_host("GAS", "gas_turbine")], NOON)

    sizes = {each.name: each.energy_mwh for each in storage_at(NOON, Conditions())}
    assert sizes == {"SIZED": 200, "UNSIZED": 60}
    assert storage_at(day_start(date(2026, 7, 15)), Conditions()) == []
    nothing = Snapshot(resources={}, load_mw={}, prc_mw=0.0)
    assert of_those_taking_part(nothing, NOON).resources["GAS"].status is Status.OUT
