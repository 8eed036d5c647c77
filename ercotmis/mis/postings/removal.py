"""The one way in which a posting is removed, and the database's guard against any other."""

from datetime import date

from django.db import connection

from ercotmis.core.locks import exclusive
from ercotmis.core.triggers import guard_table
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.models import Posting, PostingQuerySet, RemovalPermit

# By the database's own clock, in UTC. Retention keeps at least one whole day before today.
_YESTERDAY = {"sqlite": "date('now', '-1 day')", "postgresql": "CURRENT_DATE - 1"}


def projection_ids() -> list[str]:
    """Return the ids of the non-binding reports, the only ones whose postings may be removed."""
    return sorted(report.id for report in CATALOGUE.values() if report.is_projection)


def guard_postings() -> None:
    """Make the database refuse to change any posting, or to delete one but for retention.

    A delete is let through only if the posting is a projection, its Operating Day is before
    yesterday, and the transaction holds a permit that covers that day.
    """
    projections = ", ".join(f"'{report_id}'" for report_id in projection_ids())
    permits = RemovalPermit._meta.db_table
    conditions = [
        f"OLD.report IN ({projections})",
        f"OLD.operating_day < {_YESTERDAY[connection.vendor]}",
        f"EXISTS (SELECT 1 FROM {permits} WHERE OLD.operating_day < first_day_kept)",
    ]
    guard_table(Posting, deletable_when=" AND ".join(conditions))


@exclusive()
def remove_projections(postings: PostingQuerySet, first_day_kept: date) -> None:
    """Delete projections that are past the operator's retention."""
    permit = RemovalPermit.objects.create(first_day_kept=first_day_kept)
    postings.past_retention().only("pk").delete()
    permit.delete()
