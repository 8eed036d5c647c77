"""Where each price stands on its way to being final."""

from datetime import datetime

import polars as pl
from django.db.models import Q

from ercotmis.core.clock.reading import market_now
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import CENTRAL_TIME, HELD, TIME, TIME_TYPE
from ercotmis.mis.postings.models import Mark, Origin, PriceStatus
from ercotmis.mis.postings.query import ORIGIN, utc
from ercotmis.rules.holidays.calendar import Deadlines

STATUS = "status"
FINAL = "final"
FINAL_AT = "finalAt"


def with_status(report: Report, rows: pl.DataFrame, as_of: datetime | None = None) -> pl.DataFrame:
    """Add each price's status, whether it is final, and when it becomes so.

    Finality comes from the clock alone, so it never waits for a job. An `as_of` that is still to
    come makes nothing final early, since the price may yet be corrected.
    """
    kind = report.price_kind
    if not kind:
        return rows
    now = as_of or market_now()
    day = CENTRAL_TIME.dt.date()
    final_at = Deadlines(now).final_at
    deadlines = {each: final_at(kind, each) for each in rows.select(day.unique()).to_series()}
    ends = day.replace_strict(deadlines, return_dtype=TIME_TYPE) if deadlines else pl.col(TIME)
    is_final = ends <= utc(min(now, market_now()))
    rows = rows.with_columns(ends.alias(FINAL_AT), is_final.alias(FINAL))

    applies = {
        PriceStatus.BOARD_REVIEW: pl.lit(False),
        PriceStatus.INVESTIGATION: pl.lit(False),
        PriceStatus.CORRECTED: pl.col(ORIGIN) == Origin.CORRECTION.value,
        PriceStatus.HELD: pl.col(HELD),
        PriceStatus.FINAL: pl.col(FINAL),
        PriceStatus.PRELIMINARY: pl.col(FINAL).not_(),
    }
    standing = Q(cleared_at=None) | Q(cleared_at__gt=now)
    for mark in Mark.objects.filter(standing, price_kind=kind, set_at__lte=now):
        after = utc(mark.span_start - report.period)
        before = utc(mark.span_end)
        applies[PriceStatus(mark.status)] |= pl.col(TIME).is_between(after, before, "none")
    first = pl.coalesce(pl.when(test).then(pl.lit(each.value)) for each, test in applies.items())
    return rows.with_columns(first.alias(STATUS))
