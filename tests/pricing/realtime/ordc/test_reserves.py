from dataclasses import replace
from datetime import date

import pytest

from pricing import ERCOT_RULEBOOK, LoadReserves, Status, reserve_adders
from pricing.realtime.ordc.reserves import reserves_after
from tests.markets import RULES, state

SUMMER_2024 = ERCOT_RULEBOOK.on(date(2024, 7, 1))  # VOLL 5000, X 3000, μ 868, σ 1305
JUNE_2014 = replace(ERCOT_RULEBOOK.on(date(2014, 6, 1)), reserve_error_mw=((372.4, 1504.5),) * 24)


@pytest.mark.parametrize(
    ("rules", "system_lambda", "online_mw", "offline_mw", "rtorpa", "rtoffpa"),
    [
        (JUNE_2014, 31.3914, 7345.24, 2810.61, 0.0033, 0.0005),  # ERCOT's own first ORDC run
        (SUMMER_2024, 100, 5500, 1000, 84.3421, 53.5451),
        (SUMMER_2024, 100, 5500, 0, 289.3818, 258.5849),
        (replace(SUMMER_2024, reliability_factor=1.5), 100, 5500, 1000, 126.5132, 80.3177),
        (SUMMER_2024, 100, 2900, 0, 4900, 2450),
        (SUMMER_2024, 5001, 2900, 0, 0, 0),
        (SUMMER_2024, 30, 6500, 9000, 20, 0),  # the floors
        (SUMMER_2024, 30, 7000, 9000, 10, 0),
        (SUMMER_2024, 4995, 6500, 9000, 5, 0),  # which give way at VOLL
        (ERCOT_RULEBOOK.on(date(2013, 8, 1)), 30, 0, 0, 0, 0),  # before there was an ORDC
    ],
)
def test_adders(rules, system_lambda, online_mw, offline_mw, rtorpa, rtoffpa):
    adders = reserve_adders(
        system_lambda=system_lambda,
        rtolcap_mw=online_mw,
        rtoffcap_mw=offline_mw,
        hour_ending=1,
        rules=rules,
    )
    assert (adders.rtorpa, adders.rtoffpa) == pytest.approx((rtorpa, rtoffpa), abs=5e-5)


def reserves(*pairs, shortage_mw=0.0, prc_mw=9000, **loads):
    found = reserves_after(
        pairs, LoadReserves(**loads), shortage_mw=shortage_mw, prc_mw=prc_mw, rules=RULES
    )
    return found.rtolcap, found.rtoffcap


def quick(each):
    return replace(each, resource=replace(each.resource, cold_starts_in_30_minutes=True))


@pytest.mark.parametrize(
    ("resource", "online_offline_mw"),
    [
        (state(), (60, 0)),
        (state(non_spin_mw=10), (50, 10)),
        (state(kind="nuclear"), (0, 0)),
        (state(lsl_mw=40, output_mw=38), (60, 0)),
        (state(lsl_mw=40, output_mw=37.9), (0, 0)),
        (state(status=Status.ONTEST), (0, 0)),
        (state(status=Status.SHUTDOWN), (0, 0)),
        (state(status=Status.ONRUC), (0, 0)),
        (state(status=Status.STARTUP), (0, 0)),
        (state(status=Status.STARTUP, non_spin_mw=10), (50, 10)),
        (state(status=Status.OFFNS), (0, 100)),
        (state(status=Status.OFF), (0, 0)),
        (quick(state(status=Status.OFF)), (0, 100)),
        (quick(state(status=Status.OFF, kind="wind")), (0, 0)),
        (quick(state(status=Status.OUT)), (0, 0)),
    ],
)
def test_what_a_100_mw_unit_with_a_base_point_of_40_adds(resource, online_offline_mw):
    assert reserves((resource, 40)) == online_offline_mw


def test_load_resources_add_reserves_and_a_shortage_takes_them():
    controllable = {
        "clr_base_point_mw": 50,
        "clr_lpc_mw": 10,
        "clr_non_spin_mw": 5,
        "clr_reg_up_mw": 2,
    }
    assert reserves(shortage_mw=20, rrs_mw=1300, **controllable) == (1300 + 37 - 20, 5)


@pytest.mark.parametrize(("prc_mw", "offline_mw"), [(2500.1, 100), (2500, 0)])
def test_off_line_reserves_are_zero_from_the_eea1_level(prc_mw, offline_mw):
    assert reserves((state(status=Status.OFFNS), 0), prc_mw=prc_mw) == (0, offline_mw)
