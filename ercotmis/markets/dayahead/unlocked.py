"""Slow work that an action does before it takes the site's lock, which SCED also needs."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import TypeVar

from django.db.models import Count, Max, Q, QuerySet

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.markets.dayahead.models import Award
from ercotmis.markets.inputs.entries import DAY_AHEAD
from ercotmis.markets.inputs.models import EntryKind, Strike

_Result = TypeVar("_Result")
_TRIES = 3


def day_ahead_strikes() -> QuerySet[Strike]:
    """Give the strikes of entries that a day-ahead step reads."""
    return Strike.objects.filter(entry__kind__in=(EntryKind.COP, *DAY_AHEAD))


def prepare_then_commit(
    hours: Sequence[datetime], prepare: Callable[[], Callable[[], _Result]]
) -> _Result:
    """`prepare` runs with no lock, and returns what is to be done under it.

    If these hours' awards changed meanwhile, the same MW could be sold twice, so it starts again.
    """
    for _ in range(_TRIES):
        before = _version(hours)
        commit = prepare()
        with exclusive():
            if _version(hours) == before:
                return commit()
    raise Refused("The awards for these hours kept changing. Nothing was done: try again.")


def _version(hours: Sequence[datetime]) -> object:
    awards = Award.objects.filter(hour__range=(hours[0], hours[-1]))
    standing = Count("pk", filter=Q(declined_because=""))
    return awards.aggregate(last=Max("pk"), standing=standing), day_ahead_strikes().count()
