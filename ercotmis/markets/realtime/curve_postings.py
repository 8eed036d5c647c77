"""Keeps NP4-212 the same as the demand curves that the hours still to come will use."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import polars as pl
from django.db.models import Max

from ercotmis.core.jobs.registry import Commit
from ercotmis.core.locks import exclusive
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.markets.realtime.demand_curves import Curves, curves_of
from ercotmis.markets.realtime.reports.demand_curves import DEMAND_CURVES, PLAN
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.mis.postings.publish import draft, publish, table
from ercotmis.mis.postings.query import has_prices
from ercotmis.rules.rulebook.in_force import changes_made, rules_at
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR, SCED_INTERVAL, floor_to, hours_of, operating_day

CURVES_JOB = "demand-curves"
_CURVE = (TIME, "ASType")
_LATELY = 2 * SCED_INTERVAL  # so that one missed turn loses nothing


def may_have_curves() -> bool:
    """Tell whether this site's market has ever been set to co-optimize."""
    switches = changes_made(None).filter(name="market_design")
    return CO_OPTIMIZED in switches.values_list("value", flat=True) and market_exists()


def prepare_curves(due: datetime) -> Commit:
    """Post what is out of date of today's curves, tomorrow's, and those of each day with a Plan."""
    if not _may_be_outdated(due):
        return lambda now: None
    today = operating_day(due)
    last_day = today + timedelta(days=rules_at(due).cop_days)
    plans = Posting.objects.filter(report=PLAN.id, operating_day__range=(today, last_day))
    days = {today, today + timedelta(days=1), *plans.values_list("operating_day", flat=True)}
    return outdated_curves(sorted(days), due)


def _may_be_outdated(due: datetime) -> bool:
    """Look on every hour, when a cap may start or end, and after any change of a rule or a Plan."""
    since = due - _LATELY
    covering = Posting.objects.filter(report=DEMAND_CURVES.id, operating_day=operating_day(due))
    return (
        since < floor_to(due, HOUR)
        or changes_made(None).filter(made_at__range=(since, due)).exists()
        or Posting.objects.filter(report=PLAN.id, posted_at__range=(since, due)).exists()
        or not covering.filter(span_start__lte=due, span_end__gt=due).exists()
    )


def outdated_curves(days: Iterable[date], as_of: datetime) -> Commit:
    """Give the step that posts each hour of these days whose curves are not yet as posted.

    An hour that has ended keeps what it had.
    """
    hours = [hour for day in days for hour in hours_of(day) if hour + HOUR > as_of]
    read_up_to = _last_sequence()
    by_day: dict[date, dict[datetime, Curves]] = {}
    for hour, curves in curves_of(hours).items():
        by_day.setdefault(operating_day(hour), {})[hour] = curves
    drafts = [
        each
        for day, curves in by_day.items()
        if not has_prices(day, Origin.IMPORTED)
        for each in draft(DEMAND_CURVES, _outdated_rows(curves))
    ]

    def commit(now: datetime) -> None:
        if not drafts:
            return
        with exclusive():
            if _last_sequence() == read_up_to:  # or else the job's next turn sees the newer Plan
                publish(drafts, now)

    return commit


def curve_rows(report: Report, curves: Mapping[datetime, Curves], **same: Any) -> pl.DataFrame:
    """Give a row for each point of each hour's curves. `same` fills any other columns."""
    times: list[datetime] = []
    services: list[str] = []
    places: list[int] = []
    points: list[tuple[float, float]] = []
    for hour, of_hour in curves.items():
        for curve in of_hour:
            own = curve.points
            times += [hour] * len(own)
            services += [curve.service.value] * len(own)
            places += range(1, len(own) + 1)
            points += own
    quantities, prices = np.array(points).reshape(-1, 2).T
    values = {"ASType": services, "demandCurvePoint": places, "quantity": quantities}
    others = {name: [value] * len(times) for name, value in same.items()}
    return table(report, times, values | {"price": prices} | others)


def _outdated_rows(curves: Mapping[datetime, Curves]) -> pl.DataFrame:
    """Every row of each hour in which some point is not as posted."""
    posted = posted_rows(DEMAND_CURVES, min(curves), max(curves) + HOUR)
    rows = _covering(curve_rows(DEMAND_CURVES, curves), posted)
    changed_hours = rows.join(posted, on=rows.columns, how="anti").select(TIME).unique()
    return rows.join(changed_hours, on=TIME, how="semi")


def _covering(rows: pl.DataFrame, posted: pl.DataFrame) -> pl.DataFrame:
    """A posted row is never withdrawn, so a curve that lost points repeats its last one."""
    last_points = rows.unique(_CURVE, keep="last").drop("demandCurvePoint")
    lost = posted.select(DEMAND_CURVES.row_key).join(rows, on=DEMAND_CURVES.row_key, how="anti")
    return pl.concat([rows, lost.join(last_points, on=_CURVE).select(rows.columns)])


def _last_sequence() -> int | None:
    postings = Posting.objects.filter(report__in=(PLAN.id, DEMAND_CURVES.id))
    last: int | None = postings.aggregate(last=Max("sequence"))["last"]
    return last
