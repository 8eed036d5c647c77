"""Which hours of a day a posting can change, so that a running estimate redoes only those."""

from datetime import date, datetime, timedelta

from django.db.models import Max, Min

from ercotmis.markets.dayahead.reports.certified import MAKE_WHOLE
from ercotmis.markets.realtime.reports.certified import INSTRUCTIONS
from ercotmis.mis.postings.catalogue import CATALOGUE, Report
from ercotmis.mis.postings.models import Posting
from ercotmis.settlement.amounts.sources import (
    DAM_REPORTS,
    INTERVAL_REPORTS,
    RUN_REPORTS,
    SOLVED_RUN_REPORTS,
    SOURCE_REPORTS,
    TELEMETRY_REACH,
)
from pricing.rules.market_time import HOUR, hours_of
from pricing.statements.lines import StatementKind

_A_DAY = timedelta(days=1)


def hours_affected(
    day: date, after_sequence: int, last_sequence: int
) -> dict[StatementKind, list[datetime]]:
    """List the hours whose lines the postings between two sequence numbers may have changed.

    Every other hour is as it was, so long as the day's facts are too.
    """
    postings = Posting.objects.filter(
        report__in=[report.id for report in SOURCE_REPORTS],
        operating_day__range=(day - _A_DAY, day + _A_DAY),
        sequence__gt=after_sequence,
        sequence__lte=last_sequence,
    )
    spans = postings.values_list("report", "operating_day").annotate(
        Min("span_start"), Max("span_end")
    )
    affected: dict[StatementKind, set[datetime]] = {kind: set() for kind in StatementKind}
    for report, _, start, end in spans:
        for kind, hours in affected.items():
            hours.update(hours_reached(CATALOGUE[report], start, end, day, kind))
    return {kind: sorted(hours) for kind, hours in affected.items()}


def hours_reached(
    report: Report, start: datetime, end: datetime, day: date, kind: StatementKind
) -> list[datetime]:
    """List the hours of a day's statement that a report's rows over a span can change."""
    hours = hours_of(day)
    inside = [hour for hour in hours if start < hour + HOUR and hour < end]
    # A run's telemetry is joined to the sample before it, and its Base Points stand until the next.
    from_then_on = [hour for hour in hours if start - TELEMETRY_REACH < hour + HOUR]
    if kind is StatementKind.DAM:
        # A price, a cost or a status moves the make-whole of each commitment period that it is in.
        has_moved = from_then_on if report in SOLVED_RUN_REPORTS else inside
        is_source = report in (*DAM_REPORTS, MAKE_WHOLE, *SOLVED_RUN_REPORTS)
        return hours if is_source and has_moved else []
    if report in (*RUN_REPORTS, INSTRUCTIONS):
        return from_then_on
    return inside if report in (*DAM_REPORTS, *INTERVAL_REPORTS) else []
