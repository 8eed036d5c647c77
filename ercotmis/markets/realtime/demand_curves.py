"""Each hour's Ancillary Service Demand Curves, and the Plan that they are cut from.

SCED and the DAM cut the curves for themselves, from the posted Plan and the hour's rules. So they
never wait for the job that keeps NP4-212 the same as what they use.
"""

from collections.abc import Mapping, Sequence
from datetime import date, datetime

import polars as pl

from ercotmis.markets.realtime.reports.demand_curves import DEMAND_CURVES, PLAN
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.mis.postings.query import has_prices
from ercotmis.rules.rulebook.in_force import design_name_on, rules_at
from pricing.offers.curve_cutting import squeezed_demand_curves
from pricing.offers.demand_curves import DemandCurve, curve_through
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import HOUR, floor_to, hour_ending, hours_of, operating_day
from pricing.rules.services import Service

Curves = tuple[DemandCurve, ...]
Plans = dict[datetime, dict[Service, float]]  # by hour


def curves_at(moment: datetime) -> Curves:
    """Give the curves of a moment's hour. A day of another design has none."""
    hour = floor_to(moment, HOUR)
    return curves_of([hour]).get(hour, ())


def curves_of(hours: Sequence[datetime]) -> dict[datetime, Curves]:
    """Give the curves of each of these hours that is co-optimized."""
    days = {operating_day(hour) for hour in hours}
    plans: Plans = {}
    for day in days:
        if design_name_on(day) == CO_OPTIMIZED:
            plans |= plans_for_curves(day)
    return {
        hour: squeezed_demand_curves(plans[hour], rules_at(hour)) for hour in hours if hour in plans
    }


def plans_for_curves(day: date) -> Plans:
    """Give the Plan behind each hour's curves.

    An hour with no Plan of its own borrows the same hour's from the latest day before that has a
    Plan. If that has none either, it plans zero MW, which gives Non-Spin the whole shared curve.
    """
    own = _posted_plans(day)
    hours = hours_of(day)
    if len(own) == len(hours):
        return own
    of_this_market = Posting.objects.filter(report=PLAN.id).exclude(origin=Origin.IMPORTED)
    earlier = of_this_market.filter(operating_day__lt=day)
    latest_day = earlier.order_by("operating_day").values_list("operating_day", flat=True).last()
    lent = _posted_plans(latest_day) if latest_day else {}
    by_ending = {hour_ending(hour): mw for hour, mw in lent.items()}

    def borrowed(hour: datetime) -> dict[Service, float]:
        """The day on which the clocks go forward lacks an hour, and lends the one before it."""
        ending = hour_ending(hour)
        return by_ending.get(ending, by_ending.get(ending - 1, {}))

    return {hour: own[hour] if hour in own else borrowed(hour) for hour in hours}


def posted_curves(hour: datetime) -> Curves:
    """Read an hour's curves back from NP4-212, which may be ERCOT's own. None may be posted."""
    day = operating_day(hour)
    rows = posted_rows(DEMAND_CURVES, hour, hour + HOUR)
    is_imported = has_prices(day, Origin.IMPORTED)
    plans = _posted_plans(day) if is_imported else plans_for_curves(day)
    return curves_in(rows, plans.get(hour, {}))


def curves_in(rows: pl.DataFrame, plan_mw: Mapping[Service, float]) -> Curves:
    """Give the curves in one hour's rows of NP4-212."""
    curves = []
    for service in Service:
        own = rows.filter(pl.col("ASType") == service.value).sort("demandCurvePoint")
        points = own.select(pl.col("quantity", "price").cast(pl.Float64)).rows()
        if points:
            curves.append(curve_through(service, points, plan_mw.get(service, 0.0)))
    return tuple(curves)


def _posted_plans(day: date) -> Plans:
    hours = hours_of(day)
    plans: Plans = {}
    rows = posted_rows(PLAN, hours[0], hours[-1] + HOUR)[TIME, "ancillaryType", "quantity"]
    for hour, code, mw in rows.iter_rows():
        if code in Service.__members__:
            plans.setdefault(hour, {})[Service(code)] = float(mw)
    return plans
