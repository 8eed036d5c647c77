"""The home page: the real-time market at a glance, from Public postings."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any

import polars as pl
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.vary import vary_on_headers

from ercotmis.core.bad_choices import bad_choices
from ercotmis.core.jobs.planning import history_left
from ercotmis.core.rest import one_of
from ercotmis.dashboard import charts, reserves
from ercotmis.dashboard.back_then import cases_in_question, is_over, notices_in_force
from ercotmis.dashboard.day_design import is_co_optimized, lower_cap
from ercotmis.dashboard.explanation import is_capped
from ercotmis.dashboard.focus import focus_of
from ercotmis.dashboard.load_and_fuel import load_and_fuel
from ercotmis.dashboard.moments import View, chosen_day, given, price_page
from ercotmis.dashboard.services import prices as service_prices
from ercotmis.dashboard.standing import correcting_notices, standing
from ercotmis.markets.dayahead.reports.public import PRICES as DAY_AHEAD_PRICES
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.markets.realtime.reports import public
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.mis.postings.query import utc
from pricing.network.settlement_points import HUB_AVERAGE_HUB, PointType
from pricing.rules.market_time import (
    HOUR,
    SCED_INTERVAL,
    SETTLEMENT_INTERVAL,
    day_end,
    floor_to,
    operating_day,
)

WINDOWS = {"1": "24 hours", "7": "7 days", "31": "31 days"}
_PRICES = public.SETTLEMENT_POINT_PRICES
_RUNS = public.ADDERS_AND_RESERVES
_MCPCS = (SCED_MCPCS, INTERVAL_MCPCS)
_GRACE = timedelta(minutes=1)
_CONSTRAINTS_CHARTED = 6
_STRETCHES_LISTED = 8
_POINT = "settlementPoint"
_TYPE = "settlementPointType"
_PRICE = "settlementPointPrice"
_HUBS = (PointType.HUB, PointType.HUB_AVERAGE, PointType.BUS_AVERAGE)


@vary_on_headers("HX-Request")
@price_page
def dashboard(request: HttpRequest, view: View) -> HttpResponse:
    """Show the latest prices, or a past day's, with the standing notices and open cases."""
    chosen = chosen_day(request)
    day = chosen or _last_day_in_a_price_file(view)
    before = day_end(day) if day else None
    newest = _newest(view, before)
    has_chosen = request.GET or bad_choices(request)
    if not newest and not has_chosen and view.latest(DAY_AHEAD_PRICES):
        return redirect("day-ahead")

    context: dict[str, Any] = {
        "history_left": history_left(),
        "has_market": market_exists,  # asked only when there are no prices
        "as_of": view.as_of,
        "windows": WINDOWS,
        "day": day,
        "chosen_day": chosen,
        "day_is_over": is_over(chosen, view.now),
        "is_past": bool(view.as_of) or is_over(day, view.now),
        "watches": notices_in_force(chosen, view.now),
        "cases": cases_in_question(chosen, view.now),
    }
    if newest and not bad_choices(request):
        context |= _window(request, view, newest)
        context["day"] = chosen or context["focus"].day
    is_refresh = "HX-Request" in request.headers
    return render(request, f"dashboard/{'market' if is_refresh else 'overview'}.html", context)


def _newest(view: View, before: datetime | None) -> dict[Report, Posting]:
    """The last posting of each report that can date the page, in order of preference."""
    reports = (_RUNS, public.POINT_LMPS, _PRICES, *_MCPCS)
    latest = {report: view.latest(report, before) for report in reports}
    newest = {report: posting for report, posting in latest.items() if posting}
    days = {report: posting.operating_day for report, posting in newest.items()}
    last_day = max(days.values(), default=None)
    # Older energy prices must not hide a day for which only MCPCs were imported.
    if days.get(_PRICES) != last_day and last_day in map(days.get, _MCPCS):
        return {report: posting for report, posting in newest.items() if days[report] == last_day}
    return {report: posting for report, posting in newest.items() if report not in _MCPCS}


