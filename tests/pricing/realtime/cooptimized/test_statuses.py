"""What each status may be awarded, and how much."""

from dataclasses import replace
from datetime import timedelta
from math import inf

import pytest

from pricing import Category, Deployment, LoadStatus, Service, Status
from tests.markets import NOON, battery, block, co_optimize, load_state, selling, state, wanted

REGUP, REGDN, RRS, ECRS, NSPIN = Service
ALL = "REGUP REGDN RRS ECRS NSPIN"
EVERYTHING = block(100, **dict.fromkeys(Service, 1))
FIVE_MW_OF_EACH = [wanted(service, (5, 1000)) for service in Service]
OTHER = state("OTHER", 50, hsl_mw=1000)


def relay_load(name="LOAD", *blocks, qualified=None, **readings):
    load = load_state(name, controllable=False, **{"status": LoadStatus.ONL} | readings)
    return selling(load, *blocks, qualified=qualified)


def held(result, name):
    return " ".join(result.awards_mw.get(name, ()))


@pytest.mark.parametrize(
    ("statuses", "base_point_mw", "services"),
    [
        ("ON ONOS ONRUC ONOPTOUT ONEMR ONREG ONOSREG ONDSR ONDSRREG", 25, ALL),
        ("OFFQS", 0, "ECRS NSPIN"),
        ("OFF OFFNS", None, "NSPIN"),
        ("ONSC ONRR", 40, "RRS ECRS"),
        ("ONTEST ONHOLD", 40, ""),
        ("STARTUP", 90, ""),
        ("SHUTDOWN", 0, ""),
        ("OUT EMR EMRSWGR", None, ""),
    ],
)
def test_a_generators_status_decides_its_energy_and_its_services(statuses, base_point_mw, services):
    readings = {"output_mw": 40, "lsl_mw": 20, "ramp_up_mw_per_minute": 10}
    units = [
        selling(
            state(status, 60, status=Status(status), **readings),
            EVERYTHING,
            block(100, NSPIN=1, off_line=True),
            qualified=dict.fromkeys(Service, 5),
        )
        for status in statuses.split()
    ]
    curves = [wanted(service, (100, 1000)) for service in Service]
    result = co_optimize([*units, OTHER], 500, *curves)
    for status in statuses.split():
        assert result.base_points_mw.get(status) == pytest.approx(base_point_mw)
        assert held(result, status) == services


@pytest.mark.parametrize(
    ("status", "base_point_mw", "services"),
    [
        (Status.ON, 80, ALL),
        (Status.ONOS, 80, ALL),
        (Status.ONEMR, 80, ALL),
        (Status.ONTEST, -30, ""),
        (Status.ONHOLD, 0, ""),
        (Status.OUT, None, ""),
        (Status.OFF, None, ""),
    ],
)
def test_an_esrs_status_decides_its_energy_and_its_services(status, base_point_mw, services):
    offers = EVERYTHING, block(100, NSPIN=1, off_line=True)
    esr = selling(battery(status=status, output_mw=-30), *offers)
    result = co_optimize([esr, OTHER], 500, *FIVE_MW_OF_EACH)
    assert (result.base_points_mw.get("ESR"), held(result, "ESR")) == (
        pytest.approx(base_point_mw),
        services,
    )


@pytest.mark.parametrize(
    ("controllable", "status", "base_point_mw", "services"),
    [
        (True, LoadStatus.ONL, 95, ALL),
        (True, LoadStatus.ONRGL, 95, ALL),
        (True, LoadStatus.OUTL, None, ""),
        (False, LoadStatus.ONL, None, "RRS ECRS"),
        (False, LoadStatus.ONRL, None, "RRS ECRS"),
        (False, LoadStatus.OUTL, None, ""),
    ],
)
def test_a_loads_status_decides_its_energy_and_its_services(
    controllable, status, base_point_mw, services
):
    load = selling(load_state("LOAD", controllable=controllable, status=status), EVERYTHING)
    dear_reg_down = wanted("REGDN", (5, 5000))  # above the proxy bid, so it makes room
    curves = [dear_reg_down if each.service is REGDN else each for each in FIVE_MW_OF_EACH]
    result = co_optimize([OTHER], 500, *curves, load_resources=(load,))
    assert result.base_points_mw.get("LOAD") == pytest.approx(base_point_mw)
    assert held(result, "LOAD") == services


def ample(*services):
    return [wanted(service, (5000, 1000)) for service in services]


@pytest.mark.parametrize(
    ("telemetered", "qualified_mw", "expected_mw"),
    [
        ({}, inf, (10, 15, 200, 20, 60)),
        ({}, 12, (10, 12, 12, 12, 12)),
        (
            {
                "reg_up_ramp_mw_per_minute": 1,
                "reg_down_ramp_mw_per_minute": 2,
                "rrs_capability_mw": 33,
                "ecrs_ramp_mw_per_minute": 4,
                "non_spin_ramp_mw_per_minute": 5,
            },
            inf,
            (5, 10, 33, 40, 150),
        ),
    ],
)
def test_awards_stay_within_ramps_capability_and_qualification(
    telemetered, qualified_mw, expected_mw
):
    ramps = {"ramp_up_mw_per_minute": 2, "ramp_down_mw_per_minute": 3}
    unit = state("UNIT", 50, hsl_mw=1000, output_mw=500, **ramps, **telemetered)
    seller = selling(unit, qualified=dict.fromkeys(Service, qualified_mw))
    result = co_optimize([seller], 500, *ample(*Service))
    assert result.awards_mw["UNIT"] == pytest.approx(dict(zip(Service, expected_mw, strict=True)))


