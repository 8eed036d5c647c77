"""What an operator is asked before an emergency measure that is far-reaching or looks mistaken.

Each function takes what its action's `perform` takes, and says what will follow, or gives None.
"""

from collections.abc import Iterator
from datetime import datetime

from django.template.defaultfilters import pluralize

from ercotmis.markets.realtime import measures
from ercotmis.markets.realtime.instructions import instructed_mw
from ercotmis.markets.realtime.models import Measure
from ercotmis.markets.realtime.on_line import dispatchable, fleet_at, steady_snapshot
from ercotmis.mis.notices.models import FuelRequest, Notice
from ercotmis.mis.notices.operating import require_cancellable
from ercotmis.people.participants.models import User
from pricing.rules.market_time import in_words


def before_relaxing_constraints(
    actor: User, now: datetime, *, minutes: int, constraint: str = "", reason: str = ""
) -> str | None:
    """Name the constraints, if the operator did not."""
    if constraint:
        return None
    names = ", ".join(measures.constraints_to_relax(constraint, now))
    return f"For {_minutes(minutes)} SCED will ignore the limits of {names}, which may overload."


def before_relaxing_limits(
    actor: User, now: datetime, *, resource: str, minutes: int, reason: str = ""
) -> str | None:
    """Ask if the measure would free nothing, which suggests the wrong Resource."""
    measures.require_watch(now)
    name = dispatchable(resource, now).name
    if measures.carries_services(name, now):
        return None
    return (
        f"{name} carries no Ancillary Service in the latest telemetry or awards, so this frees no"
        " capacity. It will still keep the Watch from ending while it lasts."
    )


def before_base_points(
    actor: User, now: datetime, *, minutes: int, total_mw: float | None = None, reason: str = ""
) -> str:
    """Say how many Resources will move, and how their total compares with the load."""
    measures.require_watch(now)
    fleet = fleet_at(now)
    count = len(measures.base_points_for(fleet, fleet.load_mw if total_mw is None else total_mw))
    load_mw = sum(steady_snapshot(now).load_mw.values())
    total = f"the load, about {load_mw:,.0f} MW"
    if total_mw is not None:
        direction = "more" if total_mw > load_mw else "less"
        total = (
            f"{total_mw:,.0f} MW, which is {abs(total_mw - load_mw):,.0f} MW {direction} than the"
            f" load of {load_mw:,.0f} MW"
        )
    return (
        f"For {_minutes(minutes)}, {count:,} On-Line Resource{pluralize(count)} will follow"
        f" Emergency Base Points in place of SCED's, to serve {total}."
    )


def before_base_point(
    actor: User,
    now: datetime,
    *,
    resource: str,
    mw: float,
    minutes: int,
    starts_at: datetime | None = None,
    reason: str = "",
) -> str | None:
    """Ask about a Base Point under the LSL, beyond the ramp rate, or in place of another."""
    draft = measures.draft_base_point(resource, mw, starts_at or now, now)
    draft.require_last_resort()
    return " ".join(_doubts_about(draft, minutes, now)) or None


def before_withdrawing(measure: Measure, actor: User, now: datetime) -> str:
    """Say when the measure would have ended, and who is told."""
    measures.require_standing(measure, now)
    ending = f"{measure} will end now, and not at {in_words(measure.ends_at)}."
    count = measure.instructions.count()
    if not count:
        return ending
    return f"{ending} {count} QSE{pluralize(count)} will be told that it no longer applies."


def before_cancelling(notice: Notice, actor: User, now: datetime, *, reason: str) -> str:
    """Say what ends with a notice."""
    require_cancellable(notice)
    sentences = [f"{notice} will end now, and its banner will leave every page."]
    standing = notice.measures.filter(ends_at__gt=now).count()
    if standing:
        sentences.append(f"{standing} emergency measure{pluralize(standing)} will end with it.")
    waiting = FuelRequest.objects.waiting(now).filter(notice=notice).count()
    if waiting:
        sentences.append(f"{waiting} fuel request{pluralize(waiting)} will go unanswered.")
    return " ".join(sentences)


def _doubts_about(draft: measures.DraftBasePoint, minutes: int, now: datetime) -> Iterator[str]:
    name = draft.target.name
    standing_mw = instructed_mw(draft.starts_at).get(name)
    if standing_mw is not None:
        yield f"This takes the place of {name}'s Emergency Base Point of {standing_mw:,g} MW."
    if draft.fleet.is_load(name):
        return
    reading = steady_snapshot(now).resources.get(name) or draft.fleet.snapshot.resources[name]
    if draft.mw < reading.lsl_mw:
        yield f"{name} will be sent below its LSL of {reading.lsl_mw:,g} MW, and may shut down."
    change_mw = draft.mw - reading.output_mw
    rate = reading.ramp_up_mw_per_minute if change_mw > 0 else reading.ramp_down_mw_per_minute
    minutes_to_move = minutes + (draft.starts_at - now).total_seconds() / 60
    if abs(change_mw) > rate * minutes_to_move:
        yield (
            f"{name} is at {reading.output_mw:,.0f} MW and ramps {rate:,g} MW a minute, so it will"
            f" not reach {draft.mw:,g} MW before the instruction ends."
        )


def _minutes(count: int) -> str:
    return f"{count:,} minute{pluralize(count)}"
