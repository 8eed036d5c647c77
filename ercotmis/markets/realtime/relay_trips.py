"""Finding relay trips in a run's telemetry, and keeping each as a deployment."""

from dataclasses import replace

from ercotmis.markets.inputs.as_of import orders_at
from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.realtime.models import ScedRun
from pricing import LoadTelemetry, Rules, ScedInputs
from pricing.realtime.held_prices import RunOutcome
from pricing.realtime.relay_trips import may_have_tripped, relay_trip
from pricing.rules.market_time import HOUR
from pricing.rules.services import Service

_REASON = "Tripped by relay, as its telemetry shows"


def with_relay_trips(inputs: ScedInputs) -> ScedInputs:
    """Add a deployment for each Load Resource that has just tripped, and is part of no other."""
    deployed = {name for each in inputs.deployments for name, _ in each.baselines_mw}
    suspects = [
        state
        for state in inputs.load_resources
        if state.resource.name not in deployed and may_have_tripped(state)
    ]
    if not suspects:
        return inputs
    before = _last_readings(inputs)
    awarded_mw = inputs.standing_mw(Service.RRS)
    trips = []
    for state in suspects:
        name = state.resource.name
        trips.append(relay_trip(state, before.get(name), inputs.timestamp, awarded_mw.get(name, 0)))
    return replace(inputs, deployments=(*inputs.deployments, *filter(None, trips)))


def record_relay_trips(inputs: ScedInputs, rules: Rules) -> None:
    """Store the trips that this run found, for later runs to count and for operators to see."""
    moment = inputs.timestamp
    found = [each for each in inputs.deployments if each.by_relay and each.steps[0][0] == moment]
    if not found:
        return
    # An operator may have deployed the same Resource while the run was being solved.
    taken = {name for order in orders_at(moment) for name in order.baselines_mw}
    DeploymentOrder.objects.bulk_create(
        DeploymentOrder(
            category=trip.category,
            name=trip.name,
            steps=[(time.isoformat(), mw) for time, mw in trip.steps],
            baselines_mw=dict(trip.baselines_mw),
            by_relay=True,
            reason=_REASON,
            starts_at=moment,
            over_at=moment + rules.load_resource_restoration_hours * HOUR,
        )
        for trip in found
        if trip.name not in taken
    )


def _last_readings(inputs: ScedInputs) -> dict[str, LoadTelemetry]:
    solved = ScedRun.objects.current().exclude(outcome=RunOutcome.FAILED)
    last = solved.filter(timestamp__lt=inputs.timestamp).last()
    if not (last and last.inputs):
        return {}
    return {state.resource.name: state.telemetry for state in last.stored_inputs().load_resources}
