"""BASE offers 0 to 1,000 MW from $20 to $60, so lambda is 20 + 0.04 × its output."""

from dataclasses import replace
from datetime import timedelta

import pytest

from pricing import Category, Deployment, EnergyOffer, LoadReserves, LoadStatus, Status, run_sced
from pricing.realtime.ordc.deployment_adder import deployment_adder
from tests.markets import (
    NOON,
    RULES,
    curve,
    inputs,
    line,
    load_state,
    load_telemetry,
    network,
    state,
)

AMPLE = LoadReserves(rrs_mw=30_000)


def base(**readings):
    return state(
        "BASE", offer=EnergyOffer(curve=curve((0, 20), (1000, 60))), hsl_mw=1000, **readings
    )


def ruc(**changes):
    usual = {"price": 1500, "status": Status.ONRUC, "lsl_mw": 200, "hsl_mw": 300, "output_mw": 200}
    return state("RUC", **usual | changes)


def deployed(category, *steps, name="X", **more):
    """Each step is (minutes ago, MW)."""
    timed = tuple((NOON - timedelta(minutes=ago), float(mw)) for ago, mw in steps)
    return Deployment(category=Category(category), name=name, steps=timed, **more)


def price(states, load_mw, *deployments, net=None, **more):
    more.setdefault("load_reserves", AMPLE)
    loads = load_mw if isinstance(load_mw, list) else [load_mw]
    return run_sced(net or network(), inputs(states, loads, deployments=deployments, **more), RULES)


def test_the_rulings_example():
    result = price([base(), ruc()], 700)
    assert result.congestion.system_lambda == pytest.approx(40)
    assert result.deployment.rtordpa == pytest.approx(8)
    assert result.deployment.mw[Category.RUC] == 200
    assert result.base_points_mw == pytest.approx({"BASE": 500, "RUC": 200})
    with_ers = price([base(), ruc()], 700, deployed("ers", (0, 100)))
    assert with_ers.deployment.rtordpa == pytest.approx(12)


def test_with_nothing_deployed_there_is_no_pricing_run():
    over, to_come = deployed("blt", (60, 50), (30, 0)), deployed("load_shed", (-5, 50))
    result = price(
        [base(), ruc(status=Status.ONOPTOUT)],
        700,
        over,
        to_come,
        deployed("ruc", (5, 1), name="RUC"),
    )
    assert (result.deployment.rtordpa, result.deployment.pricing_lambda) == (0, None)


@pytest.mark.parametrize(
    "category", ["dc_tie_import", "dc_tie_export_curtailment", "blt", "load_shed"]
)
def test_instructed_mw_are_added_in_full_for_as_long_as_they_last(category):
    result = price([base()], 500, deployed(category, (1, 100), (0, 250), (-1, 0)))
    assert (result.deployment.mw[category], result.deployment.rtordpa) == (250, pytest.approx(10))


def test_rmr_and_secured_capacity_are_relaxed_while_on_line():
    unit = ruc(status=Status.ON)
    rmr = replace(unit, resource=replace(unit.resource, is_rmr=True))
    for result in (
        price([base(), rmr], 700),
        price([base(), unit], 700, deployed("rmr", (5, 1), name="RUC")),
    ):
        assert (result.deployment.mw[Category.RMR], result.deployment.rtordpa) == (
            200,
            pytest.approx(8),
        )
    off = replace(rmr, telemetry=replace(rmr.telemetry, status=Status.OFF))
    assert price([base(), off], 700).deployment.pricing_lambda is None


@pytest.mark.parametrize(
    "offer", [EnergyOffer(), EnergyOffer(curve=curve((250, 1500), (300, 1500)))]
)
def test_proxy_points_do_not_hold_a_ruc_unit_at_its_lsl(offer):
    assert price([base(), ruc(price=None, offer=offer)], 700).deployment.pricing_lambda == 48


@pytest.mark.parametrize(
    ("readings", "pricing_lambda"),
    [
        ({}, 46),  # CHEAP reaches 100 + 60 × 1 MW, and BASE makes the other 650
        ({"status": Status.ONHOLD}, 46),
        ({"rrs_mw": 180}, 47.6),  # its HASL of 120 MW still holds
        ({"status": Status.ONTEST}, 48.4),
        ({"status": Status.STARTUP}, 48.2),
        ({"status": Status.SHUTDOWN}, 48.6),
        ({"lsl_mw": 106}, 48.2),  # under 95% of LSL: five minutes of ramp
        ({"lsl_mw": 105}, 46),
    ],
)
def test_others_get_an_hour_of_ramp_unless_excluded(readings, pricing_lambda):
    ramps = {"ramp_up_mw_per_minute": 1, "ramp_down_mw_per_minute": 1}
    cheap = state("CHEAP", 5, hsl_mw=300, output_mw=100, **ramps, **readings)
    result = price([base(), cheap], 800, deployed("blt", (0, 10)))
    assert result.deployment.pricing_lambda == pytest.approx(pricing_lambda)


@pytest.mark.parametrize(("lsl_mw", "dear_mw"), [(0, 200 - 60), (170, 170)])
def test_others_come_down_for_an_hour_but_not_below_lasl(lsl_mw, dear_mw):
    dear = state("DEAR", 90, hsl_mw=300, lsl_mw=lsl_mw, output_mw=200, ramp_down_mw_per_minute=1)
    result = price([base(), dear], 700, deployed("blt", (0, 10)))
    assert result.deployment.pricing_lambda == pytest.approx(20 + 0.04 * (710 - dear_mw))