def _window(request: HttpRequest, view: View, newest: dict[Report, Posting]) -> dict[str, Any]:
    """The market over the days that end with the newest postings."""
    is_imported = any(posting.rank < 0 for posting in newest.values())
    # Odd imported runs must not hide a history of settled prices.
    lead = _PRICES if is_imported and _PRICES in newest else next(iter(newest))
    end = newest[lead].span_end
    last = end - lead.period
    # ERCOT posts an interval's prices only once it is over.
    next_expected = end + lead.period if is_imported else end
    is_stale = not last - _GRACE <= view.now <= next_expected + _GRACE
    days = one_of(given(request), "days", WINDOWS) or ("31" if is_imported and is_stale else "1")
    until = end + SETTLEMENT_INTERVAL if is_imported and not is_stale else end
    start = last - int(days) * 24 * HOUR
    co_optimized = is_co_optimized(operating_day(last))
    return _market(view, start, until, co_optimized=co_optimized) | {
        "co_optimized": co_optimized,
        "cap": lower_cap(view, last),
        "first_day": operating_day(start + lead.period),
        "last": last,
        "focus": focus_of(request, day=operating_day(last)),
        "days": days,
        "stale": is_stale,
        "imported": is_imported,
        "stretches": _stretches() if is_imported else [],
    }


def _last_day_in_a_price_file(view: View) -> date | None:
    """If the newest prices are only the few that an imported correction names."""
    last = view.latest(_PRICES)
    day = view.last_day(_PRICES)
    return day if last and day != last.operating_day else None


def _market(view: View, start: datetime, end: datetime, *, co_optimized: bool) -> dict[str, Any]:
    runs = reserves.adder_rows(view, start, end)
    binding = view.read(public.SHADOW_PRICES, start, end).filter(pl.col("shadowPrice") > 0)
    latest = view.latest(_PRICES, end)
    settled = view.read(_PRICES, latest.span_start, end) if latest else view.read(_PRICES, end, end)
    wide = settled.filter(pl.col(_TYPE).is_in([*_HUBS, PointType.LOAD_ZONE]))[_POINT].unique()
    prices = view.read(_PRICES, start, end, *wide) if len(wide) else settled.clear()
    hubs = prices.filter(pl.col(_TYPE).is_in(_HUBS))
    zones = prices.filter(pl.col(_TYPE) == PointType.LOAD_ZONE)
    # An odd imported run of an earlier day is not the latest state of the market.
    recent_runs = runs.filter(pl.col(TIME) >= utc(end - 24 * HOUR))
    last_run = recent_runs[TIME][-1] if recent_runs.height else end - SCED_INTERVAL
    lmps = view.read(public.POINT_LMPS, last_run, last_run + timedelta.resolution)
    quotes = {"Hubs": _quotes(hubs, lmps), "Load Zones": _quotes(zones, lmps)}
    average = hubs.filter(pl.col(_POINT) == HUB_AVERAGE_HUB)
    hour = floor_to(prices[TIME].max() or end, HOUR)  # type: ignore[arg-type]
    ahead = view.read(DAY_AHEAD_PRICES, hour, hour + HOUR, HUB_AVERAGE_HUB)
    run = _standing_of_last(view, _RUNS, recent_runs)
    of_design = _services(view, runs, run, start, end) if co_optimized else _ordc(runs, run)
    return of_design | {
        "run": run,
        "settled": _standing_of_last(view, _PRICES, average),
        "average": next((q for q in quotes["Hubs"] if q[_POINT] == HUB_AVERAGE_HUB), None),
        "day_ahead": next(iter(ahead[_PRICE]), None),
        "interval_end": prices[TIME][-1] + SETTLEMENT_INTERVAL if prices.height else None,
        "quotes": quotes,
        "hub_names": ",".join(quote[_POINT] for quote in quotes["Hubs"]),
        "zone_names": ",".join(quote[_POINT] for quote in quotes["Load Zones"]),
        **load_and_fuel(view, start, end),
        "corrected_by": correcting_notices(prices, runs, lmps, binding, ahead, *of_design["read"]),
        "binding": binding.filter(pl.col(TIME) == utc(last_run))
        .sort("shadowPrice", descending=True)
        .to_dicts(),
        "charts": {
            "hubs": _price_chart(hubs.filter(pl.col(_TYPE) == PointType.HUB)),
            "zones": _price_chart(zones),
            **of_design["charts"],
            "constraints": _constraint_chart(binding),
        },
    }


