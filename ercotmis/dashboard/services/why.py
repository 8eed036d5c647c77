"""`/why/` for an MCPC: which one was asked for, and its page."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.bad_choices import bad_choices
from ercotmis.core.rest import BadParameter, moment_in
from ercotmis.dashboard.dam_explanation import asks_for_dam
from ercotmis.dashboard.day_design import is_co_optimized
from ercotmis.dashboard.explanation import drawn_parts
from ercotmis.dashboard.focus import focus_of
from ercotmis.dashboard.moments import View, chosen_day, given
from ercotmis.dashboard.services import explanation
from ercotmis.dashboard.services.curves import curve_chart, curves_of_run
from ercotmis.markets.dayahead.reports.public import MCPCS as DAY_AHEAD_MCPCS
from ercotmis.markets.realtime.reports.co_optimized import INTERVAL_MCPCS, SCED_MCPCS
from ercotmis.mis.postings.catalogue import Report
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import (
    SETTLEMENT_INTERVAL,
    day_end,
    day_start,
    floor_to,
    operating_day,
)
from pricing.rules.services import Service, one_of


@dataclass(frozen=True)
class _Kind:
    """One of the three MCPCs that a service has at any time."""

    name: str
    report: Report
    explain: Callable[[View, Service, datetime], explanation.Explanation | None]

    def choosing(self, time: datetime) -> dict[str, Any]:
        """Give the parameters that ask for this kind of MCPC at a time."""
        if self is _RUN:
            return {"run": time}
        return {"time": time, "price_kind": PriceKind.DAM if self is _HOUR else None}


_RUN = _Kind("run", SCED_MCPCS, explanation.explain_run)
_INTERVAL = _Kind("interval", INTERVAL_MCPCS, explanation.explain_interval)
_HOUR = _Kind("hour", DAY_AHEAD_MCPCS, explanation.explain_hour)


def asked_mcpc(view: View, parameters: Mapping[str, str]) -> explanation.Explanation | None:
    """Explain the MCPC that `service` names with `run` or `time`, or give None if there is none."""
    if "point" in parameters:
        raise BadParameter("point", "an MCPC is the same everywhere, so it takes no point")
    kind, service, moment = _choice(view, parameters, None)
    return kind.explain(view, service, moment)


def mcpc_page(request: HttpRequest, view: View) -> HttpResponse:
    """Show what set one MCPC, its place on the demand curve, and its versions."""
    kind, service, moment = _choice(view, given(request), chosen_day(request))
    day = operating_day(moment)
    found = None if bad_choices(request) else kind.explain(view, service, moment)
    start = moment if kind is _RUN else floor_to(moment, kind.report.period)
    start = found["start"] if found else start
    focus = focus_of(request, day=day)
    context: dict[str, Any] = {
        "as_of": view.as_of,
        "focus": focus,
        "co_optimized": is_co_optimized(day),
        "kind": kind.name,
        "report": kind.report,
        "service": service,
        "services": {each.value: each.label for each in Service},
        "price": found,
        "unit": "$/MW",
        "start": start,
        "interval_start": floor_to(start, SETTLEMENT_INTERVAL),
    }
    neighbours = {"earlier": start - kind.report.period, "later": start + kind.report.period}
    if kind is _RUN:
        neighbours = {name: found[name] for name in neighbours if found and found[name]}
    for name, time in neighbours.items():
        context[name] = focus.address("why", service=service, **kind.choosing(time))
    if found:
        context["as_json"] = focus.address("api-why", service=service, **kind.choosing(start))
        context |= drawn_parts(found, "Posted price", unit="$/MW")
        context["curve"] = _on_its_curve(view, service, found)
    return render(request, "services/why.html", context)


def _choice(
    view: View, parameters: Mapping[str, str], day: date | None
) -> tuple[_Kind, Service, datetime]:
    service = _service_named(parameters["service"])
    if "type" in parameters:
        raise BadParameter("type", "it chooses a Load Zone's price, so it cannot go with a service")
    kind = _HOUR if asks_for_dam(parameters) else _INTERVAL
    if "run" in parameters:
        if kind is _HOUR or "time" in parameters:
            raise BadParameter("run", "it chooses one SCED run, so it takes no time and no DAM")
        kind = _RUN
    moment = moment_in(parameters, "run" if kind is _RUN else "time")
    return kind, service, moment or _usual_time(view, kind.report, day)


def _service_named(typed: str) -> Service:
    """Pages say Reg-Up, and reports REGUP."""
    for service in Service:
        if typed.casefold() in (service.value.casefold(), service.label.casefold()):
            return service
    raise BadParameter("service", f"{typed!r} is not {one_of(tuple(Service))}")


def _usual_time(view: View, report: Report, day: date | None) -> datetime:
    """A day's last interval with a price. As for energy, the DAM opens on its first hour."""
    day = day or view.usual_day(report)
    last = view.latest(report, day_end(day))
    if last and last.operating_day == day and report is not DAY_AHEAD_MCPCS:
        return last.span_end - report.period
    return day_start(day)


def _on_its_curve(view: View, service: Service, found: Mapping[str, Any]) -> dict[str, Any] | None:
    """Draw the DAM's place, or else that of the last run that set its own price."""
    if place := found.get("place"):
        return curve_chart(
            place["curve"], plan_mw=place["plan"], bought_mw=place["bought_mw"], mcpc=found["price"]
        )
    own = [run for run in found["service_runs"] if not run["held_from"]]
    curve = curves_of_run(view, own[-1]["timestamp"]).get(service) if own else None
    if not curve:
        return None
    run = own[-1]
    mcpc = run["uncapped_mcpc"] or run["mcpc"]
    return curve_chart(curve, plan_mw=run["plan_mw"], bought_mw=run["awarded_mw"], mcpc=mcpc)
