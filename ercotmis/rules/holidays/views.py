"""The holiday calendar, over REST, and the step that edits it."""

from collections.abc import Mapping
from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ercotmis.core.actions import Action
from ercotmis.core.clock.reading import market_now
from ercotmis.core.fields import DayField, Fields, YesOrNo
from ercotmis.core.rest import OpenView, listing, only_parameters, whole_number
from ercotmis.people.participants.models import STAFF_ROLES
from ercotmis.rules.holidays.calendar import edit_holiday, holidays
from ercotmis.rules.holidays.models import HolidayEdit
from pricing.rules.market_time import operating_day


class HolidaySerializer(Fields):
    """A day, and whether it is a holiday."""

    day = DayField()
    is_holiday = YesOrNo(label="Is a holiday")
    name = serializers.CharField(max_length=100, required=False, allow_blank=True)


def _edited(edit: HolidayEdit) -> str:
    return f"{edit.day:%-d %B %Y} is {'now' if edit.is_holiday else 'no longer'} a holiday."


EDIT = Action(
    name="edit-holiday",
    title="Edit the calendar",
    about="Deadlines that have not passed follow the edit. Final prices stay final.",
    roles=STAFF_ROLES,
    fields=HolidaySerializer,
    perform=edit_holiday,
    shown_as=HolidaySerializer,
    done=_edited,
)


def listed(year: int) -> list[Mapping[str, Any]]:
    """Give a year's holidays, as the page and the route show them."""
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
        year = whole_number(parameters, "year", default=operating_day(market_now()).year, most=8999)
        return Response({"results": HolidaySerializer(listed(year), many=True).data})