def _ordc(runs: pl.DataFrame, run: dict[str, Any] | None) -> dict[str, Any]:
    tightness = reserves.tightness(run) if run else None
    return {"tightness": tightness, "charts": reserves.run_charts(runs), "read": ()}


def _services(
    view: View, runs: pl.DataFrame, run: dict[str, Any] | None, start: datetime, end: datetime
) -> dict[str, Any]:
    """What a co-optimized day has in place of the ORDC."""
    mcpcs = service_prices.with_adders(view.read(SCED_MCPCS, start, end), runs)
    is_recent = pl.col(TIME) >= utc(end - 24 * HOUR)
    recent = mcpcs.filter(is_recent)
    # With its runs' prices to chart, the page needs only the last interval's.
    since = end - HOUR if recent.height else start
    intervals = view.read(INTERVAL_MCPCS, since, end)
    is_last = is_recent & (pl.col(TIME) == pl.col(TIME).max())
    return {
        "mcpcs": service_prices.quotes(view, recent.filter(is_last), intervals.filter(is_last)),
        "cover": service_prices.cover_of_plan(view, run[TIME]) if run else None,
        "uncapped_lambda": _lambda_before_its_cap(view, run[TIME]) if run else None,
        "charts": {
            "lambda": reserves.lambda_chart(runs),
            "mcpcs": service_prices.mcpc_chart(mcpcs if recent.height else recent, intervals),
        },
        "read": (mcpcs, intervals),
    }


def _lambda_before_its_cap(view: View, run: datetime) -> Decimal | None:
    """None unless the cap lowered it."""
    rows = view.read(public.SYSTEM_LAMBDA, run, run + timedelta.resolution).to_dicts()
    return rows[0]["uncappedSystemLambda"] if rows and is_capped(rows[0]) else None


def _stretches() -> list[tuple[date, date]]:
    """The longest runs of days that have imported 15-minute prices."""
    postings = Posting.objects.filter(report=_PRICES.id, origin=Origin.IMPORTED)
    days = postings.order_by("operating_day").values_list("operating_day", flat=True).distinct()
    # Days in a row keep the same distance from their places in the list.
    in_a_row = groupby(enumerate(days), lambda numbered: numbered[1].toordinal() - numbered[0])
    runs = [[day for _, day in run] for _, run in in_a_row]
    return sorted((run[0], run[-1]) for run in sorted(runs, key=len)[-_STRETCHES_LISTED:])


def _standing_of_last(view: View, report: Report, rows: pl.DataFrame) -> dict[str, Any] | None:
    last = view.with_status(report, rows.tail(1)).to_dicts()
    return standing(report, last[0]) if last else None


def _quotes(prices: pl.DataFrame, lmps: pl.DataFrame) -> list[dict[str, Any]]:
    """Each point's latest price and LMP, and its range over the window."""
    price = pl.col(_PRICE)
    by_point = prices.group_by(_POINT).agg(
        pl.last(TIME), price=price.last(), low=price.min(), high=price.max()
    )
    return by_point.join(lmps.select(_POINT, "LMP"), on=_POINT, how="left").sort(_POINT).to_dicts()


def _price_chart(prices: pl.DataFrame) -> dict[str, Any]:
    points = prices.sort(_POINT, TIME).group_by(_POINT, maintain_order=True)
    lines = {str(point): rows.select(TIME, _PRICE) for (point,), rows in points}
    return charts.shading_held(
        charts.over_time(lines, "$/MWh", SETTLEMENT_INTERVAL), prices, SETTLEMENT_INTERVAL
    )


def _constraint_chart(binding: pl.DataFrame) -> dict[str, Any]:
    """The costliest elements, each with its Shadow Prices under all contingencies added up."""
    name = pl.col("constraintName")
    shadow_price = pl.col("shadowPrice").sum()
    totals = binding.group_by(name).agg(shadow_price).sort("shadowPrice", name, descending=True)
    lines = {
        element: binding.filter(name == element).group_by(TIME).agg(shadow_price).sort(TIME)
        for element in sorted(totals["constraintName"][:_CONSTRAINTS_CHARTED])
    }
    return charts.shading_held(
        charts.over_time(lines, "$/MW", SCED_INTERVAL), binding, SCED_INTERVAL
    )
