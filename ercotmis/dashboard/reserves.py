"""The page of reserves, and what pages show of the ORDC: its adders, curve and calculator."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import polars as pl
from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.bad_choices import bad_choices
from ercotmis.core.rest import moment_in
from ercotmis.dashboard import charts
from ercotmis.dashboard.day_design import is_co_optimized, lower_cap, peaker_margin
from ercotmis.dashboard.focus import focus_of
from ercotmis.dashboard.moments import View, chosen_day, given, price_page
from ercotmis.dashboard.services.reserves import services_of_day
from ercotmis.dashboard.standing import correcting_notices
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.markets.realtime.reports.demand_curves import DEMAND_CURVES
from ercotmis.markets.realtime.reports.public import ADDERS_AND_RESERVES
from ercotmis.mis.postings.columns import TIME
from ercotmis.oversight.offer_caps.reports import PEAKER_NET_MARGIN
from ercotmis.rules.rulebook.in_force import rulebook, rules_at
from pricing import Rules
from pricing.realtime.ordc.curve import ReserveAdders, reserve_adders
from pricing.rules.market_time import (
    CENTRAL,
    HOUR,
    SCED_INTERVAL,
    day_end,
    day_start,
    hour_ending,
    operating_day,
)

_POINTS_DRAWN = 240
_USUAL = {"online": 6000, "offline": 2000, "system_lambda": 50}


class Calculator(forms.Form):
    """Reserves and a System Lambda to work the adders out for."""

    online = forms.FloatField(label="On-Line reserves, MW", min_value=0, max_value=200_000)
    offline = forms.FloatField(label="Off-Line reserves, MW", min_value=0, max_value=200_000)
    system_lambda = forms.FloatField(label="System Lambda, $/MWh", min_value=-1e5, max_value=1e5)
    factor = forms.FloatField(label="Reliability factor", min_value=1, max_value=100)


@price_page
def reserves(request: HttpRequest, view: View) -> HttpResponse:
    """Show what a day's design pays for reserves, and a run's place on its curves."""
    time = moment_in(given(request), "time")
    day = operating_day(time) if time else chosen_day(request) or _usual_day(view)
    context = {
        "as_of": view.as_of,
        "focus": focus_of(request, day=day),
        "day": day,
        "time": time,
        "margin": None if bad_choices(request) else peaker_margin(view, day),
    }
    if not is_co_optimized(day):
        return render(request, "dashboard/reserves.html", context | _ordc(request, view, day, time))
    if not bad_choices(request):
        context |= services_of_day(view, day, time)
    return render(request, "services/reserves.html", context)


def _ordc(request: HttpRequest, view: View, day: date, time: datetime | None) -> dict[str, Any]:
    """The last run's place on the curve, and the adders for figures of the reader's own."""
    end = time + timedelta.resolution if time else day_end(day)
    last = view.latest(ADDERS_AND_RESERVES, end)
    end = min(end, last.span_end) if last else end
    rows = view.read(ADDERS_AND_RESERVES, end - 24 * HOUR, end).drop_nulls(["RTOLCAP", "RTORPA"])
    run = rows.row(-1, named=True) if rows.height else None
    if run and (run[TIME] < day_start(day) or bad_choices(request)):
        run = None  # it is another day's
    moment = run[TIME] if run else time or min(max(view.now, day_start(day)), day_end(day) - HOUR)
    rules = rulebook(as_of=view.as_of).on(operating_day(moment))
    values = dict[str, Any](_USUAL)
    if run:
        values = {
            "online": run["RTOLCAP"],
            "offline": run["RTOFFCAP"],
            "system_lambda": run["systemLambda"],
        }
    asked = {name: text for name, text in given(request).items() if name in Calculator.base_fields}
    form = Calculator(values | {"factor": rules.reliability_factor} | asked)

    series = _curve("In force", values, moment, rules, values["online"], run and run["RTORPA"])
    adders = None
    if form.is_valid():
        own = replace(rules, reliability_factor=form.cleaned_data["factor"])
        adders = _adders(form.cleaned_data, form.cleaned_data["online"], moment, own)
        if asked:
            series += _curve(
                "Yours", form.cleaned_data, moment, own, form.cleaned_data["online"], adders.rtorpa
            )
    history = {"On-Line": rows.select(TIME, "RTOLCAP"), "Off-Line": rows.select(TIME, "RTOFFCAP")}
    return {
        "cap": lower_cap(view, moment),
        "corrected_by": correcting_notices(rows) if run else [],
        "run": run,
        "rules": rules,
        "form": form,
        "adders": adders,
        "total": adders and form.cleaned_data["system_lambda"] + adders.rtorpa,
        "curve": charts.against(series, "On-Line reserves, MW", "$/MWh") | {"paired": True},
        "history": charts.over_time(history, "MW", SCED_INTERVAL, 0),
    }


def _usual_day(view: View) -> date:
    """The last with reserves or their prices. Imported files may have any of these reports."""
    days = filter(None, map(view.last_day, (ADDERS_AND_RESERVES, SCED_MCPCS, INTERVAL_MCPCS)))
    return max(days, default=None) or view.usual_day(DEMAND_CURVES, PEAKER_NET_MARGIN)


def adder_rows(view: View, start: datetime, end: datetime) -> pl.DataFrame:
    """Read a span's rows of NP6-323, with the deployment adder under one name in every era."""
    return view.read(ADDERS_AND_RESERVES, start, end).with_columns(pl.coalesce("RTORDPA", "RTRDPA"))


