"""The operator's page of outages, weather and load forecasts, and its routes."""

from functools import partial

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.actions import Action, by_number, page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.core.fields import WHEN, Fields, Megawatts, MomentField, Upload
from ercotmis.core.files.starters import template_download, time_cell
from ercotmis.core.lists import ListView
from ercotmis.markets.outlook import entering
from ercotmis.markets.outlook.models import Condition, ConditionKind, SuppliedForecast
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.models import MARKET_ROLES, Role, User
from pricing.rules.market_time import HOUR, floor_to, marks


class ConditionSerializer(serializers.ModelSerializer[Condition]):
    """An outage or a weather condition."""

    class Meta:
        model = Condition
        fields = ["id", "kind", "name", "description", "starts_at", "ends_at", "withdrawn_at"]


class ForecastSerializer(serializers.ModelSerializer[SuppliedForecast]):
    """An operator's load forecast."""

    class Meta:
        model = SuppliedForecast
        fields = ["id", "points", "starts_at", "ends_at", "supplied_at", "withdrawn_at"]


class ConditionFields(Fields):
    """An outage or a weather condition to enter."""

    kind = serializers.ChoiceField(ConditionKind.choices)
    name = serializers.CharField(max_length=100, help_text="The branch, or the area")
    starts_at = MomentField(label="From", help_text=WHEN)
    ends_at = MomentField(label="To")
    description = serializers.CharField(max_length=500, help_text="Public")


class PointFields(Fields):
    """The system's load at one time."""

    time = MomentField()
    mw = Megawatts()


class ForecastFields(Fields):
    """A load forecast, as a file or as points."""

    file = Upload(
        required=False,
        help_text="CSV or xlsx, with the columns Time and MW",
        style={"template": "load-forecast-template"},
    )
    points = serializers.ListField(
        child=PointFields(), required=False, style={"input_type": "none"}
    )


_OPERATOR = [Role.OPERATOR]
ENTER = Action(
    name="enter-condition",
    title="Enter an outage or a weather condition",
    about="It is posted each hour until it ends. SCED takes outages from telemetry alone.",
    roles=_OPERATOR,
    fields=ConditionFields,
    perform=entering.enter_condition,
    confirm=entering.before_entering,
    shown_as=ConditionSerializer,
    done="It will be in the next hour's posting.",
)
SUPPLY = Action(
    name="supply-forecast",
    title="Supply a load forecast",
    about="The system's load, at points up to an hour apart. It replaces the computed forecast.",
    roles=_OPERATOR,
    fields=ForecastFields,
    perform=entering.supply_forecast,
    confirm=entering.before_supplying,
    shown_as=ForecastSerializer,
    done="It is used from the next SCED run.",
)
_withdrawing = partial(
    Action, title="Withdraw", roles=_OPERATOR, perform=entering.withdraw, done="Withdrawn."
)
WITHDRAW_CONDITION = _withdrawing(
    name="withdraw-condition",
    subject=by_number(Condition),
    shown_as=ConditionSerializer,
    confirm=lambda condition, actor, now: f"{condition.name} will be left out of later postings.",
)
WITHDRAW_FORECAST = _withdrawing(
    name="withdraw-forecast",
    subject=by_number(SuppliedForecast),
    shown_as=ForecastSerializer,
    confirm=lambda forecast, actor, now: "From the next SCED run, this forecast is not used.",
)


class ConditionList(ListView):
    """Lists the outages and weather conditions that staff have entered."""

    summary = "List outages and weather conditions (staff)"
    serializer_class = ConditionSerializer

    def rows(self, request: Request) -> QuerySet[Condition]:
        signed_in(request, MARKET_ROLES)
        return Condition.objects.all()


class Forecasts(ListView):
    """Lists the load forecasts that staff have supplied."""

    summary = "List supplied load forecasts (staff)"
    serializer_class = ForecastSerializer

    def rows(self, request: Request) -> QuerySet[SuppliedForecast]:
        signed_in(request, MARKET_ROLES)
        return SuppliedForecast.objects.all()


@page_for(MARKET_ROLES)
def outlook(request: HttpRequest, user: User) -> HttpResponse:
    """Show the standing conditions and forecasts, with forms to enter and withdraw them."""
    current = {"withdrawn_at": None, "ends_at__gt": market_now()}
    context = {
        "conditions": Condition.objects.filter(**current).order_by("starts_at"),
        "forecasts": SuppliedForecast.objects.filter(**current),
    }
    offered = [ENTER, SUPPLY, WITHDRAW_CONDITION, WITHDRAW_FORECAST]
    return page_with(request, "outlook/outlook.html", offered, context)


@page_for(MARKET_ROLES)
def forecast_template(request: HttpRequest, user: User) -> HttpResponse:
    """Give a load forecast to fill in, with a row for each of the next 24 hours."""
    start = floor_to(market_now(), HOUR)
    rows = ({"Time": time_cell(hour)} for hour in marks(start, start + 24 * HOUR, HOUR))
    return template_download("load-forecast", ["Time", "MW"], rows)
