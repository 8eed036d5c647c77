"""An operator's steps on the clock, each with its entry in the audit trail."""

from datetime import datetime

from django.db import models

from ercotmis.core.clock import moving
from ercotmis.core.clock.models import ClockState
from ercotmis.core.clock.status import ClockStatus, clock_status
from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing import InvalidInput
from pricing.rules.market_time import HOUR, SCED_INTERVAL, SETTLEMENT_INTERVAL, floor_to, in_words


class Stride(models.TextChoices):
    """The steps that take one click."""

    RUN = "run", "One SCED run"
    QUARTER_HOUR = "15-minutes", "15 minutes"
    HOUR = "hour", "An hour"


@exclusive()
def pause(actor: User, now: datetime) -> ClockStatus:
    """Stop the market's clock, or a step that is under way."""
    moving.pause()
    return _recorded(actor, "paused the clock")


@exclusive()
def resume(actor: User, now: datetime) -> ClockStatus:
    """Let the market's clock run on from where it stands."""
    moving.resume()
    return _recorded(actor, "resumed the clock")


@exclusive()
def step(actor: User, now: datetime, *, by: str = "", to: datetime | None = None) -> ClockStatus:
    """Have the workers take the market on, by a stride or to a time, and leave it paused there."""
    moving.begin_step(_end_of_step(now, by, to))
    return _recorded(actor, "stepped the clock")


def doubt_about_step(
    actor: User, now: datetime, *, by: str = "", to: datetime | None = None
) -> str | None:
    """Ask before a long step, since a slip in its date could not be undone."""
    end = _end_of_step(now, by, to)
    if not HOUR < end - now <= moving.LONGEST_STEP:
        return None
    return (
        f"The market will run on to {in_words(end)}, with the offers that stand. Every deadline on"
        " the way will pass, and the clock can never be turned back."
    )


@exclusive()
def return_to_wall_clock(actor: User, now: datetime) -> ClockStatus:
    """Have the market's clock wait for the wall clock, or step up to it, and then follow it."""
    moving.return_to_wall_clock()
    return _recorded(actor, "returned to the wall clock")


def require_reached(last: datetime) -> None:
    """Refuse to simulate ahead of a clock that staff have moved, where traders are yet to offer."""
    status = clock_status()
    if status.state != ClockState.WALL and last > status.market_time:
        raise InvalidInput(
            f"Staff have moved this market's clock, and it is only {in_words(status.market_time)}"
            " there. Step it at /staff/clock/, or simulate in another ERCOTMIS_HOME."
        )


def _end_of_step(now: datetime, by: str, to: datetime | None) -> datetime:
    if to and by:
        raise BadField("to", "Give a time to step to, or a stride to step by, but not both.")
    if to:
        return to
    if not by:
        raise BadField("to", "Give a time to step to.")
    end_by_stride = {
        Stride.RUN: floor_to(now, SCED_INTERVAL) + SCED_INTERVAL,
        Stride.QUARTER_HOUR: now + SETTLEMENT_INTERVAL,
        Stride.HOUR: now + HOUR,
    }
    return end_by_stride[Stride(by)]


def _recorded(actor: User, action: str) -> ClockStatus:
    status = clock_status()
    way = f"To {in_words(status.step_to)}. " if status.step_to else ""
    detail = f"{way}By the wall clock it was {in_words(status.wall_time)}."
    record_step(actor, status.market_time, action, "The market's clock", detail)
    return status
