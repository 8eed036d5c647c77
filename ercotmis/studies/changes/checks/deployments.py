"""Whether a deployment could have been made, or was there to remove."""

from collections.abc import Iterator

from django.db.models import Q

from ercotmis.core.names import did_you_mean
from ercotmis.core.rest import BadField
from ercotmis.markets.inputs.models import (
    CATEGORY_LABELS,
    DeploymentOrder,
    LoadRegistration,
    Registration,
)
from ercotmis.markets.inputs.qualification import is_esr
from ercotmis.studies.changes import kinds
from ercotmis.studies.changes.checks.resources import registration_of
from ercotmis.studies.changes.checks.standing import StandingMarket
from ercotmis.studies.changes.effects.deployments import committed_in, names_in
from pricing import Category, Deployment


def check_deployment(change: kinds.DeploymentChange, market: StandingMarket) -> None:
    """Refuse a deployment of the wrong kind of Resource, or the removal of one never made."""
    for name in sorted(kinds.resources_named(change)):
        _check_resource(name, change.category, market)
    if isinstance(change, kinds.RemoveDeployment):
        _require_made(change, market)
        return
    is_of_loads = change.category is Category.LOAD_RESOURCES
    if is_of_loads and not any(map(_is_deployable_load, market.registered.values())):
        raise BadField("category", "this market had no Load Resource to deploy")


def _check_resource(name: str, category: Category, market: StandingMarket) -> None:
    registered = registration_of("name", name, market)
    if category is Category.LOAD_RESOURCES:
        if not _is_deployable_load(registered):
            raise BadField("name", f"{name} is not a Load Resource that an operator can deploy")
    elif not isinstance(registered, Registration):
        raise BadField("name", f"{name} is not a Generation Resource")
    elif any(is_esr(registered, rules.market_design) for rules in market.rules):
        raise BadField("name", f"{name} is an Energy Storage Resource, which is never committed")


def _is_deployable_load(registered: object) -> bool:
    """SCED dispatches a controllable one instead."""
    return isinstance(registered, LoadRegistration) and not registered.controllable


def _require_made(change: kinds.RemoveDeployment, market: StandingMarket) -> None:
    wanted = kinds.deployed_names(change)
    found: set[str] = set()
    for name in _deployed(change.category, market):
        found.add(name)
        if wanted <= found:
            return
    label = CATEGORY_LABELS[change.category]
    if not wanted:
        raise BadField("category", f"there was no deployment of this kind then: {label}")
    missing = min(wanted - found)
    # Which other Resources were deployed is their own QSEs' business.
    hint = "" if kinds.resources_named(change) else did_you_mean(missing, found)
    raise BadField("name", f"{missing} had no deployment of this kind then: {label}.{hint}")


def _deployed(category: Category, market: StandingMarket) -> Iterator[str]:
    """Name what was deployed in the window, from the cheapest source first.

    A correction can add a deployment that no order has, and a commitment goes by telemetry.
    """
    start, _ = market.window
    orders = DeploymentOrder.objects.filter(
        Q(over_at=None) | Q(over_at__gt=start), category=category
    )
    for order in orders:
        yield from _names_if_begun(order.deployment, market)

    worth_reading = Q(version__gt=1)
    if category.commits_a_resource:
        worth_reading |= Q(timestamp__in=market.hourly_run_times)
    for run in market.runs.filter(worth_reading):
        if run.inputs:
            inputs = run.stored_inputs()
            yield from committed_in(inputs.resources, category)
            for deployment in inputs.deployments:
                if deployment.category is category:
                    yield from _names_if_begun(deployment, market)


def _names_if_begun(deployment: Deployment, market: StandingMarket) -> frozenset[str]:
    has_begun = any(mw and time < market.window.end for time, mw in deployment.steps)
    return names_in(deployment) if has_begun else frozenset()
