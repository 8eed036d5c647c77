"""Generation by fuel, which must not give away any one Resource's output."""

import pytest

from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.outlook.fuel_mix import posted_fuels
from tests.markets import telemetry
from tests.sites import csv_lines, minutes, snapshot, take


def fleet(**counts):
    return {f"{kind}{n}": kind for kind, count in counts.items() for n in range(count)}


@pytest.mark.parametrize(
    ("kinds", "fuels"),
    [
        (fleet(wind=3, solar=3), {"Wind", "Solar"}),
        (fleet(wind=3, nuclear=2, coal=1), {"Wind", "Other"}),
        (fleet(wind=4, solar=3, nuclear=1), {"Wind", "Other"}),  # solar hides the one reactor
    ],
)
def test_no_fuel_is_posted_for_fewer_than_three_resources(kinds, fuels):
    assert set(posted_fuels(kinds).values()) == fuels


def test_energy_is_telemetry_weighted_by_time(market, client):
    for minute, west_mw in ((0, 100), (10, 160)):
        resources = {
            "WEST_UNIT": telemetry(output_mw=west_mw),
            "EAST_UNIT": telemetry(output_mw=40),
        }
        submit_telemetry(snapshot(resources=resources), minutes(minute))
    take("fuel-mix", minutes(15))

    # 140 MW for ten minutes and 200 MW for five.
    assert csv_lines(client, "fuel-mix")[1:] == ["07/15/2025,13,1,Other,40.000,N"]
