"""The Texas market under the co-optimized design, and across a switch of design."""

import logging
from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command

from ercotmis.demo.batteries import battery_fleet
from ercotmis.demo.feed import FEED_JOB
from ercotmis.demo.models import ChargeRecord, ScenarioEvent
from ercotmis.demo.setup import ensure_demo
from ercotmis.markets.inputs.as_of import snapshot_at
from ercotmis.markets.realtime.job_names import SCED_JOB
from ercotmis.markets.realtime.models import ScedRun
from pricing import Status
from pricing.rules.market_time import HOUR, parse_moment
from scripts.survey_demo import hourly_prices
from tests.co_optimizing import set_rule
from tests.promises.recordings import assert_postings_are_as_recorded
from tests.sites import column, json_rows, take

SERVICES = ("REGUP", "REGDN", "RRS", "ECRS", "NSPIN")


@pytest.fixture
def nothing_is_refused(caplog):
    """The demo carries on past a refusal, since a visitor may have changed the rules."""
    caplog.set_level(logging.INFO, logger="ercotmis.demo.sending")
    yield
    records = caplog.get_records("call")
    assert [each.getMessage() for each in records if each.name.startswith("ercotmis.demo")] == []


def test_batteries_buy_at_midday_and_sell_in_a_dearer_evening_and_services_cost_a_few_dollars():
    runs = hourly_prices(date(2026, 7, 15), hours=(3, 13, 19), design="co-optimized")
    night_mw, midday_mw, evening_mw = runs["batteries_mw"]
    assert midday_mw < -3000 < -100 < night_mw < 100 < 4000 < evening_mw
    night, midday, evening = runs["HB_NORTH"]
    assert 15 < night < midday < 40 < evening < 100
    assert all(0.5 < mcpc < 10 for service in SERVICES for mcpc in runs[service])
    assert runs["highest"].max() < 300


@pytest.mark.django_db
@pytest.mark.drill
@pytest.mark.once
@pytest.mark.usefixtures("nothing_is_refused")
def test_an_emergency_is_priced_in_the_lmp_the_mcpcs_and_then_the_adders(client_for):
    begins = parse_moment("2026-07-15T18:15")
    ScenarioEvent.objects.create(scenario="load-shed", starts_at=begins, ends_at=begins + HOUR)
    span = ("--from=2026-07-15T18:10", "--to=2026-07-15T18:45")
    call_command("simulate", *span, "--design=co-optimized", stdout=StringIO())
    client = client_for("monitor")

    runs = json_rows(client, "np6-323-cd")
    rrs = column(client, "np6-332-cd", "MCPC", location="RRS")
    assert runs[0]["systemLambda"] < 100
    assert rrs[0] < 10
    assert min(runs[-3]["systemLambda"], rrs[-3]) > 1000
    assert min(runs[-2]["RTRRUC"], runs[-2]["RTDNCLR"], runs[-2]["RTDERS"]) > 0
    assert runs[-1]["RTRDPA"] > 0
    assert runs[-1]["systemLambda"] + runs[-1]["RTRDPA"] == pytest.approx(5000, abs=0.01)
    assert rrs[-1] + runs[-1]["RTRDPARRS"] == pytest.approx(5000, abs=0.01)

    first = {"from": "2026-07-15T18:10", "to": "2026-07-15T18:15", "page_size": 1000}
    awarded = {row["resourceName"]: row for row in json_rows(client, "sced-as-awards", **first)}
    assert awarded["BAYPORT_CHLORINE_LR1"]["RRS"] == 450
    assert sum(row["ECRS"] for name, row in awarded.items() if "_ESR" in name) > 500

    two_runs = first | {"to": "2026-07-15T18:20", "page_size": 2000}
    charges = json_rows(client, "sced-state-of-charge", **two_runs)
    base_points = json_rows(client, "sced-base-points", **two_runs)
    regulated_mw = 0
    for battery in battery_fleet():
        began, ended = (row for row in charges if row["resourceName"] == battery.name)
        told, did = (row for row in base_points if row["resourceName"] == battery.name)
        output_mw = did["telemeteredNetOutput"]
        assert output_mw == pytest.approx(told["basePoint"] + did["regulationDeployed"], abs=0.02)
        gained_mwh = (battery.efficiency * max(-output_mw, 0) - max(output_mw, 0)) / 12
        assert ended["SOC"] - began["SOC"] == pytest.approx(gained_mwh, abs=0.02)
        regulated_mw += abs(did["regulationDeployed"])
    assert regulated_mw > 1

    assert_postings_are_as_recorded("co-optimized")
    call_command("audit", "--day=2026-07-15", stdout=StringIO())


@pytest.mark.django_db
@pytest.mark.drill
@pytest.mark.once
@pytest.mark.usefixtures("nothing_is_refused")
def test_a_running_demo_follows_a_switch_of_design_and_the_switch_back():
    times = ("14T23:55", "15T00:00", "15T23:55", "16T00:00")
    moments = [parse_moment(f"2026-07-{time}") for time in times]
    ensure_demo(moments[0])
    set_rule("market_design", "co-optimized", date(2026, 7, 15))
    set_rule("market_design", "ordc", date(2026, 7, 16))
    for moment in moments:
        take(FEED_JOB, moment)
        take(SCED_JOB, moment)
    assert [run.failure for run in ScedRun.objects.all()] == [""] * 4

    battery = battery_fleet()[0]
    before, switched, _, back = (snapshot_at(moment).resources for moment in moments)
    assert battery.name not in before
    assert switched[battery.name].soc_mwh == pytest.approx(0.3 * battery.energy_mwh, abs=0.01)
    assert back[battery.name].soc_mwh is None
    assert ChargeRecord.objects.filter(moment=moments[-1]).exists()
    regulating = [
        any(reading.status is Status.ONREG for reading in readings.values())
        for readings in (before, switched, back)
    ]
    assert regulating == [True, False, True]
