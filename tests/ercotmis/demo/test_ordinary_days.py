"""The demo's inputs, with no site: what every day shows, and that one day runs into the next."""

from datetime import date, timedelta
from itertools import pairwise

import polars as pl
import pytest

from ercotmis.demo.commitment import committed, fuelled_hours
from ercotmis.demo.fleet import fleet
from ercotmis.demo.maintenance import in_maintenance
from ercotmis.demo.scenarios import Conditions
from ercotmis.demo.texas import WEST_EXPORT_LIMIT_MW, data, texas_network
from ercotmis.demo.unit_telemetry import planned
from ercotmis.demo.weather import available_mw, bus_load_mw, zone_load_mw
from pricing import ResourceKind, Status
from pricing.rules.market_time import HOUR, SCED_INTERVAL, day_start, marks, parse_moment
from scripts.survey_demo import hourly_prices


@pytest.mark.parametrize("day", ["2026-12-25", "2027-04-06", "2027-08-11", "2027-10-23"])
def test_each_season_has_congestion_negative_western_prices_and_an_evening_peak(day):
    runs = hourly_prices(date.fromisoformat(day), hours=(2, 7, 11, 15, 18, 19, 22))
    night = runs.row(0, named=True)
    assert max(night["HB_WEST"], night["HB_PAN"]) < 0 < 15 < night["HB_NORTH"]
    assert (runs["spread"] > 2).sum() >= 5
    assert (runs["HB_HOUSTON"] - runs["HB_NORTH"]).median() > 2
    peak = runs.sort("HB_NORTH").row(-1, named=True)
    assert peak["hour"] in (18, 19)
    assert 1.5 * runs["HB_NORTH"].median() < peak["HB_NORTH"] < 150
    assert runs.filter((pl.col("lowest") < -100) | (pl.col("highest") > 300)).is_empty()


def test_every_night_of_a_year_has_more_western_wind_than_can_leave():
    farms = [u for u in fleet() if u.kind is ResourceKind.WIND and u.load_zone == "LZ_WEST"]
    west = texas_network().load_zone_buses["LZ_WEST"]
    for days in range(365):
        night = parse_moment("2027-01-01T02:00") + timedelta(days=days)
        wind_mw = sum(available_mw(farm, night) for farm in farms)
        assert wind_mw - bus_load_mw(night)[west].sum() > WEST_EXPORT_LIMIT_MW, night


@pytest.mark.parametrize(
    "day",
    [
        "2026-03-08",  # clocks go forward
        "2026-11-01",  # and back
        "2027-01-01",
        "2028-02-29",
        "2028-03-01",
        "2028-12-29",  # the load record starts again
        "2030-01-01",  # the year begins a week away from where the last one ended
    ],
)
def test_load_wind_and_commitment_run_smoothly_through_the_turns_of_the_calendar(day):
    midnight = day_start(date.fromisoformat(day))
    moments = marks(midnight - HOUR / 2, midnight + 3 * HOUR, SCED_INTERVAL)
    farms = [unit for unit in fleet() if unit.kind.is_intermittent]

    def largest_step(measure):
        return max(abs(later - earlier) for earlier, later in pairwise(map(measure, moments)))

    assert largest_step(lambda at: zone_load_mw(at).sum()) < 300
    assert largest_step(lambda at: sum(available_mw(farm, at) for farm in farms)) < 200
    # A coal unit of 1,000 MW may stop in the same run as a unit in Houston.
    assert largest_step(lambda at: sum(u.capacity_mw for u in committed(at, Conditions()))) < 1500


def test_load_is_replayed_by_standard_time_on_the_same_day_of_the_week():
    # Friday 15 July is the record's 197th day, and 08:00 CDT is 07:00 in standard time.
    recorded_mw = data("hourly_load").row(196 * 24 + 7)
    friday = parse_moment("2026-07-17T08:00")
    assert zone_load_mw(friday) == pytest.approx(recorded_mw, rel=0.004)


def test_units_in_maintenance_are_out_unless_they_were_sold():
    day = date(2026, 4, 1)
    noon = day_start(day) + 12 * HOUR
    out = in_maintenance(day)
    assert 5000 < sum(unit.capacity_mw for unit in fleet() if unit.name in out) < 25_000
    telemetry = planned(noon, Conditions())
    assert {telemetry[name].status for name in out} == {Status.OUT}
    assert not out & fuelled_hours(day).keys()
    assert out <= {unit.name for unit in committed(noon, Conditions(), sold=out)}
    assert not in_maintenance(date(2026, 8, 1)) | in_maintenance(date(2026, 1, 15))
