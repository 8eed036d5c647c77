"""The scenarios that go wrong, under the co-optimized design, as `docs/demo.md` describes them."""

from dataclasses import replace
from datetime import timedelta

import pytest

from ercotmis.demo.dayahead_book import service_plan_mw
from ercotmis.demo.feed import FEED_JOB
from ercotmis.demo.models import ScenarioEvent
from ercotmis.demo.scenarios import CO_OPTIMIZING, SCENARIOS
from ercotmis.demo.setup import ensure_demo
from ercotmis.demo.telemetry import unhurried_run
from ercotmis.demo.texas import texas_network
from ercotmis.markets.realtime.job_names import SCED_JOB
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports.co_optimized import SCED_MCPCS, SERVICE_AWARDS
from ercotmis.markets.realtime.reports.public import SYSTEM_LAMBDA
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.oversight.corrections.models import Flag
from pricing import ERCOT_RULEBOOK, ResourceKind
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR, SCED_INTERVAL, floor_to, parse_moment
from pricing.rules.services import UP_SERVICES, Service
from tests.sites import column, take


def test_scarcity_derates_batteries_and_the_demand_curves_set_the_prices():
    moment = parse_moment("2026-07-15T19:45")
    rules = replace(ERCOT_RULEBOOK.on(moment.date()), market_design=CO_OPTIMIZED)
    conditions = SCENARIOS["scarcity"](timedelta(minutes=20)).in_market_of(CO_OPTIMIZING)
    run = unhurried_run(texas_network(), moment, conditions, rules)

    states = (each.state for each in run.resources)
    batteries = [each.telemetry for each in states if each.resource.kind is ResourceKind.STORAGE]
    assert len(batteries) == 74
    assert sum(each.hsl_mw for each in batteries) < 5000  # of 10,000

    plan_mw = service_plan_mw(floor_to(moment, HOUR), CO_OPTIMIZED)
    assert sum(plan_mw[each] - run.awarded_mw[each] for each in UP_SERVICES) > 1000
    assert any(run.margins[each].set_by_curve for each in UP_SERVICES)
    prices = [run.system_lambda, *(run.mcpcs[each] for each in UP_SERVICES)]
    assert all(500 < price < 2500 for price in prices), prices
    assert run.mcpcs[Service.REGDN] < 10


@pytest.mark.django_db
@pytest.mark.drill
@pytest.mark.once
def test_bad_telemetry_is_flagged_and_a_failure_holds_the_mcpcs_and_the_awards(client_for):
    first = parse_moment("2026-07-15T12:20")
    moments = [first + number * SCED_INTERVAL for number in range(6)]
    usual, bad, last_good, failed, failed_again, held = moments
    ensure_demo(first, CO_OPTIMIZED)
    ScenarioEvent.objects.create(scenario="bad-telemetry", starts_at=bad, ends_at=bad)
    ScenarioEvent.objects.create(scenario="sced-failure", starts_at=failed, ends_at=held)
    for moment in moments:
        for job in (FEED_JOB, SCED_JOB, "monitor"):
            take(job, moment)

    def posted(report, moment, *columns):
        return posted_rows(report, moment, moment + SCED_INTERVAL).select(columns).rows()

    lambdas = {moment: posted(SYSTEM_LAMBDA, moment, "systemLambda")[0][0] for moment in moments}
    assert max(lambdas[usual], lambdas[last_good]) < 60 < 250 < lambdas[bad]
    assert set(Flag.objects.values_list("timestamp", "check_failed")) == {
        (bad, "spike"),
        (bad, "impossible_telemetry"),
    }

    assert column(client_for(), "sced-failures", "outcome") == ["FAILED", "FAILED", "HELD"]
    mcpcs = {moment: posted(SCED_MCPCS, moment, "ASType", "MCPC") for moment in moments}
    assert len(mcpcs[last_good]) == 5
    for moment in (failed, failed_again, held):
        assert (lambdas[moment], mcpcs[moment]) == (lambdas[last_good], mcpcs[last_good])

    columns = ("resourceName", *(service.value for service in Service))
    awards = {moment: posted(SERVICE_AWARDS, moment, *columns) for moment in moments}
    assert awards[failed] == awards[failed_again] == []
    assert awards[held] not in ([], awards[last_good])
    last_mw = {
        (name, service, float(mw))
        for name, *by_service in awards[last_good]
        for service, mw in zip(Service, by_service, strict=True)
        if mw
    }
    assert set(ScedRun.objects.get(timestamp=held).stored_inputs().standing_awards) == last_mw
