"""The steps of taking over and handing back, each as a form and a REST route."""

import re
from datetime import datetime
from typing import Any

from rest_framework import serializers

from ercotmis.core.actions import Action, Shortfall
from ercotmis.core.fields import Fields
from ercotmis.demo.playing.seats import SeatChange, hand_back, take_over
from ercotmis.demo.wording import listed
from ercotmis.people.participants.models import STAFF_ROLES, Role, User

_ROLES = (Role.TRADER, *STAFF_ROLES)
_MOST_RESOURCES = 10_000


class ResourceNames(serializers.ListField):
    """A list of names, any of which may itself be several with commas between."""

    child = serializers.CharField()

    def to_internal_value(self, data: Any) -> list[str]:
        typed = super().to_internal_value([data] if isinstance(data, str) else data)
        return [name for each in typed for name in re.split(r"\s*,\s*", each)]


class SeatFields(Fields):
    """Which Resources: those named, or else all of a company's."""

    resources = ResourceNames(
        required=False,
        allow_empty=False,
        max_length=_MOST_RESOURCES,
        help_text="Leave it out for all of the company's",
    )
    qse = serializers.CharField(
        label="QSE", required=False, max_length=64, help_text="For staff. A trader's is their own"
    )


class SeatChangeSerializer(serializers.Serializer[SeatChange]):
    """The Resources that changed hands, and those that were already as asked."""

    changed = serializers.ListField(child=serializers.CharField())
    unchanged = serializers.ListField(child=serializers.CharField())


def _after_taking_over(change: SeatChange) -> str:
    if not change.changed:
        return Shortfall(f"Nothing changed: traders already play {listed(change.unchanged)}.")
    return (
        f"The simulation no longer submits for {listed(change.changed)}. What it has already sent"
        " stands until it is replaced or runs out."
    )


def _before_handing_back(actor: User, now: datetime, **chosen: Any) -> str:
    return (
        "At the next SCED run the simulation will send its own offers and COPs for the hours that"
        " are still open, in the place of what traders have sent."
    )


def _after_handing_back(change: SeatChange) -> str:
    if not change.changed:
        return Shortfall(f"Nothing changed: the simulation already has {listed(change.unchanged)}.")
    return f"The simulation submits for {listed(change.changed)} again, from the next SCED run."


TAKE_OVER = Action(
    name="take-over",
    title="Take over",
    about="On a demo, stop the simulation from submitting for Resources. It still runs them.",
    roles=_ROLES,
    fields=SeatFields,
    perform=take_over,
    shown_as=SeatChangeSerializer,
    done=_after_taking_over,
)
HAND_BACK = Action(
    name="hand-back",
    title="Hand back",
    about="On a demo, have the simulation submit for Resources again.",
    roles=_ROLES,
    fields=SeatFields,
    perform=hand_back,
    shown_as=SeatChangeSerializer,
    confirm=_before_handing_back,
    done=_after_handing_back,
)
