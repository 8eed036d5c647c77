"""Awards in place of responsibility: Regulation in use, relay trips, and the projection."""

from datetime import timedelta

import pytest

from pricing import LoadStatus, Service, Status, run_co_optimized_sced, run_sced
from pricing.realtime.projection import project
from pricing.realtime.regulation import accrued_mwh, deployed_by_award, regulation
from pricing.realtime.relay_trips import relay_trip
from tests.markets import (
    CO_OPTIMIZED_RULES,
    NOON,
    RULES,
    battery,
    block,
    inputs,
    load_state,
    load_telemetry,
    network,
    selling,
    state,
    wanted,
)

REGUP, REGDN, RRS, ECRS, NSPIN = Service
TIMES = [NOON + timedelta(minutes=minutes) for minutes in (5, 10, 15)]


def test_each_resource_deploys_its_share_of_the_regulation_that_it_was_awarded():
    awards = ("A", REGUP, 40.0), ("A", REGDN, 10.0), ("A", RRS, 99.0), ("B", REGUP, 20.0)
    run = inputs([], [0], standing_awards=awards, reg_up_deployed=0.5, reg_down_deployed=0.2)
    assert deployed_by_award(run) == pytest.approx({"A": 18, "B": 10})
    assert regulation(run, CO_OPTIMIZED_RULES).deployed_mw == pytest.approx(28)
    assert accrued_mwh(run, timedelta(minutes=3)) == pytest.approx(1.4)


def test_a_load_that_falls_to_its_lpc_has_tripped_only_if_it_was_awarded_rrs():
    load = load_state(controllable=False, status=LoadStatus.ONL, consumption_mw=0)
    before = load_telemetry(status=LoadStatus.ONL, consumption_mw=80)
    assert relay_trip(load, before, NOON) is None
    # NOON starts an hour, which frees a load from a responsibility but not from an award.
    assert relay_trip(load, before, NOON, awarded_mw=50).steps == ((NOON, 80), (NOON, 0))


def projected(binding, sent_mw, load_mw, rules_at):
    def solve(ahead, start_from):
        rules = rules_at(ahead.timestamp)
        run = run_co_optimized_sced if rules.is_co_optimized else run_sced
        return run(network(), ahead, rules, start_from=start_from)

    forecast_mw = dict.fromkeys(TIMES, load_mw)
    return list(project(network(), binding, sent_mw, forecast_mw, solve, rules_at=rules_at))


def test_a_battery_runs_down_from_one_projected_interval_to_the_next():
    binding = inputs([battery(mw=60, soc_mwh=12), state("UNIT", 50)], [80])
    intervals = projected(binding, {"ESR": 60, "UNIT": 20}, 80, lambda _: CO_OPTIMIZED_RULES)
    assert [ahead.resources[0].telemetry.soc_mwh for ahead, _ in intervals] == pytest.approx(
        [7, 2, 0]
    )
    assert [result.base_points_mw["ESR"] for _, result in intervals] == pytest.approx([60, 24, 0])


def test_awards_become_responsibility_where_a_projection_crosses_to_the_ordc():
    units = [
        selling(state("A", 20), block(100, ECRS=2)),
        state("B", 50),
        selling(state("OFF", status=Status.OFF), block(40, NSPIN=1, off_line=True)),
    ]
    curves = wanted("ECRS", (30, 1000)), wanted("NSPIN", (40, 1000))
    binding = inputs(units, [120], demand_curves=curves)
    intervals = projected(
        binding, {}, 120, lambda time: CO_OPTIMIZED_RULES if time == TIMES[0] else RULES
    )
    assert [result.base_points_mw["A"] for _, result in intervals] == pytest.approx([70, 70, 70])
    assert [result.reserves.rtoffnshsl for _, result in intervals[1:]] == [100, 100]


def test_responsibility_is_released_where_a_projection_crosses_from_the_ordc():
    units = [state("A", 20, status=Status.ONREG, reg_up_mw=30), state("B", 50)]
    rules = dict.fromkeys(TIMES, CO_OPTIMIZED_RULES) | {TIMES[0]: RULES}
    intervals = projected(inputs(units, [120]), {}, 120, rules.get)
    assert [result.base_points_mw["A"] for _, result in intervals] == pytest.approx([70, 100, 100])
