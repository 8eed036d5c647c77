"""The Cancel button beside an offer or bid that stands."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any
from urllib.parse import parse_qsl, urlencode

from django.http import Http404

from ercotmis.markets.inputs.entries import CANCELLABLE, Item
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.wording import hour_ranges, spans_of
from ercotmis.markets.intake.actions import submitting
from ercotmis.markets.intake.sending import Sending
from ercotmis.markets.intake.submitted_rows import item_from, name_field
from ercotmis.markets.intake.typed_hours import hours_named
from ercotmis.people.participants.models import User
from pricing.rules.market_time import operating_day, parse_day

_PARTS = {"kind", "name", "id", "day", "hours"}


def withdrawal_of(item: Item, open_hours: Sequence[datetime]) -> str:
    """Give the subject of an entry's button, or "" if it cannot be cancelled.

    It spells the entry out, since an entry's number would count other QSEs' submissions.
    """
    if item.kind not in CANCELLABLE or not open_hours:
        return ""
    hours = {"day": operating_day(open_hours[0]), "hours": hour_ranges(open_hours)}
    return urlencode({"kind": item.kind.value, "name": item.resource, "id": item.label, **hours})


def _cancellations(user: Any, subject: str) -> list[Item]:
    """They are submitted as the user's own, and so can cancel nothing of anyone else's."""
    parts = dict(parse_qsl(subject, keep_blank_values=True))
    if parts.keys() != _PARTS or parts["kind"] not in CANCELLABLE:
        raise Http404
    kind = EntryKind(parts["kind"])
    fields = {"kind": kind.value, name_field(kind): parts["name"], "id": parts["id"]}
    return [
        item_from(fields | {"starts_at": start, "ends_at": end, "cancel": True})
        for start, end in spans_of(hours_named(parts["hours"], parse_day(parts["day"])))
    ]


def _read(cancellations: Sequence[Item], actor: User, now: datetime) -> Sending:
    sending = Sending(actor, now)
    for item in cancellations:
        sending.add(item)
    return sending


WITHDRAW = submitting(_read, name="withdraw-entry", title="Cancel", subject=_cancellations)
