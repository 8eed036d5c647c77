"""A shadow settlement over REST. Every amount is in dollars, with ERCOT's sign."""

from collections.abc import Iterable
from typing import Any

import polars as pl
from django.http import HttpResponseBase
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.rest import ERRORS, BadParameter, listing, only_parameters
from ercotmis.dashboard.statements.downloads import (
    DOWNLOAD_NAMES,
    DOWNLOAD_PARAMETERS,
    DOWNLOAD_RESPONSES,
    SIGN_NOTE,
    SPAN_NAMES,
    SPAN_PARAMETERS,
    LineExport,
    lines_response,
)
from ercotmis.dashboard.statements.serializers import SIGN_HELP, dollars_by_charge
from ercotmis.dashboard.statements.shadow.reading import caveats, lines_asked, shadow_viewpoint
from ercotmis.dashboard.statements.viewpoint import span_of_days
from ercotmis.people.participants.access import signed_in
from ercotmis.settlement.shadow.days import LEFT_OUT, ShadowDay

_CHANGE_HELP = "The amounts after it less those before. Positive: the company pays more"


class MissingInputsSerializer(serializers.Serializer[Any]):
    """A price or reading that is missing, so that the lines which need it are left out."""

    lacking = serializers.CharField()
    point = serializers.CharField()
    hours = serializers.ListField(child=serializers.DateTimeField())


class ShadowSummarySerializer(serializers.Serializer[Any]):
    """A day's shadow amounts, at the prices that stand."""

    day = serializers.DateField()
    total = serializers.FloatField(help_text=SIGN_HELP)
    by_charge = dollars_by_charge()
    line_count = serializers.IntegerField()
    gaps = MissingInputsSerializer(many=True)
    unmetered_points = serializers.ListField(
        child=serializers.CharField(), help_text="Nodes and zones with a position and no meter data"
    )


class ShadowEffectSerializer(serializers.Serializer[Any]):
    """What a correction did to one day."""

    day = serializers.DateField()
    change = serializers.FloatField(help_text=_CHANGE_HELP)
    by_charge = dollars_by_charge()
    line_count = serializers.IntegerField()
    has_gaps = serializers.BooleanField(help_text="A line that it would have moved is left out")


class CorrectionTotalSerializer(serializers.Serializer[Any]):
    """What one of ERCOT's corrections did to the company."""

    kind = serializers.CharField(help_text="dam or real-time")
    corrected_at = serializers.DateTimeField()
    change = serializers.FloatField(help_text=_CHANGE_HELP)
    days = ShadowEffectSerializer(many=True)


class ShadowDays(APIView):
    """Lists the days that have shadow amounts."""

    @extend_schema(
        summary="Read your shadow settlement's totals by day",
        description=LEFT_OUT,
        parameters=SPAN_PARAMETERS,
        responses={200: listing(ShadowSummarySerializer), **ERRORS},
    )
    def get(self, request: Request) -> Response:
        parameters = only_parameters(request.query_params, SPAN_NAMES)
        viewpoint = shadow_viewpoint(signed_in(request), parameters)
        days = viewpoint.summaries(span_of_days(parameters))
        return Response({"results": ShadowSummarySerializer(days, many=True).data})


class ShadowLines(APIView):
    """Reads shadow lines, with the columns of a statement's."""

    @extend_schema(
        summary="Read a day's shadow lines, or download a day's or a month's",
        description=f"{SIGN_NOTE} {LEFT_OUT}",
        parameters=[
            *SPAN_PARAMETERS,
            OpenApiParameter("correction", description="Its time: only the lines that it moved."),
            *DOWNLOAD_PARAMETERS,
        ],
        responses=DOWNLOAD_RESPONSES,
    )
    def get(self, request: Request) -> HttpResponseBase:
        known = [*SPAN_NAMES, "correction", *DOWNLOAD_NAMES]
        parameters = only_parameters(request.query_params, known)
        viewpoint = shadow_viewpoint(signed_in(request), parameters)
        span = span_of_days(parameters)
        summaries = viewpoint.summaries(span)
        title = "Shadow settlement"
        days: Iterable[pl.DataFrame]
        if "correction" in parameters:
            if span.first != span.last:
                raise BadParameter("to", "a correction's lines are given a day at a time")
            title = "Shadow lines moved by a correction"
            days = [lines_asked(viewpoint.settled(span.first), parameters)]
        else:
            days = (ShadowDay(viewpoint.code or "", each.day).lines for each in summaries)
        export = LineExport(
            title=title, recipient=viewpoint.code, span=span, days=days, notes=caveats(summaries)
        )
        return lines_response(request, parameters, export)


class ShadowCorrections(APIView):
    """Lists ERCOT's corrections that touched one of the company's points, newest first."""

    @extend_schema(
        summary="Read what each of ERCOT's price corrections did to you",
        description=LEFT_OUT,
        parameters=[each for each in SPAN_PARAMETERS if each.name == "company"],
        responses={200: listing(CorrectionTotalSerializer), **ERRORS},
    )
    def get(self, request: Request) -> Response:
        parameters = only_parameters(request.query_params, ["company"])
        corrections = shadow_viewpoint(signed_in(request), parameters).corrections()
        return Response({"results": CorrectionTotalSerializer(corrections, many=True).data})