def test_responsibility_left_in_telemetry_holds_nothing_back():
    unit = state("UNIT", 20, output_mw=90, ramp_up_mw_per_minute=2, reg_up_mw=7, rrs_mw=30)
    assert co_optimize([unit, OTHER], 500).base_points_mw["UNIT"] == pytest.approx(100)


def test_a_unit_that_cannot_reach_its_lsl_holds_no_reg_down():
    unit = selling(state("UNIT", 20, output_mw=10, lsl_mw=50, ramp_up_mw_per_minute=2), EVERYTHING)
    result = co_optimize([unit, OTHER], 500, *FIVE_MW_OF_EACH)
    assert (result.base_points_mw["UNIT"], held(result, "UNIT")) == (
        pytest.approx(20),
        "RRS ECRS NSPIN",
    )


def test_an_off_line_unit_sells_non_spin_up_to_its_hsl_and_only_on_its_own_offer():
    off = {"status": Status.OFF, "ramp_up_mw_per_minute": 0}
    units = [
        selling(state("OFFERED", **off), block(150, NSPIN=3, off_line=True)),
        selling(state("SILENT", **off), qualified={"NSPIN": inf}),
        selling(state("SLOW", **off), block(50, NSPIN=3)),  # made for when it is On-Line
    ]
    result = co_optimize([*units, OTHER], 500, *ample(NSPIN))
    assert result.awards_mw == {"OFFERED": pytest.approx({NSPIN: 100})}


def test_a_unit_that_starts_for_its_non_spin_keeps_what_it_is_not_yet_making():
    starting = {"status": Status.STARTUP, "output_mw": 20, "ramp_up_mw_per_minute": 2}
    units = [
        selling(state(name, 60, lsl_mw=50, **starting), block(100, NSPIN=3, off_line=True))
        for name in ("DEPLOYED", "UNASKED")
    ]
    quick = replace(units[1].resource, name="QUICK", cold_starts_in_30_minutes=True)
    units.append(replace(units[1], resource=quick))
    standing = (("DEPLOYED", NSPIN, 100.0),)
    result = co_optimize([*units, OTHER], 500, *ample(NSPIN), standing_awards=standing)
    assert result.awards_mw == dict.fromkeys(
        ("DEPLOYED", "QUICK"), pytest.approx({NSPIN: 100 - 30})
    )


def test_a_non_controllable_load_holds_what_it_consumes_over_lpc_and_never_both_sides():
    either = dict.fromkeys((RRS, ECRS, NSPIN), inf)
    loads = (
        relay_load("FAST", block(100, RRS=1, NSPIN=1), consumption_mw=80, lpc_mw=10),
        relay_load("SLOW", block(20, NSPIN=1), qualified=either, consumption_mw=30),
    )
    result = co_optimize([OTHER], 500, *ample(RRS, ECRS, NSPIN), load_resources=loads)
    assert result.awards_mw == {
        "FAST": pytest.approx({RRS: 70}),
        "SLOW": pytest.approx({NSPIN: 30}),
    }


@pytest.mark.parametrize(("service", "most_mw"), [(RRS, 60), (ECRS, 50)])
def test_non_controllable_loads_hold_only_a_share_of_the_plan(service, most_mw):
    load = relay_load("LOAD", block(100, **{service: 1}))
    unit = selling(OTHER, block(100, **{service: 9}))
    result = co_optimize([unit], 500, wanted(service, (100, 1000)), load_resources=(load,))
    assert (result.awards_mw["LOAD"][service], result.mcpcs[service]) == pytest.approx((most_mw, 9))


@pytest.mark.parametrize(("recalled", "awarded_mw"), [(False, 90), (True, 30)])
def test_a_load_keeps_its_award_while_it_is_deployed(recalled, awarded_mw):
    steps = [(NOON - timedelta(minutes=20), 60.0), *([(NOON, 0.0)] if recalled else [])]
    deployment = Deployment(
        category=Category.LOAD_RESOURCES,
        name="GROUP",
        steps=tuple(steps),
        baselines_mw=(("LOAD", 100.0),),
    )
    load = relay_load("LOAD", block(100, RRS=1), consumption_mw=40, lpc_mw=10)
    result = co_optimize(
        [OTHER], 500, *ample(RRS), load_resources=(load,), deployments=(deployment,)
    )
    assert result.awarded_mw[RRS] == pytest.approx(awarded_mw)


def test_capability_counts_each_resources_range_once_and_storage_within_its_energy():
    qualified = dict.fromkeys(Service, inf)
    ramps = {"ramp_up_mw_per_minute": 2, "ramp_down_mw_per_minute": 3}
    unit = selling(state("UNIT", 20, lsl_mw=40, output_mw=70, **ramps), qualified=qualified)
    esr = selling(
        battery(soc_mwh=45, min_soc_mwh=5, max_soc_mwh=54, efficiency=0.9), qualified=qualified
    )
    result = co_optimize([unit, esr, OTHER], 500, *FIVE_MW_OF_EACH)
    capability = result.capability
    by_hand = {REGUP: 10 + 80, REGDN: 15 + 20, RRS: 20 + 20, ECRS: 20 + 40, NSPIN: 60 + 10}
    assert capability.by_service == pytest.approx(by_hand)
    assert capability.reg_up_rrs_mw == pytest.approx(30 + 80)
    assert capability.reg_up_rrs_ecrs_mw == pytest.approx(50 + 80)
    assert capability.reg_up_rrs_ecrs_non_spin_mw == pytest.approx(60 + 80)
    assert (result.on_line_lsl_mw, result.on_line_hsl_mw) == (40 - 100, 100 + 100 + 1000)
