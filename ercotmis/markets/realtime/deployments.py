"""Starting, changing and recalling reliability deployments, 6.5.7.3.1(1)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import QuerySet

from ercotmis.core.locks import exclusive
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField, Refused, RefusedField
from ercotmis.markets.inputs.as_of import orders_at, owners, snapshot_at
from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.inputs.qualification import is_esr
from ercotmis.markets.inputs.registrations import generators_at, loads_at
from ercotmis.markets.realtime.reports.certified import DEPLOYMENT_INSTRUCTIONS
from ercotmis.mis.notices.traders import email_traders
from ercotmis.mis.postings.publish import by_column, draft, publish, table
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import Category, InvalidInput, LoadStatus, Rules, ScedInputs
from pricing.realtime.deployments import Step
from pricing.rules.market_time import HOUR, in_words

EVERYONE = "ALL"
_COMMITTED = 1.0  # RUC and RMR take no MW: any amount above zero says that one is committed
_FURTHEST_START = 48 * HOUR
_TYPING_TIME = timedelta(minutes=1)


class DraftOrder(NamedTuple):
    """An instruction for a deployment, checked but not yet given."""

    order: DeploymentOrder
    since: datetime
    mw: float
    ends_at: datetime | None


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
    """Start a deployment, now or later."""
    draft = draft_start(now, Category(category), name, mw, starts_at, ends_at)
    draft.order.reason = reason
    return _instruct(draft, actor, now)


def draft_start(
    now: datetime,
    kind: Category,
    name: str,
    mw: float | None,
    starts_at: datetime | None,
    ends_at: datetime | None,
) -> DraftOrder:
    """Check a new deployment.

    One that is still restoring is taken up again, so that its load is not counted twice.
    """
    starts_at = starts_at or now
    if not now - _TYPING_TIME <= starts_at <= now + _FURTHEST_START:
        raise BadField("starts_at", "A deployment starts now, or within the next 48 hours.")
    if kind is Category.LOAD_RESOURCES and starts_at > now:
        raise BadField("starts_at", "Load Resources deploy at once, from what they now consume.")
    name = _checked_name(kind, name, starts_at)
    starts_at = max(starts_at, now)

    order = DeploymentOrder(category=kind, name=name, starts_at=starts_at)
    for other in _not_over(now).filter(category=kind, name=name):
        if is_instructed(other, now):
            raise RefusedField("name", f"{other} is under way. Change or recall it.")
        order = other
    if kind is Category.LOAD_RESOURCES and not order.pk:
        order.baselines_mw = _baselines_mw(name, now)
    return DraftOrder(order, starts_at, _checked_mw(order, mw), _checked_end(ends_at, starts_at))


def commit_for(
    name: str, now: datetime, starts_at: datetime, ends_at: datetime, reason: str
) -> DeploymentOrder:
    """One spell of an HRUC commitment. A Resource can have several ahead of it."""
    order = DeploymentOrder(category=Category.RUC, name=name, starts_at=starts_at, reason=reason)
    return _instruct(DraftOrder(order, starts_at, _COMMITTED, ends_at), None, now)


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
    draft = draft_change(order, now, mw, ends_at)
    return order if changes_nothing(draft) else _instruct(draft, actor, now)


def draft_change(
    order: DeploymentOrder, now: datetime, mw: float | None, ends_at: datetime | None
) -> DraftOrder:
    """Check a change to a deployment."""
    require_instructed(order, now)
    if mw is None and ends_at is None:
        raise InvalidInput("Give new MW, a new end, or both.")
    since, present_mw = last_instruction(order)
    since = max(since, now)
    mw = present_mw if mw is None else _checked_mw(order, mw)
    return DraftOrder(order, since, mw, _checked_end(ends_at or planned_end(order), since))


def changes_nothing(draft: DraftOrder) -> bool:
    """Tell whether a change only repeats the MW and the end that its deployment has."""
    _, present_mw = last_instruction(draft.order)
    return (draft.mw, draft.ends_at) == (present_mw, planned_end(draft.order))


def last_instruction(order: DeploymentOrder) -> Step:
    """Give the start and the MW of the last instruction to deploy."""
    return [step for step in order.deployment.steps if step[1]][-1]


@exclusive()
def recall(order: DeploymentOrder, actor: User | None, now: datetime) -> DeploymentOrder:
    """End a deployment now. Any load that it took off then comes back gradually."""
    require_instructed(order, now)
    return _instruct(DraftOrder(order, now, 0.0, None), actor, now)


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


def require_instructed(order: DeploymentOrder, now: datetime) -> None:
    """Read a deployment afresh, and refuse a step on it if it has ended."""
    order.refresh_from_db()
    if not is_instructed(order, now):
        raise Refused(f"{order} has already ended.")


def _checked_name(kind: Category, typed: str, starts_at: datetime) -> str:
    if kind.commits_a_resource:
        generators = generators_at(starts_at)
        name = known_as(typed, generators)
        if not name:
            hint = did_you_mean(typed, generators)
            problem = f"{typed} is not a registered Generation Resource.{hint}"
            raise BadField("name", problem if typed else "Name the Generation Resource.")
        if kind is Category.RUC and is_esr(generators[name], rules_at(starts_at).market_design):
            raise BadField(
                "name", f"{name} is an Energy Storage Resource, which RUC never commits."
            )
        return name
    if kind is Category.LOAD_RESOURCES:
        known = [EVERYONE, *loads_at(starts_at)]
        parts = {part.strip() for part in typed.split(",")} - {""}
        return ", ".join(sorted({known_as(part, known) or part for part in parts})) or EVERYONE
    if not typed and kind is not Category.LOAD_SHED:
        raise BadField("name", "Name the group, DC Tie or transfer point.")
    return " ".join(typed.upper().split()) or EVERYONE


def _checked_mw(order: DeploymentOrder, mw: float | None) -> float:
    if Category(order.category).commits_a_resource:
        if mw is not None:
            raise BadField("mw", "SCED dispatches a committed Resource, so leave it out.")
        return _COMMITTED
    if not mw:
        raise BadField("mw", "Give an amount above zero.")
    return mw


def _checked_end(ends_at: datetime | None, since: datetime) -> datetime | None:
    if ends_at and ends_at <= since:
        raise BadField("ends_at", f"It must be after {in_words(since)}.")
    return ends_at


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
        raise RefusedField(
            "name",
            f"{missing[0]} is not available: it must be a Load Resource that is not controllable,"
            f" not OUTL, and not part of another deployment.{did_you_mean(missing[0], available)}",
        )
    if not wanted:
        raise Refused("No Load Resource is available.")
    return {name: available[name] for name in wanted}


def _instruct(draft: DraftOrder, actor: User | None, now: datetime) -> DeploymentOrder:
    """Replace a deployment's future steps with a new level and any end, and tell its QSEs."""
    order, since, mw, ends_at = draft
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


