"""The simulated QSEs' turn, just before each SCED run."""

from datetime import datetime, timedelta

from ercotmis.core.jobs.registry import Commit
from ercotmis.demo import dayahead, qses
from ercotmis.demo.awarded import awarded_at
from ercotmis.demo.charge_records import known_charges, record_charges
from ercotmis.demo.charging import batteries_at
from ercotmis.demo.designs import ordinary_on, register_batteries
from ercotmis.demo.models import DemoMarket, ScenarioEvent
from ercotmis.demo.operators import follow_scenario
from ercotmis.demo.scenarios import SCENARIOS, Conditions
from ercotmis.demo.setup import register_missing
from ercotmis.demo.telemetry import Instructed, snapshot_at, with_base_points
from ercotmis.demo.visitors import of_those_taking_part, storage_at
from ercotmis.markets.inputs.as_of import network_model_at, orders_at
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.realtime.instructions import instructed_mw
from ercotmis.markets.realtime.reports.certified import BASE_POINTS, LOAD_BASE_POINTS
from ercotmis.markets.realtime.reports.co_optimized import SERVICE_AWARDS
from ercotmis.markets.realtime.reports.public import DEMAND
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.rules.rulebook.in_force import rules_at
from pricing.rules.market_time import SCED_INTERVAL, operating_day
from pricing.rules.services import Service

FEED_JOB = "demo-feed"

_RUNS_REMEMBERED = 3
_REACTION = timedelta(seconds=30)


def demo_exists() -> bool:
    """Say whether this site runs the demo market."""
    return DemoMarket.objects.exists()


def prepare_feed(moment: datetime) -> Commit:
    """Works out what the QSEs send at a moment, and returns the step that sends it."""
    network = network_model_at(moment).network
    event = _event_at(moment)
    conditions = _conditions(event, moment).in_market_of(ordinary_on(operating_day(moment)))
    storage = storage_at(moment, conditions)
    if conditions.silent and not storage:
        return lambda now: None
    instructed = with_base_points(network, moment, _instructed(moment), conditions)
    set_points_mw = instructed.set_points_mw(moment)
    batteries = batteries_at(moment, storage, set_points_mw, known_charges(moment))
    if conditions.silent:  # the batteries run on unseen
        return lambda now: record_charges(moment, batteries)
    snapshot = snapshot_at(network, moment, instructed, conditions, batteries)
    batches = qses.batches_due(moment)
    ahead = [*qses.service_offers_due(moment), *dayahead.actions_due(moment, conditions)]

    def commit(now: datetime) -> None:
        if batches or ahead:
            register_missing()
            register_batteries()
        qses.send(batches)
        dayahead.take(ahead)
        submit_telemetry(of_those_taking_part(snapshot, moment), moment)
        record_charges(moment, batteries)
        if event:  # just after this run, so that the next one's telemetry shows it
            until = event.ends_at + SCED_INTERVAL
            follow_scenario(moment + _REACTION, conditions, until, instructed.awards_mw)

    return commit


def _instructed(moment: datetime) -> Instructed:
    """The last Base Points, or an operator's. Plants ignore ones made from their own bad data.

    Nor do they follow those of an earlier release's demo, which had another grid and other weather.
    """
    renewed_at = DemoMarket.objects.values_list("network_model__effective_at", flat=True).get()
    rules = rules_at(moment)
    deployments = [order.deployment for order in orders_at(moment)]
    awarded = awarded_at(moment)
    for runs_back in range(1, _RUNS_REMEMBERED + 1):
        time = moment - runs_back * SCED_INTERVAL
        if time < renewed_at <= moment:
            break
        until = time + SCED_INTERVAL
        units = posted_rows(BASE_POINTS, time, until)
        if units.is_empty() or _conditions(_event_at(time), time).false_limits:
            continue
        loads = posted_rows(LOAD_BASE_POINTS, time, until)
        from_sced = {
            name: float(mw)
            for rows in (units, loads)
            for name, mw in rows["resourceName", "basePoint"].rows()
        }
        demand = posted_rows(DEMAND, time, until)
        offset_mw = float(demand["regulationOffset"][-1]) if demand.height else 0.0
        return Instructed(
            base_points_mw=from_sced | instructed_mw(moment - timedelta.resolution),
            rules=rules,
            deployments=deployments,
            awarded=awarded,
            regulation_offset_mw=offset_mw,
            awards_mw=_awards_mw(time, until) if rules.is_co_optimized else {},
        )
    return Instructed({}, rules, deployments, awarded=awarded)


def _awards_mw(start: datetime, end: datetime) -> dict[str, dict[Service, float]]:
    rows = posted_rows(SERVICE_AWARDS, start, end).iter_rows(named=True)
    return {row["resourceName"]: {s: float(row[s.value] or 0) for s in Service} for row in rows}


def _event_at(moment: datetime) -> ScenarioEvent | None:
    return ScenarioEvent.objects.filter(starts_at__lte=moment, ends_at__gte=moment).last()


def _conditions(event: ScenarioEvent | None, moment: datetime) -> Conditions:
    if event is None:
        return Conditions()
    return SCENARIOS[event.scenario](moment - event.starts_at)
