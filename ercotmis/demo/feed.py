"""The simulated QSEs' turn, just before each SCED run."""

from datetime import datetime, timedelta

from ercotmis.core.jobs.registry import Commit
from ercotmis.demo import dayahead, qses
from ercotmis.demo.awarded import awarded_at
from ercotmis.demo.models import DemoMarket, ScenarioEvent
from ercotmis.demo.operators import follow_scenario
from ercotmis.demo.scenarios import SCENARIOS, Conditions
from ercotmis.demo.setup import register_missing
from ercotmis.demo.telemetry import Instructed, snapshot_at
from ercotmis.markets.inputs.as_of import network_model_at, orders_at
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.realtime.instructions import instructed_mw
from ercotmis.markets.realtime.reports.certified import BASE_POINTS, LOAD_BASE_POINTS
from ercotmis.markets.realtime.reports.public import DEMAND
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.rules.rulebook.in_force import rules_at
from pricing.rules.market_time import SCED_INTERVAL

FEED_JOB = "demo-feed"

_RUNS_REMEMBERED = 3
_REACTION = timedelta(seconds=30)


def demo_exists() -> bool:
    """Say whether this site runs the demo market."""
    return DemoMarket.objects.exists()


def prepare_feed(moment: datetime) -> Commit:
    network = network_model_at(moment).network
    (conditions, event) = _conditions_at(moment)
    if conditions.silent:
        return lambda now: None
    snapshot = snapshot_at(network, moment, _instructed(moment), conditions)
    batches = qses.batches_due(moment)
    ahead = dayahead.actions_due(moment, conditions)

    def commit(now: datetime) -> None:
        if batches or ahead:
            register_missing()
        qses.send(batches)
        dayahead.take(ahead)
        submit_telemetry(snapshot, moment)
        if event:  # just after this run, so that the next one's telemetry shows it
            follow_scenario(moment + _REACTION, conditions, event.ends_at + SCED_INTERVAL)

    return commit


def _instructed(moment: datetime) -> Instructed:
    """The last Base Points, or an operator's. Plants ignore ones made from their own bad data."""
    rules = rules_at(moment)
    deployments = [order.deployment for order in orders_at(moment)]
    awarded = awarded_at(moment)
    for time in (moment - n * SCED_INTERVAL for n in range(1, _RUNS_REMEMBERED + 1)):
        units, loads, demand = (
            posted_rows(report, time, time + SCED_INTERVAL)
            for report in (BASE_POINTS, LOAD_BASE_POINTS, DEMAND)
        )
        if units.height and not _conditions_at(time)[0].false_limits:
            sent = (
                row for rows in (units, loads) for row in rows["resourceName", "basePoint"].rows()
            )
            return Instructed(
                base_points_mw={name: float(mw) for name, mw in sent}
                | instructed_mw(moment - timedelta.resolution),
                rules=rules,
                deployments=deployments,
                awarded=awarded,
                regulation_offset_mw=float(demand["regulationOffset"][-1])
                if demand.height
                else 0.0,
            )
    return Instructed({}, rules, deployments, awarded=awarded)


def _conditions_at(moment: datetime) -> tuple[Conditions, ScenarioEvent | None]:
    event = ScenarioEvent.objects.filter(starts_at__lte=moment, ends_at__gte=moment).last()
    return SCENARIOS[event.scenario](moment - event.starts_at) if event else Conditions(), event
