"""An operator's upload of meter data or load, and which statement it will enter."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime

from django.template.defaultfilters import pluralize

from ercotmis.core.actions import Shortfall
from ercotmis.people.participants.models import User
from ercotmis.settlement.inputs.files.quantities import Sent
from ercotmis.settlement.inputs.pages import blanks_in_words
from ercotmis.settlement.inputs.readings import CheckedReadings
from ercotmis.settlement.inputs.storing import StoredReadings, draft_readings, store_readings
from ercotmis.settlement.statements.dates import ScheduledStatement, next_scheduled
from ercotmis.settlement.statements.models import Resettlement
from ercotmis.settlement.statements.resettling import expected_issue
from pricing.statements.lines import StatementKind

Checker = Callable[[Sent, datetime], CheckedReadings]

_MOST_DAYS_NAMED = 3


@dataclass(frozen=True)
class Destination:
    """The next statement of a day whose readings have changed."""

    day: date
    statement: ScheduledStatement | None  # None after the True-Up

    def __str__(self) -> str:
        if self.statement:
            return f"The readings for {self.day} enter {self.statement}."
        return (
            f"The True-Up for {self.day} is out, so its readings enter no statement unless a"
            " resettlement is ordered."
        )


@dataclass(frozen=True)
class ReadingsReceipt:
    """What an upload did."""

    loaded: StoredReadings
    blanks: int
    destinations: list[Destination]
    doubt: str

    @property
    def in_words(self) -> str:
        loaded = self.loaded
        if not loaded.days:
            same = (
                f"Nothing changed: every reading was already posted, {loaded.unchanged:,} in all."
            )
            return Shortfall(same + blanks_in_words(self.blanks))
        sentences = [
            f"Readings: {_counts(loaded)}.",
            *map(str, self.destinations[:_MOST_DAYS_NAMED]),
        ]
        more = len(self.destinations) - _MOST_DAYS_NAMED
        if more > 0:
            sentences.append(f"They cover {more} more day{pluralize(more)}.")
        if self.doubt:
            sentences.append(self.doubt)
        message = " ".join(sentences) + blanks_in_words(self.blanks)
        has_dead_end = not all(each.statement for each in self.destinations)
        return Shortfall(message) if self.blanks or self.doubt or has_dead_end else message


def load_readings(check: Checker, actor: User, now: datetime, sent: Sent) -> ReadingsReceipt:
    """Check every row, and then post those that are new or different."""
    checked = check(sent, now)
    loaded = store_readings(checked.report, checked.rows, actor, now)
    destinations = [Destination(day, next_real_time_statement(day, now)) for day in loaded.days]
    return ReadingsReceipt(loaded, checked.blanks, destinations, checked.doubt)


def before_loading(check: Checker, actor: User, now: datetime, *, file: bytes) -> str | None:
    """Ask about doubtful readings, and before an old file sent by mistake undoes later ones."""
    checked = check(file, now)
    outcome = draft_readings(checked.report, checked.rows).outcome
    if not outcome.days:
        return None
    return "\n\n".join(filter(None, [checked.doubt, _what_is_replaced(outcome)])) or None


def _what_is_replaced(outcome: StoredReadings) -> str:
    if not outcome.changed:
        return ""
    first, last = outcome.days[0], outcome.days[-1]
    days = str(first) if first == last else f"{first} to {last}"
    return (
        f"This file replaces readings that are already posted for {days}: {_counts(outcome)}."
        " The earlier versions are kept."
    )


def next_real_time_statement(day: date, now: datetime) -> ScheduledStatement | None:
    """Find the first statement that will settle a day again: a scheduled one or a resettlement."""
    kind = StatementKind.REAL_TIME
    approved = Resettlement.objects.awaiting_issue().filter(day=day, kind=kind)
    coming = [next_scheduled(day, kind), *(expected_issue(each, now) for each in approved)]
    return min(filter(None, coming), key=lambda each: each.due_at, default=None)


def _counts(loaded: StoredReadings) -> str:
    return f"{loaded.new:,} new, {loaded.changed:,} changed and {loaded.unchanged:,} unchanged"
