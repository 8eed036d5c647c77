"""A participant's own totals, Resources, awards, instructions and corrections, on one page."""

import json
from datetime import date, datetime, timedelta
from typing import Any

import polars as pl
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.actions import page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadParameter
from ercotmis.dashboard import charts
from ercotmis.dashboard.day_design import is_co_optimized
from ercotmis.dashboard.moments import View, chosen_day, given, price_page
from ercotmis.dashboard.statements.headline import headline_totals
from ercotmis.dashboard.statements.shadow.pages import shadow_headline
from ercotmis.dashboard.trading.awards import award_summaries
from ercotmis.dashboard.trading.service_awards import services_of_company
from ercotmis.markets.inputs.as_of import market_exists, owners
from ercotmis.markets.inputs.entries import offers_at
from ercotmis.markets.realtime.actions import ACKNOWLEDGE
from ercotmis.markets.realtime.instructions import instructions_for
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.markets.realtime.reports.co_optimized import SERVICE_AWARDS, SERVICE_TOTALS
from ercotmis.mis.postings.columns import TIME
from ercotmis.oversight.corrections.dollars.company import corrections_for
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import PARTICIPANT_ROLES, User
from pricing.rules.market_time import HOUR, SCED_INTERVAL, day_end

_LIMITS = {"basePoint": "Base Point", "HSL": "HSL", "HDL": "HDL", "LDL": "LDL", "LSL": "LSL"}


@page_for(PARTICIPANT_ROLES)
def company(request: HttpRequest, user: User) -> HttpResponse:
    """Show a participant's own page, as it stands or as it stood."""
    return _company(request, user=user)


company.is_price_page = True  # type: ignore[attr-defined]  # so links to it keep the reader's focus


@price_page
def _company(request: HttpRequest, view: View, user: User) -> HttpResponse:
    qse = str(user.participant_id)
    if not market_exists():
        return render(request, "shadow/company.html", shadow_headline(user, chosen_day(request)))
    day = chosen_day(request) or view.usual_day(certified.BASE_POINTS, SERVICE_AWARDS)
    last = view.latest(certified.BASE_POINTS, day_end(day))
    context: dict[str, Any] = {
        "as_of": view.as_of,
        "instructions": instructions_for(user).waiting(market_now()),
        "corrections": corrections_for(qse, view.now),
        "headline": headline_totals(user, day, view.now, view.as_of),
        "day": day,
        "awards": award_summaries(view, day),
    }
    rows = []
    if last and last.operating_day == day:
        run = last.span_start, last.span_start + timedelta.resolution
        lmps = view.read(public.POINT_LMPS, *run).select("settlementPoint", "LMP")
        sent = view.read(certified.BASE_POINTS, *run).join(lmps, "settlementPoint", "left")
        rows = sent.sort("basePoint", "resourceName", descending=[True, False]).to_dicts()
        names = [row["resourceName"] for row in rows]
        name = _named(given(request).get("resource", names[0]), names)
        context |= _resource(view, name, run[0]) | {
            "run": run[0],
            "total_mw": sent["basePoint"].sum(),
            "capacity_mw": sent["HSL"].sum(),
        }
        if is_co_optimized(day):
            context |= services_of_company(view, qse, day, run[0], name, rows)
    elif is_co_optimized(day):
        context |= _without_base_points(view, qse, day)
    context["resources"] = rows
    running = {row["resourceName"] for row in rows}
    context["others"] = sorted(
        n for n, owner in owners().items() if owner == qse and n not in running
    )
    return page_with(request, "dashboard/company.html", [ACKNOWLEDGE], context)


def _without_base_points(view: View, qse: str, day: date) -> dict[str, Any]:
    """A company of Load Resources or Off-Line units has awards, though SCED dispatches none."""
    awarded = view.latest(SERVICE_AWARDS, day_end(day))
    solved = view.latest(SERVICE_TOTALS, day_end(day))
    if not (awarded and solved and awarded.operating_day == day):
        return {}
    run = solved.span_end - SERVICE_TOTALS.period
    return services_of_company(view, qse, day, run, "", []) | {"run": run}


def _named(typed: str, dispatched: list[str]) -> str:
    name = known_as(typed, dispatched)
    if not name:  # said alike, whether or not another QSE has it
        hint = did_you_mean(typed, dispatched)
        raise BadParameter("resource", f"no Resource of yours by that name was in this run.{hint}")
    return name


def _resource(view: View, name: str, run: datetime) -> dict[str, Any]:
    end = run + timedelta.resolution
    history = view.read(certified.BASE_POINTS, run - 6 * HOUR, end, name)
    offer = offers_at(run).get(name)
    own = (offer.curve, offer.decremental, offer.incremental) if offer else ()
    curves = {}
    for used in view.read(certified.OFFER_CURVES, run, end, name).to_dicts():
        step_two = "Step 2, mitigated" if used["mitigated"] else "Step 2"
        step_one = "Step 1, with proxy points" if used["proxy"] else "Step 1"
        curves[step_two] = json.loads(used["SCED2Curve"])
        curves[step_one] = json.loads(used["SCED1Curve"])
    curves["Submitted"] = [point for curve in own if curve for point in curve.points]
    lines = {label: history.select(TIME, pl.col(column)) for column, label in _LIMITS.items()}
    return {
        "resource": name,
        "limits": charts.over_time(lines, "MW", SCED_INTERVAL, 1),
        "curves": charts.curves({label: points for label, points in curves.items() if points})
        | {"layered": True},
    }
