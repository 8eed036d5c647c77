"""Controllable Load Resources in the emergency measures, and under 6.3(5)(c).

ALPHA's MINE takes 0 to 100 MW and bids $80. The price is $20 everywhere.
"""

import pytest

from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.registering import change_registration
from ercotmis.markets.inputs.submissions import store
from ercotmis.oversight.corrections.models import Flag
from pricing import EnergyBid
from tests import sites
from tests.markets import NOON, telemetry
from tests.quick_runs import run
from tests.sites import csv_lines, json_rows, minutes


def snapshot(mine_mw=100, hsl_mw=1000, lsl_mw=0, output_mw=0):
    resources = {
        "WEST_UNIT": telemetry(hsl_mw=hsl_mw, lsl_mw=lsl_mw, output_mw=150),
        "EAST_UNIT": telemetry(hsl_mw=hsl_mw, output_mw=output_mw),
    }
    loads = sites.load_readings(consumption_mw=mine_mw)
    return sites.snapshot((100, 50), resources=resources, load_resources=loads)


@pytest.fixture
def watch(market, clock):
    sites.add_loads()
    bid = EnergyBid(((0, 80), (100, 80)))
    store("ALPHA", [Item("MINE", EntryKind.ENERGY_BID, NOON, minutes(900), bid)], NOON)
    run(snapshot(), None)
    clock.now = minutes(6)


def measure(act, name, status=None, **fields):
    return act("operator", f"measures/{name}", status, **{"minutes": 15} | fields)


def instructed(client):
    rows = json_rows(client, "emergency-base-points")
    return {row["resourceName"]: row["basePoint"] for row in rows}


def test_a_hold_covers_a_controllable_load(watch, act, client_for):
    measure(act, "hold")
    assert instructed(client_for("viewer", "ALPHA")) == {"MINE": 100, "WEST_UNIT": 150}


def test_a_controllable_load_is_part_of_the_supply(watch, act, clock, client_for):
    sites.submit_telemetry(snapshot(hsl_mw=60), clock.now)  # 120 MW, for 150 of load
    measure(act, "relax-limits", resource="MINE")
    assert "only 220.0 MW" in measure(act, "base-points", 400, total_mw=221)["detail"]
    # WEST_UNIT is at its HSL. EAST_UNIT's 60 MW and MINE's 100 share the other 80.
    measure(act, "base-points", total_mw=140)
    assert instructed(client_for("monitor")) == {"WEST_UNIT": 60, "EAST_UNIT": 30, "MINE": 50}


def test_a_load_must_consume_all_it_can_before_a_qf_goes_below_its_lsl(watch, act, clock):
    change_registration("WEST_UNIT", clock.now, clock.now, is_qf=True)
    sites.submit_telemetry(snapshot(mine_mw=40, lsl_mw=100), clock.now)
    refusal = measure(act, "base-point", 400, resource="WEST_UNIT", mw=50)
    assert "MINE can still" in refusal["detail"]
    assert "from 0 to 100 MW" in measure(act, "base-point", 400, resource="MINE", mw=101)["detail"]
    assert "not controllable" in measure(act, "base-point", 400, resource="MILL", mw=1)["detail"]
    measure(act, "base-point", resource="MINE", mw=100)
    measure(act, "base-point", resource="WEST_UNIT", mw=50)


def test_a_load_curtailed_against_its_bid_is_flagged_and_paid(watch, act, desk, clock, client_for):
    measure(act, "base-point", resource="MINE", mw=20, starts_at="2025-07-15T12:15")
    measure(act, "relax-limits", resource="WEST_UNIT")
    run(snapshot(), snapshot(), *[snapshot(mine_mw=20)] * 3, start=minutes(10), monitor=True)
    clock.now = minutes(60)
    assert Flag.objects.filter(detail__contains="MINE was sent 20.0 MW").count() == 3

    desk.open("12:15", "12:30")
    assert desk.correct("rerun")["paragraphs"] == ["c"]
    # It gave up 80 MW for a quarter of an hour, which it valued at $60 above the price.
    assert csv_lines(client_for("viewer", "ALPHA"), "emergency-operations-amounts")[1:] == [
        "07/15/2025,13,2,ALPHA,MINE,100.00,5.000,5.000,80.00,20.00,-1200.00,N"
    ]
