"""What an operator is asked before a step on a deployment that is final or looks mistaken.

Each function takes what its action's `perform` takes, and says what will follow, or gives None.
"""

from collections.abc import Iterator
from datetime import datetime

from django.template.defaultfilters import pluralize

from ercotmis.markets.inputs.as_of import network_model_at, orders_at
from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.inputs.snapshot import Snapshot
from ercotmis.markets.realtime import deployments, voiding
from ercotmis.markets.realtime.deployments import DraftOrder
from ercotmis.markets.realtime.on_line import steady_snapshot
from ercotmis.people.participants.models import User
from pricing import Category, InvalidInput
from pricing.rules.market_time import HOUR, in_words

# More than this is likelier to be a slip of a digit or a date than to be meant.
_USUAL_SHARE_OF_LOAD = 0.25
_USUAL_LENGTH = 48 * HOUR


def before_start(
    actor: User,
    now: datetime,
    *,
    category: str,
    reason: str,
    name: str = "",
    mw: float | None = None,
    starts_at: datetime | None = None,
    ends_at: datetime | None = None,
) -> str | None:
    """Ask about a deployment that is implausibly large or long."""
    draft = deployments.draft_start(now, Category(category), name, mw, starts_at, ends_at)
    return " ".join(_doubts_about(draft, now)) or None


def before_change(
    order: DeploymentOrder,
    actor: User,
    now: datetime,
    *,
    mw: float | None = None,
    ends_at: datetime | None = None,
) -> str | None:
    """Ask as for a new deployment."""
    draft = deployments.draft_change(order, now, mw, ends_at)
    if deployments.changes_nothing(draft):
        raise InvalidInput("Nothing was changed: the deployment already has that amount and end.")
    return " ".join(_doubts_about(draft, now)) or None


def before_recall(order: DeploymentOrder, actor: User, now: datetime) -> str:
    """Say that recalled load stays in the adder while it comes back."""
    deployments.require_instructed(order, now)
    if not order.deployment.instructed_mw(now):
        return f"{order} has not begun, and now will not."
    hours = deployments.restoration_hours(order.category, now)
    if not hours:
        return f"{order} will end now."
    return (
        f"{order} will end now. Its load counts in the deployment adder while it comes back, for"
        f" up to {hours:g} hours. If it was entered in error, void it instead."
    )


def before_void(
    order: DeploymentOrder, actor: User, now: datetime, *, reason: str, mw: float | None = None
) -> str:
    """Say what is struck, and how many runs' prices come into question."""
    draft = voiding.draft_voiding(order, now, mw)
    what = str(order) if draft.is_whole else f"The instruction of {mw:,.10g} MW"
    count = len(draft.run_timestamps)
    prices = "No SCED run has been priced with it."
    if count:
        prices = (
            f"The price desk will get a flag for the {count:,} SCED run{pluralize(count)} priced"
            " with it. Posted prices stand until they are corrected."
        )
    return f"{what} will stop counting at once, and this cannot be undone. {prices}"


def _doubts_about(draft: DraftOrder, now: datetime) -> Iterator[str]:
    if draft.ends_at and draft.ends_at - draft.since > _USUAL_LENGTH:
        days = (draft.ends_at - draft.since).days
        yield f"It will last over {days:,} days, until {in_words(draft.ends_at)}."
    if Category(draft.order.category).commits_a_resource:
        return
    try:
        snapshot = steady_snapshot(now)
    except InvalidInput:
        yield f"There is no telemetry with which to compare {draft.mw:,.10g} MW."
        return
    if draft.order.baselines_mw:
        yield from _more_than_they_can_give(draft, snapshot)
    else:
        yield from _much_of_the_load(draft, snapshot, now)


def _more_than_they_can_give(draft: DraftOrder, snapshot: Snapshot) -> Iterator[str]:
    given_mw = sum(draft.order.deployment.shares_mw(draft.mw, snapshot.load_resources).values())
    if round(given_mw, 1) < round(draft.mw, 1):
        yield (
            f"These Load Resources can give up only {given_mw:,.1f} MW of the {draft.mw:,.10g} MW."
            " They will be instructed to give that, and the adder will count no more."
        )


def _much_of_the_load(draft: DraftOrder, snapshot: Snapshot, now: datetime) -> Iterator[str]:
    area, load_mw = _load_of(draft.order, snapshot, now)
    amount = f"{draft.mw:,.10g} MW"
    total_mw = draft.mw
    if area == "the system":
        others_mw = _others_of_its_kind_mw(draft)
        total_mw += others_mw
        if others_mw:
            amount += f", with the {others_mw:,.10g} MW already deployed,"
    if total_mw <= _USUAL_SHARE_OF_LOAD * load_mw:
        return
    comparison = "more than" if total_mw > load_mw else f"{total_mw / load_mw:.0%} of"
    yield (
        f"{amount} is {comparison} {area}'s load of {load_mw:,.0f} MW. The pricing run will add it"
        " all to the demand, which can lift every price to the cap."
    )


def _load_of(order: DeploymentOrder, snapshot: Snapshot, now: datetime) -> tuple[str, float]:
    """The load of the zone in which load is shed, if it is named, or else the system's."""
    buses_in_zone = [
        bus.number
        for bus in network_model_at(now).network.buses
        if order.name in (bus.load_zone.upper(), bus.weather_zone.upper())
    ]
    if order.category == Category.LOAD_SHED and buses_in_zone:
        return order.name, sum(snapshot.load_mw.get(bus, 0.0) for bus in buses_in_zone)
    return "the system", sum(snapshot.load_mw.values())


def _others_of_its_kind_mw(draft: DraftOrder) -> float:
    alike = orders_at(draft.since).filter(category=draft.order.category)
    others = alike.exclude(name=draft.order.name)
    return sum(order.deployment.instructed_mw(draft.since) for order in others)
