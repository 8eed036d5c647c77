"""What a search reads: a report's last few days, and the names in its postings."""

from datetime import date
from functools import lru_cache
from uuid import UUID

from django.db.models import Max

from ercotmis.dashboard.moments import View
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.models import MarketReader, Origin, Posting
from ercotmis.mis.postings.query import Filters, read


def last_postings(view: View, report: Report, up_to: date | None, days: int) -> dict[date, UUID]:
    """The last posting of each of a report's latest days, newest first.

    A site of imported files has gaps, so the days are those that have postings. A correction is
    passed over, since it holds only the rows that changed.
    """
    postings = Posting.objects.visible_to(view.reader).filter(report=report.id)
    if view.as_of:
        postings = postings.filter(posted_at__lte=view.as_of)
    if up_to:
        postings = postings.filter(operating_day__lte=up_to)
    latest_days = postings.order_by("-operating_day").values("operating_day").distinct()[:days]
    originals = postings.filter(operating_day__in=latest_days).exclude(origin=Origin.CORRECTION)
    last_of_each_day = originals.values("operating_day").annotate(last=Max("sequence"))
    chosen = Posting.objects.filter(sequence__in=last_of_each_day.values("last"))
    return dict(chosen.order_by("-operating_day").values_list("operating_day", "id"))


@lru_cache(maxsize=128)
def names_in(report: Report, posting_id: UUID, *columns: str) -> frozenset[tuple[str, ...]]:
    """The distinct values of some text columns, in a posting that the reader is known to see.

    A posting never changes, so they can be remembered.
    """
    rows = read(report, MarketReader.JOBS, Filters(posting=posting_id))
    return frozenset(rows.select(columns).unique().fill_null("").rows())
