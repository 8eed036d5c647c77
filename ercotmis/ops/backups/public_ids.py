"""Keeping a restored site from giving out an id that clients know as something else.

Other ids need no care: postings' ids and feed cursors are random, and row ids never go back.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from django.db.models import Max

from ercotmis.core.jobs import spent_ids
from ercotmis.core.jobs.models import SpentId
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.catalogue import Area
from ercotmis.mis.postings.models import Posting
from ercotmis.ops.backups.tables import StoredTable

_MOST_POSTINGS_PER_SECOND = 1  # several times as many Public ones as a live market makes


@dataclass(frozen=True)
class PublicIds:
    """The counted ids that a database has given out."""

    last_posting_number: int  # ERCOT-style document ids are made from these
    notices: frozenset[str]


def ids_in(tables: Sequence[StoredTable]) -> PublicIds:
    """The tables may be those of an earlier release."""
    models = {table.name: table.model for table in tables}
    last_number = None
    notices = frozenset[str]()
    postings = models.get(Posting._meta.db_table)
    if postings and any(field.name == "number" for field in postings._meta.fields):
        public = postings._base_manager.filter(area=Area.PUBLIC)
        last_number = public.aggregate(last=Max("number"))["last"]
    issued = models.get(Notice._meta.db_table)
    if issued:
        notices = frozenset(issued._base_manager.values_list("id", flat=True))
    return PublicIds(last_number or 0, notices)


def spent_since(restored: PublicIds, replaced: PublicIds, age: timedelta) -> list[SpentId]:
    """If the old database is lost, only the backup's age says how far its numbers may have got."""
    allowance = int(max(age.total_seconds(), 0) * _MOST_POSTINGS_PER_SECOND)
    last_number = max(replaced.last_posting_number, restored.last_posting_number + allowance)
    notices = replaced.notices - restored.notices
    return [
        SpentId(kind=spent_ids.POSTING_NUMBER, value=str(last_number)),
        *(SpentId(kind=spent_ids.NOTICE, value=id) for id in notices),
    ]
