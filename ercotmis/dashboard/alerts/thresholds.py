"""When a price has crossed a threshold: once as it goes beyond, and not again until it is back.

An alert remembers the time of the last price that it followed, and which side that price was on.
A correction or an import of earlier prices changes neither.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from uuid import UUID

import polars as pl
from django.db.models import Q

from ercotmis.dashboard.alerts.locations import resources_open_to
from ercotmis.dashboard.alerts.models import Alert
from ercotmis.markets.realtime.reports.co_optimized import SERVICE_AWARDS
from ercotmis.mis.postings.catalogue import CATALOGUE, Area
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import MarketReader, Origin, Posting
from ercotmis.mis.postings.query import Filters, read

_POSTINGS_KEPT = 16


@dataclass(frozen=True)
class Crossing:
    """A price that went beyond a threshold, "above" or "below"."""

    time: datetime
    price: Decimal
    side: str


def crossings(alert: Alert, posting: Posting, now: datetime) -> Iterator[Crossing]:
    """Those made by a posting that the user can see. It moves the alert on, without saving it."""
    period = CATALOGUE[posting.report].period
    alert.followed_to = alert.followed_to or _last_time_before(alert, posting)
    still_to_come = {}
    for time, price in _new_prices(alert, posting).items():
        is_earlier = alert.followed_to is not None and time < alert.followed_to
        # A second SASM, say, prices hours before the last that the first one priced.
        is_fresh = posting.origin == Origin.COMPUTED and time + 2 * period > now
        if is_fresh or not is_earlier:
            side = _side_of(alert, price)
            if side and side != alert.side:
                yield Crossing(time, price, side)
            alert.side = side
            alert.followed_to = time
        elif time > now:
            still_to_come[time] = price
    if still_to_come:
        yield from _crossings_still_to_come(alert, posting, still_to_come)


def _crossings_still_to_come(
    alert: Alert, posting: Posting, corrected: dict[datetime, Decimal]
) -> Iterator[Crossing]:
    """Tomorrow's DAM price is not old: a correction that takes it beyond the threshold is news."""
    before = _prices(alert, _standing_rows(alert, posting, posting.sequence - 1))
    previous_side = ""
    for time, price in corrected.items():
        side = _side_of(alert, price)
        former_side = _side_of(alert, before[time]) if time in before else ""
        if side and side not in (former_side, previous_side):
            yield Crossing(time, price, side)
        previous_side = side


def _side_of(alert: Alert, price: Decimal) -> str:
    if alert.below is not None and float(price) <= alert.below:
        return "below"
    if alert.above is not None and float(price) >= alert.above:
        return "above"
    return ""


def _last_time_before(alert: Alert, posting: Posting) -> datetime | None:
    """For an alert that has followed no price yet: how far the report had got."""
    earlier = Posting.objects.visible_to(alert.user).filter(
        report=posting.report, sequence__lt=posting.sequence
    )
    ends = earlier.order_by("-operating_day", "-span_end").values_list("span_end", flat=True)
    last_end = ends.first()
    return last_end - CATALOGUE[posting.report].period if last_end else None


def _new_prices(alert: Alert, posting: Posting) -> dict[datetime, Decimal]:
    report = CATALOGUE[posting.report]
    if posting.report != alert.report:
        return _runs_without_an_award(alert, posting)
    if posting.origin == Origin.COMPUTED and posting.area != Area.CERTIFIED:
        rows = _all_rows(posting.report, posting.id)
        if alert.location:
            rows = rows.filter(rows[report.key[0]] == alert.location)
        return _prices(alert, rows)
    rows = read(report, alert.user, replace(_own_location(alert), posting=posting.id))
    if posting.origin != Origin.COMPUTED:
        # A file can arrive after its own correction, and then its price is not the one that stands.
        standing = _standing_rows(alert, posting, posting.sequence)
        rows = standing.join(rows, on=report.row_key, how="semi", maintain_order="left")
    return _prices(alert, rows)


def _runs_without_an_award(alert: Alert, totals: Posting) -> dict[datetime, Decimal]:
    """A Resource that was awarded nothing has no row, so only the run's totals tell of that."""
    if totals.origin != Origin.COMPUTED or alert.location not in resources_open_to(alert.user):
        return {}
    run = replace(_own_location(alert), start=totals.span_start, end=totals.span_end)
    awarded = read(SERVICE_AWARDS, alert.user, run)[TIME]
    solved = _all_rows(totals.report, totals.id)[TIME].unique().sort()
    return {time: Decimal(0) for time in solved if time not in set(awarded)}


@lru_cache(maxsize=_POSTINGS_KEPT)
def _all_rows(report_id: str, posting_id: UUID) -> pl.DataFrame:
    """A run's prices are read once, for every alert whose user can see that posting."""
    return read(CATALOGUE[report_id], MarketReader.JOBS, Filters(posting=posting_id))


def _standing_rows(alert: Alert, posting: Posting, last_sequence: int) -> pl.DataFrame:
    """Over the posting's span, counting no posting after that one."""
    filters = replace(
        _own_location(alert),
        start=posting.span_start,
        end=posting.span_end,
        postings=Q(sequence__lte=last_sequence),
    )
    return read(CATALOGUE[posting.report], alert.user, filters)


def _own_location(alert: Alert) -> Filters:
    return Filters(locations=(alert.location,) if alert.location else ())


def _prices(alert: Alert, rows: pl.DataFrame) -> dict[datetime, Decimal]:
    """In order of time. Where a location has two rows for a time, the first counts."""
    one_each = rows.unique(TIME, keep="first", maintain_order=True)
    priced = one_each.select(TIME, alert.column or CATALOGUE[alert.report].prices[0]).drop_nulls()
    return dict(priced.iter_rows())
