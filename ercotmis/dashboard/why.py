"""Why a price is what it is, as a page and over REST."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from ercotmis.core.bad_choices import bad_choices
from ercotmis.core.rest import ERRORS, OpenView, moment_in, one_of, only_parameters
from ercotmis.dashboard.dam_explanation import asked_hour, asks_for_dam, dam_page
from ercotmis.dashboard.explanation import drawn_parts, explain
from ercotmis.dashboard.focus import focus_of
from ercotmis.dashboard.moments import View, chosen_day, given, price_page
from ercotmis.dashboard.points import UnknownPoint, known_points, point_asked
from ercotmis.dashboard.reserves import ordc_chart
from ercotmis.dashboard.run_explanation import asked_run, run_page
from ercotmis.dashboard.services.serializers import ServiceRunSerializer
from ercotmis.dashboard.services.why import asked_mcpc, mcpc_page
from ercotmis.markets.dayahead.reports.public import PRICES as DAY_AHEAD_PRICES
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from pricing.rules.market_time import (
    HOUR,
    SETTLEMENT_INTERVAL,
    day_end,
    day_start,
    floor_to,
    operating_day,
)

_PARAMETERS = {
    "point": "A Settlement Point. By default, the hub average.",
    "service": "In place of `point`: explain this Ancillary Service's MCPC, such as RRS.",
    "time": "Any time in the interval. By default, the latest.",
    "price_kind": "`dam`, for the DAM price of the hour that holds `time`: by default, the"
    " latest DAM's first.",
    "run": "In place of `time`: explain the LMP of the SCED run in effect at this time.",
    "type": "LZEW, for a Load Zone's energy-weighted price.",
    "as_of": "As it stood at this time.",
}


class PartSerializer(serializers.Serializer[Any]):
    """One part of a price."""

    name = serializers.CharField()
    amount = serializers.FloatField(help_text="$/MWh, or $/MW of an MCPC")


class ConstraintShareSerializer(PartSerializer):
    """One constraint's part of the congestion."""

    contingency = serializers.CharField()


class RunSerializer(serializers.Serializer[Any]):
    """A SCED run that was in effect during the interval."""

    timestamp = serializers.DateTimeField()
    seconds = serializers.FloatField()
    held = serializers.BooleanField()
    system_lambda = serializers.FloatField()
    lmp = serializers.FloatField()
    rtorpa = serializers.FloatField(allow_null=True, help_text="Null under co-optimization")
    rtordpa = serializers.FloatField(help_text="Under co-optimization, RTRDPA")
    rtolcap = serializers.FloatField(allow_null=True)
    rtoffcap = serializers.FloatField(allow_null=True)


class VersionSerializer(serializers.Serializer[Any]):
    """One value that the price has had."""

    price = serializers.FloatField(allow_null=True)
    posted_at = serializers.DateTimeField()
    origin = serializers.CharField()
    notice = serializers.CharField(allow_null=True)


class ExplanationSerializer(serializers.Serializer[Any]):
    """A price, with its parts, its runs and its versions."""

    point = serializers.CharField()
    type = serializers.CharField()
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    price = serializers.FloatField()
    status = serializers.CharField()
    final_at = serializers.DateTimeField()
    day_ahead_price = serializers.FloatField(allow_null=True)
    interval_price = serializers.FloatField(
        required=False, help_text="With `run`: its 15-minute price, once that is posted"
    )
    parts = PartSerializer(many=True, help_text="They add up to the price")
    constraints = ConstraintShareSerializer(
        many=True, allow_null=True, help_text="They add up to the congestion. Null for a visitor"
    )
    runs = RunSerializer(many=True)
    service_runs = ServiceRunSerializer(
        many=True, required=False, help_text="With `service`, in place of `runs`"
    )
    versions = VersionSerializer(many=True)


class Why(OpenView):
    """Explains one price."""

    @extend_schema(
        summary="Take a real-time or DAM price apart",
        parameters=[
            OpenApiParameter(name, description=about) for name, about in _PARAMETERS.items()
        ],
        responses={200: ExplanationSerializer, **ERRORS},
    )
    def get(self, request: Request) -> Response:
        parameters = only_parameters(request.query_params, _PARAMETERS)
        view = View(request.user, moment_in(parameters, "as_of"))
        try:
            found = _asked_price(view, parameters)
        except UnknownPoint as error:
            raise NotFound(f"No such price has been posted. {error.problem}") from None
        if not found:
            raise NotFound("No such price has been posted.")
        return Response(ExplanationSerializer(found).data)


@price_page
def why(request: HttpRequest, view: View) -> HttpResponse:
    """Show one price's parts, its runs, and their place on the reserve curve."""
    asked = given(request)
    if "service" in asked:
        return mcpc_page(request, view)
    if asks_for_dam(asked):
        return dam_page(request, view)
    if "run" in asked:
        return run_page(request, view)
    time = moment_in(asked, "time") or _last_interval(view, chosen_day(request))
    day = operating_day(time)
    points = known_points(view, day)
    point = point_asked(asked, points)
    is_weighted = _is_weighted(asked)
    found = None
    if not bad_choices(request):
        found = explain(view, point, time, energy_weighted=is_weighted)
        if is_weighted and not found:  # the reader went on from a Load Zone to another point
            found = explain(view, point, time, energy_weighted=False)
    start = floor_to(time, SETTLEMENT_INTERVAL)
    context: dict[str, Any] = {
        "as_of": view.as_of,
        "focus": focus_of(request, day=day, point=point),
        "price": found,
        "point": point,
        "points": points,
        "start": start,
        "earlier": start - SETTLEMENT_INTERVAL,
        "later": start + SETTLEMENT_INTERVAL,
    }
    if found:
        placed = [run for run in found["runs"] if run["rtolcap"] is not None and not run["held"]]
        context |= {
            **drawn_parts(found, "Posted price"),
            "ordc": placed and ordc_chart(placed),
            "ordc_time": placed and placed[-1]["timestamp"],
        }
    else:
        hour = floor_to(time, HOUR)
        day_ahead = view.read(DAY_AHEAD_PRICES, hour, hour + HOUR, point)
        context["has_day_ahead_price"] = not day_ahead.is_empty()
    return render(request, "dashboard/why.html", context)


def _asked_price(view: View, parameters: Mapping[str, str]) -> dict[str, Any] | None:
    if "service" in parameters:
        return asked_mcpc(view, parameters)
    if asks_for_dam(parameters):
        return asked_hour(view, parameters)
    if "run" in parameters:
        return asked_run(view, parameters)
    time = moment_in(parameters, "time") or _last_interval(view, None)
    is_weighted = _is_weighted(parameters)
    point = point_asked(parameters, known_points(view, operating_day(time)))
    return explain(view, point, time, energy_weighted=is_weighted)


def _last_interval(view: View, day: date | None) -> datetime:
    """The start of a day's last interval with a price, or its first if none has one."""
    day = day or view.usual_day(SETTLEMENT_POINT_PRICES)
    last = view.latest(SETTLEMENT_POINT_PRICES, day_end(day))
    if last and last.operating_day == day:
        return last.span_end - SETTLEMENT_INTERVAL
    return day_start(day)


def _is_weighted(parameters: Mapping[str, str]) -> bool:
    return bool(one_of(parameters, "type", ["LZEW"]))
