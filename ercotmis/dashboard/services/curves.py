"""An hour's Ancillary Service Demand Curves, and the market's place on each."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from math import floor, log
from typing import Any

from ercotmis.dashboard import charts
from ercotmis.dashboard.moments import View
from ercotmis.markets.realtime.demand_curves import curves_at, curves_in
from ercotmis.markets.realtime.reports.demand_curves import DEMAND_CURVES
from ercotmis.mis.postings.models import Origin
from ercotmis.mis.postings.query import Filters, has_prices, matching_postings
from pricing.offers.demand_curves import DemandCurve
from pricing.rules.market_time import HOUR, floor_to, operating_day
from pricing.rules.services import Service

_HOURS_KEPT = 32
_MOST_DRAWN = 300  # points of a curve. One of ERCOT's has thousands
_PRICE_BAND = 1.02  # steps within this ratio of each other look like one

Curves = dict[Service, DemandCurve]


@dataclass(frozen=True)
class _PostedHour:
    """NP4-212 is Public, so any two views of the same postings hold the same curves."""

    hour: datetime
    checksums: tuple[str, ...]
    view: View = field(compare=False)


def posted_curves_at(view: View, moment: datetime) -> Curves:
    """Give the curves of a moment's hour as NP4-212 has them, if it does."""
    hour = floor_to(moment, HOUR)
    filters = Filters(start=hour, end=hour + HOUR, as_of=view.as_of)
    postings = matching_postings(DEMAND_CURVES, view.reader, filters).order_by("sequence")
    checksums = tuple(postings.values_list("sha256", flat=True))
    return _read(_PostedHour(hour, checksums, view)) if checksums else {}


def curves_of_run(view: View, run: datetime) -> Curves:
    """As `posted_curves_at`. This market's SCED does not wait for that posting, so nor do pages."""
    posted = posted_curves_at(view, run)
    if posted or has_prices(operating_day(run), Origin.IMPORTED):
        return posted
    return {curve.service: curve for curve in curves_at(run)}


@lru_cache(maxsize=_HOURS_KEPT)
def _read(posted: _PostedHour) -> Curves:
    """A day's posting can have 185,000 rows, and an hour's are picked from them only once."""
    rows = posted.view.read(DEMAND_CURVES, posted.hour, posted.hour + HOUR)
    return {curve.service: curve for curve in curves_in(rows.drop_nulls("price"), {})}


def curve_chart(
    curve: DemandCurve,
    *,
    plan_mw: Decimal | None,
    bought_mw: Decimal | None,
    mcpc: Decimal | None,
) -> dict[str, Any]:
    """Draw a curve with the Plan, and with what was bought at its price, where those are known."""
    label = curve.service.label
    points = [*_thinned(curve.points), (curve.total_mw, 0.0)]
    end_mw = [round(mw, 3) for mw, _ in points]
    series = [charts.Series("Demand curve", end_mw, [price for _, price in points], "steps")]
    if plan_mw:
        series.append(charts.Series("Plan", [float(plan_mw)] * 2, [0, points[0][1]], "line"))
    if mcpc is not None and bought_mw is not None:
        series.append(charts.Series("Bought", [float(bought_mw)], [float(mcpc)], "point"))
    elif mcpc is not None:
        series.append(charts.Series("MCPC", [0, curve.total_mw], [float(mcpc)] * 2, "line"))
    dashes = {"Demand curve": "solid", "Plan": "dot", "Bought": "solid", "MCPC": "dash"}
    looks = {name: {"subject": label, "dash": dash} for name, dash in dashes.items()}
    return charts.drawn_as(charts.against(series, "MW", "$/MW"), looks)


def _thinned(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Keep the start, and the last point of each narrow band of prices."""
    if len(points) <= _MOST_DRAWN:
        return points
    bands = groupby(points[1:], lambda point: floor(log(point[1] + 1, _PRICE_BAND)))
    return [points[0], *(list(band)[-1] for _, band in bands)]
