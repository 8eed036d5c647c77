"""The clock's controls, for its page and the REST API."""

from typing import Any

from rest_framework import serializers

from ercotmis.core.actions import Action, Shortfall
from ercotmis.core.clock.models import ClockState
from ercotmis.core.clock.moving import LONGEST_STEP
from ercotmis.core.clock.reading import real_now
from ercotmis.core.clock.status import ClockStatus
from ercotmis.core.fields import TODAY_OR_WHEN, Fields, TodaysMomentField
from ercotmis.core.jobs.heartbeat import is_alive
from ercotmis.core.jobs.models import Lane
from ercotmis.demo.clock import controls, early_dam
from ercotmis.markets.dayahead.actions import DaySerializer
from ercotmis.markets.dayahead.models import Day
from ercotmis.people.participants.models import Role
from pricing.rules.market_time import HOUR, in_words


class ClockSerializer(serializers.Serializer[Any]):
    """The market's clock, beside the wall clock."""

    state = serializers.CharField(help_text=f"One of {', '.join(ClockState.values)}")
    market_time = serializers.DateTimeField()
    wall_time = serializers.DateTimeField()
    step_from = serializers.DateTimeField(allow_null=True)
    step_to = serializers.DateTimeField(allow_null=True)
    step_percent = serializers.IntegerField(allow_null=True)


class ClockStepFields(Fields):
    """How far to step: one or the other."""

    by = serializers.ChoiceField(controls.Stride.choices, required=False)
    to = TodaysMomentField(
        label="To",
        required=False,
        help_text=f"{TODAY_OR_WHEN}. At most {LONGEST_STEP // HOUR} hours on",
    )


def _needing_a_worker(lane: Lane, message: str) -> str:
    if is_alive(lane, real_now()):
        return message
    return Shortfall(f"{message} No {lane} worker is running, so it waits for one.")


def _after_step(status: ClockStatus) -> str:
    if not status.step_to:
        return "The market will wait for the wall clock, and then follow it."
    return _needing_a_worker(Lane.REALTIME, f"A step to {in_words(status.step_to)} was ordered.")


def _after_early_dam(day: Day) -> str:
    return _needing_a_worker(Lane.DAYAHEAD, f"The DAM for {day} has closed, and will now clear.")


PAUSE = Action(
    name="pause-clock",
    title="Pause",
    about="Stops a demo's clock, or a step that is under way. Traders can still submit.",
    roles=[Role.OPERATOR],
    perform=controls.pause,
    shown_as=ClockSerializer,
    done=lambda status: f"The market is paused at {in_words(status.market_time)}.",
)
RESUME = Action(
    name="resume-clock",
    title="Resume",
    about="Runs a demo's clock on from where it stands, at the wall clock's pace.",
    roles=[Role.OPERATOR],
    perform=controls.resume,
    shown_as=ClockSerializer,
    done=lambda status: f"The market runs on from {in_words(status.market_time)}.",
)
STEP = Action(
    name="step-clock",
    title="Step",
    about="Takes a demo on through all that is due on the way, and leaves it paused.",
    roles=[Role.OPERATOR],
    fields=ClockStepFields,
    perform=controls.step,
    confirm=controls.doubt_about_step,
    shown_as=ClockSerializer,
    done=_after_step,
)
RETURN = Action(
    name="return-to-wall-clock",
    title="Return to the wall clock",
    about="A demo that is ahead waits for the wall clock. One that is behind steps up to it.",
    roles=[Role.OPERATOR],
    perform=controls.return_to_wall_clock,
    shown_as=ClockSerializer,
    done=_after_step,
)
RUN_DAM = Action(
    name="run-dam-now",
    title="Run the DAM now",
    about="Closes a demo's submissions for tomorrow, and clears its DAM from those that stand.",
    roles=[Role.OPERATOR],
    perform=early_dam.run_dam_now,
    confirm=early_dam.what_an_early_dam_ends,
    shown_as=DaySerializer,
    done=_after_early_dam,
)
CONTROLS = (PAUSE, RESUME, STEP, RETURN, RUN_DAM)