def restoration_hours(category: str, now: datetime) -> float:
    """How long the load of a recalled deployment takes to come back, at the longest."""
    rules = rules_at(now)
    hours = {
        Category.ERS: rules.ers_restoration_hours,
        Category.LOAD_RESOURCES: rules.load_resource_restoration_hours,
    }
    return hours.get(Category(category), 0)


def restored_at(order: DeploymentOrder, now: datetime) -> datetime | None:
    """When its load will all be back, at the latest. None if it has no end yet."""
    end = planned_end(order)
    ever_deployed = any(mw for _, mw in order.deployment.steps)
    if end is None or not ever_deployed:
        return end
    return end + restoration_hours(order.category, now) * HOUR


def post_instructions(
    order: DeploymentOrder, now: datetime, since: datetime, mw: float, ends_at: datetime | None
) -> None:
    """Tell the QSEs of the registered Resources that it names."""
    qse_of = owners()
    shares = dict(shares_mw(order, mw, now))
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
        for name, share_mw in shares.items()
    )
    report = DEPLOYMENT_INSTRUCTIONS
    publish(draft(report, table(report, now, by_column(rows))), now)

    by_qse: defaultdict[str, dict[str, float | None]] = defaultdict(dict)
    for name, share_mw in shares.items():
        by_qse[qse_of[name]][name] = share_mw
    for qse, own_shares_mw in by_qse.items():
        _email(qse, DraftOrder(order, since, mw, ends_at), own_shares_mw, now)


def qses_of(order: DeploymentOrder) -> set[str]:
    """Name the QSEs of the registered Resources that a deployment instructs."""
    names = [order.name] if Category(order.category).commits_a_resource else order.baselines_mw
    qse_of = owners()
    return {qse_of[name] for name in names}


def _email(
    qse: str, given: DraftOrder, own_shares_mw: Mapping[str, float | None], now: datetime
) -> None:
    """The order's own name is left out, since it can list other QSEs' Resources."""
    verb = "Deployed" if given.mw else "Recalled"
    subject = f"{verb}: {given.order.get_category_display()}, {', '.join(own_shares_mw)}"
    lines = [f"{subject}.", f"From {in_words(given.since)}"]
    if given.mw:
        lines.append(f"Until {in_words(given.ends_at) if given.ends_at else 'it is recalled'}")
        lines += [f"{name}: {mw:,.1f} MW" for name, mw in own_shares_mw.items() if mw is not None]
    email_traders(qse, subject, "\n".join(lines), now, anchor="deployments", is_emergency=True)


def shares_mw(
    order: DeploymentOrder, mw: float, now: datetime
) -> Iterator[tuple[str, float | None]]:
    """The registered Resources that are instructed. Load Resources share by what each can give."""
    if Category(order.category).commits_a_resource:
        yield order.name, None
    elif order.baselines_mw:
        telemetry = snapshot_at(now, 24 * HOUR).load_resources
        yield from order.deployment.shares_mw(mw, telemetry).items()
