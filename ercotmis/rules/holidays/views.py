"""The holiday calendar, as a page and over REST."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ercotmis.core.actions import Action, page_with
from ercotmis.core.fields import Fields, YesOrNo
from ercotmis.core.rest import OpenView, listing, only_parameters, whole_number
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import MARKET_ROLES, STAFF_ROLES, User
from ercotmis.rules.holidays.calendar import edit_holiday, holidays
from pricing.rules.market_time import operating_day


class HolidaySerializer(Fields):
    """A day, and whether it is a holiday."""

    day = serializers.DateField(help_text="YYYY-MM-DD", style={"input_type": "date"})
    is_holiday = YesOrNo(label="Is a holiday")
    name = serializers.CharField(max_length=100, required=False, allow_blank=True)


EDIT = Action(
    name="edit-holiday",
    title="Edit the calendar",
    about="Deadlines that have not passed follow the edit. Final prices stay final.",
    roles=STAFF_ROLES,
    fields=HolidaySerializer,
    perform=edit_holiday,
    shown_as=HolidaySerializer,
)


def _listed(year: int) -> list[Mapping[str, Any]]:
    return [{"day": day, "is_holiday": True, "name": name} for day, name in holidays(year).items()]


class Holidays(OpenView):
    """Lists the holidays, which are not Business Days."""

    @extend_schema(
        summary="List a year's holidays",
        parameters=[OpenApiParameter("year", int)],
        responses=listing(HolidaySerializer),
    )
    def get(self, request: Request) -> Response:
        parameters = only_parameters(request.query_params, ["year"])
        year = whole_number(
            parameters, "year", default=operating_day(timezone.now()).year, most=8999
        )
        return Response({"results": HolidaySerializer(_listed(year), many=True).data})


@page_for(MARKET_ROLES)
def calendar(request: HttpRequest, user: User) -> HttpResponse:
    """Show this year's and next year's holidays, with a form to edit them."""
    year = operating_day(timezone.now()).year
    years = {each: _listed(each) for each in (year, year + 1)}
    return page_with(request, "holidays/calendar.html", [EDIT], {"years": years})
