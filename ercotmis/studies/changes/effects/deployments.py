"""Deployments that are added or removed, and the MW that move with them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

from ercotmis.markets.realtime.deployments import EVERYONE
from ercotmis.studies.changes.effects.draft import RunDraft
from ercotmis.studies.changes.kinds import AddDeployment, RemoveDeployment, deployed_names
from pricing import Category, Deployment, LoadStatus, LoadTelemetry, ResourceState, Status
from pricing.offers.resources import TELEMETERED_SERVICES
from pricing.realtime.deployments import Step, committed
from pricing.rules.market_time import HOUR

_COMMITTED = 1.0  # RUC and RMR take no MW: any amount above zero says that one is committed
_NO_SERVICES = {service.mw_field: 0.0 for service in TELEMETERED_SERVICES}


def names_in(deployment: Deployment) -> frozenset[str]:
    """Give the Load Resources of a deployment, or else its own name."""
    return frozenset(dict(deployment.baselines_mw) or [deployment.name])


def committed_in(states: Iterable[ResourceState], category: Category) -> set[str]:
    """Name the Resources that their status or their registration shows to be under RUC or RMR."""
    if category is Category.RUC:
        return {each.resource.name for each in states if each.telemetry.status is Status.ONRUC}
    on_line = (each.resource for each in states if each.telemetry.status.is_dispatched)
    return {resource.name for resource in on_line if category is Category.RMR and resource.is_rmr}


def instructed(spells: Sequence[AddDeployment], span_start: datetime) -> Deployment:
    """Join the spells for which one Resource or group is deployed into its instructions."""
    steps: list[Step] = []
    for spell in sorted(spells, key=lambda spell: spell.start or span_start):
        start = spell.start or span_start
        steps = [step for step in steps if step[0] < start]
        steps.append((start, spell.mw or _COMMITTED))
        if spell.end:
            steps.append((spell.end, 0.0))
    name = ", ".join(sorted(deployed_names(spells[0]))) or EVERYONE
    return Deployment(category=spells[0].category, name=name, steps=tuple(steps))


def add_deployment(run: RunDraft, deployment: Deployment, *, adder_only: bool) -> None:
    """Put a deployment in a run. Unless it is for the adder only, its MW move too."""
    if deployment.category.commits_a_resource:
        if deployment.instructed_mw(run.moment):
            _commit(run, deployment, may_start=not adder_only)
    elif deployment.category is Category.LOAD_RESOURCES:
        deployment = replace(deployment, baselines_mw=_available_mw(run, deployment.name))
        if not adder_only:
            _curtail(run, deployment)
    elif not adder_only:
        run.add_firm_load(-deployment.added_mw(run.moment, {}, run.rules))
    run.deployments.append(deployment)


def remove_deployment(run: RunDraft, change: RemoveDeployment) -> None:
    """Take deployments out of a run. Unless it is for the adder only, their MW move back too."""
    wanted = deployed_names(change)
    if change.category.commits_a_resource:
        _release(run, change)
    kept = []
    for deployment in run.deployments:
        removed = names_in(deployment) & wanted if wanted else names_in(deployment)
        if deployment.category is not change.category or not removed:
            kept.append(deployment)
            continue
        if removed != names_in(deployment):
            kept.append(_part_of(run, deployment, names_in(deployment) - removed))
            deployment = _part_of(run, deployment, removed)
        if not change.adder_only:
            _restore(run, deployment)
    run.deployments = kept


def _commit(run: RunDraft, deployment: Deployment, *, may_start: bool) -> None:
    """An Off-Line unit is at its LSL from the first run. One that is out stays out."""
    name = deployment.name
    if name not in run.generators:
        return
    telemetry = run.generators[name].telemetry
    is_running = telemetry.status.is_dispatched and telemetry.status is not Status.OFFQS
    if telemetry.status is Status.OUT or not (is_running or may_start):
        return
    output_mw = max(telemetry.output_mw, telemetry.lsl_mw) if may_start else telemetry.output_mw
    if deployment.category is Category.RUC:
        run.set_generator(name, status=Status.ONRUC, output_mw=output_mw)
    elif may_start and (not is_running or telemetry.status in (Status.STARTUP, Status.SHUTDOWN)):
        run.set_generator(name, status=Status.ON, output_mw=output_mw)


def _release(run: RunDraft, change: RemoveDeployment) -> None:
    """A unit that ran only because it was committed goes Off-Line, as does one still starting."""
    ordered = committed(run.deployments, change.category, run.moment)
    shown = committed_in(run.generators.values(), change.category)
    names = (ordered | shown) & run.generators.keys()
    for name in sorted(names & (deployed_names(change) or names)):
        state = run.generators[name]
        status = state.telemetry.status
        if change.category is Category.RMR:
            run.generators[name] = replace(state, resource=replace(state.resource, is_rmr=False))
            was_kept_on = status.is_dispatched and status is not Status.OFFQS
        else:
            was_kept_on = status in (Status.ONRUC, Status.STARTUP)
        if was_kept_on and not change.adder_only:
            run.set_generator(name, status=Status.OFF, output_mw=0.0, **_NO_SERVICES)
        elif status is Status.ONRUC and change.category is Category.RUC:
            run.set_generator(name, status=Status.ONOPTOUT)


def _available_mw(run: RunDraft, names: str) -> tuple[tuple[str, float], ...]:
    """The consumption of those of the named Load Resources that an operator could deploy."""
    taken = {name for each in run.deployments for name, _ in each.baselines_mw}
    wanted = run.loads.keys() if names == EVERYONE else set(names.split(", "))
    return tuple(
        (name, state.telemetry.consumption_mw)
        for name, state in sorted(run.loads.items())
        if name in wanted - taken
        and not state.resource.controllable
        and state.telemetry.status is not LoadStatus.OUTL
    )


def _curtail(run: RunDraft, deployment: Deployment) -> None:
    """Load Resources ramp off, and after a recall come back in a straight line."""
    readings = _readings(run)
    restoration = run.rules.load_resource_restoration_hours * HOUR
    off_mw = deployment.added_mw(run.moment, readings, run.rules)
    for earlier, (recalled_at, after_mw) in pairwise(deployment.steps):
        if after_mw < earlier[1] and recalled_at <= run.moment < recalled_at + restoration:
            unrecalled = tuple(step for step in deployment.steps if step[0] < recalled_at)
            was_mw = replace(deployment, steps=unrecalled).added_mw(
                recalled_at, readings, run.rules
            )
            off_mw = max(off_mw, was_mw * (1 - (run.moment - recalled_at) / restoration))
    for name, share_mw in deployment.shares_mw(off_mw, readings).items():
        run.set_load(name, consumption_mw=max(readings[name].consumption_mw - share_mw, 0.0))


def _restore(run: RunDraft, deployment: Deployment) -> None:
    """Give back the load that a deployment had taken off, as the pricing run would add it."""
    readings = _readings(run)
    off_mw = deployment.added_mw(run.moment, readings, run.rules)
    if deployment.category is not Category.LOAD_RESOURCES:
        if off_mw:
            run.add_firm_load(off_mw)
        return
    under_mw = {
        name: baseline_mw - readings[name].consumption_mw
        for name, baseline_mw in deployment.baselines_mw
        if name in readings and baseline_mw > readings[name].consumption_mw
    }
    for name, own_mw in under_mw.items():
        share = min(off_mw / sum(under_mw.values()), 1.0)
        run.set_load(name, consumption_mw=readings[name].consumption_mw + share * own_mw)


def _part_of(run: RunDraft, deployment: Deployment, names: frozenset[str]) -> Deployment:
    """Some of a deployment's Load Resources, with their share of each instruction."""
    readings = _readings(run)
    steps = []
    for time, mw in deployment.steps:
        shares_mw = deployment.shares_mw(mw, readings)
        steps.append((time, sum(shares_mw.get(name, 0.0) for name in sorted(names))))
    baselines_mw = tuple(each for each in deployment.baselines_mw if each[0] in names)
    name = ", ".join(sorted(names))
    return replace(deployment, name=name, steps=tuple(steps), baselines_mw=baselines_mw)


def _readings(run: RunDraft) -> dict[str, LoadTelemetry]:
    return {name: state.telemetry for name, state in run.loads.items()}
