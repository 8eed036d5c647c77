"""Striking entries: the record, and the notice that only their owners and staff can read."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse

from ercotmis.core.addresses import whole_address
from ercotmis.core.clock.reading import as_real
from ercotmis.core.locks import exclusive
from ercotmis.core.outbox.models import Email
from ercotmis.core.rest import Refused
from ercotmis.markets.inputs.as_of import owners
from ercotmis.markets.inputs.models import Entry, Strike
from ercotmis.markets.strikes.reports import STRUCK_ENTRIES
from ercotmis.mis.notices.mail import queue_mail
from ercotmis.mis.notices.models import Subscription
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import posting, records_table
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import Role, User

BY_RULE = "RULE"
_BY_RUN = "RUN"
_STRUCK_AT_ONCE = 5000  # live prices wait while these are stored
_WHERE_TO_LOOK = f"Sign in and read the Certified report {STRUCK_ENTRIES.title} for which, and why."


def strike(
    entry: Entry, actor: User, now: datetime, *, reason: str, with_like_entries: bool = False
) -> Entry:
    """An operator's strike. It needs no market to be open, and takes back no award."""
    if not entry.document:
        raise Refused("This entry is a cancellation, so there is nothing to strike.")
    # The entry itself goes last, so that an interrupted strike can be made again.
    chosen = [*(_like_entries(entry) if with_like_entries else ()), entry]
    for first in range(0, len(chosen), _STRUCK_AT_ONCE):
        batch = chosen[first : first + _STRUCK_AT_ONCE]
        store = prepare_strikes(batch, now, reason, actor)
        numbers = ", ".join(map(str, sorted(each.pk for each in batch)))
        with exclusive():
            if Strike.objects.filter(entry=entry).exists():
                raise Refused("This entry has already been struck.")
            store(now)
            record_step(actor, now, "struck an entry", entry, f"Number {numbers}. {reason}")
    return Entry.objects.get(pk=entry.pk)


def what_a_strike_does(
    entry: Entry, actor: User, now: datetime, *, reason: str, with_like_entries: bool = False
) -> str:
    """Say how many entries would go, and whose."""
    others = _like_entries(entry).count() if with_like_entries else 0
    which = f"This entry and {others:,} more like it" if others else "This entry"
    about = f" for {entry.resource}" if entry.resource else ""
    return (
        f"{which}{about} will count in no later run, and {owner_of(entry)} will be told. A strike"
        " cannot be undone, though the QSE can submit again."
    )


def _like_entries(entry: Entry) -> QuerySet[Entry]:
    """The others on its receipt, of its kind and Resource, that still count."""
    if not entry.submission_id:
        return Entry.objects.none()
    alike = Entry.objects.filter(
        submission=entry.submission_id, kind=entry.kind, resource=entry.resource, strike=None
    )
    return alike.exclude(pk=entry.pk).exclude(document=b"").select_related("submission")


def prepare_strikes(
    entries: Sequence[Entry],
    struck_at: datetime,
    reason: str,
    actor: User | None = None,
    *,
    struck_by: str = _BY_RUN,
) -> Callable[[datetime], None]:
    """Draft the notices now. What it returns stores the strikes, and is called under the lock."""
    shared = {TIME: struck_at, "struckBy": "OPERATOR" if actor else struck_by, "reason": reason}
    rows = [row | shared for row in _described(entries)]
    post = posting({STRUCK_ENTRIES: records_table(STRUCK_ENTRIES, rows)})
    strikes = [
        Strike(entry=entry, struck_at=struck_at, struck_by=actor, reason=reason)
        for entry in entries
    ]

    def store(now: datetime) -> None:
        Strike.objects.bulk_create(strikes, ignore_conflicts=True)  # the earlier strike stands
        post(now)
        for qse, count in Counter(str(row["qseName"]) for row in rows).items():
            _tell_owner(qse, count, now)
        if not actor and struck_by == _BY_RUN:
            subject = "A run could not clear until entries were set aside"
            queue_mail(subject, _WHERE_TO_LOOK, now, [Role.OPERATOR], page=_struck_entries_page())

    return store


def owner_of(entry: Entry) -> str:
    """The oldest entries have no receipt, and belong to their Resource's QSE."""
    return entry.submission.qse_id if entry.submission else owners()[entry.resource]


def _described(entries: Sequence[Entry]) -> Iterator[dict[str, Any]]:
    """By receipt and place in it, since an entry's own number would count other QSEs' entries."""
    places: dict[int, int] = {}
    for receipt in {entry.submission_id for entry in entries}:
        in_order = Entry.objects.filter(submission=receipt).order_by("pk")
        places |= {pk: n for n, pk in enumerate(in_order.values_list("pk", flat=True), start=1)}
    for entry in entries:
        yield {
            "qseName": owner_of(entry),
            "name": entry.resource,
            "kind": entry.kind,
            "offerID": entry.label,
            "startTime": entry.starts_at,
            "endTime": entry.ends_at,
            "receipt": str(entry.submission_id or ""),
            "entryNumber": places[entry.pk],
        }


def _tell_owner(qse: str, count: int, now: datetime) -> None:
    """Email is not private enough to say anything of the entries themselves."""
    subscribers = Subscription.objects.filter(user__is_active=True, user__participant=qse)
    subject = f"{count:,} of {qse}'s entries {'was' if count == 1 else 'were'} struck"
    body = f"{_WHERE_TO_LOOK}\n\n{whole_address(_struck_entries_page())}\n"
    Email.objects.bulk_create(
        Email(to=address, subject=subject, body=body, try_at=as_real(now))
        for address in subscribers.values_list("email", flat=True).distinct()
    )


def _struck_entries_page() -> str:
    return reverse("report", args=[STRUCK_ENTRIES.id])
