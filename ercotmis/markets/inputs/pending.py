"""What would stand if a submission were accepted, so that it can be judged before it is stored."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from datetime import datetime

from ercotmis.markets.inputs.entries import Item, Standing
from ercotmis.markets.inputs.models import EntryKind


def as_pending(qse: str, items: Sequence[Item]) -> list[Standing]:
    """Entries that are not stored have no numbers, so they are given negative ones."""
    return [Standing(-number, qse, item) for number, item in enumerate(items, start=1)]


def with_pending(
    stored: Sequence[Sequence[Standing]],
    kind: EntryKind,
    hours: Sequence[datetime],
    pending: Sequence[Standing],
    newer: Collection[int] = (),
) -> list[list[Standing]]:
    """What `by_hour` gave for one kind, as it would be with the pending entries on top.

    `newer` are the stored entries that were submitted after those, and so are not replaced by them.
    """
    latest = [{_identity(each): each for each in hour} for hour in stored]
    for each in pending:
        if each.item.kind != kind:
            continue
        identity = _identity(each)
        first = bisect_left(hours, each.item.starts_at)
        end = bisect_left(hours, each.item.ends_at)
        for hour in latest[first:end]:
            rival = hour.get(identity)
            if rival is None or rival.entry not in newer:
                hour[identity] = each
    return [[each for each in hour.values() if each.item.value] for hour in latest]


def _identity(standing: Standing) -> tuple[str, str, str]:
    """An entry replaces one with the same QSE, name and id."""
    return standing.qse, standing.item.resource, standing.item.label
