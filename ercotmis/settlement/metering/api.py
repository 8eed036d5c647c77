"""The REST lists of what has arrived for a day, and of registrations."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.clock.reading import market_now
from ercotmis.core.lists import ListView
from ercotmis.core.rest import ERRORS, listing, only_parameters
from ercotmis.people.participants.access import signed_in
from ercotmis.people.participants.models import MARKET_ROLES
from ercotmis.settlement.inputs.models import CounterPartyEntry, ZoneSharesEntry
from ercotmis.settlement.inputs.pages import asked_day, yesterday
from ercotmis.settlement.metering import actions
from ercotmis.settlement.metering.arrivals import (
    Arrivals,
    QseInputs,
    Shortage,
    inputs_by_qse,
)
from ercotmis.settlement.metering.registering import entries_for


class ShortageSerializer(serializers.Serializer[Shortage]):
    """A meter, or a QSE's load in a zone, that lacks readings."""

    name = serializers.CharField()
    intervals = serializers.IntegerField()
    hours_ending = serializers.CharField()


class ArrivalsSerializer(serializers.Serializer[Arrivals]):
    """Readings that have arrived, against those of the intervals that have ended."""

    expected = serializers.IntegerField()
    arrived = serializers.IntegerField()
    mwh = serializers.FloatField()
    last_loaded_at = serializers.DateTimeField(allow_null=True)
    missing = ShortageSerializer(many=True)


class QseInputsSerializer(serializers.Serializer[QseInputs]):
    """One company's registrations and readings for an Operating Day."""

    qse = serializers.CharField()
    counter_party = serializers.CharField()
    zone_shares = serializers.DictField(child=serializers.FloatField())
    meter_data = ArrivalsSerializer()
    load = ArrivalsSerializer()


class InputsByQse(APIView):
    """Lists what has arrived for a day: your company's, or for staff everyone's."""

    @extend_schema(
        summary="List what has arrived and what is missing for an Operating Day, by QSE",
        parameters=[OpenApiParameter("day", str, description="By default, yesterday")],
        responses={200: listing(QseInputsSerializer), **ERRORS},
    )
    def get(self, request: Request) -> Response:
        only_parameters(request.query_params, ["day"])
        now = market_now()
        by_qse = inputs_by_qse(signed_in(request), asked_day(request) or yesterday(now), now)
        results = [QseInputsSerializer(each).data for each in by_qse]
        return Response({"count": len(results), "next": None, "results": results})


class _EntryList(ListView):
    model: type[CounterPartyEntry | ZoneSharesEntry]

    def rows(self, request: Request) -> QuerySet[Any]:
        return entries_for(signed_in(request, MARKET_ROLES), self.model)


class CounterPartyList(_EntryList):
    """Lists every registration of a Counter-Party, for staff."""

    summary = "List the registrations of Counter-Parties, newest first"
    model = CounterPartyEntry
    serializer_class = actions.CounterPartyEntrySerializer


class ZoneSharesList(_EntryList):
    """Lists every registration of a zone's shares, for staff."""

    summary = "List the registrations of zones' shares, newest first"
    model = ZoneSharesEntry
    serializer_class = actions.ZoneSharesEntrySerializer
