"""`/reserves/` on a co-optimized day: each demand curve, a run's place on it, and the day."""

from datetime import date, datetime
from typing import Any

import polars as pl

from ercotmis.dashboard import charts
from ercotmis.dashboard.day_design import lower_cap
from ercotmis.dashboard.moments import View
from ercotmis.dashboard.services import prices
from ercotmis.dashboard.services.curves import curve_chart, curves_of_run, posted_curves_at
from ercotmis.dashboard.standing import correcting_notices
from ercotmis.markets.realtime.reports import co_optimized as reports
from ercotmis.markets.realtime.reports.demand_curves import PLAN
from ercotmis.markets.realtime.reports.public import ADDERS_AND_RESERVES
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.query import utc
from pricing.rules.market_time import HOUR, SCED_INTERVAL, day_end, day_start, floor_to
from pricing.rules.services import Service

_ALL_UPWARD = "capREGUPRRSECRSNSPIN"


def services_of_day(view: View, day: date, time: datetime | None) -> dict[str, Any]:
    """Describe the run in effect at a time, or else the day's last, and the whole day around it."""
    mcpcs = prices.with_adders(
        view.day(reports.SCED_MCPCS, day), view.day(ADDERS_AND_RESERVES, day)
    )
    intervals = view.day(reports.INTERVAL_MCPCS, day)
    totals = view.day(reports.SERVICE_TOTALS, day)
    capability = view.day(reports.SERVICE_CAPABILITY, day)
    times = pl.concat([mcpcs[TIME], totals[TIME], capability[TIME]]).unique().sort().to_list()
    begun = [each for each in times if not time or each <= time]
    run = begun[-1] if begun else None
    moment = run or time or min(max(view.now, day_start(day)), day_end(day) - HOUR)

    # With no run, imported files may still have 15-minute prices.
    settled = intervals.filter(pl.col(TIME) <= utc(run or time or day_end(day)))
    last_interval = prices.at_time(settled, settled[TIME][-1] if settled.height else None)
    quotes = prices.quotes(view, prices.at_time(mcpcs, run), last_interval)
    of_run = prices.at_time(totals, run), prices.at_time(capability, run)
    services = _services(view, run, moment, quotes, *of_run)
    return {
        "run": run,
        "moment": moment,
        "earlier": begun[-2] if len(begun) > 1 else None,
        "later": times[len(begun)] if len(begun) < len(times) else None,
        "quotes": quotes,
        "cap": lower_cap(view, moment),
        "corrected_by": correcting_notices(mcpcs, intervals, totals),
        "services": services,
        "has_curves": any("curve" in row for row in services),
        "has_totals": not of_run[0].is_empty(),
        "upward_mw": next(iter(of_run[1][_ALL_UPWARD]), None),
        "charts": {
            "mcpcs": prices.mcpc_chart(mcpcs, intervals),
            "awards": _awards_chart(totals),
            "capability": _capability_chart(capability),
        },
    }


def _services(
    view: View,
    run: datetime | None,
    moment: datetime,
    quotes: list[dict[str, Any]],
    totals: pl.DataFrame,
    capability: pl.DataFrame,
) -> list[dict[str, Any]]:
    """Each service's figures in one run, and its curve. What was not posted is None."""
    curves = curves_of_run(view, run) if run else posted_curves_at(view, moment)
    hour = floor_to(moment, HOUR)
    planned = prices.by_service(view.read(PLAN, hour, hour + HOUR), "ancillaryType")
    bought = prices.by_service(totals)
    short_mw = prices.shortfalls_mw(totals)
    priced = {quote["service"]: quote["run"] for quote in quotes if "run" in quote}

    rows = []
    for service in Service:
        own = bought.get(service, {})
        price = priced.get(service, {})
        plan_mw = own.get("plan", planned.get(service, {}).get("quantity"))
        is_held = bool(price.get("held"))  # so its price is not from this hour's curve
        mcpc = None if is_held else price.get("uncappedMCPC") or price.get("MCPC")
        curve = curves.get(service)
        row = {
            "service": service,
            "price": price,
            "plan_mw": plan_mw,
            "awarded_mw": own.get("awarded"),
            "short_mw": short_mw.get(service),
            "capable_mw": next(iter(capability[f"cap{service.value}"]), None),
            "set_by": "HELD" if is_held else own.get("setBy"),
        }
        if curve and curve.steps:
            place = {"plan_mw": plan_mw, "bought_mw": own.get("awarded"), "mcpc": mcpc}
            row["curve"] = curve_chart(curve, **place)
        rows.append(row)
    return rows


def _awards_chart(totals: pl.DataFrame) -> dict[str, Any]:
    awarded = prices.lines_by_service(totals, "awarded")
    planned = {f"{name} plan": mw for name, mw in prices.lines_by_service(totals, "plan").items()}
    chart = charts.over_time(awarded | planned, "MW", SCED_INTERVAL, 0)
    return charts.drawn_as(chart, {name: {"dash": "dot"} for name in planned})


def _capability_chart(capability: pl.DataFrame) -> dict[str, Any]:
    lines = {each.label: capability.select(TIME, f"cap{each.value}") for each in Service}
    lines["All four upward"] = capability.select(TIME, _ALL_UPWARD)
    return charts.over_time(lines, "MW", SCED_INTERVAL, 0)
