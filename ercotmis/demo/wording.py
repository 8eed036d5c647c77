"""Words that the demo's messages share."""

from collections.abc import Iterable

_MOST_NAMED = 5


def listed(names: Iterable[str]) -> str:
    """Name the first few, and count the rest."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _MOST_NAMED:,} more" if len(distinct) > _MOST_NAMED else ""
    return ", ".join(distinct[:_MOST_NAMED]) + more
