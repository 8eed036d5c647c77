"""SCED keeps storage within its energy."""

import pytest

from pricing import Service, Status
from pricing.realtime.emergency import emergency_base_points, running_generator
from tests.markets import battery, block, co_optimize, line, network, selling, state, wanted

REGUP, REGDN, RRS, ECRS, NSPIN = Service
FREE = block(200, **dict.fromkeys(Service, 0))
TWENTY_MWH = selling(battery(soc_mwh=30, min_soc_mwh=10), FREE)


def unit(price):
    return state("UNIT", price, hsl_mw=200)


def test_an_hour_of_ecrs_gives_up_twelve_intervals_of_energy():
    result = co_optimize([TWENTY_MWH, unit(50)], 150, wanted("ECRS", (14, 1000)))
    assert result.base_points_mw == pytest.approx({"ESR": 72, "UNIT": 78})
    assert result.awards_mw == {"ESR": pytest.approx({ECRS: 14})}
    assert (result.system_lambda, result.mcpcs[ECRS]) == pytest.approx((50, 480))
    margin = result.margins[ECRS]
    assert (margin.energy_mw_per_mw, margin.energy_given_up) == pytest.approx((12, 480))


def test_non_spin_needs_four_hours_of_energy():
    result = co_optimize([TWENTY_MWH, unit(8)], 150, wanted("NSPIN", (50, 100)))
    assert (result.base_points_mw["ESR"], result.awarded_mw[NSPIN]) == pytest.approx((0, 5))
    assert (result.system_lambda, result.mcpcs[NSPIN]) == pytest.approx((8, 100))


@pytest.mark.parametrize("service", [REGUP, RRS])
def test_reg_up_and_rrs_need_half_an_hour(service):
    esr = selling(battery(soc_mwh=8), FREE)
    result = co_optimize([esr, unit(8)], 150, wanted(service, (50, 10)))
    assert result.awarded_mw[service] == pytest.approx(16)


def test_charging_and_reg_down_share_the_room():
    esr = selling(battery(buys_at=900, sells_at=950, soc_mwh=1991, efficiency=0.9), FREE)
    # The unit has only 24 MW to spare, which the battery wants more than it does Reg-Down.
    result = co_optimize([esr, unit(8)], 176, wanted("REGDN", (50, 100)))
    assert (result.base_points_mw["ESR"], result.awarded_mw[REGDN]) == pytest.approx((-24, 16))


@pytest.mark.parametrize(
    ("price", "soc_mwh", "base_point_mw"),
    [
        (50, 12, 24),
        (1, 2000 - 1.7, -24),  # at the rulebook's efficiency of 0.85
        (50, 9, -12),  # under MinSOC, it charges back to it
    ],
)
def test_energy_alone_is_limited_too(price, soc_mwh, base_point_mw):
    result = co_optimize([battery(soc_mwh=soc_mwh, min_soc_mwh=10), unit(price)], 150)
    assert result.base_points_mw["ESR"] == pytest.approx(base_point_mw)
    assert result.providers == ()


@pytest.mark.parametrize(
    ("readings", "price", "base_point_mw", "awarded"),
    [
        ({"soc_mwh": 1, "output_mw": 80, "ramp_down_mw_per_minute": 4}, 50, 60, []),
        ({"soc_mwh": 1999, "output_mw": -80, "ramp_up_mw_per_minute": 4}, 1, -60, [RRS]),
    ],
)
def test_a_row_that_the_ramp_cannot_meet_gives_way_just_enough_and_awards_nothing_on_its_side(
    readings, price, base_point_mw, awarded
):
    curves = wanted("RRS", (5, 1000)), wanted("REGDN", (5, 1000))
    result = co_optimize([selling(battery(**readings), FREE), unit(price)], 100, *curves)
    assert result.base_points_mw["ESR"] == pytest.approx(base_point_mw)
    assert list(result.awards_mw.get("ESR", ())) == awarded


def test_a_state_of_charge_over_bounds_that_are_equal_still_solves():
    esr = battery(soc_mwh=12, min_soc_mwh=10, max_soc_mwh=10)
    assert co_optimize([esr, unit(1)], 150).base_points_mw["ESR"] == pytest.approx(24)


@pytest.mark.parametrize(("buys_at", "used_bid"), [(30, 30), (900, 70)])
def test_an_esr_behind_a_constraint_is_mitigated_where_it_discharges(buys_at, used_bid):
    pocket = battery(bus=2, mw=300, buys_at=buys_at, sells_at=900)
    cheap = state("CHEAP", 20, hsl_mw=1000)
    result = co_optimize([cheap, pocket], [200, 200], net=network(line(1, 2, 100)))
    assert result.congestion.bus_lmps == pytest.approx([20, 70])
    assert result.resources[1].step_two_curve.price_below(0) == used_bid


@pytest.mark.parametrize(("total_mw", "esr_mw"), [(224, 24), (-36, -36)])
def test_emergency_base_points_keep_within_the_state_of_charge(total_mw, esr_mw):
    fleet = [
        battery(soc_mwh=12, min_soc_mwh=10, max_soc_mwh=15),
        unit(50),
        state("CONDENSER", status=Status.ONSC),
    ]
    running = [running_generator(s.resource.name, s.telemetry, protected=False) for s in fleet]
    base_points_mw = emergency_base_points(running, total_mw)
    assert (base_points_mw["ESR"], base_points_mw["CONDENSER"]) == pytest.approx((esr_mw, 0))
