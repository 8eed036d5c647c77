"""What the demo's QSEs have been told by the market, and what a scenario does to them."""

from datetime import datetime, timedelta

from ercotmis.demo.awarded import awarded_at
from ercotmis.demo.models import DemoMarket, ScenarioEvent
from ercotmis.demo.scenarios import SCENARIOS, Conditions
from ercotmis.demo.telemetry import Instructed
from ercotmis.markets.inputs.as_of import orders_at
from ercotmis.markets.realtime.instructions import instructed_mw
from ercotmis.markets.realtime.reports.certified import BASE_POINTS, LOAD_BASE_POINTS
from ercotmis.markets.realtime.reports.co_optimized import SERVICE_AWARDS
from ercotmis.markets.realtime.reports.public import DEMAND
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.rules.rulebook.in_force import rules_at
from pricing.rules.market_time import SCED_INTERVAL
from pricing.rules.services import Service

_RUNS_REMEMBERED = 3


def instructed_at(moment: datetime) -> Instructed:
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
        if units.is_empty() or conditions_of(event_at(time), time).false_limits:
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


def event_at(moment: datetime) -> ScenarioEvent | None:
    """Give the scenario that is playing at a moment, if any."""
    return ScenarioEvent.objects.filter(starts_at__lte=moment, ends_at__gte=moment).last()


def conditions_of(event: ScenarioEvent | None, moment: datetime) -> Conditions:
    """Give how an event makes a moment differ from an ordinary one."""
    if event is None:
        return Conditions()
    return SCENARIOS[event.scenario](moment - event.starts_at)
