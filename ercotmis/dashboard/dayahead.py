"""The Public page of one Operating Day's Day-Ahead Market."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from operator import itemgetter
from typing import Any

import polars as pl
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.bad_choices import bad_choices
from ercotmis.core.rest import whole_number
from ercotmis.dashboard import charts
from ercotmis.dashboard.chosen_prices import DAY_AHEAD, REAL_TIME
from ercotmis.dashboard.day_design import is_co_optimized
from ercotmis.dashboard.focus import focus_of
from ercotmis.dashboard.moments import View, chosen_day, given, price_page
from ercotmis.dashboard.point_types import types_of, without_energy_weighted
from ercotmis.dashboard.points import known_points, point_named, usual_point
from ercotmis.dashboard.services.curves import curve_chart, posted_curves_at
from ercotmis.dashboard.services.prices import at_time, by_service
from ercotmis.dashboard.standing import correcting_notices, standing
from ercotmis.markets.dayahead.models import Day
from ercotmis.markets.dayahead.reports import public
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.means import rounded_mean
from ercotmis.mis.postings.query import POSTED_AT, utc
from pricing.charges.day_ahead import constraint_rent
from pricing.network.settlement_points import PointType
from pricing.rules.market_time import (
    CENTRAL,
    HOUR,
    hour_ending,
    hours_of,
)
from pricing.rules.services import Service

_POINT = "settlementPoint"
_PRICE = "settlementPointPrice"
_SERVICE = "ancillaryType"
_LABELS = {service: service.label for service in Service}
_CURVES = {
    code: service.label for service in Service for code in (service.value, *service.offer_kinds)
}


def around(request: HttpRequest, usual: date) -> dict[str, Any]:
    """Give the day that was asked for, with its neighbours for the page's links."""
    day = chosen_day(request) or usual
    return {"day": day, "before": day - timedelta(days=1), "after": day + timedelta(days=1)}


@price_page
def day_ahead(request: HttpRequest, view: View) -> HttpResponse:
    """Show a day's DAM prices, services and constraints."""
    last_day = view.last_day(public.PRICES) or view.last_day(public.MCPCS)
    context = around(request, view.usual_day(public.PRICES, public.MCPCS))
    day = context["day"]
    rows = {
        report: view.day(report, day)
        for report in (
            public.PRICES,
            public.MCPCS,
            public.SHADOW_PRICES,
            public.OFFER_CURVES,
            public.PROCUREMENT,
            public.BOUGHT,
            public.RUNS,
        )
    }
    rows[public.PRICES] = rows[public.PRICES].drop_nulls(_PRICE)
    mcpcs = rows[public.MCPCS].with_columns(pl.col(_SERVICE).replace(_LABELS))
    priced = rows[public.PRICES][_POINT].unique().sort().to_list()
    point = _chosen_point(request, view, day, priced)
    context |= {
        "as_of": view.as_of,
        "focus": focus_of(request, day=day, point=point),
        "co_optimized": is_co_optimized(day),
        "last_day": last_day,
        "point": point,
        "points": priced,
        "corrected_by": correcting_notices(*rows.values()),
        "process": None if view.as_of else Day.objects.filter(date=day).first(),
        "services": service_totals(rows[public.PROCUREMENT], rows[public.MCPCS]),
        "charts": {"mcpcs": _by_hour(mcpcs, _SERVICE, "MCPC", "$/MW")},
    }
    context["is_refused"] = bool(bad_choices(request).keys() - {"hour"})
    if point in priced and not context["is_refused"]:
        context = _with_prices(request, view, context, rows)
    return render(request, "dayahead/market.html", context)


def service_totals(procurement: pl.DataFrame, mcpcs: pl.DataFrame) -> list[dict[str, Any]]:
    """For each service: its mean MW over the day, and its worst hour."""
    sources = pl.col("plan", "selfArranged", "DAM", "ASOnly", "SASM", "HRUC", "assigned")
    means = sources.cast(float).mean()
    totals = procurement.group_by(_SERVICE).agg(means, pl.max("remainder"))
    prices = mcpcs.group_by(_SERVICE).agg(rounded_mean(pl.col("MCPC")))
    found = {row[_SERVICE]: row for row in totals.join(prices, _SERVICE, "left").to_dicts()}
    return [
        found[service] | {"name": name} for service, name in _LABELS.items() if service in found
    ]


def _chosen_point(request: HttpRequest, view: View, day: date, priced: list[str]) -> str | None:
    """The point that was asked for, even if the DAM gave it no price, or else the usual one."""
    typed = given(request).get("point")
    if not typed:
        return usual_point(priced) if priced else None
    if typed in priced:
        return typed
    return point_named(typed, known_points(view, day) or known_points(view))


