"""Base Point deviation, from what the runs posted."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.settlement.amounts.deviation import plainly_inside_band
from pricing.charges.deviation import DeviationTerms, excess_mwh, intermittent_excess_mwh
from tests import settling, sites
from tests.markets import NOON, RULES, telemetry
from tests.quick_runs import run
from tests.settled import cells, lines, totals
from tests.settling import base_point, intervals, post
from tests.sites import minutes


def site(**facts):
    settling.create_market(**facts)
    settling.post_prices(intervals(NOON), west=30)


def send(told_mw, made_mw, at=(0, 5, 10, 15), **changes):
    row = base_point("A", told_mw, telemeteredNetOutput=made_mw, **changes)
    post(certified.BASE_POINTS, [minutes(each) for each in at], row)


def charged():
    return totals(lines(statement="real-time", chargeType="BPDAMT", time=NOON)).get("A", 0)


@pytest.mark.parametrize(("made_mw", "amount"), [(220, 75), (208, 0), (180, 75)])
def test_a_unit_pays_for_what_is_outside_its_band(db, made_mw, amount):
    site()
    settling.post_prices(intervals(NOON), west=30 if made_mw > 200 else -30)
    settling.post_load()
    send(200, made_mw, at=(-5, 0, 5, 10, 15))
    assert charged() == amount
    assert totals(lines(chargeType="LABPDAMT")).get("B", 0) == -Decimal(amount) / 4


def test_a_unit_that_ramps_to_each_base_point_pays_nothing(db):
    site()
    for minute, told_mw, made_mw in [(-5, 20, 20), (0, 20, 20), (5, 20, 20), (10, 290, 20)]:
        send(told_mw, made_mw, at=[minute])
    send(290, 290, at=[15])
    assert charged() == 0
    # Had it not moved: AABP is 20 + 270 / 6 = 65, so it is 40 MW under its band, at $20.
    send(290, 20, at=[15])
    assert charged() == 200


def test_the_base_point_before_the_interval_is_still_ramping_out(db):
    site()
    send(260, 260, at=[-5])
    send(20, 20)
    (line,) = lines(statement="real-time", chargeType="BPDAMT", time=NOON)["determinants"]
    assert "AABP=60.000" in line  # 20 + 240 / 6


def test_a_first_base_point_ramps_from_the_units_own_output(db):
    site()
    send(260, 20, at=[0])
    send(260, 260, at=(5, 10, 15))
    assert charged() == 0


def test_regulation_moves_the_band(db):
    site()
    send(200, 240, at=(-5, 0, 5, 10, 15), status="ONREG", regulationDeployed=40)
    assert charged() == 0
    send(200, 200, at=(-5, 0, 5, 10, 15), status="ONREG", regulationDeployed=40)
    assert charged() == 140  # 28 MW under 228, at $20
    # A run from before Regulation was posted for each Resource cannot tell.
    send(200, 240, at=(-5, 0, 5, 10, 15), status="ONREG", regulationDeployed=None)
    assert charged() == 0


def test_a_run_posts_each_units_share_of_the_regulation_in_use(market):
    units = {
        "WEST_UNIT": telemetry(hsl_mw=1000, reg_up_mw=40, reg_down_mw=10),
        "EAST_UNIT": telemetry(hsl_mw=1000, reg_down_mw=30),
    }
    run(sites.snapshot(resources=units, reg_up_deployed=0.5, reg_down_deployed=0.1))
    posted = posted_rows(certified.BASE_POINTS, NOON)
    assert cells(posted, "resourceName", "regulationDeployed") == [
        ("EAST_UNIT", -3),
        ("WEST_UNIT", 19),
    ]


def emergency_base_point(start, end, name="A_UNIT"):
    row = {"qseName": name[0], "resourceName": name, "instructionID": 1, "basePoint": 220}
    post(certified.INSTRUCTIONS, [minutes(start)], row | {"endTime": minutes(end)})


def failure(minute, outcome):
    post(public.SCED_FAILURES, [minutes(minute)], {"outcome": outcome})


def load_resources(start, end, **more):
    steps = [(minutes(start).isoformat(), 100), (minutes(end).isoformat(), 0)]
    DeploymentOrder.objects.create(
        category="load_resources", name="All", steps=steps, starts_at=minutes(start), **more
    )


@pytest.mark.parametrize(
    ("event", "is_excused"),
    [
        (lambda: send(200, 220, at=[10], status="ONTEST"), True),
        (lambda: send(200, 220, at=[0], status="STARTUP"), True),
        (lambda: send(200, 220, at=[-5, 15], status="STARTUP"), False),
        (lambda: send(200, 220, LSL=201), True),
        (lambda: emergency_base_point(-800, 1), True),
        (lambda: emergency_base_point(-10, 0), False),
        (lambda: emergency_base_point(0, 15, "B_UNIT"), False),
        (lambda: failure(7, "FAILED"), True),
        (lambda: failure(10, "SET AS FAILED"), True),
        (lambda: failure(10, "HELD"), False),
        (lambda: failure(15, "SET AS FAILED"), False),
        (lambda: load_resources(14, 60), True),
        (lambda: load_resources(-60, 0), False),
        (lambda: load_resources(0, 60, by_relay=True), False),
        (lambda: post(public.DEMAND, [minutes(12)], {"load": 0}), True),  # Off-Line in that run
    ],
)
def test_what_excuses_a_deviation(db, event, is_excused):
    site()
    send(200, 220, at=(-5, 0, 5, 10, 15))
    event()
    assert charged() == (0 if is_excused else 75)


@pytest.mark.parametrize("facts", [{"is_rmr": True}, {"kind": "storage"}])
def test_rmr_units_and_storage_never_pay(db, facts):
    site(**facts)
    send(200, 220, at=(-5, 0, 5, 10, 15))
    assert charged() == 0


def test_nothing_is_charged_on_a_line_drawn_across_a_failed_run(db):
    site()
    send(200, 220, at=(-5, 0, 5, 10, 20))
    failure(15, "FAILED")
    assert charged() == 0


def test_wind_pays_only_if_it_was_curtailed_in_every_run(db):
    site(kind="wind")
    settling.post_prices(intervals(NOON), west=-5)
    send(40, 48, at=(-5, 0, 5, 10, 15), HDL=48)
    assert charged() == 30
    send(40, 48, at=[5], HDL=40)
    assert charged() == 0


@given(
    aabp=st.integers(-50_000, 2_000_000),
    share_away=st.floats(-0.06, 0.06),
    thousandths_away=st.integers(-3, 3),
)
def test_the_shortcut_never_skips_a_unit_that_the_rule_charges(aabp, share_away, thousandths_away):
    twtg = round(aabp * (1 + share_away) / 4) + thousandths_away
    if plainly_inside_band(np.array([aabp]), np.array([twtg]), RULES)[0]:
        figures = {"aabp_mw": Decimal(aabp) / 1000, "twtg_mwh": Decimal(twtg) / 1000}
        terms = DeviationTerms.under(RULES)
        assert excess_mwh(**figures, terms=terms) == 0
        assert intermittent_excess_mwh(**figures, terms=terms) == 0


def test_the_shortcut_skips_units_that_follow():
    aabp, twtg = np.array([200_000, 0, 200_000]), np.array([51_000, 0, 52_501])
    assert plainly_inside_band(aabp, twtg, RULES).tolist() == [True, True, False]
