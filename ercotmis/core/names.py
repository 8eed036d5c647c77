"""Names as people type them: in any letter case, and sometimes with a slip."""

from collections.abc import Collection
from difflib import get_close_matches

_MOST_SUGGESTIONS = 3
_LEAST_LIKENESS = 0.7


def known_as(typed: str, names: Collection[str]) -> str | None:
    """Find the one name that was typed, in whatever letter case.

    Where names differ only by case, only an exact spelling says which is meant.
    """
    typed = typed.strip()
    if typed in names:
        return typed
    matches = {name for name in names if name.casefold() == typed.casefold()}
    return matches.pop() if len(matches) == 1 else None


def did_you_mean(typed: str, names: Collection[str]) -> str:
    """Suggest names like the one that was typed, as a sentence to add to an error, or else ""."""
    by_folded_name = {name.casefold(): name for name in sorted(names)}
    alike = get_close_matches(
        typed.strip().casefold(), by_folded_name, _MOST_SUGGESTIONS, _LEAST_LIKENESS
    )
    if not alike:
        return ""
    return f" Did you mean {' or '.join(by_folded_name[name] for name in alike)}?"