def _with_prices(
    request: HttpRequest, view: View, context: dict[str, Any], rows: Mapping[Report, pl.DataFrame]
) -> dict[str, Any]:
    prices = rows[public.PRICES]
    day, point, points = context["day"], context["point"], context["points"]
    types = types_of(points, hours_of(day)[0])
    hubs = [name for name in points if types[name] is PointType.HUB] or points[:8]
    own = prices.filter(pl.col(_POINT) == point)
    highest = own.sort(_PRICE, TIME, descending=[True, False]).head(1)
    peak = view.with_status(public.PRICES, highest).row(0, named=True)
    hours = hours_of(day)
    peak_number = hours.index(peak[TIME]) + 1
    hour_number = whole_number(given(request), "hour", default=peak_number, most=len(hours))

    real_time = without_energy_weighted(view.day(SETTLEMENT_POINT_PRICES, day, point))
    if context["co_optimized"]:
        context["bought"] = _bought_on_curves(view, rows, hours[hour_number - 1])
    return context | {
        "hubs": ",".join(hubs),
        "hour": hour_number,
        "hours": {str(number): _hour_in_words(hour) for number, hour in enumerate(hours, start=1)},
        "mean": own.select(rounded_mean(pl.col(_PRICE))).item(),
        "peak": standing(public.PRICES, peak),
        "peak_hour": _hour_in_words(peak[TIME]),
        "bought_gwh": rows[public.BOUGHT]["totalDamEnergyBought"].sum() / 1000,
        "run": next(iter(rows[public.RUNS].to_dicts()), None),
        "binding": _binding_constraints(rows[public.SHADOW_PRICES]),
        "corrected_by": correcting_notices(*rows.values(), real_time),
        "charts": context["charts"]
        | {
            "hubs": _by_hour(prices.filter(pl.col(_POINT).is_in(hubs)), _POINT, _PRICE, "$/MWh"),
            "against": _against_real_time(point, own, real_time),
            "curves": _curves(rows, hours[hour_number - 1]),
        },
    }


def _bought_on_curves(
    view: View, rows: Mapping[Report, pl.DataFrame], hour: datetime
) -> list[dict[str, Any]]:
    """Each service's MCPC in an hour, on its demand curve as that stood when the DAM ran."""
    priced = by_service(at_time(rows[public.MCPCS], hour).drop_nulls("MCPC"), _SERVICE)
    covered = by_service(at_time(rows[public.PROCUREMENT], hour).drop_nulls("DAM"), _SERVICE)
    runs = rows[public.RUNS]
    then = View(view.reader, runs[POSTED_AT][0]) if runs.height else view
    curves = posted_curves_at(then, hour)
    bought = []
    for service, price in priced.items():
        own = covered.get(service)
        place = {
            "plan_mw": own and own["plan"],
            "bought_mw": own and own["DAM"] + own["selfArranged"],
            "mcpc": price["MCPC"],
        }
        chart = curve_chart(curves[service], **place) if service in curves else None
        bought.append({"service": service, "time": hour, "curve": chart, **place})
    return bought


def _hour_in_words(hour: datetime) -> str:
    """The repeated hour is named as the explorer's heat map names it."""
    is_repeated = hour.astimezone(CENTRAL).fold
    return f"Hour ending {hour_ending(hour)}{' again' if is_repeated else ''}"


def _binding_constraints(shadow_prices: pl.DataFrame) -> list[dict[str, Any]]:
    """Each element that bound during the day, with the largest congestion rent first."""
    # A correction leaves a constraint that no longer binds at $0.
    shadow_prices = shadow_prices.filter(pl.col("shadowPrice") > 0)
    constraints = [
        {
            "constraintName": name,
            "hours": rows[TIME].n_unique(),
            "highest": rows["shadowPrice"].max(),
            "rent": constraint_rent(rows["shadowPrice"], rows["constraintValue"]),
        }
        for (name,), rows in shadow_prices.group_by("constraintName")
    ]
    return sorted(constraints, key=itemgetter("rent", "constraintName"), reverse=True)


def _against_real_time(
    point: str, day_ahead: pl.DataFrame, real_time: pl.DataFrame
) -> dict[str, Any]:
    """Both lines have the point's colour, and the dashes that the explorer gives their markets."""
    prices = {DAY_AHEAD: day_ahead, REAL_TIME: real_time}
    chart = charts.over_time(
        {market.label: rows.select(TIME, _PRICE) for market, rows in prices.items()},
        "$/MWh",
        {market.label: market.report.period for market in prices},
    )
    looks = {market.label: {"subject": point, "dash": market.dash} for market in prices}
    return charts.drawn_as(chart, looks)


def _by_hour(rows: pl.DataFrame, name: str, value: str, unit: str) -> dict[str, Any]:
    groups = rows.sort(name, TIME).group_by(name, maintain_order=True)
    return charts.over_time({str(n): each.select(TIME, value) for (n,), each in groups}, unit, HOUR)


def _curves(rows: Mapping[Report, pl.DataFrame], hour: datetime) -> dict[str, Any]:
    """On-Line and Off-Line Non-Spin clear together, so their curves are added up."""
    in_hour = pl.col(TIME) == utc(hour)
    curves = rows[public.OFFER_CURVES].filter(in_hour)
    mcpcs = rows[public.MCPCS].filter(in_hour)
    bought = rows[public.PROCUREMENT].filter(in_hour)
    mw = pl.col("quantity").cast(float)
    name = pl.col(_SERVICE).replace(_CURVES).alias("name")
    steps = curves.select(
        name, pl.col("price").cast(float), mw=mw.diff().fill_null(mw).over(_SERVICE)
    )
    offered = {}
    for label in _LABELS.values():
        own = steps.filter(name=label).sort("price")
        if own.height:
            offered[label] = own.select(pl.col("mw").cum_sum(), "price").rows()
    cleared = bought.join(mcpcs, _SERVICE).select(name, pl.col("DAM", "MCPC").cast(float))
    return charts.offers_and_cleared(offered, {n: (x, y) for n, x, y in cleared.rows() if x})
