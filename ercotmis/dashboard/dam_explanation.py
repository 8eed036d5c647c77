"""One hour's DAM price taken apart, into System Lambda and each constraint's share."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ercotmis.core.bad_choices import bad_choices
from ercotmis.core.rest import BadParameter, moment_in, one_of
from ercotmis.dashboard import explanation
from ercotmis.dashboard.focus import DAY_AHEAD_MARKET, focus_of
from ercotmis.dashboard.moments import View, chosen_day, given
from ercotmis.dashboard.point_types import types_of
from ercotmis.dashboard.points import known_points, point_asked
from ercotmis.markets.dayahead.reports.public import PRICES, SYSTEM_LAMBDA
from ercotmis.markets.dayahead.reports.secure import SHIFT_FACTORS
from ercotmis.mis.postings.status import FINAL_AT, STATUS
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import HOUR, day_start, floor_to, hours_of, operating_day

_PRICE = "settlementPointPrice"


def asks_for_dam(parameters: Mapping[str, str]) -> bool:
    """Tell whether `price_kind` chooses the DAM's price, and not real time's."""
    kind = one_of(parameters, "price_kind", [PriceKind.REAL_TIME.value, PriceKind.DAM.value])
    return kind == PriceKind.DAM


def asked_hour(view: View, parameters: Mapping[str, str]) -> dict[str, Any] | None:
    """Explain the DAM price that `time` and `point` name, or give None if there is none."""
    _refuse_real_times_choices(parameters)
    time = moment_in(parameters, "time") or day_start(view.usual_day(PRICES))
    point = point_asked(parameters, known_points(view, operating_day(time)))
    return _explain(view, point, floor_to(time, HOUR))


def dam_page(request: HttpRequest, view: View) -> HttpResponse:
    """Show one DAM price's parts and its versions."""
    asked = given(request)
    _refuse_real_times_choices(asked)
    time = moment_in(asked, "time") or day_start(chosen_day(request) or view.usual_day(PRICES))
    hour = floor_to(time, HOUR)
    day = operating_day(hour)
    points = known_points(view, day)
    point = point_asked(asked, points)
    found = None if bad_choices(request) else _explain(view, point, hour)
    context: dict[str, Any] = {
        "as_of": view.as_of,
        "focus": focus_of(request, day=day, point=point, market=DAY_AHEAD_MARKET),
        "price": found,
        "point": point,
        "points": points,
        "start": hour,
        "hour_number": hours_of(day).index(hour) + 1,
        "earlier": hour - HOUR,
        "later": hour + HOUR,
    }
    if found:
        context |= explanation.drawn_parts(found, "Posted price")
    return render(request, "dashboard/why_dam.html", context)


def _refuse_real_times_choices(parameters: Mapping[str, str]) -> None:
    for name in ("run", "type"):
        if name in parameters:
            raise BadParameter(name, "it chooses a real-time price, so it cannot go with the DAM")


def _explain(view: View, point: str, hour: datetime) -> dict[str, Any] | None:
    """Give it in the form of a 15-minute price's explanation, so that one schema serves both."""
    end = hour + HOUR
    versions = explanation.every_version(view, PRICES, point, hour, end)
    priced = versions.drop_nulls(_PRICE)
    if priced.is_empty():
        return None
    current = view.with_status(PRICES, priced.tail(1)).row(0, named=True)
    lambdas = view.read(SYSTEM_LAMBDA, hour, end)["systemLambda"].drop_nulls()
    parts = explanation.lambda_and_congestion(current[_PRICE], next(iter(lambdas), None))

    constraints = None
    if parts and explanation.may_see_constraints(view, current):
        whole_hour = {"timestamp": hour, "weight": 1}
        constraints = explanation.constraint_shares(
            view, point, [whole_hour], parts[explanation.CONGESTION], shift_factors=SHIFT_FACTORS
        )
    return {
        "point": point,
        "type": types_of([point], hour)[point].value,
        "start": hour,
        "end": end,
        "price": current[_PRICE],
        "status": current[STATUS],
        "final_at": current[FINAL_AT],
        "day_ahead_price": current[_PRICE],
        "parts": [{"name": name, "amount": amount} for name, amount in parts.items()],
        "constraints": constraints,
        "runs": [],
        "versions": explanation.listed_versions(versions, _PRICE),
    }
