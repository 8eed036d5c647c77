"""What stood when a study was asked. A correction that comes later changes nothing in it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import polars as pl
from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from ercotmis.markets.realtime.models import ScedRun
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.models import MarketReader, Origin, Posting
from ercotmis.mis.postings.publish import Tables, last_sequence
from ercotmis.mis.postings.query import Filters, read, utc
from pricing.rules.market_time import HOUR, floor_to

_TABLES_KEPT = 48  # enough for two hours: a held run's, and that of the run which it holds


@dataclass(frozen=True, kw_only=True)
class StudyBasis:
    """The last posting and the last version of a run that count. It is stored by field name."""

    last_sequence: int
    last_run: int

    def posted(self, reports: Iterable[Report], start: datetime, end: datetime) -> Tables:
        """Read some reports' rows over a span."""
        span = Filters(start=start, end=end, postings=Q(sequence__lte=self.last_sequence))
        return {
            report: read(report, MarketReader.JOBS, span).select(*report.schema, HELD)
            for report in reports
        }

    def runs(self) -> QuerySet[ScedRun]:
        """The newest version of each run, in time order."""
        stored = ScedRun.objects.filter(pk__lte=self.last_run)
        later = stored.filter(timestamp=OuterRef("timestamp"), version__gt=OuterRef("version"))
        return stored.exclude(Exists(later)).order_by("timestamp")

    def was_corrected(self, reports: Iterable[Report], start: datetime, end: datetime) -> bool:
        """Tell whether a correction posted any of these reports' rows in a span."""
        return Posting.objects.filter(
            report__in=[report.id for report in reports],
            origin=Origin.CORRECTION,
            span_start__lt=end,
            span_end__gt=start,
            sequence__lte=self.last_sequence,
        ).exists()


class PostedRuns:
    """Gives single runs' rows. Each report is read once for all the runs of an hour."""

    def __init__(self, basis: StudyBasis) -> None:
        self._basis = basis
        self._of_hour = lru_cache(maxsize=_TABLES_KEPT)(self._read)

    def at(self, time: datetime, reports: Iterable[Report]) -> Tables:
        """Give what one run has in some reports."""
        hour = floor_to(time, HOUR)
        is_of_run = pl.col(TIME) == utc(time)
        return {report: self._of_hour(report, hour).filter(is_of_run) for report in reports}

    def _read(self, report: Report, hour: datetime) -> pl.DataFrame:
        return self._basis.posted([report], hour, hour + HOUR)[report]


def basis_now() -> StudyBasis:
    """Pin what now stands. A run is stored with its postings, so neither is seen alone."""
    while True:
        sequence = last_sequence()
        last_run = ScedRun.objects.aggregate(last=Max("pk"))["last"] or 0
        if sequence == last_sequence():
            return StudyBasis(last_sequence=sequence, last_run=last_run)
