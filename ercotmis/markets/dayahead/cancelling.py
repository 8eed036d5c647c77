"""Refusing a cancellation that would cancel nothing, and leave the offer that was meant."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice

from ercotmis.markets.dayahead.in_force import InForce
from ercotmis.markets.inputs.entries import CANCELLABLE, Item, PtpTerms
from ercotmis.markets.inputs.problems import MOST_LISTED, EntryProblem
from ercotmis.markets.inputs.wording import hours_in_words
from pricing.rules.market_time import hours_of, operating_day

_MOST_NAMED = 5


def unmatched(qse: str, items: Sequence[Item], now: datetime) -> Iterator[EntryProblem]:
    """Find each cancellation under whose name and id nothing stands in any of its hours."""
    in_force = InForce(qse, now)
    cancellations = (item for item in items if item.value is None)
    idle = (item for item in cancellations if not any(map(item.covers, in_force.hours_left(item))))
    for count, item in enumerate(idle):
        # Looking for what was meant is slow, and only the first few problems are shown.
        field, instead = _what_stands(item, in_force) if count < MOST_LISTED else ("cancel", "")
        text = f"{item.resource}, {field}: there is no {item.title} to cancel in those hours"
        yield EntryProblem(text + instead, item)


def _what_stands(cancellation: Item, in_force: InForce) -> tuple[str, str]:
    """Give the field that is likely at fault, and what the QSE may have meant."""
    hours = in_force.hours_left(cancellation)
    if hours:
        return "starts_at", f". It stands in {hours_in_words(hours)}"

    day_hours = hours_of(operating_day(cancellation.starts_at))
    near = {
        item.title: item
        for kind in CANCELLABLE
        for hour in day_hours
        for item in in_force.at(kind, hour).values()
        if cancellation.resource in _names_of(item)
    }
    if not near:
        return "cancel", ". You have nothing under that name on that day"
    has_kind = any(item.kind == cancellation.kind for item in near.values())
    named = "; ".join(islice(near, _MOST_NAMED))
    return "id" if has_kind else "kind", f". On that day you have: {named}"


def _names_of(item: Item) -> set[str]:
    """A PTP bid goes by its source, but a trader may well name its sink."""
    return {item.resource, item.value.sink} if isinstance(item.value, PtpTerms) else {item.resource}
