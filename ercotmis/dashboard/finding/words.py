"""Matching what a reader typed against names, whatever their letter case and punctuation."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Generic, TypeVar

_Thing = TypeVar("_Thing")

_NOT_IN_A_WORD = re.compile(r"[\W_]+")
_BETWEEN_LETTERS = r"[\W_]*"  # so that "np6905" finds NP6-905-CD, and "realtime" finds Real-Time
_AT_A_WORDS_START = r"(?<![^\W_])"
_TO_THE_NEXT_WORD = r"[^\W_]*[\W_]+"
_LONGEST_SINGULAR = 3  # "gas" and "bus" are not plurals
_SHORTEST_FRAGMENT = 3


class Closeness(IntEnum):
    """How well a thing answers a search. The lowest is listed first."""

    IS_ITS_NAME = 0
    IN_A_ROW_IN_ITS_NAME = 1
    IN_ITS_NAME = 2
    IN_ITS_FACTS = 3
    IN_ITS_DETAILS = 4


@dataclass(frozen=True)
class Matches(Generic[_Thing]):
    """The things of one kind that fit a search, the closest first."""

    things: list[_Thing]
    best: Closeness


def closest_first(
    things: Iterable[_Thing], closeness_of: Callable[[_Thing], Closeness | None]
) -> Matches[_Thing]:
    """Keep the things that fit. Those that fit equally well stay in the order given."""
    judged = ((closeness_of(thing), thing) for thing in things)
    fitting = [(closeness, thing) for closeness, thing in judged if closeness is not None]
    fitting.sort(key=lambda each: each[0])
    best = fitting[0][0] if fitting else Closeness.IN_ITS_DETAILS
    return Matches([thing for _, thing in fitting], best)


class SearchWords:
    """The words of a search, all of which a result must have."""

    def __init__(self, typed: str) -> None:
        self.typed = typed
        self.joined = bare(typed)
        self._words = [_singular(word) for word in map(bare, typed.split()) if word]
        self._starts = [
            re.compile(_AT_A_WORDS_START + _BETWEEN_LETTERS.join(word)) for word in self._words
        ]
        self._in_a_row = re.compile(_TO_THE_NEXT_WORD.join(start.pattern for start in self._starts))

    def __bool__(self) -> bool:
        return bool(self._words)

    def closeness(
        self, names: Iterable[str], facts: Iterable[str] = (), details: Iterable[str] = ()
    ) -> Closeness | None:
        """Say how well the words fit a thing's names, then its facts, then its details.

        Each word must begin one of theirs, so that "as" does not find every "forecast".
        """
        names = list(names)
        if self.joined in map(bare, names):
            return Closeness.IS_ITS_NAME
        if any(self._in_a_row.search(name.casefold()) for name in names):
            return Closeness.IN_A_ROW_IN_ITS_NAME
        text = ""
        for closeness, more in (
            (Closeness.IN_ITS_NAME, names),
            (Closeness.IN_ITS_FACTS, facts),
            (Closeness.IN_ITS_DETAILS, details),
        ):
            text += " ".join(["", *more]).casefold()
            if all(start.search(text) for start in self._starts):
                return closeness
        return None

    def closeness_to_code(self, name: str, facts: Iterable[str]) -> Closeness | None:
        """As `closeness`, for a name whose words may be run together, such as BLUESUMMIT3."""
        closeness = self.closeness([name], facts)
        is_fragment = len(self.joined) >= _SHORTEST_FRAGMENT and self.joined in bare(name)
        if closeness is None and is_fragment:
            return Closeness.IN_ITS_DETAILS
        return closeness


def bare(text: str) -> str:
    """Keep only the letters and digits of a text, in lower case."""
    return _NOT_IN_A_WORD.sub("", text.casefold())


def _singular(word: str) -> str:
    return word.removesuffix("s") if len(word) > _LONGEST_SINGULAR else word