def test_a_lower_pricing_lambda_gives_no_adder():
    cheap = state("CHEAP", 5, hsl_mw=300, output_mw=100, ramp_up_mw_per_minute=1)
    assert price([base(), cheap], 800, deployed("blt", (0, 10))).deployment.rtordpa == 0


def test_a_controllable_load_gives_way_at_its_up_ramp_for_an_hour():
    clr = load_state("CLR", (0, 1), (100, 1), ramp_up_mw_per_minute=1, ramp_down_mw_per_minute=9)
    result = price([base()], 500, deployed("blt", (0, 100)), load_resources=(clr,))
    assert result.congestion.system_lambda == pytest.approx(20 + 0.04 * 495)
    assert result.deployment.pricing_lambda == pytest.approx(20 + 0.04 * (600 - 60))


def test_a_controllable_load_takes_more_at_its_down_ramp_for_an_hour():
    ramps = {"ramp_up_mw_per_minute": 9, "ramp_down_mw_per_minute": 1}
    clr = load_state("CLR", (0, 900), (300, 900), mpc_mw=300, **ramps)
    result = price([base()], 500, deployed("blt", (0, 100)), load_resources=(clr,))
    assert result.deployment.pricing_lambda == pytest.approx(20 + 0.04 * (600 + 60))


def test_deployed_load_resources_are_curtailed_again_from_300_to_700():
    load = load_state(
        "LR", controllable=False, status=LoadStatus.ONRL, consumption_mw=0, mpc_mw=200
    )
    order = deployed("load_resources", (10, 200), baselines_mw=(("LR", 200),))
    result = price([base()], 850, order, load_resources=(load,))
    # Of the 50 MW that are short, the penalty curve takes 10 at up to $300, and the bid 40.
    assert result.deployment.pricing_lambda == pytest.approx(300 + 400 * 40 / 200)


def test_the_pricing_run_is_mitigated_and_observes_constraints():
    units = [state("WEST", 20, hsl_mw=1000), state("EAST", 900, bus=2, hsl_mw=1000, cap=70)]
    result = price(units, [100, 100], deployed("blt", (0, 40)), net=network(line(1, 2, 50)))
    assert result.deployment.pricing_lambda == pytest.approx((20 + 70) / 2)


def test_the_pricing_run_mitigates_from_its_own_reference_lmps():
    # Ignoring the line, WEST serves all 200 MW at $80, or 300 MW at $110. Its cap of 70 is lower.
    west = state("WEST", offer=EnergyOffer(curve=curve((0, 20), (1000, 320))), hsl_mw=1000)
    units = [west, state("EAST", 900, bus=2, hsl_mw=1000, cap=70)]
    result = price(units, [100, 100], deployed("blt", (0, 100)), net=network(line(1, 2, 50)))
    assert result.congestion.system_lambda == pytest.approx((65 + 80.70) / 2)  # WEST at 150 MW
    assert result.deployment.pricing_lambda == pytest.approx((80 + 110.70) / 2)  # and at 200


def test_the_adder_stops_at_voll():
    terms = {"pricing_lambda": 5001, "system_lambda": 100, "rules": RULES}
    assert deployment_adder(rtorpa=900, **terms) == 4000
    assert deployment_adder(rtorpa=4950, **terms) == 0
    result = price(
        [base()], 900, deployed("load_shed", (0, 900)), load_reserves=LoadReserves(rrs_mw=5000)
    )
    assert 0 < result.adders.rtorpa < 4000
    assert 56 + result.adders.rtorpa + result.deployment.rtordpa == pytest.approx(5000, abs=1e-4)


@pytest.mark.parametrize(
    ("steps", "mw"),
    [
        ([(700, 1000), (150, 0)], 750),
        ([(700, 1000), (600, 0)], 0),
        ([(700, 1000), (300, 600), (60, 0)], 400 * 0.5 + 600 * 0.9),
        ([(700, 1000), (300, 0), (0, 1000)], 1000),  # the 500 MW still off are not counted twice
        ([(700, 1000), (300, 0), (0, 200)], 500),
    ],
)
def test_ers_restores_over_ten_hours(steps, mw):
    assert deployed("ers", *steps).added_mw(NOON, {}, RULES) == pytest.approx(mw)


def test_each_ers_group_restores_from_its_own_recall():
    groups = (deployed("ers", (700, 100), (ago, 0), name=str(ago)) for ago in (60, 300))
    assert price([base()], 500, *groups).deployment.mw[Category.ERS] == pytest.approx(90 + 50)


@pytest.mark.parametrize(
    ("steps", "consumption_mw", "mw"),
    [
        ([(0, 80)], 100, 0),
        ([(5, 80)], 100, 40),
        ([(30, 80)], 20, 80),
        ([(30, 500)], 10, 90),  # it had only 90 MW above its LPC
        ([(30, 40), (5, 80)], 40, 60),
        ([(30, 80), (5, 0)], 70, 30),
        ([(30, 80), (5, 0)], 0, 80),  # telemetry cannot claim more than was deployed
        ([(30, 80), (5, 0)], 120, 0),
        ([(300, 80), (181, 0)], 70, 0),
    ],
)
def test_load_resources_ramp_over_ten_minutes_and_restore_by_telemetry(steps, consumption_mw, mw):
    order = deployed("load_resources", *steps, baselines_mw=(("LR", 100),))
    loads = {"LR": load_telemetry(consumption_mw=consumption_mw, lpc_mw=10)}
    assert order.added_mw(NOON, loads, RULES) == pytest.approx(mw)
