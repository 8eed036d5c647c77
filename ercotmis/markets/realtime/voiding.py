"""Voiding a deployment that was entered in error. Unlike a recall, it leaves no load to restore.

Runs already priced with it stand until a correction leaves it out.
"""

from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from django.utils.text import get_text_list

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.realtime import deployments
from ercotmis.markets.realtime.models import ScedRun, Voiding
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing import Category, InvalidInput, ScedInputs
from pricing.realtime.deployments import Step
from pricing.realtime.held_prices import RunOutcome
from pricing.rules.market_time import SCED_INTERVAL, floor_to


class Voided(NamedTuple):
    """A voiding, and the SCED runs that had already been priced with what it struck."""

    voiding: Voiding
    run_timestamps: list[datetime]


class DraftVoiding(NamedTuple):
    """What a voiding would strike, and the SCED runs that have been priced with that."""

    struck: list[Step]
    is_whole: bool
    run_timestamps: list[datetime]


@exclusive()
def void(
    order: DeploymentOrder, actor: User, now: datetime, *, reason: str, mw: float | None = None
) -> Voided:
    """Strike the whole deployment or, given `mw`, only its last instruction for that amount."""
    struck, is_whole, runs = draft_voiding(order, now, mw)
    if is_whole:
        _strike_all(order, now)
    else:
        _strike_one(order, struck[0], now)
    voiding = Voiding.objects.create(
        order=order,
        steps=[(time.isoformat(), level_mw) for time, level_mw in struck],
        is_whole=is_whole,
        reason=reason,
        voided_at=now,
        voided_by=actor,
    )
    record_step(actor, now, "voided a deployment", order, f"{voiding.steps}. {reason}")
    return Voided(voiding, runs)


def draft_voiding(order: DeploymentOrder, now: datetime, mw: float | None) -> DraftVoiding:
    """Check a voiding, and work out what follows from it."""
    order.refresh_from_db()
    if is_void(order):
        raise Refused(f"{order} has already been voided.")
    instructions = [step for step in order.deployment.steps if step[1]]
    if not instructions:
        raise Refused(f"{order} was recalled before it began, so there is nothing to void.")
    struck = instructions if mw is None else [_last_instruction(order, instructions, mw)]
    runs = _runs_priced_with(order, struck[0][0], now)
    return DraftVoiding(struck, struck == instructions, runs)


def is_void(order: DeploymentOrder) -> bool:
    """Tell whether the whole of a deployment has been voided."""
    return any(each.is_whole for each in order.voidings.all())


def without_voided(inputs: ScedInputs, order_id: int) -> ScedInputs:
    """A run's stored inputs, as they would have been without what was struck from a deployment."""
    voidings = list(Voiding.objects.filter(order=order_id).select_related("order"))
    if not voidings:
        raise InvalidInput(f"deployment {order_id} has not been voided by an operator")
    order = voidings[0].order
    struck = {(datetime.fromisoformat(time), mw) for each in voidings for time, mw in each.steps}
    kept = []
    for each in inputs.deployments:
        steps = tuple(step for step in each.steps if step not in struck)
        if (each.category, each.name) != (order.category, order.name) or steps == each.steps:
            kept.append(each)
        elif any(mw for _, mw in steps):
            kept.append(replace(each, steps=steps))
    return replace(inputs, deployments=tuple(kept))


def voided_in(inputs: ScedInputs) -> list[int]:
    """The numbers of the deployments of which a run's inputs still have a voided instruction."""
    names = {each.name for each in inputs.deployments}
    candidates = Voiding.objects.filter(order__name__in=names).values_list("order", flat=True)
    return [
        order_id
        for order_id in sorted(set(candidates))
        if without_voided(inputs, order_id).deployments != inputs.deployments
    ]


def _last_instruction(order: DeploymentOrder, instructions: list[Step], mw: float) -> Step:
    if Category(order.category).commits_a_resource:
        raise BadField("mw", "A commitment has no MW, so leave it out.")
    matching = [step for step in instructions if step[1] == mw]
    if matching:
        return matching[-1]
    amounts = get_text_list([f"{level_mw:,.10g} MW" for _, level_mw in instructions], "and")
    raise BadField("mw", f"{order} has no instruction of {mw:,.10g} MW, only of {amounts}.")


def _runs_priced_with(order: DeploymentOrder, since: datetime, now: datetime) -> list[datetime]:
    end = min(order.over_at or now, now)
    runs = ScedRun.objects.current().filter(timestamp__gte=since, timestamp__lt=end)
    outcomes = dict(runs.values_list("timestamp", "outcome"))
    latest_mark = floor_to(now, SCED_INTERVAL)
    if since <= latest_mark < end:  # its run may have read the deployment, and still be solving
        outcomes.setdefault(latest_mark, RunOutcome.SOLVED)
    return [time for time, outcome in outcomes.items() if outcome == RunOutcome.SOLVED]


def _strike_all(order: DeploymentOrder, now: datetime) -> None:
    if deployments.is_instructed(order, now):
        deployments.recall(order, None, now)  # which tells its QSEs
    order.over_at = min(order.over_at or now, now)
    order.save()


def _strike_one(order: DeploymentOrder, struck: Step, now: datetime) -> None:
    """The instruction before it stands in its place."""
    was_mw = order.deployment.instructed_mw(now)
    steps: list[Step] = []
    for step in order.deployment.steps:
        repeats_the_last = bool(steps) and steps[-1][1] == step[1]
        if step != struck and not repeats_the_last:
            steps.append(step)
    order.steps = [(time.isoformat(), mw) for time, mw in steps]
    ends = [order.over_at, deployments.restored_at(order, now)]
    order.over_at = min(filter(None, ends), default=None)
    order.save()
    standing_mw = order.deployment.instructed_mw(now)
    if standing_mw != was_mw or struck[0] > now:
        ends_at = deployments.planned_end(order) if standing_mw else None
        deployments.post_instructions(order, now, now, standing_mw, ends_at)
