"""Writing a submission while holding the site's lock, on which live prices wait, only briefly."""

import hashlib
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache
from itertools import chain

from django.db import connection, transaction

from ercotmis.core.locks import exclusive
from ercotmis.core.packing import pack
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import Entry, Submission
from ercotmis.people.participants.models import User

_COLUMNS = (
    *("submission_id", "resource", "label", "kind"),
    *("starts_at", "ends_at", "submitted_at", "document"),
)
_ROWS_AT_ONCE = 2000  # SQLite takes 32,766 values in a statement
_LONGEST_SUMMARY = 200  # PostgreSQL refuses more than the column holds


class SubmissionDraft:
    """A submission, made ready outside the lock.

    `bulk_create` would spend seconds converting the largest one's values inside it.
    """

    def __init__(self, qse: str, items: Sequence[Item], now: datetime, by: User | None) -> None:
        self.receipt = Submission(
            qse_id=qse,
            submitted_at=now,
            submitted_by=by,
            summary=_summary_of(items),
            sha256=hashlib.sha256(pack(list(items))).hexdigest(),
        )
        receipt_id = Submission._meta.pk.get_db_prep_value(self.receipt.pk, connection)
        stored_time = cache(connection.ops.adapt_datetimefield_value)
        self._rows = [
            (
                *(receipt_id, item.resource, item.label, str(item.kind)),
                *map(stored_time, (item.starts_at, item.ends_at, now)),
                pack(item.value) if item.value else b"",
            )
            for item in items
        ]

    def store(self, confirm: Callable[[], None] = lambda: None) -> Submission:
        """`confirm` is called under the lock, and nothing is stored if it raises."""
        if connection.vendor == "postgresql":
            # No one sees the rows before the commit, so only that needs the lock.
            with transaction.atomic():
                self._insert()
                connection.check_constraints()
                with exclusive():
                    confirm()
        else:
            with exclusive():
                confirm()
                self._insert()
        return self.receipt

    def _insert(self) -> None:
        Submission.objects.bulk_create([self.receipt])
        start = f"INSERT INTO {Entry._meta.db_table} ({', '.join(_COLUMNS)}) VALUES "
        one_row = f"({', '.join(['%s'] * len(_COLUMNS))})"
        with connection.cursor() as cursor:
            for first in range(0, len(self._rows), _ROWS_AT_ONCE):
                rows = self._rows[first : first + _ROWS_AT_ONCE]
                cursor.execute(start + ", ".join([one_row] * len(rows)), list(chain(*rows)))


def _summary_of(items: Sequence[Item]) -> str:
    """Count a submission's entries by kind or, if that would not fit a receipt, all together."""
    counts = Counter(item.kind.label if item.value else "Cancellation" for item in items)
    by_kind = ", ".join(f"{count:,} × {label}" for label, count in counts.items())
    if len(by_kind) > _LONGEST_SUMMARY:
        return f"{len(items):,} entries of {len(counts)} kinds"
    return by_kind
