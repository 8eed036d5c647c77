"""The entries behind a cleared market, for what its stored inputs left out."""

from collections.abc import Collection
from contextlib import AbstractContextManager
from datetime import datetime

from ercotmis.core.names import known_as
from ercotmis.markets.inputs.entries import Item, Standing, leaving_out
from ercotmis.markets.inputs.models import Entry, Strike
from pricing import InvalidInput
from pricing.rules.market_time import HOUR


def as_it_ran(posted_at: datetime) -> AbstractContextManager[None]:
    """Read entries as a market did. One that it struck itself was struck as it was posted."""
    struck = Strike.objects.filter(struck_at__lte=posted_at).values_list("pk", flat=True)
    return leaving_out(set(struck))


def submitted(kind: str, name: str, hour: datetime, as_of: datetime) -> list[Standing]:
    """Give every offer or bid that was sent for an hour, oldest first, even if it did not stand.

    `name` is its Resource or Settlement Point.
    """
    entries = Entry.objects.filter(
        kind=kind,
        resource=name,
        starts_at__lt=hour + HOUR,
        ends_at__gt=hour,
        submitted_at__lte=as_of,
    )
    oldest_first = entries.select_related("submission").order_by("submitted_at", "pk")
    sent = (
        Standing(each.pk, each.submission.qse_id if each.submission else "", Item.of(each))
        for each in oldest_first
    )
    return [each for each in sent if each.item.value]


def chosen_id(typed: str, ids: Collection[str]) -> str | None:
    """Give the id that a fix means, if there is one. It may leave out an only one."""
    if typed or "" in ids:
        return known_as(typed, ids)
    if len(ids) > 1:
        raise InvalidInput(
            f"there are several, so put an ID after the name: {', '.join(sorted(ids))}"
        )
    return next(iter(ids), None)
