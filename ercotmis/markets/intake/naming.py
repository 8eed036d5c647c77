"""Spelling the names in a QSE's entries as the market does."""

from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property

from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.inputs.entries import AT_A_POINT, Item, PtpTerms
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.registrations import latest_model
from ercotmis.markets.inputs.spelling import Spellings
from pricing.network.settlement_points import point_types

_EVENTUALLY = datetime(9999, 1, 1, tzinfo=UTC)


class EntryNames:
    """The QSE's own Resources, and every Settlement Point. No other QSE's Resource is suggested."""

    def __init__(self, qse: str, now: datetime) -> None:
        self._qse = qse
        self._now = now

    @cached_property
    def resources(self) -> Spellings:
        return Spellings(name for name, owner in owners().items() if owner == self._qse)

    @cached_property
    def points(self) -> Spellings:
        models = filter(None, map(latest_model, (self._now, _EVENTUALLY)))
        return Spellings(name for model in models for name in point_types(model.network))

    def respelled(self, item: Item) -> Item:
        """Give an entry with its names in their own letter case. Unknown ones are left alone."""
        if item.kind == EntryKind.AS_ONLY_OFFER:
            return item
        known = self.points if item.kind in AT_A_POINT else self.resources
        name = known.of(item.resource)
        value = item.value
        if isinstance(value, PtpTerms):
            value = replace(value, sink=self.points.of(value.sink))
        if (name, value) == (item.resource, item.value):
            return item
        return replace(item, resource=name, value=value)

    def hint(self, field: str, item: Item) -> str:
        """Suggest what may have been meant, if the field at fault holds an unknown name."""
        if field == "resource":
            return self.resources.hint(item.resource)
        if field in ("settlement_point", "source"):
            return self.points.hint(item.resource)
        if field == "sink" and isinstance(item.value, PtpTerms):
            return self.points.hint(item.value.sink)
        return ""
