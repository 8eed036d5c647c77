"""Which posting each day's sources last changed with, without searching all history every hour."""

from collections.abc import Iterable
from datetime import date
from uuid import UUID

from django.db.models import Max

from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.models import MarketReader, Posting


class Sources:
    """A process searches history once, and after that reads only what has been posted since."""

    def __init__(self, reports: Iterable[Report]) -> None:
        self._report_ids = {report.id for report in reports}
        self._read_to: tuple[int, UUID] | None = None
        self._last_sequences: dict[date, int] = {}

    def last_sequences(self) -> dict[date, int]:
        """For each Operating Day, the sequence number of its newest posting of these reports."""
        postings = Posting.objects.visible_to(MarketReader.JOBS).order_by("sequence")
        newest = postings.values_list("sequence", "id").last()
        if newest is None:
            return {}
        postings = postings.filter(sequence__lte=newest[0])
        # After a restore, the posting that was last read may be gone, and others with it.
        if self._read_to and postings.filter(id=self._read_to[1]).exists():
            later = postings.filter(sequence__gt=self._read_to[0])
            for report, day, sequence in later.values_list("report", "operating_day", "sequence"):
                if report in self._report_ids:
                    self._last_sequences[day] = sequence
        else:
            own = postings.filter(report__in=self._report_ids).order_by()
            self._last_sequences = dict(own.values_list("operating_day").annotate(Max("sequence")))
        self._read_to = newest
        return dict(sorted(self._last_sequences.items()))
