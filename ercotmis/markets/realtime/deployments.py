"""Starting, changing and recalling reliability deployments, 6.5.7.3.1(1)."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import QuerySet

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.markets.inputs.as_of import orders_at, owners, snapshot_at
from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.inputs.registrations import generators_at, loads_at
from ercotmis.markets.realtime.reports.certified import DEPLOYMENT_INSTRUCTIONS
from ercotmis.mis.postings.publish import by_column, draft, publish, table
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import Category, InvalidInput, LoadStatus, Rules, ScedInputs
from pricing.rules.market_time import HOUR

EVERYONE = "ALL"
_COMMITTED = 1.0  # RUC and RMR take no MW: any amount above zero says that one is committed
_FURTHEST_START = 48 * HOUR
_TYPING_TIME = timedelta(minutes=1)


@exclusive()
def start(
    actor: User | None,
    now: datetime,
    *,
    category: str,
    reason: str,
    name: str = "",
    mw: float | None = None,
    starts_at: datetime | None = None,
    ends_at: datetime | None = None,
) -> DeploymentOrder:
    """Start a deployment, now or later.

    One that is still restoring is taken up again, so that its load is not counted twice.
    """
    kind = Category(category)
    starts_at = starts_at or now
    if not now - _TYPING_TIME <= starts_at <= now + _FURTHEST_START:
        raise InvalidInput("starts_at: a deployment starts now, or within the next 48 hours.")
    if kind is Category.LOAD_RESOURCES and starts_at > now:
        raise InvalidInput("starts_at: Load Resources deploy at once, from what they now consume.")
    name = _checked_name(kind, name, starts_at)
    starts_at = max(starts_at, now)

    order = DeploymentOrder(category=kind, name=name, starts_at=starts_at)
    for other in _not_over(now).filter(category=kind, name=name):
        if is_instructed(other, now):
            raise Refused(f"{other} is under way. Change or recall it.")
        order = other
    if kind is Category.LOAD_RESOURCES and not order.pk:
        order.baselines_mw = _baselines_mw(name, now)
    order.reason = reason
    return _instruct(order, actor, now, starts_at, _checked_mw(order, mw), ends_at)


def commit_for(
    name: str, now: datetime, starts_at: datetime, ends_at: datetime, reason: str
) -> DeploymentOrder:
    """One spell of an HRUC commitment. A Resource can have several ahead of it."""
    order = DeploymentOrder(category=Category.RUC, name=name, starts_at=starts_at, reason=reason)
    return _instruct(order, None, now, starts_at, _COMMITTED, ends_at)


@exclusive()
def change(
    order: DeploymentOrder,
    actor: User | None,
    now: datetime,
    *,
    mw: float | None = None,
    ends_at: datetime | None = None,
) -> DeploymentOrder:
    """Change a deployment's MW or its end. What is left out stays as it was."""
    _require_instructed(order, now)
    if mw is None and ends_at is None:
        raise InvalidInput("Give new MW, a new end, or both.")
    since, present_mw = [step for step in order.deployment.steps if step[1]][-1]
    mw = present_mw if mw is None else _checked_mw(order, mw)
    return _instruct(order, actor, now, max(since, now), mw, ends_at or planned_end(order))


@exclusive()
def recall(order: DeploymentOrder, actor: User | None, now: datetime) -> DeploymentOrder:
    """End a deployment now. Any load that it took off then comes back gradually."""
    _require_instructed(order, now)
    return _instruct(order, actor, now, now, 0.0, None)


def is_instructed(order: DeploymentOrder, now: datetime) -> bool:
    """Tell whether a deployment is under way, or still to start."""
    end = planned_end(order)
    return end is None or end > now


def planned_end(order: DeploymentOrder) -> datetime | None:
    """Give the time of a deployment's recall, or None if it runs until further notice."""
    time, mw = order.deployment.steps[-1]
    return None if mw else time


def close_restored(inputs: ScedInputs, rules: Rules) -> None:
    """Once Load Resources are back, a later dip in their consumption is their own."""
    now = inputs.timestamp
    loads = {s.resource.name: s.telemetry for s in inputs.load_resources}
    for order in orders_at(now).filter(category=Category.LOAD_RESOURCES):
        if not is_instructed(order, now) and not order.deployment.added_mw(now, loads, rules):
            order.over_at = now
            order.save()


def _not_over(now: datetime) -> QuerySet[DeploymentOrder]:
    return orders_at(now, ahead=_FURTHEST_START)


