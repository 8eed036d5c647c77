"""The home page's charts of load against its forecast, and of output by fuel."""

from datetime import datetime, timedelta
from typing import Any

import polars as pl

from ercotmis.dashboard import charts
from ercotmis.dashboard.moments import View
from ercotmis.markets.outlook.fuel_mix import Fuel
from ercotmis.markets.outlook.reports import hourly
from ercotmis.markets.realtime.reports import public
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, floor_to

# Reports and their columns, the finest first. A site of imported files has only some of them.
_LOADS = {public.DEMAND: "load", hourly.DEMAND: "demand", hourly.ACTUAL_LOAD: "total"}
_FORECASTS = {hourly.WEATHER_ZONE_FORECAST: "systemTotal", hourly.ZONE_FORECAST: "systemTotal"}
_FORECAST_AHEAD = 6 * HOUR
_LONGEST_IN_QUARTERS = timedelta(days=2)
_MW = "mw"


def load_and_fuel(view: View, start: datetime, end: datetime) -> dict[str, Any]:
    """What `load_and_fuel.html` shows for a span. A part with no postings is None."""
    return {"load": _load(view, start, end), "fuel": _fuel(view, start, end)}


def _load(view: View, start: datetime, end: datetime) -> dict[str, Any] | None:
    """Each past hour has the last forecast that was made for it."""
    load_report, load = _first_posted(view, _LOADS, start, end)
    # Past a day that is over, the forecast would be one made with later knowledge.
    reaches_the_present = view.now - end < HOUR
    until = end + _FORECAST_AHEAD if reaches_the_present else end
    forecast_report, forecast = _first_posted(view, _FORECASTS, floor_to(start, HOUR), until)
    if not load.height and not forecast.height:
        return None
    periods = {"Load": load_report.period, "Forecast": forecast_report.period}
    chart = charts.over_time({"Load": load, "Forecast": forecast}, "MW", periods, 0)
    sources = {load_report: load, forecast_report: forecast}
    return {
        "chart": charts.drawn_as(chart, {"Forecast": {"dash": "dash"}}),
        "reports": [report for report, rows in sources.items() if rows.height],
    }


def _first_posted(
    view: View, columns: dict[Report, str], start: datetime, end: datetime
) -> tuple[Report, pl.DataFrame]:
    for report, column in columns.items():
        rows = view.read(report, start, end).select(TIME, column).drop_nulls()
        if rows.height:
            break
    return report, rows


def _fuel(view: View, start: datetime, end: datetime) -> dict[str, Any] | None:
    rows = view.read(hourly.FUEL_MIX, start, end)
    if not rows.height:
        return None
    mean_mw = pl.col("MWh").cast(pl.Float64) * (HOUR / SETTLEMENT_INTERVAL)
    table = rows.with_columns(mean_mw.alias(_MW)).pivot("fuel", index=TIME, values=_MW).fill_null(0)
    period = SETTLEMENT_INTERVAL if end - start <= _LONGEST_IN_QUARTERS else HOUR
    table = table.group_by(pl.col(TIME).dt.truncate(period)).mean().sort(TIME)
    layers = {
        fuel.value: table.select(TIME, pl.col(fuel.value).round(1))
        for fuel in Fuel
        if fuel in table.columns
    }
    return {"chart": charts.stacked(layers, "MW", period)}
