"""How simulated companies send their entries, and leave out the Resources that traders play."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, timedelta
from functools import partial
from itertools import groupby

from django.db.models import QuerySet

from ercotmis.demo.designs import last_switched_at
from ercotmis.demo.playing.takeovers import played_between
from ercotmis.markets.dayahead import deviations
from ercotmis.markets.dayahead.schedule import on_eve
from ercotmis.markets.dayahead.submissions import submit
from ercotmis.markets.inputs.entries import WITHOUT_A_RESOURCE, Item, Value
from ercotmis.markets.inputs.models import Entry, EntryKind
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import InvalidInput
from pricing.rules.market_time import HOUR, day_end, day_start

Deed = Callable[[], object]  # worked out beforehand, and done as the feed's turn is stored
OwnedItems = Iterator[tuple[str, Item]]  # each entry with its QSE
Batch = tuple[str, list[Item], datetime]  # a QSE, its entries, and when it sends them
Spell = tuple[datetime, datetime, Value]  # from, until, and what holds meanwhile

SENT_AHEAD = HOUR + timedelta(minutes=10)  # of the hour or the day that real-time entries are for
FIRST_SENT = (5, 0)  # on the day before, for the DAM
JUST_BEFORE = timedelta(seconds=1)

logger = logging.getLogger(__name__)


def dam_start(day: date) -> datetime:
    """Give the moment at which an Operating Day's DAM runs."""
    return on_eve(day, rules_on(day).dam_starts)


def is_time_for_dam_inputs(day: date, moment: datetime) -> bool:
    """Tell whether it is the morning on which a day's DAM inputs are sent."""
    return on_eve(day, FIRST_SENT) <= moment <= dam_start(day)


def simulated_entries() -> QuerySet[Entry]:
    """The entries that no user sent."""
    return Entry.objects.filter(submission__submitted_by=None)


def sent_for_the_dam(day: date) -> QuerySet[Entry]:
    """Some of a day's entries that show that its DAM inputs were sent, whoever plays what."""
    kinds = (EntryKind.THREE_PART_OFFER, EntryKind.DAM_ENERGY_BID)
    return simulated_entries().filter(kind__in=kinds, ends_at=day_end(day))


def dam_inputs_stand(day: date, moment: datetime) -> bool:
    """Tell whether a day's were sent, and no operator has switched the design since."""
    sent = sent_for_the_dam(day)
    switched_at = last_switched_at(moment)
    return (sent.filter(submitted_at__gte=switched_at) if switched_at else sent).exists()


def aborting(day: date, moment: datetime) -> list[Deed]:
    """Give the operator's part in the scenario `dam-abort`, once the DAM is to start."""
    reason = "A fault in the market system cannot be mended in time."
    abort = partial(deviations.abort, None, moment, day=day, reason=reason)
    return [abort] if moment == dam_start(day) else []


def by_qse(items: Iterable[tuple[str, Item]], sent_at: datetime, moment: datetime) -> list[Batch]:
    """Gather entries into one batch for each QSE, which at a moment may be dated earlier.

    A Resource that a trader has played at any time since that date is left out.
    """
    played = played_between(sent_at, moment)
    grouped = defaultdict(list)
    for qse, item in items:
        if item.kind in WITHOUT_A_RESOURCE or item.resource not in played:
            grouped[qse].append(item)
    return [(qse, own, sent_at) for qse, own in sorted(grouped.items())]


def submitting(batches: Iterable[Batch]) -> list[Deed]:
    """Give the sending of each batch, through the same checks as a participant's."""
    return [partial(submit, *batch) for batch in batches]


def take(deeds: Iterable[Deed]) -> None:
    """Do each in turn. One that is refused does not stop the others."""
    for deed in deeds:
        try:
            deed()
        except InvalidInput as refusal:  # a visitor has changed the rules, or the day's course
            logger.info("The demo's input was refused: %s", refusal)


def all_day(day: date, name: str, kind: EntryKind, value: Value, label: str = "") -> Item:
    """Make an entry for a whole Operating Day."""
    return Item(name, kind, day_start(day), day_end(day), value, label)


def spells(hours: list[datetime], values: Iterable[Value]) -> Iterator[Spell]:
    """Join the neighbouring hours that have the same value."""
    for value, spell in groupby(zip(hours, values, strict=True), lambda pair: pair[1]):
        starts = [hour for hour, _ in spell]
        yield starts[0], starts[-1] + HOUR, value
