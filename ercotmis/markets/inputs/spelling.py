"""Names of Resources, points and companies as the site spells them, however they were typed."""

from collections import defaultdict
from collections.abc import Iterable

from ercotmis.core.names import did_you_mean, known_as


class Spellings:
    """Some known names, indexed so that a file of thousands of rows is quick to match."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)
        self._by_folded = defaultdict(list)
        for name in self._names:
            self._by_folded[name.casefold()].append(name)

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def of(self, typed: str) -> str:
        """Give the name that was meant or, if none is known, the text as it was typed."""
        return known_as(typed, self._by_folded.get(typed.casefold(), ())) or typed

    def hint(self, typed: str) -> str:
        """Suggest names like one that is not known, as a sentence, or else give ""."""
        return "" if typed in self._names else did_you_mean(typed, self._names).strip()