def _require_instructed(order: DeploymentOrder, now: datetime) -> None:
    order.refresh_from_db()
    if not is_instructed(order, now):
        raise Refused(f"{order} has already ended.")


def _checked_name(kind: Category, name: str, starts_at: datetime) -> str:
    if kind.commits_a_resource and name not in generators_at(starts_at):
        raise InvalidInput(f"name: {name!r} is not a registered Generation Resource.")
    if kind is Category.LOAD_RESOURCES:
        return ", ".join(sorted({part.strip() for part in name.split(",")} - {""})) or EVERYONE
    if not name and kind is not Category.LOAD_SHED:
        raise InvalidInput("name: give the group, DC Tie or transfer point.")
    return name if kind.commits_a_resource else " ".join(name.upper().split()) or EVERYONE


def _checked_mw(order: DeploymentOrder, mw: float | None) -> float:
    if Category(order.category).commits_a_resource:
        if mw is not None:
            raise InvalidInput("mw: leave it out. SCED dispatches a committed Resource.")
        return _COMMITTED
    if not mw:
        raise InvalidInput("mw: give an amount above zero.")
    return mw


def _baselines_mw(names: str, now: datetime) -> dict[str, float]:
    telemetry = snapshot_at(now).load_resources
    taken = {name for order in _not_over(now) for name in order.baselines_mw}
    available = {
        name: telemetry[name].consumption_mw
        for name, load in loads_at(now).items()
        if not load.controllable
        and name in telemetry
        and name not in taken
        and telemetry[name].status != LoadStatus.OUTL
    }
    wanted = list(available) if names == EVERYONE else names.split(", ")
    missing = [name for name in wanted if name not in available]
    if missing:
        raise Refused(
            f"{missing[0]} is not available: it must be a Load Resource that is not controllable,"
            " not OUTL, and not part of another deployment."
        )
    if not wanted:
        raise Refused("No Load Resource is available.")
    return {name: available[name] for name in wanted}


def _instruct(
    order: DeploymentOrder,
    actor: User | None,
    now: datetime,
    since: datetime,
    mw: float,
    ends_at: datetime | None,
) -> DeploymentOrder:
    """Replace a deployment's future steps with a new level and any end, and tell its QSEs."""
    if ends_at and ends_at <= since:
        raise InvalidInput("ends_at: it must be after the start, and in the future.")
    steps = [step for step in order.deployment.steps if step[0] <= now]
    if not steps or steps[-1][1] != mw:
        steps.append((since, mw))
    if ends_at:
        steps.append((ends_at, 0.0))
    order.steps = [(time.isoformat(), level_mw) for time, level_mw in steps]
    order.over_at = restored_at(order, now)
    order.save()
    if actor:
        action = "set a deployment" if mw else "recalled a deployment"
        record_step(actor, now, action, order, f"{order.steps[-2:]}. {order.reason}")
    post_instructions(order, now, since, mw, ends_at)
    return order


def restored_at(order: DeploymentOrder, now: datetime) -> datetime | None:
    """When its load will all be back, at the latest. None if it has no end yet."""
    end = planned_end(order)
    ever_deployed = any(mw for _, mw in order.deployment.steps)
    if end is None or not ever_deployed:
        return end
    rules = rules_at(now)
    restoration_hours = {
        Category.ERS: rules.ers_restoration_hours,
        Category.LOAD_RESOURCES: rules.load_resource_restoration_hours,
    }
    return end + restoration_hours.get(Category(order.category), 0) * HOUR


def post_instructions(
    order: DeploymentOrder, now: datetime, since: datetime, mw: float, ends_at: datetime | None
) -> None:
    """Tell the QSEs of the registered Resources that it names."""
    qse_of = owners()
    rows = (
        {
            "qseName": qse_of[name],
            "resourceName": name,
            "deploymentID": order.pk,
            "category": str(order.category),
            "deployed": bool(mw),
            "MW": share_mw,
            "startTime": since,
            "endTime": ends_at,
        }
        for name, share_mw in _shares_mw(order, mw, now)
    )
    report = DEPLOYMENT_INSTRUCTIONS
    publish(draft(report, table(report, now, by_column(rows))), now)


def _shares_mw(
    order: DeploymentOrder, mw: float, now: datetime
) -> Iterator[tuple[str, float | None]]:
    """The registered Resources that are instructed. Load Resources share by what each can give."""
    if Category(order.category).commits_a_resource:
        yield order.name, None
    elif order.baselines_mw:
        telemetry = snapshot_at(now, 24 * HOUR).load_resources
        yield from order.deployment.shares_mw(mw, telemetry).items()
