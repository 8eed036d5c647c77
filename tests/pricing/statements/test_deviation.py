"""Base Point deviation, by hand."""

from dataclasses import replace
from decimal import Decimal as D

import pytest

from pricing.offers.resources import ResourceKind
from pricing.statements.hours import DispatchedOutput, ServedLoad
from pricing.statements.real_time import real_time_lines
from tests.whole_hour import RULES, START, amounts, hour_of

OVER = DispatchedOutput("G", "UNIT", "NODE", ResourceKind.COAL, aabp_mw=D(200), twtg_mwh=D(55))
WIND = OVER._replace(kind=ResourceKind.WIND, aabp_mw=D(40), was_always_curtailed=True)


def charged(output, price=30, rules=RULES, **interval):
    hour = hour_of(prices={"NODE": D(price)}, outputs=[output], **interval)
    return amounts(real_time_lines(hour, rules), "BPDAMT", START).get("G", 0)


@pytest.mark.parametrize(
    ("aabp_mw", "twtg_mwh", "price", "expected"),
    [
        (200, 55, 30, 75),
        (200, 52, 30, 0),
        (200, 45, 30, 50),
        (200, 45, -40, 100),
        (200, 55, -40, 50),
        (200, "52.5", 30, 0),
        (200, "47.5", 30, 0),
        (40, "11.25", 30, 0),  # for a small unit, 5 MW is more than 5%
        (40, "12.25", 30, 30),
        (40, "7.75", 30, 20),
    ],
)
def test_energy_outside_the_tolerance_is_charged(aabp_mw, twtg_mwh, price, expected):
    assert charged(OVER._replace(aabp_mw=D(aabp_mw), twtg_mwh=D(twtg_mwh)), price) == expected


@pytest.mark.parametrize("kind", [ResourceKind.WIND, ResourceKind.SOLAR])
def test_wind_and_solar_pay_only_for_too_much_while_curtailed(kind):
    curtailed = WIND._replace(kind=kind, twtg_mwh=D(12))
    assert charged(curtailed, price=-5) == 30
    assert charged(curtailed._replace(twtg_mwh=D(2))) == 0
    assert charged(curtailed._replace(was_always_curtailed=False)) == 0


@pytest.mark.parametrize(
    "excuse",
    [
        {"is_rmr": True},
        {"was_testing_or_starting": True},
        {"had_emergency_base_point": True},
        {"lsl_mw": D("200.01")},
        {"kind": ResourceKind.STORAGE},
    ],
)
def test_a_resource_with_an_excuse_pays_nothing(excuse):
    assert charged(OVER._replace(**excuse)) == 0


def test_a_resource_sent_to_its_lsl_is_not_excused():
    assert charged(OVER._replace(lsl_mw=D(200))) == 75


@pytest.mark.parametrize("event", ["had_failed_run", "had_manual_rrs"])
def test_nobody_pays_in_an_interval_that_sced_did_not_control(event):
    assert charged(OVER, **{event: True}) == 0


def test_the_tolerance_and_least_price_are_the_days_rules():
    strict = replace(RULES, deviation_tolerance=(0.01, 4.0), deviation_least_price=100.0)
    assert charged(OVER, rules=strict) == (55 - 51) * 100


def test_what_is_charged_goes_to_load():
    loads = [ServedLoad("A", "ZONE", D(1)), ServedLoad("B", "ZONE", D(2))]
    hour = hour_of(prices={"NODE": D(30)}, load_prices={"ZONE": D(0)}, outputs=[OVER], loads=loads)
    assert amounts(real_time_lines(hour, RULES), "LABPDAMT", START) == {"A": -25, "B": -50}
