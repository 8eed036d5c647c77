"""Why a submission is refused, kept apart by entry so that a form or a file can say where."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ercotmis.core.rest import Refused
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.wording import FIELD_NAMES
from pricing import InvalidInput

MOST_LISTED = 10
_MOST_NUMBERS = 4  # of the rows that share one problem
_PLURALS = {"Row": "Rows", "Entry": "Entries"}
# Every check, here and in `pricing`, words its refusal as "WEST_UNIT, hsl_mw: the reason".
_BLAME = re.compile(rf"(?:^|, )({'|'.join(FIELD_NAMES)}): ")


class Blame(NamedTuple):
    """The parts of a problem. With no field at fault, the reason is the whole of it."""

    subject: str
    field: str
    reason: str


class EntryProblem(NamedTuple):
    """One thing that is wrong, with the entry at fault if there is one."""

    text: str
    entry: Item | None = None

    @property
    def blame(self) -> Blame:
        found = _BLAME.search(self.text)
        if not found:
            return Blame("", "", self.text)
        return Blame(self.text[: found.start()], found[1], self.text[found.end() :])


@dataclasses.dataclass(frozen=True)
class Place:
    """Where an entry is in what was sent, and what its fields are called there."""

    noun: str
    number: int
    sheet: str = ""
    field_names: Mapping[str, str] = dataclasses.field(default_factory=dict)


class BadEntries(InvalidInput):
    """Nothing of a submission was stored, because of what is in it."""

    def __init__(self, problems: Sequence[EntryProblem]) -> None:
        self.problems = problems
        super().__init__(" ".join(self.sentences))

    @property
    def sentences(self) -> list[str]:
        """That nothing was stored, and then the first few problems."""
        texts = list(dict.fromkeys(problem.text for problem in self.problems))
        listed = [text if text.endswith("?") else f"{text}." for text in texts[:MOST_LISTED]]
        if len(texts) > MOST_LISTED:
            listed.append(f"And {len(texts) - MOST_LISTED:,} more.")
        return ["Nothing was stored.", *listed]


class DisallowedEntries(BadEntries, Refused):
    """The entries are sound, but the clock or what already stands does not allow them."""


def refuse_all(problems: Sequence[EntryProblem], error: type[BadEntries] = BadEntries) -> None:
    """If there are problems, refuse the whole submission."""
    if problems:
        raise error(problems)


def check_each(
    items: Sequence[Item], check: Callable[[Item], None], error: type[BadEntries] = BadEntries
) -> None:
    """Check every entry before refusing any, so that a QSE learns of all its problems at once."""
    problems = []
    for item in items:
        try:
            check(item)
        except InvalidInput as problem:
            problems.append(EntryProblem(str(problem), item))
    refuse_all(problems, error)


def placed(found: Iterable[tuple[Place | None, EntryProblem]]) -> list[EntryProblem]:
    """Say where each problem is, in that place's own words. Rows that share one are listed once."""
    unplaced = []
    numbers = defaultdict(set)
    for place, problem in found:
        if place:
            numbers[place.noun, place.sheet, _reworded(problem, place)].add(place.number)
        else:
            unplaced.append(problem)
    listed = [
        EntryProblem(f"{_where(noun, sheet, sorted(own))}: {text}")
        for (noun, sheet, text), own in numbers.items()
    ]
    return [*listed, *unplaced]


def _reworded(problem: EntryProblem, place: Place) -> str:
    subject, field_name, reason = problem.blame
    if field_name not in place.field_names:
        return problem.text
    return f"{subject}, {place.field_names[field_name]}: {reason}".removeprefix(", ")


def _where(noun: str, sheet: str, numbers: Sequence[int]) -> str:
    where = noun if len(numbers) == 1 else _PLURALS[noun]
    where += " " + ", ".join(map(str, numbers[:_MOST_NUMBERS]))
    if len(numbers) > _MOST_NUMBERS:
        where += f" and {len(numbers) - _MOST_NUMBERS:,} more"
    return f"{where} of sheet {sheet}" if sheet else where
