"""Each ready study on two buses, where its result can be worked out by hand."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from scipy.stats import norm

from ercotmis.markets.inputs.registering import load_network
from ercotmis.markets.realtime import deployments
from ercotmis.studies.changes.kinds import KINDS
from ercotmis.studies.changes.reading import read_change_file
from ercotmis.studies.engine.pieces import run_study
from ercotmis.studies.question import StudyMode
from ercotmis.studies.ready import change_file_named, ready_studies
from pricing import Bus, InvalidInput, ResourceNode
from pricing.rules.market_time import SCED_INTERVAL, parse_moment
from tests import co_optimizing, quick_runs, sites
from tests.markets import NOON, RULES, line
from tests.studying import amount, prices, question, service_prices

DOCS = Path(__file__).parents[4] / "docs"


def studied(slug, **span):
    file = ready_studies()[slug]
    return run_study(question(*file.changes, chained=file.mode is StudyMode.CHAINED, **span))


def test_the_reliability_factor_raises_both_chances_by_half(market):
    # System Lambda is $35. On-Line reserves are 1,600 + 3,900 MW, which is 2,500 over the minimum.
    quick_runs.run(*[sites.snapshot(reserve_mw=3900)] * 4)
    mean_mw, sigma_mw = RULES.reserve_error_mw[12]
    chances = norm.sf(2500, mean_mw / 2, 0.707 * sigma_mw) + norm.sf(2500, mean_mw, sigma_mw)
    adder = (5000 - 35) * chances / 2

    findings = studied("reliability-factor")
    assert prices(findings, "HB_EAST") == [pytest.approx((50 + adder, 50 + 1.5 * adder), abs=0.01)]
    assert findings.runs_solved == 0


@pytest.mark.drill
def test_the_whole_watch_holds_prices_for_longer_than_15_minutes(market):
    """The price is $30 at 18:25, and $60 from then on."""
    start = parse_moment("2026-07-15T18:30")
    sites.offer("EAST", 4000)
    sites.offer("WEST", 30, now=start - SCED_INTERVAL)
    sites.offer("WEST", 60, now=start)
    snapshot = sites.snapshot((50, 50))
    quick_runs.run(snapshot, start=start - SCED_INTERVAL)
    sites.submit_telemetry(snapshot, start)
    sites.take("sced", start)
    quick_runs.run(*[snapshot] * 9, start=start + SCED_INTERVAL)

    whole_watch = studied("whole-watch", start=start, minutes=45)
    assert prices(whole_watch, "HB_WEST") == [(60, 30)] * 3
    _, failure = ready_studies()["whole-watch"].changes
    fifteen_minutes = run_study(question(failure, start=start, minutes=45))
    # SCED solves again at 18:40, so the run of 18:55 is the first to set its own price.
    assert prices(fifteen_minutes, "HB_WEST") == [(60, 30), (60, 40), (60, 60)]


def test_without_firm_load_shed_there_is_no_deployment_adder(market):
    """With 200 MW more, the tie would bind, and System Lambda would be $35 in place of $20."""
    deployments.start(None, NOON, category="load_shed", mw=200, reason="Test")
    quick_runs.run(*[sites.snapshot((50, 50))] * 4)

    findings = studied("load-shed-adder")
    assert service_prices(findings, "RTRDP") == [(15, 0)]
    assert prices(findings, "HB_EAST") == [(35, 20)]


def test_a_de_energized_bus_with_no_live_neighbour_takes_system_lambda(market):
    """The farm hangs on the west bus, at $20. System Lambda is $35."""
    names = [change.branch for change in ready_studies()["de-energized-bus"].changes]
    usual = sites.NETWORK
    with_a_farm = replace(
        usual,
        buses=(*usual.buses, Bus(number=3, name="FARM", station="FARM", load_zone="LZ_ALL")),
        branches=(*usual.branches, *(line(1, 3, name=name) for name in names)),
        resource_nodes=(*usual.resource_nodes, ResourceNode(name="FARM_RN", bus=3)),
    )
    load_network("Three buses", with_a_farm, sites.minutes(-60))
    quick_runs.run(*[sites.snapshot()] * 4)

    findings = studied("de-energized-bus")
    assert prices(findings, "FARM_RN") == [(20, 35)]
    assert prices(findings, "WEST_RN") == [(20, 20)]


def test_a_smaller_plan_buys_less_of_each_service(db):
    co_optimizing.create_market()
    quick_runs.run(*[co_optimizing.snapshot()] * 4)

    findings = studied("smaller-plan")
    assert service_prices(findings, "RRS") == [(32, 32)]
    assert amount(findings, "ALPHA", "RTRRIMBAMT") == (-30 * 32 / 4, -24 * 32 / 4)


def test_co_optimizing_an_ordc_span_prices_reserves_in_the_run(db):
    co_optimizing.create_market(since=None)
    co_optimizing.set_rule("minimum_contingency_mw", co_optimizing.LEVEL_MW)
    co_optimizing.post_plan()
    quick_runs.run(*[co_optimizing.snapshot(west={"rrs_capability_mw": None})] * 4)

    findings = studied("both-designs")
    # EAST_UNIT's offers set both prices: Non-Spin at $1, and energy at $50 with no adder.
    assert service_prices(findings, "NSPIN") == [(None, 1)]
    assert [price for _, price in prices(findings, "HB_EAST")] == [50]


def test_a_file_goes_before_a_ready_study_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert change_file_named("smaller-plan").changes[0].factor == 0.8
    Path("smaller-plan").write_text(json.dumps([{"kind": "service_plan", "factor": 0.5}]))
    assert change_file_named("smaller-plan").changes[0].factor == 0.5
    with pytest.raises(InvalidInput, match=r"^small-plan\.json: No such .*mean smaller-plan\?"):
        change_file_named("small-plan.json")


def test_the_reference_lists_every_field_and_its_examples_can_be_read():
    page = (DOCS / "study-changes.md").read_text()
    for name, kind in KINDS.items():
        (row,) = re.findall(rf"^\| \[`{name}`\].*", page, re.MULTILINE)
        assert set(re.findall(r"`(\w+)`", row)) == {name, *kind.__struct_fields__} - {
            "start",
            "end",
        }
    for example in re.findall(r"```json\n(.*?)```", page, re.DOTALL):
        assert read_change_file(example.encode(), "example").changes
