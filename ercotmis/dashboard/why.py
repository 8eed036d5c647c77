"""Why a price is what it is, as a page and over REST."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from ercotmis.core.rest import ERRORS, OpenView, moment_in, one_of, only_parameters
from ercotmis.dashboard import charts
from ercotmis.dashboard.explanation import explain
from ercotmis.dashboard.moments import View, given, price_page
from ercotmis.dashboard.points import known_points, usual_point
from ercotmis.dashboard.reserves import ordc_chart
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.postings.models import PriceStatus
from pricing.rules.market_time import SETTLEMENT_INTERVAL

_PARAMETERS = {
    "point": "A Settlement Point. By default, the hub average.",
    "time": "Any time in the interval. By default, the latest.",
    "type": "LZEW, for a Load Zone's energy-weighted price.",
    "as_of": "As it stood at this time.",
}


class PartSerializer(serializers.Serializer[Any]):
    """One part of a price."""

    name = serializers.CharField()
    amount = serializers.FloatField(help_text="$/MWh")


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
    rtorpa = serializers.FloatField()
    rtordpa = serializers.FloatField()
    rtolcap = serializers.FloatField(allow_null=True)
    rtoffcap = serializers.FloatField(allow_null=True)


class VersionSerializer(serializers.Serializer[Any]):
    """One value that the price has had."""

    price = serializers.FloatField(allow_null=True)
    posted_at = serializers.DateTimeField()
    origin = serializers.CharField()
    notice = serializers.CharField(allow_null=True)


class ExplanationSerializer(serializers.Serializer[Any]):
    """A 15-minute price, with its parts, its runs and its versions."""

    point = serializers.CharField()
    type = serializers.CharField()
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    price = serializers.FloatField()
    status = serializers.CharField()
    final_at = serializers.DateTimeField()
    day_ahead_price = serializers.FloatField(allow_null=True)
    parts = PartSerializer(many=True, help_text="They add up to the price")
    constraints = ConstraintShareSerializer(
        many=True, allow_null=True, help_text="They add up to the congestion. Null for a visitor"
    )
    runs = RunSerializer(many=True)
    versions = VersionSerializer(many=True)


class Why(OpenView):
    """Explains one price."""

    @extend_schema(
        summary="Take a 15-minute price apart",
        parameters=[
            OpenApiParameter(name, description=about) for name, about in _PARAMETERS.items()
        ],
        responses={200: ExplanationSerializer, **ERRORS},
    )
    def get(self, request: Request) -> Response:
        parameters = only_parameters(request.query_params, _PARAMETERS)
        found = _asked(View(request.user, moment_in(parameters, "as_of")), parameters)
        if not found:
            raise NotFound("No such price has been posted.")
        return Response(ExplanationSerializer(found).data)


@price_page
def why(request: HttpRequest, view: View) -> HttpResponse:
    """Show one price's parts, its runs, and their place on the reserve curve."""
    found = _asked(view, given(request))
    context: dict[str, Any] = {
        "as_of": view.as_of,
        "price": found,
        "points": known_points(view),
        "asked": given(request),
    }
    if found:
        parts = {part["name"]: part["amount"] for part in found["parts"]}
        placed = [run for run in found["runs"] if run["rtolcap"] is not None and not run["held"]]
        context |= {
            "status": PriceStatus(found["status"]),
            "earlier": found["start"] - SETTLEMENT_INTERVAL,
            "waterfall": charts.waterfall(parts, "Posted price"),
            "ordc": placed and ordc_chart(placed),
        }
    return render(request, "dashboard/why.html", context)


def _asked(view: View, parameters: Mapping[str, str]) -> dict[str, Any] | None:
    latest = view.latest(SETTLEMENT_POINT_PRICES)
    time = moment_in(parameters, "time") or (latest and latest.span_end - SETTLEMENT_INTERVAL)
    point = parameters.get("point") or usual_point(known_points(view))
    is_weighted = bool(one_of(parameters, "type", ["LZEW"]))
    return (
        explain(view, point, time, energy_weighted=is_weighted)
        if time and point.isprintable()
        else None
    )