def tightness(run: dict[str, Any]) -> dict[str, Any] | None:
    """Say in a word how short reserves are, by what the market itself is paying for them."""
    if run["RTOLCAP"] is None or run["RTORPA"] is None:
        return None
    levels = ((500, "Scarce"), (20, "Tight"), (1, "Tightening"))
    word = next((word for adder, word in levels if run["RTORPA"] >= adder), "Ample")
    return {"word": word, "is_alert": run["RTORPA"] >= 1}


def run_charts(runs: pl.DataFrame) -> dict[str, dict[str, Any]]:
    """Chart each run's System Lambda and adders, and its reserves."""
    prices = {
        "systemLambda": "System Lambda",
        "RTORPA": "On-Line adder",
        "RTOFFPA": "Off-Line adder",
        "RTORDPA": "Deployment adder",
    }
    reserves_mw = {"RTOLCAP": "On-Line", "RTOFFCAP": "Off-Line", "PRC": "PRC"}
    return {
        "lambda": _run_chart(runs, prices, "$/MWh", decimals=2),
        "reserves": _run_chart(runs, reserves_mw, "MW", decimals=0),
    }


def lambda_chart(runs: pl.DataFrame) -> dict[str, Any]:
    """Chart each co-optimized run's System Lambda, and the one adder that energy then has."""
    prices = {"systemLambda": "System Lambda", "RTORDPA": "Deployment adder"}
    return _run_chart(runs, prices, "$/MWh", decimals=2)


def _run_chart(
    runs: pl.DataFrame, labels: Mapping[str, str], unit: str, decimals: int
) -> dict[str, Any]:
    lines = {label: runs.select(TIME, column) for column, label in labels.items()}
    chart = charts.over_time(lines, unit, SCED_INTERVAL, decimals)
    return charts.shading_held(chart, runs, SCED_INTERVAL)


def ordc_chart(runs: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The last run's curve, with each run's place."""
    last = runs[-1]
    values = {"offline": last["rtoffcap"], "system_lambda": last["system_lambda"]}
    name = f"ORDC at {last['timestamp'].astimezone(CENTRAL):%H:%M}"
    (line,) = _curve(
        name, values, last["timestamp"], rules_at(last["timestamp"]), last["rtolcap"], None
    )
    places = charts.Series(
        "This interval's runs",
        [float(r["rtolcap"]) for r in runs],
        [float(r["rtorpa"]) for r in runs],
        "point",
    )
    return charts.against([line, places], "On-Line reserves, MW", "$/MWh")


def _adders(
    values: Mapping[str, Any], online_mw: float, moment: datetime, rules: Rules
) -> ReserveAdders:
    return reserve_adders(
        system_lambda=float(values["system_lambda"]),
        rtolcap_mw=online_mw,
        rtoffcap_mw=float(values["offline"] or 0),
        hour_ending=hour_ending(moment),
        rules=rules,
    )


def _curve(
    name: str, values: Mapping[str, Any], moment: datetime, rules: Rules, at_mw: Any, adder: Any
) -> list[charts.Series]:
    steps = [rules.minimum_contingency_mw, *(mw for mw, _ in rules.rtorpa_floors)]
    widest_mw = max(3.5 * steps[0], 1.1 * float(at_mw))
    grid = np.linspace(0, widest_mw, _POINTS_DRAWN).round(0 if widest_mw > 1000 else 2)
    reserves_mw = sorted({*grid.tolist(), *steps, *(mw + 0.01 for mw in steps)})
    prices = [round(_adders(values, mw, moment, rules).rtorpa, 2) for mw in reserves_mw]
    curve = [charts.Series(name, reserves_mw, list(prices), "line")]
    if adder is not None:
        curve.append(charts.Series(name, [float(at_mw)], [float(adder)], "point"))
    return curve
