"""The order in which entries are suspected of stopping a run."""

from collections.abc import Collection, Iterator
from itertools import pairwise
from math import inf, isfinite, log10

from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import Entry

_ORDINARY_DIGITS = 5  # figures from 0.00001 to 100,000 raise no suspicion
_READ_AT_ONCE = 900


def most_suspect_first(numbers: Collection[int]) -> list[Entry]:
    """Those with the most extreme figures, and then the newest.

    A run may fail only when an absurd offer meets an honest bid. Either would do to set aside,
    and this order is what picks the offer.
    """
    listed = sorted(numbers)
    entries = list[Entry]()
    for first in range(0, len(listed), _READ_AT_ONCE):
        some = Entry.objects.filter(pk__in=listed[first : first + _READ_AT_ONCE])
        entries += some.select_related("submission")
    return sorted(entries, key=lambda entry: (_extremeness(entry), entry.pk), reverse=True)


def _extremeness(entry: Entry) -> float:
    """How many powers of ten its largest or smallest figure is from 1."""
    try:
        fields = Item.of(entry).fields
    except ValueError:  # it cannot even be read
        return inf
    figures = [figure for value in fields.values() for figure in _figures(value) if figure]
    digits = (abs(log10(abs(figure))) if isfinite(figure) else inf for figure in figures)
    return max([_ORDINARY_DIGITS, *digits])


def _figures(value: object) -> Iterator[float]:
    """A number, or a curve's MW, prices and widths."""
    if isinstance(value, int | float):
        yield value
    elif isinstance(value, tuple):
        yield from (figure for point in value for figure in point)
        yield from (later[0] - earlier[0] for earlier, later in pairwise(value))
