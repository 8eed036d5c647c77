"""A zone with no load history is spread by what is known, and the market is told which."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from ercotmis.markets.dayahead.load_spread import load_spread
from ercotmis.markets.dayahead.models import Day
from ercotmis.markets.inputs.registering import load_network
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.markets.outlook.actuals import hourly_load
from pricing import ERCOT_RULEBOOK, Bus, Network
from pricing.network.settlement_points import point_shift_factors
from tests import sites
from tests.forms import words_of
from tests.markets import NOON

TOMORROW = NOON.date() + timedelta(days=1)


def two_zones(*case_loads_mw):
    zones = ("LZ_A", "LZ_A", "LZ_B", "LZ_B")
    buses = (
        Bus(number=number, name=str(number), load_zone=zone, case_load_mw=mw)
        for number, (zone, mw) in enumerate(zip(zones, case_loads_mw, strict=True), start=1)
    )
    return Network(buses=tuple(buses))


@pytest.mark.parametrize(
    ("case_mw", "telemetered_mw", "past_mw", "expected_mw", "remark"),
    [
        ((1, 2, 3, 4), {1: 9, 3: 9}, {1: 5, 4: 6}, (5, 0, 0, 6), ""),
        (
            (1, 2, 3, 4),
            {1: 9, 3: 9},
            {1: 5},
            (5, 0, 3, 4),
            "of LZ_B was spread",
        ),
        ((1, 2, 3, 4), {1: 9, 3: 9}, None, (1, 2, 3, 4), "LZ_A, LZ_B was spread over its buses by"),
        ((0, 0, 0, 0), {1: 9, 3: 8}, None, (9, 0, 8, 0), "by the latest telemetry."),
        ((1, 2, 0, 0), {}, None, (1, 2, 0, 0), "LZ_B was spread over its buses equally."),
    ],
)
def test_each_zone_takes_the_first_source_that_has_its_load(
    db, case_mw, telemetered_mw, past_mw, expected_mw, remark
):
    network = two_zones(*case_mw)
    if past_mw:
        hourly_load(NOON - timedelta(days=1), network, past_mw).save()
    snapshot = Snapshot(resources={}, load_mw=telemetered_mw, prc_mw=0)
    spread = load_spread(Day(date=TOMORROW), network, ERCOT_RULEBOOK.on(TOMORROW), snapshot, NOON)
    assert set(spread.hourly_mw) == {expected_mw}
    assert remark in spread.remark
    assert bool(spread.remark) == bool(remark)


def test_a_first_dam_prices_a_zone_by_the_cases_loads_and_says_so(eve, client):
    buses = zip(sites.NETWORK.buses, (100, 300), strict=True)
    one_zone = tuple(replace(bus, load_zone="LZ_ALL", case_load_mw=mw) for bus, mw in buses)
    load_network("One zone", replace(sites.NETWORK, buses=one_zone), eve.clock.now)
    eve.energy()
    eve.run("10:00")

    prices = dict(eve.first_hour(client, "np4-190-cd", "settlementPoint", "settlementPointPrice"))
    assert prices["LZ_ALL"] == 0.25 * 20 + 0.75 * 50
    said = "the load of LZ_ALL was spread over its buses by the loads in the network's case file"
    assert said in words_of(client.get("/day-ahead/", {"day": eve.day}))
    assert said in client.get("/api/v1/day-ahead/").text


def test_in_real_time_the_cases_loads_weight_a_zone_that_serves_none():
    load_mw = np.array([0.0, 0.0, 0.0, 8.0])
    weights = point_shift_factors(two_zones(1, 3, 5, 5), np.ones(4, bool), load_mw, np.eye(4))
    assert weights.shift_factors.T.tolist() == [[0.25, 0.75, 0, 0], [0, 0, 0, 1]]
