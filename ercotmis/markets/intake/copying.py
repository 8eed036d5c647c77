"""Copying what a Resource has in force to other hours, days or Resources."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial

from rest_framework import serializers

from ercotmis.core.actions import Action
from ercotmis.core.fields import DayField, Fields
from ercotmis.core.rest import BadField
from ercotmis.markets.dayahead.in_force import InForce
from ercotmis.markets.dayahead.opening import Opening
from ercotmis.markets.inputs.entries import Item, Value
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.wording import hour_name, hours_in_words, spans_of
from ercotmis.markets.intake.actions import submitting
from ercotmis.markets.intake.sending import Sending
from ercotmis.markets.intake.typed_hours import hours_named
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import InvalidInput
from pricing.rules.market_time import hours_of, operating_day

_OFFERS, _PLANS, _BOTH = "offers", "plans", "both"
_ONE_HOUR, _WHOLE_DAY = "hour", "day"


@dataclass(frozen=True)
class Original:
    """The Resource and hour to copy from, with the kinds of offer that it makes in a market."""

    name: str
    hour: datetime
    offer_kinds: Sequence[EntryKind]


class CopyFields(Fields):
    """What to copy, and where to."""

    what = serializers.ChoiceField(
        [(_OFFERS, "Offers"), (_PLANS, "COP"), (_BOTH, "Offers and COP")],
        label="Copy its",
        initial=_OFFERS,
    )
    extent = serializers.ChoiceField(
        [(_ONE_HOUR, "This hour"), (_WHOLE_DAY, "The whole day, hour for hour")],
        label="Of",
        initial=_ONE_HOUR,
    )
    resources = serializers.CharField(
        label="To Resources", help_text="With commas between", style={"list": "resources"}
    )
    first_day = DayField(label="On the day")
    last_day = DayField(label="And each day through", required=False, help_text="Optional")
    hours = serializers.CharField(
        label="In hours ending",
        required=False,
        allow_blank=True,
        help_text="Such as 7-10, 18. Empty for all that are open",
    )


def copying(original: Original) -> Action:
    """Declare the step that copies from one Resource and hour."""
    read = partial(_read_copy, original)
    return submitting(read, name="copy", title="Copy to other hours", fields=CopyFields)


def _read_copy(
    original: Original,
    actor: User,
    now: datetime,
    *,
    what: str,
    extent: str,
    resources: str,
    first_day: date,
    last_day: date | None = None,
    hours: str = "",
) -> Sending:
    sending = Sending(actor, now)
    sending.is_bulk = True
    names = _resources_named(resources, sending)
    targets = _target_hours(hours, _days(first_day, last_day or first_day, now))
    kinds = [
        *(original.offer_kinds if what != _PLANS else ()),
        *([EntryKind.COP] if what != _OFFERS else ()),
    ]
    copies = [
        (target, item)
        for target, source in _sources(original.hour, targets, extent)
        for item in _in_force(sending.in_force, original.name, kinds, source)
    ]
    if not copies:
        raise BadField("what", f"{original.name} has none in force to copy to those hours.")

    opening = Opening(sending.in_force)
    hours_of_copy: dict[tuple[str, EntryKind, str, Value | None, date], list[datetime]]
    hours_of_copy = defaultdict(list)
    not_open = defaultdict(set)
    for name in names:
        for hour, item in copies:
            # An hour that was named is sent even if it is closed, and is then refused.
            if hours or opening.is_open(item.kind, name, hour):
                copy = name, item.kind, item.label, item.value, operating_day(hour)
                hours_of_copy[copy].append(hour)
            else:
                not_open[item.kind].add(hour)
    if not hours_of_copy:
        raise BadField("first_day", "No hour of those days is open for that.")
    for (name, kind, label, value, _), own in hours_of_copy.items():
        for start, end in spans_of(own):
            sending.add(Item(name, kind, start, end, value, label))
    sending.notes += [
        f"No {kind.label} was copied to the {hours_in_words(own)}, for not being open."
        for kind, own in not_open.items()
    ]
    return sending


def _resources_named(typed: str, sending: Sending) -> list[str]:
    own = sending.names.resources
    names = [own.of(name.strip()) for name in typed.split(",") if name.strip()]
    for name in names:
        if name not in own:
            problem = f"{name} is not a Resource of {sending.qse}. {own.hint(name)}"
            raise BadField("resources", problem.strip())
    if not names:
        raise BadField("resources", "Name at least one Resource.")
    return list(dict.fromkeys(names))


def _days(first: date, last: date, now: datetime) -> list[date]:
    today = operating_day(now)
    days_ahead = rules_at(now).cop_days
    for field, day in (("first_day", first), ("last_day", last)):
        if not today <= day <= today + timedelta(days=days_ahead):
            raise BadField(field, f"It must be today, or within the next {days_ahead} days.")
    if last < first:
        raise BadField("last_day", "It cannot be before the first day.")
    return [first + timedelta(days=count) for count in range((last - first).days + 1)]


def _target_hours(typed: str, days: Sequence[date]) -> list[datetime]:
    try:
        hours = [h for day in days for h in (hours_named(typed, day) if typed else hours_of(day))]
    except InvalidInput as error:
        raise BadField("hours", str(error)) from None
    if not hours:
        raise BadField("hours", "Those days have no such hour.")
    return hours


def _sources(
    chosen: datetime, targets: Sequence[datetime], extent: str
) -> Iterator[tuple[datetime, datetime]]:
    """Pair each target with the hour that it is copied from.

    Where the clocks change, a day may lack the target's hour. Hour ending 2 then stands in, since
    it is the neighbour both of the repeated hour and of the skipped one.
    """
    by_name = {hour_name(hour): hour for hour in hours_of(operating_day(chosen))}
    for target in targets:
        same_hour = by_name.get(hour_name(target), by_name["2"])
        yield target, chosen if extent == _ONE_HOUR else same_hour


def _in_force(
    in_force: InForce, name: str, kinds: Sequence[EntryKind], hour: datetime
) -> list[Item]:
    varies = (name, hour) in in_force.varying(operating_day(hour))
    if varies and EntryKind.OUTPUT_SCHEDULE in kinds:
        when = hours_in_words([hour])
        raise BadField("what", f"Its Output Schedule changes within the {when}. Use a file.")
    return in_force.of_resource(name, kinds, hour)
