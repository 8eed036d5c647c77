"""Changes that move Base Points, followed through to meters and dollars."""

import pytest

from ercotmis.markets.realtime.ordc.design import OrdcDesign
from ercotmis.studies.changes import kinds
from pricing import NoSolution
from tests import correcting, quick_runs, sites
from tests.markets import NOON, telemetry
from tests.sites import minutes
from tests.studying import amount, at_prices, prices, steady, study

WIDER_TIE = kinds.ChangeRating(branch="TIE", normal_mw=300)


def test_a_wider_tie_moves_energy_prices_and_dollars(market):
    steady(4)

    found = study(WIDER_TIE)

    assert prices(found, "EAST_RN") == [(50, 20)]
    assert found.constraints.rows() == [("TIE", "BASE CASE", 3, 0, 30, None)]
    # The units ramp to 400 MW and to zero in the first five minutes: 95.833 and 4.167 MWh.
    assert amount(found, "ALPHA") == (-1500, -1916.66)
    assert amount(found, "BRAVO") == (-1250, -83.34)
    assert amount(found, "Default QSE") == (3500, 2000)
    assert "BPDAMT" not in found.amounts["charge"]


def test_readings_move_with_base_points_and_keep_their_meters_error(market):
    steady(7)
    correcting.post_meters(WEST=76, EAST=24)
    correcting.post_load("CITY", 90)
    half_as_much_again = kinds.ScaleLoad(factor=1.5)
    no_east = kinds.ResourceOutage(resource="EAST_UNIT")
    widest_tie = kinds.ChangeRating(branch="TIE", normal_mw=500)

    found = study(half_as_much_again, no_east, widest_tie, minutes=30)

    # WEST_UNIT ramps from 300 to 600 MW: 137.5 MWh and then 150, each read 1 MWh high.
    assert amount(found, "ALPHA") == (-20 * 152, -20 * 289.5)
    assert amount(found, "BRAVO") == (-50 * 48, 0)
    assert amount(found, "CITY") == (35 * 180, 20 * 270)


@pytest.mark.drill
def test_only_chained_runs_let_a_slow_unit_get_there_across_an_hour(market):
    slow = {"ramp_up_mw_per_minute": 4.8}
    steady(7, west=slow, start=minutes(45))
    span = {"start": minutes(45), "minutes": 30}

    from_telemetry = study(WIDER_TIE, **span)
    chained = study(WIDER_TIE, chained=True, **span)

    # From 300 MW each time it reaches 324, and EAST_UNIT sets the price. Chained, it has all the
    # load in the fifth run.
    assert prices(from_telemetry, "WEST_RN") == [(20, 50), (20, 50)]
    assert prices(chained, "WEST_RN") == [(20, 50), (20, 30)]
    assert amount(from_telemetry, "BRAVO")[1] == -50 * (20 + 19)  # from 100 MW down to 76
    assert any("Chain the runs" in each for each in from_telemetry.cannot_know)
    assert not any("Chain the runs" in each for each in chained.cannot_know)


@pytest.mark.drill
def test_a_chained_battery_runs_empty_and_is_paid_for_what_it_held(market):
    steady(7)
    sites.company("CELLS")
    battery = kinds.AddBattery(
        name="NEW",
        qse="CELLS",
        node="EAST_RN",
        power_mw=60,
        energy_mwh=24,
        buys_below=0,
        sells_above=30,
    )

    # It holds 12 MWh: 60 MW for two runs, and then 24 MW for one.
    assert amount(study(battery, minutes=30, chained=True), "CELLS") == (0, -50 * 12)
    assert amount(study(battery, minutes=30), "CELLS") == (0, -50 * (12.5 + 15))


@pytest.mark.drill
def test_chained_units_stay_on_their_base_points_through_a_failure(market):
    def just_keeping_up(run):
        west = telemetry(hsl_mw=1000, output_mw=266 + 24 * run, ramp_up_mw_per_minute=4.8)
        resources = {"WEST_UNIT": west, "EAST_UNIT": telemetry(hsl_mw=1000, output_mw=0)}
        return sites.snapshot((240 + 24 * run, 49), resources=resources)

    quick_runs.run(*map(just_keeping_up, range(4)), start=NOON, opened=NOON)
    failure = kinds.FailSced(start=minutes(5), end=minutes(10))

    # Chained, WEST_UNIT is a run behind at 12:10, and EAST_UNIT makes up for it at $50.
    assert prices(study(failure, hold_minutes=0, chained=True), "EAST_RN") == [(20, 30)]
    assert prices(study(failure, hold_minutes=0), "EAST_RN") == [(20, 20)]


@pytest.mark.drill
def test_a_unit_keeps_to_its_emergency_base_point_whatever_sced_would_send(market, act, clock):
    steady(4, east={"ramp_down_mw_per_minute": 10})
    clock.now = minutes(1)
    words = {"short_description": "SCED is stuck", "long_description": "Stand by"}
    act("operator", "notices", kind="watch", cause="g", **words)
    act("operator", "measures/base-point", resource="EAST_UNIT", mw=100, minutes=60)

    found = study(WIDER_TIE, chained=True)

    # Each run finds it at 100 MW still, and can send it down to 50.
    assert prices(found, "EAST_RN") == [(50, 20)]
    assert amount(found, "BRAVO") == (-50 * 25, -20 * 25)
    assert amount(found, "ALPHA")[1] == -1708.34  # up to 350 MW in five minutes: 85.417 MWh


@pytest.mark.drill
def test_only_the_runs_that_a_change_touches_are_solved(market):
    steady(7)
    dearer = kinds.ChangeOffer(
        resource="EAST_UNIT", add_price=9, start=minutes(20), end=minutes(25)
    )

    for chained in (False, True):
        found = study(dearer, minutes=30, chained=chained)

        assert found.runs_solved == 1
        assert prices(found, "EAST_RN") == [(50, 50), (50, 53)]


def test_a_run_with_no_solution_counts_as_a_failure_and_quotes_nothing(market, monkeypatch):
    at_prices(20, 30, 40, 50)
    solve = OrdcDesign.solve

    def failing_at_12_05(design, network, inputs, rules, **options):
        if inputs.timestamp == minutes(5):
            raise NoSolution("WEST_UNIT offers $30")
        return solve(design, network, inputs, rules, **options)

    monkeypatch.setattr(OrdcDesign, "solve", failing_at_12_05)

    found = study(WIDER_TIE)

    assert prices(found, "WEST_RN") == [(30, 20)]
    (remark,) = found.remarks
    assert "12:05" in remark
    assert "WEST_UNIT" not in remark
