"""A trader's entries on their way in, from a form, a request or a file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property

from django.dispatch import Signal

from ercotmis.markets.dayahead.in_force import InForce
from ercotmis.markets.dayahead.submissions import require_acceptable, submit
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import Submission
from ercotmis.markets.inputs.problems import MOST_LISTED, BadEntries, EntryProblem, Place, placed
from ercotmis.markets.inputs.qualification import is_storage
from ercotmis.markets.intake.effects import Effects
from ercotmis.markets.intake.naming import EntryNames
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import operating_day

# Sent with a stored submission's `items` and `now`. A receiver may return a note for its receipt.
ACCEPTED = Signal()


@dataclass(frozen=True)
class Accepted:
    """A stored submission, with what its sender should know of it."""

    receipt: Submission
    notes: list[str]
    changed_anything: bool
    page: str


class Sending:
    """Entries that have been read, but neither judged nor stored."""

    def __init__(self, actor: User, now: datetime) -> None:
        self.actor = actor
        self.now = now
        self.qse = str(actor.participant_id)
        self.names = EntryNames(self.qse, now)
        self.in_force = InForce(self.qse, now)
        self.design_on = cache(design_name_on)
        self.items: list[Item] = []
        self.notes: list[str] = []
        self.is_bulk = False  # the sender has not had each entry that it replaces before their eyes
        self._places: dict[int, Place] = {}  # by `id`, since two rows can hold equal entries

    def add(self, item: Item, place: Place | None = None) -> None:
        self.items.append(self.names.respelled(item))
        if place:
            self._places[id(self.items[-1])] = place

    def is_esr(self, typed: str, moment: datetime) -> bool:
        """Tell whether a name is that of one of the QSE's batteries, on a co-optimized day."""
        day = operating_day(moment)
        if self.design_on(day) != CO_OPTIMIZED:
            return False
        registered = self.in_force.resources(day).get(self.names.resources.of(typed))
        return registered is not None and is_storage(registered)

    def question(self) -> str | None:
        """Say what to ask the sender first, if anything. What would be refused is refused now."""
        with self._placing_problems():
            require_acceptable(self.qse, self.items, self.now)
        return " ".join(self._effects.questions(counts_replaced=self.is_bulk)) or None

    def submit(self) -> Accepted:
        """Store all the entries, or refuse them all and say where each problem is."""
        notes = [*self._effects.notes(), *self.notes]
        changes_nothing = self._effects.changes_nothing
        with self._placing_problems():
            receipt = submit(self.qse, self.items, self.now, self.actor)
        answers = ACCEPTED.send(Sending, items=self.items, now=self.now)
        notes += [note for _, note in answers if note]
        return Accepted(receipt, notes, not changes_nothing, receipt.page)

    @cached_property
    def _effects(self) -> Effects:
        return Effects(self.in_force, self.items)

    @contextmanager
    def _placing_problems(self) -> Iterator[None]:
        try:
            yield
        except BadEntries as error:
            hinted = self._with_hints(error.problems)
            found = ((self._places.get(id(each.entry)), each) for each in hinted)
            raise type(error)(placed(found)) from None

    def _with_hints(self, problems: Sequence[EntryProblem]) -> list[EntryProblem]:
        """Suggesting a name is slow, so it is done only for the problems that will be shown."""
        hints: dict[str, str] = {}
        for each in problems:
            if each.entry and each.text not in hints and len(hints) < MOST_LISTED:
                hints[each.text] = self.names.hint(each.blame.field, each.entry)
        return [
            EntryProblem(f"{text}. {hints[text]}" if hints.get(text) else text, entry)
            for text, entry in problems
        ]
