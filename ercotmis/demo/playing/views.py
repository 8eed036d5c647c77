"""Who plays what, as a page and over REST."""

from itertools import groupby
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ercotmis.core.actions import page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.core.rest import listing, only_parameters
from ercotmis.demo.feed import demo_exists
from ercotmis.demo.playing.actions import HAND_BACK, TAKE_OVER
from ercotmis.demo.playing.seats import Seat, seats_for
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import User


class SeatSerializer(serializers.Serializer[Seat]):
    """A Resource, and who took it over if traders play it."""

    resource = serializers.CharField()
    qse = serializers.CharField()
    kind = serializers.CharField()
    capacity_mw = serializers.FloatField(allow_null=True)
    played = serializers.BooleanField()
    taken_by = serializers.CharField(source="takeover.taken_by", allow_null=True)
    taken_at = serializers.DateTimeField(source="takeover.taken_at", allow_null=True)


class Seats(APIView):
    """Lists a demo's Resources, played and simulated."""

    @extend_schema(
        summary="On a demo, list who plays your QSE's Resources, or for staff every QSE's",
        responses=listing(SeatSerializer),
    )
    def get(self, request: Request) -> Response:
        only_parameters(request.query_params, ())
        shown = [SeatSerializer(seat).data for seat in _seats(signed_in(request))]
        return Response({"count": len(shown), "next": None, "results": shown})


@page_for()
def play_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show each company's Resources, with buttons to take them over and hand them back."""
    seats = sorted(_seats(user), key=lambda seat: seat.qse)
    companies = [_company(qse, list(own)) for qse, own in groupby(seats, lambda seat: seat.qse)]
    wanted = user.participant_id or request.GET.get("qse")
    context = {
        "companies": companies,
        "chosen": next((each for each in companies if each["qse"] == wanted), None),
    }
    return page_with(request, "demo/play.html", [TAKE_OVER, HAND_BACK], context)


def _seats(user: User) -> list[Seat]:
    if not demo_exists():
        raise Http404
    record_certified_read(user, "who plays which Resources")
    return seats_for(user, market_now())


def _company(qse: str, seats: list[Seat]) -> dict[str, Any]:
    takeovers = [seat.takeover for seat in seats if seat.takeover]
    return {
        "qse": qse,
        "seats": seats,
        "played": len(takeovers),
        "simulated": len(seats) - len(takeovers),
        "taken_by": sorted({str(each.taken_by) for each in takeovers}),
    }
